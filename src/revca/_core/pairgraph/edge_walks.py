"""Rows with edges: walks from pairs whose left rims agree to pairs whose right rims agree.

The frontier holds the pairs of last windows of two rows that differ. Rows that have not yet
differed can be anywhere on the diagonal, so new walks split off it at every step.
"""

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.sequence import ReversibilitySequence, from_finite, from_repeating
from revca._core.model.tabulated import Tabulated
from revca._core.pairgraph import short_rows, trace
from revca._core.pairgraph.bit_kernels import ALL_SPLITS
from revca._core.pairgraph.bit_matrix import PairSets, diagonal
from revca._core.walks import brent

_CACHED_BYTES = 1 << 24


class _Walks:
    """Where the walks of one rule start, how they advance, and where they may end."""

    def __init__(self, automaton: Tabulated) -> None:
        self.automaton = automaton
        self.sets = PairSets(automaton, held=4)
        self.windows = np.arange(automaton.windows)
        self._ends: dict[tuple[int, ...], Array] = {}

    def start(self) -> Array:
        """The pairs of different first windows whose left rims agree."""
        frontier = self.sets.alike(self.automaton.left_rim(self.windows, self.windows))
        words, bits = diagonal(frontier)
        frontier[words] &= ~bits
        return frontier

    def ends(self, n: int) -> Array:
        """The pairs of last windows whose right rims agree, in a row of n cells."""
        pattern = self.automaton.pattern
        tables = tuple(pattern.item(i % len(pattern)) for i in range(n - self.automaton.right, n))
        if tables not in self._ends:
            if len(self._ends) * self.sets.set_bytes > _CACHED_BYTES:
                self._ends.clear()
            codes = self.automaton.right_rim(self.windows, self.windows, n)
            self._ends[tables] = self.sets.alike(codes)
        return self._ends[tables]

    def advance(self, frontier: Array, start: int, stop: int) -> Array:
        return self.sets.after(frontier, ALL_SPLITS, start, stop)


def sequence(automaton: Tabulated, irreversible_from: int | None) -> ReversibilitySequence:
    """The sequence: n fails when a pair reached in n - width steps has right rims that agree.

    It takes a step of the bit matrix for each n until the frontier repeats, which can be
    exponentially late, and holds four matrices. `irreversible_from`, if known, is an n from which
    every n is irreversible.
    """
    width, block = automaton.width, len(automaton.pattern)
    walks = _Walks(automaton)
    terms = short_rows.as_terms(short_rows.settle_all(automaton, range(1, width)))

    def advance(frontier: Array, start: int, stop: int) -> Array:
        for step in range(start, stop):
            terms.append("0" if walks.sets.common(frontier, walks.ends(width + step)) else "1")
            frontier = walks.advance(frontier, step, step + 1)
        return frontier

    most = None if irreversible_from is None else irreversible_from - width
    period = brent.follow(walks.start(), advance, block, most).period
    if not period:
        return from_finite("".join(terms))
    return from_repeating("".join(terms), period)


def find_collision(automaton: Tabulated, n: int) -> trace.Collision | None:
    """A collision of n cells, if there is one. n must be at least the width of a window."""
    walks, steps = _Walks(automaton), n - automaton.width
    frontier = brent.jump(walks.start(), walks.advance, len(automaton.pattern), steps)
    if walks.sets.common(frontier, walks.ends(n)) is None:
        return None
    return lambda: trace.walk(walks.sets, walks.start(), ALL_SPLITS, steps, walks.ends(n))
