"""Writes rules as text that parses back."""

from collections.abc import Mapping

import numpy as np

from revca._model.arrays import Array
from revca._model.digits import ALPHABET, format_decimal, format_digits, number_of
from revca._model.limits import limit

_LONGEST_NUMBER_TABLE = 256


def table_digits(table: Array, states: int) -> str | None:
    """The table in the paper's order, if each state has a digit."""
    return "table:" + format_digits(table[::-1], states) if states <= len(ALPHABET) else None


def table_text(table: Array, states: int) -> str:
    """A Wolfram number if it is short, else the table's digits."""
    if len(table) > _LONGEST_NUMBER_TABLE and (digits := table_digits(table, states)):
        return digits
    number = format_decimal(number_of(table, states))
    # With many states a number can be as long as the table, and so be ambiguous.
    return f"code:{number}" if len(number) == len(table) else number


def affine_formula(coefficients: Mapping[int, int], constant: int) -> str:
    """
    >>> affine_formula({-1: 1, 2: 3}, 1)
    'x[-1] + 3*x2 + 1'
    """
    terms = [
        _cell(offset) if value == 1 else f"{value}*{_cell(offset)}"
        for offset, value in sorted(coefficients.items())
    ]
    return " + ".join([*terms, str(constant)] if constant else terms)


def boolean_formula(table: Array, offset: int) -> str | None:
    """The algebraic normal form of a two-state table whose first cell is at `offset`.

    None if it would pass the limit on a formula's length.

    >>> boolean_formula(np.array([0, 1, 0, 0, 1, 0, 1, 1]), 0)
    'x0 + x2 + x1*x2'
    """
    width = len(table).bit_length() - 1
    monomials = table.copy()
    for power in range(width):
        halves = monomials.reshape(-1, 2, 1 << power)
        halves[:, 1] ^= halves[:, 0]
    words = np.flatnonzero(monomials)
    if 3 * int(np.bitwise_count(words).sum()) > limit("max_formula"):
        return None
    terms = [
        "*".join(_cell(offset + i) for i in range(width) if word >> (width - 1 - i) & 1) or "1"
        for word in sorted(words.tolist(), key=lambda word: (not word, word.bit_count(), -word))
    ]
    text = " + ".join(terms)
    return text if len(text) <= limit("max_formula") else None


def _cell(offset: int) -> str:
    return f"x{offset}" if offset >= 0 else f"x[{offset}]"
