"""Affine automata, by the algebra of polynomials. FLINT is loaded only when an offer is taken."""

from functools import partial
from itertools import starmap

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.automaton import Cellular
from revca._core.model.sequence import ReversibilitySequence
from revca._core.offers import KERNEL_SECONDS, Decision, Fibres, LazyFibre, Offer
from revca._core.planner import Engine, PreimageSearch
from revca._runtime.progress import expect
from revca._runtime.waiting import flint_job

_SECONDS_PER_BAND_STEP = 2e-9
# A banded system of fewer steps needs no compiled kernel.
_MOST_PLAIN_BAND_STEPS = 7000
_SECONDS_PER_COEFFICIENT = 2e-7
_SECONDS_PER_WINDOW_ENTRY = 1e-7
_QUICK_SQUARING_SECONDS = 0.2


class Linear(Engine[Cellular]):
    name = "linear"
    takes = Cellular

    def sequence(self, stage: Cellular) -> Offer[ReversibilitySequence] | None:
        if not has_affine_lanes(stage):
            return None

        def run() -> ReversibilitySequence:
            from revca._core.linear import rules

            return rules.sequence(stage)

        return Offer(0, run, final=True)

    def terms(self, stage: Cellular, count: int) -> Offer[str] | None:
        if not has_affine_lanes(stage):
            return None

        def run() -> str:
            from revca._core.linear import rules

            return rules.terms(stage, count)

        return Offer(0, run)

    def decide(self, stage: Cellular) -> Offer[Decision] | None:
        if not has_affine_lanes(stage):
            return None

        def run() -> Decision:
            from revca._core.linear import rules
            from revca._core.linear.polynomials import primes_of
            from revca._core.one_n import matrix
            from revca._core.one_n.matrix_engine import elimination_seconds

            def collision() -> Array:
                if _band_seconds(stage) < elimination_seconds(stage):
                    return rules.collision(stage, stage.n)
                return np.array(matrix.collision(stage.affine))

            for prime in primes_of(stage.states):
                part = rules.modulo(stage, prime)
                if not part.is_reversible(stage.n):
                    return Decision(collision, nullity=partial(part.nullity, stage.n))
            return Decision(None)

        return Offer(_window_seconds(stage), run)

    def nullity(self, stage: Cellular) -> Offer[int] | None:
        if not has_affine_lanes(stage):
            return None

        def run() -> int:
            from revca._core.linear import rules

            return rules.modulo(stage, stage.states).nullity(stage.n)

        return Offer(_window_seconds(stage), run)

    def garden_of_eden(self, stage: Cellular, image: Array) -> Offer[Array] | None:
        if not has_affine_lanes(stage):
            return None

        def run() -> Array:
            from revca._core.linear import rules

            return rules.garden_of_eden(stage, image)

        return Offer(_band_seconds(stage), run)

    def fibres(self, stage: Cellular) -> Offer[Fibres] | None:
        if not has_affine_lanes(stage):
            return None

        def run() -> Fibres:
            from revca._core.linear import rules

            return lambda targets: starmap(LazyFibre.of, rules.preimages(stage, targets))

        return Offer(_band_seconds(stage), run)

    def power(self, stage: Cellular, rows: Array, steps: int) -> Offer[Array] | None:
        if not (stage.rotates and stage.is_affine):
            return None
        lanes, n = stage.lanes, stage.n
        per_squaring = (lanes + len(rows) + 1) * lanes**2 * (n + 20) * _SECONDS_PER_COEFFICIENT
        seconds = steps.bit_length() * per_squaring

        def run() -> Array:
            from revca._core.cycles.powers import on_a_ring

            # A single 1 in each lane, and last a row of zeros: their images give the whole map.
            impulses = np.zeros((lanes + 1, lanes * n), cell_type(stage.states))
            impulses[range(lanes), range(0, lanes * n, n)] = 1
            if steps > 0:
                responses = stage.step(impulses)
            else:
                responses = np.array(PreimageSearch(self.planner.using(), stage).first(impulses, 1))
            responses = responses.reshape(-1, lanes, n)
            work = partial(on_a_ring, responses, stage.states, rows, abs(steps))
            quick = per_squaring < _QUICK_SQUARING_SECONDS
            if not quick:
                expect(seconds, "Squaring the rule", at_most=True)
            return flint_job("Squaring the rule", work, quick=quick)

        return Offer(seconds, run)


def has_affine_lanes(stage: Cellular) -> bool:
    """Whether each lane has one affine map for all its cells."""
    if len(stage.maps) == 1:
        return stage.maps[0].affine is not None
    return len(stage.maps) == stage.lanes and all(local.affine for local in stage.maps)


def _window_seconds(rule: Cellular) -> float:
    """The price of a verdict: one lane needs polynomials, and several need matrices of windows."""
    return 0 if rule.lanes == 1 else (rule.lanes * rule.size) ** 2 * _SECONDS_PER_WINDOW_ENTRY


def _band_seconds(rule: Cellular) -> float:
    """The price of solving the rule's banded system of equations."""
    # A ring is folded in half, which doubles its band.
    band = rule.lanes * min(2 * rule.size if rule.boundary.is_ring else rule.size, rule.n)
    steps = min(rule.cells, 1 << 64) * band**2
    start_up = KERNEL_SECONDS if steps > _MOST_PLAIN_BAND_STEPS else 1e-3
    return start_up + steps * _SECONDS_PER_BAND_STEP
