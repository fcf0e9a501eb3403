"""revca step"""

from pathlib import Path
from typing import Annotated

import typer

from revca._front import options
from revca._front.files import output_format
from revca._front.pictures import HISTORY_FORMATS, draw_history
from revca._front.terminal import say, say_json
from revca._front.text import counted, describe_rule, picture_title, strong
from revca._front.textfile import read_argument
from revca._model.digits import format_digits
from revca._questions.step import history, step


@options.with_limits("max_configurations")
def command(
    rule_text: options.RuleText,
    configuration: options.ConfigurationText,
    states: options.States = None,
    size: options.Size = None,
    left: options.Left = None,
    boundary: options.BoundaryName = "periodic",
    steps: Annotated[int, typer.Option(metavar="T", help="How many; below 0 runs backwards.")] = 1,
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
    rule = options.read_rule(rule_text, states, size, left)
    boundary = options.boundary_name(boundary, rule)
    start = read_argument(configuration)
    if output:
        output_format(output, HISTORY_FORMATS)
        rows = history(rule, start, steps, boundary)
        title = picture_title(rule, boundary)
        draw_history(rows, output, states=rule.states, backwards=steps < 0, title=title)
        end = format_digits(rows[-1], rule.states)
    else:
        end = step(rule, start, steps, boundary)
    if as_json:
        say_json(
            {"rule": rule.as_dict(), "boundary": boundary, "steps": steps, "configuration": end}
        )
        return
    moved = f"{counted(abs(steps), 'step')} {'back' if steps < 0 else 'on'}"
    written = [f"Wrote {output}"] if output else []
    say(
        *describe_rule(rule),
        "",
        *written,
        strong(f"{boundary.capitalize()} boundary, {moved}:"),
        end,
    )
