"""Decides which work is worth a worker. Small questions load nothing more than this."""

import time
from collections.abc import Callable, Generator, Sequence
from typing import TypeVar

from revca._runtime.waiting import is_worker, local_cores

_T = TypeVar("_T")
_R = TypeVar("_R")

_SECONDS_BEFORE_SHARING = 0.1
_MOST_PROCESSES = 8


def flint_job(activity: str, work: Callable[[], _R], *, quick: bool) -> _R:
    """The result of a call to FLINT. That holds the GIL, so unless `quick` it runs in a worker.

    The work and its result must pickle, which FLINT's polynomials and matrices do not.
    """
    if quick or is_worker.is_set():
        return work()
    from revca._runtime.worker import in_worker

    return in_worker(activity, work)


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
