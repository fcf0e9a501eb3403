"""A rule that reads only cells v apart splits the row into strands that never meet.

A ring of n cells is gcd(n, v) rings of n / gcd(n, v) cells under the rule of stride 1. With
constant edges it is v rows of about n / v cells. Unread cells at the ends are dropped too.
"""

from math import gcd
from typing import NamedTuple

import numpy as np

from revca._model.arrays import Array
from revca._model.boundary import Boundary
from revca._model.digits import abbreviate, format_digits
from revca._model.limits import exceeded, limit, require_memory
from revca._model.local_maps import MovedMap
from revca._model.residues import Residues
from revca._model.sequence import ReversibilitySequence, from_classes, from_repeating
from revca._notation.rule import Rule, only_map, uniform_rule


class Strands(NamedTuple):
    rule: Rule
    """What each strand follows."""
    stride: int
    shift: int
    """On a ring, a cell's output is that of the strand's rule this many cells on."""
    on_ring: bool

    def lengths(self, n: int) -> list[int]:
        """The lengths that the strands of n cells have, longest first."""
        if self.on_ring:
            return [n // gcd(n, self.stride)]
        return sorted({-(-n // self.stride), n // self.stride} - {0}, reverse=True)

    def cells(self, n: int) -> list[Array]:
        """The cells of each strand, in its order. Its outputs lie `shift` cells before them."""
        if not self.on_ring:
            return [np.arange(first, n, self.stride) for first in range(min(n, self.stride))]
        count = gcd(n, self.stride)
        return list((np.arange(count)[:, None] + np.arange(n // count) * self.stride) % n)

    def sequence(self, each: ReversibilitySequence) -> ReversibilitySequence:
        """The whole row's, from that of one strand."""
        stride, rows = self.stride, each.preperiod + (0 if self.on_ring else each.period + 1)
        if stride == 1:
            return each
        if not self.on_ring and stride * each.period > limit("max_period"):
            raise exceeded("max_period", f"the period divides {abbreviate(stride * each.period)}")
        require_memory(32 * stride * rows, "the sequence")
        sizes = np.arange(1, stride * rows + 1)
        terms = np.frombuffer(f"1{each.terms(len(sizes))}".encode(), np.uint8) == ord("1")
        if not self.on_ring:
            both = terms[sizes // stride] & terms[-(-sizes // stride)]
            return from_repeating(format_digits(both, 2), stride * each.period)
        # q divides n / gcd(n, v) when n has q's primes as often as q and v together have them.
        moduli = [q * gcd(stride, q ** stride.bit_length()) for q in each.moduli or ()]
        opening = format_digits(terms[sizes // np.gcd(sizes, stride)], 2)
        return from_classes(opening, map(Residues, moduli))


def strands_of(rule: Rule, boundary: Boundary) -> Strands | None:
    """None if the rule is already as narrow as it can be made."""
    if not (local := only_map(rule)):
        return None
    offsets = [place - rule.left for place in local.places] or [0]
    # A ring may be turned; elsewhere the cell itself stays in the neighbourhood.
    origin = offsets[0] if boundary.is_ring else 0
    stride = gcd(*(offset - origin for offset in offsets)) or 1
    if boundary.kind in ("reflective", "mirror"):
        stride = 1
    moves = [(offset - origin) // stride for offset in offsets]
    left = -min(moves[0], 0)
    size = left + max(moves[-1], 0) + 1
    if size == rule.size:
        return None
    moved = MovedMap(
        local, {p: left + move for p, move in zip(local.places, moves, strict=False)}, size
    )
    return Strands(uniform_rule(moved, left), stride, origin, boundary.is_ring)
