"""The syntax of word formulas with C's types or casts, which the walker then follows as C."""

import re

from revca._code import nodes
from revca._code.fragment import WORD_TYPE
from revca._code.languages.base import INT
from revca._code.syntax.c_types import literal_type, sized_name
from revca._code.tree import Module, Tree
from revca._code.values import Int
from revca._notation.span import Span
from revca._notation.tokens import Token
from revca._words.text.assignments import Assignment, arity

_SIGNS = {"xor": "^", "⊕": "^", "and": "&", "or": "|", "mod": "%"}
_UNARY = {"~": "~", "'": "~", "!": "!", "negate": "-", "keep": "+"}


def module_of(found: list[Assignment]) -> Module:
    for each in found[:-1]:
        if not each.name:
            raise each.span.error(0, "its value is not used; assign it to a variable")
    return Module(tuple(map(_statement, found)), b"")


def _statement(assignment: Assignment) -> Tree:
    name, ordered, span, declared = assignment
    line = span.source.typed.count("\n", 0, span.source.origin(span.start)) + 1
    stack: list[Tree] = []
    for token in ordered:
        operands = [stack.pop() for _ in range(arity(token))][::-1]
        stack.append(_tree(span, line, token, operands))
    if not name:
        return stack[0]
    target = nodes.Name(line, _plain(name))
    if declared:
        return nodes.Declare(line, target, _type(line, declared), stack[0] if stack else None)
    return nodes.Assign(line, target, "", stack[0])


def _plain(name: str) -> str:
    return name.replace("->", ".")


def _type(line: int, text: str) -> Tree:
    return nodes.TypeName(line, sized_name(text.removeprefix("std::").split()))


def _tree(span: Span, line: int, token: Token, operands: list[Tree]) -> Tree:
    kind = token.kind
    if kind == "moved":
        kind, amount = token.value
        operands.append(nodes.Number(line, amount, INT))
    if kind == "name":
        return nodes.Name(line, _plain(token.text))
    if kind == "number":
        return nodes.Number(line, *_literal(token))
    if kind == "cast":
        return nodes.Cast(line, _type(line, token.value), operands[0])
    if kind in _UNARY:
        return nodes.Unary(line, _UNARY[kind], operands[0])
    if kind == "?":
        return nodes.Conditional(line, *operands)
    if kind in ("&&", "||"):
        return nodes.Logic(line, kind, *operands)
    if kind in ("rotl", "rotr"):
        return _rotation(line, token, kind, *operands)
    if kind in ("power", "nand", "nor", "xnor", "implies"):
        raise span.error(token.at, "C does not have it; write it out, or leave out the type")
    first, rest = operands[0], list[tuple[str, Tree]]()
    if isinstance(first, nodes.Chain) and isinstance(first.rest, list):
        rest, first = first.rest, first.first
    rest += [(_SIGNS.get(kind, kind), operand) for operand in operands[1:]]
    return nodes.Chain(line, first, rest)


def _literal(token: Token) -> tuple[int, Int]:
    text, value = token.text.lower(), token.value
    digits = text.rstrip("ul")
    if re.fullmatch(r"0[0-7]+", digits):
        value = int(digits, 8)
    kind = literal_type(value, text[len(digits) :], is_decimal=digits[0] != "0")
    return value, kind or Int(max(value.bit_length(), 128), False, "unsigned __int128")


def _rotation(line: int, token: Token, kind: str, word: Tree, amount: Tree) -> Tree:
    """It turns a word, and not the int that C has promoted the word to."""
    bits = "".join(re.findall(r"[0-9]", token.text))
    if not bits and not isinstance(word, nodes.Name | nodes.Cast):
        word = nodes.Cast(line, nodes.TypeName(line, WORD_TYPE), word)
    return nodes.Call(line, nodes.Name(line, f"__builtin_{kind}{bits}"), (word, amount))
