"""The subset construction (Rabin and Scott 1959) behind Algorithm 1 and Amoroso's test.

The child of a set of windows, for one output, is the set of windows that an edge with that output
leads to. Each set costs a pass over the table.
"""

from collections.abc import Iterator

import numpy as np

from revca._core.model.arrays import Array

_BLOCK_BYTES = 1 << 20
_MOST_MASKED_STATES = 4


class Subsets:
    """Sets of windows, as arrays with a row a window.

    A row is any number of bytes and is moved whole, so its bits can say where walks began.
    """

    def __init__(self, table: Array, states: int) -> None:
        self.states = states
        self.windows = len(table) // states
        # A neighbourhood is a first cell and the window that it leads to.
        self._outputs = table.reshape(states, -1)

    def children(self, sets: Array) -> Array:
        """For sets[i, window, :], the array [i, output, window, :] of where each output leads."""
        children = np.zeros((len(sets), self.states, *sets.shape[1:]), np.uint8)
        if self.states <= _MOST_MASKED_STATES and sets.shape[2] == 1:
            # Masking all the windows for each output is far quicker than moving single bytes.
            before = np.stack([sets] * self.states, axis=2).reshape(len(sets), self.states, -1)
            for first, outputs in enumerate(self._outputs):
                for output in range(self.states):
                    children[:, output, :, 0] |= before[:, first] * (outputs == output)
            return children
        held = np.flatnonzero(sets.any(axis=(0, 2)))
        words = np.add.outer(held * self.states, np.arange(self.states)).ravel()
        ends = np.searchsorted(words, np.arange(1, self.states) * self.windows)
        for each, outputs in zip(np.split(words, ends), self._outputs, strict=True):
            after = each % self.windows
            children[:, outputs[after], after] |= sets[:, each // self.states]
        return children

    def explore(self, found: list[bytes], tags: list[int], last_tag: int) -> Iterator[list[int]]:
        """Yield each set's children by number, breadth first from found[0], appending new ones.

        A child's tag is one more than its parent's, up to `last_tag`, and sets with different
        tags are kept apart.
        """
        numbers: list[dict[bytes, int]] = [{} for _ in range(last_tag + 1)]
        numbers[0][found[0]] = 0
        done, size = 0, len(found[0])
        while done < len(found):
            block = found[done : done + max(_BLOCK_BYTES // (size * self.states), 1)]
            sets = np.frombuffer(b"".join(block), np.uint8).reshape(len(block), self.windows, -1)
            raw, step = self.children(sets).tobytes(), size * self.states
            for start in range(0, len(raw), step):
                tag, successors = min(tags[done] + 1, last_tag), []
                for offset in range(start, start + step, size):
                    child = raw[offset : offset + size]
                    number = numbers[tag].setdefault(child, len(found))
                    if number == len(found):
                        found.append(child)
                        tags.append(tag)
                    successors.append(number)
                done += 1
                yield successors
