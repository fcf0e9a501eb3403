"""FLINT cannot be interrupted, so its long jobs run in a process that can."""

import os
import subprocess
import sys
import tempfile
from contextlib import suppress

from revca._model.digits import format_decimal
from revca._model.errors import RevcaError
from revca._model.progress import report

# The child looks for FLINT where this process does, which a notebook or a script may have changed.
_SCRIPT = (
    "import sys; sys.path[:] = sys.argv[2:]; import flint; n = flint.fmpz(sys.argv[1]); print({})"
)


def in_child(expression: str, number: int, activity: str) -> str:
    """What `print(expression)` gives, where n is `number` as FLINT's integer."""
    paths = [os.path.abspath(path) for path in sys.path]
    script = _SCRIPT.format(expression)
    command = [sys.executable or "", "-P", "-c", script, format_decimal(number), *paths]
    try:
        status, printed, complaint = _run(command, activity)
    except OSError as error:
        raise _failure(activity, f"could not start ({error})") from None
    if status:
        cause = complaint.strip().rpartition("\n")[2] or "it may have run out of memory"
        raise _failure(activity, f"ended with status {status} ({cause})")
    return printed


def _run(command: list[str], activity: str) -> tuple[int, str, str]:
    pipe = subprocess.PIPE
    # FLINT's sieve keeps a scratch file, which some versions put in the working folder.
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, stdout=pipe, stderr=pipe, errors="replace", cwd=folder) as child,
    ):
        try:
            while True:
                report(activity)
                with suppress(subprocess.TimeoutExpired):
                    printed, complaint = child.communicate(timeout=0.2)
                    return child.returncode, printed, complaint
        finally:
            child.kill()


def _failure(activity: str, what: str) -> RevcaError:
    return RevcaError(
        f"{activity.lower()} needs a second Python process, which {what}. "
        "`revca check` answers for any one n without it"
    )
