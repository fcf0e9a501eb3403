"""Rust's integer types, and what is known of one that the compiler infers."""

import re
from dataclasses import dataclass

from tree_sitter import Node

from revca._code import terms
from revca._code.languages.base import COMPARISONS
from revca._code.syntax.concrete import descendants
from revca._code.terms import Integer
from revca._code.values import Int

INTEGERS = {
    f"{letter}{size}": Int(64 if size == "size" else int(size), letter == "i", f"{letter}{size}")
    for letter in "ui"
    for size in ("8", "16", "32", "64", "128", "size")
}
_ARITHMETIC = ("binary_expression", "unary_expression", "parenthesized_expression")
_ALL = frozenset(INTEGERS.values())


@dataclass(frozen=True)
class Inferred(Int):
    """The type of a number with no suffix, which any use of it may settle, even a later one.

    Its term is worked out with no width. The low bits of that are right, unless it is `wrong`.
    """

    possible: frozenset[Int] = _ALL
    wrong: frozenset[Int] = frozenset()
    """The types in which an overflow would have changed even the low bits."""


UNKNOWN = Inferred(0, True, "an integer with no suffix")


def too_narrow(*numbers: Integer) -> frozenset[Int]:
    """The types that may not hold all of these."""
    return frozenset(
        kind
        for number in numbers
        if not terms.lies_within(number, 0, 127)
        for kind in _ALL
        if not terms.lies_within(number, *terms.span(kind.bits, kind.signed))
    )


def possible_types(code: str) -> frozenset[Int]:
    """Those that inference can arrive at: the ones named, and those of the standard library."""
    if not re.search(r"\bfn\b", code):
        return _ALL
    names = {"i32", "u32", "usize", *re.findall(r"[ui](?:8|16|32|64|128|size)\b", code)}
    if re.search(r"""byte|char|ascii|utf|\bb['"]""", code):
        names.add("u8")
    return frozenset(INTEGERS[name] for name in names)


def is_closed(node: Node, name: bytes | None = None) -> bool:
    """Whether it has only operators, literals with no suffix, and this one variable."""
    return all(
        each.type in (*_ARITHMETIC, "range_expression")
        or not each.is_named
        or (each.type == "integer_literal" and not re.search(rb"[ui]", each.text or b""))
        or (each.type == "identifier" and each.text == name)
        for each in descendants(node)
    )


def is_left_open(name: Node, scope: Node) -> bool:
    """Whether no use of a variable in its scope can settle its type, which is then i32."""
    uses = [e for e in descendants(scope) if e.type == "identifier" and e.text == name.text]
    return all(_is_open_use(use) for use in uses if use.start_byte > name.start_byte)


def _is_open_use(use: Node) -> bool:
    node = use
    while parent := node.parent:
        sign = parent.child_by_field_name("operator")
        if sign and sign.type[:2] in ("<<", ">>") and node == parent.children[-1]:
            return True
        if parent.type == "type_cast_expression":
            return (parent.children[-1].text or b"").decode() in INTEGERS
        if parent.type in ("assignment_expression", "compound_assignment_expr"):
            return is_closed(parent.children[0], use.text) and is_closed(
                parent.children[-1], use.text
            )
        if parent.type not in _ARITHMETIC or not is_closed(parent, use.text):
            return False
        if sign and sign.type in COMPARISONS:
            return True
        node = parent
    return False
