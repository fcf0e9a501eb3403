"""Runs a long call elsewhere, so that the caller can report, time out or hear Ctrl-C."""

import os
import threading
import time
from collections.abc import Callable, Generator, Sequence
from contextvars import copy_context
from typing import TypeVar

from revca._runtime.progress import listening, report

_T = TypeVar("_T")
_R = TypeVar("_R")

REPORT_SECONDS = 0.2
_SECONDS_BEFORE_SHARING = 0.1
_MOST_PROCESSES = 8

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


def flint_job(activity: str, work: Callable[[], _R], *, quick: bool) -> _R:
    """The result of a call to FLINT. That holds the GIL, so unless `quick` it runs in a worker.

    The work and its result must pickle, which FLINT's polynomials and matrices do not.
    """
    if quick or is_worker.is_set():
        return work()
    from revca._runtime.worker import in_worker

    return in_worker(activity, work)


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


def map_in_processes(
    activity: str, work: Callable[[_T], _R], items: Sequence[_T]
) -> Generator[_R, None, None]:
    """work(item) for each item in order, where the work holds the GIL and has no side effects.

    Once it has proved slow, the rest is shared among workers. Closing the generator stops them.
    """
    slow_after = time.monotonic() + _SECONDS_BEFORE_SHARING
    most = 1 if is_worker.is_set() else min(local_cores(), _MOST_PROCESSES)
    for done, item in enumerate(items):
        count = min(most, len(items) - done)
        if count > 1 and time.monotonic() > slow_after:
            from revca._runtime.sharing import shared

            yield from shared(activity, work, items[done:], count)
            return
        yield work(item)
