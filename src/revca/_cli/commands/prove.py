"""revca prove"""

from pathlib import Path
from typing import Annotated

import typer

from revca._cli import options
from revca._cli.output_files import output_format
from revca._cli.terminal import say, say_json
from revca._cli.text import describe_rule, describe_sequence
from revca._core.model.sequence import DEFAULT_TERMS
from revca._questions.arguments import boundary_name
from revca._questions.prove import proof
from revca._rule.rule import Rule


@options.with_limits(*options.ENGINE_LIMITS, "max_witness")
def command(
    rule: Rule,
    boundary: options.BoundaryName = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Save the script (.py), or print it."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write a Python script that proves the whole sequence without revca.

    Example: revca prove 45 -o proof.py
    """
    if output:
        output_format(output, ("py",))
    boundary = boundary_name(rule, boundary)
    found, script = proof(rule, boundary, output)
    if as_json:
        say_json(
            {"rule": rule.as_dict(), "boundary": boundary, **found.as_dict(), "script": script}
        )
    elif output:
        needs = ", with python-sat installed" if "from pysat" in script else ""
        lines = describe_sequence(found, boundary, DEFAULT_TERMS)
        say(*describe_rule(rule), "", *lines, f"Wrote {output}. Run it with Python{needs}.")
    else:
        say(script.rstrip())
