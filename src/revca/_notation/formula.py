"""A formula over a cell's neighbours, as typed or pasted from a paper or a program."""

import re
import warnings
from collections.abc import Iterator
from typing import TypeAlias

from revca._core.model.formula_map import ADD, MULTIPLY, OR, FormulaMap, Instruction
from revca._core.model.local_maps import LocalMap
from revca._core.model.shape import Shape, check_size
from revca._notation.arithmetic import read_arithmetic
from revca._notation.cells import Cell, parse_index
from revca._notation.heads import assigned_cell, frame_of, indices_of
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.spelling import formula_text, program_text
from revca._notation.statements import Statement, groups
from revca._notation.tokens import EXAMPLE, GRID_ADVICE, Token, no_value, tokenise
from revca._runtime.errors import InputError, quoted

_ASSIGNMENTS: dict[str, Instruction] = {
    **dict.fromkeys("+^⊕", ADD),
    **dict.fromkeys("*&", MULTIPLY),
    "-": ("subtract", 0),
    "|": OR,
}
_Mentions: TypeAlias = list[tuple[Span, Token]]


def read_formula(statement: Statement, tokens: list[Token], shape: Shape) -> Reading:
    """`tokens` are those of the statement's body."""
    target, operator, body = statement
    updated = [(target, updated_cell(target, operator))] if target and operator else []
    mentions = [token for _, token in updated] + [t for t in tokens if t.kind == "cell"]
    if fixed := _fixed_cells(statement, mentions):
        return _with_fixed_cells(statement, tokens, updated, fixed, shape.states)
    program, states, cells = _program(statement, tokens, updated, shape.states)
    first: Cell = cells[0][1].value
    offsets, framing = frame_of(statement, cells, shape)
    if not framing:
        _require_own_cell(statement, cells)
    left = -min(0, *offsets.values())
    shifted = [(op, offsets[value] + left if op == "cell" else value) for op, value in program]
    local = FormulaMap(states, check_size(left + max(0, *offsets.values()) + 1), shifted)
    # What was typed stands for the rule if it means the same without the name before it.
    as_typed = not operator and not first.time and "//" not in body.source.typed
    if as_typed and offsets == {index: index for index in indices_of(cells)}:
        text = " ".join(body.typed.split())
    else:
        text = formula_text(local, left)
    remarks = [
        framing,
        *_remarks(statement, tokens, [token.value for _, token in cells], is_framed=bool(framing)),
    ]
    shown: LocalMap = local
    if shape.field:
        from revca._notation.field import field_formula

        shown = field_formula(local, shape.field, tokens)
    return Reading.uniform(shown, left, "formula", text)._replace(remark=" ".join(remarks).strip())


def _program(
    statement: Statement, tokens: list[Token], updated: _Mentions, states: int | None
) -> tuple[list[Instruction], int, _Mentions]:
    """The formula over its indices as typed, its states, and the cells that it mentions."""
    _, operator, body = statement
    program, states, mentions = read_arithmetic(body, tokens, states)
    cells = [*updated, *((body, token) for token in mentions)]
    for target, token in updated:
        program = [("cell", token.value.place.offset), *program, update(target, operator, states)]
    if not cells:
        raise InputError(f"{quoted(body.source.typed)} names no cell. {EXAMPLE}")
    require_one_row(cells)
    if not operator:
        _require_formula(body, tokens, cells[0][1].value)
    return program, states, cells


def _fixed_cells(statement: Statement, mentions: list[Token]) -> list[Token]:
    """Beside an index letter, the cells that have a bare number."""
    lettered = [token for token in mentions if token.value.place.letter]
    numbered = [token for token in mentions if token.value.name and not token.value.place.letter]
    if not lettered or not numbered:
        return []
    target, _, body = statement
    for token in lettered:
        letter = token.value.place.letter
        is_index = re.search(rf"(?<![a-z]){letter}(?![a-z])", target.text if target else "")
        if not is_index and (letter != "i" or assigned_cell(statement)):
            raise no_value(body, token.at, letter)
    if any(token.value.place.offset < 0 for token in numbered):
        warnings.warn(
            "the bare numbers among the indices were read as offsets, since one is negative; write "
            "all the cells in one way",
            stacklevel=2,
        )
        return []
    return numbered


