"""The ways to come by a census's rules: what each costs, and how it is cut into shards.

Every source gives all the rules that can pass the filters, so the choice among them changes only
the time. `cheapest` is where it is made.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice
from math import factorial, inf, lgamma, log, log10
from typing import ClassVar, NamedTuple

import numpy as np

from revca._census.search import (
    necklace_search,
    polynomial_search,
    symmetry,
    table_search,
    tree_size,
)
from revca._census.search.classify import LARGEST_COMPILED_TABLE, is_compiled
from revca._census.search.families import OfDegree, family_of
from revca._census.search.job import Job, Shard
from revca._core.model.arrays import Array

# Rough seconds on one core. They also fix the shards of a stored census whose manifest is lost.
_PER_TABLE = 4e-7
_PER_SURJECTIVE_TABLE = 3e-5
_PER_TABLE_IN_GENERAL = 1e-4
_PER_LISTED_RULE = 2e-5
_PER_NECKLACE_STEP = 1e-8
_PER_POLYNOMIAL_ENTRY = 4e-8
# In a deep search a step costs about twice as much, and a small sample misses the rare subtrees
# that hold half of the work. Past this time there are as many shards as there can be.
_DEEP_SECONDS, _MOST_DEEP_FACTOR = 1024, 4
# A census this short is not worth estimating again.
_SHORTEST_SAMPLED_SECONDS = 0.05
# How many paths an estimate follows at each depth.
_POPULATION = 512


class Source(ABC):
    """Gives blocks of tables[rule, entry], each with the number of rules that it stands for."""

    name: ClassVar[str]
    """What a folder's manifest calls it."""
    in_order: ClassVar[bool] = True
    """Whether later blocks of a shard have later rules. The rules of one block always ascend."""
    in_family: ClassVar[bool] = False
    """Whether it gives no rule outside the job's family."""
    _unevenness: ClassVar[int] = 1
    """How much finer to cut, because a few shards hold much of the work."""

    def __init__(self, job: Job) -> None:
        self.job, self.family = job, family_of(job)

    @property
    @abstractmethod
    def log_seconds(self) -> float:
        """The base-10 logarithm of the time on one core."""

    @abstractmethod
    def default_split(self) -> int:
        """The number that fixes the shards of a new census."""

    @abstractmethod
    def shards(self, split: int) -> list[Shard]:
        """The shards, which cover every rule once."""

    @abstractmethod
    def blocks(self, shard: Shard) -> Iterator[tuple[Array, Array]]:
        """A shard's tables and weights: with `job.is_whole`, the lowest of each symmetry class."""

    def shares(self, shards: list[Shard]) -> list[int]:
        """Numbers in proportion to the shards' costs."""
        return [1] * len(shards)

    @property
    def skips_diamonds(self) -> bool:
        """Whether hardly any table has a diamond, and none that has could pass the filters."""
        return False

    @property
    def meaning(self) -> list[object]:
        """Whatever else, beside the job and the shard, decides which rules a shard holds."""
        return []

    @property
    def _wanted_shards(self) -> int:
        """How many shards suffice to share out and to resume from, at about a second each."""
        seconds = 10 ** min(self.log_seconds, 6)
        return 16 if seconds < 0.1 else int(min(max(self._unevenness * seconds, 128), 1 << 14))

    @property
    def _per_table(self) -> float:
        job = self.job
        if job.entries <= LARGEST_COMPILED_TABLE and job.size > 1:
            return _PER_TABLE
        return _PER_TABLE_IN_GENERAL * max(job.entries / 64, 1)

    @property
    def _log_listing(self) -> float:
        return log10(_PER_LISTED_RULE) if self.job.listing else -inf

    def _lowest(self, tables: Array) -> tuple[Array, Array]:
        return symmetry.lowest(tables, self.family.symmetries())


class Tables(Source):
    """Every table, or with `only` every surjective one. A shard is their first `split` digits."""

    name = "tables"

    @property
    def log_seconds(self) -> float:
        job, cost = self.job, self._per_table
        renamings = lgamma(job.states + 1) / log(10)
        if job.only == "all":
            rules = job.entries * log10(job.states)
        else:
            # The rules that permute their last cell are all surjective.
            rules, cost = job.entries // job.states * renamings, max(cost, _PER_SURJECTIVE_TABLE)
        return rules + max(log10(cost) - renamings, self._log_listing)

    @property
    def skips_diamonds(self) -> bool:
        return self.job.only != "all"

    def default_split(self) -> int:
        depths = range(1, self.job.entries)
        return next((d for d in depths if len(self.shards(d)) >= self._wanted_shards), depths[-1])

    def shards(self, split: int) -> list[Shard]:
        return table_search.prefixes(self.job, split)

    def blocks(self, shard: Shard) -> Iterator[tuple[Array, Array]]:
        return table_search.representatives(self.job, shard, self.family.symmetries().moves)


