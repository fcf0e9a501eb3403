"""What the classifier needs for one shape and boundary, as indices into any rule's table."""

from functools import lru_cache
from itertools import combinations, permutations, product
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from revca._core.model.arrays import Array
from revca._core.model.boundary import Boundary
from revca._core.model.digits import cells_as_words, words_as_cells
from revca._runtime.limits import require_memory

# The diamonds in which two cells differ are tried only if they are no more than this many.
_MOST_LONG_DIAMONDS = 1 << 17


class Layout(NamedTuple):
    rows: Array
    """[cell]: the entries that each configuration reads, n = 1, 2, ..., in a scattered order."""
    starts: Array
    """[n]: where those of each n begin in `rows`."""
    diamonds: Array
    """[diamond, 2, cell]: entries. A rule with equal outputs on the two lists has a diamond."""
    irreversible_from: Array
    """[diamond]: the n from which every n is then irreversible."""
    moves: Array
    """[window * states + cell]: the entry that this step reads."""
    left_rim: Array
    """[first window, cell]: the entries that the first cells read."""
    right_rim: Array
    """[last window, cell]: likewise for the last cells."""


@lru_cache(maxsize=8)
def layout(states: int, size: int, left: int, boundary: Boundary) -> Layout:
    """The layout of a shape, which must be small: it lists every row of up to 2 * size cells."""
    right, index_type = size - 1 - left, np.min_scalar_type(states**size - 1)
    require_memory(128 * states ** (2 * size), "the census's short rows and diamonds")

    def entries(cells: Array) -> Array:
        return cells_as_words(sliding_window_view(cells, size, axis=-1), states).astype(index_type)

    def read_by(cells: Array) -> Array:
        return entries(boundary.extend(cells, left, right))

    def every(n: int) -> Array:
        return words_as_cells(np.arange(states**n), states, n)

    # A window must hold every cell that a mirror copies.
    widened = boundary.kind == "mirror" and not (left and right)
    width = size - 1 + widened
    rng = np.random.default_rng(0)
    rows = [rng.permutation(read_by(every(n))).ravel() for n in range(1, 2 * size + widened)]
    diamonds = [entries(words) for words in _diamond_words(states, size - 1)]
    irreversible_from = np.repeat([width + size, width + size + 1], list(map(len, diamonds)))
    # The shorter kind repeats its last entry, so that both fit one array.
    diamonds[0] = np.pad(diamonds[0], ((0, 0), (0, 0), (0, 1)), "edge")
    both_ends = read_by(np.tile(every(width), 2))
    return Layout(
        np.concatenate(rows),
        np.cumsum([0, 0, *map(len, rows)]),
        np.concatenate(diamonds),
        irreversible_from,
        entries(every(width + 1))[:, -1].copy(),
        both_ends[:, : left + widened].copy(),
        both_ends[:, 2 * width - right :].copy(),
    )


def _diamond_words(states: int, width: int) -> list[Array]:
    """The pairs of words that differ in one cell, and in two, between equal windows."""
    ends = words_as_cells(np.arange(states ** (2 * width)), states, 2 * width)
    first = list(combinations(range(states), 2))
    few = 2 * len(first) ** 2 * len(ends) <= _MOST_LONG_DIAMONDS
    second = list(product(first, permutations(range(states), 2))) if few else []
    found = []
    for middles in (np.array(first)[:, :, None], np.reshape(second, (-1, 2, 2)).swapaxes(1, 2)):
        words = np.empty((len(middles), len(ends), 2, 2 * width + middles.shape[2]), np.uint8)
        words[..., :width], words[..., -width:] = ends[:, None, :width], ends[:, None, width:]
        words[..., width:-width] = middles[:, None]
        found.append(words.reshape(-1, *words.shape[2:]))
    return found
