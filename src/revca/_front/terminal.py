"""Output for people and for programs, and the progress line."""

import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from revca._model.digits import format_decimal
from revca._model.progress import listening

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.4


class _ProgressLine:
    """One line on standard error that appears once work has proved slow, and leaves no trace."""

    def __init__(self) -> None:
        self.quiet_until = time.monotonic() + _QUIET_SECONDS
        self.display: Progress | None = None
        self.activity = ""

    def __call__(self, activity: str, done: int, total: int | None) -> None:
        if time.monotonic() < self.quiet_until and not activity.startswith("Loading"):
            return
        if self.display is None:
            self.display = _new_display()
            self.display.start()
        if activity != self.activity:
            for task in self.display.task_ids:
                self.display.remove_task(task)
            self.display.add_task(activity, total=total, completed=done)
            self.activity = activity
        self.display.update(self.display.task_ids[0], completed=done, total=total)

    def clear(self) -> None:
        self.quiet_until = time.monotonic() + _QUIET_SECONDS
        if self.display is not None:
            self.display.stop()
            self.display, self.activity = None, ""


_line = _ProgressLine()


def _new_display() -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of work inside the block, if standard error is a terminal."""
    _line.clear()
    try:
        with listening(_line if sys.stderr.isatty() else None):
            yield
    finally:
        _line.clear()


def say(*lines: str, error: bool = False) -> None:
    """Print lines. Colours reach only a terminal that has not set NO_COLOR."""
    if error or sys.stdout.isatty():
        _line.clear()
    typer.echo("\n".join(lines), err=error, color=False if os.environ.get("NO_COLOR") else None)


def say_json(value: Any) -> None:
    if not isinstance(value, dict):
        say(json.dumps(value))
        return
    # A count or an n can have a million digits, and Python's own conversion is quadratic.
    members = (
        f"{json.dumps(key)}: {format_decimal(item) if type(item) is int else json.dumps(item)}"
        for key, item in value.items()
    )
    say("{" + ", ".join(members) + "}")
