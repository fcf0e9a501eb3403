"""Workers: new interpreters that do what cannot be interrupted, and so has to be killed.

A worker shares no lock or pipe with the program that uses revca, and never imports its main module.
`keeper.py` stands between the two, and ends the worker once the pipe to it is closed.
"""

import atexit
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from typing import Any, Generic, TypeVar
from weakref import finalize

import cloudpickle

from revca._runtime.errors import RevcaError
from revca._runtime.limits import changed_limits, limits
from revca._runtime.progress import timed
from revca._runtime.waiting import interruptible, is_worker, local_cores

_T = TypeVar("_T")
_R = TypeVar("_R")

_KEEPER = os.path.join(os.path.dirname(__file__), "keeper.py")
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
# Each answer follows this line. Whatever Python printed as it started is skipped.
_MARK = b"revca answers\n"
_SECONDS_TO_END = 5

_living: set["_Worker"] = set()
_idle: list["_Worker"] = []
# In a worker, the object of the `Remote` that is using it.
_kept: list[Any] = []


class Remote(Generic[_T]):
    """The use of one worker, until this is closed or dropped. An object can be kept there.

    Jobs may be closures. They work on copies of what they refer to, under the caller's limits, and
    their results must pickle. Giving a job up, as a timeout does, kills the worker.
    """

    def __init__(self, activity: str) -> None:
        self._activity = activity
        try:
            self._worker = _idle_worker() or _Worker()
        except OSError as error:
            raise self._failure(f"could not start ({error})") from None
        self.close = finalize(self, self._worker.release)

    def run(self, work: Callable[[], _R]) -> _R:
        job = cloudpickle.dumps((work, changed_limits(), sys.get_int_max_str_digits()))
        self._worker.is_busy = True
        try:
            answer = interruptible(self._activity, partial(self._worker.exchange, job))
            self._worker.is_busy = False
        except EOFError:
            raise self._failure("ended early; it may have run out of memory") from None
        finally:
            if self._worker.is_busy:
                self.close()
        outcome: _R | Exception = pickle.loads(answer)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def keep(self, make: Callable[[], _T]) -> None:
        """Make the object that `ask` is about."""
        self.run(partial(_keep, make))

    def ask(self, question: Callable[[_T], _R]) -> _R:
        return self.run(partial(_ask, question))

    def _failure(self, what: str) -> RevcaError:
        return RevcaError(f"{self._activity.lower()} needs a second process, which {what}")


def in_worker(activity: str, work: Callable[[], _R]) -> _R:
    with closing(Remote[None](activity)) as remote:
        return remote.run(work)


class _Worker:
    """The caller's end of a worker."""

    def __init__(self) -> None:
        python = os.path.abspath(sys.executable)
        worker = [python, "-c", _START, *map(os.path.abspath, sys.path)]
        self.keeper = subprocess.Popen(
            [python, "-P", "-S", _KEEPER, *worker],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # A signal to the caller's whole group must leave the keeper to tidy up.
            start_new_session=True,
        )
        self._jobs: Any = self.keeper.stdin
        self._answers: Any = self.keeper.stdout
        self.is_busy = False
        _living.add(self)

    def exchange(self, job: bytes) -> bytes:
        """Send a job, and wait for its answer. Both are pickles."""
        try:
            self._send(job)
            while (line := self._answers.readline()) and not line.endswith(_MARK):
                pass
            return bytes(pickle.load(self._answers))
        except (OSError, ValueError, pickle.UnpicklingError):
            raise EOFError from None

    def release(self) -> None:
        """Leave it for the next caller, or end it if it is still at work or is one too many."""
        if not self.is_busy and len(_idle) < local_cores():
            with suppress(OSError, ValueError):
                self._send(None)
                _idle.append(self)
                return
        self.end()

    def end(self, seconds: float = _SECONDS_TO_END) -> None:
        _living.discard(self)
        # A thread may hold the locks of the buffers, so the pipes under them are closed.
        self._jobs.raw.close()
        with suppress(subprocess.TimeoutExpired):
            self.keeper.wait(seconds)
        self._answers.raw.close()

    def _send(self, job: bytes | None) -> None:
        pickle.dump(job, self._jobs)
        self._jobs.flush()


def _idle_worker() -> _Worker | None:
    # Another thread may take the last one at any moment.
    with suppress(IndexError):
        while (worker := _idle.pop()).keeper.poll() is not None:
            worker.end()
        return worker
    return None


@atexit.register
def end_all(seconds: float = _SECONDS_TO_END) -> None:
    _idle.clear()
    for worker in list(_living):
        worker.end(seconds)


if hasattr(os, "register_at_fork"):
    # If the user's program forks, the copy must neither use these pipes nor hold them open.
    os.register_at_fork(after_in_child=partial(end_all, 0))


def serve() -> None:
    """The life of a worker: answer each job in turn. None in place of a job drops what is kept."""
    is_worker.set()
    with open(os.dup(1), "wb") as answers:
        # Nothing that a job prints may get among the answers.
        os.dup2(2, 1)
        while True:
            if job := pickle.load(sys.stdin.buffer):
                answers.write(_MARK + pickle.dumps(_answer(job)))
                answers.flush()
            else:
                _kept.clear()


def _answer(job: bytes) -> bytes:
    try:
        work, changes, digits = pickle.loads(job)
        sys.set_int_max_str_digits(digits)
        with limits(**changes):
            return pickle.dumps(timed(work)())
    except Exception as error:
        return pickle.dumps(error)


def _keep(make: Callable[[], object]) -> None:
    _kept[:] = [make()]


def _ask(question: Callable[[Any], _R]) -> _R:
    return question(_kept[0])
