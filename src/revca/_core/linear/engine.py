"""Affine automata, by the algebra of polynomials. FLINT is loaded only when an offer is taken."""

from functools import partial
from itertools import starmap

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.automaton import Cellular
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.stage import Stage
from revca._core.offers import KERNEL_SECONDS, Decision, Engine, Fibres, LazyFibre, Offer
from revca._core.one_n import matrix
from revca._core.one_n.matrix_engine import elimination_seconds
from revca._core.planner import PreimageSearch
from revca._runtime.progress import expect
from revca._runtime.waiting import flint_job

_SECONDS_PER_BAND_STEP = 2e-9
# A banded system of fewer steps needs no compiled kernel.
_MOST_PLAIN_BAND_STEPS = 7000
_SECONDS_PER_COEFFICIENT = 2e-7
_SECONDS_PER_WINDOW_ENTRY = 1e-7
_QUICK_SQUARING_SECONDS = 0.2


class Linear(Engine):
    name = "linear"

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        if not (rule := _affine_automaton(stage)):
            return None

        def run() -> ReversibilitySequence:
            from revca._core.linear import rules

            return rules.sequence(rule)

        return Offer(0, run, final=True)

    def terms(self, stage: Stage, count: int) -> Offer[str] | None:
        if not (rule := _affine_automaton(stage)):
            return None

        def run() -> str:
            from revca._core.linear import rules

            return rules.terms(rule, count)

        return Offer(0, run)

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        if not (rule := _affine_automaton(stage)):
            return None

        def run() -> Decision:
            from revca._core.linear import rules

            def collision() -> Array:
                if _band_seconds(rule) < elimination_seconds(rule):
                    return rules.collision(rule, rule.n)
                return np.array(matrix.collision(rule.affine))

            return Decision(None if rules.is_reversible(rule, rule.n) else collision)

        return Offer(_window_seconds(rule), run)

    def nullity(self, stage: Stage) -> Offer[int] | None:
        if not (rule := _affine_automaton(stage)):
            return None

        def run() -> int:
            from revca._core.linear import rules

            return rules.modulo(rule, rule.states).nullity(rule.n)

        return Offer(_window_seconds(rule), run)

    def garden_of_eden(self, stage: Stage, image: Array) -> Offer[Array] | None:
        if not (rule := _affine_automaton(stage)):
            return None

        def run() -> Array:
            from revca._core.linear import rules

            return rules.garden_of_eden(rule, image)

        return Offer(_band_seconds(rule), run)

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        if not (rule := _affine_automaton(stage)):
            return None

        def run() -> Fibres:
            from revca._core.linear import rules

            return lambda targets: starmap(LazyFibre.of, rules.preimages(rule, targets))

        return Offer(_band_seconds(rule), run)

    def power(self, stage: Stage, rows: Array, steps: int) -> Offer[Array] | None:
        if not (stage.rotates and stage.is_affine):
            return None
        lanes, n = stage.lanes, stage.n
        per_squaring = (lanes + len(rows) + 1) * lanes**2 * (n + 20) * _SECONDS_PER_COEFFICIENT
        seconds = steps.bit_length() * per_squaring

        def run() -> Array:
            from revca._core.cycles.powers import on_a_ring

            impulses = np.zeros((lanes + 1, lanes * n), cell_type(stage.states))
            impulses[range(lanes), range(0, lanes * n, n)] = 1
            if steps > 0:
                responses = stage.step(impulses)
            else:
                responses = np.array(PreimageSearch(self.planner.using(), stage).first(impulses, 1))
            responses = responses.reshape(-1, lanes, n)
            work = partial(on_a_ring, responses, stage.states, rows, abs(steps))
            if not (quick := per_squaring < _QUICK_SQUARING_SECONDS):
                expect(seconds, "Squaring the rule", at_most=True)
            return flint_job("Squaring the rule", work, quick=quick)

        return Offer(seconds, run)


def _affine_automaton(stage: Stage) -> Cellular | None:
    """The stage, if each of its lanes has one affine map for all cells."""
    if not isinstance(stage, Cellular) or len(stage.maps) > stage.lanes:
        return None
    return stage if all(local.affine for local in stage.maps) else None


def _window_seconds(rule: Cellular) -> float:
    """One lane needs only polynomials. Several need matrices as large as their windows."""
    return 0 if rule.lanes == 1 else (rule.lanes * rule.size) ** 2 * _SECONDS_PER_WINDOW_ENTRY


def _band_seconds(rule: Cellular) -> float:
    # A ring is folded in half, which doubles its band.
    band = rule.lanes * min(2 * rule.size if rule.boundary.is_ring else rule.size, rule.n)
    steps = min(rule.cells, 1 << 64) * band**2
    return steps * _SECONDS_PER_BAND_STEP + (
        KERNEL_SECONDS if steps > _MOST_PLAIN_BAND_STEPS else 1e-3
    )
