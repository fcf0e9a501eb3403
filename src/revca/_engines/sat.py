"""Any stage at one n, and what a diamond proves of every n, by a SAT solver."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from revca._engines.engine import (
    LAST_RESORT,
    Decision,
    Engine,
    Fibres,
    InconclusiveError,
    LazyFibre,
    Offer,
    power,
)
from revca._lowering import lower
from revca._methods.circuit import diamonds, sat
from revca._model.automaton import Automaton
from revca._model.progress import report
from revca._model.sequence import ReversibilitySequence, from_classes, from_finite
from revca._model.stage import Stage
from revca._model.words import Words

_T = TypeVar("_T")

# Writing a gate's clauses, for each pair of states, with some conflicts to spare.
_SECONDS_PER_GATE = 1e-5
_LEAST_SECONDS = 0.01
_RATES = {"max_conflicts": 20_000, "max_solutions": 2000}
# All the rows too short to hold a diamond have at most about this many gates between them.
_MOST_GATES_FOR_SHORT_ROWS = 200_000


class Sat(Engine):
    name = "sat"

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        if not isinstance(stage, Automaton) or not stage.is_uniform:
            return None
        return _offer(stage, stage.size**2, partial(self._by_diamond, stage))

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        def run() -> Decision:
            rows = sat.collision(stage.gates, rotates=stage.rotates and stage.lanes == 1)
            return Decision(None if rows is None else lambda: rows)

        return _offer(stage, stage.cells, run)

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        def run() -> Fibres:
            count = partial(sat.count_preimages, stage.gates)
            rows = partial(sat.preimages, stage.gates)
            return lambda targets: (LazyFibre(partial(count, t), partial(rows, t)) for t in targets)

        return _offer(stage, stage.cells, run)

    def is_surjective(self, automaton: Automaton) -> Offer[bool] | None:
        def run() -> bool:
            if diamonds.diamond_length(automaton.local) is None:
                raise InconclusiveError
            return False

        return _offer(automaton, 8 * automaton.size, run)

    def _by_diamond(self, automaton: Automaton) -> ReversibilitySequence:
        """A triangular rule is undone cell by cell, and a diamond leaves short rows to decide."""
        local, size = automaton.local, automaton.size
        one_sided = automaton.boundary.kind == "fixed" and 0 in (automaton.left, automaton.right)
        if one_sided and diamonds.is_permutive(local, automaton.left):
            return from_classes("", [])
        if automaton.at(size**2).gate_count > _MOST_GATES_FOR_SHORT_ROWS:
            raise InconclusiveError
        permutive = any(diamonds.is_permutive(local, place) for place in (0, size - 1))
        if permutive or (length := diamonds.diamond_length(local)) is None:
            raise InconclusiveError
        terms = ""
        for n in range(1, length):
            report("Deciding each n", n - 1, length)
            terms += (
                "0" if self.planner.using("sat").decide(lower(automaton.at(n))).collision else "1"
            )
        return from_finite(terms)


def _offer(stage: Stage, cells: int, run: Callable[[], _T]) -> Offer[_T]:
    """For a formula with the gates of this many cells."""
    if stage.is_affine:
        # Long sums are the worst case for a solver, and elimination takes them all.
        return Offer(LAST_RESORT, run)
    each = max(4.0, stage.gate_count / cells / 4) if isinstance(stage, Words) else 4.0
    for local in stage.local_maps[:8]:
        reads = max(len(local.places), 1)
        each = max(each, power(stage.states, reads) / reads if local.is_shapeless else reads)
    seconds = min(cells, 1 << 64) * each * stage.states**2 * _SECONDS_PER_GATE
    return Offer(_LEAST_SECONDS + seconds, run, _RATES)
