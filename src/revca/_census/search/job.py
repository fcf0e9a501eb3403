"""What a census covers."""

from dataclasses import dataclass
from typing import TypeAlias

from revca._core.model.boundary import Boundary

ONLY = ("all", "infinite", "surjective", "injective")
LISTINGS = ("rules", "classes", "conjugacy")
FAMILIES = ("landscape", "number-conserving")

# The first digits that a search fills in, or the start and stop of some numbers or draws.
Shard: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class Job:
    """A census's arguments. A folder's manifest stores them under these names."""

    states: int
    size: int
    left: int
    boundary: str = "periodic"
    only: str = "all"
    nonlinear: bool = False
    period_above_one: bool = False
    reversible_at: tuple[int, ...] = ()
    listing: str | None = None
    numbers: tuple[int, int] | None = None
    sample: int | None = None
    seed: int = 0
    degree: int | None = None
    family: str | None = None
    exact_size: bool = False

    @property
    def entries(self) -> int:
        return int(self.states**self.size)

    @property
    def edge(self) -> Boundary:
        return Boundary.parse(self.boundary, self.states)

    @property
    def is_whole(self) -> bool:
        """Whether it covers a whole space or family, and not a range or a sample."""
        return self.numbers is None and self.sample is None
