"""Runs a long call in a thread, so that the caller can report, time out or hear Ctrl-C."""

import os
import threading
from collections.abc import Callable
from contextvars import copy_context
from typing import TypeVar

from revca._runtime.progress import listening, report

_R = TypeVar("_R")

REPORT_SECONDS = 0.2

# A worker can be killed as it is, so it needs no workers of its own.
is_worker = threading.Event()


def interruptible(activity: str, work: Callable[[], _R], *, daemon: bool = True) -> _R:
    """The result of `work()`. Meanwhile this thread reports, and gives the work up if that raises.

    The work runs in a thread, which then ends at its own next report. Unless it is a `daemon`,
    Python waits for that before it exits.
    """
    from concurrent.futures import Future, wait

    outcome, stop = Future[_R](), threading.Event()

    def finish() -> None:
        try:
            outcome.set_result(stoppable(work, stop.is_set))
        except BaseException as error:
            outcome.set_exception(error)

    report(activity)
    try:
        threading.Thread(target=copy_context().run, args=[finish], daemon=daemon).start()
        while wait([outcome], timeout=REPORT_SECONDS).not_done:
            report(activity)
    finally:
        stop.set()
    return outcome.result()


def stoppable(work: Callable[[], _R], stopped: Callable[[], bool]) -> _R:
    """Call `work`, and raise InterruptedError from its first report after `stopped` holds."""

    def check(*_: object) -> None:
        if stopped():
            raise InterruptedError

    with listening(check):
        return work()


def local_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
