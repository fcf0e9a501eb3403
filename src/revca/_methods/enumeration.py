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


def require_enumerable(states: int, n: int, bytes_each: int = 24) -> None:
    """Refuse if the s**n configurations pass their limit, or the memory that there is."""
    if power_exceeds(states, n, limit("max_configurations")):
        shown = abbreviate(n)
        raise exceeded(
            "max_configurations",
            f"enumerating {shown} cells means {states}**{shown} configurations",
        )
    require_memory(bytes_each * states**n, f"enumerating {n} cells")


def images(
    rule: Rule, boundary: Boundary, n: int, bytes_each: int = 24, kind: type = np.int64
) -> Array:
    """The image of each n-cell configuration, both read as numbers in base `states`."""
    require_enumerable(rule.states, n, bytes_each)
    found = np.empty(rule.states**n, kind)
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


def preimages(found: Array, states: int, targets: Array) -> Iterator[tuple[int, Iterator[Array]]]:
    """From the `images`: for each row of `targets`, how many step to it, and those in order."""
    n = targets.shape[1]
    for target in cells_as_words(targets, states):
        words = np.flatnonzero(found == target)
        yield len(words), (words_as_cells(word, states, n) for word in words)
