"""The two spellings of bare statements: revca's own, and one that both C and Python run."""

from revca._runtime.limits import exceeded, limit
from revca._words.model.node import Node
from revca._words.text.dialect import Dialect, Text, digits, infix

# C has no literal with more bits.
_LONGEST_LITERAL = 64


class Formula(Dialect):
    """Words wrap by themselves, and can be rotated."""

    longest_repeat = 4
    has_loops = False

    def __init__(self, n: int) -> None:
        self._n = n

    def has(self, node: Node) -> bool:
        moves = ("rotate", "rotate_by", "shift_left_by", "shift_right_by")
        return node.operation == "select" or (node.operation in moves and self.wraps(node.width))

    def wraps(self, width: int) -> bool:
        return width == self._n

    def rare(self, node: Node, words: list[Text]) -> Text:
        amount = words[1].text if node.operation == "rotate_by" else abs(node.value)
        return Text(f"{'rotr' if node.value < 0 else 'rotl'}({words[0].text},{amount})")

    def flag(self, test: Text, width: int) -> Text:
        return test


class Portable(Dialect):
    """It masks as Python must, and has no conditional, since the two write that differently."""

    longest_repeat = 50
    has_loops = False

    def __init__(self, word: str) -> None:
        # In C this has the word's own type, however wide that is.
        self._zero = infix(Text(word), "&", "0")

    def has(self, node: Node) -> bool:
        return False

    def updates(self, sign: str, width: int) -> bool:
        return False

    def literal(self, value: int, width: int) -> Text:
        if value.bit_length() <= _LONGEST_LITERAL:
            return Text(digits(value), is_literal=True)
        if value == (1 << width) - 1:
            # Two shifts, since C does not define one by the whole width.
            half = infix(infix(self._zero, "|", "1"), "<<", str(width - 1))
            return infix(infix(half, "<<", "1"), "-", "1")
        if value.bit_length() // 4 > limit("max_formula"):
            raise exceeded("max_formula", f"the code needs a number of {value.bit_length():,} bits")
        starts = range(0, value.bit_length(), _LONGEST_LITERAL)
        limbs = [(start, (value >> start) % (1 << _LONGEST_LITERAL)) for start in starts]
        parts = [infix(infix(self._zero, "|", hex(x)), "<<", str(at)) for at, x in limbs if x]
        return Text(" | ".join(map(str, reversed(parts))), "|")

    def typed(self, word: Text, width: int) -> Text:
        return infix(self._zero, "|", word) if word.is_literal else word

    def flag(self, test: Text, width: int) -> Text:
        return infix(self._zero, "|", test)
