"""Writes a program in LLVM's assembly language, on single words or on vectors of them.

The text is made from the program's operations and numbers alone, never from anything typed. A
register lives in the least of 32, 64 and 128 bits that holds it, and its spare bits are kept 0.
"""

from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

from revca._words.model.node import Node
from revca._words.model.program import Program

_INSTRUCTIONS = {"add": "add", "subtract": "sub", "multiply": "mul"}


class Word(NamedTuple):
    """A value in the assembly, and the bits of its type."""

    name: str
    bits: int


class Assembly:
    """Straight-line code on vectors of `lanes` words, or on single words if that is 0."""

    def __init__(self, lanes: int = 0) -> None:
        self._lanes = lanes
        self.lines: list[str] = []
        self.declarations: dict[str, str] = {}
        """The tables and intrinsics that the lines need, by name."""

    def run(self, program: Program, inputs: Sequence[Word], bits: int) -> list[Word]:
        """Write the whole program, and give its outputs in types of this many bits."""
        inputs = list(map(self.cast, inputs, map(_holding, program.input_widths)))
        return [self.cast(word, bits) for word in program.run(inputs, self._node)]

    def op(self, instruction: str, one: Word, other: Word | int) -> Word:
        """An instruction on two words, in the type of the first."""
        other = self._number(other, one.bits) if isinstance(other, int) else other
        other = self.cast(other, one.bits)
        bits = 1 if instruction.startswith("icmp") else one.bits
        return self._line(f"{instruction} {self.typed(one)}, {other.name}", bits)

    def cast(self, word: Word, bits: int) -> Word:
        if word.bits == bits:
            return word
        instruction = "zext" if bits > word.bits else "trunc"
        return self._line(f"{instruction} {self.typed(word)} to {self._type(bits)}", bits)

    def select(self, flag: Word, then: Word, otherwise: Word | int) -> Word:
        if isinstance(otherwise, int):
            otherwise = self._number(otherwise, then.bits)
        operands = ", ".join(map(self.typed, (flag, then, self.cast(otherwise, then.bits))))
        return self._line(f"select {operands}", then.bits)

    def typed(self, word: Word) -> str:
        return f"{self._type(word.bits)} {word.name}"

    def _type(self, bits: int) -> str:
        return f"<{self._lanes} x i{bits}>" if self._lanes else f"i{bits}"

    def _number(self, value: int, bits: int) -> Word:
        return Word(f"splat (i{bits} {value:d})" if self._lanes else f"{value:d}", bits)

    def _line(self, text: str, bits: int) -> Word:
        name = f"%t{len(self.lines)}"
        self.lines.append(f"{name} = {text}")
        return Word(name, bits)

    def _node(self, node: Node, operands: list[Word]) -> Word:
        word = self.cast(self._unmasked(node, operands), _holding(node.width))
        return self.op("and", word, (1 << node.width) - 1)

    def _unmasked(self, node: Node, operands: list[Word]) -> Word:
        """A word whose low bits are the node's value. LLVM leaves an overlong shift undefined."""
        op, width, bits = self.op, node.width, _holding(node.width)
        match node.operation, operands:
            case "constant" | "number", []:
                return self._number(node.value % (1 << width), bits)
            case "and" | "or" | "xor" | "add" | "subtract" | "multiply", [one, other]:
                instruction = _INSTRUCTIONS.get(node.operation, node.operation)
                return op(instruction, self.cast(one, bits), other)
            case "not", [word]:
                return op("xor", word, -1)
            case "resize", [word]:
                return word
            case "resize_signed", [word]:
                return self._signed(self.cast(word, max(bits, word.bits)), node.value)
            case "shift", [word] if abs(node.value) >= width:
                return self._number(0, bits)
            case "shift", [word]:
                return op("shl" if node.value > 0 else "lshr", word, abs(node.value))
            case "shift_signed", [word]:
                return op("ashr", self._signed(word, width), min(node.value, width - 1))
            case "shift_left_by" | "shift_right_by", [word, amount]:
                moved = op("shl" if node.operation == "shift_left_by" else "lshr", word, amount)
                return self.select(op("icmp ult", amount, width), moved, 0)
            case "shift_signed_by", [word, amount]:
                amount = self.select(op("icmp ult", amount, width), amount, width - 1)
                return op("ashr", self._signed(word, width), amount)
            case "rotate", [word]:
                return self._rotated(word, self._number(node.value % width, bits), width)
            case "rotate_by", [word, amount]:
                return self._rotated(word, op("urem", amount, width), width)
            case "equal" | "less" | "less_signed", _:
                return self._compared(node, operands)
            case "select", [condition, then, otherwise]:
                return self.select(op("icmp ne", condition, 0), self.cast(then, bits), otherwise)
            case "lookup", [index]:
                return self._looked_up(node, op("urem", index, len(node.table)))
            case "reverse", [word]:
                lows, ones = range(0, width, node.value), (1 << node.value) - 1
                groups = [op("and", op("lshr", word, low), ones) for low in reversed(lows)]
                return reduce(partial(op, "or"), map(partial(op, "shl"), groups, lows))
        raise AssertionError(f"{node} has no instruction")

    def _signed(self, word: Word, width: int) -> Word:
        """With its sign copied into the spare bits."""
        return self.op("ashr", self.op("shl", word, word.bits - width), word.bits - width)

    def _rotated(self, word: Word, amount: Word, width: int) -> Word:
        back = self.op("urem", self.op("sub", self._number(width, word.bits), amount), width)
        return self.op("or", self.op("shl", word, amount), self.op("lshr", word, back))

    def _compared(self, node: Node, operands: list[Word]) -> Word:
        bits = max(word.bits for word in operands)
        one, other = (self.cast(word, bits) for word in operands)
        if node.operation == "less_signed":
            one, other = self._signed(one, node.value), self._signed(other, node.value)
            return self.op("icmp slt", one, other)
        return self.op("icmp eq" if node.operation == "equal" else "icmp ult", one, other)

    def _looked_up(self, node: Node, index: Word) -> Word:
        bits, table = _holding(node.width), f"@table{len(self.lines)}"
        entries = ", ".join(f"i{bits} {entry % (1 << node.width):d}" for entry in node.table)
        self.declarations[table] = (
            f"{table} = private unnamed_addr constant [{len(node.table)} x i{bits}] [{entries}]"
        )
        address = self._line(f"getelementptr i{bits}, ptr {table}, {self.typed(index)}", 0).name
        if not self._lanes:
            return self._line(f"load i{bits}, ptr {address}", bits)
        kind, pointers, mask = self._type(bits), f"<{self._lanes} x ptr>", self._type(1)
        gather = f"{kind} @llvm.masked.gather.v{self._lanes}i{bits}.v{self._lanes}p0"
        self.declarations[gather] = f"declare {gather}({pointers}, i32, {mask}, {kind})"
        arguments = f"{pointers} {address}, i32 4, {mask} splat (i1 1), {kind} poison"
        return self._line(f"call {gather}({arguments})", bits)


def _holding(width: int) -> int:
    return next(bits for bits in (32, 64, 128) if width <= bits)
