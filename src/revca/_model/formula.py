"""Reads a formula, as typed or pasted from a paper, into a postfix program."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedInput, v_args

from revca._model.digits import parse_decimal
from revca._model.errors import InputError, quoted
from revca._model.expression import Instruction, Operation
from revca._model.limits import exceeded, limit

_GRAMMAR = r"""
?start: any
?any: sum | any OR sum -> either
?sum: product | sum (PLUS | XOR) product -> add | sum MINUS product -> subtract
?product: signed | product (TIMES | AND) signed -> multiply | product adjacent -> multiply
?signed: factor | MINUS signed -> negate | PLUS signed -> keep
?factor: power | numeral | NOT signed -> invert
?adjacent: power | NOT factor -> invert
?power: atom | atom POWER NUMBER -> power | power PRIME -> invert
?numeral: number | number POWER NUMBER -> power
?atom: CELL -> cell | LETTER -> letter | "(" any ")" | "{" any "}" | "[" any "]"
number: NUMBER

CELL.2: /x(?:_?[\[{(]\s*(?:INDEX)\s*[\]})]|_?[0-9]+|_-[0-9]+|_?[ijk](?![a-w]))/
LETTER: /[pqr]/
NUMBER: /[0-9]+/
POWER.2: "**"
TIMES: /[*·⋅∙•×∗]/
AND.2: /&&?|∧|and/
PLUS: /[+⊕⨁]/
MINUS: "-"
XOR.3: /\^|⊻|xor/
OR.2: /\|\|?|∨|or/
NOT.2: /[~!¬∼]|not/
PRIME: /['′’]/
%ignore /\s+/
""".replace("INDEX", r"[ijkn]\s*(?:[+-]\s*[0-9]+)?|[+-]?\s*[0-9]+")

_LATEX = {
    r"oplus": "⊕",
    r"cdot|times": "*",
    r"land|wedge": "∧",
    r"lor|vee": "∨",
    r"neg|lnot|overline|bar": "¬",
    r"left|right": "",
}
_LOGIC = {"AND", "XOR", "OR", "NOT", "PRIME"}
_EXAMPLE = "A rule is a number such as 45, or a formula such as x[-1] + x0*x1"


class Formula(NamedTuple):
    """A program whose cells are offsets from the cell itself, and the offsets that it spans."""

    program: list[Instruction]
    lowest: int
    highest: int


def parse_formula(text: str, states: int) -> Formula:
    """
    >>> parse_formula("x₋₁ ⊕ 1", states=2)
    Formula(program=[('cell', -1), ('number', 1), ('add', 0)], lowest=-1, highest=0)
    """
    plain = _normalise(text)
    if match := re.search(r"x([ijk][+-][0-9]+)", plain):
        raise InputError(
            f"{quoted(match[0])} is ambiguous: for a neighbour write x_{{{match[1]}}}, "
            "and for a sum put spaces around the sign"
        )
    depth = max(accumulate((char in "([{") - (char in ")]}") for char in plain), default=0)
    if depth > limit("max_nesting"):
        raise exceeded("max_nesting", f"the formula nests brackets {depth:,} deep")
    try:
        tree = _parser().parse(plain)
        tokens = list(_parser().lex(plain))
    except UnexpectedInput as error:
        raise _syntax_error(plain, error) from None
    if states > 2:
        _refuse_logic(tokens, states)
    program = list(_flatten(tree))
    offsets = [offset for operation, offset in program if operation == "cell"]
    if not offsets:
        raise InputError(f"{quoted(text)} names no cell. {_EXAMPLE}")
    # The letters p, q and r are the three cells of an elementary rule, used or not.
    offsets += [-1, 1] if any(token.type == "LETTER" for token in tokens) else [0]
    return Formula(program, min(offsets), max(offsets))


def _normalise(text: str) -> str:
    text = re.sub(r"[₀-₉₊₋ᵢⱼₖₙ]+", lambda match: f"_{{{match[0]}}}", text)
    text = re.sub(r"[⁰¹²³⁴-⁹]+", lambda match: f"**{match[0]}", text)
    text = unicodedata.normalize("NFKD", text).lower()
    text = re.sub(r"([a-z])[\u0304\u0305]", r"¬\1", text)
    text = re.sub(r"[−–—‐‑]", "-", text)
    for names, symbol in _LATEX.items():
        text = re.sub(rf"\\(?:{names})(?![a-z])", f" {symbol} ", text)
    return re.sub(r"\$|\\[,;! ]", " ", text).strip()


def _syntax_error(text: str, error: UnexpectedInput) -> InputError:
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        problem = "it ends too soon; check its brackets and its last operator"
    else:
        place = error.pos_in_stream or 0
        problem = f"{quoted(text[place : place + 12])} at position {place + 1} is unexpected"
        if isinstance(error, UnexpectedCharacters) and text[place].isalpha():
            problem += "; cells are written x0, x1, x[-1] and so on, or p, q, r"
    return InputError(f"cannot read {quoted(text)} as a rule: {problem}. {_EXAMPLE}")


def _refuse_logic(tokens: list[Token], states: int) -> None:
    for token in tokens:
        if token == "^":
            raise InputError(
                f"with {states} states '^' is ambiguous: write ** for a power, or + for a sum"
            )
        if token.type in _LOGIC:
            raise InputError(
                f"{quoted(token)} is logic, which needs two states; "
                f"with {states} states use +, -, * and **"
            )


def _flatten(tree: Any) -> Iterable[Instruction]:
    pending = [tree]
    while pending:
        item = pending.pop()
        if isinstance(item, list):
            pending += reversed(item)
        else:
            yield item


def _applying(operation: Operation) -> Callable[..., list[Any]]:
    def build(_self: object, *parts: Any) -> list[Any]:
        return [*(part for part in parts if not isinstance(part, Token)), (operation, 0)]

    return build


@v_args(inline=True)
class _ToPostfix(Transformer[Token, Any]):
    """Builds nested lists that read, left to right, as a postfix program."""

    either = _applying("or")
    add = _applying("add")
    subtract = _applying("subtract")
    multiply = _applying("multiply")
    invert = _applying("not")

    def negate(self, _sign: Token, value: Any) -> list[Any]:
        return [value, ("number", -1), ("multiply", 0)]

    def keep(self, _sign: Token, value: Any) -> Any:
        return value

    def power(self, base: Any, _sign: Token, exponent: Token) -> list[Any]:
        if len(exponent) > 20:
            raise InputError(f"the exponent {quoted(exponent)} has over 20 digits; reduce it")
        return [base, ("power", int(exponent))]

    def number(self, token: Token) -> Instruction:
        return ("number", parse_decimal(str(token)))

    def letter(self, token: Token) -> Instruction:
        return ("cell", "pqr".index(token) - 1)

    def cell(self, token: Token) -> Instruction:
        offset = parse_decimal(re.sub(r"[^0-9]", "", token) or "0")
        return ("cell", -offset if "-" in token else offset)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_ToPostfix())
