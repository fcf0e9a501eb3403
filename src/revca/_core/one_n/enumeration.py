"""Plain enumeration: step every configuration and look. Slow, obvious, and the oracle."""

from collections.abc import Iterator

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.digits import abbreviate, cells_as_words, words_as_cells
from revca._core.model.stage import Stage
from revca._runtime.limits import exceeded, limit, power_exceeds, require_memory
from revca._runtime.progress import spans

_BLOCK = 1 << 14


def require_enumerable(states: int, n: int, bytes_each: int = 24) -> None:
    """Refuse if the s**n configurations pass their limit, or the memory that there is."""
    if power_exceeds(states, n, limit("max_configurations")):
        shown = abbreviate(n)
        raise exceeded(
            "max_configurations",
            f"enumerating {shown} cells means {states}**{shown} configurations",
        )
    require_memory(bytes_each * states**n, f"enumerating {n} cells")


def images(stage: Stage, bytes_each: int = 24, kind: type = np.int64) -> Array:
    """The image of each configuration, both read as numbers in base `states`."""
    states, cells = stage.states, stage.cells
    require_enumerable(states, cells, bytes_each)
    found = np.empty(states**cells, kind)
    for start, stop in spans(f"Enumerating {cells} cells", len(found), _BLOCK):
        rows = words_as_cells(np.arange(start, stop), states, cells)
        found[start:stop] = cells_as_words(stage.step(rows), states)
    return found


def is_bijection(found: Array) -> bool:
    """Whether these `images` miss nothing."""
    return bool(np.bincount(found, minlength=len(found)).all())


def collision(found: Array, states: int, n: int) -> Array:
    """Two rows with one image, given the `images` of an irreversible n."""
    image = np.argmax(np.bincount(found) > 1)
    return words_as_cells(np.flatnonzero(found == image)[:2], states, n)


def garden_of_eden(found: Array, states: int, n: int) -> Array:
    """The first row that is missing from the `images` of an irreversible n."""
    return words_as_cells(np.argmin(np.bincount(found, minlength=len(found))), states, n)


def preimages(found: Array, states: int, target: Array) -> tuple[int, Iterator[Array]]:
    """How many rows step to `target`, and those rows in order, given the `images`."""
    words = np.flatnonzero(found == cells_as_words(target, states))
    return len(words), (words_as_cells(word, states, len(target)) for word in words)
