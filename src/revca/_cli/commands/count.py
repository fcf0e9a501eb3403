"""revca count"""

from pathlib import Path
from typing import Annotated

import typer

from revca._cli import options, text
from revca._cli.output_files import output_format
from revca._cli.pictures.saving import PLOT_FORMATS, draw_shares
from revca._cli.terminal import say, say_json
from revca._core.model.digits import abbreviate
from revca._questions.arguments import boundary_name
from revca._questions.count import USUAL_TERMS, Count, count, shares_of
from revca._rule.rule import Rule

_MOST_SHOWN_WEIGHTS = 60


@options.with_limits(
    "max_vertices",
    "max_recurrence",
    "max_digits",
    "max_nodes",
    "max_configurations",
    "max_degree",
    columns=("gardens", "polynomial", "entropy", "gardens_of_eden"),
)
def command(
    rule: Rule,
    cells: options.Cells = None,
    boundary: options.BoundaryName = None,
    terms: Annotated[int, typer.Option(metavar="K", help="How many terms to show.")] = USUAL_TERMS,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Plot the shares (.png, .svg, .pdf)."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Count the Gardens of Eden for every n, with a proved recurrence.

    Example: revca count 30 -n 64
    """
    if output:
        output_format(output, PLOT_FORMATS)
    boundary = boundary_name(rule, boundary)
    found = count(rule, boundary, n=options.read_cells(cells), terms=terms)
    if output:
        draw_shares(found, output, text.picture_title(rule, boundary))
    if as_json:
        say_json({"rule": rule.as_dict(), "boundary": boundary, **found.as_dict()})
    else:
        written = [f"Wrote {output}"] if output else []
        say(*text.describe_rule(rule), "", *_describe(found, rule, boundary), *written)


def _describe(found: Count, rule: Rule, boundary: str | None) -> list[str]:
    lines = [text.strong(text.stated(boundary, "G(n) rows of n cells are Gardens of Eden"))]
    if found.polynomial:
        lines += text.wrapped(f"{_formula(found.polynomial)}, from n = {found.holds_from} on")
    if found.entropy is not None:
        unit = "bit" if found.entropy == 1 else "bits"
        lines.append(f"  The image grows by {found.entropy:.10g} {unit} a cell.")
    if found.gardens:
        lines += ["", *text.aligned(_table(found))]
    if found.n is not None:
        figures = {"Gardens of Eden": found.gardens_of_eden, "image size": found.image_size}
        lines += ["", text.strong(text.counted_cells(rule, found.n))]
        lines += text.aligned([[name, abbreviate(x or 0)] for name, x in figures.items()])
    return lines + text.wrapped(f"Note: {found.note}" if found.note else "")


def _table(found: Count) -> list[list[str]]:
    rows = [["n", "G(n)", "share", "most preimages"]]
    for n, (gardens, share) in enumerate(zip(found.gardens, shares_of(found), strict=True), 1):
        most = abbreviate(found.most_preimages[n - 1]) if n <= len(found.most_preimages) else ""
        rows.append([str(n), abbreviate(gardens), f"{share:.4g}", most])
    return rows


def _formula(polynomial: tuple[int, ...]) -> str:
    """G(n) by the terms before it.

    >>> _formula((1, 1, 0, -2))
    'G(n) = -G(n-1) + 2 G(n-3)'
    """
    weights = [(back, -value) for back, value in enumerate(polynomial) if back and value]
    if len(weights) > _MOST_SHOWN_WEIGHTS:
        return f"G(n) obeys a recurrence of order {len(polynomial) - 1:,}, which --json gives"
    formula = ""
    for back, weight in weights:
        if formula:
            formula += " + " if weight > 0 else " - "
        elif weight < 0:
            formula = "-"
        formula += f"G(n-{back})" if abs(weight) == 1 else f"{abs(weight)} G(n-{back})"
    return f"G(n) = {formula or 0}"
