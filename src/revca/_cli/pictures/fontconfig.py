"""PyGraphviz ships an old Fontconfig, which warns of newer systems' settings and then works."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

_STANDARD_ERROR = 2
_lock = threading.Lock()


@contextmanager
def without_font_warnings() -> Iterator[None]:
    """Hold back what C code prints on standard error, and then pass on all but those warnings."""
    with _lock, ExitStack() as stack:
        # With no standard error, or nowhere to hold it, the drawing still goes ahead.
        with suppress(OSError):
            real = stack.enter_context(open(os.dup(_STANDARD_ERROR), "wb", buffering=0))
            held = stack.enter_context(tempfile.TemporaryFile())
            stack.callback(_release, held, real)
            os.dup2(held.fileno(), _STANDARD_ERROR)
        yield


def _release(held: IO[bytes], real: IO[bytes]) -> None:
    os.dup2(real.fileno(), _STANDARD_ERROR)
    held.seek(0)
    with suppress(OSError):
        real.writelines(line for line in held if not line.startswith(b"Fontconfig warning"))
