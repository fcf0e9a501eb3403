"""What every format of batch file is read into."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from revca._runtime.errors import InputError, RevcaError

SETTINGS = ("rule", "states", "size", "left", "boundary")
# A spreadsheet's error values, such as #N/A and #VALUE!, are bad rows rather than comments.
COMMENT = re.compile(r'[\s"]*(?:#(?!N/A|[A-Z/0]+[!?])|//|```)')
# What a spreadsheet or an old editor leaves at the end of a line.
PADDING = ",;\t \x1a"
_UNCLEAR = "the row is unclear: "


class Record(NamedTuple):
    line: int
    settings: dict[str, str]
    """The non-empty values of the columns in SETTINGS."""
    extra: dict[str, Any]
    problem: RevcaError | None = None


class Table(NamedTuple):
    columns: list[str]
    """The columns that are not in SETTINGS."""
    open_ended: bool
    """Whether later rows may bring more."""
    records: Iterator[Record]
    has_boundary_column: bool = False


def unclear(reason: str) -> InputError:
    """The error of a row whose cells may not say what its author meant.

    Written out again, those cells would look sound. So the error itself marks the row.
    """
    return InputError(_UNCLEAR + reason)


def require_clear(record: Record) -> None:
    """Refuse a row that has a problem, or had one in the run that wrote it."""
    if record.problem:
        raise record.problem
    earlier = record.extra.get("error")
    if isinstance(earlier, str) and earlier.startswith(_UNCLEAR):
        raise unclear("an earlier run found it so. Mend it, and then delete its error")


def is_blank(line: str) -> bool:
    """Whether the line is empty, padding or a comment."""
    return not line.strip().strip(PADDING + '"') or bool(COMMENT.match(line))


def key(name: str) -> str:
    """A column's name as it is compared."""
    return name.strip().strip("'\"\ufeff\u200b").strip().lower()


def settings_of(cells: Iterable[tuple[str, str]]) -> dict[str, str]:
    """The settings given, less what spreadsheets add: ="..." or ' on text, and .0 on numbers."""
    settings = {}
    for name, cell in cells:
        text = cell.strip()
        if not text.isalnum():
            text = re.sub(r'^="(.*)"$', r"\1", text.strip("\ufeff\u200b")).lstrip("'")
            text = re.sub(r"^([0-9]{1,11})\.0{1,2}$", r"\1", text)
        if text:
            settings[name] = text
    return settings
