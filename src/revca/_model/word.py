"""Formulas on a machine word. Cell 0 is the most significant bit, so `x << 1` reads cell i + 1."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from revca._model.arrays import Array
from revca._model.boundary import RING, Boundary
from revca._model.digits import digits_of
from revca._model.errors import InputError, quoted
from revca._model.expression import FormulaMap, Instruction

# "word" and "mask" push a value; "shift" and "rotate" move the top one left by their argument,
# which may be negative; "not" flips it; the rest join two.
Operation = Literal["word", "mask", "shift", "rotate", "not", "add", "multiply", "or"]
Statement: TypeAlias = tuple[tuple[Operation, int], ...]
_Join: TypeAlias = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Word:
    """Postfix programs, run in turn. Each takes the word and gives the next one."""

    statements: tuple[Statement, ...]
    states = 2

    @property
    def left(self) -> int:
        return -self._reach[0]

    @property
    def size(self) -> int:
        return self._reach[1] - self._reach[0] + 1

    @cached_property
    def masks(self) -> tuple[int, ...]:
        return tuple(value for part in self.statements for op, value in part if op == "mask")

    def require_fit(self, n: int) -> None:
        if (widest := max(self.masks, default=0)).bit_length() > n:
            raise InputError(
                f"the constant {quoted(hex(widest))} has {widest.bit_length():,} bits, too wide "
                f"for a word of {n:,}; give -n {widest.bit_length()} or more, or shorten it"
            )

    def confined(self, n: int) -> "Word":
        """With a mask after each statement that would set bits past n in a wider word."""
        mask: Statement = (("mask", (1 << n) - 1), ("multiply", 0))
        return Word(tuple(part + mask * _spills(part) for part in self.statements))

    def run(self, cells: Array, add: _Join, multiply: _Join) -> Array:
        """The next word, with its bits along the last axis. 0 and 1 stand for themselves."""
        n, one = cells.shape[-1], np.ones(1, cells.dtype)
        self.require_fit(n)
        for statement in self.statements:
            stack: list[Array] = []
            for operation, argument in statement:
                if operation == "word":
                    value = cells
                elif operation == "mask":
                    value = digits_of(argument, 2, n)[::-1].astype(cells.dtype)
                elif operation == "rotate":
                    value = np.roll(stack.pop(), -argument, axis=-1)
                elif operation == "shift":
                    value = _shifted(stack.pop(), argument)
                elif operation == "not":
                    value = add(stack.pop(), one)
                elif operation == "or":
                    value = add(multiply(add(stack.pop(), one), add(stack.pop(), one)), one)
                else:
                    value = (add if operation == "add" else multiply)(stack.pop(), stack.pop())
                stack.append(value)
            cells = np.broadcast_to(stack.pop(), cells.shape)
        return cells

    @cached_property
    def _reach(self) -> tuple[int, int]:
        """Bounds on the offsets that a bit depends on, with its own included."""
        reaches = [[0, *_offsets(statement)] for statement in self.statements]
        return sum(map(min, reaches)), sum(map(max, reaches))


def as_automaton(statement: Statement) -> tuple[FormulaMap, int, Boundary] | None:
    """A local map, its left and the boundary that do what the statement does at every n.

    Rotations alone make a ring, and shifts of the word itself make null edges.
    """
    operations = [operation for operation, _ in statement]
    shifted = {
        operations[at - 1] for at, operation in enumerate(operations) if operation == "shift"
    }
    if "mask" in operations or (shifted and (shifted != {"word"} or "rotate" in operations)):
        return None
    offsets = _offsets(statement)
    left, cells = -min(0, *offsets), iter(offsets)
    program: list[Instruction] = []
    for operation in operations:
        if operation == "word":
            program.append(("cell", left + next(cells)))
        elif operation not in ("mask", "shift", "rotate"):
            program.append((operation, 0))
    local = FormulaMap(2, left + max(0, *offsets) + 1, program)
    return local, left, Boundary("fixed") if shifted else RING


def _offsets(statement: Statement) -> list[int]:
    """How far each mention of the word is moved, in order."""
    found, pending = [], [0]
    for operation, argument in reversed(statement):
        moved = pending.pop()
        if operation == "word":
            found.append(moved)
        elif operation in ("shift", "rotate", "not"):
            pending.append(moved + argument)
        elif operation != "mask":
            pending += [moved, moved]
    return found[::-1]


def _spills(statement: Statement) -> bool:
    stack: list[bool] = []
    for operation, amount in statement:
        if operation in ("add", "multiply", "or"):
            stack.append((all if operation == "multiply" else any)([stack.pop(), stack.pop()]))
        elif operation in ("word", "mask"):
            stack.append(False)
        elif operation == "not" or (operation == "shift" and amount > 0):
            stack[-1] = True
    return stack.pop()


def _shifted(bits: Array, amount: int) -> Array:
    result, kept = np.zeros(bits.shape, bits.dtype), max(bits.shape[-1] - abs(amount), 0)
    source, target = max(amount, 0), max(-amount, 0)
    result[..., target : target + kept] = bits[..., source : source + kept]
    return result
