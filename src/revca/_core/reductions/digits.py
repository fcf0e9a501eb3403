"""A rule that is linear over GF(p**k) is linear mod p on k lanes, one for each digit of a cell."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from revca._core.lowering import lower
from revca._core.model.arrays import Array, cell_type
from revca._core.model.automaton import Automaton, Lanes
from revca._core.model.boundary import Boundary
from revca._core.model.cycle_structure import Cycles, Orbit
from revca._core.model.field import digits, from_digits
from revca._core.model.field_map import responses
from revca._core.model.local_maps import AffineMap
from revca._core.model.residues import prime_powers
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.shape import exact_log
from revca._core.model.stage import Affine, Stage
from revca._core.offers import Decision, Fibre, Fibres, LazyFibre, Offer
from revca._core.one_n.matrix_engine import (
    affine_cycles,
    affine_orbit,
    affine_power,
    elimination_seconds,
    small_matrix,
)
from revca._core.planner import Engine, PreimageSearch

_T = TypeVar("_T")

# For powering on a ring.
_SECONDS_PER_CELL = 1e-4


class Digits:
    """An additive automaton, as the `linear` map of its digits plus an `offset`."""

    def __init__(self, automaton: Automaton) -> None:
        self.automaton = automaton
        (self.prime,) = prime_powers(automaton.states)
        self.degree = exact_log(automaton.states, self.prime) or 1

    @cached_property
    def linear(self) -> Stage:
        rule, prime, degree = self.automaton, self.prime, self.degree
        constant, images = responses(rule.local, prime, degree)
        # [place, digit read, digit written]
        blocks = digits(images, prime, degree) - digits(constant, prime, degree)
        places = [lane * rule.size + at for at in rule.local.places for lane in range(degree)]
        maps = tuple(
            AffineMap(prime, degree * rule.size, dict(zip(places, weights, strict=True)))
            for weights in blocks.reshape(-1, degree).T.tolist()
        )
        return lower(Lanes(maps, rule.left, Boundary(rule.boundary.kind), n=rule.n))

    @cached_property
    def offset(self) -> Array:
        """The digits of the image of zeros, which holds the rule's constant and the edges'."""
        return self.split(self.automaton.step(np.zeros(self.automaton.n, np.int64)))

    @property
    def affine(self) -> Affine:
        return small_matrix(self.linear)._replace(constant=self.offset)

    def split(self, rows: Array) -> Array:
        lanes = digits(rows, self.prime, self.degree).swapaxes(-1, -2)
        return lanes.reshape(*rows.shape[:-1], -1).astype(cell_type(self.prime))

    def join(self, rows: Array) -> Array:
        lanes = rows.reshape(*rows.shape[:-1], self.degree, -1).swapaxes(-1, -2)
        return from_digits(lanes, self.prime).astype(cell_type(self.automaton.states))

    def without_offset(self, images: Array) -> Array:
        """The images under `linear` of the rows that the automaton takes to these."""
        lanes: Array = (self.split(images).astype(np.int64) - self.offset) % self.prime
        return lanes.astype(cell_type(self.prime))


class ByDigits(Engine[Automaton]):
    name = "linear"
    takes = Automaton

    def sequence(self, stage: Automaton) -> Offer[ReversibilitySequence] | None:
        return _offer(stage, lambda rule: self.planner.sequence(rule.linear))

    def terms(self, stage: Automaton, count: int) -> Offer[str] | None:
        return _offer(stage, lambda rule: self.planner.terms(rule.linear, count))

    def decide(self, stage: Automaton) -> Offer[Decision] | None:
        return _offer(stage, lambda rule: self.planner.decide(rule.linear).carried(rule.join))

    def garden_of_eden(self, stage: Automaton, image: Array) -> Offer[Array] | None:
        def run(rule: Digits) -> Array:
            garden = self.planner.garden_of_eden(rule.linear, rule.without_offset(image))
            return rule.join(garden.astype(np.int64) + rule.offset)

        return _offer(stage, run)

    def fibres(self, stage: Automaton) -> Offer[Fibres] | None:
        def fibres(rule: Digits, search: PreimageSearch, targets: Array) -> Iterator[Fibre]:
            def rows(target: Array) -> Iterator[Array]:
                return map(rule.join, search.rows(target))

            for target in rule.without_offset(targets):
                yield LazyFibre(partial(search.count, target), partial(rows, target))

        def run(rule: Digits) -> Fibres:
            return partial(fibres, rule, PreimageSearch(self.planner, rule.linear))

        return _offer(stage, run)

    def power(self, stage: Automaton, rows: Array, steps: int) -> Offer[Array] | None:
        if not _is_additive(stage):
            return None
        rule = Digits(stage)
        if stage.rotates and not rule.offset.any():
            lanes = partial(self.planner.using().power, rule.linear, rule.split(rows), steps)
            return Offer(stage.n * _SECONDS_PER_CELL, lambda: rule.join(lanes()))
        seconds = steps.bit_length() * elimination_seconds(rule.linear)
        return Offer(seconds, lambda: rule.join(affine_power(rule.affine, rule.split(rows), steps)))

    def cycles(self, stage: Automaton) -> Offer[Cycles] | None:
        return _offer(stage, lambda rule: affine_cycles(rule.affine, stage.n))

    def orbit(self, stage: Automaton, row: Array) -> Offer[Orbit] | None:
        return _offer(stage, lambda rule: affine_orbit(rule.affine, rule.split(row)))


def _offer(stage: Automaton, run: Callable[[Digits], _T]) -> Offer[_T] | None:
    return Offer(0, lambda: run(Digits(stage)), final=True) if _is_additive(stage) else None


def _is_additive(stage: Automaton) -> bool:
    return stage.is_uniform and stage.local.is_additive
