"""A rule and a boundary as the arrays that the graph methods walk.

A *window* is size - 1 adjacent cells, read as a number. A row of n cells is a first window and
n - width steps, each adding one cell and giving one *inner* output. The other `width` outputs,
the *rim*, depend only on the first and last windows. That holds for every boundary.
"""

from dataclasses import dataclass

import numpy as np

from revca._model.arrays import Array
from revca._model.boundary import RING, Boundary
from revca._model.digits import cells_as_words, words_as_cells
from revca._model.limits import require_memory, require_table
from revca._model.local_maps import with_unused_cells
from revca._model.residues import shortest_cycle
from revca._notation.rule import Rule, cellular


@dataclass(frozen=True, eq=False)
class Tabulated:
    """Cell i follows tables[pattern[i % len(pattern)]].

    `tables` is [table, neighbourhood], and neighbourhood window * states + cell leads to the window
    that is its remainder modulo `windows`. The rule's own output is this automaton's, rolled right
    by `shift`; only a ring is shifted.
    """

    states: int
    size: int
    left: int
    tables: Array
    pattern: Array
    boundary: Boundary
    shift: int

    @staticmethod
    def of(rule: Rule, boundary: Boundary) -> "Tabulated":
        """Drop the end cells that the rule ignores, then add any that a mirror needs."""
        states, size, left = rule.states, rule.size, rule.left
        tables, pattern = _tables(rule)
        movable = boundary.is_ring and len(pattern) == 1
        while size > 1 and (movable or left > 0) and _ignores(tables, states, leftmost=True):
            tables, size, left = tables[:, : states ** (size - 1)], size - 1, left - 1
        while (
            size > 1 and (movable or left < size - 1) and _ignores(tables, states, leftmost=False)
        ):
            tables, size = tables[:, ::states], size - 1
        inside = min(max(left, 0), size - 1)
        shift, left = left - inside, inside
        if size == 1:
            boundary = RING
        elif boundary.kind == "mirror" and left in (0, size - 1):
            require_memory(tables.nbytes * states, "widening the rule for a mirror")
            tables = with_unused_cells(tables, states, int(left == 0), int(left > 0))
            size, left = size + 1, max(left, 1)
        return Tabulated(states, size, left, np.ascontiguousarray(tables), pattern, boundary, shift)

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
        """The outputs of the `right` last of n cells, likewise."""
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


def _tables(rule: Rule) -> tuple[Array, Array]:
    """The rule's tables, one a row, and the shortest pattern of them."""
    require_table(rule.states, rule.size)
    structure = cellular(rule)
    assert structure
    if not rule.is_hybrid:
        return np.array([structure.maps[0].table]), np.zeros(1, np.int32)
    require_memory(3 * len(structure.maps) * rule.states**rule.size, "the hybrid's tables")
    keys = [local.table.tobytes() for local in structure.maps]
    numbers = {key: number for number, key in enumerate(sorted(set(keys)))}
    tables = np.array([np.frombuffer(key, structure.maps[0].table.dtype) for key in numbers])
    spelling = np.array([numbers[key] for key in keys], np.int32)
    return tables, shortest_cycle(spelling[structure.pattern])


def _ignores(tables: Array, states: int, *, leftmost: bool) -> bool:
    step = tables.shape[1] // states if leftmost else 1
    if tables.item(0) != tables.item(step) or tables.item(-1) != tables.item(-1 - step):
        return False
    # Comparing bytes is several times quicker than NumPy's comparison on small tables.
    by_cell = tables.reshape(len(tables), states, -1) if leftmost else tables.reshape(-1, states)
    return by_cell[:, 1:].tobytes() == by_cell[:, :-1].tobytes()
