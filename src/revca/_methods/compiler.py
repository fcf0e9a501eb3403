"""Turns kernels into machine code. Importing this loads Numba."""

from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.extending import overload


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Numba uses its cache in the middle of a call, and lets any trouble with it end the call."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            # Unpickling a damaged file can raise anything.
            self._forget()
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except Exception:
            # The index is saved first, and may now point to an older function's code.
            self._forget()

    def _forget(self) -> None:
        with suppress(OSError):
            self.flush()


def compile_kernel(function: Callable[..., Any]) -> Any:
    """The function as Numba's dispatcher, which compiles at the first call."""
    widened = _with_wide_int(function)
    dispatcher = numba.njit(nogil=True, error_model="numpy")(widened)
    # This fails if neither the install folder nor the user's cache folder can be written.
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _ForgivingCache(widened)
    return dispatcher


def register_helper(function: Callable[..., Any]) -> None:
    """As Numba's `register_jitable` does."""
    register = overload(function, jit_options={"error_model": "numpy"}, strict=False)
    register(lambda *args, **kwargs: _with_wide_int(function))


def _with_wide_int(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy in which `int` gives 64 signed bits. Numba's own leaves an unsigned value unsigned."""
    names = function.__globals__ | {"int": numba.int64}
    copy = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
