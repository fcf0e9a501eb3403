"""Counts and lists the rows that step to a given row."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.digits import cells_as_words, words_as_cells
from revca._core.model.tabulated import Tabulated
from revca._runtime.kernel import helper, kernel
from revca._runtime.limits import require_memory
from revca._runtime.progress import report

# Kernels count in 64 bits and stop rising here.
_CAP = 1 << 61
_BYTES_PER_ENTRY = 64


class TableFibre:
    """The preimages of one row, which is at least a window wide.

    They are the walks whose inner outputs spell the row's, between end windows that give its rim.
    A backward pass marks the windows that can finish, in n s W steps and n W / 8 bytes, so that
    listing never meets a dead end. On a ring, each first window needs a pass of its own.
    """

    def __init__(self, automaton: Tabulated, row: Array) -> None:
        self.automaton = automaton
        self.n = n = len(row)
        self._set_bytes = (automaton.windows + 7) // 8
        require_memory((n + 1) * (2 * self._set_bytes + 32), "finding preimages")
        left, right = automaton.left, n - automaton.right
        self._rims = [cells_as_words(rim, automaton.states) for rim in (row[:left], row[right:])]
        followed = np.resize(automaton.pattern, n)[left:right]
        # The arguments that every kernel here begins with.
        self._course = (automaton.tables, automaton.states, followed, row[left:right])
        self._windows = np.arange(automaton.windows)
        self._steps = len(followed)
        if automaton.boundary.is_ring:
            self._viable = self._leading_to(self._windows)
            self._firsts = self._viable_at(0)
        else:
            right_rims = automaton.right_rim(self._windows, self._windows, n)
            self._viable = self._leading_to(self._windows[right_rims == self._rims[1]])
            firsts = self._viable_at(0)
            self._firsts = firsts[automaton.left_rim(firsts, firsts) == self._rims[0]]

    @cached_property
    def count(self) -> int:
        if not len(self._walks):
            return 0
        if self._walks[:, 2].max() < _CAP:
            return sum(self._walks[:, 2].tolist())
        return self._count_exactly()

    def __iter__(self) -> Iterator[Array]:
        """The preimages in lexicographic order, each in time linear in n."""
        automaton, viable = self.automaton, self._viable
        on_ring = automaton.boundary.is_ring
        for first in np.unique(self._walks[:, 0]) if on_ring else self._firsts:
            if on_ring:
                viable = self._leading_to(self._walks[self._walks[:, 0] == first, 1])
            path = np.full(len(viable), first, np.int64)
            cells = np.zeros(self.n, automaton.tables.dtype)
            cells[: automaton.width] = words_as_cells(first, automaton.states, automaton.width)
            step, following = 0, _next_walk.sized(4 * self.n * automaton.states)
            while following(*self._course, viable, path, cells[automaton.width :], step):
                yield cells.copy()
                step = -1

    @cached_property
    def _walks(self) -> Array:
        """Rows (first window, last window, number of walks, capped) that give the target.

        With edges, any first window suits any last one, so all are followed together.
        """
        on_ring = self.automaton.boundary.is_ring
        walks = self._follow(self._firsts, 0, self._steps, apart=on_ring)
        return walks[self._give_rims(walks[:, 0], walks[:, 1])] if on_ring else walks

    def _give_rims(self, first: Array, last: Array) -> Array:
        """For each pair of end windows, whether it gives both rims of the row."""
        both: Array = self.automaton.left_rim(first, last) == self._rims[0]
        both &= self.automaton.right_rim(first, last, self.n) == self._rims[1]
        return both

    def _leading_to(self, lasts: Array) -> Array:
        """For each step, as bits, the windows from which the rest of the row leads into `lasts`."""
        viable = np.zeros((self._steps + 1, self._set_bytes), np.uint8)
        viable[-1] = np.packbits(np.isin(self._windows, lasts), bitorder="little")
        _mark_viable.sized(len(viable) * self.automaton.tables.shape[1])(*self._course, viable)
        return viable

    def _viable_at(self, step: int) -> Array:
        return np.flatnonzero(np.unpackbits(self._viable[step], bitorder="little"))

    def _follow(self, firsts: Array, start: int, stop: int, *, apart: bool) -> Array:
        """The walks from `firsts` over the steps start .. stop - 1, as `_count_walks` has them."""
        tables, states, followed, outputs = self._course
        ends = len(self._viable_at(stop))
        # A surjective rule has as many walks as windows, however they pair up.
        room = len(self._windows)
        follow = _count_walks.sized((stop - start + 1) * states * max(len(firsts), ends) * 4)
        while True:
            require_memory(24 * room, "counting preimages")
            walks = np.empty((room, 3), np.int64)
            course = (tables, states, followed[start:stop], outputs[start:stop])
            needed = follow(*course, self._viable[start:], firsts, apart, walks)
            if needed <= room:
                return walks[:needed]
            room = needed

    def _count_exactly(self) -> int:
        """Multiply the transfer matrices of short stretches, like with like, as in a tree."""
        from flint import fmpz_mat

        automaton, steps = self.automaton, self._steps
        # So few steps that no count reaches _CAP.
        stretch = max(60 // (automaton.states - 1).bit_length() - 1, 1)
        on_ring = automaton.boundary.is_ring
        firsts = np.unique(self._walks[:, 0]) if on_ring else self._firsts
        rows = firsts
        # Entries are (stretches covered, product), with fewer towards the top.
        stack: list[tuple[int, Any]] = []
        for start in range(0, steps, stretch):
            report("Counting preimages", start, steps)
            stop = min(start + stretch, steps)
            walks = self._follow(rows, start, stop, apart=True)
            columns = np.unique(walks[:, 1])
            entry_bytes = _BYTES_PER_ENTRY + stop * automaton.states.bit_length() // 2
            require_memory(max(len(rows), len(firsts)) * len(columns) * entry_bytes, "the count")
            block = np.zeros((len(rows), len(columns)), np.int64)
            block[rows.searchsorted(walks[:, 0]), columns.searchsorted(walks[:, 1])] = walks[:, 2]
            covered, product = 1, fmpz_mat(*block.shape, block.ravel().tolist())
            while stack and (stack[-1][0] == covered or stop == steps):
                covered, product = 2 * covered, stack.pop()[1] * product
            stack.append((covered, product))
            rows = columns
        total = stack[0][1]
        if not on_ring:
            return int(sum(total.entries()))
        starts = firsts.searchsorted(self._walks[:, 0]).tolist()
        ends = rows.searchsorted(self._walks[:, 1]).tolist()
        return int(sum(total[row, column] for row, column in zip(starts, ends, strict=True)))


@helper
def _is_viable(viable: Array, step: int, window: int) -> bool:
    return bool(int(viable[step, window >> 3]) >> (window & 7) & 1)


@kernel
def _mark_viable(
    tables: Array, states: int, followed: Array, outputs: Array, viable: Array
) -> None:
    """Fill `viable` backwards from its last row, with the windows that can finish from each step.

    It is [step, byte], lowest bit first and padded with zeros, and has one row more than there are
    steps. Step t must give outputs[t] by the row followed[t] of `tables`, [table, neighbourhood].
    """
    windows = tables.shape[1] // states
    for step in range(len(outputs) - 1, -1, -1):
        which, after = followed[step], 0
        for window in range(windows):
            leads = 0
            for word in range(window * states, (window + 1) * states):
                if tables[which, word] == outputs[step]:
                    leads |= _is_viable(viable, step + 1, after)
                after = after + 1 if after + 1 < windows else 0
            viable[step, window >> 3] |= leads << (window & 7)


@kernel
def _count_walks(
    tables: Array,
    states: int,
    followed: Array,
    outputs: Array,
    viable: Array,
    firsts: Array,
    apart: bool,
    walks: Array,
) -> int:
    """Count the walks between each two end windows, and return how many rows of `walks` that needs.

    `walks` is [row, (first window, last window, count)], and is filled while there is room. Walks
    start at the windows in `firsts`, which unless `apart` are counted together under the first of
    them. `tables`, `followed`, `outputs` and `viable` are as in `_mark_viable`.
    """
    windows = tables.shape[1] // states
    counts, spare = np.zeros(windows, np.int64), np.zeros(windows, np.int64)
    active, following = np.empty(windows, np.int64), np.empty(windows, np.int64)
    group, written = 1 if apart else max(len(firsts), 1), 0
    for begin in range(0, len(firsts), group):
        alive = group
        for index in range(group):
            active[index] = firsts[begin + index]
            counts[active[index]] = 1
        for step in range(len(outputs)):
            reached = 0
            for index in range(alive):
                window = int(active[index])
                for word in range(window * states, (window + 1) * states):
                    if tables[followed[step], word] == outputs[step]:
                        after = word % windows
                        if _is_viable(viable, step + 1, after):
                            if spare[after] == 0:
                                following[reached] = after
                                reached += 1
                            spare[after] = min(spare[after] + counts[window], _CAP)
                counts[window] = 0
            counts, spare, active, following, alive = spare, counts, following, active, reached
        for index in range(alive):
            if written < len(walks):
                walks[written, 0], walks[written, 1] = firsts[begin], active[index]
                walks[written, 2] = counts[active[index]]
            counts[active[index]] = 0
            written += 1
    return written


@kernel
def _next_walk(
    tables: Array,
    states: int,
    followed: Array,
    outputs: Array,
    viable: Array,
    path: Array,
    cells: Array,
    step: int,
) -> bool:
    """Write the first walk from path[0] (step 0), or the one after that in `path` (step -1).

    False if there is none. path[t] is the window before step t, and cells[t] the cell that it adds.
    `tables`, `followed`, `outputs` and `viable` are as in `_mark_viable`.
    """
    windows = tables.shape[1] // states
    cell = 0
    if step < 0:
        step = len(outputs) - 1
        cell = int(cells[step]) + 1 if step >= 0 else 0
    while 0 <= step < len(outputs):
        word = int(path[step]) * states + cell
        if cell == states:
            step -= 1
            cell = int(cells[step]) + 1
        elif tables[followed[step], word] == outputs[step] and _is_viable(
            viable, step + 1, word % windows
        ):
            cells[step], path[step + 1] = cell, word % windows
            step, cell = step + 1, 0
        else:
            cell += 1
    return step >= 0
