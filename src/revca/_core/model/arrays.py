"""Arrays of cells."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from revca._runtime.errors import InputError

Array: TypeAlias = NDArray[Any]


def cell_type(states: int) -> type[Any]:
    """The type that holds one cell. Only two are used, so that kernels compile few times.

    Whole words, as residues mod 2**n, may need Python's integers.
    """
    return np.uint8 if states <= 256 else np.int32 if states <= 1 << 31 else object


def sum_type(states: int) -> type[Any]:
    """The type that holds sums and differences of cells."""
    return object if cell_type(states) is object else np.int64


def frozen(array: Array) -> Array:
    """Mark an array read-only and return it."""
    array.flags.writeable = False
    return array


def as_states(values: ArrayLike, states: int, what: str) -> Array:
    """A fresh array of cells, checked to hold whole numbers from 0 to states - 1."""
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (ValueError, TypeError, OverflowError):
        raise InputError(f"{what} must be a rectangular array of states") from None
    if array.size == 0:
        raise InputError(f"{what} is empty")
    has_fractions = array.dtype.kind == "f" and (array != np.floor(array)).any()
    if array.dtype.kind not in "biuf" or has_fractions:
        raise InputError(f"{what} must hold whole numbers")
    if array.min() < 0 or array.max() >= states:
        place = int(np.argmax((array < 0) | (array >= states)))
        raise InputError(
            f"{what} has the value {array.flat[place]} at position {place + 1}, but the states "
            f"are 0 to {states - 1}; for more states give -s/--states"
        )
    return np.array(array, dtype=cell_type(states), order="C")


def moebius(tables: Array) -> Array:
    """Turn two-state tables into their algebraic normal forms, or back, in place.

    `tables` is contiguous, and is [entry] or [entry, rule].

    >>> moebius(np.array([1, 0, 0, 1])).tolist()
    [1, 1, 1, 0]
    """
    across = tables.size // len(tables)
    for power in range(len(tables).bit_length() - 1):
        halves = tables.reshape(len(tables) >> (power + 1), 2, across << power)
        halves[:, 1] ^= halves[:, 0]
    return tables
