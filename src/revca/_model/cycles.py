"""The answers about cycles."""

from dataclasses import dataclass, field
from typing import Any

from revca._model.digits import abbreviate, format_decimal


@dataclass(frozen=True, repr=False)
class Cycles:
    """The cycles of a rule on n cells. A figure that is out of reach is None, with a `note`."""

    n: int
    reversible: bool
    _lengths: tuple[tuple[int, int], ...] | None
    order: int | None
    """The fewest steps that bring every row back. None if it is irreversible."""
    longest: int | None
    maximal: bool | None
    """Whether one cycle holds every row, or every row but one."""
    image_size: int
    """How many rows have a preimage."""
    most_preimages: int
    polynomial: str | None = field(default=None, compare=False)
    """For an affine map, its characteristic polynomial."""
    note: str | None = None

    @property
    def cycles(self) -> dict[int, int] | None:
        """How many cycles there are of each length, shortest first."""
        return None if self._lengths is None else dict(self._lengths)

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca cycles -n N --json` gives."""
        counts = self._lengths and {format_decimal(size): count for size, count in self._lengths}
        return {key: value for key, value in vars(self).items() if key[0] != "_"} | {
            "cycles": counts
        }

    def __repr__(self) -> str:
        longest = "unknown" if self.longest is None else abbreviate(self.longest)
        return f"<Cycles on {self.n:,} cells: longest {longest}, maximal {self.maximal}>"


@dataclass(frozen=True, repr=False)
class Orbit:
    """After `transient` steps a row is on a cycle of `period` steps."""

    transient: int
    period: int

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca cycles RULE CONFIG --json` gives."""
        return dict(vars(self))

    def __repr__(self) -> str:
        return f"Orbit(transient={self.transient}, period={abbreviate(self.period)})"
