"""Reads text as people save it: the one place that decodes users' files."""

import codecs
import sys
from pathlib import Path
from typing import BinaryIO

from revca._model.errors import InputError, quoted
from revca._model.limits import limit, require_memory

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def detect_encoding(head: bytes) -> str:
    """The encoding of a file that starts with `head`."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if b"\0" in head:
        return "utf-16-le" if head[1::2].count(0) >= head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_argument(argument: str) -> str:
    """The argument itself, or the text behind `@FILE` or `-` (standard input)."""
    if argument != "-" and not argument.startswith("@"):
        return argument
    name = "standard input" if argument == "-" else quoted(argument[1:], 200)
    # Parsing holds several copies of the text.
    most = limit("max_memory") // 16
    try:
        if argument == "-":
            raw = _read_at_most(sys.stdin.buffer, most)
        else:
            with Path(argument[1:]).expanduser().open("rb") as file:
                raw = _read_at_most(file, most)
        require_memory(16 * len(raw), f"reading {name}")
        text = raw.decode(detect_encoding(raw))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{name} is not text; save it as plain text in UTF-8") from None
    lines = text.replace("\ufeff", "").rstrip("\x1a").splitlines()
    text = "\n".join(line for line in lines if not line.lstrip().startswith("#")).strip()
    if not text:
        raise InputError(f"{name} is empty")
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' else text


def _read_at_most(file: BinaryIO, most: int) -> bytes:
    """Read to the end, or stop just past `most` bytes."""
    raw = bytearray()
    while len(raw) <= most and (block := file.read(1 << 20)):
        raw += block
    return bytes(raw)
