"""Reads a batch file row by row, as editors and spreadsheets really save them."""

import csv
import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from revca._model.digits import format_decimal, parse_decimal
from revca._model.errors import InputError, quoted

SETTINGS = ("rule", "states", "size", "left", "boundary")
_DELIMITERS = ",;\t|"
# A spreadsheet's error values, such as #N/A and #VALUE!, are bad rows rather than comments.
_COMMENT = re.compile(r'[\s"]*(?:#(?!N/A|[A-Z/0]+[!?])|//|```)')
_HEAD_LINES = 50
_LONGEST_CELL = 2**31 - 1


class Record(NamedTuple):
    line: int
    settings: dict[str, str]
    """The non-empty values of the columns in SETTINGS."""
    extra: dict[str, Any]
    problem: str | None = None


class Table(NamedTuple):
    columns: list[str]
    """The other columns."""
    open_ended: bool
    """Whether later rows may bring more."""
    records: Iterator[Record]


def read_table(lines: Iterator[str], ending: str) -> Table:
    """Tell the format from the first lines, or failing that from the file name's `ending`."""
    head = list(islice(lines, _HEAD_LINES))
    filled = [line.strip() for line in head if not _is_blank(line)]
    if any(re.match(r'\{\s*"', line) for line in filled[:2]) and filled[0][0] != "[":
        records = _json_records(chain(head, lines))
        first = list(islice(records, _HEAD_LINES))
        columns = list(dict.fromkeys(name for record in first for name in record.extra))
        return Table(columns, True, chain(first, records))
    if re.match(r"\[\s*\{|\{\s*\"", "".join(filled[:2])):
        raise InputError("this is JSON, not JSON Lines; put one whole object on each line")
    for number, line in enumerate(head, 1):
        if header := _header(line):
            return _delimited(*header, chain(head[number:], lines), number)
    if ending in (".csv", ".tsv"):
        for line in filled:
            if re.search(r"[,;\t]", re.sub(r'^"[^"]*"', "", line).rstrip(",;\t ")):
                raise InputError(
                    f"the file has columns, as in {quoted(line)}, but none is headed 'rule'. "
                    "Add a header row; a rule with commas goes in quotes"
                )
    return Table([], False, _plain_records(chain(head, lines), 0))


def _is_blank(line: str) -> bool:
    return not line.strip().strip(',;\t" \x1a') or bool(_COMMENT.match(line))


def _key(name: str) -> str:
    return name.strip().strip("'\"\ufeff\u200b").strip().lower()


def _header(line: str) -> tuple[list[str], str] | None:
    """The cells and the delimiter, if one of the cells is "rule"."""
    if "rule" not in line.lower() or len(line) > 100_000:
        return None
    splits = [
        (next(csv.reader([line.strip("\r\n")], delimiter=mark, skipinitialspace=True)), mark)
        for mark in _DELIMITERS
    ]
    headers = [split for split in splits if "rule" in map(_key, split[0])]
    return max(headers, key=lambda split: len(split[0]), default=None)


def _plain_records(lines: Iterable[str], skipped: int) -> Iterator[Record]:
    for number, line in enumerate(lines, skipped + 1):
        if not _is_blank(line):
            text = line.strip().rstrip(",;\t \x1a")
            yield Record(number, _settings([("rule", text.strip('"'))]), {})


def _delimited(header: list[str], delimiter: str, lines: Iterator[str], skipped: int) -> Table:
    if len(header) == 1:
        return Table([], False, _plain_records(lines, skipped))
    names: list[str] = []
    for place, cell in enumerate(header, 1):
        name = _key(cell) if _key(cell) in SETTINGS else cell.strip()
        if name in names and name in SETTINGS:
            raise InputError(f"line {skipped}: two columns are headed {name!r}; rename one")
        names.append(f"{name or 'column'}_{place}" if name in names or not name else name)
    # A spreadsheet pads every row to its widest, so unnamed last columns are usually empty.
    while not header[len(names) - 1].strip():
        names.pop()
    columns = [name for name in names if name not in SETTINGS]
    return Table(columns, False, _delimited_records(names, delimiter, lines, skipped))


def _delimited_records(
    names: list[str], delimiter: str, lines: Iterator[str], skipped: int
) -> Iterator[Record]:
    csv.field_size_limit(_LONGEST_CELL)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    while True:
        number = skipped + reader.line_num + 1
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error:
            last = skipped + reader.line_num
            swallowed = f", so lines up to {last} were not read" if last > number else ""
            yield Record(
                number, {}, {}, f"a quotation mark is out of place or not closed{swallowed}"
            )
            continue
        row = dict(zip(names, chain(cells, [""] * len(names)), strict=False))
        settings = _settings((name, row.pop(name)) for name in SETTINGS if name in row)
        if (
            _is_filler(cells, rule_first=names[0] == "rule")
            or _key(settings.get("rule", "")) == "rule"
        ):
            continue
        problem = None
        if "".join(cells[len(names) :]).strip():
            problem = (
                f"the row has {len(cells)} cells but the header has {len(names)}; "
                f"put quotes round any cell that holds {delimiter!r}"
            )
        yield Record(number, settings, row, problem)


def _is_filler(cells: list[str], *, rule_first: bool) -> bool:
    """A blank row or a comment. In another column, "#1" may well be data."""
    if not "".join(cells).strip().strip("\x1a"):
        return True
    alone = not "".join(cells[1:]).strip()
    return bool(_COMMENT.match(cells[0]) and (alone or (rule_first and cells[0].strip("# "))))


def _json_records(lines: Iterable[str]) -> Iterator[Record]:
    decoder = json.JSONDecoder(parse_int=_json_integer)
    for number, line in enumerate(lines, 1):
        if _is_blank(line):
            continue
        try:
            row = decoder.decode(line.strip().rstrip(","))
        except (ValueError, RecursionError) as error:
            yield Record(number, {}, {}, f"the line is not JSON ({getattr(error, 'msg', error)})")
            continue
        if not isinstance(row, dict):
            yield Record(number, {}, {}, 'the line is not a JSON object such as {"rule": "45"}')
            continue
        given = {_key(name): row.pop(name) for name in list(row) if _key(name) in SETTINGS}
        # revca's own output has the rule as an object.
        if isinstance(nested := given.get("rule"), dict):
            given = {**nested, **given, "rule": nested.get("text")}
        yield Record(number, _settings((key, _json_text(given.get(key))) for key in SETTINGS), row)


def _json_integer(text: str) -> int:
    return -parse_decimal(text[1:]) if text[0] == "-" else parse_decimal(text)


def _json_text(value: Any) -> str:
    if isinstance(value, list):
        return "<" + ",".join(map(_json_text, value)) + ">"
    if isinstance(value, float) and abs(value) >= 1e11:
        return f"{value:E}"
    return "" if value is None else format_decimal(value) if isinstance(value, int) else str(value)


def _settings(cells: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Without what spreadsheets add: ="..." and ' keep text as text, and 2.0 is 2."""
    settings = {}
    for name, cell in cells:
        text = cell.strip()
        if not text.isalnum():
            text = re.sub(r'^="(.*)"$', r"\1", text.strip("\ufeff\u200b")).removeprefix("'")
            text = re.sub(r"^([0-9]{1,11})\.0{1,2}$", r"\1", text)
        if text:
            settings[name] = text
    return settings
