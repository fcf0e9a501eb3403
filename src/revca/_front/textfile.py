"""Reads text as people save it: the one place that decodes users' files."""

import codecs
import io
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TextIO, cast

from revca._model.errors import InputError, quoted
from revca._model.limits import limit, require_memory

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
_COPIES = 16


def read_argument(argument: str) -> str:
    """The argument itself, or the text behind `@FILE` or `-` (standard input)."""
    if argument != "-" and not argument.startswith("@"):
        return argument
    path, kept, size = argument.removeprefix("@"), [], 0
    with open_lines(path, None) as (lines, _):
        for line in lines:
            size += len(line) + 4
            require_memory(_COPIES * size, f"reading {_name(path)}")
            if not line.lstrip().startswith("#"):
                kept.append(line)
    text = "".join(kept).rstrip("\x1a").strip()
    if not text:
        raise InputError(f"{_name(path)} is empty")
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' else text


@contextmanager
def open_lines(path: str, encoding: str | None) -> Iterator[tuple[Iterator[str], list[str]]]:
    """The lines of a file or of `-`, with their endings, and a list that collects remarks."""
    with ExitStack() as stack:
        try:
            source = (
                sys.stdin.buffer
                if path == "-"
                else stack.enter_context(Path(path).expanduser().open("rb"))
            )
            raw = io.BufferedReader(cast(io.RawIOBase, source))
            stack.callback(raw.detach)
            chosen = encoding or _detect(raw.peek(4096), _name(path))
            file = io.TextIOWrapper(raw, chosen, "surrogateescape", newline="")
            stack.callback(file.detach)
        except OSError as error:
            raise InputError(f"cannot read {_name(path)}: {error.strerror}") from None
        except LookupError:
            raise InputError(
                f"{quoted(encoding)} is not an encoding; try cp1252 or utf-8"
            ) from None
        remarks: list[str] = []
        yield _lines(file, _name(path), remarks), remarks


def _name(path: str) -> str:
    return "standard input" if path == "-" else quoted(path, 200)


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


def _lines(file: TextIO, name: str, remarks: list[str]) -> Iterator[str]:
    """A byte that is not valid in the file's encoding is taken to be in Windows-1252."""
    number = 0
    try:
        while line := file.readline(limit("max_memory") // _COPIES + 1):
            number += 1
            require_memory(_COPIES * len(line), f"reading line {number} of {name}")
            if not line.isascii():
                line, guessed = _UNDECODED.subn(_as_windows_1252, line.removeprefix("\ufeff"))
                if guessed and not remarks:
                    remarks.append(
                        f"line {number} is not {file.encoding.upper()} and was read as "
                        "Windows-1252; if its letters look wrong, give --encoding"
                    )
            yield line.replace("\0", "")
    except UnicodeError:
        raise InputError(
            f"{name} is damaged, or is not {file.encoding.upper()}, near line {number + 1}; "
            "save it as UTF-8 text"
        ) from None


def _as_windows_1252(byte: re.Match[str]) -> str:
    return byte[0].encode(errors="surrogateescape").decode("cp1252", "replace")
