"""Writes a batch's answers as they come: a table, CSV, TSV, JSON Lines or Parquet."""

import csv
import json
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain, islice
from typing import Any, BinaryIO, TextIO

from revca._batch.question import BatchRow
from revca._batch.records import Table
from revca._batch.spreadsheet import ROUNDED_DIGITS, guarded
from revca._cli.text import shortened
from revca._core.model.sequence import ReversibilitySequence
from revca._runtime.extras import import_extra

_COLUMNS = (
    *("line", "rule", "states", "size", "left", "boundary"),
    *("sequence", "preperiod", "period", "kind", "summary", "error"),
)
_PERIOD, _ERROR = _COLUMNS.index("period"), _COLUMNS.index("error")
_INTEGERS = ("line", "states", "size", "left", "preperiod")
_ROWS_PER_GROUP = 8192
_ROWS_MEASURED = 200
# pandas reads these as missing. Its list has case, but nothing is lost by guarding more.
_MISSING = frozenset(("na", "n/a", "nan", "null", "none", "<na>", "#n/a", "#na", "#n/a n/a"))


def write_json_lines(rows: Iterable[BatchRow], file: TextIO, terms: int) -> None:
    encode = json.JSONEncoder(check_circular=False).encode

    # Most rules share a handful of short sequences, whose keys are most of a line.
    @lru_cache(maxsize=256)
    def last_keys(found: ReversibilitySequence, _method: str | None) -> str:
        return encode(found.as_dict(terms)).removeprefix("{")

    for row in rows:
        if row.rule and row.sequence and not row.extra:
            first = encode({"line": row.line, "rule": row.rule.as_dict(), "boundary": row.boundary})
            file.write(f"{first[:-1]}, {last_keys(row.sequence, row.sequence.method)}\n")
        else:
            file.write(encode(row.as_dict(terms)) + "\n")


def write_csv(rows: Iterable[BatchRow], table: Table, file: TextIO, delimiter: str) -> None:
    """Safe to open in a spreadsheet. The terms are left out, as it would take them for a number."""
    writer = csv.writer(file, delimiter=delimiter)
    writer.writerow(map(guarded, _header(table)))
    for row in rows:
        cells = _cells(row, table)
        if row.rule and row.sequence:
            cells[1] = guarded(_spreadsheet_rule(row.rule.text, row.rule.is_hybrid))
            cells[_PERIOD] = guarded(cells[_PERIOD])
        else:
            cells[1:6] = map(_verbatim, cells[1:6])
        # Both spellings are the same boundary, but pandas reads one as missing.
        if cells[5] in ("null", "'null"):
            cells[5] = "Null"
        cells[_ERROR:] = [cell and guarded(cell) for cell in cells[_ERROR:]]
        writer.writerow(cells)


def write_parquet(rows: Iterable[BatchRow], table: Table, file: BinaryIO, terms: int) -> None:
    """The period is text, since it can pass 64 bits."""
    arrow = import_extra("pyarrow", extra="parquet", purpose="writing Parquet")
    parquet = import_extra("pyarrow.parquet", extra="parquet", purpose="writing Parquet")
    names = [*_header(table), "terms"]
    schema = arrow.schema((n, arrow.int64() if n in _INTEGERS else arrow.string()) for n in names)
    cells = (_typed(row, table, terms) for row in rows)
    with parquet.ParquetWriter(file, schema) as writer:
        while group := list(islice(cells, _ROWS_PER_GROUP)):
            writer.write_table(arrow.table(list(zip(*group, strict=True)), schema=schema))


def _typed(row: BatchRow, table: Table, terms: int) -> list[Any]:
    cells = _cells(row, table)
    # A bad row's shape may be text, which its error quotes.
    cells[2:5] = [cell if isinstance(cell, int) else None for cell in cells[2:5]]
    return [*cells, row.findings and row.findings.as_dict(terms)["terms"]]


def table_lines(rows: Iterable[BatchRow], table: Table) -> Iterator[str]:
    """For people. The first rows set the widths, so that the rest can stream."""
    header = ["line", "rule", "s,m,l", "boundary", *table.columns, "sequence", "in words"]
    cells = (_readable(row, table) for row in rows)
    first = [[_printable(name) for name in header], *islice(cells, _ROWS_MEASURED)]
    widths = [max(map(len, column)) for column in zip(*first, strict=True)]
    return ("  ".join(map(str.ljust, row, widths)).rstrip() for row in chain(first, cells))


def _readable(row: BatchRow, table: Table) -> list[str]:
    extra, rule = dict(row.extra), row.rule
    return [
        str(row.line),
        _printable(rule.text if rule else row.text),
        f"{rule.states},{rule.size},{rule.left}" if rule else "",
        row.boundary or "",
        *(_printable(_as_text(extra.get(name)) or "") for name in table.columns),
        _printable(row.sequence.text or "") if row.sequence else "",
        _summary(row) or "not answered",
    ]


def _summary(row: BatchRow) -> str | None:
    """Terms that come with no sequence have no column of their own."""
    if (found := row.findings) is None:
        return None
    return f"{row.summary}" + (f": {found.terms}" if isinstance(found.terms, str) else "")


def _printable(text: str) -> str:
    return shortened("".join(char if char.isprintable() else " " for char in text), 40)


def _header(table: Table) -> list[str]:
    return [*_COLUMNS, *map(_encodable, table.columns), *["other"] * table.open_ended]


def _cells(row: BatchRow, table: Table) -> list[Any]:
    rule, found, extra = row.rule, row.sequence, dict(row.extra)
    cells: list[Any] = [row.line, *[None] * 10, row.error and _encodable(row.error)]
    if rule:
        cells[1:6] = rule.text, rule.states, rule.size, rule.left, row.boundary
        cells[10] = _summary(row)
        if found:
            cells[6:10] = found.text, found.preperiod, str(found.period), found.kind
    else:
        asked = {"text": row.text, **dict(row.asked)}
        values = map(asked.get, ("text", *_COLUMNS[2:6]))
        cells[1:6] = [_encodable(value) if isinstance(value, str) else value for value in values]
    cells += [_as_text(extra.pop(name, None)) for name in table.columns]
    return cells + [json.dumps(extra) if extra else None] * table.open_ended


def _as_text(value: Any) -> str | None:
    if isinstance(value, str):
        return _encodable(value)
    return None if value is None else json.dumps(value)


def _encodable(text: str) -> str:
    """JSON can hold half of a surrogate pair, which UTF-8 cannot."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _spreadsheet_rule(text: str, is_hybrid: bool) -> str:
    """The same rule, spelled so that a spreadsheet leaves it alone."""
    if is_hybrid:
        return f"<{text}>"
    if text.isdigit() and len(text) >= ROUNDED_DIGITS:
        return f"code:{text}"
    return f"0{text}" if text[0] in "+-" else text


def _verbatim(setting: int | str | None) -> int | str | None:
    """A setting that may be mistaken, spelled so that no program turns it into a valid one."""
    if not isinstance(setting, str):
        return setting
    risky = setting.startswith(tuple("0123456789.+-")) or setting.lower() in _MISSING
    return f"'{setting}" if risky else guarded(setting)
