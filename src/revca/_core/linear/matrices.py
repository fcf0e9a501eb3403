"""Matrices over a prime field, as NumPy arrays. Nothing here needs compiling."""

from math import isqrt
from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._runtime.progress import report

# From this many columns, a product mod 2 is quicker on packed bits than in floating point.
_FEWEST_PACKED_COLUMNS = 512
_PIVOTS_PER_REPORT = 16
_BYTES_PER_REPORT = 1 << 22
_PRODUCTS_PER_REPORT = 1 << 31
_PRODUCTS_PER_COPY = 256
_MULTIPLYING = "Multiplying matrices"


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
        if len(pivots) % _PIVOTS_PER_REPORT == 0 or len(others) * pivot.nbytes > _BYTES_PER_REPORT:
            report("Reducing a matrix", len(pivots), min(matrix.shape), at_most=True)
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
    """The product mod any number. A large one is made some rows at a time, between reports."""
    if modulus == 2 and min(*one.shape, other.shape[1]) >= _FEWEST_PACKED_COLUMNS:
        return _packed_product(one, other)
    if cell_type(modulus) is object:
        return np.array(one.dot(other) % modulus)
    if len(other) * (modulus - 1) * (largest := int(one.max(initial=0))) >= 1 << 53:
        base = isqrt(largest) + 1
        high, low = (product(digit, other, modulus) for digit in np.divmod(one, base))
        return np.array((high.astype(np.int64) * base + low) % modulus, cell_type(modulus))
    # Entries are now small enough for exact sums in floating point, where BLAS is quickest.
    is_small = len(other) * (modulus - 1) ** 2 < 1 << 24
    real, whole = ("f4", "i4") if is_small else ("f8", "i8")
    result, right = np.empty((len(one), other.shape[1]), cell_type(modulus)), other.astype(real)
    rows = _PRODUCTS_PER_REPORT // (other.size + _PRODUCTS_PER_COPY * sum(other.shape) + 1) + 1
    for start in range(0, len(one), rows):
        report(_MULTIPLYING)
        sums = (one[start : start + rows].astype(real) @ right).astype(whole)
        result[start : start + rows] = sums - sums // modulus * modulus
    return result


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
    if np.isfortran(one) and np.isfortran(other):
        # Packing across the grain is many times slower.
        return _packed_product(other.T, one.T).T
    choices, rows = np.packbits(one, axis=1, bitorder="little"), np.packbits(other, axis=1)
    result = np.zeros((len(one), rows.shape[1]), np.uint8)
    sums = np.zeros((256, rows.shape[1]), np.uint8)
    for group, chosen in enumerate(choices.T):
        report(_MULTIPLYING)
        for bit, row in enumerate(rows[8 * group : 8 * group + 8]):
            sums[1 << bit : 2 << bit] = sums[: 1 << bit] ^ row
        result ^= sums[chosen]
    return np.unpackbits(result, axis=1, count=other.shape[1])
