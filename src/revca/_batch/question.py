"""The sequence of every rule in a file."""

import re
import unicodedata
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from os import PathLike, fspath
from pathlib import PurePath
from typing import Any, NamedTuple

from revca._batch.fields import field_keys, with_field
from revca._batch.lookalikes import require_no_lookalike
from revca._batch.records import Record, Table, require_clear
from revca._batch.table import read_table
from revca._code.detection import function_languages
from revca._core.model.boundary import Boundary
from revca._core.model.digits import parse_decimal
from revca._core.model.sequence import DEFAULT_TERMS, ReversibilitySequence
from revca._core.model.shape import MOST_STATES, Shape
from revca._questions.arguments import boundary_name
from revca._questions.check import Verdict, check
from revca._questions.sequence import Partial, findings
from revca._rule.rule import Rule, reading_of
from revca._runtime.errors import InputError, RevcaError, exit_status, quoted
from revca._runtime.limits import Trial, changed_limits, limits, power_exceeds
from revca._runtime.progress import report, timed
from revca._runtime.textfile import TextFile, open_text

# A column named `method` keeps its name, and so hides that key.
_OWN_NAMES = frozenset(
    ("line", "error", "other", *ReversibilitySequence.parse("(1)*").as_dict(0).keys())
) - {"method"}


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
    asked: tuple[tuple[str, int | str], ...] = ()
    """For a row with an error, what is known of its text, states, size, left and boundary."""
    _partial: Partial | None = None
    _verdict: Verdict | None = None

    @property
    def summary(self) -> str | None:
        """The answer in words, for the row's own n first."""
        if self.findings is None or self._verdict is None:
            return None if self.findings is None else self.findings.summary
        answer = "reversible" if self._verdict else "irreversible"
        return f"{answer} at n = {self._verdict.n}; {self.findings.summary}"

    @property
    def findings(self) -> ReversibilitySequence | Partial | None:
        """The sequence; or for a rule that has none, its first terms or its one n."""
        return self._partial if self.sequence is None else self.sequence

    def as_dict(self, terms: int = DEFAULT_TERMS) -> dict[str, Any]:
        """The row's JSON line."""
        if self.rule is None or self.findings is None:
            rule = {"text": self.text, **dict(self.asked)}
            boundary = {"boundary": rule.pop("boundary")} if "boundary" in rule else {}
            answer: dict[str, Any] = {"rule": rule, **boundary, "error": self.error}
        else:
            answer = {"rule": self.rule.as_dict(), "boundary": self.boundary}
            answer |= self.findings.as_dict(terms)
            if (verdict := self._verdict) is not None:
                answer |= {
                    "summary": self.summary,
                    "n": verdict.n,
                    "reversible": verdict.reversible,
                }
        return {"line": self.line, **answer, **dict(self.extra)}


class Defaults(NamedTuple):
    """For rows that do not say. None stands for a value that was not given."""

    states: int | None
    size: int | None
    left: int | None
    boundary: str | None

    def checked(self) -> "Defaults":
        if self.boundary is not None:
            Boundary.parse(self.boundary, MOST_STATES)
        return Defaults(*Shape.checked(self.states, self.size, self.left)[:3], self.boundary)


class _Given(NamedTuple):
    """What a row and the defaults say between them."""

    shape: tuple[Any, ...]
    """States, size and left. Each is a number, None, or the text that `mistake` is about."""
    boundary: str | None
    mistake: str | None


def batch(
    path: str | PathLike[str],
    states: int | None = None,
    size: int | None = None,
    left: int | None = None,
    boundary: str | None = None,
    *,
    encoding: str | None = None,
    field: bool = False,
    modulus: str | int | None = None,
) -> Iterator[BatchRow]:
    r"""Answer each row of a file in turn, without holding the file in memory.

    Args:
        path: A file, or "-" for standard input. It has a rule a line, or is CSV, TSV or JSON
            Lines with a `rule` column and any of `states`, `size`, `left` and `boundary`. A rule
            on words also heeds `n`, `lang`, `function` and `state`, and one on a grid `n`, `rows`
            and `row_boundary`. A column `field` that holds "GF(4)" or "true" is heeded, with
            `modulus`.
        states, size, left, field, modulus: For rows that leave them out, as in `Rule.parse`.
        boundary: For rows that leave it out: "periodic", "null", "fixed:A,B", "reflective" or
            "mirror". With None, such a row has its rule's default.
        encoding: A code page such as "cp1251". UTF-8, UTF-16 and UTF-32 need none.

    Yields:
        A `BatchRow` for each row. One that is bad, or reaches a limit, has an `error` and stops
        nothing. The limits in force at this call last until the final row.

    Raises:
        InputError: On asking for a row, if an argument is bad or the file as a whole cannot be
            read: it is missing, is not text, or has columns but none for the rule.

    Warns:
        UnicodeWarning: If the encoding had to be guessed.
        UserWarning: If a boundary is blank, or a skipped line seems to give a setting.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rules.csv")
    ...     _ = path.write_text("rule,boundary\n45,periodic\n150,null\n300,null\n")
    ...     for row in batch(path):
    ...         print(row.line, row.sequence, row.status)
    2 (10)* 0
    3 (101)* 0
    4 None 2
    """
    rows = _rows(path, Defaults(states, size, left, boundary), encoding, field, modulus)
    return _under_limits(rows, changed_limits())


