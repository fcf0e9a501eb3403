"""Lists of numbers, as programs and notebooks print them."""

import re

import numpy as np

from revca._core.model.arrays import Array
from revca._runtime.errors import InputError, quoted

BRACKETS = ("[]", "()", "{}")


def list_items(text: str) -> list[str]:
    """What stands between commas or spaces, inside at most one pair of brackets.

    >>> list_items("[1, 0 1,]"), list_items("1,,0")
    (['1', '0', '1'], ['1', '', '0'])
    """
    text = text.strip()
    if text[:1] + text[-1:] in BRACKETS:
        text = text[1:-1].strip().removesuffix(",")
    return [item for piece in text.split(",") for item in piece.split() or [""]]


def parse_list(text: str, what: str) -> Array:
    items = list_items(text)
    for place, item in enumerate(items, 1):
        if not re.fullmatch(r"[0-9]{1,18}", item):
            raise InputError(
                f"item {place} of {what} is {quoted(item)}; "
                "write whole numbers between commas, as in 3,0,41"
            )
    return np.array(list(map(int, items)), np.int64)


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts names by the numbers in them.

    >>> sorted(["x10", "x9", "a"], key=natural_order)
    ['a', 'x9', 'x10']
    """
    return [(len(run) * run.isdigit(), run) for run in re.split(r"([0-9]+)", name)]
