"""Where output goes, and in which format."""

import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from revca._runtime.errors import InputError, quoted


def output_format(path: Path, formats: Collection[str]) -> str:
    """The format that the file's ending asks for, once it is clear that the file can be made."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in formats:
        endings = ", ".join(f".{name}" for name in formats)
        raise InputError(f"cannot tell what to write to {quoted(path, 200)}; end it in {endings}")
    require_place(path)
    return ending


def require_place(path: Path) -> None:
    path = Path(os.path.expanduser(path))
    if path.is_dir():
        raise InputError(f"{quoted(path, 200)} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"the folder {quoted(path.parent, 200)} does not exist; make it first")


def discard(stream: TextIO) -> None:
    """Send the rest of a stream that cannot be written to nowhere. Python flushes it at exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
