"""revca explain"""

from pathlib import Path
from typing import Annotated

import typer

from revca._cli import options
from revca._cli.derivation import derivation
from revca._cli.output_files import output_format
from revca._cli.pictures.saving import GRAPH_FORMATS, draw, require_choices
from revca._cli.terminal import say, say_json
from revca._cli.text import aligned, describe_rule, describe_sequence, strong, wrapped
from revca._core.model.sequence import DEFAULT_TERMS
from revca._questions.explain import explain
from revca._rule.rule import Rule


@options.with_limits(*options.ENGINE_LIMITS, "max_vertices", "max_circuits", "max_witness")
def command(
    rule: Rule,
    boundary: options.BoundaryName = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Save a page (.html) or the graphs (.svg, .png, .pdf, .dot, .graphml).",
        ),
    ] = None,
    labels: Annotated[str, typer.Option(help="Label vertices by content or depth.")] = "content",
    graph: Annotated[str, typer.Option(help="Draw both, reversibility or circuit.")] = "both",
    as_json: options.Json = False,
) -> None:
    """Show why the sequence is what it is, by collisions and the paper's two graphs.

    Example: revca explain 165 -b null -o 165.html
    """
    require_choices(labels=labels, graph=graph)
    if output:
        output_format(output, GRAPH_FORMATS)
    found = explain(rule, boundary)
    if output:
        draw(found, output, labels=labels, graph=graph)
    if as_json:
        say_json({"rule": rule.as_dict(), "boundary": found.boundary, **found.as_dict()})
        return
    lines = describe_rule(rule)
    for number, step in enumerate(derivation(found), 1):
        lines += ["", strong(f"{number}. {step.title}")]
        paragraphs = [*step.paragraphs, *(sentence for sentence, _ in step.families)]
        lines += [line for paragraph in paragraphs for line in wrapped(paragraph)]
        lines += aligned(step.table) + wrapped(step.footnote)
    lines += ["", *describe_sequence(found.sequence, found.boundary, DEFAULT_TERMS)]
    say(*lines, *([f"Wrote {output}"] if output else []))
