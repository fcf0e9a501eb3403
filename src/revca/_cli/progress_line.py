"""Progress on standard error: a passing line on a terminal, and a log anywhere else."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from revca._runtime.progress import COMPILING, duration, seconds_left

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

_QUIET_SECONDS = 0.4
_FIRST_LOG_SECONDS, _MOST_LOG_SECONDS = 60, 600
# An entry that is due waits this long for a report that comes with an estimate.
_LOG_DELAY_SECONDS = 10


class ProgressLog:
    """An entry after a minute, and then whenever the time has doubled or ten minutes pass."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write, self._started = write, time.monotonic()
        self._due: float = _FIRST_LOG_SECONDS
        self._counted = ("", "")

    def __call__(self, activity: str, done: int, total: int | None) -> None:
        elapsed = time.monotonic() - self._started
        if total and seconds_left(activity) is not None:
            self._counted = activity, f", {_outlook(activity, done, total)}"
        outlook = self._counted[1] if self._counted[0] == activity else ""
        if elapsed >= self._due + (0 if outlook else _LOG_DELAY_SECONDS):
            self._due = elapsed + min(elapsed, _MOST_LOG_SECONDS)
            self._write(f"after {duration(elapsed)}: {activity}{outlook}")


class ProgressLine:
    """One line that appears once work has proved slow, and leaves no trace.

    A report only replaces the latest one; Rich draws that from a thread of its own.
    """

    def __init__(self) -> None:
        self._live: Live | None = None
        self._latest: tuple[str, float | None, str] = ("", None, "")
        self.clear()

    def __call__(self, activity: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if total:
            self._latest = activity, done / total, _outlook(activity, done, total)
        elif activity != self._latest[0]:
            self._latest = activity, None, ""
        # Compiling makes no further reports, so it is shown at once.
        if self._live is None and (now >= self._quiet_until or activity == COMPILING):
            self._start()

    def clear(self) -> None:
        self._quiet_until = time.monotonic() + _QUIET_SECONDS
        if self._live is not None:
            self._live.stop()
            self._live = None

    def _start(self) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        def draw() -> "RenderableType":
            activity, part, outlook = self._latest
            row = Table.grid(padding=(0, 1))
            bar = ProgressBar(None if part is None else 1, part or 0, width=24)
            row.add_row(Text(activity), bar, outlook)
            return row

        self._live = Live(
            console=Console(stderr=True),
            get_renderable=draw,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._live.start(refresh=True)


def _outlook(activity: str, done: int, total: int) -> str:
    left = seconds_left(activity)
    return f"{done / total:.0%}" + ("" if left is None else f", about {duration(left)} left")
