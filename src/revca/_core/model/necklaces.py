"""Necklaces: rings up to rotation. One is *primitive* if its rotations all differ."""

import numpy as np

from revca._core.model.arrays import Array


def lowest_rotations(states: int, length: int) -> tuple[Array, Array]:
    """For each ring, as a number: its lowest rotation, and whether it is primitive."""
    rings = np.arange(states**length)
    turned, lowest, primitive = rings, rings, np.ones(len(rings), np.bool_)
    for _ in range(length - 1):
        turned = turned // states + turned % states * states ** (length - 1)
        lowest, primitive = np.minimum(lowest, turned), primitive & (turned != rings)
    return lowest, primitive
