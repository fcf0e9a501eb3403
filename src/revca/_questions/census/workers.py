"""Runs shards on this machine's cores or on a Dask cluster, a bounded number at a time."""

import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from revca._methods.census.job import Job, Shard
from revca._methods.census.shard import Row, run_shard
from revca._methods.kernel import local_cores
from revca._model.errors import InputError, RevcaError, quoted
from revca._model.extras import import_extra
from revca._model.limits import LIMITS, limit
from revca._model.progress import report

_CONNECT_SECONDS = 10


class Pool(NamedTuple):
    executor: Executor
    task: Callable[[Shard], list[Row]]
    threads: Callable[[], int]
    """How many shards can run at once. A cluster may grow and shrink."""
    remote: bool = False


@contextmanager
def local_pool(job: Job, workers: int | None) -> Iterator[Pool]:
    """Threads suffice, since the kernels release the GIL."""
    count, stop = workers or local_cores(), threading.Event()
    executor = ThreadPoolExecutor(count)
    try:
        yield Pool(executor, partial(run_shard, job, in_force=_limits(), stop=stop), lambda: count)
    finally:
        stop.set()
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def cluster_pool(job: Job, client: Any) -> Iterator[Pool]:
    """`client` is a Dask client, which stays open, or the address of a scheduler."""
    with ExitStack() as stack:
        if isinstance(client, str):
            distributed = import_extra("distributed", extra="cluster", purpose="a Dask cluster")
            try:
                opened = distributed.Client(client, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(
                    f"cannot reach a Dask scheduler at {quoted(client)} ({error}). Start one with "
                    "`dask scheduler`, and give its address, such as tcp://127.0.0.1:8786"
                ) from None
            client = stack.enter_context(opened)
        task = partial(run_shard, job, in_force=_limits())
        executor = client.get_executor(pure=False)
        yield Pool(executor, task, lambda: sum(client.nthreads().values()), remote=True)


def results(pool: Pool, shards: Mapping[int, Shard], total: int) -> Iterator[tuple[int, list[Row]]]:
    """Each shard's number and rows, as they finish."""
    # Neighbouring shards cost alike, so a scattered order keeps the time left honest.
    waiting = iter(sorted(shards, key=lambda index: index * 0.6180339887 % 1))
    running: dict[Future[list[Row]], int] = {}
    done = total - len(shards)
    try:
        while done < total:
            threads = pool.threads()
            for index in islice(waiting, max(2 * threads + 2 - len(running), 0)):
                running[pool.executor.submit(pool.task, shards[index])] = index
            report("Census" if threads else "Waiting for a Dask worker", done, total)
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                done += 1
                yield running.pop(future), future.result()
    except Exception as error:
        if isinstance(error, RevcaError) or not pool.remote:
            raise
        raise RevcaError(
            f"the Dask cluster failed ({type(error).__name__}: {error}). Check that it is running "
            "and that every worker has this version of revca; with -o, the same command resumes"
        ) from error
    finally:
        for future in running:
            future.cancel()


def _limits() -> dict[str, int]:
    return {name: limit(name) for name in LIMITS}
