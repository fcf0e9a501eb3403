"""What a census covers, what it costs, and how it is cut into shards."""

from dataclasses import dataclass
from math import lgamma, log, log10
from typing import TypeAlias

from revca._model.boundary import Boundary

ONLY = ("all", "infinite", "surjective", "injective")
LISTINGS = ("rules", "classes")
# Larger tables go one at a time through the general engine.
LARGEST_COMPILED_TABLE = 64

# The first digits of the tables that it holds, or the start and stop of a range or a sample.
Shard: TypeAlias = tuple[int, ...]

# Rough seconds on one core, for estimates only.
_PER_TABLE = 4e-7
_PER_SURJECTIVE_TABLE = 3e-5
_PER_TABLE_IN_GENERAL = 1e-4
_PER_LISTED_RULE = 2e-5


@dataclass(frozen=True)
class Job:
    """The fields are stored in a census folder's manifest, under these names."""

    states: int
    size: int
    left: int
    boundary: str
    only: str
    nonlinear: bool
    period_above_one: bool
    reversible_at: tuple[int, ...]
    listing: str | None
    numbers: tuple[int, int] | None
    sample: int | None
    seed: int

    @property
    def entries(self) -> int:
        return int(self.states**self.size)

    @property
    def edge(self) -> Boundary:
        return Boundary.parse(self.boundary, self.states)

    @property
    def span(self) -> tuple[int, int] | None:
        """The Wolfram numbers of a range, or the draws of a sample; None for the whole space."""
        return self.numbers or (None if self.sample is None else (0, self.sample))

    @property
    def log_seconds(self) -> float:
        """The base-10 logarithm of the time on one core; with a pruned search, a lower bound."""
        compiled = self.entries <= LARGEST_COMPILED_TABLE and self.size > 1
        cost = _PER_TABLE if compiled else _PER_TABLE_IN_GENERAL * max(self.entries / 64, 1)
        listed = log10(_PER_LISTED_RULE) if self.listing else float("-inf")
        if span := self.span:
            return log10(span[1] - span[0]) + max(log10(4 * cost), listed)
        renamings = lgamma(self.states + 1) / log(10)
        if self.only == "all":
            rules = self.entries * log10(self.states)
        else:
            # The rules that permute their last cell are all surjective.
            rules, cost = self.entries // self.states * renamings, max(cost, _PER_SURJECTIVE_TABLE)
        return rules + max(log10(cost) - renamings, listed)

    @property
    def wanted_shards(self) -> int:
        """Enough to share out and to resume from, at about a second each."""
        seconds = 10 ** min(self.log_seconds, 6)
        return 16 if seconds < 0.1 else int(min(max(seconds, 128), 1 << 14))
