"""Plain enumeration: step every configuration and look. Slow, obvious, and the oracle."""

from collections.abc import Iterator

import numpy as np

from revca._methods.forward import forward
from revca._model.arrays import Array
from revca._model.boundary import Boundary
from revca._model.digits import abbreviate, cells_as_words, words_as_cells
from revca._model.limits import exceeded, limit, power_exceeds, require_memory
from revca._model.progress import spans
from revca._notation.rule import Rule

_BLOCK = 1 << 14


def require_enumerable(states: int, n: int) -> None:
    if power_exceeds(states, n, limit("max_configurations")):
        shown = abbreviate(n)
        raise exceeded(
            "max_configurations",
            f"enumerating {shown} cells means {states}**{shown} configurations",
            "The default method does not enumerate them.",
        )
    require_memory(24 * states**n, f"enumerating {n} cells")


def images(rule: Rule, boundary: Boundary, n: int) -> Array:
    """The image of each n-cell configuration, both read as numbers in base `states`."""
    require_enumerable(rule.states, n)
    found = np.empty(rule.states**n, np.int64)
    for start, stop in spans(f"Enumerating {n} cells", len(found), _BLOCK):
        cells = words_as_cells(np.arange(start, stop), rule.states, n)
        found[start:stop] = cells_as_words(forward(rule, boundary, cells), rule.states)
    return found


def is_bijection(found: Array) -> bool:
    """Whether these `images` miss nothing."""
    return bool(np.bincount(found, minlength=len(found)).all())


def witnesses(found: Array, states: int, n: int) -> tuple[Array, Array]:
    """From the `images` of an irreversible n: two rows with one image, and a Garden of Eden."""
    counts = np.bincount(found, minlength=len(found))
    collision = np.flatnonzero(found == np.argmax(counts > 1))[:2]
    orphan = np.argmax(counts == 0)
    return words_as_cells(collision, states, n), words_as_cells(orphan, states, n)


def preimages(
    rule: Rule, boundary: Boundary, targets: Array
) -> Iterator[tuple[int, Iterator[Array]]]:
    """For each row of `targets`, how many rows step to it, and those rows in order."""
    n = targets.shape[1]
    found = images(rule, boundary, n)
    for target in cells_as_words(targets, rule.states):
        words = np.flatnonzero(found == target)
        yield len(words), (words_as_cells(word, rule.states, n) for word in words)
