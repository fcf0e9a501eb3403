"""Proves a rule irreversible from some n on, and decides the n before that.

For a loop of d cells, each residue mod d needs one family. The search tries short loops and short
rows first, and then more loops, longer rows and more conflicts.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from math import ceil
from typing import NamedTuple

from revca._core.model.automaton import Cellular
from revca._core.model.stage import Stage
from revca._core.pumping.budget import Budget
from revca._core.pumping.family import (
    Family,
    block_of,
    enough_copies,
    from_collision,
    is_ring,
    replayed,
)
from revca._core.pumping.solver import DECIDING, Outline, Solver
from revca._runtime.limits import limit
from revca._runtime.progress import report


class _Effort(NamedTuple):
    """How hard one round of the search tries."""

    windows: int
    """The cells in a head and a tail together, in windows."""
    loops: int
    """How many lengths of loop are tried."""
    share: float
    """The part of the limit on conflicts that each question gets."""


_ROUNDS = (_Effort(1, 2, 0.0025), _Effort(2, 4, 0.025), _Effort(5, 8, 0.05), _Effort(11, 12, 0.1))
_CONFLICTS_FOR_A_LOOP = 2000
# A ring is asked for a loop of equal rows only after those of up to this many cells that differ.
_SHORT_LOOP = 4
# A loop is at most this many blocks longer than a window.
_MOST_EXTRA_BLOCKS = 16


class Search:
    """The families of one cellular stage that have been found so far."""

    def __init__(self, stage: Stage, budget: Budget | None = None) -> None:
        self.stage = stage
        self.solver = Solver(stage, budget)
        self.families: list[Family] = []
        self._loops: dict[int, bool] = {}

    def pump(self, residue: int = 0, modulus: int = 1) -> int | None:
        """An n from which the families hold the whole class, if enough of them are found."""
        for effort in _ROUNDS:
            loops = (loop for loop in self.loops() if loop[0] % modulus == 0)
            for step, differs in islice(loops, effort.loops):
                starts = []
                for own in range(residue, step, modulus):
                    report("Pumping collisions")
                    if not (family := self._family(own, step, differs, effort)):
                        break
                    starts.append(family.start)
                else:
                    return max(starts)
        return None

    def terms(self, count: int, moduli: Sequence[int] = (1,)) -> str:
        """The terms for n = 1 to `count`, where only multiples of these moduli can be 0.

        The solver gets each of those that no family holds.
        """
        doubtful = {n for modulus in moduli for n in range(modulus, count + 1, modulus)}
        low = 1
        while low <= count:
            # None of these divides another, so none can spare the solver another.
            sizes = [n for n in range(low, min(2 * low, count + 1)) if n in doubtful]
            left = [n for n in sizes if not any(family.holds(n) for family in self.families)]
            for n, rows in zip(left, self.solver.collisions(left), strict=True):
                report(DECIDING, n**2, count**2)
                if rows is None:
                    doubtful.remove(n)
                elif (family := from_collision(self.stage, rows)).step:
                    self.families.append(family)
            low *= 2
        return "".join("0" if n in doubtful else "1" for n in range(1, count + 1))

    def loops(self) -> Iterator[tuple[int, bool]]:
        """The lengths that a loop may have, and whether its rows differ, most promising first."""
        block = block_of(self.stage)
        longest = self.stage.window + _MOST_EXTRA_BLOCKS * block
        equal_before = _SHORT_LOOP + 1 if self.stage.rotates else block
        for step in range(block, longest + 1, block):
            if step == equal_before:
                yield block, False
            if self.may_loop(step):
                yield step, True

    def may_loop(self, step: int) -> bool:
        """Whether a loop of `step` cells may have rows that differ, and so collide on a ring."""
        if not (isinstance(self.stage, Cellular) or self.stage.rotates):
            return True  # A run of stages has no ring to ask about.
        if any(may and step % shorter == 0 for shorter, may in self._loops.items()):
            return True
        if step not in self._loops:
            rows = self.solver.ring_collision(step, _CONFLICTS_FOR_A_LOOP)
            self._loops[step] = rows is not None
            if rows is not None and is_ring(self.stage):
                self.families.append(from_collision(self.stage, rows))
        return self._loops[step]

    def _family(self, residue: int, step: int, differs: bool, effort: _Effort) -> Family | None:
        """A family that holds all large n = residue mod step: one already found, or a new one."""
        stage = self.stage
        for family in self.families:
            divides = family.step > 0 and step % family.step == 0
            if divides and (residue - family.start) % family.step == 0:
                return family
        window = stage.window
        # Few n below a window are in any family, and on a ring the primes among them are left.
        self.solver.budget.require_cells(window**2 // (window.bit_length() if stage.rotates else 2))
        # There is room for the rows to differ at any of a hybrid's rules.
        cells = effort.windows * window + block_of(stage) - 1
        cells += (residue - cells) % step
        if stage.rotates:
            heads = [cells]
        else:
            # Rows that are equal along the loop may well be equal all the way to one edge.
            heads = [cells // 2] if differs or effort.windows > 2 else [cells, 0, cells // 2]
        conflicts = effort.share * limit("max_conflicts")
        if stage.rotates and not differs:
            # On a ring, equal rows need a diamond, which is either easy to find or absent.
            conflicts /= 8
        for head in heads:
            outline = Outline(head, step, cells - head, (enough_copies(stage, step),), differs)
            if found := self.solver.family(outline, ceil(conflicts)):
                self.families.append(replayed(stage, found))
                return self.families[-1]
        return None
