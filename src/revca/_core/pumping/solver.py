"""Pumping's questions to the SAT solver, all of which draw on one budget of conflicts."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Cellular
from revca._core.model.boundary import RING
from revca._core.model.gates import BYTES_PER_GATE, Gates
from revca._core.model.stage import Stage
from revca._core.one_n import enumeration, sat
from revca._core.one_n.images import all_images
from revca._core.one_n.sat import Attempt, Miter
from revca._core.pumping.budget import Budget
from revca._core.pumping.family import Family
from revca._runtime.limits import limit, power_exceeds, require_memory
from revca._runtime.offloading import map_in_processes

# Enumeration takes over a short row once the solver has met this many conflicts.
_CONFLICTS_BEFORE_ENUMERATING = 4000
_MOST_ENUMERATED = 1 << 22
DECIDING = "Deciding the n that are left"

# A search that is run again with a larger budget finds its earlier answers here. It is charged
# for them again, so what it does never depends on what has been asked before.
_answers: WeakKeyDictionary[Stage, dict[Hashable, Attempt]] = WeakKeyDictionary()


class Outline(NamedTuple):
    """A question to the solver: the lengths of a family's parts, whose cells it chooses."""

    head: int
    loop: int
    tail: int
    copies: tuple[int, ...]
    """The k at which the rows must collide."""
    loop_differs: bool | None
    """Whether the loop's two rows do. None leaves it open, and the rows at k = 0 must differ."""


class Solver:
    """Looks for collisions of one cellular stage, and counts the conflicts against the limit."""

    def __init__(self, stage: Stage, budget: Budget | None = None) -> None:
        self.stage = stage
        self._answers = _answers.setdefault(stage, {})
        self.budget = budget or Budget(stage, "max_pumping")

    def family(self, outline: Outline, conflicts: int) -> Family | None:
        """A family with this outline, if one is found within so many conflicts; not replayed."""
        cells = sum(outline.head + k * outline.loop + outline.tail for k in outline.copies)
        rows = self._ask(outline, cells, conflicts, partial(_miter, self.stage, outline))
        if rows is None:
            return None
        ends = [outline.head, outline.head + outline.loop]
        return Family(*np.split(rows.reshape(2, self.stage.lanes, -1), ends, axis=-1))

    def ring_collision(self, n: int, conflicts: int) -> Array | None:
        """A collision on a ring of n cells, if it is found within so many conflicts."""
        ring: Stage = self.stage
        key: Hashable = n
        if isinstance(ring, Cellular) and not ring.boundary.is_ring:
            ring, key = replace(ring, boundary=RING), (RING, n)
        return self._ask(key, n, conflicts, lambda: Miter.of_stage(ring.at(n)))

    def collisions(self, sizes: Sequence[int]) -> Iterator[Array | None]:
        """For each n, a collision, or None if it is proved that there is none."""
        self.budget.spend(sum(map(self.budget.writing_cost, sizes)))
        most = {n: self.budget.affordable(n, limit("max_conflicts")) for n in sizes}
        unknown = [n for n in sizes if not self._is_settled(n, most[n])]
        # Only the stage goes to the workers, and not the answers so far.
        stage = self.stage
        attempts = map_in_processes(DECIDING, lambda n: _decide(stage.at(n), most[n]), unknown)
        with closing(attempts):
            for n in sizes:
                if n in unknown:
                    self._answers[n] = next(attempts)
                if not self._charged(n, n, most[n]):
                    raise sat.too_many_conflicts()
                yield self._answers[n].rows

    def _ask(
        self, key: Hashable, cells: int, conflicts: int, miter: Callable[[], Miter]
    ) -> Array | None:
        self.budget.spend(self.budget.writing_cost(cells))
        most = self.budget.affordable(cells, min(conflicts, limit("max_conflicts")))
        if not self._is_settled(key, most):
            self._answers[key] = miter().attempt(most)
        return self._answers[key].rows if self._charged(key, cells, most) else None

    def _is_settled(self, key: Hashable, most: int) -> bool:
        """Whether it is known what the solver finds within `most` conflicts."""
        known = self._answers.get(key)
        return known is not None and (known.is_decided or known.conflicts >= most)

    def _charged(self, key: Hashable, cells: int, most: int) -> bool:
        """Spend what a question took, and say whether that decided it."""
        known = self._answers[key]
        self.budget.spend(min(known.conflicts, most) * self.budget.conflict_cost(cells))
        return known.is_decided and known.conflicts < most


def _decide(stage: Stage, most: int) -> Attempt:
    """Look for a collision by SAT, and by enumeration if the row is short and SAT is slow."""
    miter, most_rows = Miter.of_stage(stage), min(_MOST_ENUMERATED, limit("max_configurations"))
    if most <= _CONFLICTS_BEFORE_ENUMERATING or power_exceeds(stage.states, stage.cells, most_rows):
        return miter.attempt(most)
    if (attempt := miter.attempt(_CONFLICTS_BEFORE_ENUMERATING)).is_decided:
        return attempt
    images, rows = all_images(stage), None
    if not enumeration.is_bijection(images):
        rows = enumeration.collision(images, stage.states, stage.cells)
    return Attempt(True, rows, attempt.conflicts)


def _miter(stage: Stage, outline: Outline) -> Miter:
    """An outline's SAT problem, on each lane's head, loop and tail. Loop copies share gates."""
    head, loop, tail, copies, loop_differs = outline
    length = head + loop + tail
    gates = Gates(stage.states, stage.lanes * length)
    lanes = [gates.inputs[start : start + length] for start in range(0, len(gates.inputs), length)]
    outputs: list[int] = []
    for k in copies:
        row = stage.at(head + k * loop + tail)
        require_memory(row.gate_count * BYTES_PER_GATE, "the circuit")
        parts = ([*own[:head], *own[head : head + loop] * k, *own[head + loop :]] for own in lanes)
        outputs += row.compute(gates, [cell for lane in parts for cell in lane])
    gates.outputs = list(dict.fromkeys(outputs))
    cells = range(len(gates.inputs))
    looped = [cell for cell in cells if head <= cell % length < head + loop]
    others = [cell for cell in cells if not head <= cell % length < head + loop]
    if loop_differs:
        # On a ring the loop may as well start where it differs.
        return Miter.of(gates, among=looped[::loop] if stage.rotates else looped)
    return Miter.of(gates, None if loop_differs is None else set(others), others)
