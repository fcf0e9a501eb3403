"""Chooses the format of an output file."""

from collections.abc import Collection
from pathlib import Path

from revca._model.errors import InputError, quoted


def output_format(path: Path, formats: Collection[str]) -> str:
    """The format that the file's ending asks for, once it is clear that the file can be made."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in formats:
        endings = ", ".join(f".{name}" for name in formats)
        raise InputError(f"cannot tell what to write to {quoted(path, 200)}; end it in {endings}")
    require_place(path)
    return ending


def require_place(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{quoted(path, 200)} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"the folder {quoted(path.parent, 200)} does not exist; make it first")
