"""Runs a long call elsewhere, so that the caller can report, time out or hear Ctrl-C."""

import os
import pickle
import signal
import threading
from collections.abc import Callable
from contextvars import copy_context
from functools import partial
from typing import TypeVar

from revca._model.errors import RevcaError
from revca._model.progress import announcing, listening, report

_R = TypeVar("_R")

REPORT_SECONDS = 0.2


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


def stoppable(work: Callable[[], _R], stopped: Callable[[], bool]) -> _R:
    """Call `work`, and raise InterruptedError from its first report after `stopped` holds."""

    def check(*_: object) -> None:
        if stopped():
            raise InterruptedError

    with listening(check):
        return work()


def _in_process(activity: str, work: Callable[[], _R]) -> _R:
    from tempfile import TemporaryDirectory

    reading, writing = os.pipe()
    with TemporaryDirectory() as folder, open(reading, "rb") as answers:
        with open(writing, "wb") as pipe:
            try:
                child = os.fork()
            except OSError as error:
                raise _failure(activity, f"could not start ({error})") from None
            if child == 0:
                try:
                    # FLINT's sieve keeps a scratch file, which some versions put in this folder.
                    os.chdir(folder)
                    pipe.write(_pickled_outcome(work))
                    pipe.flush()
                finally:
                    os._exit(0)
        try:
            outcome: _R | Exception = interruptible(activity, partial(pickle.load, answers))
        except (EOFError, pickle.UnpicklingError):
            raise _failure(activity, "ended early; it may have run out of memory") from None
        finally:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _pickled_outcome(work: Callable[[], object]) -> bytes:
    try:
        with listening(None), announcing(None):
            return pickle.dumps(work())
    except Exception as error:
        return pickle.dumps(error)


def _failure(activity: str, what: str) -> RevcaError:
    return RevcaError(f"{activity.lower()} needs a second process, which {what}")
