"""The differential and linear figures of an S-box (Nyberg 1993), each in some 4**n steps."""

from collections.abc import Callable
from functools import partial

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.necklaces import lowest_rotations
from revca._runtime.kernel import deferred_compilation, kernel, on_all_cores
from revca._runtime.progress import spans

# Entries worked on at once, which fit in the processor's cache.
_BLOCK = 1 << 20
_ENTRIES_PER_REPORT = 1 << 24


def differential_uniformity(table: Array) -> int:
    """The most x with S(x ^ a) ^ S(x) = b, over all b and all a but 0."""
    values = table.astype(np.intp)
    return _highest(
        "Counting differences",
        table,
        lambda masks: _differences.sized(len(masks) * len(table))(values, masks),
    )


def linearity(table: Array) -> int:
    """The largest |sum over x of (-1)**(a.x + b.S(x))|, over all a and all b but 0.

    The fast Walsh-Hadamard transform gives every a of one b in n 2**n steps.
    """
    values = table.astype(np.uint16 if len(table) <= 1 << 16 else np.uint32)
    return _highest("Transforming the components", table, partial(_walsh, values))


@deferred_compilation()
def _highest(activity: str, table: Array, figure: Callable[[Array], int]) -> int:
    masks, found = _masks(table), list[int]()
    each = max(_BLOCK // len(table), 32)

    def work(piece: Array, start: int, stop: int) -> None:
        found.extend(figure(piece[at : min(at + each, stop)]) for at in range(start, stop, each))

    for start, stop in spans(activity, len(masks), _ENTRIES_PER_REPORT // len(table)):
        on_all_cores(partial(work, masks[start:stop]), stop - start, (stop - start) * len(table))
    return max(found)


@kernel
def _differences(values: Array, masks: Array) -> int:
    """The highest count for any a in `masks`, which lacks 0. values[x] is S(x).

    x and x ^ a count alike, so only the x that lack the highest bit of a are tried.
    """
    counts, most = np.empty(len(values), np.int32), 0
    for mask in masks:
        high = 1
        while 2 * high <= mask:
            high *= 2
        counts[:] = 0
        for half in range(len(values) // 2):
            # Open a gap for a 0 at the bit `high`.
            x = np.uint64(half + (half & -high))
            counts[np.uint64(values[x] ^ values[x ^ np.uint64(mask)])] += 2
        for output in range(len(counts)):
            most = max(most, int(counts[output]))
    return most


@_differences.vectorised
def _all_differences(values: Array, masks: Array) -> int:
    outputs = values.take(masks[:, None] ^ np.arange(len(values))) ^ values
    return int(np.bincount((outputs + len(values) * np.arange(len(masks))[:, None]).ravel()).max())


def _walsh(values: Array, masks: Array) -> int:
    """The largest magnitude in the Walsh spectra of the components that `masks` pick."""
    size = len(values)
    # [x, component]: with the components side by side, every butterfly is a long row.
    parities = np.bitwise_count(values[:, None] & masks.astype(values.dtype)) & 1
    signs = 1 - 2 * parities.view(np.int8)
    for level in range(size.bit_length() - 1):
        # Level k's values reach 2**(k + 1).
        kind = np.int8 if level < 6 else np.int16 if level < 14 else np.int32
        low, high = signs.astype(kind, copy=False).reshape(2, size // 2, -1)
        signs = np.empty((size // 2, 2, len(masks)), kind)
        np.add(low, high, out=signs[:, 0])
        np.subtract(low, high, out=signs[:, 1])
    return max(int(signs.max()), -int(signs.min()))


def _masks(table: Array) -> Array:
    """The masks to try: all but 0, or one a necklace if the S-box commutes with rotation."""
    n, masks = len(table).bit_length() - 1, np.arange(len(table))
    turned = 2 * masks % len(table) + 2 * masks // len(table)
    if not np.array_equal(table[turned], turned[table]):
        return masks[1:]
    lowest, _ = lowest_rotations(2, n)
    return np.flatnonzero(lowest == masks)[1:]
