"""The inverse of a rule on a torus, which is one formula for all of its cells."""

import numpy as np

from revca._core.lowering import lower
from revca._core.lowering.automata import unrolled
from revca._core.model.arrays import Array, cell_type
from revca._core.model.formula_map import FormulaMap
from revca._core.model.grid import Grid
from revca._core.model.local_maps import AffineMap, LocalMap
from revca._core.one_n.images import inverse_table
from revca._core.planner import PreimageSearch
from revca._notation.grid import grid_reading
from revca._notation.spelling import as_formula, shortest_map
from revca._questions.engines import PLANNER
from revca._questions.inverse.answer import Inverse
from revca._questions.inverse.cells import cell_table, highest_degree
from revca._questions.inverse.checks import checked, read_back, require_equal
from revca._rule.rule import reading_of, rule_of
from revca._runtime.limits import exceeded, limit, require_memory
from revca._words.methods.linear_code import TOO_LONG

_ONE_GRID = "`revca step --steps -1` undoes one grid."


def on_a_torus(grid: Grid) -> Inverse:
    """The top left cell of the inverse says it all."""
    states, rows, n = grid.states, grid.lanes, grid.n
    local: LocalMap
    degree: int | None
    if grid.is_affine:
        local, degree = as_formula(_affine_corner(grid)), 1
    else:
        table = cell_table(inverse_table(grid), states, grid.cells, 0)
        local, degree = shortest_map(table, states, grid.cells), highest_degree([table], states)
    if not isinstance(local, FormulaMap):
        raise exceeded("max_formula", TOO_LONG, _ONE_GRID)
    downs = _offsets({place // n for place in local.places}, rows)
    rights = _offsets({place % n for place in local.places}, n)
    offsets = {place: (downs[place // n], rights[place % n]) for place in local.places}
    reading = grid_reading(local.program, offsets, states, rows)
    if len(reading.text or "") > limit("max_formula"):
        raise exceeded("max_formula", TOO_LONG, _ONE_GRID)
    if grid.is_affine:
        # Both maps are affine and commute with shifts, so two grids check them.
        undo, impulses = read_back(rule_of(reading)), _zero_and_one(grid)
        require_equal(reading_of(undo).stage.at(n).step(grid.step(impulses)), impulses)
    else:
        undo = checked(reading, grid)
    first = min(rights.values())
    return Inverse(undo, max(rights.values()) - first + 1, first, undo.text, degree)


def _affine_corner(grid: Grid) -> AffineMap:
    """From the preimages of zero and of a single 1."""
    (base,), (other,) = PreimageSearch(PLANNER, lower(grid)).first(_zero_and_one(grid), 1)
    response = (other.astype(np.int64) - base).reshape(grid.lanes, grid.n)
    weights = np.roll(np.flip(response), 1, axis=(0, 1))
    return AffineMap.listed(grid.states, weights.ravel().tolist(), int(base[0]))


def _zero_and_one(grid: Grid) -> Array:
    require_memory(100 * grid.cells, "the inverse's coefficients")
    return np.eye(2, grid.cells, -1, cell_type(grid.states))


def _offsets(cells: set[int], n: int) -> dict[int, int]:
    """The narrowest offsets for these cells of a ring, around 0 if they fill it."""
    offsets = range(-(n // 2), n - n // 2) if len(cells) == n else unrolled(sorted(cells), n)
    return {offset % n: offset for offset in offsets}
