"""What a formula over cells would give if Python or C worked it out, on whole numbers."""

import operator
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from revca._core.model.formula_map import FormulaMap, Instruction
from revca._notation.span import Span
from revca._notation.syntax import postfix, ranking
from revca._notation.tokens import Token

_RANKS = ranking("|| or", "&& and", "not", "== !=", "|", "^", "&", "+ -", "* %")
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "%": operator.mod,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "~": operator.invert,
    "==": operator.eq,
    "!=": operator.ne,
    "!": np.logical_not,
    "not": np.logical_not,
    "&&": np.logical_and,
    "and": lambda one, other: np.where(one, other, one),
    "||": np.logical_or,
    "or": lambda one, other: np.where(one, one, other),
}
_LOGIC = {"not", "and", "or", "!", "&&", "||"}
_ROW_BITS = 12


def differs_as_code(span: Span, tokens: list[Token], program: list[Instruction]) -> bool:
    """Whether the text is also code, with another parity than this two-state program has.

    Past 12 cells it goes by a sample of rows.
    """
    typed = {token.text for token in tokens if token.kind not in ("cell", "number")}
    may_differ = typed & _LOGIC or ("&" in typed and typed & {"+", "-"})
    if not may_differ or not typed <= {*_OPERATORS, "(", ")"} or not _is_code(tokens):
        return False
    offsets = sorted({token.value.place.offset for token in tokens if token.kind == "cell"})
    if not offsets:
        return False
    if len(offsets) <= _ROW_BITS:
        rows = (np.arange(1 << len(offsets))[:, None] >> np.arange(len(offsets))) & 1
    else:
        rows = np.random.default_rng(0).integers(
            2, size=(1 << _ROW_BITS, len(offsets)), dtype=np.uint8
        )
    columns = dict(zip(offsets, rows.T, strict=True))
    stack: list[Any] = []
    for token in postfix(span, tokens, _RANKS):
        if token.kind == "cell":
            value = columns[token.value.place.offset]
        elif token.kind == "number":
            value = token.value % (1 << 62)
        elif token.kind in ("negate", "keep"):
            value = _OPERATORS[token.text](0, stack.pop())
        else:
            count = 1 if token.kind in ("~", "!") else 2
            value = _OPERATORS[token.text](*[stack.pop() for _ in range(count)][::-1])
        stack.append(np.broadcast_to(value, len(rows)).astype(np.int64))
    places = {offset: place for place, offset in enumerate(offsets)}
    by_place = [(op, places[value] if op == "cell" else value) for op, value in program]
    documented = FormulaMap(2, len(places), by_place).evaluate(rows.T.astype(np.uint8).__getitem__)
    return bool((stack.pop() % 2 != documented).any())


def _is_code(tokens: list[Token]) -> bool:
    """Code has no product without a sign, no Xor(a, b), and no `not` after an operator on bits."""
    for before, token in pairwise([Token("(", 0, "("), *tokens]):
        has_value = before.kind in ("cell", "number", ")")
        if token.kind in ("cell", "(", "~", "!") and has_value:
            return False
        if token.text in ("and", "or", "&", "|", "^") and not has_value:
            return False
        if token.text == "not" and before.text not in ("(", "and", "or", "not"):
            return False
    return True
