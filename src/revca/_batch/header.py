"""Finds the header among a file's first lines, and tells it from titles and comments."""

import re
from typing import NamedTuple

from revca._batch.cells import Line, split, without_brackets
from revca._batch.records import COMMENT, PADDING, SETTINGS, is_blank, key
from revca._runtime.errors import InputError, quoted

_DELIMITERS = ",;\t|"
_LONGEST_HEADER = 100_000
_SENTENCE_PART = re.compile(r"(?:and|or) .*|\S+ +\S+ +\S.*|.*\w{4}[.!?]|.*: .*", re.I)
_RULE_WITH_COMMAS = re.compile(r"(?:[\w/-]+:)*[-0-9*\s,]*")
_MAY_BE_A_RULE = re.compile(r"[0-9+*^&|~:(\[⊕]")


class Header(NamedTuple):
    line: int
    cells: list[str]
    delimiter: str
    commented: bool
    prose: bool
    """Whether it reads like a sentence."""

    @property
    def is_doubtful(self) -> bool:
        return self.commented or self.prose


def find_header(head: list[Line], has_columns: bool) -> Header | None:
    """The last line with a cell "rule" before the data starts.

    A comment or a sentence counts only if there is nothing better, and the rows below it fit.
    `has_columns` says that the file's name promises a table.
    """
    found: Header | None = None
    for number, line in head:
        if found and not found.is_doubtful and _is_data(line, found):
            break
        header = as_header(number, line)
        if header and (
            not found or found.is_doubtful or not (header.is_doubtful or _same(header, found))
        ):
            found = header
    if found and found.is_doubtful and not _fits(found, head, has_columns):
        return None
    return found


def as_header(number: int, line: str) -> Header | None:
    """The line as a header, if one of its cells is "rule"."""
    if "rule" not in line.lower() or len(line) > _LONGEST_HEADER:
        return None
    # A first column may be headed "#".
    comment = None if re.match(r'\s*"?#"?[,;\t|]', line) else COMMENT.match(line)
    text = line[comment.end() :] if comment and '"' not in comment[0] else line
    splits = [(split(text, mark), mark) for mark in _DELIMITERS]
    splits = [(cells, mark) for cells, mark in splits if "rule" in map(key, cells)]
    if not splits:
        return None
    cells, mark = max(splits, key=lambda pair: len(pair[0]))
    prose = f"{mark} " in text and any(_SENTENCE_PART.fullmatch(cell.strip()) for cell in cells)
    if comment and (prose or len(cells) == 1):
        return None
    return Header(number, cells, mark, bool(comment), prose)


def setting_places(cells: list[str]) -> dict[int, str]:
    return {place: key(cell) for place, cell in enumerate(cells) if key(cell) in SETTINGS}


def _same(one: Header, other: Header) -> bool:
    return list(map(key, one.cells)) == list(map(key, other.cells))


def _is_data(line: str, header: Header) -> bool:
    cells = split(line, header.delimiter)
    place = list(map(key, header.cells)).index("rule")
    full = len(cells) >= _width(header)
    return full and not is_blank(line) and bool(_MAY_BE_A_RULE.search(cells[place]))


def _width(header: Header) -> int:
    return max(place for place, cell in enumerate(header.cells, 1) if cell.strip())


def _fits(header: Header, head: list[Line], has_columns: bool) -> bool:
    """Whether the lines below are its rows, rather than a list of rules."""
    below = [line.strip() for number, line in head if number > header.line and not is_blank(line)]
    width = _width(header)
    full = [line for line in below if len(split(without_brackets(line), header.delimiter)) >= width]
    if not full or (has_columns and not header.prose):
        return bool(full)
    if all(_RULE_WITH_COMMAS.fullmatch(line.rstrip(PADDING)) for line in full):
        if header.delimiter == "," and not has_columns:
            raise InputError(
                f"line {header.line} may be a header or a remark, and so {quoted(full[0])} "
                "may be cells or one rule. For a header, write the names alone, as in rule,size; "
                "for a remark, take out its commas"
            )
        return len(full) == len(below)
    return 2 * len(full) > len(below)
