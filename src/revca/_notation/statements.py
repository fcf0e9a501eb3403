"""Cuts a text at its top level: into statements, each perhaps an assignment, or into items."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from revca._notation.span import Span

_MARKS = re.compile(
    r"[][(){};,\n]|(?P<assigns>(?:<<<?|>>>?|[-+*&|^⊕⋘⋙:])=|←|=(?![=>])|\breturn\b)|[<>=!]=|=>"
)
# A name, once each of its bracketed groups is emptied.
_NAME = re.compile(
    r"(?:\\|[^\W\d])(?:(?<=_)-|[\w\s.:'#\\¬]|\(\)|\^(?:\(\)|\w\b)|(?<=[a-z]{3})-(?=[a-z]{3}))*+",
    re.I,
)
_NOT_A_NAME = re.compile(r"\b(?:and|or|xor|not|mod)\b|\b(x_?[0-9]++).*?x_?[0-9]", re.I | re.S)
_LONGEST_NAME = 1000


class Statement(NamedTuple):
    target: Span | None
    """What is assigned to."""
    operator: str
    """The `^` of `^=`; empty for a plain assignment."""
    body: Span


def statements(span: Span) -> list[Statement]:
    """A `;` ends a statement. So does a line break or a comma, if an assignment comes next."""
    found: list[Statement] = []
    text, start, gap = span.text, 0, None
    target, operator = None, ""
    if not re.search(r"[;=←]|return", text):
        return [Statement(None, "", span)]
    for mark in _top_level(text + ";"):
        at = mark.start()
        if mark[0] in ",\n":
            gap = at
        elif mark[0] == ";" or mark["assigns"]:
            named = mark[0] == "return" or (gap is not None and span.cut(gap + 1, at).text)
            if mark[0] != ";" and gap is not None and named and (body := span.cut(start, gap)).text:
                found.append(Statement(target, operator, body.cut(0, len(body.text.rstrip(",")))))
                start, target, operator = gap + 1, None, ""
            piece = span.cut(start, at)
            if mark[0] == ";":
                if piece.text or target:
                    found.append(Statement(target, operator, piece))
                target, operator = None, ""
            elif target or (mark[0] == "return" and piece.text):
                raise span.error(
                    at, "a statement assigns once; put ; between two, or compare by =="
                )
            elif mark[0] != "return":
                _require_name(piece, span, at)
                target, operator = piece, mark[0].strip(":=←")
            start, gap = mark.end(), None
    # An open bracket hides the closing `;`, and the parser will point at it.
    if (rest := span.cut(start)).text or target:
        found.append(Statement(target, operator, rest))
    return found


def items(text: str) -> list[str]:
    """The text between the commas that no bracket holds.

    >>> items("90,Xor[p, q],x0")
    ['90', 'Xor[p, q]', 'x0']
    """
    if not any(bracket in text for bracket in "([{"):
        return text.split(",")
    cuts = [mark.start() for mark in _top_level(text) if mark[0] == ","]
    return [text[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(text)], strict=True)]


def groups(text: str) -> Iterator[tuple[int, int]]:
    """Where each outermost pair of brackets starts and stops."""
    depth = start = 0
    for mark in re.finditer(r"[][(){}]", text):
        if mark[0] in "([{":
            start, depth = start if depth else mark.start(), depth + 1
        elif depth and not (depth := depth - 1):
            yield start, mark.end()


def _top_level(text: str) -> Iterator[re.Match[str]]:
    depth = 0
    for mark in _MARKS.finditer(text):
        if mark[0] in "([{":
            depth += 1
        elif mark[0] in ")]}":
            depth = max(depth - 1, 0)
        elif not depth:
            yield mark


def _require_name(name: Span, whole: Span, sign: int) -> None:
    """Only a name may be dropped: words, with any indices or arguments."""
    text, outline, done = name.text, "", 0
    for start, stop in groups(text[:_LONGEST_NAME]):
        # After ^, brackets hold a time such as (t+1), unless they hold a cell.
        exclusive_or = text[:start].endswith("^") and re.search(r"[a-z]_?\d", text[start:stop])
        outline, done = outline + text[done:start] + ("?" if exclusive_or else "()"), stop
    outline += text[done:]
    if len(text) > _LONGEST_NAME or not _NAME.fullmatch(outline) or _NOT_A_NAME.search(outline):
        raise whole.error(
            sign,
            "only a name, such as y_i or f(x0,x1), may stand before =. To compare, write == or "
            "!=; to update a cell, write x0 ^= ... with no space in the operator",
        )
