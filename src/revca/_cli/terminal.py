"""Output for people and for programs."""

import json
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import typer

from revca._cli.progress_line import ProgressLine, ProgressLog
from revca._core.model.digits import format_decimal
from revca._runtime.progress import announcing, listening

_line = ProgressLine()
_collected: ContextVar[list[Any] | None] = ContextVar("revca_json", default=None)


@contextmanager
def in_a_terminal() -> Iterator[None]:
    """Put warnings, notices of long work and progress on standard error."""
    _line.clear()
    try:
        with (
            listening(_line if sys.stderr.isatty() else ProgressLog(tell)),
            announcing(tell),
            warnings.catch_warnings(),
        ):
            warnings.showwarning = lambda text, *_, **__: tell(str(text))
            yield
    finally:
        _line.clear()


def tell(text: str) -> None:
    """A remark on standard error."""
    say(f"revca: {text}", error=True)


def say(*lines: str, error: bool = False) -> None:
    """Print lines. Colours reach only a terminal that has not set NO_COLOR."""
    if error or sys.stdout.isatty():
        _line.clear()
    typer.echo("\n".join(lines), err=error, color=False if os.environ.get("NO_COLOR") else None)


@contextmanager
def collecting_json() -> Iterator[list[Any]]:
    """A list that takes the objects which `say_json` would print inside the block."""
    objects: list[Any] = []
    token = _collected.set(objects)
    try:
        yield objects
    finally:
        _collected.reset(token)


def say_json(value: Any) -> None:
    if (objects := _collected.get()) is not None:
        objects += value if isinstance(value, list) else [value]
        return
    if not isinstance(value, dict):
        say(json.dumps(value))
        return
    # A count or an n can have a million digits, and Python's own conversion is quadratic.
    members = (
        f"{json.dumps(key)}: {format_decimal(item) if type(item) is int else json.dumps(item)}"
        for key, item in value.items()
    )
    say("{" + ", ".join(members) + "}")
