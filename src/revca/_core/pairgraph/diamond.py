"""Diamonds: two different words with the same first and last windows and the same outputs.

Any row long enough to hold one has a collision, under every boundary. A rule has one exactly when
it is not surjective on the infinite line (Moore 1962, Myhill 1963), and nearly all rules have a
very short one. Missing it costs only time: the full graph finds the same collisions.
"""

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.tabulated import Tabulated
from revca._runtime.kernel import kernel

# Multiples of a large prime visit every window once, in a scattered order.
_SCATTER = 2**31 - 1


def find_diamond(automaton: Tabulated) -> Array | None:
    """A diamond as two rows, if a brief search finds one. The rule must not be a hybrid.

    The search is cut off after a time in proportion to the table.
    """
    table = automaton.tables[0]
    budget = min(48 * len(table), 1 << 27)
    rows = _depth_first.sized(2 * budget)(table, automaton.states, automaton.width, budget)
    return rows if rows.shape[1] else None


def in_row(diamond: Array, n: int) -> Array:
    """A collision of n cells: the diamond, followed by zeros."""
    return np.pad(diamond, ((0, 0), (0, n - diamond.shape[1])))


@kernel
def _depth_first(table: Array, states: int, width: int, budget: int) -> Array:
    """Try differences 1, 2, ... cells long, from every window, for at most `budget` steps.

    `table` is [neighbourhood]. The result is [2, cell], with no cells if nothing was found.
    """
    windows = len(table) // states
    for differing in range(1, 4 * width + 2):
        length = differing + width
        # The pair of windows at each depth, and the cells that are tried next there.
        ones, others = np.zeros(length + 1, np.int64), np.zeros(length + 1, np.int64)
        xs, ys = np.zeros(length + 1, np.int64), np.zeros(length + 1, np.int64)
        for index in range(windows):
            start = index * _SCATTER % windows
            depth = 0
            ones[0], others[0], xs[0], ys[0] = start, start, 0, 1
            while 0 <= depth < length and budget > 0:
                x, y = int(xs[depth]), int(ys[depth])
                if max(x, y) == states:
                    depth -= 1
                    continue
                budget -= 1
                # The next cells to try: x == y past the difference, and x < y where it begins.
                if depth >= differing:
                    xs[depth], ys[depth] = x + 1, x + 1
                elif y + 1 < states:
                    ys[depth] = y + 1
                else:
                    xs[depth], ys[depth] = x + 1, x + 2 if depth == 0 else 0
                one, other = int(ones[depth]) * states + x, int(others[depth]) * states + y
                if table[one] == table[other]:
                    depth += 1
                    ones[depth], others[depth] = one % windows, other % windows
                    xs[depth], ys[depth] = 0, 0
            if depth == length:
                rows = np.zeros((2, width + length), np.int64)
                for place in range(width - 1, -1, -1):
                    rows[0, place] = rows[1, place] = start % states
                    start //= states
                for step in range(length):
                    rows[0, width + step] = ones[step + 1] % states
                    rows[1, width + step] = others[step + 1] % states
                return rows
            if budget <= 0:
                return np.zeros((2, 0), np.int64)
    return np.zeros((2, 0), np.int64)
