"""How a language spells each operation on unsigned words. The defaults are those of C's family."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import ClassVar, NamedTuple

from revca._words.model.node import Node

SIGNS = {"and": "&", "or": "|", "xor": "^", "add": "+", "subtract": "-", "multiply": "*"}
BITWISE = ("&", "|", "^")
PREFIX = "prefix"
INDENT, LINE = "    ", 88


class Text(NamedTuple):
    """An expression."""

    text: str
    sign: str = ""
    """Its outermost operator, or PREFIX. Empty if it needs no brackets anywhere."""
    spills: bool = False
    """Whether it may have bits set beyond its width, or be negative."""
    is_literal: bool = False
    test: "Text | None" = None
    """The comparison that it is the 0 or 1 of."""

    def __str__(self) -> str:
        """As an operand."""
        return self.text if self.sign in ("", PREFIX) else f"({self.text})"

    @property
    def closed(self) -> str:
        """As what a method is called on."""
        return f"({self.text})" if self.sign else self.text


def infix(one: Text, sign: str, other: Text | str, *, spills: bool = False) -> Text:
    """Two operands and their operator, with brackets wherever two kinds of operator meet."""
    is_chain = one.sign == sign and sign in (*SIGNS.values(), "/", "%")
    return Text(f"{one.text if is_chain else one} {sign} {other}", sign, spills)


def _outermost_terms(line: str) -> list[str]:
    """The line, cut before each of the ^ that have the fewest brackets around them."""
    depth, places = 0, []
    for mark in re.finditer(r"[()]| \^ ", line):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if "^" in mark[0]:
            places.append((depth, mark.start()))
    fewest = min((depth for depth, _ in places), default=0)
    cuts = [-1, *(at for depth, at in places if depth == fewest), len(line)]
    return [line[start + 1 : stop] for start, stop in pairwise(cuts)]


def digits(value: int) -> str:
    return str(value) if value < 10 else hex(value)


class Dialect:
    end: ClassVar[str] = ";"
    comment: ClassVar[str] = "//"
    block_end: ClassVar[Sequence[str]] = ("}",)
    right_shift: ClassVar[str] = ">>"
    equals: ClassVar[str] = "=="
    longest_repeat: ClassVar[int] = 0
    """An expression of up to this many operations is repeated, and not given a variable."""
    has_loops: ClassVar[bool] = True

    def has(self, node: Node) -> bool:
        """Whether it can write this one of the rarer operations as it is."""
        return node.operation in ("lookup", "select")

    def wraps(self, width: int) -> bool:
        """Whether arithmetic on words of this width wraps by itself."""
        return False

    def literal(self, value: int, width: int) -> Text:
        return Text(digits(value), is_literal=True)

    def amount(self, bits: int) -> str:
        return str(bits)

    def masked(self, word: Text, width: int) -> Text:
        return infix(word, "&", self.literal((1 << width) - 1, width))

    def clean(self, word: Text, width: int) -> Text:
        return self.masked(word, width) if word.spills else word

    def variable(self, name: str, width: int) -> Text:
        return Text(name, PREFIX if name.startswith("*") else "")

    def stored(self, word: Text, width: int) -> str:
        """As the right side of an assignment."""
        return self.clean(word, width).text

    def updates(self, sign: str, width: int) -> bool:
        """Whether `x ^= ...` will do for this operator."""
        return sign in BITWISE or self.wraps(width)

    def expression(self, node: Node, words: list[Text], widths: list[int]) -> Text:
        """A node, given the text and the width of each operand."""
        operation, width = node.operation, node.width
        if operation in ("constant", "number"):
            return self.literal(node.value, width)
        first = words[0]
        if operation in SIGNS:
            return self.binary(SIGNS[operation], first, words[1], width)
        if operation == "not":
            return self.complement(first, width)
        if operation == "shift":
            return self.shift(first, self.amount(abs(node.value)), width, is_left=node.value > 0)
        if operation == "resize":
            return self.resize(
                self.clean(first, widths[0]) if width > widths[0] else first, widths[0], width
            )
        exact = list(map(self.clean, words, widths))
        if operation in ("shift_left_by", "shift_right_by"):
            word = self.typed(first, width)
            return self.shift(word, str(exact[1]), width, is_left=operation == "shift_left_by")
        if operation in ("equal", "less"):
            test = self.comparison(operation, exact[0], exact[1], widths[0])
            return self.flag(test, width)._replace(test=test)
        if operation in ("shift_signed", "shift_signed_by"):
            amount = str(exact[1]) if exact[1:] else str(node.value)
            return self.signed_shift(self.typed(first, width), amount, width)
        if operation == "select":
            choice = self.choice(first.test or self.truth(exact[0]), words[1], words[2], width)
            return choice._replace(spills=words[1].spills or words[2].spills)
        return self.rare(node, exact)

    def rare(self, node: Node, words: list[Text]) -> Text:
        """An operation that it `has`."""
        raise NotImplementedError

    def typed(self, word: Text, width: int) -> Text:
        """With its type made plain, if it is a literal."""
        return word

    def binary(self, sign: str, one: Text, other: Text, width: int) -> Text:
        spills = not self.wraps(width)
        if sign in BITWISE:
            spills = (all if sign == "&" else any)([one.spills, other.spills])
        if sign == "-" and one == self.literal(0, width):
            return Text(f"-{other.closed}", PREFIX, spills)
        return infix(one, sign, other, spills=spills)

    def complement(self, word: Text, width: int) -> Text:
        return Text(f"~{word}", PREFIX, not self.wraps(width))

    def shift(self, word: Text, amount: str, width: int, *, is_left: bool) -> Text:
        if is_left:
            return infix(word, "<<", amount, spills=not self.wraps(width))
        return infix(self.clean(word, width), self.right_shift, amount)

    def shifts_signed(self, width: int) -> bool:
        """Whether it has a `signed_shift` for words of this width."""
        return False

    def signed_shift(self, word: Text, amount: str, width: int) -> Text:
        return infix(word, ">>", amount, spills=not self.wraps(width))

    def truth(self, word: Text) -> Text:
        """A word as a condition."""
        return word

    def resize(self, word: Text, old: int, new: int) -> Text:
        return word._replace(spills=word.spills or new < old)

    def comparison(self, operation: str, one: Text, other: Text, width: int) -> Text:
        return infix(one, self.equals if operation == "equal" else "<", other)

    def flag(self, test: Text, width: int) -> Text:
        """A comparison as 0 or 1."""
        return Text(f"{test.text} ? {self.literal(1, width)} : {self.literal(0, width)}", "?")

    def choice(self, condition: Text, then: Text, otherwise: Text, width: int) -> Text:
        return Text(f"{condition} ? {then} : {otherwise}", "?")

    def lookup(self, table: str, index: Text) -> Text:
        return Text(f"{table}[{index.text}]")

    def table(self, name: str, entries: str, length: int, width: int) -> str:
        raise NotImplementedError

    def declaration(self, name: str, value: str, width: int, *, is_constant: bool) -> str:
        return f"{name} = {value}{self.end}"

    def wrapped(self, line: str) -> list[str]:
        """A long statement, on lines that start with ^."""
        first, *rest = _outermost_terms(line)
        lines, margin = [first], INDENT + line[: len(line) - len(line.lstrip())]
        for term in rest:
            if len(lines[-1]) + len(term) < LINE:
                lines[-1] += f" {term}"
            else:
                lines.append(margin + term)
        return lines

    def loop(self, counter: str, times: int) -> str:
        return f"for (int {counter} = 0; {counter} < {times}; {counter}++) {{"
