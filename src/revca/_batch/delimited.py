"""Reads CSV and its kin, below a header."""

import re
from collections.abc import Iterator

from revca._batch.cells import Cells, Line, rows
from revca._batch.header import Header, setting_places
from revca._batch.records import COMMENT, SETTINGS, Record, Table, key, settings_of, unclear
from revca._batch.spreadsheet import unguarded
from revca._runtime.errors import InputError, quoted

_DECIMAL_COMMA = re.compile(r"[0-9]+,0{1,2}")


def read_delimited(header: Header, lines: Iterator[Line]) -> Table:
    names: list[str] = []
    for place, cell in enumerate(header.cells, 1):
        name = key(cell) if key(cell) in SETTINGS else unguarded(cell.strip())
        if name in names and name in SETTINGS:
            raise InputError(f"line {header.line}: two columns are headed {name!r}; rename one")
        while name in names or not name:
            name = f"{name or 'column'}_{place}"
        names.append(name)
    # A spreadsheet pads every row to its widest, so unnamed last columns are usually empty.
    while not header.cells[len(names) - 1].strip():
        names.pop()
    columns = [name for name in names if name not in SETTINGS]
    return Table(columns, False, _records(names, header.delimiter, lines), "boundary" in names)


def under_new_header(line: int) -> InputError:
    return unclear(f"line {line} starts another table; give each a file, with its header on top")


def decimal_comma(rule: str) -> InputError | None:
    """The error for a rule such as 45,0, for use where commas may be decimal points."""
    if not _DECIMAL_COMMA.fullmatch(rule):
        return None
    return unclear(
        f"{quoted(rule)} is a hybrid, or one number with a decimal comma; "
        f"write <{rule}> or {rule.partition(',')[0]}"
    )


def _records(names: list[str], delimiter: str, lines: Iterator[Line]) -> Iterator[Record]:
    places, width = setting_places(names), len(names)
    others = [(place, name) for place, name in enumerate(names) if place not in places]
    rule_place, other_header = names.index("rule"), 0
    for row in rows(lines, delimiter):
        if row.problem:
            yield Record(row.line, {}, {}, row.problem)
            continue
        cells = row.cells + [""] * (width - len(row.cells))
        # Most rows have a number for a rule, and need no closer look.
        if not (cells[rule_place].isdigit() and cells[0].isalnum()):
            if _is_filler(cells, rule_first=rule_place == 0):
                continue
            if _is_header(cells, rule_place):
                if not COMMENT.match(cells[0]):
                    other_header = 0 if setting_places(cells) == places else row.line
                continue
        settings = settings_of([(name, cells[place]) for place, name in places.items()])
        extra = {name: unguarded(cells[place]) for place, name in others}
        if other_header:
            yield Record(row.line, settings, extra, under_new_header(other_header))
        else:
            yield Record(row.line, settings, extra, _problem(row, width, settings, delimiter))


def _problem(row: Cells, width: int, settings: dict[str, str], delimiter: str) -> InputError | None:
    if len(row.cells) > width and "".join(row.cells[width:]).strip():
        return unclear(
            f"{quoted(delimiter.join(row.cells))} has {len(row.cells)} cells but the header has "
            f"{width}; put quotes round any cell that holds {delimiter!r}"
        )
    if row.salvaged and len(row.cells) < width:
        return unclear("it may be part of the cell whose quotation mark is not closed")
    if "," in settings.get("rule", "") and (
        delimiter != "," or any("," in settings.get(name, "") for name in SETTINGS[1:4])
    ):
        return decimal_comma(settings["rule"])
    return None


def _is_filler(cells: list[str], *, rule_first: bool) -> bool:
    """Whether a row is blank, a ruled line or a comment. In another column, "#1" may be data."""
    text = "".join(cells).strip().strip("\x1a")
    if not text or ("---" in text and not text.strip("-: ")):
        return True
    alone = not "".join(cells[1:]).strip()
    return bool(COMMENT.match(cells[0]) and (alone or (rule_first and cells[0].strip("# "))))


def _is_header(cells: list[str], rule_place: int) -> bool:
    """Whether a row is a header, as in joined files. Data may have "rule" in a column of text."""
    text = "".join(cells).lower()
    if "rule" not in text or "rule" not in map(key, cells):
        return False
    return key(cells[rule_place]) in SETTINGS or not re.search(r"[0-9]", text)
