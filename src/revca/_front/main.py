"""The `revca` command: its subcommands, and how errors become exit statuses."""

import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import revca
from revca._front.terminal import say

# Each is a module of revca._front.commands with a function `command`.
COMMANDS = (
    "sequence",
    "check",
    "properties",
    "explain",
    "step",
    "preimages",
    "inverse",
    "batch",
    "census",
)
BAD_INPUT = 2
LIMIT_REACHED = 3
INTERRUPTED = 130


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_overview)
    for name in names:
        app.command(name)(importlib.import_module(f"revca._front.commands.{name}").command)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Always ends in SystemExit."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    # Exact counts and periods run to any number of digits.
    sys.set_int_max_str_digits(0)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Loading only the command that was asked for keeps start-up short.
    names = arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS
    try:
        build_app(names)(arguments, prog_name="revca")
    except revca.RevcaError as error:
        _fail(str(error), LIMIT_REACHED if isinstance(error, revca.LimitError) else BAD_INPUT)
    except MemoryError:
        _fail("the machine ran out of memory below --max-memory; free some", LIMIT_REACHED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        # Python flushes standard output once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(0)
    except OSError as error:
        _fail(f"{error.filename or 'input or output'}: {error.strerror or error}", BAD_INPUT)


def _fail(message: str, status: int) -> None:
    say(f"revca: {message}", error=True)
    sys.exit(status)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"revca {revca.__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """For which numbers of cells n is a one-dimensional cellular automaton reversible?

    Start with: revca sequence 45
    """
