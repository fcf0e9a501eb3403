"""The cycles of an affine map, from the factors of its minimal polynomial (Elspas 1959).

Mod each prime power q = p**e of the states, the rows split into a part that dies out and one part
for each order that x has modulo an irreducible factor. In the part of order k every cycle, but for
that of zero, has a length k * p**j. The whole map's cycles are the product of the parts' cycles.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from math import lcm, prod
from typing import TypeAlias

import numpy as np
from flint import fmpz_mat, nmod_poly

from revca._core.cycles.powers import Powers, power
from revca._core.elimination import rank
from revca._core.linear.polynomials import (
    factors_of,
    irreducible_order,
    order_primes,
    polynomial_of,
    x_to_the,
)
from revca._core.model.arrays import Array, sum_type
from revca._core.model.cycle_structure import side_by_side
from revca._core.model.residues import prime_powers
from revca._core.model.stage import Affine
from revca._core.one_n import matrix
from revca._runtime.offloading import flint_job
from revca._runtime.progress import report

# How many cycles there are of each length.
Lengths: TypeAlias = dict[int, int]

# Over the integers a characteristic polynomial has huge coefficients.
_LARGEST_INTEGER_MATRIX = 128
_QUICK_ROW_BITS = 512


class AffineCycles:
    """An affine map's cycles, in some n**3 steps and the factoring of each p**degree - 1."""

    def __init__(self, affine: Affine) -> None:
        self.affine, self.n = affine, len(affine.matrix)
        self._local = [_Local(affine, *pair) for pair in prime_powers(affine.states).items()]

    @property
    def kernel_size(self) -> int:
        """How many preimages each image has."""
        return prod(local.kernel_size for local in self._local)

    @property
    def could_be_maximal(self) -> bool:
        """Whether the rows form one field, as a map with a large factor needs to be maximal."""
        local = self._local[0]
        (factor, _), *others = local.factors
        return not others and factor.degree() == self.n and local.prime == self.affine.states

    @cached_property
    def parts(self) -> list[Lengths]:
        return [part for local in self._local for part in local.parts()]

    @property
    def longest(self) -> int:
        """The length of the longest cycle. Within a part, each length divides the next."""
        return lcm(*map(max, self.parts))

    def lengths(self) -> Lengths | None:
        """How many cycles have each length, or None if there are too many lengths."""
        return side_by_side(self.parts)

    def polynomials(self) -> dict[int, list[int]]:
        """The characteristic polynomial mod the states, or mod each prime; lowest term first."""
        states = self.affine.states
        if self._local[0].prime == states or self.n > _LARGEST_INTEGER_MATRIX:
            return {local.prime: list(map(int, local.polynomial.coeffs())) for local in self._local}
        entries = self.affine.matrix

        def coefficients() -> list[int]:
            whole = fmpz_mat(entries.tolist()).charpoly()
            return [int(value) % states for value in whole.coeffs()]

        quick = self.n * states.bit_length() <= _QUICK_ROW_BITS
        return {states: flint_job("Finding a matrix's polynomial", coefficients, quick=quick)}

    def of_row(self, row: Array) -> tuple[int, int]:
        """A row's transient and period."""
        powers, period = Powers(self.affine, reused=True), self.longest
        # The part that dies out has done so after this many steps.
        high = self.n * self.affine.states.bit_length()

        def repeats(after: int, steps: int) -> bool:
            start = powers.apply(row[None], after)
            return np.array_equal(powers.apply(start, steps), start)

        for prime in {prime for local in self._local for prime in local.primes()}:
            while period % prime == 0 and repeats(high, period // prime):
                period //= prime
        transient = bisect_left(range(high), True, key=lambda after: repeats(after, period))
        return transient, period


class _Local:
    """The map mod one prime power."""

    def __init__(self, affine: Affine, prime: int, modulus: int) -> None:
        self.prime, self.modulus, self.n = prime, modulus, len(affine.matrix)
        whole = np.column_stack([affine.matrix, affine.constant]).astype(sum_type(modulus))
        whole %= modulus
        self._affine = Affine(modulus, whole[:, :-1], whole[:, -1])
        self._linear = self._affine._replace(constant=0 * whole[:, -1])
        report("Finding the characteristic polynomial")
        self.polynomial = polynomial_of(affine.matrix, prime, minimal=False)
        self.factors = factors_of(self.polynomial)

    @property
    def kernel_size(self) -> int:
        if self.polynomial[0]:
            return 1
        return self._zeros(self._linear)

    def primes(self) -> set[int]:
        """The primes that can divide the length of a cycle."""
        return {self.prime}.union(*(order_primes(f) for f, _ in self.factors if f[0]))

    def parts(self) -> Iterator[Lengths]:
        groups: dict[int, list[tuple[nmod_poly, int]]] = {}
        for factor, repeats in self.factors:
            if factor[0]:
                groups.setdefault(irreducible_order(factor), []).append((factor, repeats))
        # For each order k, how many rows of its part have come back after k * p**j steps.
        returned: dict[int, list[int]] = {}
        for order, group in sorted(groups.items()):
            rows = self.modulus ** sum(factor.degree() * repeats for factor, repeats in group)
            lower = [counts for other, counts in returned.items() if order % other == 0]
            counts = self._by_degrees(group) or self._returned(self._linear, order, rows, lower)
            returned[order] = counts
            if order == 1 and self._affine.constant.any():
                counts = self._returned(self._affine, 1, rows, [])
            yield self._lengths(order, counts)

    def _lengths(self, order: int, counts: list[int]) -> Lengths:
        found, before = ({1: 1}, 1) if order > 1 else ({}, 0)
        for exponent, count in enumerate(counts):
            if count > before:
                length = order * self.prime**exponent
                found[length] = (count - before) // length
            before = count
        return found

    def _by_degrees(self, group: list[tuple[nmod_poly, int]]) -> list[int] | None:
        """The fixed rows of each power, over a field, if the Jordan blocks are plain to see.

        They are when each factor has one block, or only blocks of length 1.
        """
        if self.modulus != self.prime:
            return None
        # The degree and the length of each block.
        blocks = []
        for factor, repeats in group:
            if repeats == 1 or self._minimal % factor**2:
                blocks += [(factor.degree(), 1)] * repeats
            elif self._minimal % factor**repeats:
                return None
            else:
                blocks.append((factor.degree(), repeats))
        counts, reach = [], 1
        while True:
            counts.append(self.prime ** sum(degree * min(reach, size) for degree, size in blocks))
            if all(size <= reach for _, size in blocks):
                return counts
            reach *= self.prime

    @cached_property
    def _minimal(self) -> nmod_poly:
        return polynomial_of(self._affine.matrix, self.prime, minimal=True)

    def _returned(self, affine: Affine, order: int, rows: int, lower: list[list[int]]) -> list[int]:
        """The fixed rows of each power, less those of the parts whose orders divide this one."""
        current, counts = power(affine, order), list[int]()
        while True:
            moved = (current.matrix - np.eye(self.n, dtype=np.int64)) % self.modulus
            fixed = self._zeros(current._replace(matrix=moved))
            counts.append(fixed // prod(other[min(len(counts), len(other) - 1)] for other in lower))
            if counts[-1] == rows:
                return counts
            current = power(current, self.prime)

    def _zeros(self, affine: Affine) -> int:
        """How many rows a map sends to zero."""
        report("Counting fixed rows")
        if self.modulus == self.prime > 2:
            independent = rank(affine.matrix, self.prime)
            joined = np.column_stack([affine.matrix, affine.constant])
            solvable = not affine.constant.any() or rank(joined, self.prime) == independent
            return int(self.prime ** (self.n - independent) * solvable)
        system = matrix.solve(affine, np.zeros((1, self.n), np.int64))
        return system.multiplicity * bool(system.solvable[0])


def jump_polynomial(affine: Affine, steps: int) -> int:
    """x**steps mod the characteristic polynomial over GF(2), with its constant as the lowest bit.

    By Cayley and Hamilton, the XOR of the states that its bits pick out of the next few is the
    state that many steps on (Haramoto and others 2008). Only a bijection is asked to go back.
    """
    modulus = polynomial_of(affine.matrix, 2, minimal=False)
    power = x_to_the(abs(steps), modulus)
    if steps < 0:
        power = power.xgcd(modulus)[1]
    return sum(int(bit) << place for place, bit in enumerate(power.coeffs()))
