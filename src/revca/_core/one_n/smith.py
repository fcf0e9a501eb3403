"""Linear equations mod a power of two of any size, by Smith's normal form."""

from collections.abc import Iterator
from math import gcd, prod

import numpy as np

from revca._core.model.arrays import Array
from revca._runtime.progress import report


class SmithSystem:
    """The equations matrix @ x = side, on Python's integers. It takes n**3 steps.

    Operations on rows and columns leave a power of two on the diagonal, and zeros elsewhere.
    """

    def __init__(self, matrix: Array, sides: Array, modulus: int) -> None:
        n, self._modulus = len(matrix), modulus
        work = np.hstack([matrix, sides.T]) % modulus
        self._basis = basis = np.eye(n, dtype=object)
        for at in range(n):
            report("Reducing the matrix", at, n)
            rest = work[at:, at:n] | modulus
            row, column = at + np.array(np.unravel_index((rest & -rest).argmin(), rest.shape))
            work[[at, row]] = work[[row, at]]
            for each in (work, basis):
                each[:, [at, column]] = each[:, [column, at]]
            if not work[at, at]:
                break
            pivot = gcd(work[at, at], modulus)
            work[at] = work[at] * pow(work[at, at] // pivot, -1, modulus) % modulus
            below, right = work[at + 1 :, at:], basis[:, at + 1 :]
            below[:] = (below - np.outer(below[:, 0] // pivot, work[at, at:])) % modulus
            right[:] = (right - np.outer(basis[:, at], work[at, at + 1 : n] // pivot)) % modulus
        self._pivots = np.array([gcd(entry, modulus) for entry in work.diagonal()[:n]], object)
        self._sides = work[:, n:].T
        self.solvable = np.array([not (side % self._pivots).any() for side in self._sides])
        self.multiplicity: int = prod(self._pivots)

    def solutions(self, side: int) -> Iterator[Array]:
        for number in range(self.multiplicity if self.solvable[side] else 0):
            unknowns = self._sides[side] // self._pivots
            for at, pivot in enumerate(self._pivots):
                number, choice = divmod(number, pivot)
                unknowns[at] += choice * (self._modulus // pivot)
            yield self._basis.dot(unknowns) % self._modulus
