"""One line on standard error that appears once work has proved slow, and leaves no trace."""

import time
from datetime import timedelta
from typing import TYPE_CHECKING

from revca._model.progress import COMPILING

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.live import Live

_QUIET_SECONDS = 0.4


class ProgressLine:
    """A report only replaces the latest one; Rich draws that from a thread of its own."""

    def __init__(self) -> None:
        self._live: Live | None = None
        self._latest: tuple[str, int, int | None] = ("", 0, None)
        # When each counted activity was first reported, and how far it had come by then.
        self._origins: dict[str, tuple[float, int]] = {}
        self.clear()

    def __call__(self, activity: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if total and (activity not in self._origins or done < self._origins[activity][1]):
            self._origins[activity] = now, done
        # Rich works in floats.
        self._latest = activity, done, total if total and total < 1 << 62 else None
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
            activity, done, total = self._latest
            row = Table.grid(padding=(0, 1))
            bar = ProgressBar(total, done, width=24)
            row.add_row(Text(activity), bar, self._time_left(activity, done, total))
            return row

        self._live = Live(
            console=Console(stderr=True),
            get_renderable=draw,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._live.start(refresh=True)

    def _time_left(self, activity: str, done: int, total: int | None) -> str:
        if not total:
            return ""
        since, before = self._origins[activity]
        if done <= before:
            return f"{done / total:.0%}"
        seconds = (time.monotonic() - since) * (total - done) / (done - before)
        return f"{done / total:.0%}, {timedelta(seconds=round(min(seconds, 1e13)))} left"
