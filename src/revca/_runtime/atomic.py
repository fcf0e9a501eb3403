"""Writes a file whole or not at all."""

import os
import signal
import stat
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from revca._runtime.errors import InputError, quoted

PARTIAL_ENDING = ".partial"

_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
# Each partial file, and the process that is writing it: a forked child inherits this.
_unfinished: dict[Path, int] = {}


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only when the block ends without an error.

    It keeps the old file's permissions and, where that is allowed, its owner.
    """
    path = Path(os.path.expanduser(path))
    # A pipe or a device cannot be replaced.
    special = path.exists() and not path.is_file()
    try:
        with path.open("wb") if special else _replacement(path.resolve()) as file:
            yield file
    except OSError as error:
        # A failed write, as to a full disk, names no file.
        if error.errno and not error.filename:
            error.filename = str(path)
        raise


@contextmanager
def _replacement(path: Path) -> Iterator[BinaryIO]:
    # The name is cut so that a long one still fits the file system.
    writer = f"{os.getpid()}.{threading.get_native_id()}"
    partial = path.with_name(f".{path.name[:50]}.{writer}{PARTIAL_ENDING}")
    with _removed_at_the_end(partial):
        try:
            file = _create(partial, like=path)
        except OSError as error:
            raise InputError(f"cannot write {quoted(path, 200)}: {error.strerror}") from None
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)


def _create(path: Path, like: Path) -> BinaryIO:
    if not like.exists():
        return path.open("wb")
    old = like.stat()
    # Private from the start, as whoever opens it now can read what comes later.
    file = open(path, "wb", opener=lambda name, flags: os.open(name, flags, 0o600))  # noqa: SIM115
    for owner in ((-1, old.st_gid), (old.st_uid, -1)):
        with suppress(OSError, AttributeError):
            os.chown(path, *owner)
    # Some file systems have no permissions.
    with suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))
    return file


@contextmanager
def _removed_at_the_end(partial: Path) -> Iterator[None]:
    """Also if a signal ends the process, which runs no `finally`. A program's own handlers stay."""
    in_main = threading.current_thread() is threading.main_thread()
    caught = [s for s in _ENDING_SIGNALS if in_main and signal.getsignal(s) == signal.SIG_DFL]
    _unfinished[partial] = os.getpid()
    for number in caught:
        signal.signal(number, _clean_up_and_end)
    try:
        yield
    finally:
        with suppress(OSError):
            partial.unlink()
        _unfinished.pop(partial, None)
        for number in caught:
            signal.signal(number, signal.SIG_DFL)


def _clean_up_and_end(number: int, _frame: object) -> None:
    for partial, process in list(_unfinished.items()):
        if process == os.getpid():
            with suppress(OSError):
                partial.unlink()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    # A container's first process is immune to signals that it does not handle.
    os._exit(128 + number)
