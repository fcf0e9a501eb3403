"""Reads text as people save it: the one place that decodes users' files."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, NamedTuple, TextIO, cast

from revca._runtime.errors import InputError, LimitError, quoted
from revca._runtime.limits import exceeded, limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "an Excel workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old Excel workbook",
    b"PAR1": "a Parquet file",
    b"\x1f\x8b": "compressed",
    b"{\\rtf": "rich text",
    b"%PDF": "a PDF",
}
_UNDECODED = re.compile("[\udc80-\udcff]")
# Parsing holds several copies of the text.
COPIES = 16


class Overlong(str):
    """Stands for a line that was passed over for want of memory. Its text is a blank line."""

    error: LimitError


class TextFile(NamedTuple):
    name: str
    """As a message shows it."""
    lines: Iterator[str]
    """With their endings."""
    remarks: list[Warning]
    """Grows as the lines are read."""
    status: os.stat_result | None


@contextmanager
def open_text(path: str, encoding: str | None) -> Iterator[TextFile]:
    """Open a file, or standard input for `-`."""
    name = "standard input" if path == "-" else quoted(path, 200)
    if path == "-" and sys.stdin is None:
        raise InputError("standard input is closed")
    with ExitStack() as stack:
        try:
            source = (
                sys.stdin.buffer
                if path == "-"
                else stack.enter_context(open(os.path.expanduser(path), "rb"))
            )
            # A second buffer would wait to be filled, holding up the rows that a pipe has sent.
            if isinstance(source, io.BufferedReader):
                raw = source
            else:
                raw = io.BufferedReader(cast(io.RawIOBase, source))
                stack.callback(raw.detach)
            chosen = encoding or _detect(raw.peek(4096)[:4096], name)
            file = io.TextIOWrapper(raw, chosen, "surrogateescape", newline="")
            stack.callback(file.detach)
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from None
        except LookupError:
            raise InputError(
                f"{quoted(encoding)} is not an encoding; try cp1252 or utf-8"
            ) from None
        remarks: list[Warning] = []
        yield TextFile(name, _lines(file, name, remarks), remarks, status_of(file))


def status_of(stream: IO[str]) -> os.stat_result | None:
    """What the system knows of the file behind a stream, if there is one."""
    try:
        return os.fstat(stream.fileno())
    except OSError:
        return None


def most_characters() -> int:
    """How much text may be held at once."""
    return limit("max_memory") // COPIES


def _detect(head: bytes, name: str) -> str:
    for start, what in _NOT_TEXT.items():
        if head.startswith(start):
            raise InputError(f"{name} is {what}, not plain text; save it as CSV or as text")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as zeros in every other byte.
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8 > min(even, odd) or (even or odd) == len(head) / 2 > 0:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > len(head) // 32 + 1:
        raise InputError(f"{name} is not text; save it as CSV or as text")
    return "utf-8"


def _lines(file: TextIO, name: str, remarks: list[Warning]) -> Iterator[str]:
    """The decoded lines. A byte that is not valid in the encoding is read as Windows-1252."""
    number, remarked = 0, False
    try:
        while line := file.readline((room := most_characters()) + 1):
            number += 1
            if len(line) > room:
                overlong = Overlong("\n")
                overlong.error = exceeded(
                    "max_memory", f"reading line {number} of {name} needs more memory"
                )
                yield overlong
                while line and line[-1] not in "\r\n":
                    line = file.readline(1 << 16)
                continue
            if not line.isascii():
                line, guessed = _UNDECODED.subn(_as_windows_1252, line.removeprefix("\ufeff"))
                if guessed and not remarked:
                    remarked = True
                    remarks.append(
                        UnicodeWarning(
                            f"line {number} is not {file.encoding.upper()} and was read as "
                            "Windows-1252; if its letters look wrong, save it as UTF-8 or give "
                            "batch an --encoding"
                        )
                    )
            yield line.replace("\0", "")
    except UnicodeError:
        raise InputError(
            f"{name} is damaged, or is not {file.encoding.upper()}, near line {number + 1}; "
            "save it as UTF-8 text"
        ) from None
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def _as_windows_1252(byte: re.Match[str]) -> str:
    return byte[0].encode(errors="surrogateescape").decode("cp1252", "replace")
