"""A pool of Dask workers, each of which must run this very revca."""

import asyncio
import logging
import pickle
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from contextvars import Context
from functools import partial
from typing import Any

from revca._census.build import this_build
from revca._census.search.job import Job, Shard
from revca._census.search.shard import Row, run_shard
from revca._census.search.sources import Source
from revca._census.workers import Pool
from revca._runtime.errors import InputError, RevcaError, quoted
from revca._runtime.extras import import_extra
from revca._runtime.limits import LIMITS, limit, limits
from revca._runtime.waiting import interruptible, stoppable

_CONNECT_SECONDS = 10
# How often a running shard asks the scheduler whether it is still wanted.
_POLL_SECONDS = 0.5
_FAREWELL_SECONDS = 0.3
_NOISY = ("distributed", "tornado")
_TALKING = "Talking to the Dask scheduler"


@contextmanager
def cluster_pool(source: Source, client: Any) -> Iterator[Pool]:
    """A pool on `client`: a Dask client, which stays open, or the address of a scheduler."""
    distributed = interruptible(_TALKING, _distributed)
    with ExitStack() as stack:
        if isinstance(client, str):
            stack.enter_context(_silenced())
            client = interruptible(_TALKING, partial(_connect, client))
            stack.callback(_briefly, client.close)
        if not isinstance(client, distributed.Client):
            raise InputError(f"client is a Dask client or an address, not {quoted(client)}")
        if client.status == "closed":
            raise InputError("the Dask client is closed; give an open one, or an address")
        if client.asynchronous:
            raise InputError("a census cannot use an asynchronous client; give its address instead")
        stop = f"revca-stop-{uuid.uuid4().hex}"
        in_force = {name: limit(name) for name in LIMITS}
        task = partial(_checked_task(), this_build())

        def submit(shard: Shard) -> Future[list[Row]]:
            work = partial(_run, type(source), source.job, shard, in_force, stop)
            remote = client.submit(task, pickle.dumps(work), pure=False)
            # The futures of Dask's own executor never finish if fetching the result fails.
            return asyncio.run_coroutine_threadsafe(_fetched(remote), client.loop.asyncio_loop)

        try:
            yield Pool(submit, lambda: sum(interruptible(_TALKING, client.nthreads).values()))
        except BaseException as error:
            _briefly(lambda: distributed.Event(stop, client).set())
            if isinstance(error, RevcaError) or not isinstance(error, Exception):
                raise
            reason = str(error).partition("\n")[0].rstrip(".")
            cause = f"{type(error).__name__}: {reason}" if reason else "its scheduler is gone"
            raise RevcaError(
                f"the Dask cluster failed ({cause}). Check that it is "
                "running and that every worker has this version of revca; with -o, the same "
                "command resumes"
            ) from error


def _distributed() -> Any:
    return import_extra("distributed", extra="cluster", purpose="a Dask cluster")


def _connect(address: str) -> Any:
    try:
        return _distributed().Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ImportError, OSError, TypeError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {quoted(address)} ({error}). Start one with "
            "`dask scheduler`, and give its address, such as tcp://127.0.0.1:8786"
        ) from None


async def _fetched(remote: Any) -> list[Row]:
    """The result of a Dask future. Cancelling this drops its task, unless that has started."""
    try:
        rows: list[Row] = await remote
        return rows
    finally:
        remote.release()


def _checked_task() -> Callable[[str, bytes], list[Row]]:
    """Dask sends a nested function whole, so this check runs whatever revca a worker has."""

    def task(wanted: str, work: bytes) -> list[Row]:
        import pickle

        from revca import RevcaError, __version__

        try:
            from revca._census.build import this_build

            found = this_build()
        except ImportError:
            found = __version__
        if found != wanted:
            raise RevcaError(
                f"a Dask worker runs revca {found}, and this is {wanted}. Install the same version "
                "on every machine and restart the workers; with -o, the same command resumes"
            )
        rows: list[Row] = pickle.loads(work)()
        return rows

    return task


def _run(
    kind: type[Source], job: Job, shard: Shard, in_force: dict[str, int], stop_name: str
) -> list[Row]:
    """Run a shard on a worker. Dask cannot cancel a running task, so this watches for an event."""
    distributed, asked = _distributed(), time.monotonic()

    def stopped() -> bool:
        nonlocal asked
        if time.monotonic() < asked + _POLL_SECONDS:
            return False
        asked = time.monotonic()
        return bool(distributed.Event(stop_name).is_set())

    # The census has been admitted, so a shard is not refused for its pace.
    with limits(**in_force, force=True):
        return stoppable(partial(run_shard, kind(job), shard), stopped)


def _briefly(farewell: Callable[[], object]) -> None:
    """Try a last call to a scheduler that may be dead, without waiting long for it."""
    deadline = time.monotonic() + _FAREWELL_SECONDS
    # An expired timeout must not prevent the call, so it gets a context with no clock.
    call = partial(interruptible, _TALKING, farewell)
    with suppress(Exception):
        Context().run(stoppable, call, lambda: time.monotonic() > deadline)


@contextmanager
def _silenced() -> Iterator[None]:
    """Turn off Dask's logs, which repeat each failure that it raises."""
    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith(_NOISY)]
    loggers = {logger: logger.level for logger in map(logging.getLogger, names)}
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in loggers.items():
            logger.setLevel(level)
