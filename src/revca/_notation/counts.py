"""Formulas with thresholds, sum, min, max or a conditional, which are worked out in whole numbers.

A plain sum is ambiguous there: x0 + x1 may be a count, or a state. It is a count under <, >, <=
and >=, or where it is compared with a number that is no state. Elsewhere it must not matter.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise, product
from typing import NamedTuple

from revca._core.model.counting import COMPARISONS
from revca._core.model.formula_map import ADD, MULTIPLY, Instruction
from revca._notation.span import Span
from revca._notation.syntax import ranking
from revca._notation.tokens import COUNTERS, Token

_ORDERS = ("<", "<=", ">", ">=")
_C = ranking(
    *("mod", "?", "|| or", "xor ⊕", "&& and", "not", "|", "^", "&", "== !=", "< <= > >="),
    *("+ -", "* %"),
)
# As Python ranks them.
EVERY_OPERATOR = ranking(
    *("mod", "?", "|| or", "xor", "&& and", "not", "== != < <= > >=", "|", "^ ⊕", "&"),
    *("+ -", "* %"),
)
_UNEQUAL: Instruction = ("compare", COMPARISONS.index("!="))
_NOT: list[Instruction] = [("number", 0), ("compare", COMPARISONS.index("=="))]
# On operands that are 0 or 1: what each operator adds for every operand but the first.
_LOGIC: dict[str, Instruction] = {
    **dict.fromkeys(("^", "xor", "⊕"), _UNEQUAL),
    **dict.fromkeys(("&", "&&", "and"), MULTIPLY),
    **dict.fromkeys(("|", "||", "or"), ("max", 2)),
}
_LARGEST = 1 << 62


class _Range(NamedTuple):
    """The least and the greatest value of a part of the formula."""

    low: int
    high: int
    is_count: bool = False
    """Whether it is certainly meant as a whole number, even where it is no state."""


def has_counts(tokens: list[Token], states: int) -> bool:
    kinds = {token.kind for token in tokens}
    if kinds & {*_ORDERS, *COUNTERS, "if", "else"}:
        return True
    if states > 2:
        return bool(kinds & {"==", "!="})
    for before, token, after in zip([*tokens[:1], *tokens], tokens, tokens[1:], strict=False):
        if token.kind in ("==", "!=") and (after.kind == "-" or _is_past_one(after)):
            return True
        if _is_past_one(token) and after.kind in ("==", "!=") and before.kind not in ("%", "mod"):
            return True
    return False


def _is_past_one(token: Token) -> bool:
    return token.kind == "number" and token.value > 1


def rankings(span: Span, tokens: list[Token]) -> Iterator[tuple[str, Mapping[str, int]]]:
    """The ways to rank the operators, which must all give one function."""
    first, second = tokens[0], tokens[:2][-1]
    if first.kind == "cell" and span.text.startswith(("<=", "<-"), second.at):
        raise span.error(
            second.at,
            "it is a comparison, or an assignment in a hardware language or in pseudocode. "
            "Assign with =, or put the comparison in brackets",
        )
    yield "In Python", EVERY_OPERATOR
    yield "in C", _C


def counting_program(span: Span, ordered: list[Token], states: int) -> list[Instruction]:
    """The program for some tokens in postfix order."""
    program: list[Instruction] = []
    stack: list[_Range] = []
    for before, token in pairwise([ordered[0], *ordered]):
        kind = token.kind
        operands = [stack.pop() for _ in range(_arity(token))][::-1]
        if kind == "cell":
            program.append(("cell", token.value.place.offset))
            found = _Range(0, states - 1)
        elif kind == "number":
            program.append(("number", token.value))
            found = _Range(token.value, token.value, is_count=True)
        elif kind in ("mod", "%"):
            if before.kind != "number" or not before.value:
                raise span.error(token.at, "a modulus is a number, as in (x0 + x1) % 3")
            program[-1] = ("modulo", before.value)
            found = _Range(0, before.value - 1, is_count=True)
        elif kind in (*COMPARISONS, *COUNTERS, "if"):
            if not _is_clear(token, operands, states):
                raise span.error(
                    token.at,
                    f"it is ambiguous whether a sum here counts cells or is taken mod {states}. "
                    f"For a count write sum(a, b), and for a state write (a + b) % {states}",
                )
            found = _counted(token, operands, program)
        elif kind in ("+", "-", "*", "negate", "keep", "power") or (kind == "⊕" and states > 2):
            found = _arithmetic(token, operands, program, states)
        else:
            found = _logic(span, token, operands, program)
        if max(-found.low, found.high) > _LARGEST:
            raise span.error(token.at, "this may pass 2**62, which is too large to count with")
        stack.append(found)
    return program


def _arity(token: Token) -> int:
    if token.kind in ("cell", "number"):
        return 0
    if token.kind in ("~", "!", "'", "negate", "keep", "power"):
        return 1
    return token.value if isinstance(token.value, int) else 2


def _is_clear(token: Token, operands: list[_Range], states: int) -> bool:
    """Whether it is certain, or does not matter, that its operands are counts."""

    def is_state(each: _Range) -> bool:
        return each.low >= 0 and each.high < states

    if token.kind in ("sum", *_ORDERS):
        return True
    if token.kind in ("==", "!="):
        one, other = operands
        if any(each.is_count and not is_state(each) for each in operands):
            return True
        # They cannot be equal mod the states without being equal.
        return -states < one.low - other.high and one.high - other.low < states
    # Of a conditional, only the condition is looked at.
    looked_at = operands[1:2] if token.kind == "if" else operands
    return all(each.is_count or is_state(each) for each in looked_at)


def _counted(token: Token, operands: list[_Range], program: list[Instruction]) -> _Range:
    lows, highs = [each.low for each in operands], [each.high for each in operands]
    if token.kind in COMPARISONS:
        program.append(("compare", COMPARISONS.index(token.kind)))
        return _Range(0, 1)
    if token.kind == "if":
        program.append(("choose", 0))
        return _Range(min(lows[::2]), max(highs[::2]), all(x.is_count for x in operands[::2]))
    if token.kind == "sum":
        program.append(("count", len(operands)))
        return _Range(sum(lows), sum(highs), is_count=True)
    program.append(("min" if token.kind == "min" else "max", len(operands)))
    pick = min if token.kind == "min" else max
    return _Range(pick(lows), pick(highs), is_count=True)


def _arithmetic(
    token: Token, operands: list[_Range], program: list[Instruction], states: int
) -> _Range:
    one, other = operands[0], operands[-1]
    if token.kind == "keep":
        return one
    if token.kind == "⊕":
        program += [ADD, ("modulo", states)]
        return _Range(0, states - 1)
    if token.kind == "negate":
        program.append(("negate", 0))
        return _Range(-one.high, -one.low, one.is_count)
    if token.kind == "power":
        program.append(("power", token.value))
        ends = [base ** min(token.value, 64 + token.value % 2) for base in one[:2]]
        return _Range(min(*ends, 0), max(ends), one.is_count)
    if token.kind == "*":
        program.append(MULTIPLY)
        ends = [a * b for a, b in product(one[:2], other[:2])]
    elif token.kind == "+":
        program.append(ADD)
        ends = [one.low + other.low, one.high + other.high]
    else:
        program.append(("subtract", 0))
        ends = [one.low - other.high, one.high - other.low]
    # A constant does not make a count of a sum, as x0 + 1 shows.
    varying = [each for each in operands if each.low < each.high] or operands
    return _Range(min(ends), max(ends), any(each.is_count for each in varying))


def _logic(span: Span, token: Token, operands: list[_Range], program: list[Instruction]) -> _Range:
    if token.kind not in (*_LOGIC, "~", "!", "'"):
        raise span.error(token.at, "beside counts, write it with and, or, xor and not")
    if any(each.low < 0 or each.high > 1 for each in operands):
        raise span.error(
            token.at,
            "beside counts, logic takes values that are 0 or 1. Put each comparison in brackets, "
            "and for a parity write (a + b) % 2",
        )
    program += [_LOGIC[token.kind]] * (len(operands) - 1) if token.kind in _LOGIC else _NOT
    return _Range(0, 1)
