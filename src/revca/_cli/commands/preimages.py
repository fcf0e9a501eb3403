"""revca preimages"""

from itertools import islice
from typing import Annotated

import typer

from revca._cli import options, text
from revca._cli.file_arguments import read_argument
from revca._cli.terminal import say, say_json
from revca._core.model.digits import abbreviate, format_decimal, whole_number
from revca._questions.arguments import configuration_of
from revca._questions.preimages import DEFAULT_LISTED, preimages
from revca._rule.rule import Rule


@options.with_limits(*options.UNDOING_LIMITS)
def command(
    rule: Rule,
    configuration: options.ConfigurationText,
    cells: options.Cells = None,
    boundary: options.BoundaryName = None,
    limit: Annotated[int, typer.Option(metavar="K", help="List at most K.")] = DEFAULT_LISTED,
    as_json: options.Json = False,
) -> None:
    """Count and list the configurations that step to this one.

    Example: revca preimages 90 0101
    """
    whole_number(limit, "--limit", 0)
    stage, row, form = configuration_of(
        rule, boundary, read_argument(configuration), options.read_cells(cells)
    )
    found = preimages(rule, form.array.returned(row), boundary, n=stage.n)
    if as_json:
        say_json({"rule": rule.as_dict(), "boundary": found.boundary, **found.as_dict(limit)})
        return
    answer = "1 preimage" if found.count == 1 else f"{format_decimal(found.count)} preimages"
    if found.is_garden_of_eden:
        answer += ": it is a Garden of Eden"
    where = text.heading(found.boundary) or text.counted_cells(rule, stage.n)
    say(
        *text.describe_rule(rule),
        "",
        text.strong(f"{where}: {text.shortened(form.write(row))} has {answer}"),
    )
    for earlier in islice(found, min(limit, found.count, 2**62)):
        lines = text.laid_out(
            rule, form.write(earlier.ravel()) + text.in_hex(rule, form, earlier.ravel())
        )
        if len(lines) > 1:
            say("")
        say(*text.labelled("  ", lines))
    if found.count > limit:
        say(f"  ... and {abbreviate(found.count - limit)} more; --limit lists more")