def _under_limits(
    rows: Generator[BatchRow, None, None], changed: dict[str, Any]
) -> Iterator[BatchRow]:
    """Work out each row under the `changed` limits, except where the reader has set its own."""
    with closing(rows):
        while True:
            lapsed = {name: changed[name] for name in changed.keys() - changed_limits().keys()}
            with limits(**lapsed) if lapsed else nullcontext():
                row = next(rows, None)
            if row is None:
                return
            yield row


def _rows(
    path: str | PathLike[str],
    defaults: Defaults,
    encoding: str | None,
    field: bool,
    modulus: str | int | None,
) -> Generator[BatchRow, None, None]:
    defaults = defaults.checked()
    with opened(fspath(path), encoding) as (table, file):
        for row in answers(with_field(table, field, modulus), defaults, file.remarks):
            _warn(file.remarks)
            yield row
        _warn(file.remarks)


def _warn(remarks: list[Warning]) -> None:
    while remarks:
        warnings.warn(remarks.pop(0), stacklevel=4)


@contextmanager
def opened(path: str, encoding: str | None) -> Iterator[tuple[Table, TextFile]]:
    """The file's table, with its columns named as the output will name them."""
    with open_text(path, encoding) as file:
        table = read_table(file, PurePath(path).suffix.lower())
        yield table._replace(columns=[_output_name(name) for name in table.columns]), file


def _output_name(column: str) -> str:
    """Repeating the prefix keeps the names apart when revca's own output is read again."""
    clashes = column in _OWN_NAMES or (
        column.startswith("input_") and re.sub(r"^(input_)+", "", column) in _OWN_NAMES
    )
    return f"input_{column}" if clashes else column


def answers(
    table: Table, defaults: Defaults, remarks: list[Warning], terms: int = DEFAULT_TERMS
) -> Iterator[BatchRow]:
    """Answer each record. `remarks` gains a warning if a boundary seems to have been lost."""
    expected, watching = table.has_boundary_column, defaults.boundary is None
    first_blank: tuple[int, int | str] | None = None
    for count, record in enumerate(table.records):
        if count % 64 == 0:
            report(f"Answering rules ({count:,} done)")
        row = _answer(record, defaults, terms)
        if "boundary" in record.settings:
            expected = True
        elif not first_blank and (taken := row.boundary or dict(row.asked).get("boundary")):
            first_blank = row.line, taken
        if watching and expected and first_blank:
            watching = False
            remarks.append(_blank_boundary(*first_blank))
        yield row


def _blank_boundary(line: int, taken: object) -> UserWarning:
    return UserWarning(
        f"line {line} is the first to leave its boundary blank, which was taken as {taken}. "
        "pandas turns null into a blank; give -b to say what a blank means"
    )


@timed
def _answer(record: Record, defaults: Defaults, terms: int) -> BatchRow:
    line, settings, others, _ = record
    text = settings.get("rule", "")
    extra = tuple(zip(map(_output_name, others), others.values(), strict=True)) if others else ()
    given, question = _given(tuple(map(settings.get, Defaults._fields)), defaults), None
    try:
        rule, boundary = question = _question(record, given)
        reading = reading_of(rule)
        heeds_n = others and (reading.is_word or reading.rows or reading.stage.needs_n)
        n = _number(others, "n") if heeds_n else None
        found, verdict = _findings(rule, boundary, terms, n)
    except RevcaError as error:
        asked = _asked(given, question)
        return BatchRow(line, text, None, None, None, str(error), exit_status(error), extra, asked)
    if reading.field:
        named = reading.field.as_dict()
        extra = tuple((name, named.get(name.lower(), value)) for name, value in extra)
    if isinstance(found, Partial):
        return BatchRow(line, text, rule, boundary, None, None, 0, extra, (), found, verdict)
    return BatchRow(line, text, rule, boundary, found, None, 0, extra, (), None, verdict)


