"""A rule that reads only cells v apart splits the row into strands that never meet.

A ring of n cells is gcd(n, v) rings of n / gcd(n, v) cells under the rule of stride 1. With
constant edges it is v rows of about n / v cells.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import gcd, prod
from typing import TypeVar

import numpy as np

from revca._core.lowering import lower
from revca._core.model.arrays import Array, cell_type
from revca._core.model.automaton import Automaton, Strands
from revca._core.model.digits import abbreviate, format_digits
from revca._core.model.residues import Residues
from revca._core.model.sequence import (
    ReversibilitySequence,
    from_classes,
    from_repeating,
    proved_by,
)
from revca._core.model.stage import Stage
from revca._core.offers import Decision, Fibres, LazyFibre, Offer
from revca._core.planner import METHODS, Engine, PreimageSearch
from revca._runtime.limits import exceeded, limit, require_memory

_T = TypeVar("_T")


class ByStrands(Engine[Automaton]):
    name = "strands"
    takes = Automaton
    serves = METHODS

    def sequence(self, stage: Automaton) -> Offer[ReversibilitySequence] | None:
        return _offer(stage, self._sequence)

    def decide(self, stage: Automaton) -> Offer[Decision] | None:
        return _offer(stage, self._decide)

    def garden_of_eden(self, stage: Automaton, image: Array) -> Offer[Array] | None:
        return _offer(stage, self._garden)

    def fibres(self, stage: Automaton) -> Offer[Fibres] | None:
        return _offer(stage, self._fibres)

    def is_surjective(self, automaton: Automaton) -> Offer[bool] | None:
        return _offer(automaton, lambda strands, _: self.planner.is_surjective(strands.each))

    def shortest_orphan(self, automaton: Automaton) -> Offer[Sequence[int]] | None:
        def run(strands: Strands, _: int) -> Sequence[int]:
            word = self.planner.shortest_orphan(strands.each)
            spaced = [0] * ((len(word) - 1) * strands.stride + 1)
            spaced[:: strands.stride] = word
            return spaced

        return _offer(automaton, run)

    def _sequence(self, strands: Strands, _: int) -> ReversibilitySequence:
        each = self.planner.sequence(strands.each)
        return proved_by(whole_sequence(strands, each), each.method)

    def _decide(self, strands: Strands, n: int) -> Decision:
        """A collision of one strand is one of the whole row, with zeros in the other strands."""
        _, decision = self._lossy(strands, n)
        return decision.carried(lambda rows: _alone(strands, n, rows, 0))

    def _garden(self, strands: Strands, n: int) -> Array:
        strand, decision = self._lossy(strands, n)
        assert decision.collision
        row = self.planner.garden_of_eden(strand, strand.step(decision.collision()[0]))
        return _alone(strands, n, row, strands.shift)

    def _lossy(self, strands: Strands, n: int) -> tuple[Stage, Decision]:
        """A strand that is no bijection, if there is one, and the decision on it."""
        for length in lengths(strands, n):
            strand = lower(strands.each.at(length))
            if (decision := self.planner.decide(strand)).collision:
                break
        return strand, decision

    def _fibres(self, strands: Strands, n: int) -> Fibres:
        """A preimage is any choice of one for each strand."""
        each = {
            m: PreimageSearch(self.planner, lower(strands.each.at(m))) for m in lengths(strands, n)
        }
        parts = [(each[len(own)], own, (own - strands.shift) % n) for own in cells(strands, n)]

        def count(target: Array) -> int:
            return prod(search.count(target[outputs]) for search, _, outputs in parts)

        def rows(target: Array) -> Iterator[Array]:
            row, listings = np.empty_like(target), list[Iterator[Array]]()
            # An odometer: the last strand that has another preimage moves on, and the rest restart.
            while True:
                for search, own, outputs in parts[len(listings) :]:
                    listings.append(search.rows(target[outputs]))
                    if (first := next(listings[-1], None)) is None:
                        return
                    row[own] = first
                yield row.copy()
                while listings and (following := next(listings[-1], None)) is None:
                    listings.pop()
                if not listings:
                    return
                row[parts[len(listings) - 1][1]] = following

        return lambda targets: (LazyFibre(partial(count, t), partial(rows, t)) for t in targets)


def lengths(strands: Strands, n: int) -> list[int]:
    """The lengths that the strands of n cells have, longest first."""
    if strands.each.boundary.is_ring:
        return [n // gcd(n, strands.stride)]
    shortest, left_over = divmod(n, strands.stride)
    found = [shortest + 1, shortest] if left_over else [shortest]
    return [length for length in found if length]


def cells(strands: Strands, n: int) -> list[Array]:
    """The cells of each strand, in its order. Its outputs lie `shift` cells before them."""
    stride = strands.stride
    if not strands.each.boundary.is_ring:
        return [np.arange(first, n, stride) for first in range(min(n, stride))]
    count = gcd(n, stride)
    return list((np.arange(count)[:, None] + np.arange(n // count) * stride) % n)


def whole_sequence(strands: Strands, each: ReversibilitySequence) -> ReversibilitySequence:
    """The whole row's sequence, from that of one strand."""
    stride, on_ring = strands.stride, strands.each.boundary.is_ring
    if stride == 1:
        return each
    if not on_ring and stride * each.period > limit("max_period"):
        raise exceeded("max_period", f"the period divides {abbreviate(stride * each.period)}")
    rows = each.preperiod if on_ring else each.preperiod + each.period + 1
    require_memory(32 * stride * rows, "the sequence")
    sizes = np.arange(1, stride * rows + 1)
    # Entry k is the term for a strand of k cells. One of none is reversible.
    terms = np.frombuffer(f"1{each.terms(len(sizes))}".encode(), np.uint8) == ord("1")
    if not on_ring:
        shortest, longest = sizes // stride, (sizes + stride - 1) // stride
        both = terms[shortest] & terms[longest]
        return from_repeating(format_digits(both, 2), stride * each.period)
    # q divides n / gcd(n, v) when n has q's primes as often as q and v together have them.
    moduli = [q * gcd(stride, q ** stride.bit_length()) for q in each.moduli or ()]
    opening = format_digits(terms[sizes // np.gcd(sizes, stride)], 2)
    return from_classes(opening, map(Residues, moduli))


def _offer(stage: Automaton, run: Callable[[Strands, int], _T]) -> Offer[_T] | None:
    if not stage.strands:
        return None
    # Algebra can hold a period in fewer terms than the strands' sequences do.
    return Offer(0, partial(run, stage.strands, stage.n), final=not stage.local.affine)


def _alone(strands: Strands, n: int, rows: Array, shift: int) -> Array:
    """Rows of n cells that are these on one strand, moved left by `shift`, and else 0."""
    own = next(own for own in cells(strands, n) if len(own) == rows.shape[-1])
    whole = np.zeros((*rows.shape[:-1], n), cell_type(strands.each.states))
    whole[..., (own - shift) % n] = rows
    return whole
