"""Matrices over a prime field, as NumPy arrays. Nothing here needs compiling."""

from typing import NamedTuple

import numpy as np

from revca._methods.circuit.matrix import as_matrix
from revca._model.arrays import Array, cell_type
from revca._model.progress import report

# From this many columns, a product mod 2 is quicker on packed bits than in floating point.
_FEWEST_PACKED_COLUMNS = 512
_PIVOTS_PER_REPORT = 16


class Echelon(NamedTuple):
    """A reduced row echelon form, without its rows of zeros."""

    rows: Array
    pivots: Array
    """The column of each row's leading 1."""

    def rank_before(self, column: int) -> int:
        """How many rows lead before this column."""
        return int(np.searchsorted(self.pivots, column))


def echelon(matrix: Array, prime: int) -> Echelon:
    """Gauss-Jordan elimination, which touches only the rows that need it. Mod 2 they are packed."""
    width = matrix.shape[1]
    rows: Array = np.packbits(matrix, axis=1) if prime == 2 else matrix.astype(np.int64)
    pivots: list[int] = []
    for column in np.flatnonzero(matrix.any(axis=0)).tolist():
        if (rank := len(pivots)) == len(rows):
            break
        entries = rows[:, column // 8] & (128 >> column % 8) if prime == 2 else rows[:, column]
        holding = entries.nonzero()[0]
        if not len(holding) or holding[-1] < rank:
            continue
        chosen, others = holding[-1], holding[:-1]
        pivot = rows[chosen].copy()
        if prime == 2:
            rows[others] ^= pivot
        else:
            pivot = pivot * pow(int(pivot[column]), -1, prime) % prime
            multiples = np.outer(entries[others], pivot[column:])
            rows[others, column:] = (rows[others, column:] - multiples) % prime
        rows[chosen] = rows[rank]
        rows[rank] = pivot
        pivots.append(column)
        if len(pivots) % _PIVOTS_PER_REPORT == 0:
            report("Reducing a matrix")
    kept = rows[: len(pivots)]
    kept = np.unpackbits(kept, axis=1, count=width) if prime == 2 else kept.astype(cell_type(prime))
    return Echelon(kept, np.array(pivots, np.int64))


def nullity(matrix: Array, prime: int) -> int:
    return int(matrix.shape[1]) - len(echelon(matrix, prime).pivots)


def null_space(matrix: Array, prime: int) -> Array:
    """A matrix whose columns are a basis of the vectors that `matrix` takes to zero."""
    rows, pivots = echelon(matrix, prime)
    free = np.delete(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((matrix.shape[1], len(free)), rows.dtype)
    basis[free, range(len(free))] = 1
    basis[pivots] = negated(rows[:, free], prime)
    return basis


def negated(matrix: Array, modulus: int) -> Array:
    return matrix if modulus == 2 else (-matrix.astype(np.int64) % modulus).astype(matrix.dtype)


def total(one: Array, other: Array, modulus: int) -> Array:
    if modulus == 2:
        return np.asarray(one ^ other)
    return np.array((one.astype(np.int64) + other) % modulus, cell_type(modulus))


def product(one: Array, other: Array, modulus: int) -> Array:
    """The product mod any number: in floating point where every sum is exact there."""
    if modulus == 2 and min(*one.shape, other.shape[1]) >= _FEWEST_PACKED_COLUMNS:
        return _packed_product(one, other)
    largest = len(other) * (modulus - 1) ** 2
    if cell_type(modulus) is object:
        return np.array(one.dot(other) % modulus)
    if largest < 1 << 53:
        real, whole = (np.float32, np.int32) if largest < 1 << 24 else (np.float64, np.int64)
        result = (one.astype(real) @ other.astype(real)).astype(whole)
        result -= result // modulus * modulus
    else:
        entries = (as_matrix(one, modulus) * as_matrix(other, modulus)).entries()
        result = np.reshape(list(map(int, entries)), (len(one), other.shape[1]))
    return np.array(result, cell_type(modulus))


def power_times(matrix: Array, exponent: int, columns: Array, modulus: int) -> Array:
    """matrix**exponent @ columns, by repeated squaring."""
    bits = f"{exponent:b}"[::-1]
    for place, bit in enumerate(bits):
        report("Squaring a matrix", place, len(bits))
        if place:
            matrix = product(matrix, matrix, modulus)
        if bit == "1":
            columns = product(matrix, columns, modulus)
    return columns


def are_regular(matrices: Array, prime: int) -> Array:
    """Which of many square matrices, [row, column, matrix], have an inverse."""
    wide = np.int32 if prime < 1 << 15 else np.int64
    rest: Array = matrices.astype(np.uint8 if prime == 2 else wide)
    each, regular = np.arange(rest.shape[2]), np.ones(rest.shape[2], np.bool_)
    while len(rest):
        chosen = np.argmax(rest[:, 0] != 0, axis=0)
        pivot = np.ascontiguousarray(rest[chosen, :, each].T)
        regular &= pivot[0] != 0
        rest[chosen, :, each] = rest[0].T
        leads, rest = rest[1:, :1], rest[1:, 1:]
        if prime == 2:
            rest ^= leads & pivot[1:]
        else:
            rest = (rest * pivot[0] - leads * pivot[1:]) % prime
    return regular


def _packed_product(one: Array, other: Array) -> Array:
    """The method of the Four Russians: all sums of eight rows are listed, and then looked up."""
    choices, rows = np.packbits(one, axis=1, bitorder="little"), np.packbits(other, axis=1)
    result = np.zeros((len(one), rows.shape[1]), np.uint8)
    sums = np.zeros((256, rows.shape[1]), np.uint8)
    for group, chosen in enumerate(choices.T):
        for bit, row in enumerate(rows[8 * group : 8 * group + 8]):
            sums[1 << bit : 2 << bit] = sums[: 1 << bit] ^ row
        result ^= sums[chosen]
    return np.unpackbits(result, axis=1, count=other.shape[1])
