"""Astronomically many steps of an affine map, by repeated squaring."""

from collections.abc import Iterator

import numpy as np
from flint import nmod_poly

from revca._methods.circuit.matrix import Affine, as_matrix
from revca._model.arrays import Array, cell_type
from revca._model.digits import digits_of
from revca._model.limits import require_memory
from revca._model.progress import report


def power(affine: Affine, exponent: int) -> Affine:
    """For an exponent of at least 1."""
    result, bits = affine, f"{exponent:b}"[1:]
    for place, bit in enumerate(bits):
        report("Raising the map to a power", place, len(bits))
        result = _after(result, result)
        result = _after(affine, result) if bit == "1" else result
    return result


class Powers:
    """Applies any power of one affine map. Each squaring takes n**3 steps."""

    def __init__(self, affine: Affine, *, reused: bool) -> None:
        self._squares, self._reused = [affine], reused

    def apply(self, rows: Array, steps: int) -> Array:
        """`rows` is [row, cell]."""
        square = self._squares[0]
        for place, bit in enumerate(_bits(steps)):
            report("Squaring the map", place, steps.bit_length())
            square = self._squares[place] if place < len(self._squares) else _after(square, square)
            if self._reused and place == len(self._squares):
                require_memory(place * square.matrix.nbytes, "the map's powers")
                self._squares.append(square)
            rows = _applied(square, rows) if bit else rows
        return rows


def _after(second: Affine, first: Affine) -> Affine:
    matrix = _product(second.matrix, first.matrix, first.states)
    return Affine(first.states, matrix, _applied(second, first.constant[None])[0])


def _applied(affine: Affine, rows: Array) -> Array:
    linear = _product(rows, affine.matrix.T, affine.states).astype(np.int64)
    return np.array((linear + affine.constant) % affine.states, cell_type(affine.states))


def _product(one: Array, other: Array, modulus: int) -> Array:
    """In floating point where every sum is exact there, since BLAS is several times quicker."""
    largest = len(other) * (modulus - 1) ** 2
    if largest < 1 << 53:
        real, whole = (np.float32, np.int32) if largest < 1 << 24 else (np.float64, np.int64)
        product = (one.astype(real) @ other.astype(real)).astype(whole)
        product -= product // modulus * modulus
    else:
        entries = (as_matrix(one, modulus) * as_matrix(other, modulus)).entries()
        product = np.reshape(list(map(int, entries)), (len(one), -1))
    return np.array(product, cell_type(modulus))


def on_a_ring(
    weights: dict[int, int], constant: int, states: int, rows: Array, steps: int
) -> Array:
    """For one affine rule with these weights by offset: a power of its polynomial mod x**n - 1.

    It takes O(log steps) products of polynomials of degree n.
    """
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
