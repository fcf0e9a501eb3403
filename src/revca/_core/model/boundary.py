"""What the cells beyond the edge hold."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from revca._core.model.arrays import Array
from revca._runtime.errors import InputError, quoted

BoundaryKind = Literal["periodic", "fixed", "reflective", "mirror"]

_ALIASES: dict[BoundaryKind, tuple[str, ...]] = {
    "periodic": ("periodic", "p", "cyclic"),
    "fixed": ("null", "n", "zero"),
    "reflective": ("reflective", "r", "adiabatic"),
    "mirror": ("mirror",),
}


@dataclass(frozen=True)
class Boundary:
    """A boundary condition. The null boundary is the fixed one with `values` (0, 0)."""

    kind: BoundaryKind
    values: tuple[int, int] = (0, 0)

    @staticmethod
    def parse(text: str, states: int) -> "Boundary":
        """The boundary that a name or an alias stands for.

        >>> str(Boundary.parse("Fixed:1", states=2)), str(Boundary.parse("zero", states=2))
        ('fixed:1,1', 'null')
        """
        if not isinstance(text, str):
            raise InputError(f"give the boundary by name, such as 'null', not {quoted(text)}")
        return _parse(text, states)

    @property
    def is_ring(self) -> bool:
        return self.kind == "periodic"

    def __str__(self) -> str:
        if self.kind != "fixed":
            return self.kind
        return "fixed:{},{}".format(*self.values) if any(self.values) else "null"

    def sources(self, n: int, left: int, right: int) -> Array:
        """Where each of the cells -left .. n-1+right gets its state.

        A source below n is a real cell; n and n + 1 stand for the left and right constants.

        >>> Boundary("mirror").sources(3, 2, 1).tolist()
        [2, 1, 0, 1, 2, 1]
        """
        cells = np.arange(-left, n + right, dtype=np.int64)
        if self.kind == "periodic":
            return cells % n
        if self.kind == "fixed":
            return np.where(cells < 0, n, np.where(cells >= n, n + 1, cells))
        repeated = self.kind == "reflective"  # It repeats the edge cell; a mirror does not.
        period = 2 * n if repeated else max(2 * n - 2, 1)
        cells %= period
        folded: Array = np.minimum(cells, period - repeated - cells)
        return folded

    def extend(self, rows: Array, left: int, right: int) -> Array:
        """Each row with its `left` and `right` cells beyond the edges."""
        constants = np.tile(np.array(self.values, rows.dtype), (len(rows), 1))
        return np.hstack([rows, constants])[:, self.sources(rows.shape[1], left, right)]


RING = Boundary("periodic")
NULL = Boundary("fixed")


@lru_cache(maxsize=64)
def _parse(text: str, states: int) -> Boundary:
    name = "".join(text.lower().split())
    for kind, aliases in _ALIASES.items():
        if name in aliases:
            return RING if kind == "periodic" else Boundary(kind)
    match = re.fullmatch(r"fixed:([0-9]{1,10}|[a-z])(?:,([0-9]{1,10}|[a-z]))?", name)
    if not match:
        raise InputError(
            f"{quoted(text)} is not a boundary; "
            "use periodic, null, fixed:A,B (such as fixed:1,0), reflective or mirror"
        )
    typed = match[1], match[2] or match[1]  # One state serves both edges.
    left, right = (int(value, 10 if value.isdigit() else 36) for value in typed)
    if max(left, right) >= states:
        raise InputError(
            f"the boundary {name} uses state {max(left, right)}, "
            f"but the rule's states are 0 to {states - 1}"
        )
    return Boundary("fixed", (left, right))
