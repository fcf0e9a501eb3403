"""Splits lines into cells in bounded memory, going on after a stray quotation mark."""

import importlib.util
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from revca._runtime.errors import InputError, LimitError, RevcaError
from revca._runtime.limits import exceeded
from revca._runtime.textfile import Overlong, most_characters

Line = tuple[int, str]
"""A line's number, and its text."""

_STRAY_QUOTE = "a quotation mark is out of place or not closed"
# What holding one more line costs, in characters.
_LINE_COST = 8
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}|^<[^<>]*>$")
_DEEPEST = 100


def _own_csv() -> Any:
    """A second instance of the csv module's core, as each has one limit on a cell's length."""
    spec = importlib.util.find_spec("_csv")
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(2**31 - 1)
    return module


_csv = _own_csv()


class Cells(NamedTuple):
    """The cells of the row that starts at a line, or why it has none."""

    line: int
    cells: list[str]
    problem: RevcaError | None = None
    salvaged: bool = False
    """Whether it came after an unclosed quotation mark, and so may be part of a cell."""


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line, whatever its quotation marks."""
    reader = _csv.reader([line.strip("\r\n")], delimiter=delimiter, skipinitialspace=True)
    return next(reader) or [""]


def without_brackets(text: str) -> str:
    """What stands outside brackets, where a comma may part cells rather than belong to a rule.

    >>> without_brackets("Xor[p, Or[q, r]],null")
    'Xor,null'
    """
    for _ in range(_DEEPEST):
        text, found = _BRACKETED.subn("", text)
        if not found:
            break
    return text


def rows(lines: Iterator[Line], delimiter: str) -> Iterator[Cells]:
    """The rows of cells. A quoted cell may span lines; if it goes wrong, they are read again."""
    for line in lines:
        number, text = line
        if '"' not in text and not isinstance(text, Overlong):
            cells = text.rstrip("\r\n").split(delimiter)
            yield Cells(number, [cell.lstrip(" ") for cell in cells] if " " in text else cells)
            continue
        taken = [line]
        while taken:
            row = _row(taken, lines, delimiter)
            yield row
            again = taken[1:] if row.problem else []
            # Only the last may open a cell of many lines, which keeps the time linear.
            for swallowed in again[:-1]:
                yield _row([swallowed], iter(()), delimiter)._replace(salvaged=True)
            taken = again[-1:]


def _row(taken: list[Line], rest: Iterator[Line], delimiter: str) -> Cells:
    """The row that starts at the one line in `taken`, which gains any more that are read."""
    number, text = taken[0]
    if isinstance(text, Overlong):
        return Cells(number, [], text.error)
    source = _continued(taken, rest)
    try:
        reader = _csv.reader(source, delimiter=delimiter, skipinitialspace=True, strict=True)
        return Cells(number, next(reader) or [""])
    except _csv.Error:
        return Cells(number, [], InputError(_STRAY_QUOTE))
    except LimitError as error:
        return Cells(number, [], error)


def _continued(taken: list[Line], rest: Iterator[Line]) -> Iterator[str]:
    yield taken[0][1]
    room = most_characters() - len(taken[0][1])
    for line in rest:
        taken.append(line)
        room -= len(line[1]) + _LINE_COST
        if room < 0 or isinstance(line[1], Overlong):
            raise exceeded("max_memory", f"{_STRAY_QUOTE}, or its cell needs more memory")
        yield line[1]
