"""Runs a long call elsewhere, so that the caller can report, time out or hear Ctrl-C."""

import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import partial
from typing import TypeVar

from revca._runtime.errors import RevcaError
from revca._runtime.progress import announcing, listening, report

_T = TypeVar("_T")
_R = TypeVar("_R")

REPORT_SECONDS = 0.2
_SECONDS_BEFORE_FORKING = 0.05
_MOST_PROCESSES = 8


def interruptible(
    activity: str, work: Callable[[], _R], *, holds_gil: bool = False, daemon: bool = True
) -> _R:
    """The result of `work()`. Meanwhile this thread reports, and gives the work up if that raises.

    The work runs in a thread, which then ends at its own next report. Unless it is a `daemon`,
    Python waits for that before it exits.

    Work that `holds_gil`, as FLINT does, runs in a forked process, which is killed. That costs
    milliseconds. The work sees all of this process's objects, but changes to them are lost, and
    its result must pickle. Windows cannot fork, so there such work is not cut short.
    """
    if holds_gil and hasattr(os, "fork"):
        return _in_process(activity, work)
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
    """The result of a call to FLINT, which gets a process of its own unless it is `quick`."""
    return work() if quick else interruptible(activity, work, holds_gil=True)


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

    Once it has proved slow, the rest is dealt out to forked processes, as in `interruptible`.
    Closing the generator kills them.
    """
    slow_after = time.monotonic() + _SECONDS_BEFORE_FORKING
    most = min(local_cores(), _MOST_PROCESSES) if hasattr(os, "fork") else 1
    for done, item in enumerate(items):
        count = min(most, len(items) - done)
        if count > 1 and time.monotonic() > slow_after:
            break
        yield work(item)
    else:
        return
    jobs = [partial(work, item) for item in items[done:]]
    with ExitStack() as stack:
        shares = [stack.enter_context(_forked(activity, jobs[i::count])) for i in range(count)]
        for index in range(len(jobs)):
            yield shares[index % count]()


def _in_process(activity: str, work: Callable[[], _R]) -> _R:
    from tempfile import TemporaryDirectory

    def in_folder() -> _R:
        # FLINT's sieve keeps a scratch file, which some versions put in this folder.
        os.chdir(folder)
        return work()

    with TemporaryDirectory() as folder, _forked(activity, [in_folder]) as next_result:
        return next_result()


@contextmanager
def _forked(activity: str, jobs: Sequence[Callable[[], _R]]) -> Iterator[Callable[[], _R]]:
    """A process that does the jobs in turn, as a function that waits for its next result."""

    def next_result() -> _R:
        try:
            outcome: _R | Exception = interruptible(activity, partial(pickle.load, answers))
        except (EOFError, pickle.UnpicklingError):
            raise _failure(activity, "ended early; it may have run out of memory") from None
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    parent, (reading, writing) = os.getpid(), os.pipe()
    with open(reading, "rb") as answers:
        with open(writing, "wb") as pipe:
            try:
                child = os.fork()
            except OSError as error:
                raise _failure(activity, f"could not start ({error})") from None
            if child == 0:
                try:
                    # With no reader here, a write fails once the parent has gone.
                    os.close(reading)
                    for job in jobs:
                        pipe.write(_pickled_outcome(job, parent))
                        pipe.flush()
                finally:
                    os._exit(0)
        try:
            yield next_result
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _pickled_outcome(work: Callable[[], object], parent: int) -> bytes:
    try:
        with announcing(None):
            return pickle.dumps(stoppable(work, lambda: os.getppid() != parent))
    except Exception as error:
        return pickle.dumps(error)


def _failure(activity: str, what: str) -> RevcaError:
    return RevcaError(f"{activity.lower()} needs a second process, which {what}")
