"""Rewrites the operations that a dialect lacks in terms of those that all have."""

from collections.abc import Callable

from revca._runtime.errors import InputError
from revca._words.model.node import Node
from revca._words.model.program import Builder, Program
from revca._words.text.dialect import SIGNS, Dialect

_COMMON = (*SIGNS, "constant", "number", "not", "resize", "equal", "less")


def for_dialect(program: Program, dialect: Dialect) -> Program:
    def rewrite(builder: Builder, node: Node) -> int:
        return _Rewriter(builder, dialect).put(node)

    return program.rewritten(rewrite)


class _Rewriter:
    def __init__(self, builder: Builder, dialect: Dialect) -> None:
        self.builder, self.dialect = builder, dialect
        self.add = builder.add

    def put(self, node: Node) -> int:
        if node.operation in _COMMON or self.dialect.has(node):
            return self.builder.put(node)
        register: int = getattr(self, node.operation)(node, *node.operands)
        return register

    def _number(self, value: int, like: int) -> int:
        return self.builder.number(value, self.builder.nodes[like].width)

    def _sign_bit(self, word: int) -> int:
        return self._number(1 << self.builder.nodes[word].width - 1, word)

    def _largest(self, register: int, depth: int = 8) -> int:
        """An upper bound on its value."""
        node = self.builder.nodes[register]
        ones = (1 << node.width) - 1
        if node.operation == "constant":
            return node.value
        operands = [self._largest(each, depth - 1) for each in node.operands] if depth else []
        match node.operation, operands:
            case "shift", [most] if node.value < 0:
                return most >> -node.value
            case "and" | "resize", [_, *_]:
                return min(*operands, ones)
            case "add", [one, other]:
                return min(one + other, ones)
        return ones

    def shift(self, node: Node, word: int) -> int:
        is_lost = node.width and abs(node.value) >= node.width
        return self._number(0, word) if is_lost else self.builder.put(node)

    def shift_left_by(self, node: Node, word: int, amount: int) -> int:
        """Languages differ on a shift by the whole width or more."""
        if self._largest(amount) < node.width:
            return self.builder.put(node)
        is_inside = self.add("less", amount, self._number(node.width, amount))
        choices = (
            self.builder.put(node.on([word, self._low_bits(amount, node.width)])),
            self._number(0, word),
        )
        return self.put(Node("select", (is_inside, *choices), 0, node.width))

    shift_right_by = shift_left_by

    def shift_signed(self, node: Node, word: int) -> int:
        amount = min(node.value, node.width - 1)
        if self.dialect.shifts_signed(node.width):
            return self.builder.put(node._replace(value=amount))
        return self._with_sign_flipped(word, lambda each: self.add("shift", each, value=-amount))

    def shift_signed_by(self, node: Node, word: int, amount: int) -> int:
        if self._largest(amount) >= node.width:
            last = self._number(node.width - 1, amount)
            choices = self.add("less", amount, last), amount, last
            amount = self.put(Node("select", choices, 0, self.builder.nodes[last].width))
            amount = self._low_bits(amount, node.width)
        if self.dialect.shifts_signed(node.width):
            return self.builder.put(node.on([word, amount]))
        return self._with_sign_flipped(word, lambda each: self.add("shift_right_by", each, amount))

    def _with_sign_flipped(self, word: int, move: Callable[[int], int]) -> int:
        """A signed move is an unsigned one on the word plus its sign bit, less that bit's own."""
        sign = self._sign_bit(word)
        return self.add("subtract", move(self.add("xor", word, sign)), move(sign))

    def _low_bits(self, amount: int, width: int) -> int:
        """An amount that is known to be below the width, in a form that shows it."""
        return self.add("and", amount, self._number((1 << (width - 1).bit_length()) - 1, amount))

    def resize_signed(self, node: Node, word: int) -> int:
        return self._with_sign_flipped(word, lambda each: self.builder.resize(each, node.width))

    def less_signed(self, node: Node, *words: int) -> int:
        flipped = [self.add("xor", word, self._sign_bit(word)) for word in words]
        return self.add("less", *flipped, width=node.width)

    def rotate(self, node: Node, word: int) -> int:
        if not (left := node.value % node.width):
            return word
        return self.add(
            "or", *(self.add("shift", word, value=k) for k in (left, left - node.width))
        )

    def rotate_by(self, node: Node, word: int, amount: int) -> int:
        if node.width.bit_count() > 1:
            raise InputError("a rotation by a word can be written only where n is a power of two")
        amount, last = self.builder.resize(amount, node.width), self._number(node.width - 1, word)
        back = self.add("subtract", self._number(0, word), amount)
        left = self.add("shift_left_by", word, self.add("and", amount, last))
        return self.add("or", left, self.add("shift_right_by", word, self.add("and", back, last)))

    def reverse(self, node: Node, word: int) -> int:
        """Swap neighbouring groups, then neighbouring pairs of them, and so on."""
        size = node.value
        while size < node.width:
            mask = self._number(((1 << node.width) - 1) // ((1 << size) + 1), word)
            down = self.add("and", self.add("shift", word, value=-size), mask)
            word = self.add("or", down, self.add("shift", self.add("and", word, mask), value=size))
            size *= 2
        return word

    def select(self, node: Node, condition: int, then: int, otherwise: int) -> int:
        is_zero = self.add("equal", condition, self._number(0, condition), width=node.width)
        mask = self.add("subtract", is_zero, self._number(1, is_zero))
        return self.add("xor", otherwise, self.add("and", mask, self.add("xor", then, otherwise)))

    def lookup(self, node: Node, index: int) -> int:
        """A sum with one term for each entry, of which only one is not 0."""
        terms = [
            self.add(
                "multiply",
                self.add("equal", index, self._number(place, index), width=node.width),
                self.builder.number(entry, node.width),
            )
            for place, entry in enumerate(node.table)
            if entry
        ]
        total = terms[0] if terms else self.builder.number(0, node.width)
        for term in terms[1:]:
            total = self.add("or", total, term)
        return total
