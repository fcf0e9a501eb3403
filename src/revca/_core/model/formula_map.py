"""Local maps given by a formula, held as a postfix program so that nothing recurses."""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from operator import call
from typing import Literal, TypeAlias

import numpy as np

from revca._core.model import counting
from revca._core.model.algebra import Algebra, Value
from revca._core.model.arrays import Array
from revca._core.model.local_maps import Cells, LocalMap

# "cell" and "number" push a value; the next three change the top one; the next four join two.
Arithmetic = Literal[
    "cell", "number", "power", "not", "negate", "add", "subtract", "multiply", "or"
]
Operation = Arithmetic | Literal["count", "min", "max", "compare", "choose", "modulo"]
Instruction: TypeAlias = tuple[Operation, int]
ADD: Instruction = ("add", 0)
MULTIPLY: Instruction = ("multiply", 0)
OR: Instruction = ("or", 0)
NOT: Instruction = ("not", 0)


class FormulaMap(LocalMap):
    """A local map as a formula: mod the number of states, or in whole numbers if it `counts`."""

    def __init__(self, states: int, size: int, program: Sequence[Instruction]) -> None:
        super().__init__(states, size)
        self.program = tuple(program)
        self.counts = any(operation in counting.COUNTING for operation, _ in self.program)
        self.shares_values = self.counts

    @cached_property
    def places(self) -> list[int]:
        return sorted({place for operation, place in self.program if operation == "cell"})

    def evaluate(self, cells: Cells) -> Array:
        if not self.counts:
            return super().evaluate(cells)
        whole = counting.run(self.program, lambda place: cells(place).astype(np.int64), call)
        return np.broadcast_to(whole % self.states, cells(0).shape)

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        if self.counts:
            return counting.on_symbols(self.program, self.states, algebra, cell)
        number, add, multiply = algebra.constant, algebra.add, algebra.multiply
        stack: list[Value] = []
        for operation, argument in self.program:
            if operation == "cell":
                value = cell(argument)
            elif operation == "number":
                value = number(argument % self.states)
            elif operation == "not":
                value = add(stack.pop(), number(1))
            elif operation == "negate":
                value = multiply(stack.pop(), number(self.states - 1))
            elif operation == "or":
                neither = multiply(add(stack.pop(), number(1)), add(stack.pop(), number(1)))
                value = add(neither, number(1))
            elif operation == "power":
                base, value = stack.pop(), number(1)
                for bit in f"{argument:b}":  # Square and multiply.
                    value = multiply(value, value)
                    value = multiply(value, base) if bit == "1" else value
            else:
                second, first = stack.pop(), stack.pop()
                if operation == "subtract":
                    second = multiply(second, number(self.states - 1))
                value = multiply(first, second) if operation == "multiply" else add(first, second)
            stack.append(value)
        return stack.pop()

    @property
    def complemented(self) -> set[int]:
        found = set()
        for one, other in pairwise(self.program):
            if one[0] == "cell" and other in (NOT, ("number", 1)):
                found.add(one[1])
            elif one == ("number", 1) and other[0] == "cell":
                found.add(other[1])
        return found


def joined(operands: Sequence[list[Instruction]], operator: Instruction) -> list[Instruction]:
    """The sum, the product or the OR of some programs. An empty product is 1, and the others 0."""
    if not operands:
        return [("number", int(operator == MULTIPLY))]
    program = list(operands[0])
    for operand in operands[1:]:
        program += [*operand, operator]
    return program