class Necklaces(Source):
    """The tables that permute some short rings. A shard is the first `split` outputs chosen."""

    name = "necklaces"
    in_order = False
    _unevenness = 16

    @cached_property
    def log_seconds(self) -> float:
        seconds = self.seconds([()], _POPULATION)[0]
        # That can be out by a factor of five, which matters between minutes and days.
        if 300 < seconds < 10**5:
            seconds = self.seconds([()], 8 * _POPULATION)[0]
        return log10(seconds * min(max(seconds / _DEEP_SECONDS, 1), _MOST_DEEP_FACTOR))

    @property
    def skips_diamonds(self) -> bool:
        return self.job.only == "injective"

    @property
    def meaning(self) -> list[object]:
        return [self.name, self._tree.order.tolist()]

    def seconds(self, shards: list[Shard], population: int, seed: int = 0) -> Array:
        """The time of each shard on one core, from a sample of this many paths at each depth."""
        job, roots = self.job, np.array(shards, np.uint8)
        children = partial(necklace_search.children, self._tree)
        height = job.entries - roots.shape[1]
        steps, tables = tree_size.estimate(children, roots, height, population, seed)
        cost = max(self._per_table, _PER_SURJECTIVE_TABLE if self.skips_diamonds else 0)
        if job.listing:
            renamings, moves = factorial(job.states), len(self._tree.moves)
            rows = {"classes": 1, "conjugacy": renamings, "rules": renamings * moves}
            cost += _PER_LISTED_RULE * rows[job.listing]
        seconds: Array = _PER_NECKLACE_STEP * steps + cost * tables
        return seconds

    def default_split(self) -> int:
        for depth, paths in enumerate(self._levels(), 1):
            if len(paths) >= self._wanted_shards:
                return depth
        return self.job.entries - 1

    def shards(self, split: int) -> list[Shard]:
        return [
            tuple(path) for at in islice(self._levels(), split - 1, split) for path in at.tolist()
        ]

    def shares(self, shards: list[Shard]) -> list[int]:
        # The sample costs about a hundredth of the census, and a few seconds at most.
        population = int(min(max(100 * 10 ** min(self.log_seconds, 6), _POPULATION), 1 << 13))
        seconds = self.seconds(shards, population)
        # A shard that the sample missed still costs something.
        return [1 + round(share) for share in (8 * seconds / seconds.mean()).tolist()]

    def blocks(self, shard: Shard) -> Iterator[tuple[Array, Array]]:
        for found in necklace_search.tables_below(self._tree, shard):
            yield _ascending(*self._lowest(found))

    @property
    def _tree(self) -> necklace_search.Tree:
        return necklace_search.tree_of(self.job)

    def _levels(self) -> Iterator[Array]:
        paths = np.zeros((1, 0), np.uint8)
        for _ in range(self.job.entries - 1):
            paths = necklace_search.children(self._tree, paths)[0]
            yield paths


class Polynomials(Source):
    """The rules of one degree mod an odd prime. A shard is their first `split` coefficients."""

    name = "polynomials"
    in_order = False
    in_family = True
    family: OfDegree

    @property
    def log_seconds(self) -> float:
        job, prime = self.job, self.job.states
        rules = self.family.terms * log10(prime)
        if polynomial_search.needs_zero_sum(job):
            rules -= log10(prime)
        # Constant edges leave few of the inputs' renamings.
        inputs = prime - 1 if job.edge.kind == "fixed" else prime * (prime - 1)
        symmetries = prime * (prime - 1) * inputs * (2 if job.edge.is_ring else 1)
        compiled = is_compiled(prime, job.size)
        cost = _PER_POLYNOMIAL_ENTRY * job.entries if compiled else self._per_table
        listed = -inf if job.listing == "classes" else self._log_listing
        return rules + max(log10(cost / symmetries), listed)

    def default_split(self) -> int:
        depth = 1
        while self.job.states**depth < self._wanted_shards and depth < self.family.terms - 1:
            depth += 1
        return depth

    def shards(self, split: int) -> list[Shard]:
        return polynomial_search.prefixes(self.job.states, split)

    def blocks(self, shard: Shard) -> Iterator[tuple[Array, Array]]:
        for found in polynomial_search.tables_below(self.family, shard):
            yield _ascending(*self._lowest(found))


