"""Astronomically many steps of an affine map, by repeated squaring."""

from functools import reduce
from operator import add, mul

import numpy as np
from flint import nmod_poly

from revca._core.linear.matrices import product, squares
from revca._core.model.arrays import Array, cell_type, sum_type
from revca._core.model.digits import digits_of
from revca._core.model.stage import Affine
from revca._runtime.limits import require_memory
from revca._runtime.progress import report


def power(affine: Affine, exponent: int) -> Affine:
    """The map applied `exponent` times, which is at least once."""
    return reduce(_then, squares("Raising the map to a power", affine, exponent, _then))


class Powers:
    """Applies any power of one affine map. Each squaring takes n**3 steps."""

    def __init__(self, affine: Affine, *, reused: bool) -> None:
        self._squares, self._reused = [affine], reused

    def apply(self, rows: Array, steps: int) -> Array:
        """The rows, [row, cell], after so many steps."""
        square = self._squares[0]
        for place, bit in enumerate(digits_of(steps, 2, steps.bit_length())):
            report("Squaring the map", place, steps.bit_length())
            square = self._squares[place] if place < len(self._squares) else _then(square, square)
            if self._reused and place == len(self._squares):
                require_memory(place * square.matrix.nbytes, "the map's powers")
                self._squares.append(square)
            if bit:
                rows = _applied(square, rows)
        return rows


def _then(first: Affine, second: Affine) -> Affine:
    matrix = product(second.matrix, first.matrix, first.states)
    return Affine(first.states, matrix, _applied(second, first.constant[None])[0])


def _applied(affine: Affine, rows: Array) -> Array:
    linear = product(affine.matrix, rows.T, affine.states).T.astype(sum_type(affine.states))
    return np.array((linear + affine.constant) % affine.states, cell_type(affine.states), order="C")


def on_a_ring(responses: Array, states: int, rows: Array, steps: int) -> Array:
    """The rows after some steps of an affine map that commutes with rotation.

    `responses` is [lane + 1, lane, cell]: the image of a 1 in cell 0 of each lane, and last that of
    zero. They make a matrix of polynomials mod x**n - 1, whose powers take O(log steps) products.
    """
    _, lanes, n = responses.shape
    require_memory(200 * n * (lanes + 1) ** 2, "the rule's polynomials")

    def polynomials(cells: Array) -> list[nmod_poly]:
        return [nmod_poly(lane, states) for lane in cells.reshape(lanes, n).tolist()]

    def image(linear: list[list[nmod_poly]], state: list[nmod_poly]) -> list[nmod_poly]:
        sums = [reduce(add, map(mul, state, column)) for column in zip(*linear, strict=True)]
        # Mod x**n - 1, the terms from x**n on wrap round.
        return [total.truncate(n) + total.right_shift(n) for total in sums]

    differences = (responses[:-1] - responses[-1].astype(np.int64)) % states
    square, constant = list(map(polynomials, differences)), polynomials(responses[-1])
    later = list(map(polynomials, rows))
    for place, bit in enumerate(digits_of(steps, 2, steps.bit_length())):
        report("Squaring the rule", place, steps.bit_length())
        if bit:
            later = [list(map(add, image(square, row), constant)) for row in later]
        constant = list(map(add, image(square, constant), constant))
        square = [image(square, response) for response in square]
    result = np.zeros((len(rows), lanes, n), cell_type(states))
    for row, cells in zip(later, result, strict=True):
        for polynomial, lane in zip(row, cells, strict=True):
            lane[: len(polynomial)] = list(map(int, polynomial.coeffs()))
    return result.reshape(rows.shape)
