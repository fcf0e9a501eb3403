"""Preimages and Gardens of Eden from a machine, whose walks are the rows with a given image.

Their cost follows the number of states that the image leaves possible, and not the table.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.symbolic.diagrams import Budget
from revca._core.symbolic.machine import Machine
from revca._runtime.limits import require_memory
from revca._runtime.progress import report

# How many walks there are from each first state to each latest state.
_Tally: TypeAlias = Counter[tuple[int, int]]
_States: TypeAlias = frozenset[int]

_STEPS_PER_REPORT = 1 << 12
# NumPy adds this many of Python's integers in the time that one node takes.
_SUMS_PER_NODE = 32
_WALKS_PER_NODE = 8


class Walker:
    """Follows a machine along any number of images."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.states = machine.moves.shape[1]
        # [output][state] lists the cells that can be read, each with the next state.
        self.moves: list[list[list[tuple[int, int]]]] = [
            [[(cell, to) for cell, to in enumerate(row) if to >= 0] for row in by_state]
            for by_state in machine.moves.transpose(2, 0, 1).tolist()
        ]
        self.after, self.before = cache(self._after), cache(self._before)

    def starts(self) -> _States:
        return frozenset(range(len(self.machine.moves) if self.machine.accepting is None else 1))

    def extended(self, tally: _Tally, output: int, within: _States | None = None) -> _Tally:
        """The tally one output later, of the walks that land `within` some states if given."""
        longer: _Tally = Counter()
        for (first, state), walks in tally.items():
            for _, target in self.moves[output][state]:
                if within is None or target in within:
                    longer[first, target] += walks
        return longer

    def _after(self, states: _States, output: int) -> _States:
        return frozenset(target for state in states for _, target in self.moves[output][state])

    def _before(self, among: _States, output: int, later: _States) -> _States:
        moves = self.moves[output]
        return frozenset(state for state in among if any(to in later for _, to in moves[state]))


class MachineFibre:
    """The preimages of one row. Both passes over it take time linear in n."""

    def __init__(self, walker: Walker, target: Array) -> None:
        self._walker, accepting = walker, walker.machine.accepting
        self._outputs: list[int] = np.roll(target, walker.machine.lag).tolist()
        self._ring = accepting is None
        firsts = walker.starts()
        # On a ring, each lap leaves fewer states at which a closed walk can start.
        for _ in range(2 if self._ring else 1):
            lasts = firsts if accepting is None else frozenset(np.flatnonzero(accepting).tolist())
            self._viable = self._between(firsts, lasts)
            firsts = self._viable[0] & self._viable[-1] if self._ring else self._viable[0]
        self._firsts = firsts

    @cached_property
    def count(self) -> int:
        tally = Counter({(first, first): 1 for first in self._firsts})
        for step, output in enumerate(self._outputs):
            if len(tally) > 64 or not step % _STEPS_PER_REPORT:
                report("Counting preimages", step, len(self._outputs))
                require_memory(len(tally) * (200 + step // 4), "counting preimages")
            tally = self._walker.extended(tally, output, self._viable[step + 1])
        return sum(walks for ends, walks in tally.items() if not self._ring or ends[0] == ends[1])

    def __iter__(self) -> Iterator[Array]:
        for first in sorted(self._firsts):
            alone = frozenset([first])
            yield from self._rows(self._between(alone, alone) if self._ring else self._viable)

    def _between(self, firsts: _States, lasts: _States) -> list[_States]:
        """For each step, the states on some walk from `firsts` into `lasts`."""
        walker, viable, n = self._walker, [firsts], len(self._outputs)
        for step, output in enumerate(self._outputs):
            viable.append(walker.after(viable[-1], output))
            self._watch(step)
        viable[-1] &= lasts
        for step in range(n - 1, -1, -1):
            viable[step] = walker.before(viable[step], self._outputs[step], viable[step + 1])
            self._watch(n - step)
        return viable

    def _watch(self, step: int) -> None:
        if not step % 256:
            walker = self._walker
            report("Finding preimages", step, len(self._outputs))
            sets = walker.after.cache_info().currsize + walker.before.cache_info().currsize
            require_memory(sets * (400 + 4 * len(walker.machine.moves)), "finding preimages")

    def _rows(self, viable: list[_States]) -> Iterator[Array]:
        """The cells of each walk through the viable states, depth first. None is a dead end."""
        walker, n = self._walker, len(self._outputs)
        cells, pending = [0] * n, [(0, 0, state) for state in viable[0]]
        while pending:
            step, last_cell, state = pending.pop()
            cells[step - 1] = last_cell  # At step 0 a dummy, which the last step overwrites.
            if step == n:
                yield np.array(cells, cell_type(walker.states))
                continue
            moves = reversed(walker.moves[self._outputs[step]][state])
            pending += [(step + 1, cell, to) for cell, to in moves if to in viable[step + 1]]


def garden_of_eden(walker: Walker, image: Array) -> Array:
    """A row with no preimage, given a row with several, by the method of conditional expectations.

    Rows have one preimage on average. Follow `image` until some next output would leave the rows
    that begin so with less than that, take it, and keep to the rarest output from then on.
    """
    machine, budget = walker.machine, Budget()
    row = np.roll(image, machine.lag)
    endings = list(_endings(machine, len(row), budget))
    tally = Counter({(first, first): 1 for first in walker.starts()})
    for step in range(len(row)):
        budget.spend(len(tally) * walker.states // _WALKS_PER_NODE)
        known = min(len(row) - 1 - step, len(endings) - 1)
        options = [walker.extended(tally, output) for output in range(walker.states)]
        rows = [
            sum(walks * endings[known][state, first] for (first, state), walks in option.items())
            for option in options
        ]
        if min(rows) < walker.states**known:
            row[step] = rows.index(min(rows))
        tally = options[row[step]]
    return np.roll(row, -machine.lag)


def _endings(machine: Machine, most: int, budget: Budget) -> Iterable[Array]:
    """For t = 0, 1, ...: [state, first] counts the walks of t steps that finish one from `first`.

    It stops once a step only multiplies every count by the number of states, as all later ones do.
    """
    count, states, _ = machine.moves.shape
    accepting = machine.accepting
    budget.spend(count * (count if accepting is None else 1) // _WALKS_PER_NODE)
    ends = np.eye(count, dtype=np.bool_) if accepting is None else accepting[:, None]
    # The last row is for the state -1, which has no walks.
    counts = np.vstack([ends, np.zeros_like(ends[:1])]).astype(np.int64)
    for steps in range(most):
        yield counts.astype(object, copy=False)
        budget.spend(counts.size * states // _SUMS_PER_NODE)
        require_memory((steps + 2) * counts.size * 32, "finding a Garden of Eden")
        if states ** (steps + 2) >= 2**62:
            counts = counts.astype(object)
        longer = np.zeros_like(counts)
        for targets in machine.moves.reshape(count, -1).T:
            longer[:-1][targets >= 0] += counts[targets[targets >= 0]]
        if np.array_equal(longer, states * counts):
            return
        counts = longer
