"""Reads a list of rules, one a line."""

import re
from collections.abc import Iterable, Iterator

from revca._batch.cells import Line, rows, split, without_brackets
from revca._batch.delimited import decimal_comma, under_new_header
from revca._batch.header import as_header
from revca._batch.records import PADDING, Record, is_blank, key, settings_of
from revca._runtime.errors import InputError, quoted
from revca._runtime.textfile import Overlong

# Lines never hold this, so each is one cell, which may be in quotes.
_NO_DELIMITER = "\0"


def plain_records(lines: Iterable[Line], *, headed: bool) -> Iterator[Record]:
    """A record for each rule. A `headed` list is a table of one column, as from a spreadsheet."""
    other_header = 0
    for row in rows(_unpadded(lines), _NO_DELIMITER):
        if row.problem:
            yield Record(row.line, {}, {}, row.problem)
        elif is_blank(text := row.cells[0]):
            continue
        elif (header := as_header(row.line, text)) and not header.is_doubtful:
            other_header = row.line if len(header.cells) > 1 else 0
            if other_header:
                yield Record(row.line, {}, {}, under_new_header(other_header))
        else:
            problem = decimal_comma(text) if headed else None
            problem = under_new_header(other_header) if other_header else problem
            yield Record(row.line, settings_of([("rule", text)]), {}, problem)


def require_one_column(lines: Iterable[str], has_columns: bool) -> None:
    """Refuse a table that lacks a rule column, as its rows would pass for hybrids."""
    for line in lines:
        if _names_columns(line) or (has_columns and _has_cells(line)):
            raise InputError(
                f"the file has columns, as in {quoted(line)}, but none is headed 'rule'. "
                "Add a header row; a rule with commas goes in quotes"
            )


def _unpadded(lines: Iterable[Line]) -> Iterator[Line]:
    """Each line without a spreadsheet's padding, unless it ends inside a quoted cell."""
    in_cell = False
    for number, text in lines:
        if isinstance(text, Overlong):
            in_cell = False
            yield number, text
            continue
        if text.count('"') % 2:
            in_cell = not in_cell and text.lstrip().startswith('"')
        elif not in_cell and is_blank(text):
            continue
        yield number, (text if in_cell else _trimmed(text.strip()))


def _trimmed(text: str) -> str:
    """The line without padding. One semicolon after a statement belongs to the rule."""
    bare = text.rstrip(PADDING)
    is_statement = "=" in bare and text == f"{bare};" and not bare.endswith('"')
    return text if is_statement else bare


def _names_columns(line: str) -> bool:
    names = ("states", "size", "boundary", "rules", "rule number", "rule_number")
    return any(
        len(cells := split(line.rstrip(PADDING), mark)) > 1
        and any(key(cell) in names for cell in cells)
        for mark in ",;\t"
    )


def _has_cells(line: str) -> bool:
    """Whether it has a delimiter outside quotes and brackets, other than between statements."""
    text = without_brackets(re.sub(r'^"[^"]*"?', "", line).rstrip(PADDING))
    statements = all("=" in part for part in text.split(";"))
    return bool(re.search(r"[,\t]" if statements else r"[,;\t]", text))
