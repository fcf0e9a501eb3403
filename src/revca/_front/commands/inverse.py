"""revca inverse"""

from typing import Annotated

import typer

from revca._front import options
from revca._front.terminal import say, say_json
from revca._front.text import aligned, counted, describe_rule, strong
from revca._questions.inverse import inverse


@options.with_limits("max_degree")
def command(
    rule_text: options.RuleText,
    cells: Annotated[
        str | None,
        typer.Option(
            "-n", "--cells", metavar="N", help="Invert a linear rule on a ring of N cells."
        ),
    ] = None,
    states: options.States = None,
    size: options.Size = None,
    left: options.Left = None,
    as_json: options.Json = False,
) -> None:
    """Find the rule that undoes a rule.

    Example: revca inverse 'x0 + x19 + x28' -n 64
    """
    rule = options.read_rule(rule_text, states, size, left)
    n = None if cells is None else options.parse_count(cells, "-n")
    found = inverse(rule, n)
    if as_json:
        say_json({**found.as_dict(), "original": rule.as_dict(), "n": n})
        return
    undo, where = found.rule, "" if n is None else f" on a ring of {counted(n, 'cell')}"
    span = f"offsets {found.offset} to {found.offset + found.width - 1}"
    spellings = {"rule": undo.text, "formula": found.formula, "table": found.table}
    if undo.text in (found.formula, found.table):
        del spellings["rule"]
    rows = [[name, text] for name, text in spellings.items() if text]
    rows.append(["flags", f"-s {undo.states} -m {undo.size} -l {undo.left}"])
    say(
        *describe_rule(rule),
        "",
        strong(f"Inverse{where}: width {found.width}, {span}"),
        *aligned(rows),
    )
