"""A formula over a cell's neighbours, as typed or pasted from a paper or a program."""

import re
from collections.abc import Iterator

from revca._core.model.formula_map import ADD, MULTIPLY, OR, FormulaMap, Instruction
from revca._core.model.shape import check_size
from revca._notation.arithmetic import read_arithmetic
from revca._notation.cells import Cell, parse_index
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.spelling import formula_text
from revca._notation.statements import Statement, groups
from revca._notation.tokens import EXAMPLE, GRID_ADVICE, Token, tokenise
from revca._runtime.errors import InputError, quoted

ASSIGNMENTS: dict[str, Instruction] = {
    **dict.fromkeys("+^⊕", ADD),
    **dict.fromkeys("*&", MULTIPLY),
    "-": ("subtract", 0),
    "|": OR,
}


def read_formula(statement: Statement, tokens: list[Token], states: int | None) -> Reading:
    """`tokens` are those of the statement's body."""
    target, operator, body = statement
    program, states, mentions = read_arithmetic(body, tokens, states)
    cells = [(body, token) for token in mentions]
    if operator:
        assert target
        updated = updated_cell(target, operator, states)
        cells.insert(0, (target, updated))
        program = [("cell", updated.value.place.offset), *program, ASSIGNMENTS[operator]]
    if not cells:
        raise InputError(f"{quoted(body.source.typed)} names no cell. {EXAMPLE}")
    require_one_row(cells)
    first: Cell = cells[0][1].value
    if not operator:
        _require_formula(body, tokens, first)
    _require_own_cell(statement, cells)
    offsets = [token.value.place.offset for _, token in cells]
    # The letters p, q and r are the three cells of an elementary rule, used or not.
    offsets += [0] if all(token.value.name for _, token in cells) else [-1, 1]
    left = -min(offsets)
    shifted = [(op, value + left if op == "cell" else value) for op, value in program]
    local = FormulaMap(states, check_size(left + max(offsets) + 1), shifted)
    # What was typed stands for the rule if it means the same without the name before it.
    as_typed = not operator and not first.time and "//" not in body.source.typed
    text = " ".join(body.typed.split()) if as_typed else formula_text(local, left)
    remark = " ".join(_remarks(statement, tokens, [token.value for _, token in cells]))
    return Reading.uniform(local, left, "formula", text)._replace(remark=remark)


def _remarks(statement: Statement, tokens: list[Token], cells: list[Cell]) -> Iterator[str]:
    """On what was read as the manual says, though its writer may have meant something else."""
    if ring := next((cell.place.modulus for cell in cells if cell.place.modulus), ""):
        yield f"Indices are read without their mod {ring}: -n and -b say where the row wraps."
        far = max(cell.place.offset for cell in cells)
        if ring.isdigit() and len(ring) < 10 and 2 * far > int(ring):
            yield f"So +{far} is not read as {far - int(ring):+}; write that if it is meant."
    if (time := cells[0].time) and cells[0].time_at != "raised" and time.letter != "t":
        yield f"The {cells[0].time_at} index never changes, so it is the time. {GRID_ADVICE}."
    name = statement.target.text if statement.target else ""
    if re.fullmatch(r"[xy]_?[\[{(]?[1-9][0-9]*[]})]?", name) and not statement.operator:
        yield f"The name {name} is dropped: the cell itself is x0."
    typed = {token.text.lower() for token in tokens}
    rivals = ({"and", "not"}, {"&", "|", "^"}), ({"+", "-"}, {"&", "!", "not", "and", "or"})
    if (
        cells[0].square
        and cells[0].place.letter
        and any(a & typed and b & typed for a, b in rivals)
    ):
        yield "C and Python may read this otherwise; here NOT binds first, then AND, then XOR."


def updated_cell(target: Span, operator: str, states: int, *, grid: bool = False) -> Token:
    """The x0 of `x0 ^= ...`."""
    tokens = tokenise(target, word=False, grid=grid)
    if [token.kind for token in tokens] != ["cell"]:
        raise target.error(0, f"{operator}= updates one cell, such as x0; to name a rule, use =")
    if operator not in ASSIGNMENTS or (states > 2 and operator in "^&|"):
        raise target.error(
            len(target.text),
            f"{operator}= needs two states, and a cell cannot be shifted; use +=, -= or *=",
        )
    return tokens[0]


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
            # x0 may stand beside x_i, but in code x[0] beside x[i] is one fixed cell.
            "kind of index": bool(letter)
            if not own or (cell.square and _could_be_fixed(cell))
            else None,
        }
        for trait, value in traits.items():
            if value is not None and seen.setdefault(trait, (value, token.text))[0] != value:
                cure = "cells are written x0, x1, x[-1] and so on, all in one way"
                if trait == "time":
                    cure = "a rule reads one row. For a second-order rule, write it like 37R"
                raise span.error(
                    token.at, f"its {trait} differs from that of {quoted(seen[trait][1])}; {cure}"
                )


def _is_clearly_timed(cell: Cell) -> bool:
    return cell.time is None or cell.time_at == "raised" or cell.time.letter == "t"


def _could_be_fixed(cell: Cell) -> bool:
    return bool(cell.place.letter) or cell.place.offset >= 0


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
            f"{clock} could be a time or a value; mark times with t, or drop them. {GRID_ADVICE}",
        )
