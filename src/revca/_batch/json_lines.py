"""Reads JSON Lines, into values that can all be written as JSON again."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from revca._batch.cells import Line
from revca._batch.records import SETTINGS, Record, Table, is_blank, key, settings_of, unclear
from revca._core.model.digits import format_decimal, parse_decimal
from revca._runtime.errors import InputError
from revca._runtime.textfile import Overlong

_ROWS_FOR_COLUMNS = 50
# Python reads, writes and compares nested values by recursion.
_DEEPEST = 100
_TOO_DEEP = f"the line is nested over {_DEEPEST} deep; this limit is fixed"


def read_json_lines(lines: Iterable[Line]) -> Table:
    records = _records(lines)
    first = list(islice(records, _ROWS_FOR_COLUMNS))
    columns = list(dict.fromkeys(name for record in first for name in record.extra))
    return Table(columns, True, chain(first, records))


def _records(lines: Iterable[Line]) -> Iterator[Record]:
    for number, line in lines:
        if isinstance(line, Overlong):
            yield Record(number, {}, {}, line.error)
        elif not is_blank(line):
            try:
                yield _record(number, _decoded(line))
            except InputError as error:
                yield Record(number, {}, {}, error)


def _decoded(line: str) -> dict[str, Any]:
    try:
        row = _DECODER.decode(line.strip().rstrip(","))
    except json.JSONDecodeError as error:
        raise InputError(f"the line is not JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    if not isinstance(row, dict):
        raise InputError('the line is not a JSON object such as {"rule": "45"}')
    if line.count("[") + line.count("{") > _DEEPEST and _depth(row) > _DEEPEST:
        raise InputError(_TOO_DEEP)
    return row


def _record(number: int, row: dict[str, Any]) -> Record:
    given = _take_settings(row)
    # revca's own output has the rule as an object.
    if isinstance(nested := given.get("rule"), dict):
        given = {**_take_settings(nested), **given, "rule": nested.pop("text", None)}
        row = nested | row
    return Record(number, settings_of((name, _text(value)) for name, value in given.items()), row)


def _take_settings(row: dict[str, Any]) -> dict[str, Any]:
    taken = [(key(name), row.pop(name)) for name in list(row) if key(name) in SETTINGS]
    return {name: value for name, value in _object(taken).items() if value not in (None, "")}


def _text(value: Any) -> str:
    if isinstance(value, list):
        # Square brackets leave it to the notation whether numbers are a hybrid or a table.
        numbers = all(isinstance(item, int) for item in value)
        return ("[{}]" if numbers else "<{}>").format(",".join(map(_text, value)))
    if isinstance(value, float) and abs(value) >= 1e11:
        return f"{value:E}"
    return "" if value is None else format_decimal(value) if isinstance(value, int) else str(value)


def _depth(value: Any) -> int:
    depth, level = 0, [value]
    while level := [item for item in level if isinstance(item, dict | list)]:
        level = [item for one in level for item in (one.values() if isinstance(one, dict) else one)]
        depth += 1
    return depth


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        counts = Counter(name for name, _ in pairs)
        for name in SETTINGS:
            if counts[name] > 1:
                raise unclear(f"it gives {name!r} twice; keep one")
    return members


def _integer(text: str) -> int:
    return -parse_decimal(text[1:]) if text[0] == "-" else parse_decimal(text)


def _real(text: str) -> float | str:
    """A number with a point or an exponent. JSON has no NaN or infinity, so they stay text."""
    return float(text) if math.isfinite(float(text)) else text


_DECODER = json.JSONDecoder(
    parse_int=_integer, parse_float=_real, parse_constant=str, object_pairs_hook=_object
)
