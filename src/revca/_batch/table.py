"""Tells which format a batch file has."""

import re
from collections import deque
from collections.abc import Iterator
from itertools import chain

from revca._batch.cells import Line
from revca._batch.delimited import read_delimited
from revca._batch.header import find_header
from revca._batch.json_lines import read_json_lines
from revca._batch.plain import plain_records, require_one_column
from revca._batch.records import PADDING, Table, is_blank
from revca._runtime.errors import InputError, quoted
from revca._runtime.textfile import Overlong, TextFile, most_characters

_HEAD_LINES = 50
# A line that gives a setting, or is one number.
_WORTH_READING = re.compile(
    r'[\s#/"]*(?:boundary(?: conditions?)?|states|size|left)[ "]*[:=,;\t][\s"]*'
    r'(?:fixed:\S+|\w+"?)|[0-9]+',
    re.I,
)


def read_table(file: TextFile, ending: str) -> Table:
    """Tell the format from the first lines, or failing that from the file name's `ending`."""
    rest = enumerate(file.lines, 1)
    head = _head(rest)
    filled = [line.strip() for _, line in head if not is_blank(line)]
    if any(re.match(r'\{\s*"', line) for line in filled[:2]) and filled[0][0] != "[":
        return read_json_lines(chain(head, rest))
    if re.match(r"\[\s*\{\s*(?:\"|$)|\{\s*\"", "".join(filled[:3])):
        raise InputError("this is JSON, not JSON Lines; put one whole object on each line")
    has_columns = ending in (".csv", ".tsv")
    header = find_header(head, has_columns)
    start = header.line if header else 0
    for number, line in head:
        skipped = number < start or (number > start and is_blank(line))
        if skipped and _WORTH_READING.fullmatch(text := line.strip().rstrip(PADDING)):
            file.remarks.append(
                UserWarning(
                    f"line {number}, {quoted(text)}, was skipped; only a column or a flag gives "
                    "a setting, and only rows below the header are answered"
                )
            )
    below = chain((line for line in head if line[0] > start), rest)
    if header and len(header.cells) > 1:
        return read_delimited(header, below)
    if not header:
        require_one_column(filled, has_columns)
    return Table([], False, plain_records(below, headed=bool(header)))


def _head(lines: Iterator[Line]) -> list[Line]:
    """The first lines, less all but the end of a long opening comment."""
    head: deque[Line] = deque()
    size = counted = 0
    for number, line in lines:
        head.append((number, line))
        size += len(line)
        counted += bool(counted or not is_blank(line) or isinstance(line, Overlong))
        while not counted and (len(head) > _HEAD_LINES or size > most_characters()):
            size -= len(head.popleft()[1])
        if counted == _HEAD_LINES or size > most_characters():
            break
    return list(head)