class _Span(Source):
    """Rules that are numbered. A shard is `split` numbers in a row."""

    @property
    @abstractmethod
    def span(self) -> tuple[int, int]:
        """The first number, and the one past the last."""

    @abstractmethod
    def _block(self, start: int, stop: int) -> Array:
        """The tables numbered from `start`: at least one, and none from `stop` on."""

    @property
    def log_seconds(self) -> float:
        start, stop = self.span
        return log10(max(stop - start, 1)) + max(log10(self._per_rule), self._log_listing)

    @property
    def _per_rule(self) -> float:
        return 4 * self._per_table

    def default_split(self) -> int:
        start, stop = self.span
        return max(-(-(stop - start) // self._wanted_shards), 1)

    def shards(self, split: int) -> list[Shard]:
        first, stop = self.span
        return [(start, min(start + split, stop)) for start in range(first, stop, split)]

    def blocks(self, shard: Shard) -> Iterator[tuple[Array, Array]]:
        start, stop = shard
        while start < stop:
            tables = self._block(start, stop)
            start += len(tables)
            yield tables, np.ones(len(tables), np.int64)


class Range(_Span):
    """Some Wolfram numbers."""

    name = "range"

    @property
    def span(self) -> tuple[int, int]:
        assert self.job.numbers
        return self.job.numbers

    def _block(self, start: int, stop: int) -> Array:
        return family_of(Job(self.job.states, self.job.size, self.job.left)).run(start, stop)


class _FromFamily(_Span):
    in_family = True

    @property
    def _per_rule(self) -> float:
        job = self.job
        if job.family == "landscape" and job.entries > LARGEST_COMPILED_TABLE:
            quotient = job.edge.is_ring and job.only != "surjective"
            # Fitted to sizes 7 to 14. Without the quotient, the pair graph grows fourfold.
            return 1e-4 + 5e-8 * job.entries if quotient else 5e-4 + 2e-10 * job.entries**2
        if job.family == "number-conserving":
            # Fitted to tables of 64 to 144 entries.
            return 4e-9 * job.entries**2
        if job.degree is not None and 32 <= job.entries <= LARGEST_COMPILED_TABLE:
            # Fitted to low degrees, whose rules often lack a short diamond.
            return 2 * _PER_TABLE * (job.entries / 32) ** 3
        return super()._per_rule


class Sample(_FromFamily):
    """Seeded draws from the family, with replacement."""

    name = "sample"

    @property
    def span(self) -> tuple[int, int]:
        return 0, self.job.sample or 0

    def _block(self, start: int, stop: int) -> Array:
        return self.family.drawn(start, stop)


class WholeFamily(_FromFamily):
    """Every rule of a family. A class belongs to the shard that holds its lowest rule."""

    name = "family"
    in_order = False

    @property
    def span(self) -> tuple[int, int]:
        return 0, self.family.count

    @property
    def _per_rule(self) -> float:
        # Only the lowest of each class is classified, which is at least one rule in two.
        return super()._per_rule / 2

    def _block(self, start: int, stop: int) -> Array:
        return self.family.run(start, stop)

    def blocks(self, shard: Shard) -> Iterator[tuple[Array, Array]]:
        for tables, _ in super().blocks(shard):
            lowest, sizes = self._lowest(tables)
            kept = (lowest == tables).all(axis=1)
            yield _ascending(tables[kept], sizes[kept])


class Plan(NamedTuple):
    """A source, cut into shards."""

    source: Source
    split: int
    shards: list[Shard]

    @staticmethod
    def of(source: Source, split: int | None = None) -> "Plan":
        split = split or source.default_split()
        return Plan(source, split, source.shards(split))


def possible(job: Job) -> list[Source]:
    """The sources that can do the job."""
    if not job.is_whole:
        return [Range(job) if job.numbers else Sample(job)]
    if job.family:
        return [WholeFamily(job)]
    found: list[Source] = []
    if job.degree is not None:
        # Two states have too few symmetries to repay a search, and constants have no coefficients.
        found.append(Polynomials(job) if job.states > 2 and job.degree else WholeFamily(job))
        # The other searches rename states freely, which changes the degree past three states.
        # With three they finish only up to size 3.
        if job.states > 3 or (job.states == 3 and job.size > 3):
            return found
    if job.degree is None or job.only != "all":
        found.append(Tables(job))
    if necklace_search.useful_lengths(job):
        found.append(Necklaces(job))
    return found


def cheapest(job: Job) -> Source:
    """The source with the lowest estimate."""
    best, *others = possible(job)
    for source in others:
        worth_estimating = best.log_seconds > log10(_SHORTEST_SAMPLED_SECONDS)
        if worth_estimating and source.log_seconds < best.log_seconds:
            best = source
    return best


def _ascending(tables: Array, weights: Array) -> tuple[Array, Array]:
    rows = symmetry.distinct(tables)
    return tables[rows], weights[rows]
