"""Recognises one mention of a cell, such as x1, row[j-1], s[(i+2)%5] or a_{i+1}^t."""

import re
from typing import NamedTuple

from revca._model.digits import parse_decimal

LETTERS = r"[^\W\d_]"
POSITIONS = {"p": -1, "q": 0, "r": 1, "left": -1, "center": 0, "centre": 0, "right": 1}

_GROUP = r"\[[^][]{1,200}+\]|\{[^{}]{1,200}+\}|\((?:[^()]|\([^()]{0,200}+\)){1,200}+\)"
_MARK = re.compile(
    rf"(?P<digits>[0-9]+)|_(?P<lowered>-?[0-9]+|{LETTERS})|_?(?P<group>{_GROUP})"
    rf"|\^(?P<raised>[tnkT]|\({LETTERS}(?: ?[+-] ?[0-9]+)?\)|\{{[^{{}}]{{1,40}}+\}})"
)
_TERM = rf"[0-9]+|len\({LETTERS}+\)|{LETTERS}+"
_SUM = rf"[+-]?(?:{_TERM})(?:[+-](?:{_TERM}))*"
_WRAPPED = re.compile(rf"(?:\(({_SUM})\)%?|({_SUM})%|({LETTERS}+))%({_TERM})")
# Other letters in round brackets are more likely a factor or an argument, as in a(b+1) or f(x).
_ROUND_LETTERS = "ijknt"


class Index(NamedTuple):
    offset: int
    letter: str = ""
    modulus: str = ""


class Cell(NamedTuple):
    name: str
    """Empty for p, q, r and their like."""
    place: Index
    time: Index | None = None
    square: bool = False
    """Whether the index was in square brackets, as code has it."""


class _Mark(NamedTuple):
    place: Index
    opener: str
    end: int


def scan_cell(text: str, name: str, at: int) -> tuple[Cell, int] | None:
    """The cell that `name` is with the marks from text[at] on, and where they end."""
    marks: list[_Mark] = []
    while len(marks) < 2 and (more := _marks(text, name, at, first=not marks)):
        marks += more
        at = more[-1].end
    if len(marks) == 2:
        # The time is the raised mark, or else the one that counts in t, or else the last.
        where, time = sorted(marks, key=lambda mark: (mark.opener == "^", _counts_in_t(mark)))
        if time.place.letter and where.opener != "^":
            return Cell(name, where.place, time.place, where.opener == "["), at
    if marks and marks[0].opener != "^":
        return Cell(name, marks[0].place, None, marks[0].opener == "["), marks[0].end
    return None


def parse_index(text: str) -> Index | None:
    """
    >>> parse_index("(i + n - 1) % n"), parse_index("2*i")
    (Index(offset=-1, letter='i', modulus='n'), None)
    """
    text = re.sub(r"(?<![a-z])mod(?![a-z])", "%%", text)
    if re.search(r"\w\s+\w", text):
        return None
    text, modulus = "".join(text.split()), ""
    if wrapped := _WRAPPED.fullmatch(text):
        text, modulus = wrapped[1] or wrapped[2] or wrapped[3], wrapped[4]
    elif text[:1] + text[-1:] == "()":
        text = text[1:-1]
    if not re.fullmatch(_SUM, text):
        return None
    offset, letters = 0, []
    for sign, term in re.findall(rf"([+-]?)({_TERM})", text):
        if term == modulus:
            continue
        if term.isdigit():
            offset += -parse_decimal(term) if sign == "-" else parse_decimal(term)
        else:
            letters.append(term if sign != "-" else "-")
    if len(letters) > 1 or (letters and not letters[0].isalpha()) or (modulus and not letters):
        return None
    return Index(offset, "".join(letters), modulus)


def _counts_in_t(mark: _Mark) -> bool:
    return mark.place.letter == "t"


def _marks(text: str, name: str, at: int, *, first: bool) -> list[_Mark]:
    """The index at text[at], or the two in one pair of brackets. Empty if it is something else."""
    if not (match := _MARK.match(text, at)) or (match["digits"] and not first):
        return []
    inner = match[match.lastgroup or 0]
    opener = "^" if match["raised"] else text[at]
    if inner[0] in "([{":
        inner = inner[1:-1]
    elif match["raised"] and not _ends_mark(text, name, match.end()):
        return []
    found = [parse_index(part) for part in inner.split(",")]
    if len(found) > 1 + first:
        return []
    marks = []
    for index in found:
        if index is None or (opener == "^" and len(index.letter) != 1):
            return []
        could_be_factor = opener == "^" or (opener != "_" and (not first or name in POSITIONS))
        if could_be_factor and re.fullmatch(
            r"[pqr]+|x[ijk]|left|right|cent..", index.letter.lower()
        ):
            return []
        if opener == "(" and index.letter.lower() not in _ROUND_LETTERS:
            return []
        marks.append(_Mark(index, opener, match.end()))
    return marks


def _ends_mark(text: str, name: str, at: int) -> bool:
    """Whether the letter just before text[at] stands alone, and does not start a cell's name."""
    if text.startswith(name, at - 1) and re.match(
        r"[\w\[({]", text[at - 1 + len(name) : at + len(name)]
    ):
        return False
    return text.startswith(name, at) or not text[at : at + 1].isalnum()
