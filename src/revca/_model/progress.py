"""How long work tells whoever is watching that it is moving."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias, TypeVar

_F = TypeVar("_F", bound=Callable[..., Any])
Listener: TypeAlias = Callable[[str, int, int | None], None]

# The one activity that makes no further reports, however long it takes.
COMPILING = "Loading compiled code (slow only the first time)"

_listener: ContextVar[Listener | None] = ContextVar("revca_progress", default=None)


def timed(function: _F) -> _F:
    return function


def report(activity: str, done: int = 0, total: int | None = None) -> None:
    """Say how far `activity` has come. Cheap when nobody listens."""
    if listener := _listener.get():
        listener(activity, done, total)


def spans(activity: str, total: int, length: int) -> Iterator[tuple[int, int]]:
    """Cut range(total) into (start, stop) pieces, reporting between them.

    Compiled code cannot be interrupted, so long kernels are called a piece at a time.
    """
    length = max(length, 1)
    for start in range(0, total, length):
        if start:
            report(activity, start, total)
        yield start, min(start + length, total)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send reports made inside the block to `listener`, or to nobody."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
