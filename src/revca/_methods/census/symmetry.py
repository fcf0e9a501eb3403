"""Changes to a rule that keep its sequence.

Renaming outputs always does, so tables are kept in *normal form*: read from the highest
neighbourhood down, each new output is the lowest not yet used. That is also the renaming with
the smallest Wolfram number.
"""

from functools import lru_cache
from itertools import permutations
from math import factorial

import numpy as np

from revca._model.arrays import Array
from revca._model.boundary import Boundary
from revca._model.digits import cells_as_words, words_as_cells
from revca._model.limits import require_memory

MOST_RENAMED_STATES = 6


@lru_cache(maxsize=8)
def moves(states: int, size: int, left: int, boundary: Boundary) -> Array:
    """The group of input renamings and reflections that the boundary allows, identity first.

    Row g turns a table into table[g]. Past six states, inputs are not renamed.
    """
    right = size - 1 - left
    cells = words_as_cells(np.arange(states**size), states, size)
    before, after = boundary.values
    found = []
    for names in permutations(range(states)) if states <= MOST_RENAMED_STATES else [range(states)]:
        renamed = np.array(names)[cells]
        free = boundary.kind != "fixed"
        if free or ((not left or names[before] == before) and (not right or names[after] == after)):
            found.append(cells_as_words(renamed, states))
        # On a ring, moving the cell within its neighbourhood only rotates the outputs.
        swaps_edges = free or not left or (names[before], names[after]) == (after, before)
        if boundary.is_ring or (left == right and swaps_edges):
            found.append(cells_as_words(renamed[:, ::-1], states))
    return np.unique(np.array(found), axis=0)


def normal_forms(tables: Array, states: int) -> Array:
    downwards = tables[:, ::-1]
    firsts = [
        np.where(
            (downwards == state).any(axis=1), (downwards == state).argmax(axis=1), tables.shape[1]
        )
        for state in range(states)
    ]
    names = np.argsort(np.argsort(np.stack(firsts, axis=1), axis=1), axis=1).astype(tables.dtype)
    return np.take_along_axis(names, tables.astype(np.int64), axis=1)


def are_affine(tables: Array, states: int, size: int) -> Array:
    """Whether each table is affine after some renaming of its inputs and of its outputs."""
    known = _affine_forms(states, size)
    keys = _as_keys(normal_forms(tables, states))
    found: Array = known[np.minimum(known.searchsorted(keys), len(known) - 1)] == keys
    return found


def whole_classes(tables: Array, group: Array, states: int) -> tuple[Array, Array]:
    """Every rule in the classes of these tables, and the row of `tables` that each comes from."""
    each = len(group) * factorial(states)
    require_memory(4 * each * tables.size, "listing the rules")
    names = np.array(list(permutations(range(states))), tables.dtype)
    members = names[:, tables[:, group]].swapaxes(0, 1).reshape(-1, tables.shape[1])
    _, distinct = np.unique(_as_keys(members), return_index=True)
    return members[distinct], distinct // each


@lru_cache(maxsize=2)
def _affine_forms(states: int, size: int) -> Array:
    entries = states**size
    require_memory(entries**2 * (40 + 3 * factorial(states)), "recognising affine rules")
    cells = words_as_cells(np.arange(entries), states, size).astype(np.int64)
    forms = [
        normal_forms((cells @ np.array(names)[cells].T % states).astype(np.uint8), states)
        for names in permutations(range(states))
    ]
    return np.unique(_as_keys(np.concatenate(forms)))


def _as_keys(tables: Array) -> Array:
    """One value a table, in the order of the Wolfram numbers."""
    return np.ascontiguousarray(tables[:, ::-1]).view(f"V{tables.shape[1]}").ravel()
