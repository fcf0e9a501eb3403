"""Astronomically many steps of an affine map, by repeated squaring."""

from collections.abc import Iterator

import numpy as np
from flint import nmod_mat, nmod_poly

from revca._methods.circuit.matrix import Affine, as_matrix
from revca._model.arrays import Array, cell_type
from revca._model.digits import digits_of
from revca._model.limits import require_memory
from revca._model.progress import report


def as_array(matrix: nmod_mat) -> Array:
    return np.array(list(map(int, matrix.entries()))).reshape(matrix.nrows(), matrix.ncols())


def augmented(affine: Affine, modulus: int) -> nmod_mat:
    """The linear map on rows with a last cell of 1 that does what the affine one does."""
    n = len(affine.matrix)
    whole = np.eye(n + 1, dtype=np.int64)
    whole[:n, :n], whole[:n, n] = affine.matrix, affine.constant
    return as_matrix(whole, modulus)


def power(matrix: nmod_mat, exponent: int) -> nmod_mat:
    """For an exponent of at least 1."""
    result = matrix
    for bit in map(int, f"{exponent:b}"[1:]):
        report("Raising a matrix to a power")
        result = result * result * matrix if bit else result * result
    return result


class Powers:
    """Applies any power of one affine map. Each squaring takes n**3 steps."""

    def __init__(self, affine: Affine, *, reused: bool) -> None:
        self._states, self._reused = affine.states, reused
        self._squares = [augmented(affine, affine.states)]

    def apply(self, rows: Array, steps: int) -> Array:
        """`rows` is [row, cell]."""
        columns = as_matrix(np.vstack([rows.T, np.ones(len(rows), rows.dtype)]), self._states)
        square = self._squares[0]
        for place, bit in enumerate(_bits(steps)):
            report("Squaring the map", place, steps.bit_length())
            square = self._squares[place] if place < len(self._squares) else square * square
            if self._reused and place == len(self._squares):
                require_memory(8 * place * square.nrows() ** 2, "the map's powers")
                self._squares.append(square)
            columns = square * columns if bit else columns
        return np.array(as_array(columns)[:-1].T, cell_type(self._states))


def on_a_ring(
    weights: dict[int, int], constant: int, states: int, rows: Array, steps: int
) -> Array:
    """For one affine rule with these weights by offset: a power of its polynomial mod x**n - 1."""
    n = rows.shape[1]
    require_memory(200 * n, "the rule's polynomial")
    folded = [0] * n
    for offset, weight in weights.items():
        folded[-offset % n] += weight
    square, scale = nmod_poly(folded, states), sum(folded) % states
    total, shift = nmod_poly([1], states), 0

    def times(one: nmod_poly, other: nmod_poly) -> nmod_poly:
        product = one * other
        return product.truncate(n) + product.right_shift(n)

    for place, bit in enumerate(_bits(steps)):
        report("Squaring the rule", place, steps.bit_length())
        if bit:
            total, shift = times(total, square), (scale * shift + constant) % states
        square, constant = times(square, square), (scale + 1) * constant % states
        scale = scale * scale % states
    result = np.full(rows.shape, shift, np.int64)
    for row, later in zip(rows, result, strict=True):
        values = list(map(int, times(total, nmod_poly(row.tolist(), states)).coeffs()))
        later[: len(values)] += np.array(values, np.int64)
    return np.array(result % states, cell_type(states))


def _bits(number: int) -> Iterator[int]:
    """Lowest first."""
    return map(int, digits_of(number, 2, number.bit_length()))
