"""The cycles of any map, from the image of every configuration.

Following one chain at a time would wait on memory at every step, so both long passes keep many
chains going at once. First the trees are peeled off, leaf by leaf (Kahn 1962). Then walks from
marked rows to the next mark shrink the long cycles to a few steps each; the rest are short, and are
walked whole.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array
from revca._runtime.kernel import kernel
from revca._runtime.limits import require_memory
from revca._runtime.progress import spans

BYTES_PER_ROW = 6
_LANES = 64
# A prime, so that the marks keep clear of any pattern in the bits.
_SPACING = 251
_ROWS_PER_CALL = 1 << 20


class GraphShape(NamedTuple):
    """What a functional graph is made of."""

    lengths: dict[int, int]
    """How many cycles there are of each length."""
    image_size: int
    most_preimages: int


def shape_of(images: Array) -> GraphShape:
    """The cycles and in-degrees of the map with these images, in time linear in the rows."""
    degrees = _degrees(images)
    image_size, most, rows = int(np.count_nonzero(degrees)), int(degrees.max()), len(images)
    for start, stop in spans("Peeling the trees", rows if most > 1 else 0, _ROWS_PER_CALL):
        # One piece may set off the removal of all the rows before it.
        _peel.sized(4 * stop)(images, degrees, start, stop)
    marks = len(range(0, rows, _SPACING))
    following, steps = np.zeros(marks, images.dtype), np.zeros(marks, np.int64)
    for start, stop in spans("Walking the long cycles", marks, _ROWS_PER_CALL // _SPACING):
        _between_marks.sized(4 * _SPACING * (stop - start))(
            images, degrees, following, steps, start, stop
        )
    lengths = _lengths(following, (steps > 0).astype(degrees.dtype), steps)
    return GraphShape(dict(lengths + _lengths(images, degrees, steps[:0])), image_size, most)


def _degrees(images: Array) -> Array:
    """How many preimages each row has: a byte each, unless some row has more than that holds."""
    for kind in (np.uint8, images.dtype):
        require_memory(images.nbytes + len(images) * np.dtype(kind).itemsize, "counting preimages")
        degrees = np.zeros(len(images), kind)
        for start, stop in spans("Counting preimages", len(images), _ROWS_PER_CALL):
            np.add.at(degrees, images[start:stop], degrees.dtype.type(1))
        if degrees.sum(dtype=np.uint64) == len(images):
            break
    return degrees


def _lengths(images: Array, degrees: Array, weights: Array) -> Counter[int]:
    """How many of the cycles that are left have each length. They are removed."""
    found: Counter[int] = Counter()
    for start, stop in spans("Walking the short cycles", len(images), _ROWS_PER_CALL):
        lengths = _walk.sized(2 * (stop - start))(images, degrees, weights, start, stop)
        found.update(dict(zip(*(a.tolist() for a in np.unique_counts(lengths)), strict=True)))
    return found


@kernel
def _peel(images: Array, degrees: Array, start: int, stop: int) -> None:
    """Remove each row from `start` to `stop` that has no preimage left, and any earlier one.

    images[row] is the next row, and degrees[row] counts its preimages that are still left.
    Adding a truth value to a count keeps a lane or drops it, with no branch to mispredict.
    """
    lanes, count, row = np.empty(_LANES, np.int64), 0, start
    left = np.empty(_LANES, np.int64)
    while count or row < stop:
        while count < _LANES and row < stop:
            lanes[count] = row
            count += int(degrees[row] == 0)
            row += 1
        for lane in range(count):
            lanes[lane] = images[lanes[lane]]
        for lane in range(count):
            degrees[lanes[lane]] -= 1
            left[lane] = degrees[lanes[lane]]
        kept = 0
        for lane in range(count):
            lanes[kept] = lanes[lane]
            kept += int(left[lane] == 0) & int(lanes[lane] < row)
        count = kept


@kernel
def _between_marks(
    images: Array, degrees: Array, following: Array, steps: Array, start: int, stop: int
) -> None:
    """For each mark on a cycle, the next mark and the steps to it. The rows passed are removed.

    Mark k is row k * _SPACING, and the results go to following[k] and steps[k], which starts at 0.
    `images` and `degrees` are as `_peel` leaves them.
    """
    lanes, origins = np.empty(_LANES, np.int64), np.empty(_LANES, np.int64)
    count, mark = 0, start
    while count or mark < stop:
        while count < _LANES and mark < stop:
            lanes[count], origins[count] = mark * _SPACING, mark
            count += int(degrees[mark * _SPACING] > 0)
            mark += 1
        for lane in range(count):
            degrees[lanes[lane]] = 0
            lanes[lane] = images[lanes[lane]]
        kept = 0
        for lane in range(count):
            row, origin = lanes[lane], origins[lane]
            steps[origin] += 1
            if row % _SPACING:
                lanes[kept], origins[kept] = row, origin
                kept += 1
            else:
                following[origin] = row // _SPACING
        count = kept


@kernel
def _walk(images: Array, degrees: Array, weights: Array, start: int, stop: int) -> Array:
    """The length of each cycle left that meets these rows, in `weights` if there are any.

    `images`, `degrees` and `weights` are [row]. A row is left if its degree is not 0, and is
    removed once it is passed.
    """
    lengths, count = np.empty(stop - start, np.int64), 0
    for first in range(start, stop):
        row, length = first, 0
        while degrees[row]:
            degrees[row] = 0
            length += int(weights[row]) if len(weights) else 1
            row = int(images[row])
        lengths[count] = length
        count += int(length > 0)
    return lengths[:count]
