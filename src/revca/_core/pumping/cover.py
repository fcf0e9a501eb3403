"""Few families of collisions that hold exactly the irreversible n of a proved sequence.

The large n of each class come first: by the solver, or else from a long collision, cut where it
repeats. Then each smaller n that is left starts the densest family that a brief search finds.
"""

from collections.abc import Callable
from itertools import islice
from math import lcm

from revca._core.model.arrays import Array
from revca._core.model.automaton import Cellular
from revca._core.model.digits import abbreviate
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.stage import Stage
from revca._core.pumping.family import (
    Family,
    block_of,
    cut,
    enough_copies,
    from_collision,
    hold_all,
    is_ring,
    last_failure,
    without_redundant,
)
from revca._core.pumping.search import Search
from revca._core.pumping.solver import Outline, Solver
from revca._runtime.limits import Trial, exceeded, limit
from revca._runtime.progress import report

# What the solver may spend where another method can take over, and on merging families.
_BRIEF_CONFLICTS = 100_000
_CONFLICTS_PER_MERGE = 1000
# The loops that are tried for one n: how many, and how long, in blocks of the rule.
_MOST_LOOPS, _LONGEST_LOOP = 4, 24
# In a row up to this long, the loop is tried at every place.
_SHORT_ROW = 8


class Cover:
    """Chooses the families for one stage and its sequence.

    `collision_at(n)` gives two rows of an irreversible n. `walk_at` gives some that repeat.
    """

    def __init__(
        self,
        stage: Stage,
        sequence: ReversibilitySequence,
        collision_at: Callable[[int], Array],
        walk_at: Callable[[int], Array],
    ) -> None:
        self._stage, self._sequence = stage, sequence
        self._collision_at, self._walk_at = collision_at, walk_at
        self._large, self._small = Search(stage), Search(stage)

    def families(self) -> list[Family]:
        classes = self._sequence.classes
        _require_room(sum(modulus * len(residues) for modulus, residues in classes.items()))
        for modulus, residues in classes.items():
            for residue in residues:
                self._hold_large(residue, modulus)
        large, chosen = without_redundant(self._large.families), list[Family]()
        for n in range(1, self._preperiod + 1):
            if n not in self._sequence and not any(family.holds(n) for family in chosen):
                report("Finding collisions", n, self._preperiod)
                chosen += self._holding(n, next((f for f in large if f.holds(n)), None))
                _require_room(_cells(chosen))
        return without_redundant(chosen + large)

    @property
    def _preperiod(self) -> int:
        """The n past which the sequence and all families for large n are periodic."""
        return max([self._sequence.preperiod, *(f.start for f in self._large.families)])

    def _hold_large(self, residue: int, modulus: int) -> None:
        """Add families until they hold all large n of a residue class."""
        families, pending = self._large.families, [(residue, modulus)]
        while pending:
            report("Finding collisions")
            residue, modulus = pending.pop()
            first = _first_in_class(self._preperiod + 1, residue, modulus)
            if hold_all(families, first, modulus) or self._pumped(residue, modulus):
                continue
            families.append(self._from_walk(residue, modulus))
            # Its loop may hold only a part of the class.
            finer = lcm(modulus, families[-1].step)
            _require_room(_cells(families) + finer)
            pending += [(each, finer) for each in range(residue, finer, modulus)]

    def _pumped(self, residue: int, modulus: int) -> bool:
        """Try to hold the class by a repeated ring, or by the solver. True if that worked."""
        stage, search = self._stage, self._large
        repeats = is_ring(stage) and residue == 0 and modulus % block_of(stage) == 0
        if repeats and modulus not in self._sequence:
            search.families.append(self._single(modulus))
            return True
        if stage.is_affine and isinstance(stage, Cellular):
            return False
        is_only_way = self._sequence.method in ("pumping", "differences")
        with Trial(max_pumping=limit("max_pumping") if is_only_way else _BRIEF_CONFLICTS):
            return search.pump(residue, modulus) is not None
        return False  # The trial ran out.

    def _from_walk(self, residue: int, modulus: int) -> Family:
        least = self._sequence.preperiod + 4 * self._stage.window + modulus
        while True:
            n = _first_in_class(least, residue, modulus)
            _require_room(n)
            if family := cut(self._stage, self._walk_at(n)):
                return family
            least *= 2

    def _holding(self, n: int, known: Family | None) -> list[Family]:
        """Families that hold n, given the densest one for large n that does."""
        with Trial(max_pumping=_BRIEF_CONFLICTS):
            if denser := self._starting_at(n, known):
                return [denser, from_collision(self._stage, denser.rows(0))]
        return [known or self._single(n)]

    def _single(self, n: int) -> Family:
        rows = None
        if self._sequence.method == "pumping":
            # The solver has found it before.
            with Trial():
                (rows,) = Solver(self._stage).collisions([n])
        return from_collision(self._stage, self._collision_at(n) if rows is None else rows)

    def _starting_at(self, n: int, known: Family | None) -> Family | None:
        """A family that starts at n and is denser than `known`, if one is soon found."""
        stage, block = self._stage, block_of(self._stage)
        steps = list(range(block, _LONGEST_LOOP * block + 1, block))
        if known:
            steps = [step for step in steps if step < known.step and known.step % step == 0]
        elif stage.rotates:
            steps = [step for step in steps if step < n]
        possible = (step for step in steps if self._may_start(n, step))
        heads = [n]
        if not stage.rotates:
            heads += range(n - 1, -1, -1) if n <= _SHORT_ROW else [0, n // 2]
        for step in islice(possible, _MOST_LOOPS):
            for head in heads:
                if family := self._solved(head, step, n - head):
                    return family
        return None

    def _may_start(self, n: int, step: int) -> bool:
        """Whether n, n + step, ... begin irreversible, and a loop of `step` cells may exist."""
        sequence = self._sequence
        sizes = range(n, max(n, sequence.preperiod) + _LONGEST_LOOP * step, step)
        if any(size in sequence for size in sizes):
            return False
        return step == block_of(self._stage) or self._small.may_loop(step)

    def _solved(self, head: int, step: int, tail: int) -> Family | None:
        """A family with these lengths. A few k are tried first, which turn most outlines down."""
        most = enough_copies(self._stage, step)
        for copies in ((0, 1, most), tuple(range(most + 1))):
            outline = Outline(head, step, tail, copies, None)
            family = self._small.solver.family(outline, _CONFLICTS_PER_MERGE)
            if family is None or last_failure(self._stage, family) is None:
                return family
        raise AssertionError(f"a collision with a loop of {step} cells did not replay")


def _first_in_class(least: int, residue: int, modulus: int) -> int:
    return least + (residue - least) % modulus


def _cells(families: list[Family]) -> int:
    return sum(family.start + family.step for family in families)


def _require_room(cells: int) -> None:
    if cells > limit("max_witness"):
        raise exceeded("max_witness", f"the rows would take {abbreviate(cells)} cells or more")
