"""revca batch"""

import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, TextIO

import typer

from revca._batch.fields import with_field
from revca._batch.question import BatchRow, Defaults, answers, opened
from revca._batch.records import Table
from revca._cli import batch_output, options
from revca._cli.output_files import discard, output_format, require_place
from revca._cli.terminal import say, tell
from revca._cli.text import counted
from revca._core.model.digits import whole_number
from revca._core.model.sequence import DEFAULT_TERMS
from revca._runtime.atomic import replacing
from revca._runtime.errors import InputError, quoted
from revca._runtime.progress import listening
from revca._runtime.textfile import TextFile, status_of

_FORMATS = ("table", "csv", "tsv", "jsonl", "parquet")
_ENDINGS = {"txt": "table", "json": "jsonl", "ndjson": "jsonl"} | {f: f for f in _FORMATS[1:]}


@options.with_limits(*options.ENGINE_LIMITS, timed_whole=False)
def command(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A rule a line, or CSV, TSV or JSON Lines with a rule column and optional "
            "states, size, left and boundary, which override the flags; and for code, n, lang, "
            "function and state. - reads standard input.",
            show_default=False,
        ),
    ],
    states: options.States = None,
    size: options.Size = None,
    left: options.Left = None,
    boundary: options.BoundaryName = None,
    field: options.Field = False,
    modulus: options.Modulus = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="OUT", help="Write .csv, .tsv, .jsonl, .parquet or .txt."
        ),
    ] = None,
    form: Annotated[
        str | None, typer.Option("--format", help="table, csv, tsv, jsonl or parquet.")
    ] = None,
    terms: Annotated[
        int, typer.Option(metavar="K", help="Terms in JSON and Parquet.")
    ] = DEFAULT_TERMS,
    encoding: Annotated[
        str | None, typer.Option(help="The file's code page, such as cp1251, if not detected.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON Lines.")] = False,
) -> None:
    """Find the sequence of every rule in a file.

    Example: revca batch rules.csv -o answers.csv
    """
    defaults, form = Defaults(states, size, left, boundary).checked(), _form(form, output, as_json)
    whole_number(terms, "--terms", 0)
    file = file if os.path.exists(file) else file.removeprefix("@")
    tally = _Tally()
    with opened(file, encoding) as (listed, source), ExitStack() as stack:
        _require_apart(source, output)
        table = with_field(listed, field, modulus)
        rows = tally.watch(answers(table, defaults, source.remarks, terms), source.remarks)
        target = stack.enter_context(replacing(output)) if output else None
        if target is None:
            # Rows on the terminal are progress enough.
            if sys.stdout.isatty():
                stack.enter_context(listening(None))
            # CSV brings its own line ends.
            if form in ("csv", "tsv") and isinstance(sys.stdout, io.TextIOWrapper):
                sys.stdout.reconfigure(newline="")
            _write_text(rows, table, sys.stdout, form, terms)
        elif form == "parquet":
            batch_output.write_parquet(rows, table, target, terms)
        else:
            # Excel needs the byte-order mark to recognise UTF-8.
            text = io.TextIOWrapper(
                target, "utf-8-sig" if form in ("csv", "tsv") else "utf-8", newline=""
            )
            stack.callback(text.detach)
            _write_text(rows, table, text, form, terms)
    sys.stdout.flush()
    if output:
        say(f"Wrote {counted(tally.rows, 'row')} to {output}", error=as_json)
    if tally.failed:
        _complain(f"{tally.failed:,} of {counted(tally.rows, 'row')} not answered")
        raise typer.Exit(min(tally.statuses))


class _Tally:
    def __init__(self) -> None:
        self.rows = self.failed = 0
        self.statuses: set[int] = set()

    def watch(self, rows: Iterable[BatchRow], remarks: list[Warning]) -> Iterator[BatchRow]:
        """Pass the rows on, reporting the bad ones, and each remark as it comes."""
        for row in rows:
            while remarks:
                _complain(str(remarks.pop(0)))
            self.rows += 1
            if row.error:
                _complain(f"line {row.line}: {row.error}")
                self.failed += 1
                self.statuses.add(row.status)
            yield row
        for remark in remarks:
            _complain(str(remark))
        if not self.rows:
            raise InputError("the file has no rules")


def _complain(message: str) -> None:
    try:
        tell(message)
    except BrokenPipeError:
        # The answers are still wanted.
        discard(sys.stderr)


def _require_apart(source: TextFile, output: Path | None) -> None:
    """Compare the open files, since one file has many names, and standard input has none."""
    if output is None:
        target = status_of(sys.stdout)
    else:
        path = os.path.expanduser(output)
        target = os.stat(path) if os.path.exists(path) else None
    same = source.status and target and os.path.samestat(source.status, target)
    if same and target and stat.S_ISREG(target.st_mode):
        raise InputError("the output would overwrite the input; give it another name")


def _form(given: str | None, output: Path | None, as_json: bool) -> str:
    if given is None and output:
        if not as_json:
            return _ENDINGS[output_format(output, _ENDINGS)]
        if output.suffix.lower() in (".csv", ".tsv", ".parquet"):
            raise InputError(
                f"--json contradicts -o {quoted(output, 200)}; end it in .jsonl, or drop --json"
            )
    form = given or ("jsonl" if as_json else "table")
    if form not in _FORMATS:
        raise InputError(f"--format is one of {', '.join(_FORMATS)}, not {quoted(form)}")
    if as_json and form != "jsonl":
        raise InputError(f"--json contradicts --format {form}; give one of them")
    if output:
        require_place(output)
    elif form == "parquet":
        raise InputError("Parquet needs a file; give -o answers.parquet")
    return form


def _write_text(
    rows: Iterable[BatchRow], table: Table, file: TextIO, form: str, terms: int
) -> None:
    if form == "jsonl":
        batch_output.write_json_lines(rows, file, terms)
    elif form == "table":
        file.writelines(f"{line}\n" for line in batch_output.table_lines(rows, table))
    else:
        batch_output.write_csv(rows, table, file, "," if form == "csv" else "\t")
