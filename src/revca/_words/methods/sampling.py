"""Looks for a collision among a few rows. Finding none proves nothing."""

from collections.abc import Iterator

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.stage import Stage
from revca._runtime.progress import report

# By the birthday bound, this many rows most likely show it if 32 bits are mixed and some are lost.
ROWS = 1 << 18
_MOST_CELLS = 1 << 24
_ROWS_PER_BLOCK = 1 << 15
_NEIGHBOURHOODS = 16


def collision(stage: Stage) -> Array | None:
    """Two rows of two states with one image. The same stage is always given the same rows."""
    seen: list[Array] = []
    images: list[Array] = []
    for rows in _samples(stage.cells):
        report("Trying rows at random")
        seen.append(rows)
        images.append(np.packbits(stage.step(rows), axis=1))
        # The few rows that come first are worth a look of their own.
        if len(seen) == 1 and (found := _two_alike(rows, images[0])) is not None:
            return found
    return _two_alike(np.vstack(seen), np.vstack(images))


def neighbourhood(row: Array, most: int) -> Array:
    """The row, and some that differ from it in one cell, from both ends inwards."""
    cells = np.arange(min(len(row), most))
    cells = np.where(cells % 2, -(cells + 1) // 2, cells // 2)
    rows = np.tile(row, (len(cells) + 1, 1))
    rows[np.arange(1, len(rows)), cells] ^= 1
    return rows


def _samples(cells: int) -> Iterator[Array]:
    """First near neighbours, which show a bit that is dropped, and then rows at random."""
    rng, most = np.random.default_rng(0), min(ROWS, _MOST_CELLS // cells)
    centres = rng.integers(2, size=(_NEIGHBOURHOODS, cells), dtype=np.uint8)
    centres[0], centres[1] = 0, 1
    yield np.vstack([neighbourhood(row, most // _NEIGHBOURHOODS) for row in centres])
    for start in range(0, most, _ROWS_PER_BLOCK):
        yield rng.integers(2, size=(min(most - start, _ROWS_PER_BLOCK), cells), dtype=np.uint8)


def _two_alike(rows: Array, images: Array) -> Array | None:
    order = np.lexsort(images.T)
    for place in np.flatnonzero((images[order[1:]] == images[order[:-1]]).all(axis=1)):
        pair: Array = rows[order[place : place + 2]]
        if (pair[0] != pair[1]).any():
            return pair
    return None
