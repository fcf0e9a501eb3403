"""Integers that depend on the state, each with bounds on its value.

A term is a whole number of any size, as in Python. A language with types wraps it after each
operation. A constant is a plain int. `registers.py` turns terms into a program on machine words.
"""

import operator
from collections.abc import Sequence
from itertools import count
from typing import TypeAlias, cast

from revca._code.tree import CodeError

MOST_BITS = 1 << 14
"""A term that may be wider than this has no bounds, and only its low bits can be used."""
UNBOUNDED = MOST_BITS + 64

_ON_CONSTANTS = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
}
_TOO_WIDE = (
    f"a number here may have over {MOST_BITS:,} bits, which is a fixed limit; mask it sooner"
)
# A number with at most this many values is divided by a table.
_MOST_DIVIDENDS = 1 << 12
_serials = count()


class Term:
    """An operation whose value lies between `low` and `high`, and fits a register of `width`."""

    __slots__ = ("high", "low", "operands", "operation", "serial", "table", "value", "width")

    def __init__(
        self,
        operation: str,
        operands: "tuple[Integer, ...]",
        low: int,
        high: int,
        width: int = 0,
        value: int = 0,
    ) -> None:
        self.operation, self.operands, self.value = operation, operands, value
        self.table: Sequence[int] = ()
        self.serial = next(_serials)
        self.width = width or _width_for(low, high, operands)
        if self.width == UNBOUNDED:
            low, high = -(1 << UNBOUNDED), 1 << UNBOUNDED
        self.low, self.high = low, high


Integer: TypeAlias = Term | int


def bounds(term: Integer) -> tuple[int, int]:
    return (term, term) if isinstance(term, int) else (term.low, term.high)


def span(bits: int, signed: bool) -> tuple[int, int]:
    """The least and the greatest number of a type."""
    low = -(1 << bits - 1) if signed else 0
    return low, low + (1 << bits) - 1


def lies_within(term: Integer, low: int, high: int) -> bool:
    least, most = bounds(term)
    return low <= least and most <= high


def bits_for(low: int, high: int) -> int:
    """The bits that hold these numbers, with one for the sign if either is negative."""
    return high.bit_length() if low >= 0 else max(high, ~low).bit_length() + 1


