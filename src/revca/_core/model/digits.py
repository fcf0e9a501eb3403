"""Conversions between numbers, digit arrays and digit strings, at any length."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from revca._core.model.arrays import Array, cell_type
from revca._runtime.errors import InputError, quoted

ALPHABET = "0123456789abcdefghijklmnopqrstuvwxyz"
LONGEST_NUMBER_TABLE = 256

_TO_VALUE = bytes(ALPHABET.find(chr(code).lower()) % 256 for code in range(128)) + b"\xff" * 128
_TO_LETTER = ALPHABET.encode().ljust(256, b"?")
# Python refuses long decimal conversions, and may be set to refuse from 640 digits.
_SHORT_DIGITS = 600
_SHORT_BITS = 1900


def whole_number(value: Any, name: str, least: int | None = None) -> int:
    """Check an argument that must be an integer, and at least `least`."""
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be a whole number, not {quoted(value)}") from None
    if least is not None and number < least:
        raise InputError(f"{name} must be at least {least}, not {abbreviate(number)}")
    return number


def parse_decimal(text: str) -> int:
    """int(text) for ASCII digits, without Python's cap on their number."""
    if len(text) <= _SHORT_DIGITS:
        return int(text)
    from flint import fmpz

    return int(fmpz(text))


def format_decimal(number: int) -> str:
    """str(number), without Python's cap on the number of digits."""
    if number.bit_length() <= _SHORT_BITS:
        return str(number)
    from flint import fmpz

    return str(fmpz(number))


def abbreviate(number: int) -> str:
    """A number for a message, with its middle left out if it is long.

    >>> abbreviate(10**100 + 7)
    '100000000000...000000000007 (101 digits)'
    """
    text = format_decimal(number)
    return text if len(text) <= 60 else f"{text[:12]}...{text[-12:]} ({len(text):,} digits)"


def digits_of(number: int, base: int, count: int) -> Array:
    """The `count` lowest digits of `number`, least significant first."""
    if base == 2:
        raw = number.to_bytes((max(count, number.bit_length()) + 7) // 8, "little")
        return np.unpackbits(np.frombuffer(raw, np.uint8), count=count, bitorder="little")
    digits = np.zeros(count, cell_type(base))
    whole: Any = int
    if number.bit_length() > 100_000:
        from flint import fmpz

        whole = fmpz
    # Halving keeps a number of a million digits far below quadratic time.
    pending = [(whole(number), 0, min(count, number.bit_length() // (base.bit_length() - 1) + 1))]
    while pending:
        value, start, stop = pending.pop()
        if stop - start > 64 and value:
            middle = (start + stop) // 2
            high, low = divmod(value, whole(base) ** (middle - start))
            pending += [(low, start, middle), (high, middle, stop)]
        elif value := int(value):
            for place in range(start, stop):
                value, digits[place] = divmod(value, base)
    return digits


def number_of(digits: Array, base: int) -> int:
    """The number with these digits, least significant first."""
    if base == 2:
        return int.from_bytes(np.packbits(digits, bitorder="little").tobytes(), "little")
    if len(digits) > 64:
        middle = len(digits) // 2
        scale: int = base**middle
        return number_of(digits[:middle], base) + scale * number_of(digits[middle:], base)
    number = 0
    for digit in reversed(digits.tolist()):
        number = number * base + digit
    return number


def words_as_cells(words: ArrayLike, base: int, length: int) -> Array:
    """Each number as a row of `length` cells, most significant on the left."""
    weights = base ** np.arange(length - 1, -1, -1, dtype=np.int64)
    cells: Array = (np.asarray(words)[..., None] // weights % base).astype(cell_type(base))
    return cells


def cells_as_words(cells: Array, base: int) -> Array:
    """Each row of cells as a number below 2**63, most significant on the left."""
    words: Array = cells @ base ** np.arange(cells.shape[-1] - 1, -1, -1, dtype=np.int64)
    return words


def cells_as_integers(rows: Array) -> Array:
    """Two-state rows, [row, cell], as numbers of any length."""
    if rows.shape[1] <= 64:
        weights = np.uint64(1) << np.arange(rows.shape[1], dtype=np.uint64)[::-1]
        words: Array = rows.astype(np.uint64) @ weights
        return words
    return np.array([number_of(row, 2) for row in rows[:, ::-1]], object)


def integers_as_cells(words: Array, length: int) -> Array:
    """Numbers of any length as two-state rows, [row, cell], most significant on the left."""
    if length <= 64:
        octets = words.astype(">u8").view(np.uint8).reshape(-1, 8)
        return np.unpackbits(octets, axis=1)[:, 64 - length :]
    return np.array([digits_of(word, 2, length) for word in words])[:, ::-1]


def parse_digits(text: str, what: str) -> Array:
    """The values of the characters 0-9 and a-z. Spaces and underscores are ignored."""
    compact = "".join(text.replace("_", " ").split())
    values = compact.encode("ascii", "replace").translate(_TO_VALUE)
    if (place := values.find(255)) >= 0:
        raise InputError(
            f"{what} has {quoted(compact[place])} at position {place + 1}; "
            "its digits must be 0-9, then a-z"
        )
    return np.frombuffer(values, np.uint8).copy()


def format_digits(values: Array, base: int) -> str:
    """A digit string, or numbers between commas where the alphabet is too short."""
    if base > len(ALPHABET):
        return ",".join(map(str, values.tolist()))
    return values.astype(np.uint8).tobytes().translate(_TO_LETTER).decode()


def table_digits(table: Array, states: int) -> str | None:
    """A table in `table:` notation, highest neighbourhood first, if each state has a digit."""
    return "table:" + format_digits(table[::-1], states) if states <= len(ALPHABET) else None


def table_text(table: Array, states: int) -> str:
    """A Wolfram number if it is short, else the table's digits."""
    if len(table) > LONGEST_NUMBER_TABLE and (digits := table_digits(table, states)):
        return digits
    return number_text(number_of(table, states), len(table))


def number_text(number: int, entries: int) -> str:
    """The Wolfram number of a table of this length."""
    digits = format_decimal(number)
    # With many states a number can be as long as the table, and so be ambiguous.
    return f"code:{digits}" if len(digits) == entries else digits
