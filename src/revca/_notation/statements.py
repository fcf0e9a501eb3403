"""Cuts a text at its top level: into statements, each perhaps an assignment, or into items."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from revca._notation.span import Span
from revca._runtime.progress import READING, paced

_MARKS = re.compile(
    r"[][(){};,\n]|(?P<assigns>(?:<<<?|>>>?|[-+*/%&|^⊕⋘⋙:])=|←|=(?![=>])|\breturn\b)|[<>=!]=|=>"
)
# A name, once each of its bracketed groups is emptied.
_NAME = re.compile(
    r"(?:\\|[^\W\d])(?:(?<=_)-|->|[\w\s.:'#\\¬]|\(\)|\^(?:\(\)|\w\b)|(?<=[a-z]{3})-(?=[a-z]{3}))*+",
    re.I,
)
_NOT_A_NAME = re.compile(r"\b(?:and|or|xor|not|mod)\b|\bx_?[0-9]++.*?x_?[0-9]", re.I | re.S)
_CONTROL = re.compile(r"\b(?:if|else|elif|unless|while|when|case|switch)\b|^(?:for|do)(?:each)?\b")
_VARIABLE = re.compile(r"[^\W\d][\w.>\[\]-]*")
_CALL = re.compile(r"(?![xX]\()\\?[^\W\d][\w{}]*\([-+\w\s,{}\[\]^.\\]*\)")
_ONCE = "a statement assigns once; put ; between two, or compare by =="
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
    target, operator, returned = None, "", None
    # The assignments that wait for the one at hand, as `a =` does in `a = b = ...`.
    outer: list[Statement] = []
    if not re.search(r"[;=←]|return", text):
        return [Statement(None, "", span)]
    for mark in _top_level(text + ";"):
        at, is_return = mark.start(), mark[0] == "return"
        if mark[0] in ",\n":
            gap = at
        elif mark[0] == ";" or mark["assigns"]:
            named = is_return or (gap is not None and span.cut(gap + 1, at).text)
            if mark[0] != ";" and gap is not None and named and (body := span.cut(start, gap)).text:
                if not (is_return and _is_definition(body)):
                    found.append(
                        _statement(target, operator, body.cut(0, len(body.text.rstrip(","))))
                    )
                found += reversed(outer)
                start, target, operator, outer = gap + 1, None, "", []
            piece = span.cut(start, at)
            if mark[0] == ";":
                if found and target:
                    # The last of several equations may end in a comma, as the others do.
                    piece = piece.cut(0, len(piece.text.removesuffix(",")))
                found += [_statement(target, operator, piece)] if piece.text or target else []
                found += reversed(outer)
                target, operator, outer = None, "", []
            elif target and not operator and mark[0] == "=" and _CALL.fullmatch(piece.text):
                # The second name of `out = f(x) = ...` is no target.
                pass
            elif target and not operator and mark["assigns"] and _VARIABLE.fullmatch(piece.text):
                if is_return or re.search(r"\bx_?[0-9]", piece.text):
                    raise span.error(at, _ONCE)
                outer.append(Statement(target, operator, piece))
                target, operator = piece, mark[0].strip(":=←")
            elif target or (is_return and piece.text and not _is_definition(piece)):
                raise span.error(at, _ONCE)
            elif is_return:
                returned = len(found) if returned is None else returned
            else:
                _require_name(piece, span, at)
                target, operator = piece, mark[0].strip(":=←")
            start, gap = mark.end(), None
    # An open bracket hides the closing `;`, and the parser will point at it.
    if (rest := span.cut(start)).text or target:
        found.append(_statement(target, operator, rest))
    if returned is not None and len(found) > returned + 1:
        raise found[returned + 1].body.error(0, "it comes after return, and would never run")
    return found


def _is_definition(span: Span) -> bool:
    return bool(re.fullmatch(r"def \w+ ?\([\w ,]*\) ?:", span.text))


def _statement(target: Span | None, operator: str, body: Span) -> Statement:
    """In LaTeX &= only aligns the sign. That is meant if its left side is a cell of another row."""
    if target and operator == "&" and (cell := re.match(r"([^_^(\[]+)[_^(]", target.text)):
        is_read = re.search(rf"(?<![a-z]){re.escape(cell[1])}(?![a-z])", body.text)
        if re.search(r"['^(]|_(?:\{|\w$)", target.text) and (
            not is_read or re.search(r"['^(]", target.text)
        ):
            operator = ""
    return Statement(target, operator, body)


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
    for mark in paced(READING, _MARKS.finditer(text)):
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
    if control := _CONTROL.search(outline):
        raise name.error(
            0,
            f"revca does not run {control[0]!r} in a formula; give just the formula that every "
            "cell follows. For code on words, give the whole function, or --lang",
        )
    if len(text) > _LONGEST_NAME or not _NAME.fullmatch(outline) or _NOT_A_NAME.search(outline):
        raise whole.error(
            sign,
            "only a name, such as y_i or f(x0,x1), may stand before =. To compare, write == or "
            "!=; to update a cell, write x0 ^= ... with no space in the operator",
        )
