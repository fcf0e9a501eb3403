"""The number-conserving rules of one shape, numbered without being listed.

Each is f(a w) = a + J(w) - J(v), where v and w are the first and the last m - 1 cells of the
neighbourhood, for exactly one integer *current* J with J(0...0) = 0. Any J will do that keeps the
outputs among the states, which bounds differences of J. Once those bounds are closed under sums,
J can be chosen a window at a time with no dead ends. Choices that leave the other windows the same
ranges are merged, and a rule is a path through the layers that result.

Stored censuses and samples depend on the order of the paths.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array
from revca._runtime.errors import LimitError
from revca._runtime.limits import exceeded, limit, require_memory
from revca._runtime.progress import report

_MOST_WINDOWS = 64
_ADVICE = "Lower -s or -m, or cover some Wolfram numbers with --range A:B"


class _Layer(NamedTuple):
    """The choices of one window's current. Those of each node are adjacent."""

    firsts: Array
    """[node]: its first choice."""
    currents: Array
    """[choice]"""
    targets: Array
    """[choice]: its node in the next layer."""


class Currents:
    """The rules as paths, in the order of their currents."""

    def __init__(self, states: int, size: int) -> None:
        windows = states ** (size - 1)
        if windows > _MOST_WINDOWS:
            raise LimitError(
                f"the number-conserving rules are generated where s**(m-1) is at most "
                f"{_MOST_WINDOWS}, not {windows:,}; this limit is fixed. {_ADVICE}"
            )
        words = np.arange(states * windows)
        self._cell, self._last = np.divmod(words, windows)
        self._first = words // states
        self._layers = _layers(self._bounds(states, windows))
        # For each layer, how many paths start with an earlier choice than each.
        self._earlier: list[Array] = []
        paths = np.ones(1, object)
        for layer in reversed(self._layers):
            through = paths[layer.targets]
            self._earlier.insert(0, through.cumsum() - through)
            paths = np.add.reduceat(through, layer.firsts)
        self.count = int(paths[0])

    def tables(self, numbers: Iterable[int]) -> Array:
        """[rule, entry] for the rules with these numbers."""
        rest = np.array(list(numbers), object)
        nodes = np.zeros(len(rest), np.int64)
        currents = np.empty((len(rest), len(self._layers)), np.int16)
        for window, (layer, earlier) in enumerate(zip(self._layers, self._earlier, strict=True)):
            rest += earlier[layer.firsts[nodes]]
            choices = earlier.searchsorted(rest, "right") - 1
            rest -= earlier[choices]
            currents[:, window], nodes = layer.currents[choices], layer.targets[choices]
        outputs: Array = self._cell + currents[:, self._last] - currents[:, self._first]
        return outputs.astype(np.uint8, order="C")

    def _bounds(self, states: int, windows: int) -> Array:
        """[v, w]: the most that J(w) - J(v) can be, by Floyd and Warshall's shortest paths."""
        most = np.full((windows, windows), states * windows)
        np.fill_diagonal(most, 0)
        np.minimum.at(most, (self._first, self._last), states - 1 - self._cell)
        np.minimum.at(most, (self._last, self._first), self._cell)
        for via in range(windows):
            most = np.minimum(most, most[:, via, None] + most[via])
        return most.astype(np.int8)


def _layers(most: Array) -> list[_Layer]:
    """A layer for each window. A node is the range of J at each window that is still to come."""
    low, high = -most[None, :, 0], most[None, 0]
    layers, spent = [], 0
    for window in range(len(most)):
        report("Numbering the number-conserving rules", window, len(most))
        widths = high[:, 0] - low[:, 0] + 1
        spent += int(widths.sum())
        if spent > limit("max_nodes"):
            problem = "numbering the number-conserving rules needs too many nodes"
            raise exceeded("max_nodes", problem, _ADVICE)
        require_memory(spent * 12 * len(most), "numbering the number-conserving rules")
        firsts = widths.cumsum() - widths
        nodes = np.arange(len(widths)).repeat(widths)
        currents = (low[nodes, 0] + np.arange(len(nodes)) - firsts[nodes]).astype(np.int8)
        low = np.maximum(low[nodes], currents[:, None] - most[window:, window])
        high = np.minimum(high[nodes], currents[:, None] + most[window, window:])
        # The window just chosen tells no nodes apart.
        low[:, 0] = high[:, 0] = 0
        keys = np.hstack([low, high]).view(f"V{2 * low.shape[1]}").ravel()
        _, kept, targets = np.unique(keys, return_index=True, return_inverse=True)
        low, high = low[kept, 1:], high[kept, 1:]
        layers.append(_Layer(firsts, currents, targets))
    return layers
