"""Whether a few steps of a rule bring every row back, as two steps of an involution do."""

from functools import cache

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.digits import words_as_cells
from revca._core.model.gates import Gates, gates_of_map
from revca._core.model.normal_form import with_fewest_gates
from revca._core.one_n import sat
from revca._runtime.limits import power_exceeds

_CELLS_TRIED = 4096
# The SAT solver is slow with many states, and stepping with more cases than this.
_MOST_CASES = 1 << 18


def has_order(automaton: Automaton, steps: int) -> bool:
    """Whether so many steps of a uniform automaton are the identity on the infinite line."""
    states, local = automaton.states, with_fewest_gates(automaton.local)
    row = later = np.random.default_rng(0).integers(states, size=_CELLS_TRIED)
    for _ in range(steps):
        later = automaton.step(later)
    if not np.array_equal(row, later):
        return False
    if local.affine:
        # The row held no proof, but one with a single 1, and one with none, do.
        rows = later = np.eye(2, steps * automaton.size, dtype=np.int64, k=-1)
        for _ in range(steps):
            later = automaton.step(later)
        return np.array_equal(rows, later)
    gates = Gates(states, steps * (automaton.size - 1) + 1)

    @cache
    def cell(time: int, place: int) -> int:
        """A wire for the cell whose neighbourhood, `time` steps before, starts at this place."""
        if not time:
            return gates.inputs[place]
        return local.compute(gates, lambda at: cell(time - 1, place + at))

    return not sat.can_differ(gates, cell(steps, 0), gates.inputs[steps * automaton.left])


def is_involution(automaton: Automaton) -> bool:
    """Whether two steps are the identity. Where they read few cells, every case is stepped."""
    local, states, middle = automaton.local, automaton.states, 2 * automaton.left
    if local.affine or power_exceeds(states, len(local.places), _MOST_CASES):
        return has_order(automaton, 2)
    read = {middle, *(first + second for first in local.places for second in local.places)}
    if power_exceeds(states, len(read), _MOST_CASES):
        return has_order(automaton, 2)
    cases = words_as_cells(np.arange(states ** len(read)), states, len(read))
    cells = dict(zip(read, cases.T, strict=True))

    @cache
    def stepped(place: int) -> Array:
        # Any cell can stand for one that does not matter.
        return local.evaluate(lambda at: cells.get(place + at, cells[middle]))

    return np.array_equal(local.evaluate(stepped), cells[middle])


def gates_for_order(automaton: Automaton, steps: int) -> int:
    """At most how many gates `has_order` builds."""
    local = with_fewest_gates(automaton.local)
    cells = (min(len(local.places) ** time, time * local.size + 1) for time in range(steps))
    return sum(cells) * gates_of_map(local)
