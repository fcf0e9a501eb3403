"""Rules that read some fixed cells beside their neighbours, and so are n equations at each n."""

from dataclasses import dataclass, replace
from typing import Self

from revca._core.model.boundary import RING, Boundary
from revca._core.model.formula_map import FormulaMap, Instruction
from revca._core.model.local_maps import LocalMap
from revca._core.model.shape import check_size
from revca._core.model.stage import Equations
from revca._runtime.errors import InputError
from revca._runtime.limits import require_memory
from revca._runtime.progress import reported

_BYTES_PER_INSTRUCTION = 100


@dataclass(eq=False, kw_only=True)
class WithFixedCells(Equations):
    """One formula for every cell. It has no equations of its own until `at` gives it n.

    The formula's first `size` places are the neighbourhood, and place size + k is cell k.
    """

    formula: FormulaMap
    size: int
    left: int
    boundary: Boundary = RING

    @property
    def local_maps(self) -> tuple[LocalMap, ...]:
        return (self.formula,)

    def within(self, boundary: Boundary) -> Self:
        return replace(self, boundary=boundary)

    def at(self, n: int) -> Equations:  # type: ignore[override]
        formula, size = self.formula, self.size
        if (last := formula.size - size - 1) >= n:
            raise InputError(
                f"the rule reads the fixed cell {last}, but {n} cells are numbered 0 to {n - 1}; "
                f"give -n {last + 1} or more, or count the cells from 0"
            )
        require_memory(
            check_size(n) * len(formula.program) * _BYTES_PER_INSTRUCTION, "the equations"
        )
        sources = self.boundary.sources(n, self.left, size - 1 - self.left).tolist()

        def read(site: int, place: int) -> Instruction:
            source = sources[site + place] if place < size else place - size
            return ("cell", source) if source < n else ("number", self.boundary.values[source - n])

        def equation(site: int) -> FormulaMap:
            each = formula.program
            program = [read(site, at) if op == "cell" else (op, at) for op, at in each]
            return FormulaMap(formula.states, n, program)

        return Equations(tuple(map(equation, reported("Writing the equations", range(n)))), n=n)
