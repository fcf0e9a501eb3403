"""revca check"""

from pathlib import Path
from typing import Annotated, Any

import typer

from revca._cli import options, text
from revca._cli.terminal import say, say_json
from revca._core.model.digits import abbreviate
from revca._notation.configuration import parse_row
from revca._questions.arguments import boundary_name
from revca._questions.check import LONGEST_WITNESS, Verdict, check
from revca._rule.rule import Rule, reading_of

_WITNESSES = ("collision", "image", "garden_of_eden")
_COLUMNS = ("boundary", "n", "reversible", "nullity", "collision", "garden_of_eden")


@options.with_limits(*options.ONE_N_LIMITS, columns=_COLUMNS)
def command(
    rule: Rule,
    cells: options.Cells = None,
    boundary: options.BoundaryName = None,
    method: Annotated[
        str, typer.Option(help="auto, symbolic, sat, pair-graph, linear or enumerate.")
    ] = "auto",
    witness: Annotated[bool, typer.Option(help="Find a collision and a Garden of Eden.")] = True,
    dimacs: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="First write the question for any SAT solver."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Decide one n, with witnesses if it is irreversible.

    Example: revca check 45 -n 6
    """
    boundary = boundary_name(rule, boundary)
    n = options.read_cells(cells)
    verdict = check(rule, n, boundary, method=method, witnesses=witness, dimacs=dimacs)
    keys = verdict.as_dict()
    if reading_of(rule).is_word:
        keys["hex"] = {name: _in_hex(keys[name]) for name in _WITNESSES}
    if as_json:
        say_json({"rule": rule.as_dict(), "boundary": boundary, **keys})
        return
    answer = "reversible" if verdict else "irreversible"
    if verdict.nullity:
        answer += f", with nullity {abbreviate(verdict.nullity)}"
    title = text.strong(f"{text.heading(boundary, text.counted_cells(rule, verdict.n))}: {answer}")
    say(*text.describe_rule(rule), "", title, *_evidence(rule, verdict, keys.get("hex")))
    if dimacs:
        say(f"Wrote {dimacs}, which is satisfiable exactly if the rule is irreversible.")


def _in_hex(rows: str | list[str] | None) -> Any:
    if isinstance(rows, str):
        words = (parse_row(word, 2) for word in rows.split("/"))
        return ",".join(form.hex.write(cells) for cells, form in words)
    return rows and list(map(_in_hex, rows))


def _evidence(rule: Rule, verdict: Verdict, in_hex: dict[str, Any] | None) -> list[str]:
    if not verdict.collision:
        if verdict.reversible or verdict.n * reading_of(rule).stage.lanes <= LONGEST_WITNESS:
            return []
        return [f"Witnesses are given for up to {LONGEST_WITNESS:,} cells."]
    (one, other), image, orphan = map((in_hex or verdict.as_dict()).__getitem__, _WITNESSES)
    reading = reading_of(rule)
    is_implied = reading.cells or verdict.n == reading.usual_cells
    needs_n = in_hex and not is_implied and (verdict.n % 4 or reading.usual_cells)
    flag = f", with -n {verdict.n}" if needs_n else ""
    rows = {"  collision       ": one, "             and  ": other, "  both step to    ": image}
    if orphan:
        rows["  Garden of Eden  "] = orphan
    lines = [
        line
        for label, row in rows.items()
        for line in text.labelled(label, text.laid_out(rule, row))
    ]
    note = [] if orphan else text.wrapped(verdict.note or "")
    return [*lines, *note, f"Replay them with `revca step` and `revca preimages`{flag}."]
