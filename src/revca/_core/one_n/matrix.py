"""Affine maps at one n. Such a map is a bijection when its matrix has full rank mod each prime."""

from collections.abc import Callable, Iterator
from itertools import count
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

import numpy as np

from revca._core.model.arrays import Array, cell_type, sum_type
from revca._core.model.digits import digits_of
from revca._core.model.residues import prime_powers
from revca._core.model.stage import Affine
from revca._core.one_n.smith import SmithSystem
from revca._runtime.limits import require_memory
from revca._runtime.progress import report
from revca._runtime.waiting import flint_job

if TYPE_CHECKING:
    from flint import nmod_mat

    from revca._core.linear.system import System


Solutions: TypeAlias = "BitSystem | SmithSystem | System"
_R = TypeVar("_R")

# FLINT takes a matrix up to this size in a fraction of a second.
_QUICK_ENTRIES = 400 * 400


class Kernel(NamedTuple):
    """What an affine map loses, mod the first prime for which it loses anything."""

    nullity: int
    collision: Array | None


def kernel(affine: Affine) -> Kernel:
    """It takes n**3 steps at worst."""
    for prime in prime_powers(affine.states):
        nullity, lost = _null_space(affine.matrix, prime)
        if nullity:
            rows = [0 * lost, lost * (affine.states // prime)]
            return Kernel(nullity, np.array(rows, cell_type(affine.states)))
    return Kernel(0, None)


def collision(affine: Affine) -> Array | None:
    """Two rows with one image, or None if there are none."""
    return kernel(affine).collision


def garden_of_eden(affine: Affine) -> Array:
    """If it is no bijection, every image obeys a relation, which one changed cell breaks."""
    relations = (_null_space(affine.matrix.T, prime) for prime in prime_powers(affine.states))
    cell = np.flatnonzero(next(found for nullity, found in relations if nullity))[-1]
    orphan = affine.constant.copy()
    orphan[cell] = (int(orphan[cell]) + 1) % affine.states
    return orphan


def solve(affine: Affine, targets: Array) -> Solutions:
    """The equations of the rows that step to each of `targets`."""
    if affine.states == 2:
        return BitSystem(affine.matrix, targets ^ affine.constant)
    report("Setting up the equations")
    sides = (targets.astype(sum_type(affine.states)) - affine.constant) % affine.states
    if sides.dtype == object:
        return SmithSystem(affine.matrix, sides, affine.states)
    from revca._core.linear.system import System, banded_order

    report("Setting up the equations")
    rows, columns = np.nonzero(affine.matrix)
    values = affine.matrix[rows, columns].astype(np.int64)
    corners = bool((np.abs(rows - columns) > len(affine.matrix) // 2).any())
    order = banded_order(len(affine.matrix), is_ring=corners)
    return System(affine.states, (rows, columns, values), sides, order)


def inverse(affine: Affine) -> Affine:
    """The affine map that undoes a bijection."""
    n, states = len(affine.matrix), affine.states
    require_memory(n * n * (6 if states == 2 else 64), "the inverse matrix")
    targets = np.eye(n + 1, n, dtype=np.uint8 if states == 2 else sum_type(states))
    targets[:n] += affine.constant.astype(targets.dtype)
    system = solve(affine, targets % states)
    columns = np.empty((n + 1, n), cell_type(states))
    for side in range(n + 1):
        report("Inverting the matrix", side, n + 1)
        columns[side] = next(system.solutions(side))
    return Affine(states, columns[:n].T, columns[n])


def rank(matrix: Array, prime: int) -> int:
    return in_flint("Finding a matrix's rank", lambda each: each.rank(), matrix, prime)


def in_flint(activity: str, work: Callable[["nmod_mat"], _R], matrix: Array, prime: int) -> _R:
    """Cubic `work` on a matrix mod a prime, which can be interrupted. Its result must pickle."""
    quick = matrix.size <= _QUICK_ENTRIES
    return flint_job(activity, lambda: work(_as_matrix(matrix, prime)), quick=quick)


def _as_matrix(values: Array, modulus: int) -> "nmod_mat":
    from flint import nmod_mat

    height, width = values.shape
    if values.dtype == object:
        values = (values % modulus).astype(np.int64)
    if 4 * np.count_nonzero(values) > values.size:
        return nmod_mat(height, width, values.ravel().tolist(), modulus)
    matrix, places = nmod_mat(height, width, modulus), np.nonzero(values)
    for row, column, value in np.transpose([*places, values[places]]).tolist():
        matrix[row, column] = value
    return matrix


def _null_space(matrix: Array, prime: int) -> tuple[int, Array]:
    """Its dimension, and a vector of it, which is zero only if they all are."""
    n = len(matrix)
    if prime == 2:
        basis = BitSystem(matrix, matrix[:0]).kernel
        return len(basis), digits_of(basis[0] if basis else 0, 2, n).astype(np.int64)

    def first_solution(over_field: "nmod_mat") -> tuple[int, Array]:
        basis, nullity = over_field.nullspace()
        return nullity, np.array([int(basis[row, 0]) for row in range(n)])

    return in_flint("Reducing the matrix", first_solution, matrix, prime)


class BitSystem:
    """Gaussian elimination mod 2 on Python's integers, which needs no compiling.

    A vector has an image in its high n bits, and in its low n a row with that image.

    It takes at most n**2 operations on vectors.
    """

    def __init__(self, matrix: Array, sides: Array) -> None:
        self._n = n = len(matrix)
        self._pivots: dict[int, int] = {}
        self.kernel: list[int] = []
        for cell, column in enumerate(_as_integers(matrix.T)):
            if cell % 256 == 255:
                report("Reducing the matrix", cell, n)
            if (vector := self._reduced(column << n | 1 << cell)) >> n:
                self._pivots[vector.bit_length()] = vector
            else:
                self.kernel.append(vector)
        self._rests: list[int] = []
        for done, side in enumerate(_as_integers(sides)):
            if done % 256 == 255:
                report("Solving the equations", done, len(sides))
            self._rests.append(self._reduced(side << n))
        self.solvable = np.array([not rest >> n for rest in self._rests])
        self.multiplicity = 1 << len(self.kernel)

    def solutions(self, side: int) -> Iterator[Array]:
        """In the order of a Gray code. For a side of zeros, zero comes first."""
        row = self._rests[side]
        for number in count(1) if self.solvable[side] else ():
            yield digits_of(row, 2, self._n)
            if number == self.multiplicity:
                return
            row ^= self.kernel[(number & -number).bit_length() - 1]

    def _reduced(self, vector: int) -> int:
        pivot_at = self._pivots.get
        while pivot := pivot_at(vector.bit_length()):
            vector ^= pivot
        return vector


def _as_integers(rows: Array) -> list[int]:
    packed = np.packbits(np.asarray(rows & 1, np.uint8), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]
