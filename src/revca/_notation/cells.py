"""Recognises one mention of a cell, such as x1, row[j-1], s[(i+2)%5] or a_{i+1}^t."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from revca._core.model.digits import parse_decimal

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
_NAMES_A_CELL = re.compile(r"[pqr]+|x[ijk]|left|right|cent..", re.I)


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
    time_at: Literal["raised", "first", "last"] = "raised"
    """Where the time was written."""

    def swapped(self) -> "Cell":
        """With its other index taken for the time."""
        assert self.time
        other: Literal["first", "last"] = "first" if self.time_at == "last" else "last"
        return self._replace(place=self.time, time=self.place, time_at=other)


class GridCell(NamedTuple):
    name: str
    row: Index
    column: Index
    time: Index | None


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
        share_brackets = where.end == time.end
        if (time.place.letter or share_brackets) and where.opener != "^":
            cell = Cell(name, where.place, time.place, where.opener == "[")
            if time.opener != "^":
                cell = cell._replace(time_at="first" if time is marks[0] else "last")
            return cell, at
    if marks and marks[0].opener != "^":
        return Cell(name, marks[0].place, None, marks[0].opener == "["), marks[0].end
    return None


def scan_grid_cell(text: str, name: str, at: int) -> tuple[GridCell, int] | None:
    """As `scan_cell`, for a row and a column. A time beside them is raised, or counts in t."""
    marks: list[_Mark] = []
    while more := _marks(text, name, at, first=not marks, grid=True):
        marks += more
        at = more[-1].end
    times = [mark for mark in marks if mark.opener == "^"]
    if len(marks) == 3:
        times = times or [mark for mark in marks if _counts_in_t(mark)]
    indices = [mark.place for mark in marks if not any(mark is time for time in times)]
    if len(indices) != 2 or len(times) > 1:
        return None
    return GridCell(name, indices[0], indices[1], times[0].place if times else None), at


@lru_cache(maxsize=256)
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


def _marks(text: str, name: str, at: int, *, first: bool, grid: bool = False) -> list[_Mark]:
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
    if len(found) > 1 + first + grid:
        return []
    marks = []
    for index in found:
        if index is None or (opener == "^" and len(index.letter) != 1):
            return []
        could_be_factor = opener == "^" or (opener != "_" and (not first or name in POSITIONS))
        if could_be_factor and not grid and _NAMES_A_CELL.fullmatch(index.letter):
            return []
        if (
            opener == "("
            and not (grid and "," in inner)
            and index.letter.lower() not in _ROUND_LETTERS
        ):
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
