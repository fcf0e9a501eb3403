"""Statements on words, each as a variable and the postfix form of its new value."""

import re
from typing import NamedTuple

from revca._notation.span import Span
from revca._notation.statements import Statement
from revca._notation.syntax import postfix, ranking
from revca._notation.tokens import (
    EXAMPLE,
    KINDS,
    REFUSED,
    TYPE,
    VARIABLE,
    Token,
    declaration,
    tokenise,
)

_RANKS = ranking(
    *("mod", "?", "||", "&&", "| or", "^ xor ⊕", "& and", "== !=", "< > <= >="),
    *("<< >> rotl rotr", "+ -", "* / %"),
)
_OTHER_TYPES = re.compile(r"\b(?:float|double|bool|boolean|byte|sbyte|u?int_fast\w+)\s+\w")


class Assignment(NamedTuple):
    name: str | None
    """None if there is no target, or it is no variable, as in f(x) = ..."""
    ordered: list[Token]
    """Empty for a declaration that gives no value."""
    span: Span
    declared: str | None = None
    """Its C type."""

    @property
    def reads(self) -> list[Token]:
        return [token for token in self.ordered if token.kind == "name"]

    @property
    def is_typed(self) -> bool:
        return bool(self.declared) or any(token.kind == "cast" for token in self.ordered)


def arity(token: Token) -> int:
    """How many operands it has, in postfix order."""
    if token.kind in ("name", "number"):
        return 0
    if token.kind in ("~", "'", "!", "negate", "keep", "moved", "cast", "power"):
        return 1
    return token.value if isinstance(token.value, int) else 2


def assignments(statements: list[Statement]) -> list[Assignment]:
    found: list[Assignment] = []
    for statement in statements:
        target, operator, body = statement
        if not target and (match := declaration(body)):
            found += [Assignment(name.strip(), [], body, match[1]) for name in match[2].split(",")]
            continue
        ordered = _expression(body, is_assigned=bool(target))
        name, declared = _target(target) if target else (None, None)
        if target and found and _text_between(found[-1].span, target) == ",":
            declared = declared or found[-1].declared
        if target and operator:
            if operator == ">>>":
                raise target.error(len(target.text), REFUSED[operator])
            if name != target.text:
                raise target.error(0, "only a variable can be updated, as in x ^= x << 13")
            update = Token(KINDS.get(operator, operator), 0, operator, 2)
            ordered = [Token("name", 0, target.text), *ordered, update]
        found.append(Assignment(name, ordered, body, declared))
        if not name and not found[-1].reads:
            raise body.error(0, f"it does not read the word. {EXAMPLE}")
    return found


def _text_between(one: Span, other: Span) -> str:
    return one.source.plain[one.start + len(one.text) : other.start].strip()


def _target(target: Span) -> tuple[str | None, str | None]:
    """Its variable and its type. Any other words before the variable are only a name."""
    if match := declaration(target):
        return match[2], match[1]
    if match := _OTHER_TYPES.search(target.text) or re.search(rf"\b{TYPE}\s+\w", target.text):
        raise target.error(
            match.start(), "this type is not understood here; give a whole function, or --lang"
        )
    last = target.text.split()[-1]
    return last if VARIABLE.fullmatch(last) else None, None


def _refuse_arrows(body: Span, tokens: list[Token]) -> None:
    """`x <= ...` and `x <- ...` assign in other languages, and would be read as comparisons."""
    depth, has_choice = 0, any(token.kind == "?" for token in tokens)
    for token in tokens:
        depth += (token.kind == "(") - (token.kind == ")")
        is_arrow = body.text.startswith(("<=", "<-"), token.at)
        if token.kind in ("<", ">", "<=", ">=") and not depth and (is_arrow or not has_choice):
            raise body.error(
                token.at,
                "it is a comparison, or an assignment in a hardware language or in pseudocode. "
                "Assign with =, or put the comparison in brackets",
            )


def _expression(body: Span, *, is_assigned: bool) -> list[Token]:
    tokens = tokenise(body, word=True)
    ordered = postfix(body, tokens, _RANKS)
    if not is_assigned:
        _refuse_arrows(body, tokens)
    for token in ordered:
        if token.kind == "*" and not token.text:
            before = [each for each in tokens if each.at < token.at][-1]
            if before.kind == "name" and body.text[token.at] in "([":
                raise body.error(
                    before.at,
                    "it is no function that revca knows, which are rotl, rotr, shl and shr; and "
                    "an index here must be a number",
                )
            raise body.error(
                token.at, "an operator is missing; for a product write *, or & for AND"
            )
    return ordered
