"""Shares a list of slow jobs among workers."""

import pickle
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from functools import partial
from typing import Any, TypeVar

import cloudpickle

from revca._runtime.errors import RevcaError
from revca._runtime.limits import changed_limits, limits
from revca._runtime.progress import report
from revca._runtime.waiting import REPORT_SECONDS, stoppable
from revca._runtime.worker import Remote

_T = TypeVar("_T")
_R = TypeVar("_R")


def shared(
    activity: str, work: Callable[[_T], _R], items: Sequence[_T], workers: int
) -> Generator[_R, None, None]:
    """work(item) for each item in order. The caller works on until a worker is ready."""
    jobs = [(item, Future[_R]()) for item in items]
    untaken = iter(jobs)
    ready, stop = threading.Event(), threading.Event()
    changes = changed_limits()
    try:
        # Pickled here, as the caller's own work may change what it refers to.
        pickled = cloudpickle.dumps(work)
    except (TypeError, RuntimeError, pickle.PicklingError):
        # A rule may have cached one of FLINT's objects, or another thread may be adding to it.
        workers = 0

    def take_jobs(remote: Remote[Callable[[_T], _R]]) -> None:
        for item, outcome in untaken:
            if outcome.set_running_or_notify_cancel():
                try:
                    outcome.set_result(remote.ask(partial(_apply, item)))
                except Exception as error:
                    outcome.set_exception(error)
                    return

    def feed_a_worker() -> None:
        # If no worker starts, the caller does it all.
        with suppress(RevcaError), limits(**changes), closing(Remote[Any](activity)) as remote:
            remote.keep(partial(pickle.loads, pickled))
            ready.set()
            stoppable(partial(take_jobs, remote), stop.is_set)

    try:
        for _ in range(workers):
            threading.Thread(target=feed_a_worker, daemon=True).start()
        for item, outcome in jobs:
            if not ready.is_set() and outcome.cancel():
                yield work(item)
                continue
            report(activity)
            while wait([outcome], timeout=REPORT_SECONDS).not_done:
                report(activity)
            yield outcome.result()
    finally:
        for _, outcome in jobs:
            outcome.cancel()
        stop.set()


def _apply(item: _T, work: Callable[[_T], _R]) -> _R:
    return work(item)
