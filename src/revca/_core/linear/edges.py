"""Linear rules with edges, over a prime field.

A row that steps to zero, together with its cells beyond the edges, obeys the rule's recurrence,
so its first `degree` entries fix all of it: entry j is the functional x**j modulo the rule's
polynomial. Each cell beyond an edge adds one condition, and n is reversible exactly when those
`degree` conditions are independent.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import nmod, nmod_mat, nmod_poly

from revca._core.elimination import rank
from revca._core.linear.matrices import regular_powers
from revca._core.linear.polynomials import projective_order, reduced, x_to_the
from revca._core.model.arrays import Array
from revca._core.model.boundary import Boundary
from revca._core.model.digits import abbreviate, format_digits
from revca._core.model.local_maps import AffineMap
from revca._core.model.sequence import ReversibilitySequence, from_cycle
from revca._runtime.limits import exceeded, limit, require_memory
from revca._runtime.offloading import flint_job
from revca._runtime.progress import report

# Up to this degree, a rule's matrices are built and reduced in a fraction of a second.
_QUICK_DEGREE = 200


class Band(NamedTuple):
    """A rule mod a prime that reads exactly the cells -left .. right; either may be negative."""

    polynomial: nmod_poly
    left: int
    right: int
    boundary: Boundary

    @staticmethod
    def of(local: AffineMap, left: int, boundary: Boundary, prime: int) -> "Band":
        polynomial, first = reduced(local, prime)
        left -= first
        right = polynomial.degree() - left
        # Constants do not affect reversibility, so the two edges are alike and may be swapped.
        if right > left and polynomial:
            polynomial, left, right = polynomial.reverse(), right, left
        return Band(polynomial, left, right, boundary)

    @property
    def prime(self) -> int:
        return int(self.polynomial.modulus())

    @property
    def steady(self) -> int:
        """An n from which no cell beyond an edge is a copy of the cell at the far edge."""
        return self.left + 2

    def quick_verdict(self, n: int) -> bool | None:
        """False where no cell reads the last one."""
        return False if n >= self.steady and self.right < 0 else None

    def nullity(self, n: int) -> int:
        """The dimension of the rows that step to zero."""
        unread = max(-self.right, 0)
        if not self.polynomial:
            return n
        if self.boundary.kind == "fixed" and self.right <= 0:
            return min(unread, n)
        if n < self.steady + unread:
            return n - rank(self._matrix(n), self.prime)
        degree = self.polynomial.degree()
        require_memory(64 * degree**2, "the linear rule's matrix")
        shift = x_to_the(n - self.steady, self.polynomial)
        rows = self._conditions()
        rows[self.left :] = [row * shift % self.polynomial for row in rows[self.left :]]
        matrix, quick = self._matrix_maker(rows), degree <= _QUICK_DEGREE
        found = flint_job("Finding a matrix's rank", lambda: matrix().rank(), quick=quick)
        return unread + degree - found

    def sequence(self) -> ReversibilitySequence:
        """The verdict at every n, by a determinant of `right` rows for each n of one period."""
        if not self.polynomial:
            return from_cycle("", "0")
        # Scaling a condition changes nothing, so x need only come back to a constant.
        period = projective_order(self.polynomial) if self.right > 0 else 1
        if period > limit("max_period"):
            raise exceeded("max_period", f"the period divides {abbreviate(period)}")
        terms = ""
        for n in range(1, self.steady):
            report("Settling the short rows", n, self.steady)
            terms += "0" if self.nullity(n) else "1"
        if self.right <= 0:
            return from_cycle(terms, "0" if self.right < 0 or self.nullity(self.steady) else "1")
        return from_cycle(terms, self._cycle(period))

    def _matrix(self, n: int) -> Array:
        if n > 2 * limit("max_degree"):
            raise exceeded("max_degree", f"the linear rule reaches {self.left:,} cells away")
        require_memory(64 * n * n, "the linear rule's matrix")
        sources, sites = self.boundary.sources(n, self.left, self.right), np.arange(n)
        matrix = np.zeros((n, n + 2), np.int64)
        for place, coefficient in enumerate(self.polynomial.coeffs()):
            if coefficient:
                matrix[sites, sources[place : place + n]] += int(coefficient)
        return matrix[:, :n]

    def _conditions(self) -> list[nmod_poly]:
        """The functionals that must vanish at n = steady, one for each cell beyond an edge.

        Such a cell is zero, or equal to the cell that it copies. The left edge's come first.
        """
        n = self.steady + max(-self.right, 0)
        sources = self.boundary.sources(n, self.left, self.right).tolist()
        entries = [nmod_poly([1], self.prime) % self.polynomial]
        while len(entries) < self.left + n + max(self.right, 0):
            entries.append(entries[-1].left_shift(1) % self.polynomial)
        beyond = [*range(self.left), *range(self.left + n, len(sources))]
        return [
            entries[j] - entries[self.left + sources[j]] if sources[j] < n else entries[j]
            for j in beyond
        ]

    def _coefficients(self, functional: nmod_poly) -> list[nmod | int]:
        """All `degree` coefficients, with the leading zeros that FLINT drops."""
        return functional.coeffs() + [0] * (self.polynomial.degree() - len(functional))

    def _matrix_maker(self, rows: list[nmod_poly]) -> Callable[[], nmod_mat]:
        """What makes the matrix of these rows. Unlike them, it can be sent to a worker."""
        entries = [int(value) for row in rows for value in self._coefficients(row)]
        return partial(nmod_mat, len(rows), self.polynomial.degree(), entries, self.prime)

    def _cycle(self, period: int) -> str:
        """The terms from n = steady: run the solutions of the left edge out to the right one."""
        degree, prime = self.polynomial.degree(), self.prime
        conditions = self._conditions()
        matrix = self._matrix_maker(conditions[: self.left])

        def left_solutions() -> Array:
            basis, nullity = matrix().nullspace()
            return np.array([row[:nullity] for row in basis.tolist()], object).astype(np.int64)

        starts = flint_job("Solving the left edge", left_solutions, quick=degree <= _QUICK_DEGREE)
        if starts.shape[1] > self.right:
            # The right edge has too few conditions to rule them all out.
            return "0"
        require_memory(8 * period, "the linear rule's cycle")
        # The companion matrix multiplies a functional by x, which moves it one entry on.
        companion = np.eye(degree, k=1, dtype=np.int64)
        companion[-1] = self._coefficients(x_to_the(degree, self.polynomial))
        last = np.array([self._coefficients(row) for row in conditions[self.left :]], np.int64)
        return format_digits(regular_powers(last, companion, starts, period, prime), 2)
