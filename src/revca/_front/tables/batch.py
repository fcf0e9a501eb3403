"""The sequence of every rule in a file."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from os import PathLike, fspath
from pathlib import PurePath
from typing import Any, NamedTuple

from revca._front.tables.reading import Record, Table, read_table
from revca._front.textfile import open_lines
from revca._model.boundary import Boundary
from revca._model.digits import parse_decimal
from revca._model.errors import InputError, RevcaError, exit_status, quoted
from revca._model.limits import power_exceeds
from revca._model.progress import report
from revca._model.sequence import DEFAULT_TERMS, ReversibilitySequence
from revca._model.shape import MOST_STATES, Shape
from revca._notation.rule import Rule
from revca._questions.sequence import sequence

_OWN_NAMES = frozenset(
    ("line", "error", "other", *ReversibilitySequence.parse("(1)*").as_dict(0).keys())
)


@dataclass(frozen=True)
class BatchRow:
    """One row of a batch: its sequence, or the error that it gave."""

    line: int
    text: str
    """The rule as the file has it."""
    rule: Rule | None
    boundary: str | None
    sequence: ReversibilitySequence | None
    error: str | None
    status: int
    """The exit status that this row alone would give."""
    extra: tuple[tuple[str, Any], ...]
    """The row's other columns. A name that revca's output also uses gets `input_` in front."""

    def as_dict(self, terms: int = DEFAULT_TERMS) -> dict[str, Any]:
        """The row's JSON line."""
        if self.rule is None or self.sequence is None:
            answer: dict[str, Any] = {"rule": {"text": self.text}, "error": self.error}
        else:
            answer = {"rule": self.rule.as_dict(), "boundary": self.boundary}
            answer |= self.sequence.as_dict(terms)
        return {"line": self.line, **answer, **dict(self.extra)}


class Defaults(NamedTuple):
    """For rows that do not say."""

    shape: Shape
    boundary: str

    @staticmethod
    def checked(
        states: int | None, size: int | None, left: int | None, boundary: str
    ) -> "Defaults":
        Boundary.parse(boundary, MOST_STATES)
        return Defaults(Shape.checked(states, size, left), boundary)


def batch(
    path: str | PathLike[str],
    states: int | None = None,
    size: int | None = None,
    left: int | None = None,
    boundary: str = "periodic",
    *,
    encoding: str | None = None,
) -> Iterator[BatchRow]:
    """Answer each row of a file in turn, without holding the file in memory.

    The arguments fill in what a row leaves out. A bad row has an `error` and stops nothing.
    """
    defaults = Defaults.checked(states, size, left, boundary)
    with opened(fspath(path), encoding) as (table, remarks):
        yield from answers(table.records, defaults)
    for remark in remarks:
        warnings.warn(remark, UnicodeWarning, stacklevel=2)


@contextmanager
def opened(path: str, encoding: str | None) -> Iterator[tuple[Table, list[str]]]:
    """The file's table, and a list that gains a remark if its encoding has to be guessed."""
    with open_lines(path, encoding) as (lines, remarks):
        table = read_table(lines, PurePath(path).suffix.lower())
        yield table._replace(columns=[output_name(name) for name in table.columns]), remarks


def output_name(column: str) -> str:
    """Repeating the prefix keeps the names apart when revca's own output is read again."""
    clashes = column in _OWN_NAMES or (
        column.startswith("input_") and re.sub(r"^(input_)+", "", column) in _OWN_NAMES
    )
    return f"input_{column}" if clashes else column


def answers(records: Iterable[Record], defaults: Defaults) -> Iterator[BatchRow]:
    for count, record in enumerate(records):
        if count % 64 == 0:
            report(f"Answering rules ({count:,} done)")
        text = record.settings.get("rule", "")
        extra = tuple((output_name(name), value) for name, value in record.extra.items())
        try:
            rule, boundary = _question(record, defaults)
            found = sequence(rule, boundary)
        except RevcaError as error:
            status = exit_status(error)
            yield BatchRow(record.line, text, None, None, None, str(error), status, extra)
        else:
            yield BatchRow(record.line, text, rule, boundary, found, None, 0, extra)


def _question(record: Record, defaults: Defaults) -> tuple[Rule, str]:
    settings = record.settings
    if record.problem:
        raise InputError(record.problem)
    if "rule" not in settings:
        raise InputError("the row has no rule")
    shape = _shape(tuple(map(settings.get, Shape._fields)), defaults.shape)
    rule = Rule.parse(settings["rule"], *shape)
    if rule.is_hybrid and re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", text := settings["rule"]):
        number = text.replace(",", "")
        if power_exceeds(rule.states, rule.states**rule.size, parse_decimal(number)):
            raise InputError(
                f"{quoted(text)} is a hybrid, or one number to which a spreadsheet has added "
                "thousands separators; put the hybrid between < and >, or remove the commas"
            )
    return rule, str(Boundary.parse(settings.get("boundary", defaults.boundary), rule.states))


@lru_cache(maxsize=256)
def _shape(texts: tuple[str | None, ...], defaults: Shape) -> tuple[int | None, ...]:
    values = []
    for name, text, default in zip(Shape._fields, texts, defaults, strict=True):
        # Some locales write 2.0 as 2,0.
        if text is not None and not re.fullmatch(r"[0-9]{1,18}(,0{1,2})?", text):
            raise InputError(f"{name} must be a whole number, not {quoted(text)}")
        values.append(default if text is None else int(text.partition(",")[0]))
    return tuple(values)
