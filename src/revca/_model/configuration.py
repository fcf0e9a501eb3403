"""Rows of cells, as users give them."""

import re
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from revca._model.arrays import Array, cell_type
from revca._model.digits import ALPHABET, parse_digits
from revca._model.errors import InputError

ConfigurationLike: TypeAlias = str | ArrayLike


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
    if array.dtype.kind not in "biuf" or (
        array.dtype.kind == "f" and (array != np.floor(array)).any()
    ):
        raise InputError(f"{what} must hold whole numbers")
    if array.min() < 0 or array.max() >= states:
        place = int(np.argmax((array < 0) | (array >= states)))
        raise InputError(
            f"{what} has the value {array.flat[place]} at position {place + 1}, but the states "
            f"are 0 to {states - 1}; for more states give -s/--states"
        )
    return np.array(array, dtype=cell_type(states), order="C")


def parse_configuration(configuration: ConfigurationLike, states: int) -> Array:
    """One row, or a batch of rows, from a digit string or an array."""
    what = "the configuration"
    if isinstance(configuration, str):
        return as_states(_parse_row(configuration, states), states, what)
    cells = as_states(configuration, states, what)
    if cells.ndim not in (1, 2):
        raise InputError(f"{what} must be a digit string, a row of cells or a 2-D array of rows")
    return cells


def _parse_row(text: str, states: int) -> Array:
    if re.fullmatch(r"\s*[0-9][.,][0-9]+[eE]\+[0-9]+\s*", text):
        raise InputError(
            "the configuration is in scientific notation: a spreadsheet has rounded it. "
            "Format the cell as text and enter it again"
        )
    if "," not in text and states <= len(ALPHABET):
        return parse_digits(text, "the configuration")
    items = text.strip().strip("[]").replace(",", " ").split()
    if not all(re.fullmatch(r"[0-9]{1,18}", item) for item in items):
        raise InputError("write the configuration as whole numbers between commas, as in 3,0,41")
    return np.array([int(item) for item in items], np.int64)
