"""The differential and linear figures of an S-box (Nyberg 1993), each in some 4**n steps."""

import numpy as np

from revca._model.arrays import Array
from revca._model.progress import spans

# Entries worked on at once, which fit in the processor's cache.
_BLOCK = 1 << 17


def differential_uniformity(table: Array) -> int:
    """The most x with S(x ^ a) ^ S(x) = b, over all b and all a but 0."""
    size, most = len(table), 0
    values, differences = table.astype(np.intp), _masks(table)
    for bit in range(size.bit_length() - 1):
        # x and x ^ a count alike, so only the x that lack the highest bit of a are tried.
        rows = np.flatnonzero(np.arange(size) >> bit & 1 == 0)
        group, own = differences[differences >> bit == 1], values[rows]
        for start, stop in spans("Counting differences", len(group), _BLOCK // 4 // size):
            outputs = values.take(group[start:stop, None] ^ rows)
            outputs ^= own
            outputs += size * np.arange(stop - start)[:, None]
            most = max(most, 2 * int(np.bincount(outputs.ravel()).max()))
    return most


def linearity(table: Array) -> int:
    """The largest absolute Walsh value of any component but 0, by the fast transform."""
    size, most = len(table), 0
    masks = _masks(table).astype(np.uint16 if size <= 1 << 16 else np.uint32)
    values = table.astype(masks.dtype)[:, None]
    for start, stop in spans("Transforming the components", len(masks), max(_BLOCK // size, 32)):
        # [x, component]: with the components side by side, every butterfly is a long row.
        signs = 1 - 2 * (np.bitwise_count(values & masks[start:stop]) & 1).view(np.int8)
        for level in range(size.bit_length() - 1):
            # Level k's values reach 2**(k + 1).
            kind = np.int8 if level < 6 else np.int16 if level < 14 else np.int32
            low, high = signs.astype(kind, copy=False).reshape(2, size // 2, -1)
            signs = np.empty((size // 2, 2, stop - start), kind)
            np.add(low, high, out=signs[:, 0])
            np.subtract(low, high, out=signs[:, 1])
        most = max(most, int(signs.max()), -int(signs.min()))
    return most


def _masks(table: Array) -> Array:
    """All but 0; or one a necklace, if the S-box commutes with rotation, which keeps both."""
    n, masks = len(table).bit_length() - 1, np.arange(len(table))
    turned = (masks << 1 | masks >> n - 1) & len(table) - 1
    if not np.array_equal(table[turned], turned[table]):
        return masks[1:]
    lowest, rotation = masks.copy(), masks
    for _ in range(n):
        rotation = turned[rotation]
        np.minimum(lowest, rotation, out=lowest)
    return np.flatnonzero(lowest == masks)[1:]
