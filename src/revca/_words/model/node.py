"""One operation on machine words, and its value on integers."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

Opcode = Literal[
    "input",
    "constant",  # `value`, a mask, which must fit the register.
    "number",  # `value` mod 2**width, which may be negative and suits any width.
    "not",
    "and",
    "or",
    "xor",
    "add",
    "subtract",
    "multiply",
    "shift",  # Left by `value`, or right if that is negative. Zeros come in.
    "rotate",  # Likewise.
    "shift_signed",  # Right by `value`. Copies of the sign come in.
    "shift_left_by",  # By an unsigned operand of any width, which may shift everything out.
    "shift_right_by",
    "shift_signed_by",
    "rotate_by",  # Left, by an operand mod the width.
    "resize",
    "resize_signed",
    "equal",  # Comparisons give 0 or 1, in a register of any width.
    "less",
    "less_signed",
    "select",  # The second operand if the first is not 0, and else the third.
    "lookup",  # The entry of `table`. The operand is known to be in range.
    "reverse",  # The order of groups of `value` bits.
]
MOVES = ("shift", "rotate")
BITWISE = ("not", "and", "or", "xor")
LITERALS = ("constant", "number")
# Their `value` is the width of their operands, which a `Builder` fills in.
READ_A_SIGN = ("resize_signed", "less_signed")


class Node(NamedTuple):
    """An operation on earlier registers. Its result wraps at the width of its own."""

    operation: Opcode
    operands: tuple[int, ...] = ()
    value: int = 0
    """An input's lane, or what `Opcode` says."""
    width: int = 0
    """The bits in its register. 0 stands for n."""
    table: tuple[int, ...] = ()

    def on(self, operands: Iterable[int]) -> "Node":
        """The same operation on other registers."""
        return Node(self.operation, tuple(operands), self.value, self.width, self.table)


def on_integers(n: int, node: Node, operands: list[Any]) -> Any:
    """A node's value, where a word is an unsigned integer or an array of them."""
    width = node.width or n
    ones = (1 << width) - 1
    match node.operation, operands:
        case "xor", [one, other]:
            return one ^ other
        case "and", [one, other]:
            return one & other
        case "or", [one, other]:
            return one | other
        case "not", [word]:
            return word ^ ones
        case "shift", [word]:
            return (word << node.value) & ones if node.value > 0 else word >> -node.value
        case "rotate", [word]:
            return _rotated(word, node.value % width, width)
        case "add", [one, other]:
            return (one + other) & ones
        case "subtract", [one, other]:
            return (one - other) & ones
        case "multiply", [one, other]:
            return (one * other) & ones
        case "resize", [word]:
            return word & ones
        case "constant", []:
            return node.value
        case "number", []:
            return node.value & ones
    return _less_common(n, node, operands) & ones


def _less_common(n: int, node: Node, operands: list[Any]) -> Any:
    width = node.width or n
    match node.operation, operands:
        case "shift_signed", [word]:
            return _shifted_signed(word, min(node.value, width - 1), width)
        case "shift_left_by", [word, amount]:
            inside = _flag(amount < width, amount)
            return (word << amount * inside) * inside
        case "shift_right_by", [word, amount]:
            inside = _flag(amount < width, amount)
            return (word >> amount * inside) * inside
        case "shift_signed_by", [word, amount]:
            return _shifted_signed(
                word, _selected(_flag(amount < width, amount), amount, width - 1), width
            )
        case "rotate_by", [word, amount]:
            return _rotated(word, amount % width, width)
        case "resize_signed", [word]:
            sign = 1 << (node.value or n) - 1
            return (word ^ sign) - sign
        case "equal", [one, other]:
            return _flag(one == other, one ^ other)
        case "less", [one, other]:
            return _flag(one < other, one ^ other)
        case "less_signed", [one, other]:
            sign = 1 << (node.value or n) - 1
            return _flag(one ^ sign < other ^ sign, one ^ other)
        case "select", [condition, then, otherwise]:
            return _selected(_flag(condition != 0, condition), then, otherwise)
        case "lookup", [index]:
            # A branch that is not taken may hold an index out of range.
            if isinstance(index, int):
                return node.table[index % len(node.table)]
            return np.array(node.table, index.dtype)[(index % len(node.table)).astype(np.intp)]
        case "reverse", [word]:
            size = node.value
            groups = [(word >> low) & ((1 << size) - 1) for low in range(0, width, size)]
            return sum(group << size * place for place, group in enumerate(reversed(groups)))
    raise AssertionError(f"{node} has no value")


def _rotated(word: Any, amount: Any, width: int) -> Any:
    return ((word << amount) & ((1 << width) - 1)) | (word >> (width - amount))


def _shifted_signed(word: Any, amount: Any, width: int) -> Any:
    sign = 1 << width - 1
    return ((word ^ sign) >> amount) - (sign >> amount)


def _flag(truth: Any, like: Any) -> Any:
    """A truth as 0 or 1, in the type of another word."""
    return (like & 0) + truth


def _selected(flag: Any, then: Any, otherwise: Any) -> Any:
    return otherwise ^ (flag * (then ^ otherwise))
