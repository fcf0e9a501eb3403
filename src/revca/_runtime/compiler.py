"""Turns kernels into machine code. Importing this loads Numba."""

import hashlib
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps
from numba.extending import overload


class _CheckedCache(FunctionCache):  # type: ignore[misc]
    """Numba's cache, with a checksum on each entry. Any trouble with it only costs compiling.

    Numba would run damaged machine code, and it notices changes to the kernel's own file only. The
    checksum also covers the signature, in case the index is wrong, and the `files` of the helpers.
    """

    def __init__(self, function: Callable[..., Any], files: set[str]) -> None:
        super().__init__(function)
        self._sources = b"".join(Path(file).read_bytes() for file in sorted(files))

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        # There may be no entry, and unpickling a damaged file can raise anything.
        with suppress(Exception):
            checksum, entry = self._cache_file.load(self._index_key(signature, context.codegen()))
            if checksum == self._checksum(signature, entry):
                return self._impl.rebuild(context, pickle.loads(entry))
        return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with suppress(Exception):
            if self._impl.check_cachable(code):
                self._impl.locator.ensure_cache_path()
                key = self._index_key(signature, code.codegen)
                entry = dumps(self._impl.reduce(code))
                try:
                    self._cache_file.load(key)
                except Exception:
                    # A damaged index would never be replaced.
                    self.flush()
                self._cache_file.save(key, (self._checksum(signature, entry), entry))

    def _checksum(self, signature: Any, entry: bytes) -> bytes:
        return hashlib.sha256(self._sources + str(signature).encode() + entry).digest()


def compile_kernel(function: Callable[..., Any], helpers: Sequence[Callable[..., Any]]) -> Any:
    """The function as Numba's dispatcher, which compiles at the first call."""
    widened, files = _with_wide_int(function), set[str]()
    reached = [function]
    for caller in reached:
        files.add(caller.__code__.co_filename)
        for helper in helpers:
            if caller.__globals__.get(helper.__name__) is helper and helper not in reached:
                _register(helper)
                reached.append(helper)
    dispatcher = numba.njit(nogil=True, error_model="numpy")(widened)
    # This fails if neither the install folder nor the user's cache folder can be written.
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _CheckedCache(widened, files)
    return dispatcher


@cache
def _register(helper: Callable[..., Any]) -> None:
    """Make a helper known to Numba, as its `register_jitable` does."""
    register = overload(helper, jit_options={"error_model": "numpy"}, strict=False)
    register(lambda *args, **kwargs: _with_wide_int(helper))


def _with_wide_int(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy in which `int` gives 64 signed bits. Numba's own leaves an unsigned value unsigned."""
    names = function.__globals__ | {"int": numba.int64}
    copy = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy
