"""Slow work goes to other threads, so that the caller's can report, time out or hear Ctrl-C."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from typing import TypeVar

from revca._model.progress import listening, report

_R = TypeVar("_R")

REPORT_SECONDS = 0.2


def stoppable(work: Callable[[], _R], stopped: Callable[[], bool]) -> _R:
    """Call `work`, and raise InterruptedError from its first report after `stopped` holds."""

    def check(*_: object) -> None:
        if stopped():
            raise InterruptedError

    with listening(check):
        return work()


def in_background(activity: str, work: Callable[[], _R]) -> _R:
    """Call `work` in a thread while this one reports, and abandon it if a report raises."""
    outcome, stop = Future[_R](), threading.Event()

    def finish() -> None:
        try:
            outcome.set_result(stoppable(work, stop.is_set))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=copy_context().run, args=[finish], daemon=True).start()
    try:
        report(activity)
        while wait([outcome], timeout=REPORT_SECONDS).not_done:
            report(activity)
    finally:
        stop.set()
    return outcome.result()
