"""Feedback shift registers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from revca._core.model.algebra import Algebra, Value
from revca._core.model.arrays import Array
from revca._core.model.digits import abbreviate
from revca._core.model.formula_map import FormulaMap, Instruction
from revca._core.model.gates import gates_of_map
from revca._core.model.local_maps import LocalMap
from revca._core.model.normal_form import with_fewest_gates
from revca._core.model.stage import Stage
from revca._runtime.errors import InputError
from revca._runtime.limits import require_memory

_BYTES_PER_EQUATION = 1000


@dataclass(eq=False)
class Feedback(Stage):
    """A shift register: the cells move one place left, and the last takes `formula` of them."""

    needs_n = True
    formula: FormulaMap

    @property
    def local_maps(self) -> tuple[LocalMap, ...]:
        return (self.formula,)

    @cached_property
    def is_affine(self) -> bool:
        return self.formula.affine is not None

    @property
    def gate_count(self) -> int:
        return self.n + gates_of_map(with_fewest_gates(self.formula))

    def at(self, n: int) -> "Feedback":
        if n < self.formula.size:
            raise InputError(
                f"the feedback reads x{self.formula.size - 1}, but {abbreviate(n)} cells are x0 to "
                f"x{n - 1}; give -n {self.formula.size} or more, or count the cells from 0"
            )
        return super().at(n)

    def step(self, cells: Array) -> Array:
        result = np.roll(cells, -1, axis=-1)
        result[..., -1] = self.formula.evaluate(lambda place: cells[..., place])
        return result

    def compute(self, algebra: Algebra[Value], cells: Sequence[Value]) -> list[Value]:
        return [*cells[1:], with_fewest_gates(self.formula).compute(algebra, cells.__getitem__)]

    def undone(self) -> list[FormulaMap]:
        """With two states, the equations that undo a bijection: its formula is x0 plus the rest."""
        n = self.n
        require_memory(n * _BYTES_PER_EQUATION, "the inverse's equations")
        first = [(op, (at - 1) % n if op == "cell" else at) for op, at in self.formula.program]
        moved: list[list[Instruction]] = [[("cell", cell)] for cell in range(n - 1)]
        return [FormulaMap(2, n, program) for program in (first, *moved)]
