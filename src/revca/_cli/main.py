"""The entry point: how every way of ending becomes an exit status, with no traceback."""

import errno
import io
import sys
from collections.abc import Sequence
from typing import NoReturn

from revca._cli.output_files import discard
from revca._cli.watchdog import leave_at_once, owns_process
from revca._runtime.errors import BAD_INPUT, LIMIT_REACHED, RevcaError, exit_status

_INTERRUPTED = 130
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Always ends in SystemExit."""
    if arguments is None:
        owns_process.set()
    try:
        _run(list(sys.argv[1:] if arguments is None else arguments))
    except RevcaError as error:
        _fail("\n".join([str(error), *getattr(error, "__notes__", ())]), exit_status(error))
    except MemoryError:
        _fail("the machine ran out of memory below --max-memory; free some", LIMIT_REACHED)
    except KeyboardInterrupt:
        leave_at_once(_INTERRUPTED)
    except SystemExit as end:
        if end.code == _INTERRUPTED:
            leave_at_once(_INTERRUPTED)
        # Typer and Rich each turn a closed pipe into status 1.
        if isinstance(end.__context__, BrokenPipeError):
            _leave_unread()
        raise
    except BrokenPipeError:
        _leave_unread()
    except OSError as error:
        # Files are written through `replacing`, which names them.
        unnamed = "standard output" if error.errno in _NO_ROOM else "input or output"
        _fail(f"{error.filename or unnamed}: {error.strerror or error}", BAD_INPUT)


def _run(arguments: list[str]) -> None:
    # Imported here so that Ctrl-C during start-up is quiet too.
    from revca._cli.app import COMMANDS, build_app

    # Exact counts and periods run to any number of digits.
    sys.set_int_max_str_digits(0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # What goes to a file or a pipe should not depend on the locale.
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    # Loading only the command that was asked for keeps start-up short.
    names = arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS
    build_app(names)(arguments or ["--help"], prog_name="revca")


def _leave_unread() -> NoReturn:
    """The reader has seen enough, as `head` does."""
    discard(sys.stdout)
    discard(sys.stderr)
    sys.exit(0)


def _fail(message: str, status: int) -> None:
    for stream, text in ((sys.stdout, ""), (sys.stderr, f"revca: {message}\n")):
        try:
            print(text, end="", file=stream, flush=True)
        except OSError:
            discard(stream)
    if status == LIMIT_REACHED and owns_process.is_set():
        leave_at_once(status)
    sys.exit(status)
