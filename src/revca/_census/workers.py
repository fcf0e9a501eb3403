"""Hands shards to a pool, a bounded number at a time. The pool may be this machine's cores."""

import threading
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from itertools import islice
from typing import NamedTuple

from revca._census.search.job import Shard
from revca._census.search.shard import Row, run_shard
from revca._census.search.sources import Source
from revca._runtime.progress import report
from revca._runtime.waiting import REPORT_SECONDS, local_cores, stoppable


class Pool(NamedTuple):
    """Somewhere to run shards."""

    submit: Callable[[Shard], Future[list[Row]]]
    threads: Callable[[], int]
    """How many shards can run at once. A cluster may grow and shrink."""


@contextmanager
def local_pool(source: Source, workers: int | None) -> Iterator[Pool]:
    """A pool of threads, as the kernels release the GIL. Leaving stops the running shards."""
    count, stop = workers or local_cores(), threading.Event()
    executor = ThreadPoolExecutor(count)

    def submit(shard: Shard) -> Future[list[Row]]:
        work = partial(stoppable, partial(run_shard, source, shard), stop.is_set)
        return executor.submit(copy_context().run, work)

    try:
        yield Pool(submit, lambda: count)
    finally:
        stop.set()
        executor.shutdown(wait=False, cancel_futures=True)


def results(
    pool: Pool, shards: list[Shard], shares: list[int], pending: Iterable[int]
) -> Generator[tuple[int, list[Row]], None, None]:
    """The number and rows of each pending shard, as they finish. Progress goes by `shares`."""
    # The dearest go first, so that no core is left with one at the end. Neighbours cost alike, so
    # scattering the rest keeps the time left honest.
    order = sorted(pending, key=lambda index: (-shares[index], index * 0.6180339887 % 1))
    waiting, total, idle = iter(order), sum(shares), False
    left = sum(shares[index] for index in order)
    counted = None
    running: dict[Future[list[Row]], int] = {}
    try:
        while left:
            threads = pool.threads()
            if not threads and not idle:
                warnings.warn(
                    "the Dask scheduler has no workers; waiting for one to join (`dask worker`)",
                    stacklevel=1,
                )
            idle = not threads
            for index in islice(waiting, max(2 * threads + 2 - len(running), 0)):
                running[pool.submit(shards[index])] = index
            # A count that has not moved would restart the pace.
            activity = "Waiting for a Dask worker" if idle else "Census"
            report(activity, total - left, total if left != counted else None)
            counted = left
            finished = wait(running, REPORT_SECONDS, FIRST_COMPLETED).done
            # A failure comes last, so that it does not cost the shards that finished with it.
            for future in sorted(
                finished, key=lambda done: done.cancelled() or bool(done.exception())
            ):
                left -= shares[running[future]]
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()
