"""Affine automata, by the algebra of polynomials. FLINT is loaded only when an offer is taken."""

from collections.abc import Iterator
from functools import partial
from itertools import starmap
from typing import TYPE_CHECKING

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.automaton import Cellular
from revca._core.model.sequence import ReversibilitySequence
from revca._core.offers import KERNEL_SECONDS, Decision, Fibres, LazyFibre, Offer
from revca._core.planner import Engine, PreimageSearch
from revca._runtime.extras import LazyModule
from revca._runtime.offloading import flint_job
from revca._runtime.progress import expect

if TYPE_CHECKING:
    from revca._core.linear import rules
else:
    rules = LazyModule("revca._core.linear.rules")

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
        return Offer(0, lambda: rules.sequence(stage), final=True)

    def terms(self, stage: Cellular, count: int) -> Offer[str] | None:
        return Offer(0, lambda: rules.terms(stage, count)) if has_affine_lanes(stage) else None

    def decide(self, stage: Cellular) -> Offer[Decision] | None:
        def run() -> Decision:
            if (nullity := rules.loss(stage, stage.n)) is None:
                return Decision(None)
            return Decision(partial(_collision, stage), nullity=nullity)

        return Offer(_window_seconds(stage), run) if has_affine_lanes(stage) else None

    def nullity(self, stage: Cellular) -> Offer[int] | None:
        if not has_affine_lanes(stage):
            return None
        return Offer(
            _window_seconds(stage), lambda: rules.modulo(stage, stage.states).nullity(stage.n)
        )

    def garden_of_eden(self, stage: Cellular, image: Array) -> Offer[Array] | None:
        if not has_affine_lanes(stage):
            return None
        return Offer(_band_seconds(stage), lambda: rules.garden_of_eden(stage, image))

    def fibres(self, stage: Cellular) -> Offer[Fibres] | None:
        def fibres(targets: Array) -> Iterator[LazyFibre]:
            return starmap(LazyFibre.of, rules.preimages(stage, targets))

        return Offer(_band_seconds(stage), lambda: fibres) if has_affine_lanes(stage) else None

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


def _collision(rule: Cellular) -> Array:
    """Two rows with one image, from the band or from the whole matrix."""
    from revca._core.one_n import matrix, matrix_engine

    if _band_seconds(rule) < matrix_engine.elimination_seconds(rule):
        return rules.collision(rule, rule.n)
    return np.array(matrix.collision(rule.affine))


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
