"""revca step"""

from pathlib import Path
from typing import Annotated

import typer

from revca._cli import options, text
from revca._cli.file_arguments import read_argument
from revca._cli.output_files import output_format
from revca._cli.pictures.saving import PLOT_FORMATS, draw_history
from revca._cli.terminal import say, say_json
from revca._questions.arguments import boundary_name, configuration_of
from revca._questions.step import history, step
from revca._rule.rule import Rule, reading_of


@options.with_limits(*options.UNDOING_LIMITS)
def command(
    rule: Rule,
    configuration: options.ConfigurationText,
    cells: options.Cells = None,
    boundary: options.BoundaryName = None,
    steps: Annotated[
        str, typer.Option(metavar="T", help="How many, such as 5 or 10**30; below 0 runs back.")
    ] = "1",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Draw the space-time diagram (.png, .svg, .pdf)."
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Run a configuration forwards or backwards.

    Example: revca step 45 0010011 --steps -3
    """
    boundary, count = boundary_name(rule, boundary), options.parse_count(steps, "--steps")
    stage, row, form = configuration_of(
        rule, boundary, read_argument(configuration), options.read_cells(cells)
    )
    start = form.array.returned(row)
    if output:
        output_format(output, PLOT_FORMATS)
        rows = history(rule, start, count, boundary, n=stage.n)
        title = text.picture_title(rule, boundary)
        # A grid's rows, and several words, are drawn end to end.
        is_joined = reading_of(rule).rows or reading_of(rule).is_word
        shown = rows.reshape(len(rows), -1) if is_joined else rows
        draw_history(shown, output, states=rule.states, backwards=count < 0, title=title)
        end = rows[-1].ravel()
    else:
        end = step(rule, start, count, boundary, n=stage.n).ravel()
    if as_json:
        say_json(
            {
                "rule": rule.as_dict(),
                "boundary": boundary,
                "steps": count,
                "configuration": form.plain.write(end),
                "hex": form.hex.write(end) if rule.states == 2 else None,
                "words": form.hex.write_each(end) if reading_of(rule).is_word else None,
            }
        )
        return
    moved = f"{text.counted(abs(count), 'step')} {'back' if count < 0 else 'on'}"
    # Only a word's width cannot always be seen from the row as it is written.
    width = [text.counted_cells(rule, stage.n)] if reading_of(rule).is_word else []
    say(
        *text.describe_rule(rule),
        "",
        *([f"Wrote {output}"] if output else []),
        text.strong(f"{text.heading(boundary, *width, moved)}:{text.in_hex(rule, form, end)}"),
        *text.laid_out(rule, form.write(end)),
    )
