"""A system of equations: one for each of n cells, with absolute indices."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from revca._core.model.formula_map import FormulaMap
from revca._core.model.local_maps import LocalMap
from revca._core.model.shape import Shape, check_size
from revca._core.model.stage import Equations
from revca._notation.arithmetic import read_arithmetic
from revca._notation.cells import Cell
from revca._notation.formula import require_one_row
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.spelling import equations_text
from revca._notation.statements import Statement
from revca._notation.tables import read_table
from revca._notation.tokens import Token, tokenise
from revca._runtime.errors import InputError, quoted

_EXAMPLE = "as in y0 = x0 + x1; y1 = x1"


def read_equations(statements: list[Statement], shape: Shape) -> Reading:
    tokens_of = partial(tokenise, word=False)
    maps = read_system(statements, shape.states, tokens_of)
    reading = equations_reading(maps)
    if not shape.field:
        return reading
    from revca._notation.field import field_formula

    tokens = [t for each in statements if not _is_table(each.body) for t in tokens_of(each.body)]
    maps = [field_formula(m, shape.field, tokens) if isinstance(m, FormulaMap) else m for m in maps]
    return reading._replace(stage=Equations(tuple(maps), n=len(maps)))


def read_system(
    statements: list[Statement], states: int | None, tokens_of: Callable[[Span], list[Token]]
) -> list[LocalMap]:
    """The map of each cell, in order."""
    n = check_size(len(statements))
    targets = [_target(statement, tokens_of) for statement in statements]
    require_one_row([(span, token) for span, token, _ in targets])
    order = _order(targets)
    bodies = [statement.body for statement in statements]
    tokens = [None if _is_table(body) else tokens_of(body) for body in bodies]
    # A modulus after any one equation is meant for them all.
    for body, own in zip(bodies, tokens, strict=True):
        if states is None and own and any(token.kind in ("mod", "%") for token in own):
            states = read_arithmetic(body, own, None).states
    maps: dict[int, LocalMap] = {}
    cells: list[tuple[Span, Token]] = []
    for site, body, own, (_, target, primed) in zip(order, bodies, tokens, targets, strict=True):
        if own is None:
            table = body.cut(body.text.index(":") + 1)
            maps[site] = read_table(table, Shape(states or 2, n, None)).local
            continue
        program, found, mentions = read_arithmetic(body, own, states)
        for token in mentions:
            _require_known(body, token, n)
            same_row = (token.value.name, token.value.time) == (
                target.value.name,
                target.value.time,
            )
            if same_row and not primed and token.value.place.offset in maps:
                raise body.error(
                    token.at,
                    "it is ambiguous whether this is the old value or the one just assigned. For "
                    f"the old one, give the results another name, {_EXAMPLE}; for the new one, "
                    "write its formula out",
                )
        cells += [(body, token) for token in mentions]
        maps[site] = FormulaMap(found, n, program)
    require_one_row(cells)
    return [maps[site] for site in range(n)]


def equations_reading(maps: Sequence[LocalMap]) -> Reading:
    n = len(maps)
    system, notation = Equations(tuple(maps), n=n), f"system of {n:,} equations"
    return Reading(system, n, 0, notation, equations_text(system), boundary=None, cells=n)


def _is_table(body: Span) -> bool:
    return bool(re.match(r"table\s*:", body.text, re.I))


def _target(
    statement: Statement, tokens_of: Callable[[Span], list[Token]]
) -> tuple[Span, Token, bool]:
    """The y0 of `y0 = ...`, and whether it has a prime."""
    target, operator, body = statement
    if target is None or operator:
        raise (target or body).error(
            0,
            f"each of several statements over cells is an equation with a plain =, {_EXAMPLE}. "
            "If these are words, name them with --state",
        )
    unprimed = target._replace(text=re.sub(r"'(.*)", r"\1 ", target.text)).cut(0)
    tokens = tokens_of(unprimed)
    if [token.kind for token in tokens] != ["cell"] or not _is_absolute(tokens[0].value):
        raise target.error(0, f"an equation gives one cell, by its number, {_EXAMPLE}")
    return target, tokens[0], unprimed.text != target.text


def _is_absolute(cell: Cell) -> bool:
    return bool(cell.name) and not cell.place.letter and cell.place.offset >= 0


def _order(targets: list[tuple[Span, Token, bool]]) -> list[int]:
    sites: dict[int, None] = {}
    for span, token, _ in targets:
        if token.value.place.offset in sites:
            raise span.error(0, f"the equation for {quoted(span.text)} is repeated; keep one")
        sites[token.value.place.offset] = None
    if (missing := next((i for i in range(len(sites)) if i not in sites), None)) is not None:
        raise InputError(
            f"the equation for {targets[0][1].value.name}{missing} is missing; "
            "give one for each cell, counting from 0"
        )
    return list(sites)


def _require_known(body: Span, token: Token, n: int) -> None:
    if not _is_absolute(token.value):
        raise body.error(token.at, f"in equations a cell has its own number, from 0, {_EXAMPLE}")
    if token.value.place.offset >= n:
        raise body.error(
            token.at,
            f"the equation for this cell is missing: there are {n:,}, for cells 0 to {n - 1}",
        )
