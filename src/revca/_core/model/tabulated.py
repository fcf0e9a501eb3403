"""A rule and a boundary as the arrays that the graph methods walk.

A *window* is size - 1 adjacent cells, read as a number. A row of n cells is a first window and
n - width steps, each adding one cell and giving one *inner* output. The other `width` outputs,
the *rim*, depend only on the first and last windows. That holds for every boundary.
"""

from dataclasses import dataclass

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.boundary import RING, Boundary
from revca._core.model.digits import cells_as_words, words_as_cells
from revca._core.model.local_maps import with_unused_cells
from revca._runtime.limits import require_memory, require_table


@dataclass(eq=False)
class Tabulated:
    """An automaton in which cell i follows tables[pattern[i % len(pattern)]].

    `tables` is [table, neighbourhood], and neighbourhood window * states + cell leads to the window
    that is its remainder modulo `windows`.
    """

    states: int
    size: int
    left: int
    tables: Array
    pattern: Array
    boundary: Boundary

    @staticmethod
    def of(automaton: Automaton) -> "Tabulated":
        """An automaton's tables, with a cell added to a one-sided rule if a mirror needs it."""
        states, size, left = automaton.states, automaton.size, automaton.left
        boundary = automaton.boundary if size > 1 else RING
        require_table(states, size)
        if not automaton.is_uniform:
            require_memory(3 * len(automaton.maps) * states**size, "the hybrid's tables")
        tables = np.array([local.table for local in automaton.maps])
        if boundary.kind == "mirror" and left in (0, size - 1):
            require_memory(tables.nbytes * states, "widening the rule for a mirror")
            tables = with_unused_cells(tables, states, int(left == 0), int(left > 0))
            size, left = size + 1, max(left, 1)
        return Tabulated(states, size, left, tables, automaton.pattern, boundary)

    @property
    def width(self) -> int:
        """Cells in a window."""
        return self.size - 1

    @property
    def right(self) -> int:
        return self.width - self.left

    @property
    def windows(self) -> int:
        """How many windows there are."""
        return int(self.tables.shape[1]) // self.states

    @property
    def is_hybrid(self) -> bool:
        return len(self.pattern) > 1

    def left_rim(self, first: Array, last: Array) -> Array:
        """The outputs of the `left` first cells, as a number, for each pair of end windows."""
        return self._rim(first, last, range(self.left), 0)

    def right_rim(self, first: Array, last: Array, n: int) -> Array:
        """The outputs of the `right` last of n cells, as a number, for each pair of end windows."""
        places = range(2 * self.width - self.right, 2 * self.width)
        return self._rim(first, last, places, n - self.right)

    def _rim(self, first: Array, last: Array, places: range, site: int) -> Array:
        """Some outputs of the row made of just the two windows; the first belongs to `site`."""
        code = np.zeros(len(first), np.int64)
        if not places:
            return code
        require_memory(len(first) * 40 * self.size, "working out the cells at the edges")
        ends = [words_as_cells(window, self.states, self.width) for window in (first, last)]
        padded = self.boundary.extend(np.hstack(ends), self.left, self.right)
        for offset, place in enumerate(places):
            table = self.tables[self.pattern[(site + offset) % len(self.pattern)]]
            words = cells_as_words(padded[:, place : place + self.size], self.states)
            code = code * self.states + table[words]
        return code
