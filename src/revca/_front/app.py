"""The `revca` command: its subcommands and its overview."""

import importlib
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
    "cycles",
    "sbox",
    "batch",
    "census",
)


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_overview)
    for name in names:
        app.command(name)(importlib.import_module(f"revca._front.commands.{name}").command)
    return app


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