def _findings(
    rule: Rule, boundary: str | None, terms: int, n: int | None
) -> tuple[ReversibilitySequence | Partial, Verdict | None]:
    """What is known of all n, and the verdict for the row's own n if that is more."""
    if n is None or reading_of(rule).stage.needs_n:
        return findings(rule, boundary, "auto", terms, n), None
    verdict = check(rule, n, boundary, witnesses=False)
    stage = reading_of(rule).stage
    if not stage.on_words or stage.window:
        with Trial():
            return findings(rule, boundary, "auto", terms, None), verdict
    return Partial("no other n was tried", verdict.method), verdict


def _column(others: dict[str, Any], wanted: str) -> str:
    """One of the columns that only some rules heed. They also pass through."""
    return next((str(x or "").strip() for name, x in others.items() if name.lower() == wanted), "")


def _number(others: dict[str, Any], wanted: str) -> int | None:
    text = _column(others, wanted)
    if isinstance(number := _as_number(text) if text else None, str):
        raise InputError(f"{wanted} must be a whole number, not {quoted(number)}")
    return number


def _read_rule(text: str, shape: tuple[Any, ...], others: dict[str, Any]) -> Rule:
    """Beside a rule on cells, a column such as `function` is about something else."""
    if not others:
        return Rule.parse(text, *shape)
    parse = partial(Rule.parse, text, *shape, **field_keys(others))
    lang, function, state = (
        _column(others, name) or None for name in ("lang", "function", "state")
    )
    if _column(others, "rows"):
        edges = _column(others, "row_boundary") or None
        try:
            return parse(rows=_number(others, "rows"), row_boundary=edges)
        except InputError as error:
            with suppress(InputError):
                return _read_rule(
                    text, shape, {k: v for k, v in others.items() if k.lower() != "rows"}
                )
            raise error
    if not (lang or function or state):
        return parse()
    if not function_languages(text, lang):
        function = None
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            if not reading_of(rule := parse()).is_word:
                return rule
    return parse(lang=lang, function=function, state=state)


def _question(record: Record, given: _Given) -> tuple[Rule, str | None]:
    require_clear(record)
    if "rule" not in record.settings:
        raise InputError("the row has no rule")
    if given.mistake:
        raise InputError(given.mistake)
    rule = _read_rule(text := record.settings["rule"], given.shape, record.extra)
    if "," in text:
        _refuse_thousands(text, rule)
    # -b is for rules that take a boundary, so a word formula is refused only for its row's own.
    is_word = reading_of(rule).is_word
    boundary = boundary_name(rule, record.settings.get("boundary") if is_word else given.boundary)
    if record.extra and boundary:
        require_no_lookalike(record, rule, boundary)
    return rule, boundary


@lru_cache(maxsize=256)
def _given(texts: tuple[str | None, ...], defaults: Defaults) -> _Given:
    shape = tuple(_as_number(t) if t else d for t, d in zip(texts[:3], defaults[:3], strict=True))
    mistakes = (
        f"{name} must be a whole number, not {quoted(value)}"
        for name, value in zip(Shape._fields[:3], shape, strict=True)
        if isinstance(value, str)
    )
    return _Given(shape, texts[3] or defaults.boundary, next(mistakes, None))


def _asked(
    given: _Given, question: tuple[Rule, str | None] | None
) -> tuple[tuple[str, int | str], ...]:
    """Enough to ask a failed row again, without the defaults."""
    known = dict(zip(Defaults._fields, (*given.shape, given.boundary), strict=True))
    if question:
        rule, known["boundary"] = question
        known |= rule.as_dict()
    return tuple((name, value) for name, value in known.items() if value is not None)


def _refuse_thousands(text: str, rule: Rule) -> None:
    if rule.is_hybrid and re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+", text):
        number = text.replace(",", "")
        if power_exceeds(rule.states, rule.states**rule.size, parse_decimal(number)):
            raise InputError(
                f"{quoted(text)} is a hybrid, or one number to which a spreadsheet has added "
                "thousands separators; put the hybrid between < and >, or remove the commas"
            )


def _as_number(text: str) -> int | str:
    """A whole number as any locale or cell format shows it, or else the text.

    >>> [_as_number(text) for text in ("3", "3,0", "1.20E+01", "３", "3.5", "1,000")]
    [3, 3, 12, 3, '3.5', '1,000']
    """
    plain = unicodedata.normalize("NFKC", text)
    if whole := re.fullmatch(r"([0-9]{1,18})(?:[.,]0{1,2})?", plain):
        return int(whole[1])
    # Beyond three digits, scientific notation may have been rounded.
    if re.fullmatch(r"[0-9](?:[.,][0-9]+)?[eE]\+?0*[0-2]", plain):
        number = float(plain.replace(",", "."))
        return int(number) if number.is_integer() else text
    return text
