"""Expressions on unsigned words that wrap at n bits, whatever n is."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from revca._core.model.digits import abbreviate, format_decimal
from revca._core.model.shape import LARGEST_SIZE
from revca._notation.span import Span
from revca._notation.tokens import MOVES, Token
from revca._words.model.node import Opcode
from revca._words.model.program import Builder
from revca._words.text.assignments import arity
from revca._words.text.dialect import PREFIX, Text, infix

_BITWISE: dict[str, tuple[Opcode, str]] = {
    **dict.fromkeys(("^", "xor", "⊕"), ("xor", "^")),
    **dict.fromkeys(("&", "and"), ("and", "&")),
    **dict.fromkeys(("|", "or"), ("or", "|")),
}
_ARITHMETIC: dict[str, Opcode] = {"+": "add", "-": "subtract", "*": "multiply"}
_COMPARISONS = ("==", "!=", "<", ">", "<=", ">=")
_MOST_BITS = 1 << 16


class Operand(NamedTuple):
    register: int | None
    """None for a number, whose use shows whether it is a mask or is taken mod 2**n."""
    number: int | None
    """Its value, if it is made of numbers alone."""
    text: Text
    """As it was typed, in the usual spelling of each operator."""


class Wrapping:
    def __init__(self, builder: Builder) -> None:
        self.builder = builder

    def register(self, operand: Operand) -> int:
        """As bits. A number must then fit the word."""
        if operand.register is not None:
            return operand.register
        assert operand.number is not None
        return self.builder.add(
            "constant" if operand.number >= 0 else "number", value=operand.number
        )

    def _summand(self, operand: Operand) -> int:
        return (
            self.register(operand)
            if operand.number is None
            else self.builder.number(operand.number)
        )

    def evaluate(self, span: Span, ordered: list[Token], values: Mapping[str, Operand]) -> Operand:
        stack: list[Operand] = []
        for token in ordered:
            operands = [stack.pop() for _ in range(arity(token))][::-1]
            if token.kind == "name":
                stack.append(values[token.text])
            else:
                stack.append(self._apply(span, token, operands))
        return stack.pop()

    def _apply(self, span: Span, token: Token, operands: list[Operand]) -> Operand:
        kind = token.kind
        if kind == "number":
            if re.match(r"0+(?:[1-9][0-9]|[89])", token.text):
                raise span.error(
                    token.at, "a leading 0 means octal in C; drop it, or write 0x or 0b"
                )
            return _number(token.value, is_decimal=token.text.rstrip("uUlL").isdigit())
        first = operands[0]
        if kind == "keep":
            return first
        if kind in ("~", "'"):
            register = self.builder.add("not", self.register(first))
            return Operand(register, None, Text(f"~{first.text}", PREFIX))
        if kind == "negate":
            difference = self._arithmetic(span, token, "-", _number(0), first)
            return difference._replace(text=Text(f"-{first.text.closed}", PREFIX))
        if kind == "moved":
            return self._move(span, token, token.value[0], first, _number(token.value[1]))
        if kind in MOVES:
            return self._move(span, token, kind, *operands)
        if kind in _BITWISE:
            operation, sign = _BITWISE[kind]
            for other in operands[1:]:
                register = self.builder.add(operation, self.register(first), self.register(other))
                first = _joined(register, first, sign, other)
            return first
        if kind in _ARITHMETIC:
            return self._arithmetic(span, token, kind, *operands)
        if kind in ("/", "%", "mod"):
            return self._division(span, token, *operands)
        if kind in _COMPARISONS and token.value != "chained":
            return self._comparison(kind, *operands)
        if kind == "?":
            register = self.builder.add("select", *map(self.register, operands))
            return Operand(
                register, None, Text("{} ? {} : {}".format(*(each.text for each in operands)), "?")
            )
        if (
            kind == "power"
            and first.number
            and first.number.bit_length() * token.value <= _MOST_BITS
        ):
            return _number(first.number**token.value, is_decimal=False)
        raise span.error(
            token.at,
            "it does not work bit by bit, and languages differ on it. Write ~, & or | for bits, "
            "(x == 0) or (x != 0) for truth, and x * x for a square",
        )

    def _arithmetic(
        self, span: Span, token: Token, sign: str, one: Operand, other: Operand
    ) -> Operand:
        if one.number is None or other.number is None:
            register = self.builder.add(_ARITHMETIC[sign], self._summand(one), self._summand(other))
            return _joined(register, one, sign, other)
        if one.number.bit_length() + other.number.bit_length() > _MOST_BITS:
            raise span.error(token.at, f"this constant has over {_MOST_BITS:,} bits")
        value = {"+": int.__add__, "-": int.__sub__, "*": int.__mul__}[sign](
            one.number, other.number
        )
        return _joined(None, one, sign, other)._replace(number=value)

    def _division(self, span: Span, token: Token, one: Operand, other: Operand) -> Operand:
        sign, divisor = "/" if token.kind == "/" else "%", other.number or 0
        if divisor > 0 and one.number is not None and one.number >= 0:
            return _number(one.number // divisor if sign == "/" else one.number % divisor)
        if divisor <= 0 or divisor.bit_count() != 1:
            raise span.error(
                token.at, "a word can be divided only by a power of two, such as 2**32"
            )
        if sign == "/":
            register = self.builder.add("shift", self.register(one), value=1 - divisor.bit_length())
        else:
            register = self.builder.add(
                "and", self.register(one), self.register(_number(divisor - 1))
            )
        return _joined(register, one, sign, other)

    def _comparison(self, sign: str, one: Operand, other: Operand) -> Operand:
        registers = [self.register(one), self.register(other)]
        if sign in (">", "<="):
            registers.reverse()
        register = self.builder.add("equal" if sign in ("==", "!=") else "less", *registers)
        if sign in ("!=", "<=", ">="):
            register = self.builder.add("xor", register, self.builder.number(1))
        return _joined(register, one, sign, other)

    def _move(self, span: Span, token: Token, kind: str, word: Operand, by: Operand) -> Operand:
        amount, add, is_shift = by.number, self.builder.add, kind in ("<<", ">>")
        if amount is None:
            if kind == "rotr":
                raise span.error(
                    token.at, "for a rotation right by a word, declare the word's type"
                )
            moves: dict[str, Opcode] = {"<<": "shift_left_by", ">>": "shift_right_by"}
            register = add(moves.get(kind, "rotate_by"), self.register(word), self.register(by))
        elif 0 <= amount < LARGEST_SIZE:
            leftwards = amount if kind in ("<<", "rotl") else -amount
            register = add("shift" if is_shift else "rotate", self.register(word), value=leftwards)
        else:
            cure = (
                "move the other way instead" if amount < 0 else f"the most is {LARGEST_SIZE - 1:,}"
            )
            problem = "negative" if amount < 0 else "too large"
            raise span.error(token.at, f"the amount, {abbreviate(amount)}, is {problem}; {cure}")
        if not is_shift:
            return Operand(register, None, Text(f"{kind}({word.text.text},{by.text.text})"))
        shifted = _joined(register, word, kind, by)
        if kind == "<<" and word.number is not None and amount is not None and amount <= _MOST_BITS:
            return shifted._replace(number=word.number << amount)
        return shifted


def _number(value: int, *, is_decimal: bool = True) -> Operand:
    text = format_decimal(value) if is_decimal else hex(value)
    return Operand(None, value, Text(text, "" if value >= 0 else PREFIX))


def _joined(register: int | None, one: Operand, sign: str, other: Operand) -> Operand:
    return Operand(register, None, infix(one.text, sign, other.text))
