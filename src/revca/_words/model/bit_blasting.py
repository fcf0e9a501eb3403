"""The value of an operation on machine words, where each bit is a symbol."""

from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from typing import Generic

from revca._core.model.algebra import Algebra, Value
from revca._runtime.progress import report
from revca._words.model.node import BITWISE, LITERALS, Node


class BitBlaster(Generic[Value]):
    """Circuits for each operation. A word is a list of symbols, with its lowest bit first."""

    def __init__(self, algebra: Algebra[Value], n: int) -> None:
        self.n = n
        self.xor, self.both = algebra.add, algebra.multiply
        self.zero, self.one = algebra.constant(0), algebra.constant(1)

    def __call__(self, node: Node, operands: list[list[Value]]) -> list[Value]:
        width = node.width or self.n
        if node.operation in BITWISE:
            return list(map(self.gate(node), *operands))
        if node.operation in LITERALS:
            digits = f"{node.value % (1 << width):0{width}b}"
            return [self.one if digit == "1" else self.zero for digit in reversed(digits)]
        bits = self._unpadded(node, operands, width)
        return (bits + [self.zero] * (width - len(bits)))[:width]

    def gate(self, node: Node) -> Callable[..., Value]:
        """What a bitwise operation does to one bit of each operand."""
        gates: dict[str, Callable[..., Value]] = {
            "not": self._not,
            "and": self.both,
            "or": self._either,
            "xor": self.xor,
        }
        return gates[node.operation]

    def _unpadded(self, node: Node, operands: list[list[Value]], width: int) -> list[Value]:
        match node.operation, operands:
            case "shift", [word]:
                return self._left(word, node.value) if node.value > 0 else word[-node.value :]
            case "rotate", [word]:
                return _rotated(word, node.value)
            case "shift_signed", [word]:
                return _right(word[-1], word, node.value)
            case "add", [one, other]:
                return self._sum(one, other, self.zero)
            case "subtract", [one, other]:
                return self._sum(one, list(map(self._not, other)), self.one)
            case "multiply", [one, other]:
                return self._product(one, other)
            case "shift_left_by", [word, amount]:
                return self._barrel(self._left, word, amount)
            case "shift_right_by", [word, amount]:
                return self._barrel(partial(_right, self.zero), word, amount)
            case "shift_signed_by", [word, amount]:
                return self._barrel(partial(_right, word[-1]), word, amount)
            case "rotate_by", [word, amount]:
                return self._barrel(_rotated, word, amount)
            case "resize", [word]:
                return word
            case "resize_signed", [word]:
                return word + [word[-1]] * (width - len(word))
            case "equal", [one, other]:
                return [self._not(reduce(self._either, map(self.xor, one, other)))]
            case "less", [one, other]:
                return [self._less(one, other)]
            case "less_signed", [one, other]:
                return [self._less([*one[:-1], other[-1]], [*other[:-1], one[-1]])]
            case "select", [condition, then, otherwise]:
                return self._select(reduce(self._either, condition), then, otherwise)
            case "lookup", [index]:
                return self._lookup(node.table, index, width)
            case "reverse", [word]:
                starts = reversed(range(0, width, node.value))
                return [bit for start in starts for bit in word[start : start + node.value]]
        raise AssertionError(f"{node} has no circuit")

    def _not(self, bit: Value) -> Value:
        return self.xor(self.one, bit)

    def _either(self, one: Value, other: Value) -> Value:
        return self._not(self.both(self._not(one), self._not(other)))

    def _left(self, word: list[Value], amount: int) -> list[Value]:
        return ([self.zero] * min(amount, len(word)) + word)[: len(word)]

    def _sum(self, one: list[Value], other: list[Value], carry: Value) -> list[Value]:
        """By ripple carry. The last carry is an extra bit."""
        bits = []
        for a, b in zip(one, other, strict=True):
            differ = self.xor(a, b)
            bits.append(self.xor(differ, carry))
            carry = self.xor(self.both(a, b), self.both(differ, carry))
        return [*bits, carry]

    def _less(self, one: list[Value], other: list[Value]) -> Value:
        return self._sum(list(map(self._not, one)), other, self.zero)[-1]

    def _product(self, one: list[Value], other: list[Value]) -> list[Value]:
        """By long multiplication, with a row for each bit of the sparser factor."""
        one, other = sorted((one, other), key=lambda word: sum(bit is self.zero for bit in word))
        total = [self.zero] * len(one)
        for place, factor in enumerate(other):
            report("Building a multiplier")
            if factor is not self.zero:
                row = [self.both(bit, factor) for bit in one[: len(one) - place]]
                total[place:] = self._sum(total[place:], row, self.zero)[:-1]
        return total

    def _select(self, flag: Value, then: list[Value], otherwise: list[Value]) -> list[Value]:
        if flag is self.zero:
            return otherwise
        return [
            self.xor(b, self.both(flag, self.xor(a, b)))
            for a, b in zip(then, otherwise, strict=True)
        ]

    def _barrel(
        self, move: Callable[[list[Value], int], list[Value]], word: list[Value], by: list[Value]
    ) -> list[Value]:
        for place, flag in enumerate(by):
            word = self._select(flag, move(word, 1 << place), word)
        return word

    def _lookup(self, table: Sequence[int], index: list[Value], width: int) -> list[Value]:
        """By Davio's expansion, so that an affine table has an affine circuit."""

        @cache
        def expand(truths: int, variables: int) -> Value:
            if not truths or not variables:
                return self.one if truths else self.zero
            high, low = divmod(truths, 1 << (1 << variables - 1))
            change = self.both(index[variables - 1], expand(low ^ high, variables - 1))
            return self.xor(expand(low, variables - 1), change)

        variables = min((len(table) - 1).bit_length(), len(index))
        entries = [table[at % len(table)] for at in reversed(range(1 << variables))]
        columns = ("".join(str(entry >> bit & 1) for entry in entries) for bit in range(width))
        return [expand(int(column, 2), variables) for column in columns]


def _right(fill: Value, word: list[Value], amount: int) -> list[Value]:
    return word[amount:] + [fill] * min(amount, len(word))


def _rotated(word: list[Value], amount: int) -> list[Value]:
    cut = -amount % len(word)
    return word[cut:] + word[:cut]