def _with_fixed_cells(
    statement: Statement,
    tokens: list[Token],
    updated: _Mentions,
    fixed: list[Token],
    states: int | None,
) -> Reading:
    """A formula such as x_i + x_0, in which each fixed cell gets a place past the neighbours."""
    from revca._core.model.fixed_cells import WithFixedCells

    starts = {token.at for token in fixed}
    moving = [t for t in tokens if t.kind == "cell" and t.at not in starts]
    places = [token.value.place for token in (*moving, *(token for _, token in updated))]
    offsets = [0, *(place.offset for place in places)]
    left, right = -min(offsets), max(offsets)

    def renumbered(token: Token) -> Token:
        place = places[0]._replace(offset=right + 1 + token.value.place.offset)
        return token._replace(value=token.value._replace(place=place))

    def name(offset: int) -> str:
        return f"x_{{{offset - right - 1}}}" if offset > right else f"x_{{i{offset:+}}}"

    tokens = [renumbered(t) if t.kind == "cell" and t.at in starts else t for t in tokens]
    program, states, cells = _program(statement, tokens, updated, states)
    _require_own_cell(statement, cells)
    size = check_size(left + right + 1)
    shifted = [(op, value + left if op == "cell" else value) for op, value in program]
    formula = FormulaMap(states, size + max(t.value.place.offset for t in fixed) + 1, shifted)
    stage = WithFixedCells((), formula=formula, size=size, left=left)
    text = "y_i = " + program_text(program, name=name).replace("{i+0}", "i")
    remark = "A cell with a bare number is one fixed cell, counted from 0 at the left."
    return Reading(stage, size, left, "formula with fixed cells", text, remark=remark)


def _remarks(
    statement: Statement, tokens: list[Token], cells: list[Cell], *, is_framed: bool
) -> Iterator[str]:
    """On what was read as the manual says, though its writer may have meant something else."""
    if ring := next((cell.place.modulus for cell in cells if cell.place.modulus), ""):
        yield f"Indices are read without their mod {ring}: -n and -b say where the row wraps."
        far = max(cell.place.offset for cell in cells)
        if ring.isdigit() and len(ring) < 10 and 2 * far > int(ring):
            yield f"So +{far} is not read as {far - int(ring):+}; write that if it is meant."
    if (time := cells[0].time) and cells[0].time_at != "raised" and time.letter != "t":
        yield f"The {cells[0].time_at} index never changes, so it is the time. {GRID_ADVICE}."
    name = statement.target.text if statement.target else ""
    target = assigned_cell(statement)
    is_numbered = target and target.place.offset and not target.place.letter
    if target and is_numbered and target.name != cells[0].name and not is_framed:
        yield f"The name {name} is dropped: the cell itself is x0."
        if target.name.lower() not in ("f", "r", "w") and len(target.name) == 1:
            warnings.warn(
                f"{name} is only a name here, and the indices are offsets. If {name} is the next "
                f"state of the cell with its number, give it the cells' own name",
                stacklevel=2,
            )
    typed = {token.text.lower() for token in tokens}
    rivals = ({"and", "not"}, {"&", "|", "^"}), ({"+", "-"}, {"&", "!", "not", "and", "or"})
    if (
        cells[0].square
        and cells[0].place.letter
        and any(a & typed and b & typed for a, b in rivals)
    ):
        yield "C and Python may read this otherwise; here NOT binds first, then AND, then XOR."


def updated_cell(target: Span, operator: str, *, grid: bool = False) -> Token:
    """The x0 of `x0 ^= ...`."""
    tokens = tokenise(target, word=False, grid=grid)
    if [token.kind for token in tokens] != ["cell"]:
        raise target.error(0, f"{operator}= updates one cell, such as x0; to name a rule, use =")
    return tokens[0]


def update(target: Span, operator: str, states: int) -> Instruction:
    """The operation of an assignment such as ^=."""
    if operator not in _ASSIGNMENTS or (states > 2 and operator in "^&|"):
        raise target.error(
            len(target.text),
            f"{operator}= needs two states, and a cell cannot be shifted; use +=, -= or *=",
        )
    return _ASSIGNMENTS[operator]


