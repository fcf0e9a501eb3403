"""Changes to a rule that keep its sequence, and the classes of rules that they join.

Renaming outputs always does, so tables are kept in *normal form*: read from the highest
neighbourhood down, each new output is the lowest not yet used. That is also the renaming with
the smallest Wolfram number. A *conjugation* gives inputs and outputs the same new names, with or
without a reflection, and so keeps the dynamics too.

Mod a prime, the *affine* renamings x -> ax + b keep a rule's degree. Past three states others do
not, so a family of one degree takes only these.
"""

from functools import lru_cache
from itertools import permutations
from math import factorial
from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.boundary import Boundary
from revca._core.model.digits import cells_as_words, words_as_cells
from revca._runtime.kernel import kernel
from revca._runtime.limits import require_memory

MOST_RENAMED_STATES = 6
_ANY_NAME = -1


class SymmetryGroup(NamedTuple):
    """Symmetry g, the identity first, turns a table into names[g][table[moves[g]]]."""

    moves: Array
    """[symmetry, entry]"""
    names: Array
    """[symmetry, state]; all -1 if each symmetry goes with every renaming of the outputs."""
    affine: bool = False
    """Whether only the affine renamings count."""

    @property
    def renames_freely(self) -> bool:
        return bool(self.names[0, 0] == _ANY_NAME)


@lru_cache(maxsize=8)
def conjugations(
    states: int,
    size: int,
    left: int,
    boundary: Boundary,
    *,
    keep_cell: bool = False,
    affine: bool = False,
) -> SymmetryGroup:
    """The conjugations that the boundary allows. Past six states, only reflection or `affine` ones.

    On a ring a reflection may move the cell within its neighbourhood, which only rotates the
    outputs; `keep_cell` forbids that.
    """
    right = size - 1 - left
    few = affine or states <= MOST_RENAMED_STATES
    renamings = _renamings(states, affine) if few else np.arange(states)[None]
    require_memory(states**size * (16 * size + 64 * len(renamings)), "the rules' symmetries")
    cells = words_as_cells(np.arange(states**size), states, size)
    before, after = boundary.values
    free = boundary.kind != "fixed"
    found = {}
    for names in renamings:
        renamed, readings = names[cells], []
        if free or ((not left or names[before] == before) and (not right or names[after] == after)):
            readings.append(renamed)
        swaps_edges = free or not left or (names[before], names[after]) == (after, before)
        if (boundary.is_ring and not keep_cell) or (left == right and swaps_edges):
            readings.append(renamed[:, ::-1])
        for move in (cells_as_words(reading, states) for reading in readings):
            found[move.tobytes()] = move, np.argsort(names)
    moves, inverses = zip(*found.values(), strict=True)
    return SymmetryGroup(np.array(moves), np.array(inverses), affine)


def with_any_outputs(group: SymmetryGroup) -> SymmetryGroup:
    """The group, with every renaming of outputs."""
    return group._replace(names=np.full_like(group.names, _ANY_NAME))


def lowest(tables: Array, group: SymmetryGroup) -> tuple[Array, Array]:
    """The lowest-numbered table in the class of each, and the number of rules in that class."""
    found, sizes = np.empty(tables.shape, np.uint8), np.empty(len(tables), np.int64)
    _lowest.sized(tables.size * len(group.moves))(
        np.ascontiguousarray(tables), *group, found, sizes
    )
    return found, sizes


def members(tables: Array, group: SymmetryGroup) -> tuple[Array, Array]:
    """Every rule in the classes of these tables, and the row of `tables` that each comes from."""
    states = group.names.shape[1]
    renamings = states * (states - 1) if group.affine else factorial(states)
    each = len(group.moves) * (renamings if group.renames_freely else 1)
    require_memory(4 * each * tables.size, "listing the rules")
    moved = tables[:, group.moves]
    if group.renames_freely:
        images = _renamings(states, group.affine)[:, moved].swapaxes(0, 1)
    else:
        images = group.names.astype(np.uint8)[np.arange(each)[:, None], moved]
    images = images.reshape(-1, tables.shape[1])
    rows = distinct(images)
    return images[rows], rows // each


def distinct(tables: Array) -> Array:
    """A row for each different table, in the order of their Wolfram numbers."""
    return np.unique(_as_keys(tables), return_index=True)[1]


def normal_forms(tables: Array, states: int) -> Array:
    """Each table with its outputs renamed to give the lowest number."""
    identity = SymmetryGroup(np.arange(tables.shape[1])[None], np.full((1, states), _ANY_NAME))
    return lowest(tables, identity)[0]


def are_affine(tables: Array, states: int, size: int) -> Array:
    """Whether each table is affine after some renaming of its inputs and of its outputs."""
    known = _affine_forms(states, size)
    keys = _as_keys(normal_forms(tables, states))
    found: Array = known[np.minimum(known.searchsorted(keys), len(known) - 1)] == keys
    return found


def _renamings(states: int, affine: bool) -> Array:
    """[renaming, state], the identity first."""
    if not affine:
        return np.array(list(permutations(range(states))), np.uint8)
    field = np.arange(states)
    images: Array = (field[1:, None, None] * field + field[:, None]) % states
    return images.reshape(-1, states).astype(np.uint8)


@lru_cache(maxsize=2)
def _affine_forms(states: int, size: int) -> Array:
    entries = states**size
    require_memory(entries**2 * (40 + 3 * factorial(states)), "recognising affine rules")
    cells = words_as_cells(np.arange(entries), states, size).astype(np.int64)
    forms = []
    for names in permutations(range(states)):
        # Adding one cell at a time is far quicker than a product of integer matrices.
        tables = np.zeros((1, entries), np.uint8)
        for column in np.array(names)[cells].T:
            terms = (np.arange(states)[:, None] * column % states).astype(np.uint8)
            tables = (tables[:, None] + terms).reshape(-1, entries) % states
        forms.append(normal_forms(tables, states))
    return np.unique(_as_keys(np.concatenate(forms)))


def _as_keys(tables: Array) -> Array:
    """One value a table, in the order of the Wolfram numbers."""
    return np.ascontiguousarray(tables[:, ::-1]).view(f"V{tables.shape[1]}").ravel()


@kernel
def _lowest(
    tables: Array, moves: Array, names: Array, affine: bool, found: Array, sizes: Array
) -> None:
    """Fill in found[rule, entry] and sizes[rule] for tables[rule, entry].

    A `SymmetryGroup` gives moves[symmetry, entry] and names[symmetry, state].
    """
    states = names.shape[1]
    renamed = np.empty(states, np.int64)
    for rule in range(len(tables)):
        fixed = outputs = 0
        for move in range(len(moves)):
            for state in range(states):
                renamed[state] = names[move, state]
            used, excess, entry = 0, 0 if move else -1, tables.shape[1] - 1
            zero = int(tables[rule, moves[move, entry]])
            while entry >= 0 and excess <= 0:
                output = tables[rule, moves[move, entry]]
                if renamed[output] == _ANY_NAME:
                    renamed[output], used = used, used + 1
                    if affine and used == 2:
                        # Two points fix an affine map.
                        for name in range(2, states):
                            renamed[(zero + name * (int(output) - zero)) % states] = name
                if excess == 0:
                    excess = int(renamed[output] - found[rule, entry])
                if excess < 0:
                    found[rule, entry] = renamed[output]
                entry -= 1
            if excess <= 0:
                fixed, outputs = 1 if excess else fixed + 1, used
        sizes[rule] = len(moves) // fixed
        for taken in range(outputs):
            sizes[rule] *= states - taken
