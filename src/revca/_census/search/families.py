"""Sets of rules that can be numbered, and so generated or drawn from directly."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property, lru_cache, reduce
from math import comb, gcd, log

import numpy as np

from revca._census.search import symmetry
from revca._census.search.conserving import Currents
from revca._census.search.job import Job
from revca._core.model import normal_form
from revca._core.model.arrays import Array
from revca._core.model.digits import digits_of, table_text, words_as_cells
from revca._core.symbolic.conservation import are_conserving

# Tables are made in blocks of about this many entries.
BLOCK_ENTRIES = 1 << 21
# A sample of all tables comes in blocks of this many entries. Changing it changes every sample.
_SAMPLE_ENTRIES = 1 << 16

# A stride of the golden ratio of a range spreads any run of steps evenly over it.
_GOLDEN_THOUSANDTHS = 618


class Family(ABC):
    """The rules are numbered from 0. Tables are [rule, entry], and come a block at a time."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._most_in_block = max(BLOCK_ENTRIES // job.entries, 1)

    @property
    @abstractmethod
    def count(self) -> int:
        """How many rules there are."""

    @abstractmethod
    def at(self, numbers: Iterable[int]) -> Array:
        """The tables of the rules with these numbers."""

    @abstractmethod
    def contains(self, tables: Array) -> Array:
        """Whether each table is one of the family."""

    def run(self, start: int, stop: int) -> Array:
        """The tables numbered from `start`: at least one, and none from `stop` on."""
        return self.at(range(start, min(stop, start + self._most_in_block)))

    def drawn(self, start: int, stop: int) -> Array:
        """The job's draws, as `run` gives tables. A hash keeps them the same in every NumPy."""
        # Eight spare bytes make the remainder as good as uniform.
        length = self.count.bit_length() // 8 + 9
        draws = range(start, min(stop, start + self._most_in_block))
        return self.at(int.from_bytes(self._hash(draw, length)) % self.count for draw in draws)

    def conjugations(self) -> symmetry.SymmetryGroup:
        """The conjugations that keep the sequences, and the family too."""
        return symmetry.conjugations(self.job.states, self.job.size, self.job.left, self.job.edge)

    def symmetries(self) -> symmetry.SymmetryGroup:
        """Every change that keeps the sequences, and the family too."""
        return symmetry.with_any_outputs(self.conjugations())

    def text(self, table: Array) -> str:
        """One of the rules, written so that it parses back."""
        return table_text(table, self.job.states)

    def _hash(self, key: int, length: int) -> bytes:
        return hashlib.shake_128(f"{self.job.seed}:{key}".encode()).digest(length)


