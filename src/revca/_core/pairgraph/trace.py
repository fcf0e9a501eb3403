"""Turns "a walk exists" into the walk itself: two rows of cells with the same outputs."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.digits import words_as_cells
from revca._core.model.tabulated import Tabulated
from revca._core.pairgraph import bit_kernels
from revca._core.pairgraph.bit_matrix import Pair, PairSets
from revca._runtime.kernel import kernel
from revca._runtime.limits import require_memory
from revca._runtime.progress import report

# Builds a collision on demand: deciding that there is one can be far cheaper.
Collision: TypeAlias = Callable[[], Array]

_BYTES_PER_FRONTIER = 200


def walk(sets: PairSets, start: Array, origin: int, steps: int, ends: Array) -> Array:
    """The cells of a walk of `steps` steps into `ends`, which must exist.

    It begins at a pair in `start`, or splits off the diagonal as `origin` allows. The frontiers
    are kept until they repeat, and then gone back through in time linear in `steps`.
    """
    automaton = sets.automaton
    states, width = automaton.states, automaton.width
    frontiers, order = _record(sets, start, origin, steps)
    offsets = np.cumsum([0, *(len(frontier) // 16 for frontier in frontiers)])  # Two uint64 each.
    packed = np.frombuffer(b"".join(frontiers), np.uint64).reshape(-1, 2)
    last = np.zeros_like(ends)
    places, words = packed[offsets[order[-1]] : offsets[order[-1] + 1]].T
    last.ravel()[places] = words
    end = sets.common(last, ends)
    assert end is not None
    agreeing = np.array(
        [bit_kernels.split_range(origin, t, states, len(ends)) for t in range(width + 1)]
    )
    rows = np.zeros((2, width + steps), automaton.tables.dtype)
    rule = automaton.tables, sets.pattern, states
    backtrack = _backtrack.sized(steps * 8 * states**2)
    step, one, other = backtrack(*rule, packed, offsets, order, agreeing, end, rows[:, width:])
    rows[:, step : step + width] = words_as_cells([one, other], states, width)
    if origin >= 0:
        rows[:, :width] = words_as_cells(origin, states, width)
    return rows


def closed_walk(automaton: Tabulated, source: Pair, n: int) -> Array:
    """A collision on a ring of n cells, from a closed walk through `source` that differs."""
    sets = PairSets(automaton, held=4)
    origin = source[0] if source[0] == source[1] else bit_kernels.NO_SPLITS
    start = sets.only() if origin >= 0 else sets.only(source)
    rows = walk(sets, start, origin, n, sets.only(source))
    # Step t gives the output of cell t, whose neighbourhood starts `left` cells earlier.
    return np.roll(rows[:, :n], -automaton.left, axis=1)


def _record(sets: PairSets, frontier: Array, origin: int, steps: int) -> tuple[list[bytes], Array]:
    """The frontiers until one repeats, as (place, word) pairs, and which one each step has."""
    frontiers: list[bytes] = []
    seen: dict[bytes, int] = {}
    order, held = np.arange(steps + 1), sets.reserved
    for step in range(steps + 1):
        report("Tracing a collision", step, steps, at_most=True)
        held += 32 * int(np.count_nonzero(frontier)) + _BYTES_PER_FRONTIER
        require_memory(held, "tracing a collision")
        places = np.flatnonzero(frontier)
        packed = np.empty((len(places), 2), np.uint64)
        packed[:, 0], packed[:, 1] = places, frontier.ravel()[places]
        key = packed.tobytes()
        # A repeat counts only once the splits no longer change, and at one phase of the pattern.
        steady = origin < 0 or step >= sets.automaton.width
        first = seen.setdefault(key, step) if steady and step % len(sets.pattern) == 0 else step
        if first < step:
            order[step:] = first + (order[step:] - first) % (step - first)
            break
        frontiers.append(key)
        frontier = sets.after(frontier, origin, step, step + 1)
    return frontiers, order


@kernel
def _backtrack(
    tables: Array,
    pattern: Array,
    states: int,
    packed: Array,
    offsets: Array,
    order: Array,
    agreeing: Array,
    end: Pair,
    cells: Array,
) -> tuple[int, int, int]:
    """Fill `cells`, [2, step], backwards. Returns the walk's first step, and its windows there.

    `tables` is [table, neighbourhood], and step t follows pattern[t % len(pattern)]. `packed` is
    [entry, (place, word)]: the words of the bit matrices that are not zero, by their flat places.
    The frontier before step t has the entries from offsets[order[t]] to the next offset.
    agreeing[t] is the range of windows at which a walk may split off the diagonal, and its last row
    serves all later steps.
    """
    windows = tables.shape[1] // states
    words = (windows + 63) // 64
    one, other = end
    for step in range(len(order) - 2, -1, -1):
        cells[0, step], cells[1, step] = one % states, other % states
        table = tables[pattern[step % len(pattern)]]
        low, high = agreeing[min(step, len(agreeing) - 1)]
        for choice in range(states * states):
            a, b = choice // states * windows + one, choice % states * windows + other
            if table[a] != table[b]:
                continue
            row, bit = a // states, b // states
            if row == bit and a != b and low <= row < high:
                return step, row, bit
            place = np.uint64(row * words + (bit >> 6))
            frontier = packed[offsets[order[step]] : offsets[order[step] + 1]]
            at = np.searchsorted(frontier[:, 0], place)
            listed = at < len(frontier) and frontier[at, 0] == place
            if listed and (frontier[at, 1] >> np.uint64(bit & 63)) & np.uint64(1):
                one, other = row, bit
                break
    return 0, one, other
