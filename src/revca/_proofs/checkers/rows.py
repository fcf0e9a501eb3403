"""What the automaton does to a row of n cells."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Automaton(NamedTuple):
    states: int
    offsets: list[int]
    """Those of the cells that `rule` reads."""
    rule: Callable[[dict[int, Any]], Any]
    boundary: str
    constants: tuple[int, int]
    """What lies beyond the left and the right edge, if the boundary is fixed."""

    @property
    def left(self) -> int:
        return -min(0, *self.offsets)

    @property
    def right(self) -> int:
        return max(0, *self.offsets)

    def cell(self, row: Sequence[Any], i: int) -> Any:
        """Cell i of a row, where i may lie beyond an edge."""
        n = len(row)
        if 0 <= i < n or self.boundary == "periodic":
            return row[i % n]
        if self.boundary == "fixed":
            return self.constants[i >= n]
        # A reflection repeats the cell at the edge, and a mirror does not.
        repeats = self.boundary == "reflective"
        period = 2 * n if repeats else max(2 * n - 2, 1)
        return row[min(i % period, period - repeats - i % period)]

    def output(self, row: Sequence[Any], i: int) -> Any:
        return self.rule({k: self.cell(row, i + k) for k in self.offsets}) % self.states

    def step(self, row: Sequence[Any]) -> list[Any]:
        return [self.output(row, i) for i in range(len(row))]