def machine_width(bits: int) -> int:
    """
    >>> [machine_width(bits) for bits in (1, 17, 64, 130)]
    [8, 32, 64, 192]
    """
    return max(8, 1 << (bits - 1).bit_length()) if bits <= 128 else -(-bits // 64) * 64


def _width_for(low: int, high: int, operands: tuple[Integer, ...]) -> int:
    """No narrower than the operands, so that the program keeps to the widths of its source."""
    widest = max([each.width for each in operands if isinstance(each, Term)], default=1)
    needed = bits_for(low, high)
    if needed <= widest:
        return widest
    return machine_width(needed) if needed <= MOST_BITS else UNBOUNDED


def word(bits: int, signed: bool) -> Term:
    """A word of the state."""
    return Term("input", (), *span(bits, signed), bits)


def wrap(term: Integer, bits: int, signed: bool = False) -> Integer:
    """The number of that type with the same low bits."""
    low, high = span(bits, signed)
    if isinstance(term, int):
        return (term - low) % (1 << bits) + low
    if low <= term.low and term.high <= high:
        if term.width <= bits:
            return term
        low, high = term.low, term.high
    return Term("wrap", (term,), low, high, bits)


def narrowed(term: Integer, n: int) -> Integer:
    """The same number, in a register no wider than it needs, but of at least n bits."""
    if isinstance(term, int) or term.low < 0 or term.width <= n:
        return term
    needed = term.high.bit_length()
    return wrap(term, n if needed <= n else machine_width(needed))


def combine(operation: str, one: Integer, other: Integer) -> Integer:
    """A sum, difference, product, AND, OR or XOR."""
    if isinstance(one, int) and isinstance(other, int):
        return _constant(_ON_CONSTANTS[operation](one, other))
    (a, b), (c, d) = bounds(one), bounds(other)
    if operation == "add":
        low, high = a + c, b + d
    elif operation == "subtract":
        low, high = a - d, b - c
    elif operation == "multiply":
        low, *_, high = sorted((a * c, a * d, b * c, b * d))
    elif operation == "and" and max(a, c) >= 0:
        low, high = 0, min(most for least, most in ((a, b), (c, d)) if least >= 0)
    else:
        signed = min(a, c) < 0
        low, high = span(bits_for(min(a, c), max(b, d)), signed)
    if operation == "and" and low == 0 and _is_unbounded(one, other):
        # A mask gives bounds to a term that had none.
        return Term(operation, (one, other), low, high, machine_width(high.bit_length()))
    return Term(operation, (one, other), low, high)


def _is_unbounded(*terms: Integer) -> bool:
    return any(isinstance(term, Term) and term.width == UNBOUNDED for term in terms)


def _require_bounds(*terms: Integer) -> None:
    if _is_unbounded(*terms):
        raise CodeError(_TOO_WIDE)


def _constant(value: int) -> int:
    if value.bit_length() > MOST_BITS:
        raise CodeError(_TOO_WIDE)
    return value


def complement(term: Integer) -> Integer:
    return ~term if isinstance(term, int) else Term("not", (term,), ~term.high, ~term.low)


def power(base: Integer, exponent: Integer) -> Integer:
    if base == 2:
        return shift_left(1, exponent)
    if not isinstance(exponent, int) or exponent < 0:
        raise CodeError("an exponent must be a constant, and not negative")
    if exponent > MOST_BITS:
        raise CodeError(_TOO_WIDE)
    result: Integer = 1
    for bit in f"{exponent:b}":
        result = combine("multiply", result, result)
        if bit == "1":
            result = combine("multiply", result, base)
    return result


def shift_left(term: Integer, amount: Integer) -> Integer:
    (low, high), (least, most) = bounds(term), _amounts(amount)
    if most > MOST_BITS:
        raise CodeError(_TOO_WIDE)
    low, high = min(low << least, low << most), max(high << least, high << most)
    if not isinstance(amount, int):
        return Term("shift_left_by", (term, amount), low, high)
    if isinstance(term, int):
        return _constant(low)
    return Term("shift_left", (term,), low, high, value=amount)


def shift_right(term: Integer, amount: Integer) -> Integer:
    """It rounds down, so a negative number stays negative."""
    _require_bounds(term, amount)
    (low, high), (least, most) = bounds(term), _amounts(amount)
    width = _width_for(low, high, (term,))
    low, high = min(low >> least, low >> most), max(high >> least, high >> most)
    if low == high:
        return low
    return Term("shift_right", (term, amount), low, high, width)


def _amounts(amount: Integer) -> tuple[int, int]:
    least, most = bounds(amount)
    if least < 0:
        raise CodeError("the amount of this shift may be negative")
    return least, most


def divide(sign: str, term: Integer, divisor: Integer, *, floors: bool) -> Integer:
    """The quotient, or for % the remainder. Unless it `floors`, it rounds towards zero."""
    if divisor == 0:
        raise CodeError("it divides by zero")
    if isinstance(term, int) and isinstance(divisor, int):
        towards_zero = not floors and (term < 0) != (divisor < 0)
        quotient = -(-term // divisor) if towards_zero else term // divisor
        return term - quotient * divisor if sign == "%" else quotient
    if not isinstance(divisor, int) or divisor < 0 or divisor.bit_count() > 1:
        low, high = bounds(term)
        if isinstance(divisor, int) and high - low < _MOST_DIVIDENDS:
            results = [divide(sign, each, divisor, floors=floors) for each in range(low, high + 1)]
            index = combine("subtract", term, low) if low else term
            return lookup(cast(list[int], results), cast(Term, index))
        raise CodeError(
            "division and remainder are understood only by a power of two, or of a number "
            "with few values"
        )
    if not floors and bounds(term)[0] < 0:
        above = divide(sign, term, divisor, floors=True)
        below = divide(sign, combine("subtract", 0, term), divisor, floors=True)
        return select(compare("<", term, 0), combine("subtract", 0, below), above)
    if sign == "%":
        return combine("and", term, divisor - 1)
    return shift_right(term, divisor.bit_length() - 1)


def rotate(term: Integer, amount: Integer, bits: int) -> Integer:
    """The low bits, rotated left. Their number is a power of two, unless the amount is constant."""
    term = wrap(term, bits)
    amount = amount % bits if isinstance(amount, int) else combine("and", amount, bits - 1)
    if isinstance(term, int) and isinstance(amount, int):
        return wrap((term << amount) | (term >> (bits - amount)), bits)
    return Term("rotate", (term, amount), *span(bits, False), bits)


def reverse(term: Integer, group: int, bits: int) -> Integer:
    """The low bits, with their groups in the opposite order."""
    term = wrap(term, bits)
    if isinstance(term, Term):
        return Term("reverse", (term,), *span(bits, False), bits, group)
    result = 0
    for start in range(0, bits, group):
        result = (result << group) | (term >> start) % (1 << group)
    return result


def count_ones(term: Integer, bits: int) -> Integer:
    term = wrap(term, bits)
    total: Integer = 0
    for place in range(bits):
        total = combine("add", total, combine("and", shift_right(term, place), 1))
    return total


def compare(sign: str, one: Integer, other: Integer) -> Integer:
    """1 where it holds, and 0 where not."""
    if sign in ("!=", ">=", "<="):
        opposite = {"!=": "==", ">=": "<", "<=": ">"}[sign]
        return negation(compare(opposite, one, other))
    if sign == ">":
        return compare("<", other, one)
    _require_bounds(one, other)
    (a, b), (c, d) = bounds(one), bounds(other)
    if b < c or d < a:
        return int(sign == "<" and b < c)
    if a == b == c == d or (sign == "<" and a >= d):
        return int(sign == "==")
    if sign == "==" and (a, b) == (0, 1) and c == d:
        return one if c else negation(one)
    width = _width_for(min(a, c), max(b, d), (one, other))
    return Term("equal" if sign == "==" else "less", (one, other), 0, 1, width)


def negation(truth: Integer) -> Integer:
    if isinstance(truth, Term) and truth.operation == "xor" and truth.operands[1] == 1:
        return truth.operands[0]
    return combine("xor", truth, 1)


def truth(term: Integer) -> Integer:
    return compare("!=", term, 0)


def select(condition: Integer, then: Integer, otherwise: Integer) -> Integer:
    """`then` where the condition, which is 0 or 1, holds."""
    if isinstance(condition, int) or then == otherwise:
        return then if condition else otherwise
    if condition.operation == "xor" and condition.operands[1] == 1:
        return select(condition.operands[0], otherwise, then)
    if (then, otherwise) in ((1, 0), (0, 1)):
        return condition if then else negation(condition)
    (a, b), (c, d) = bounds(then), bounds(otherwise)
    low, high = min(a, c), max(b, d)
    width = _width_for(low, high, (then, otherwise))
    if isinstance(then, int) and isinstance(otherwise, int):
        width = max(width, condition.width)
    return Term("select", (condition, then, otherwise), low, high, width)


def lookup(table: Sequence[int], index: Term) -> Integer:
    """The entry of a table that has one for every value of the index."""
    low, high = min(table), max(table)
    term = Term("lookup", (index,), low, high, machine_width(bits_for(low, high)))
    term.table = table
    return term
