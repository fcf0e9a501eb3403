"""The entry point: how every way of ending becomes an exit status, with no traceback."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress

from revca._model.errors import BAD_INPUT, LIMIT_REACHED, RevcaError, exit_status

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Always ends in SystemExit."""
    try:
        _run(list(sys.argv[1:] if arguments is None else arguments))
    except RevcaError as error:
        _fail("\n".join([str(error), *getattr(error, "__notes__", ())]), exit_status(error))
    except MemoryError:
        _fail("the machine ran out of memory below --max-memory; free some", LIMIT_REACHED)
    except KeyboardInterrupt:
        _leave_at_once()
    except SystemExit as end:
        if end.code == _INTERRUPTED:
            _leave_at_once()
        raise
    except BrokenPipeError:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(0)
    except OSError as error:
        _fail(f"{error.filename or 'input or output'}: {error.strerror or error}", BAD_INPUT)


def _run(arguments: list[str]) -> None:
    # Imported here so that Ctrl-C during start-up is quiet too.
    from revca._front.app import COMMANDS, build_app

    # Exact counts and periods run to any number of digits.
    sys.set_int_max_str_digits(0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # What goes to a file or a pipe should not depend on the locale.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    # Loading only the command that was asked for keeps start-up short.
    names = arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS
    build_app(names)(arguments or ["--help"], prog_name="revca")


def _leave_at_once() -> None:
    """After Ctrl-C. Files and locks are closed by now, and threads may still be compiling."""
    with suppress(OSError):
        sys.stdout.flush()
    os._exit(_INTERRUPTED)


def _fail(message: str, status: int) -> None:
    print(f"revca: {message}", file=sys.stderr)
    sys.exit(status)
