"""Grids of a fixed height, as automata with a lane for each row."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from revca._core.model.automaton import Lanes
from revca._core.model.boundary import RING, Boundary
from revca._core.model.formula_map import FormulaMap, Instruction
from revca._core.model.local_maps import AffineMap, LocalMap
from revca._runtime.limits import require_memory
from revca._runtime.progress import report

_BYTES_PER_INSTRUCTION = 100


class Stencil(NamedTuple):
    """One cell's formula. Its places run along each row of a rectangle in turn."""

    local: FormulaMap
    columns: int
    above: int
    left: int

    def maps(self, rows: int, boundary: Boundary) -> tuple[LocalMap, ...]:
        """The local map of each row, with what lies above and below the grid filled in."""
        require_memory(rows * len(self.local.program) * _BYTES_PER_INSTRUCTION, "the grid's rows")
        below = self.local.size // self.columns - 1 - self.above
        sources, maps = boundary.sources(rows, self.above, below), []
        for row in range(rows):
            report("Laying out the grid", row, rows)
            cells: dict[int, Instruction] = {}
            for place in self.local.places:
                source = int(sources[row + place // self.columns])
                if source < rows:
                    cells[place] = "cell", source * self.columns + place % self.columns
                else:
                    cells[place] = "number", boundary.values[source - rows]
            maps.append(self._reading(cells, rows * self.columns))
        return tuple(maps)

    def _reading(self, cells: dict[int, Instruction], size: int) -> LocalMap:
        """The formula with each place replaced by a cell or a number."""
        if not (affine := self.local.affine):
            program = [cells[at] if op == "cell" else (op, at) for op, at in self.local.program]
            return FormulaMap(self.local.states, size, program)
        weights, constant = dict[int, int](), affine.constant
        for place, weight in affine.weights.items():
            operation, value = cells[place]
            if operation == "cell":
                weights[value] = weights.get(value, 0) + weight
            else:
                constant += weight * value
        return AffineMap(affine.states, size, weights, constant)


@dataclass(eq=False)
class Grid(Lanes):
    """Lanes that all follow one stencil."""

    stencil: Stencil = field(kw_only=True)
    row_boundary: Boundary | None = None
    """What lies above and below. None means the same as at the sides."""

    @staticmethod
    def of(stencil: Stencil, rows: int, row_boundary: Boundary | None) -> "Grid":
        maps = stencil.maps(rows, row_boundary or RING)
        return Grid(maps, stencil.left, stencil=stencil, row_boundary=row_boundary)

    @property
    def is_torus(self) -> bool:
        return self.boundary.is_ring and (self.row_boundary or RING).is_ring

    def within(self, boundary: Boundary) -> Self:
        if self.row_boundary or boundary == self.boundary:
            return super().within(boundary)
        return replace(self, maps=self.stencil.maps(self.lanes, boundary), boundary=boundary)
