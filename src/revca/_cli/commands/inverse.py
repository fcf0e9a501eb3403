"""revca inverse"""

from revca._cli import options
from revca._cli.terminal import say, say_json
from revca._cli.text import aligned, counted, counted_cells, describe_rule, strong
from revca._core.model.grid import Grid
from revca._questions.arguments import boundary_name
from revca._questions.inverse import Inverse, inverse
from revca._rule.rule import Rule, reading_of

_LONGEST_SPARE_TABLE = 300


@options.with_limits(*options.ENGINE_LIMITS, "max_inverse")
def command(
    rule: Rule,
    cells: options.Cells = None,
    boundary: options.BoundaryName = None,
    as_json: options.Json = False,
) -> None:
    """Find the rule that undoes a rule: on the infinite line, or with -n for N cells.

    Example: revca inverse 'x ^ (x >> 10)' -n 32
    """
    boundary, n = boundary_name(rule, boundary), options.read_cells(cells)
    n = reading_of(rule).cells or reading_of(rule).usual_cells if n is None else n
    found = inverse(rule, n, boundary)
    if as_json:
        say_json({**found.as_dict(), "original": rule.as_dict(), "n": n, "boundary": boundary})
        return
    facts = [] if found.degree is None else [f"degree {found.degree}"]
    if reading_of(found.rule).shown or reading_of(found.rule).operands:
        where = "" if n is None else f" on a ring of {counted(n, 'cell')}"
        last = found.offset + found.width - 1
        facts = [f"width {found.width}", f"offsets {found.offset} to {last}", *facts]
        lines = _spellings(found)
    elif reading_of(found.rule).code and found.code:
        where, lines = f" on {counted_cells(rule, n or 0)}", [found.code]
    else:
        where = " at every width" if n is None else f" on {counted_cells(rule, n)}"
        where += f", {boundary} boundary" if boundary else ""
        lines = [f"  {line}" for line in found.rule.text.split("; ")]
        lines += _coefficients(found.rule)
        if _differs(found):
            lines += ["With no function to define, for C or Python:", f"  {found.code}"]
    title = f"Inverse{where}: {', '.join(facts)}".rstrip(": ")
    say(*describe_rule(rule), "", strong(title), *lines)


def _coefficients(undo: Rule) -> list[str]:
    """Those of a linear rule on a torus, laid out around the cell."""
    grid = reading_of(undo).stage
    if not isinstance(grid, Grid) or not (affine := grid.stencil.local.affine):
        return []
    columns, own = grid.stencil.columns, grid.stencil.above * grid.stencil.columns + grid.left
    cells = [f"[{c}]" if at == own else f" {c} " for at, c in enumerate(affine.coefficients)]
    rows = [cells[start : start + columns] for start in range(0, len(cells), columns)]
    width = max(map(len, cells))
    lines = ["  " + "".join(cell.rjust(width) for cell in row).rstrip() for row in rows]
    return ["Its coefficients, with the cell's own in brackets:", *lines]


def _differs(found: Inverse) -> bool:
    """Whether the word formula as it stands would not run in both languages."""
    return bool(found.code) and found.code not in (f"{found.formula};", f"x = {found.formula};")


def _spellings(found: Inverse) -> list[str]:
    undo = found.rule
    spellings = {"rule": undo.text, "formula": found.formula, "table": found.table}
    if undo.text in (found.formula, found.table):
        del spellings["rule"]
    if (
        found.formula
        and undo.text == found.formula
        and len(found.table or "") > _LONGEST_SPARE_TABLE
    ):
        del spellings["table"]
    rows = [[name, text] for name, text in spellings.items() if text]
    flags = f"-s {undo.states} -m {undo.size} -l {undo.left}"
    if modulus := undo.as_dict().get("modulus"):
        flags += f" --field --modulus '{modulus}'"
    return aligned([*rows, ["flags", flags]])
