"""What a program does to words: as numbers, as rows of symbols, and as a local map.

Cell 0 of a word is its highest bit, so `x << 1` reads cell i + 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from revca._model.algebra import Algebra, Value
from revca._model.arrays import Array
from revca._model.digits import cells_as_integers, digits_of, integers_as_cells
from revca._model.errors import InputError, quoted
from revca._model.limits import require_memory
from revca._model.local_maps import LocalMap
from revca._model.program import MOVES, Node, Program
from revca._model.stage import Layout, Stage


@dataclass(eq=False)
class Words(Stage):
    """A program as a map of its words, each of which is a lane."""

    program: Program

    @property
    def states(self) -> int:
        return 2

    @property
    def lanes(self) -> int:
        return len(self.program.inputs)

    @cached_property
    def layout(self) -> Layout:
        return Layout(tuple(node.width or self.n for node in self.program.inputs))

    @property
    def needs_n(self) -> bool:
        return bool(self.program.constants)

    def at(self, n: int) -> "Words":
        if (widest := max(self.program.constants, default=0)).bit_length() > n:
            raise InputError(
                f"the constant {quoted(hex(widest))} has {widest.bit_length():,} bits, too wide "
                f"for a word of {n:,}; give -n {widest.bit_length()} or more, or shorten it"
            )
        return super().at(n)

    def step(self, cells: Array) -> Array:
        require_memory(8 * cells.size, "a step")
        rows = cells.reshape(-1, cells.shape[-1])
        kind = (
            np.uint64
            if all((node.width or self.n) <= 64 for node in self.program.nodes)
            else object
        )
        words = [cells_as_integers(lane).astype(kind) for lane in self.layout.split(rows)]
        outputs = self.program.run(words, partial(on_integers, self.n))
        lanes = [
            integers_as_cells(np.full(len(rows), word, kind), width)
            for word, width in zip(outputs, self.layout.widths, strict=True)
        ]
        return np.hstack(lanes).reshape(cells.shape)

    def compute(self, algebra: Algebra[Value], cells: Sequence[Value]) -> list[Value]:
        words = [list(cells[lane]) for lane in self.layout.slices]
        outputs = self.program.run(words, partial(on_cells, algebra, self.n))
        return [cell for word in outputs for cell in word]

    @property
    def gate_count(self) -> int:
        return self.n * sum(node.operation not in MOVES for node in self.program.nodes)


def on_integers(n: int, node: Node, operands: list[Any]) -> Any:
    """A node's value, where a word is an integer or an array of them."""
    width = node.width or n
    ones = (1 << width) - 1
    match node.operation, operands:
        case "not", [word]:
            return word ^ ones
        case "and", [one, other]:
            return one & other
        case "or", [one, other]:
            return one | other
        case "xor", [one, other]:
            return one ^ other
        case "shift", [word]:
            return (word << node.value) & ones if node.value > 0 else word >> -node.value
        case "rotate", [word]:
            amount = node.value % width
            return ((word << amount) & ones) | (word >> (width - amount))
    return node.value


def on_cells(
    algebra: Algebra[Value], n: int, node: Node, operands: list[list[Value]]
) -> list[Value]:
    """A node's value, where a word is a row of symbols."""
    width = node.width or n
    match node.operation, operands:
        case "constant", _:
            return [algebra.constant(bit) for bit in digits_of(node.value, 2, width)[::-1].tolist()]
        case "shift", [word]:
            zeros = [algebra.constant(0)] * min(abs(node.value), width)
            return word[len(zeros) :] + zeros if node.value > 0 else (zeros + word)[:width]
        case "rotate", [word]:
            return word[node.value % width :] + word[: node.value % width]
    return list(map(_on_bits(algebra, node), *operands))


def _on_bits(algebra: Algebra[Value], node: Node) -> Callable[..., Value]:
    """What a bitwise operation does to one bit of each operand."""
    negated = partial(algebra.add, algebra.constant(1))
    if node.operation == "not":
        return negated
    if node.operation == "or":
        return lambda one, other: negated(algebra.multiply(negated(one), negated(other)))
    return algebra.add if node.operation == "xor" else algebra.multiply


class ProgramMap(LocalMap):
    """One cell of the word that a program of moves and bitwise operations gives, far from edges."""

    def __init__(self, program: Program) -> None:
        lowest, highest = program.reach
        super().__init__(2, highest - lowest + 1)
        self.program = program
        # The places at which each register is needed.
        self._needed = [set[int]() for _ in program.nodes]
        self._needed[program.outputs[0]].add(-lowest)
        for node, places in zip(program.nodes[::-1], self._needed[::-1], strict=True):
            for operand in node.operands:
                self._needed[operand].update(place + node.value for place in places)

    @cached_property
    def places(self) -> list[int]:
        return sorted(self._needed[0])

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        needed = iter(self._needed[1:])

        def apply(node: Node, operands: list[dict[int, Value]]) -> dict[int, Value]:
            if node.operation in MOVES:
                return {place: operands[0][place + node.value] for place in next(needed)}
            join = _on_bits(algebra, node)
            return {place: join(*(word[place] for word in operands)) for place in next(needed)}

        (word,) = self.program.run([{place: cell(place) for place in self.places}], apply)
        return word[-self.program.reach[0]]
