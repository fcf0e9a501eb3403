"""What stands before a formula's = and says where its cells lie: a head, or the cell assigned."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from revca._core.model.shape import Shape, check_size
from revca._notation.cells import POSITIONS, Cell
from revca._notation.span import Span
from revca._notation.statements import Statement
from revca._notation.tokens import Token, moves_bits, tokenise
from revca._runtime.errors import InputError

_HEAD = r"(?<=[\w}]) ?[(\[]([-+\w\s,{}\[\]^.\\]*?)[)\]]\s*(?::?=|←|:\s*return)\s*$"


class Frame(NamedTuple):
    """Where the cells of a formula lie."""

    offsets: dict[int, int]
    """The offset of each cell of the neighbourhood, by its index as typed."""
    remark: str = ""


def _arguments(statement: Statement) -> list[str]:
    """The arguments of a head such as f(x1,x2,x3), just before the formula."""
    before = statement.body.source.plain[: statement.body.start][-1000:]
    head = re.search(_HEAD, before)
    return [item.strip().removesuffix("_") for item in head[1].split(",")] if head else []


def with_cells_for_names(statement: Statement) -> str | None:
    """g(a,b,c) = a + bc as f(x_1,x_2,x_3) = x_1 + x_2 x_3. None if it has no such head."""
    names, body = _arguments(statement), statement.body
    positions = [POSITIONS[name.lower()] for name in names if name.lower() in POSITIONS]
    are_in_place = len(positions) == len(names) and positions == sorted(positions)
    if not all(map(str.isalpha, names)) or len(set(names)) < len(names) or are_in_place:
        return None
    from revca._notation.letters import Letters

    with suppress(InputError):
        if moves_bits(body) or any(cell.name for cell in _cells(body)):
            return None
        letters, cells = Letters(), [f"x_{k + 1}" for k in range(len(names))]
        formula = letters.substituted(body.text, dict(zip(names, cells, strict=True)))
        # f(x, n) = ~x is a formula on the word x.
        if len(letters.used) > 1 or (letters.used and len(names) > 2):
            return f"f({','.join(cells)}) = {formula}"
    return None


def assigned_cell(statement: Statement) -> Cell | None:
    """The cell that a plain = assigns to, as in x_2^{t+1} or y'_i."""
    if (target := statement.target) and not statement.operator:
        return _one_cell(target._replace(text=target.text.replace("'", "")))
    return None


def indices_of(cells: Sequence[tuple[Span, Token]]) -> list[int]:
    """The indices of some cells. The letters p, q and r always make three, used or not."""
    indices = [token.value.place.offset for _, token in cells]
    return indices if all(token.value.name for _, token in cells) else [*indices, -1, 1]


def frame_of(statement: Statement, cells: Sequence[tuple[Span, Token]], shape: Shape) -> Frame:
    """The offsets of the cells that a formula reads, and of any others that its head lists."""
    first: Cell = cells[0][1].value
    read = indices_of(cells)
    listed = _listed(_arguments(statement), first)
    target = assigned_cell(statement)
    if target and first.name and _is_alike(target, first):
        own = target.place.offset
        remark = "The cell that is assigned has offset 0." if own else ""
        return Frame({index: index - own for index in (*read, *listed)}, remark)
    if not listed or (listed == sorted(listed) and (listed[0] <= 0 or not _is_numbered(first))):
        every = [0, *read, *listed]
        # Flags may have been given for the cells that are read, without the rest of the head.
        fits = shape.size in (None, max(every) - min(every) + 1) and shape.left in (
            None,
            -min(every),
        )
        return Frame({index: index for index in ((*read, *listed) if fits else read)})
    for span, token in cells:
        if token.value.place.offset not in listed:
            raise span.error(token.at, "the head does not list this cell; add it, or drop the head")
    if 0 in listed:
        warnings.warn(
            "the head lists its cells from the left, so their numbers are no offsets; drop the "
            "head if they are",
            stacklevel=2,
        )
    left = listed.index(0) if 0 in listed else shape.settle("the head", len(listed))
    remark = f"The head lists the neighbourhood, and its argument {left + 1} is the cell itself."
    return Frame({index: place - left for place, index in enumerate(listed)}, remark)


def _listed(arguments: list[str], first: Cell) -> list[int]:
    """The indices of a head's cells, with any dots filled in. Empty unless all are like `first`."""
    listed: list[int] = []
    after_dots = False
    for argument in arguments:
        if re.fullmatch(r"\.\.\.?|\\[lc]?dots[a-z]?", argument):
            after_dots = True
            continue
        cell = _one_cell(Span.of(argument))
        if not cell or not _is_alike(cell, first) or cell.place.offset in listed:
            return []
        if after_dots and listed:
            step = 1 if listed[-1] < cell.place.offset else -1
            check_size(abs(cell.place.offset - listed[-1]))
            listed += range(listed[-1] + step, cell.place.offset, step)
        listed.append(cell.place.offset)
        after_dots = False
    return listed


def _is_numbered(cell: Cell) -> bool:
    return bool(cell.name) and not cell.place.letter


def _is_alike(cell: Cell, other: Cell) -> bool:
    return (cell.name, cell.place.letter) == (other.name, other.place.letter)


def _cells(span: Span) -> list[Cell]:
    return [token.value for token in tokenise(span, word=False) if token.kind == "cell"]


def _one_cell(span: Span) -> Cell | None:
    with suppress(InputError):
        if [token.kind for token in tokenise(span, word=False)] == ["cell"]:
            return _cells(span)[0]
    return None
