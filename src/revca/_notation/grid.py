"""Rules on a grid: a formula, or equations, whose cells have a row and then a column."""

from collections.abc import Mapping, Sequence
from functools import partial

from revca._core.model.boundary import Boundary
from revca._core.model.digits import whole_number
from revca._core.model.formula_map import FormulaMap, Instruction
from revca._core.model.grid import Grid, Stencil
from revca._core.model.shape import LARGEST_SIZE, Shape, check_size
from revca._core.model.stage import Equations
from revca._notation.arithmetic import read_arithmetic
from revca._notation.cells import Cell, GridCell, Index
from revca._notation.equations import read_system
from revca._notation.formula import update, updated_cell
from revca._notation.life import LIFE_REMARK, life_formula
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.spelling import program_text
from revca._notation.statements import Statement, statements
from revca._notation.tokens import Token, tokenise
from revca._runtime.errors import InputError, quoted

_EXAMPLE = "such as x[0,0] + x[-1,0] + x[0,1]"


def read_grid(text: str, shape: Shape, rows: int | None, row_boundary: str | None) -> Reading:
    """A formula for every cell of a grid of this height, or an equation for each."""
    if rows is None:
        raise InputError("--row-boundary is for a grid; give its height with --rows")
    rows = whole_number(rows, "the number of rows (--rows)", 1)
    if rows > LARGEST_SIZE:
        raise InputError(f"a grid has at most {LARGEST_SIZE:,} rows; this limit is fixed")
    life = life_formula(text, shape.states)
    found = statements(Span.of(life or text))
    if not found or not found[0].body.text:
        raise InputError(f"the rule is empty; give a formula {_EXAMPLE}")
    if len(found) > 1:
        return _read_equations(found, shape.states, rows)
    reading = _read_formula(found[0], shape.states, rows, row_boundary)
    shape.settle("the grid rule", reading.size, reading.left)
    if life:
        return reading._replace(notation="Life-like rule", text=text.strip(), remark=LIFE_REMARK)
    return reading


def grid_reading(
    formula: Sequence[Instruction],
    offsets: Mapping[int, tuple[int, int]],
    states: int,
    rows: int,
    row_boundary: Boundary | None = None,
) -> Reading:
    """The rule whose formula reads, for each place, the cell at those offsets."""
    downs, rights = zip((0, 0), *offsets.values(), strict=True)
    above, left = -min(downs), -min(rights)
    height, columns = check_size(above + max(downs) + 1), check_size(left + max(rights) + 1)
    places = {at: (above + down) * columns + left + right for at, (down, right) in offsets.items()}
    program = [(op, places[value] if op == "cell" else value) for op, value in formula]
    stencil = Stencil(FormulaMap(states, height * columns, program), columns, above, left)
    text = program_text(formula, name=partial(_cell_text, offsets))
    return Reading(
        Grid.of(stencil, rows, row_boundary), columns, left, "grid rule", text, rows=rows
    )


def grid_equations_reading(maps: Sequence[FormulaMap], rows: int) -> Reading:
    """The rule with this formula for each cell, counted along each row in turn."""
    n = len(maps) // rows
    name = partial(_cell_text, {cell: divmod(cell, n) for cell in range(len(maps))})
    text = "; ".join(
        f"y{name(cell)[1:]} = {program_text(local.program, name=name)}"
        for cell, local in enumerate(maps)
    )
    system, notation = Equations(tuple(maps), rows, n=n), f"system of {len(maps):,} equations"
    return Reading(system, n, 0, notation, text, boundary=None, cells=n, rows=rows)


def _cell_text(offsets: Mapping[int, tuple[int, int]], place: int) -> str:
    return "x[{},{}]".format(*offsets[place])


