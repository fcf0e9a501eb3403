"""Proves that a frontier repeats. Once it has, so does everything that follows from it."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from revca._core.model.arrays import Array
from revca._runtime.limits import exceeded, limit
from revca._runtime.progress import report

# Takes a frontier through the steps start .. stop - 1, and may overwrite it.
Advance: TypeAlias = Callable[[Array, int, int], Array]


class Followed(NamedTuple):
    """Where a frontier has got to."""

    frontier: Array
    steps: int
    period: int
    """The frontier was the same this many steps ago; 0 if it has not been seen to repeat."""


def follow(frontier: Array, advance: Advance, block: int, most: int | None = None) -> Followed:
    """Advance `block` steps at a time until the frontier repeats, or `most` is near.

    This is Brent's cycle finding (1980): one frontier is kept, and replaced whenever the steps have
    doubled. It takes at most about three times the steps to the first repeat. Every block must
    apply the same map, and the period found is a multiple of `block`.
    """
    saved, saved_at, steps = frontier.copy(), 0, 0
    while most is None or steps + block <= most:
        report("Walking the pair graph until its frontier repeats", steps)
        frontier = advance(frontier, steps, steps + block)
        steps += block
        if np.array_equal(frontier, saved):
            return Followed(frontier, steps, steps - saved_at)
        if steps - saved_at >= limit("max_period") and (most is None or most > 4 * steps):
            raise exceeded(
                "max_period",
                f"the pair graph's frontier has not repeated in {steps:,} steps",
                "`revca check -n N` answers for one N up to about the limit.",
            )
        if steps >= 2 * saved_at:
            saved[...], saved_at = frontier, steps
    return Followed(frontier, steps, 0)


def jump(frontier: Array, advance: Advance, block: int, steps: int) -> Array:
    """The frontier after `steps` steps, which may be astronomically many."""
    frontier, taken, period = follow(frontier, advance, block, steps)
    rest = (steps - taken) % period if period else steps - taken
    return advance(frontier, taken, taken + rest)
