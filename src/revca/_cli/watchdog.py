"""The last resort: ends the process soon after --timeout if the work has made no report."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from revca._runtime.errors import LIMIT_REACHED
from revca._runtime.progress import out_of_time

# Work that does report stops by itself within this, and closes its files.
_GRACE_SECONDS = 0.6

# Only a process of revca's own may be ended.
owns_process = threading.Event()


@contextmanager
def watchdog(timeout: float) -> Iterator[None]:
    timer = threading.Timer(timeout + _GRACE_SECONDS, _expire, [timeout])
    timer.daemon = True
    if timeout and owns_process.is_set():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def leave_at_once(status: int) -> NoReturn:
    """Without waiting for threads, which may still be compiling."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)


def _expire(timeout: float) -> None:
    with suppress(OSError):
        print(f"revca: {out_of_time(timeout)}", file=sys.stderr)
    leave_at_once(LIMIT_REACHED)
