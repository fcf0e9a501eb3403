"""revca sbox"""

from revca._cli import options
from revca._cli.terminal import say, say_json
from revca._cli.text import aligned, counted_cells, describe_rule, heading, strong, wrapped
from revca._questions.arguments import boundary_name
from revca._questions.sbox import sbox
from revca._rule.rule import Rule


@options.with_limits("max_sbox_bits", "max_configurations")
def command(
    rule: Rule,
    cells: options.Cells = None,
    boundary: options.BoundaryName = None,
    as_json: options.Json = False,
) -> None:
    """Rate a two-state rule on N bits as an S-box, and give its lookup table.

    Example: revca sbox 'x0 + (x1+1)*x2' -n 5
    """
    boundary = boundary_name(rule, boundary)
    found = sbox(rule, options.read_cells(cells), boundary)
    if as_json:
        say_json({"rule": rule.as_dict(), "boundary": boundary, **found.as_dict()})
        return
    figures = ("differential_uniformity", "linearity", "degree", "inverse_degree")
    values = {name.replace("_", " "): getattr(found, name) for name in figures}
    verdict = "bijective" if found.bijective else "not bijective"
    say(
        *describe_rule(rule),
        "",
        strong(f"{heading(boundary, counted_cells(rule, found.n))}: {verdict}"),
        *aligned([[name, "none" if x is None else str(x)] for name, x in values.items()]),
        "The table, where the leftmost cell is the highest bit:",
        *wrapped(str(list(found.table))),
    )