def _read_formula(
    statement: Statement, states: int | None, rows: int, row_boundary: str | None
) -> Reading:
    target, operator, body = statement
    tokens = tokenise(body, word=False, grid=True)
    cells = [(body, token) for token in tokens if token.kind == "cell"]
    if not cells and not operator:
        raise InputError(f"{quoted(body.source.typed)} names no cell of a grid, {_EXAMPLE}")
    # Cells are numbered as they come, with the cell itself first.
    numbers = {(0, 0): 0}
    for _, token in cells:
        numbers.setdefault(_offsets(token.value), len(numbers))
    offsets = dict(enumerate(numbers))
    numbered = [_numbered(token, numbers) for token in tokens]
    program, states, _ = read_arithmetic(body, numbered, states, partial(_cell_text, offsets))
    if operator:
        assert target
        cells.insert(0, (target, updated_cell(target, operator, grid=True)))
        program = [("cell", 0), *program, update(target, operator, states)]
    _require_one_grid(cells)
    if target:
        _require_own_cell(target, cells[0][1].value)
    edges = None if row_boundary is None else Boundary.parse(row_boundary, states)
    reading = grid_reading(program, offsets, states, rows, edges)
    if any(token.value.row.modulus or token.value.column.modulus for _, token in cells):
        remark = "Indices are read without their mod: --rows, -n and -b say where the grid wraps."
        return reading._replace(remark=remark)
    return reading


def _read_equations(found: list[Statement], states: int | None, rows: int) -> Reading:
    n, extra = divmod(len(found), rows)
    if extra:
        raise InputError(
            f"a grid takes one formula, or an equation for each cell, as in y[0,1] = x[0,1] + "
            f"x[1,1]; {len(found):,} statements do not fill {rows:,} rows"
        )
    numbers = {divmod(cell, n): cell for cell in range(len(found))}

    def tokens_of(span: Span) -> list[Token]:
        tokens = tokenise(span, word=False, grid=True)
        for token in tokens:
            if token.kind == "cell" and not _is_within(token.value, rows, n):
                raise span.error(
                    token.at,
                    f"in equations a cell has its own row and column, here [0,0] to "
                    f"[{rows - 1},{n - 1}]; or give one formula for all cells",
                )
        return [_numbered(token, numbers) for token in tokens]

    maps = read_system(found, states, tokens_of)
    if not all(isinstance(local, FormulaMap) for local in maps):
        raise InputError("the equations of a grid are formulas, not tables")
    return grid_equations_reading([m for m in maps if isinstance(m, FormulaMap)], rows)


def _is_within(cell: GridCell, rows: int, n: int) -> bool:
    row, column = _offsets(cell)
    return not (cell.row.letter or cell.column.letter) and 0 <= row < rows and 0 <= column < n


def _offsets(cell: GridCell) -> tuple[int, int]:
    return cell.row.offset, cell.column.offset


def _numbered(token: Token, numbers: Mapping[tuple[int, int], int]) -> Token:
    """With a cell's one number in place of its two indices."""
    if token.kind != "cell":
        return token
    cell: GridCell = token.value
    return token._replace(value=Cell(cell.name, Index(numbers[_offsets(cell)]), cell.time))


def _require_one_grid(cells: list[tuple[Span, Token]]) -> None:
    """All the cells must have one name, one time, and one letter for each direction."""
    first = cells[0][1]
    for span, token in cells:
        one, other = first.value, token.value
        agreements = {
            "name": one.name == other.name,
            "time": one.time == other.time,
            "row's letter": one.row.letter == other.row.letter,
            "column's letter": one.column.letter == other.column.letter,
        }
        if trait := next((trait for trait, agrees in agreements.items() if not agrees), None):
            raise span.error(
                token.at,
                f"its {trait} differs from that of {quoted(first.text)}; write all cells in one "
                "way, as x[i-1][j] or as x[-1,0]",
            )
    row, column = first.value.row.letter, first.value.column.letter
    if (row or column) and (row == column or "t" in (row, column) or not (row and column)):
        raise cells[0][0].error(
            first.at, "the row and the column each need a letter of their own, other than t"
        )


def _require_own_cell(target: Span, read: GridCell) -> None:
    """If what is assigned to is a cell, it must be the one from which offsets count."""
    try:
        written = [t.value for t in tokenise(target, word=False, grid=True) if t.kind == "cell"]
    except InputError:
        # A name, such as f or next.
        return
    if len(written) != 1:
        return
    (cell,) = written
    letters = cell.row.letter, cell.column.letter
    if any(_offsets(cell)) or letters != (read.row.letter, read.column.letter):
        raise target.error(
            0,
            "it is ambiguous whether offsets count from this cell or from index 0. Write the "
            "formula for the cell itself, as in y[i][j] = x[i-1][j] + x[i][j+1]",
        )