def require_one_row(cells: list[tuple[Span, Token]]) -> None:
    """All the cells must have one name, one kind of index, and one time."""
    seen: dict[str, tuple[object, str]] = {}
    for span, token in cells:
        cell: Cell = token.value
        letter, ring = cell.place.letter, cell.place.modulus
        own = cell.name.lower() in ("x", "")
        traits = {
            "name": "x" if own else cell.name,
            "time": cell.time or "none",
            "order of indices": None if _is_clearly_timed(cell) else cell.time_at,
            "letter": letter or None,
            "modulus": ring or None,
            "kind of index": None if own and not _is_code_like(cell) else bool(letter),
        }
        for trait, value in traits.items():
            if value is not None and seen.setdefault(trait, (value, token.text))[0] != value:
                cure = "cells are written x0, x1, x[-1] and so on, all in one way"
                if trait in ("letter", "name") and (name := _unset(trait, value, seen[trait][0])):
                    cure += f". If {name} is a number, give --set {name}=VALUE"
                if trait == "time":
                    cure = "a rule reads one row. For a second-order rule, write it like 37R"
                raise span.error(
                    token.at, f"its {trait} differs from that of {quoted(seen[trait][1])}; {cure}"
                )


def _unset(trait: str, *values: object) -> str | None:
    """The letter that may lack a value: the k of x_i + x_k, or the a of ax_0 + x_1."""
    shorter, longer = sorted(map(str, values), key=len)
    if trait == "letter":
        return shorter if longer == "i" else longer
    return longer[0] if len(longer) == 2 and longer[1] == shorter[-1] else None


def _is_clearly_timed(cell: Cell) -> bool:
    return cell.time is None or cell.time_at == "raised" or cell.time.letter == "t"


def _is_code_like(cell: Cell) -> bool:
    """Whether it is x[i] or x[0], which unlike x_i and x0 cannot both be offsets."""
    return cell.square and (bool(cell.place.letter) or cell.place.offset >= 0)


def _require_formula(body: Span, tokens: list[Token], first: Cell) -> None:
    """x_i-1 may have lost its braces, and R30 or f(45) is more likely a number than a cell."""
    mentions = [token for token in tokens if token.kind == "cell"]
    if not any(token.value.place.offset for token in mentions):
        for token in mentions:
            rest = body.text[token.at + len(token.text) - 2 :][:20]
            lost = re.match(r"_([a-z])([+-][0-9]+)", rest)
            if lost and (len(mentions) > 1 or lost[2][0] == "-"):
                raise body.error(
                    token.at,
                    f"it is ambiguous: for a neighbour write x_{{{lost[1]}{lost[2]}}}, "
                    "and for a sum put spaces around the sign",
                )
    bare = body.text.isalnum() or (len(tokens) == 1 and not first.place.letter)
    if bare and any(t.kind == "cell" and t.value.name.lower() not in ("x", "") for t in tokens):
        raise body.error(
            0,
            "it could be a rule's number or a cell; write the number as 45 or 0x2d, "
            "or the cell as x0, x1, x[-1] and so on",
        )


def _require_own_cell(statement: Statement, cells: list[tuple[Span, Token]]) -> None:
    """What is assigned to must be the cell at offset 0, at the time after the others'."""
    target, operator, body = statement
    first: Cell = cells[0][1].value
    moved = bool(operator and first.place.offset)
    for start, stop in groups(target.text) if target and not operator else ():
        inside, letter = target.text[start + 1 : stop - 1] if target else "", first.place.letter
        # Arguments have commas or cells. Any other use of the letter is this cell's index.
        if letter and re.search(rf"\b{letter}\b", inside) and not re.search(r"[,_\[]", inside):
            mark = parse_index(inside)
            moved |= mark is None or bool(mark.offset)
    if target and moved:
        raise target.error(
            0,
            "it is ambiguous whether offsets count from this cell or from index 0. Write the "
            "formula for index 0, as in x0 ^= x[-1] or y_i = x_{i-1} + x_i",
        )
    clock = first.time.letter if first.time else "t"
    is_stepped = target and re.search(rf"\b{clock} ?[+-] ?1|\^\W?{clock}", target.text)
    # Only a mark of its own could be a factor or a power.
    is_index = first.time_at != "raised" and (first.square or "," in cells[0][1].text)
    if is_index and clock and all(token.value.place == first.place for _, token in cells):
        # Neither index changes, so either could be the time.
        is_index = False
    if clock != "t" and not is_stepped and not is_index:
        raise body.error(
            cells[0][1].at,
            f"{clock} could be a time or a value; mark times with t, or give --set {clock}=VALUE. "
            + GRID_ADVICE,
        )
