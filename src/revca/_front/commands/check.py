"""revca check"""

from typing import Annotated

import typer

from revca._front import options
from revca._front.terminal import say, say_json
from revca._front.text import counted, describe_rule, heading, strong
from revca._questions.arguments import boundary_name
from revca._questions.check import LONGEST_WITNESS, Verdict, check


@options.with_limits("max_configurations", "max_period", "max_degree")
def command(
    rule_text: options.RuleText,
    cells: Annotated[
        str | None,
        typer.Option(
            "-n",
            "--cells",
            metavar="N",
            help="Number of cells, such as 64 or 10**100. A hybrid implies it.",
        ),
    ] = None,
    states: options.States = None,
    size: options.Size = None,
    left: options.Left = None,
    boundary: options.BoundaryName = None,
    method: Annotated[str, typer.Option(help="auto, pair-graph, linear or enumerate.")] = "auto",
    witness: Annotated[bool, typer.Option(help="Find a collision and a Garden of Eden.")] = True,
    as_json: options.Json = False,
) -> None:
    """Decide one n, with witnesses if it is irreversible.

    Example: revca check 45 -n 6
    """
    rule = options.read_rule(rule_text, states, size, left)
    boundary = boundary_name(rule, boundary)
    n = None if cells is None else options.parse_count(cells, "-n")
    verdict = check(rule, n, boundary, method=method, witnesses=witness)
    if as_json:
        say_json({"rule": rule.as_dict(), "boundary": boundary, **verdict.as_dict()})
    else:
        say(*describe_rule(rule), "", *_describe(verdict, boundary))


def _describe(verdict: Verdict, boundary: str | None) -> list[str]:
    answer = "reversible" if verdict.reversible else "irreversible"
    lines = [strong(f"{heading(boundary, counted(verdict.n, 'cell'))}: {answer}")]
    if verdict.collision:
        lines += [
            f"  collision       {verdict.collision[0]}",
            f"             and  {verdict.collision[1]}",
            f"  both step to    {verdict.image}",
            f"  Garden of Eden  {verdict.garden_of_eden}",
            "Replay them with `revca step` and `revca preimages`.",
        ]
    elif not verdict.reversible and verdict.n > LONGEST_WITNESS:
        lines.append(f"Witnesses are given for up to {LONGEST_WITNESS:,} cells.")
    return lines
