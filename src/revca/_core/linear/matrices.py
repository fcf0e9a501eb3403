"""Sums, products and powers of matrices mod a number, in NumPy. Nothing here needs compiling."""

from collections.abc import Callable, Iterator
from functools import partial
from math import isqrt
from typing import TypeVar

import numpy as np

from revca._core.elimination import are_regular
from revca._core.model.arrays import Array, cell_type
from revca._runtime.progress import report, spans

_T = TypeVar("_T")

# From this many columns, a product mod 2 is quicker on packed bits than in floating point.
_FEWEST_PACKED_COLUMNS = 512
_ENTRIES_PER_BATCH = 1 << 22
_PRODUCTS_PER_REPORT = 1 << 31
_PRODUCTS_PER_COPY = 256
_MULTIPLYING = "Multiplying matrices"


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
        # The sums would be too long for a double, so `one` is split into two digits.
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


def squares(
    activity: str, base: _T, exponent: int, multiply: Callable[[_T, _T], _T]
) -> Iterator[_T]:
    """The repeated squares of `base` whose product is base**exponent."""
    bits = f"{exponent:b}"[::-1]
    for place, bit in enumerate(bits):
        report(activity, place, len(bits))
        if place:
            base = multiply(base, base)
        if bit == "1":
            yield base


def power_times(matrix: Array, exponent: int, columns: Array, modulus: int) -> Array:
    """matrix**exponent @ columns, by repeated squaring."""
    for square in squares("Squaring a matrix", matrix, exponent, partial(product, modulus=modulus)):
        columns = product(square, columns, modulus)
    return columns


def regular_powers(last: Array, matrix: Array, starts: Array, count: int, prime: int) -> Array:
    """For each t below `count`, 1 if the square matrix last @ matrix**t @ starts has an inverse.

    Baby steps list matrix**t @ starts for a batch of t. Giant steps move `last` on by a batch.
    """
    window, size = starts.shape
    most = min(count, _ENTRIES_PER_BATCH // starts.size)
    # [entry of a window, column of `starts`, t]
    babies, giant = starts.astype(cell_type(prime))[..., None], matrix
    while 2 * babies.shape[2] <= most:
        later = product(giant, babies.reshape(window, -1), prime)
        babies = np.dstack([babies, later.reshape(babies.shape)])
        giant = product(giant, giant, prime)
    batch, terms = babies.shape[2], np.empty(count, np.uint8)
    for start, stop in spans("Working through the period", count, batch):
        squares = product(last, babies.reshape(window, -1), prime).reshape(size, size, batch)
        terms[start:stop] = are_regular(squares[..., : stop - start], prime)
        last = product(last, giant, prime)
    return terms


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