class AllTables(Family):
    """Every rule of the shape, by Wolfram number."""

    @cached_property
    def count(self) -> int:
        return int(self.job.states**self.job.entries)

    def at(self, numbers: Iterable[int]) -> Array:
        return np.array(
            [digits_of(number, self.job.states, self.job.entries) for number in numbers]
        )

    def contains(self, tables: Array) -> Array:
        return np.ones(len(tables), np.bool_)

    def run(self, start: int, stop: int) -> Array:
        return _counted(start, stop, self.job.states, self.job.entries, self._most_in_block)

    def drawn(self, start: int, stop: int) -> Array:
        entries = self.job.entries
        each = max(_SAMPLE_ENTRIES // entries, 1)
        block, first = divmod(start, each)
        raw = np.frombuffer(self._hash(block, 8 * each * entries), "<u8")
        tables: Array = (raw % self.job.states).astype(np.uint8).reshape(each, -1)
        return tables[first : first + min(stop - start, each)]


class OfDegree(Family):
    """The rules whose polynomial mod a prime has one total degree; constants have degree 0.

    The polynomial is the one with every exponent below the prime. A rule's number has its
    coefficients for digits, lowest degree last, less the number of rules of lower degree.
    """

    def __init__(self, job: Job, degree: int) -> None:
        super().__init__(job)
        self.degree = degree
        by_degree = reduce(np.convolve, [np.ones(job.states, np.int64)] * job.size)
        # How many monomials have at most this degree, and how many have exactly it.
        self.terms = int(by_degree[: degree + 1].sum())
        self.top_terms = int(by_degree[degree])

    @cached_property
    def count(self) -> int:
        return int(self.job.states**self.terms) - self._first

    @cached_property
    def monomials(self) -> Array:
        """[term], lowest degree first: the number whose digits are the term's exponents."""
        return np.argsort(self._degrees, kind="stable")[: self.terms]

    def at(self, numbers: Iterable[int]) -> Array:
        rows = [digits_of(self._first + number, self.job.states, self.terms) for number in numbers]
        return self.tables_of(np.array(rows))

    def contains(self, tables: Array) -> Array:
        present = normal_form.coefficients(tables.T, self.job.states) > 0
        found: Array = (present * self._degrees[:, None]).max(axis=0) == self.degree
        return found

    def run(self, start: int, stop: int) -> Array:
        start, stop = self._first + start, self._first + stop
        return self.tables_of(
            _counted(start, stop, self.job.states, self.terms, self._most_in_block)
        )

    def conjugations(self) -> symmetry.SymmetryGroup:
        job = self.job
        return symmetry.conjugations(job.states, job.size, job.left, job.edge, affine=True)

    def tables_of(self, coefficients: Array) -> Array:
        """The tables of the polynomials coefficients[rule, term]."""
        polynomials = np.zeros((self.job.entries, len(coefficients)), np.uint8)
        polynomials[self.monomials] = coefficients.T
        return normal_form.evaluated(polynomials, self.job.states).T.copy()

    @cached_property
    def _first(self) -> int:
        return int(self.job.states ** (self.terms - self.top_terms)) if self.degree else 0

    @cached_property
    def _degrees(self) -> Array:
        """[entry]: the sum of its digits, which is the degree of that monomial."""
        exponents = np.arange(self.job.states, dtype=np.uint16)
        return reduce(np.add.outer, [exponents] * self.job.size).ravel()


class Landscapes(Family):
    """The rules that flip the cell at `left` where one pattern of 0, 1 and - matches around it.

    A pattern that fixes k cells has degree max(k, 1).
    """

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self._star = 1 << job.size - 1 - job.left
        self._others = [1 << place for place in range(job.size) if 1 << place != self._star]
        # How many patterns fix each number of cells.
        self._counts = {
            fixed: comb(job.size - 1, fixed) << fixed
            for fixed in range(job.size)
            if job.degree in (None, max(fixed, 1))
        }

    @cached_property
    def count(self) -> int:
        return sum(self._counts.values())

    def at(self, numbers: Iterable[int]) -> Array:
        # Patterns that fix few cells cost far more, so a stride shares them out among the shards.
        stride = self.count * _GOLDEN_THOUSANDTHS // 1000
        while gcd(stride, self.count) != 1:
            stride += 1
        ranks = np.array([number * stride % self.count for number in numbers])
        return self._tables(*self._patterns_at(ranks))

    def contains(self, tables: Array) -> Array:
        masks, values = self._read(tables)
        found: Array = (tables == self._tables(masks, values)).all(axis=1)
        return found & np.isin(np.bitwise_count(masks), list(self._counts))

    def conjugations(self) -> symmetry.SymmetryGroup:
        job = self.job
        return symmetry.conjugations(2, job.size, job.left, job.edge, keep_cell=True)

    def symmetries(self) -> symmetry.SymmetryGroup:
        return self.conjugations()

    def text(self, table: Array) -> str:
        mask, value = (int(part[0]) for part in self._read(table[None]))
        places = reversed(range(self.job.size))
        cells = [str(value >> place & 1) if mask >> place & 1 else "-" for place in places]
        cells[self.job.left] = "*"
        return "landscape:" + "".join(cells)

    def _patterns_at(self, ranks: Array) -> tuple[Array, Array]:
        """The patterns' fixed cells and those cells' states, as the bits of two neighbourhoods.

        Patterns are ranked by how many cells they fix, then by which, then by the states.
        """
        starts = np.cumsum([0, *self._counts.values()])
        kinds = starts.searchsorted(ranks, "right") - 1
        fixed = np.array(list(self._counts))[kinds]
        choices, states = np.divmod(ranks - starts[kinds], 1 << fixed)
        masks, values = np.zeros_like(ranks), np.zeros_like(ranks)
        for fewer, bit in reversed(list(enumerate(self._others))):
            without = np.array([comb(fewer, cells) for cells in range(self.job.size)])[fixed]
            taken = choices >= without
            choices, fixed = choices - taken * without, fixed - taken
            masks, values = masks | taken * bit, values | taken * bit * (states >> fixed & 1)
        return masks, values

    @cached_property
    def _words(self) -> Array:
        return np.arange(self.job.entries, dtype=np.uint32)

    def _tables(self, masks: Array, values: Array) -> Array:
        masks, values = masks.astype(np.uint32)[:, None], values.astype(np.uint32)[:, None]
        flipped: Array = (self._words & masks == values) ^ (self._words & self._star > 0)
        return flipped.view(np.uint8)

    def _read(self, tables: Array) -> tuple[Array, Array]:
        """The patterns of landscapes, from the first and the last neighbourhood that flips."""
        flips, top = tables != (self._words & self._star > 0), self.job.entries - 1
        first, last = flips.argmax(axis=1), top - flips[:, ::-1].argmax(axis=1)
        masks = top & ~(first ^ last | self._star)
        return masks, first & masks


class NumberConserving(Family):
    """The rules that keep the sum of the states on every ring, whatever their degree."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        # Too large a family is refused here, before a folder is made. A range needs no numbering.
        if not job.numbers:
            self._currents = Currents(job.states, job.size)

    @property
    def count(self) -> int:
        return self._currents.count

    def at(self, numbers: Iterable[int]) -> Array:
        return self._currents.tables(numbers)

    def contains(self, tables: Array) -> Array:
        return are_conserving(tables, self.job.states, self.job.size)

    def conjugations(self) -> symmetry.SymmetryGroup:
        # Of the renamings, only x -> s - 1 - x keeps every such rule in the family.
        # It and the identity are those that give neighbouring states neighbouring names.
        moves, names, _ = super().conjugations()
        kept = (abs(np.diff(names.astype(np.int64))) == 1).all(axis=1)
        return symmetry.SymmetryGroup(moves[kept], names[kept])

    def symmetries(self) -> symmetry.SymmetryGroup:
        return self.conjugations()


@lru_cache(maxsize=4)
def family_of(job: Job) -> Family:
    """The rules that the job's `family` and `degree` leave."""
    if job.family == "landscape":
        return Landscapes(job)
    if job.family == "number-conserving":
        return NumberConserving(job)
    return AllTables(job) if job.degree is None else OfDegree(job, job.degree)


def _counted(start: int, stop: int, base: int, length: int, most: int) -> Array:
    """[number, digit], lowest digit first, as far from `start` as the high digits stay the same."""
    low = min(max(int(log(most) / log(base)), 1), length)
    first = start % base**low
    numbers = np.arange(first, min(first + stop - start, base**low))
    digits = np.tile(digits_of(start, base, length), (len(numbers), 1))
    digits[:, :low] = words_as_cells(numbers, base, low)[:, ::-1]
    return digits
