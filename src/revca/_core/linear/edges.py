"""Linear rules with edges, over a prime field.

A row that steps to zero, together with its cells beyond the edges, obeys the rule's recurrence,
so its first `degree` entries fix all of it: entry j is the functional x**j modulo the rule's
polynomial. Each cell beyond an edge adds one condition, and n is reversible exactly when those
`degree` conditions are independent.
"""

from typing import NamedTuple

import numpy as np
from flint import nmod_mat, nmod_poly

from revca._core.linear.polynomials import projective_order, reduced, x_to_the
from revca._core.model.arrays import Array
from revca._core.model.boundary import Boundary
from revca._core.model.digits import abbreviate, format_digits
from revca._core.model.local_maps import AffineMap
from revca._core.model.sequence import ReversibilitySequence, from_cycle
from revca._core.one_n.matrix import rank
from revca._runtime.kernel import STEPS_PER_CALL, helper, kernel
from revca._runtime.limits import exceeded, limit, require_memory
from revca._runtime.progress import report, spans
from revca._runtime.waiting import flint_job

# Up to this degree, its matrices are built and reduced in a fraction of a second.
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
        """From this n on, no cell beyond an edge is a copy of the cell at the far edge."""
        return self.left + 2

    def is_reversible(self, n: int) -> bool:
        """Decide one n, by O(log n) products of polynomials and one determinant."""
        if not self.polynomial:
            return False
        if self.boundary.kind == "fixed" and self.right <= 0:
            return self.right == 0
        # No cell reads the last one.
        if n >= self.steady and self.right < 0:
            return False
        return self.nullity(n) == 0

    def nullity(self, n: int) -> int:
        """The dimension of the rows that step to zero."""
        unread = max(-self.right, 0)
        if not self.polynomial:
            return n
        if self.boundary.kind == "fixed" and self.right <= 0:
            return min(unread, n)
        if n < self.steady + unread:
            return n - rank(self._matrix(n), self.prime)
        require_memory(64 * self.polynomial.degree() ** 2, "the linear rule's matrix")
        shift = x_to_the(n - self.steady, self.polynomial)
        conditions = self._conditions()
        conditions[self.left :] = [row * shift % self.polynomial for row in conditions[self.left :]]
        degree = self.polynomial.degree()
        found = flint_job(
            "Finding a matrix's rank",
            lambda: self._as_matrix(conditions).rank(),
            quick=degree <= _QUICK_DEGREE,
        )
        return unread + degree - found

    def period_bound(self) -> int:
        """A multiple of the period from `steady` on: scaling a condition changes nothing."""
        return projective_order(self.polynomial) if self.right > 0 else 1

    def sequence(self) -> ReversibilitySequence:
        """Every n, by a determinant of `right` rows for each up to `period_bound`."""
        if not self.polynomial:
            return from_cycle("", "0")
        period = self.period_bound()
        if period > limit("max_period"):
            raise exceeded("max_period", f"the period divides {abbreviate(period)}")
        terms = []
        for n in range(1, self.steady):
            report("Settling the short rows", n, self.steady)
            terms.append("1" if self.is_reversible(n) else "0")
        if self.right <= 0:
            return from_cycle("".join(terms), "1" if self.is_reversible(self.steady) else "0")
        return from_cycle("".join(terms), self._cycle(period))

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

    def _ghosts(self) -> list[tuple[int, int]]:
        """At n = steady: each entry beyond an edge, and the entry that it copies or -1."""
        n = self.steady + max(-self.right, 0)
        sources = self.boundary.sources(n, self.left, self.right).tolist()
        entries = [*range(self.left), *range(self.left + n, len(sources))]
        return [(j, sources[j] + self.left if sources[j] < n else -1) for j in entries]

    def _conditions(self) -> list[nmod_poly]:
        """The left edge's, then the right edge's at n = steady."""
        powers = self._powers()
        return [powers[j] - (powers[k] if k >= 0 else 0) for j, k in self._ghosts()]

    def _powers(self) -> list[nmod_poly]:
        """The functional for each entry at n = steady."""
        powers = [nmod_poly([1], self.prime) % self.polynomial]
        for _ in range(self.left + self.steady + max(self.right, 0) - 1):
            powers.append(powers[-1].left_shift(1) % self.polynomial)
        return powers

    def _as_matrix(self, rows: list[nmod_poly]) -> nmod_mat:
        degree = self.polynomial.degree()
        entries = [value for row in rows for value in row.coeffs() + [0] * (degree - len(row))]
        return nmod_mat(len(rows), degree, entries, self.prime)

    def _openings(self) -> Array | None:
        """The left edge's solutions, [entry, solution]. None if the right edge fixes too few."""
        basis, nullity = self._as_matrix(self._conditions()[: self.left]).nullspace()
        if nullity > self.right:
            return None
        entries = np.array((self._as_matrix(self._powers()) * basis).tolist(), object)
        return entries[:, : self.right].astype(np.int64)

    def _cycle(self, period: int) -> str:
        """The terms from n = steady: run the solutions of the left edge out to the right one."""
        right, degree, prime = self.right, self.polynomial.degree(), self.prime
        recent = flint_job("Solving the left edge", self._openings, quick=degree <= _QUICK_DEGREE)
        if recent is None:
            return "0"
        monic = self.polynomial * pow(int(self.polynomial[degree]), -1, prime)
        feedback = np.array([-int(value) % prime for value in monic.coeffs()[:-1]], np.int64)
        ghosts = np.array(self._ghosts()[self.left :], np.int64)
        require_memory(8 * period, "the linear rule's cycle")
        terms = np.empty(period, np.uint8)
        cost = right**3 + right * degree + 16
        for start, stop in spans("Working through the period", period, STEPS_PER_CALL // cost):
            _scan.sized(cost * (stop - start))(
                recent, start, feedback, ghosts, prime, terms[start:stop]
            )
        return format_digits(terms, 2)


@kernel
def _scan(
    recent: Array, start: int, feedback: Array, ghosts: Array, prime: int, terms: Array
) -> None:
    """Set terms[t] to whether n = steady + start + t is reversible.

    `recent` is [entry, solution], a ring buffer in which entry j of each solution of the left edge
    lies at j % len(recent). The next entry is the sum of the last few times `feedback`, oldest
    first. `ghosts` is [cell beyond the right edge, (its entry, the entry that it copies or -1)].
    """
    length, right = recent.shape
    matrix, entry = np.empty((right, right), np.int64), np.empty(right, np.int64)
    for step in range(len(terms)):
        base = start + step
        for row in range(right):
            ghost, copied = (base + ghosts[row, 0]) % length, (base + ghosts[row, 1]) % length
            for column in range(right):
                value = recent[ghost, column] - (
                    recent[copied, column] if ghosts[row, 1] >= 0 else 0
                )
                matrix[row, column] = value + prime if value < 0 else value
        terms[step] = _is_regular(matrix, prime)
        entry[:] = 0
        for tap in range(len(feedback)):
            if feedback[tap]:
                source = (base + length - len(feedback) + tap) % length
                _add_multiple(entry, recent[source], 0, 1, int(feedback[tap]), prime)
        for column in range(right):
            recent[base % length, column] = entry[column]


@helper
def _add_multiple(row: Array, other: Array, start: int, keep: int, take: int, prime: int) -> None:
    """row = keep * row + take * other, from `start` on. Neither factor is zero."""
    if prime == 2:
        for column in range(start, len(row)):
            row[column] ^= other[column]
    else:
        for column in range(start, len(row)):
            row[column] = (keep * row[column] + take * other[column]) % prime


@helper
def _is_regular(matrix: Array, prime: int) -> bool:
    """Gaussian elimination without division."""
    size = len(matrix)
    for column in range(size):
        pivot = column
        while pivot < size and matrix[pivot, column] == 0:
            pivot += 1
        if pivot == size:
            return False
        if pivot != column:
            _add_multiple(matrix[column], matrix[pivot], column, 1, 1, prime)
        for row in range(pivot, size):
            if row != column and matrix[row, column]:
                keep, take = int(matrix[column, column]), prime - int(matrix[row, column])
                _add_multiple(matrix[row], matrix[column], column, keep, take, prime)
    return True
