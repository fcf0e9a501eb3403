"""Hot loops that run as plain Python on small inputs and under Numba on the rest.

Importing Numba takes longer than answering for a small rule, and compiling takes seconds, so
both wait until the work is worth it, and longer for a kernel that is not yet in the disk cache.
From then on every kernel runs compiled.

Kernel source must mean the same in both worlds. Wrap array elements in `int` before arithmetic,
since NumPy scalars keep their narrow type. Compiled, `int` gives 64 signed bits, so results must
fit in those. Keep bit sets in `np.uint64` throughout, and never pass a full one to `int`.
"""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

from revca._runtime.limits import setting
from revca._runtime.progress import COMPILING, report
from revca._runtime.waiting import interruptible, local_cores

_P = ParamSpec("_P")
_R = TypeVar("_R")
_F = TypeVar("_F", bound=Callable[..., Any])

# About how many inner steps a compiled kernel should take before returning to Python, where
# progress is shown and Ctrl-C is heard.
STEPS_PER_CALL = 1 << 26

_FEWEST_THREADED_STEPS = 1 << 21
_MOST_PLAIN_STEPS = 30_000
_MOST_PLAIN_SECONDS = 0.15
_MOST_UNCACHED_STEPS = 1 << 20
_MOST_UNCACHED_SECONDS = 2.5
_MOST_DEFERRED_STEPS = 2_000_000
_MOST_DEFERRED_SECONDS = 1.5


class _Policy:
    """What decides, for the whole process, whether kernels run compiled."""

    def __init__(self) -> None:
        self.plain_seconds = 0.0
        self.compiling = False
        # How many `deferred_compilation` blocks are open, in all threads.
        self.deferrals = 0
        self.forced: bool | None = None
        self.helpers: list[Callable[..., Any]] = []
        self.lock = threading.Lock()


_policy = _Policy()


class Kernel(Generic[_P, _R]):
    """A function with a plain and a compiled form."""

    def __init__(self, function: Callable[_P, _R]) -> None:
        self._function = function
        self._compiled: Callable[_P, _R] | None = None
        self._vectorised: Callable[_P, _R] | None = None
        self._warm = False
        self.__doc__ = function.__doc__

    def vectorised(self, function: Callable[_P, _R]) -> Callable[_P, _R]:
        """Declare the same loop in NumPy, which serves at any size under `deferred_compilation`.

        It must give the kernel's own result on every input, as any thread may be deferring.
        """
        self._vectorised = function
        return function

    def sized(self, steps: int) -> Callable[_P, _R]:
        """The form that suits a call of about `steps` inner steps."""
        if _policy.forced is False:
            return self._plain
        if not is_compiling():
            if self._suits_python(steps):
                return partial(self._timed, steps)
            _policy.compiling = True
        if steps > 2 * STEPS_PER_CALL:
            return partial(self._in_thread, "Working")
        # The first call compiles, which a timeout has to cut short.
        if not self._warm and setting("timeout"):
            return partial(self._in_thread, COMPILING)
        return self.compiled

    def _suits_python(self, steps: int) -> bool:
        spent = _policy.plain_seconds
        if steps <= _MOST_PLAIN_STEPS and spent <= _MOST_PLAIN_SECONDS:
            return True
        is_short = self._vectorised or steps <= _MOST_DEFERRED_STEPS
        if _policy.deferrals and is_short and spent <= _MOST_DEFERRED_SECONDS:
            return True
        is_short = steps <= _MOST_UNCACHED_STEPS
        return is_short and spent <= _MOST_UNCACHED_SECONDS and self._is_uncached

    @cached_property
    def _is_uncached(self) -> bool:
        """A guess from the names of Numba's files, since asking it would mean importing it."""
        source = Path(self._function.__code__.co_filename)
        index = f"{source.stem}.{self._function.__qualname__}-*.nbi"
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return not any(Path(chosen).glob(f"*/{index}"))
        # Where the package cannot be written to, the cache is in some folder of the user's.
        is_beside = os.access(source.parent, os.W_OK)
        return is_beside and not any(source.parent.glob(f"__pycache__/{index}"))

    @property
    def compiled(self) -> Callable[_P, _R]:
        """The Numba form. It releases the GIL."""
        if self._compiled is None:
            report(COMPILING)
            from revca._runtime.compiler import compile_kernel

            with _policy.lock:
                self._compiled = compile_kernel(self._function, _policy.helpers)
        return self._compiled

    def _in_thread(self, activity: str, /, *args: _P.args, **kwargs: _P.kwargs) -> _R:
        call = partial(self.compiled, *args, **kwargs)
        # Python must not shut down under the compiler.
        result = interruptible(activity, call, daemon=activity != COMPILING)
        self._warm = True
        return result

    @property
    def _plain(self) -> Callable[_P, _R]:
        return self._vectorised if _policy.deferrals and self._vectorised else self._function

    def _timed(self, steps: int, /, *args: _P.args, **kwargs: _P.kwargs) -> _R:
        # A caller may keep this form for many calls.
        if not self._suits_python(steps):
            return self.sized(steps)(*args, **kwargs)
        started = time.thread_time()
        result = self._plain(*args, **kwargs)
        _policy.plain_seconds += time.thread_time() - started
        return result


def kernel(function: Callable[_P, _R]) -> Kernel[_P, _R]:
    """Declare a hot loop. Call it as `loop.sized(steps)(...)` or `loop.compiled(...)`.

    Its docstring must name each array that it takes, with the axes and any padding: compiled code
    checks no bounds.
    """
    return Kernel(function)


def helper(function: _F) -> _F:
    """Let kernels call this function. From another file, they must import it by its name."""
    _policy.helpers.append(function)
    return function


def is_compiling() -> bool:
    """Whether Numba's start-up has been paid for."""
    return _policy.compiling if _policy.forced is None else _policy.forced


@contextmanager
def deferred_compilation() -> Iterator[None]:
    """Put off compiling for longer, in work that is mostly not done by kernels."""
    with _policy.lock:
        _policy.deferrals += 1
    try:
        yield
    finally:
        with _policy.lock:
            _policy.deferrals -= 1


def on_all_cores(work: Callable[[int, int], object], total: int, steps: int) -> None:
    """Call work(start, stop) over range(total), in threads if its `steps` repay starting them."""
    if steps < _FEWEST_THREADED_STEPS:
        work(0, total)
        return
    from concurrent.futures import ThreadPoolExecutor

    pieces = max(local_cores(), steps // STEPS_PER_CALL)
    cuts = [total * piece // pieces for piece in range(pieces + 1)]
    pool = ThreadPoolExecutor(local_cores())
    try:
        for _ in pool.map(work, cuts[:-1], cuts[1:]):
            if steps > 2 * STEPS_PER_CALL:
                report("Working")
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def forced(*, compiled: bool) -> Iterator[None]:
    """Run every kernel in one form, whatever the size of its input."""
    before, _policy.forced = _policy.forced, compiled
    try:
        yield
    finally:
        _policy.forced = before
