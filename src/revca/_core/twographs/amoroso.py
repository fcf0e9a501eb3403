"""Surjectivity on the infinite line, and words that show its failure.

S. Amoroso and Y. Patt, "Decision Procedures for Surjectivity and Injectivity of Parallel Maps for
Tessellation Structures" (1972), as the paper restates it.
"""

import numpy as np

from revca._core.model.arrays import Array
from revca._core.twographs.subsets import Subsets
from revca._runtime.limits import exceeded, limit, require_memory
from revca._runtime.progress import report, spans

# Making a set costs about as much as comparing this many pairs of them.
_STEPS_PER_SET = 4096


def is_surjective(table: Array, states: int) -> bool:
    """Whether no run of outputs leads from the neighbourhoods that give 0 to an empty set.

    This is Amoroso's tree. A node keeps only the last size - 1 cells of each neighbourhood, since
    its children depend on no more. There can be 2**W nodes.
    """
    subsets = Subsets(table, states)
    root = subsets.children(np.ones((1, subsets.windows, 1), np.uint8))[0, 0]
    nodes = [root.tobytes()]
    return all(any(nodes[number]) for number, _ in enumerate(subsets.explore(nodes, [0], 0)))


def shortest_orphan(table: Array, states: int) -> list[int]:
    """A shortest word with no preimage; the rule must not be surjective.

    It meets in the middle: a word is an orphan when no window both ends a preimage of its first
    part and starts one of the rest. Every set that the first parts reach is compared with every
    set of the rest, and there can be exponentially many.
    """
    size = round(np.log(len(table)) / np.log(states))
    # Transposing reverses the order of the cells, so that the rest is read from the right.
    mirrored = table.reshape((states,) * size).T.ravel()
    mirrored_windows = np.arange(len(table) // states).reshape((states,) * (size - 1)).T.ravel()
    heads, tails = _Level(table, states), _Level(mirrored, states)
    steps = 0
    while True:
        length = len(heads.words[0]) + len(tails.words[0]) + 1
        report(f"Looking for an orphan of {length} cells")
        smaller, larger = sorted((heads, tails), key=lambda level: len(level.words))
        steps += len(table) * len(smaller.words) * (len(larger.words) + _STEPS_PER_SET)
        if steps > limit("max_orphan_steps"):
            raise exceeded(
                "max_orphan_steps",
                f"a shortest orphan has at least {length} cells, and finding it takes more steps",
            )
        smaller.deepen()
        starts = tails.sets[:, mirrored_windows].astype(np.float32)
        for start, stop in spans("Matching halves", len(heads.sets), 2**22 // len(starts)):
            shared = heads.sets[start:stop].astype(np.float32) @ starts.T
            if shared.min() == 0:
                head, tail = np.unravel_index(shared.argmin(), shared.shape)
                return [*heads.words[start + head], *reversed(tails.words[tail])]


class _Level:
    """The sets of windows first reached by words of one length, and those words."""

    def __init__(self, table: Array, states: int) -> None:
        self.subsets = Subsets(table, states)
        self.sets = np.ones((1, self.subsets.windows), np.uint8)
        self.words: list[tuple[int, ...]] = [()]
        self.seen = {np.packbits(self.sets).tobytes()}

    def deepen(self) -> None:
        states, windows = self.subsets.states, self.subsets.windows
        each = 16 * windows + 400 + 16 * len(self.words[0])
        require_memory((len(self.seen) + states * len(self.sets)) * each, "finding an orphan")
        children = self.subsets.children(self.sets[..., None]).reshape(-1, windows)
        new = []
        for index, packed in enumerate(np.packbits(children, axis=1)):
            if (key := packed.tobytes()) not in self.seen:
                self.seen.add(key)
                new.append(index)
        self.sets = children[new]
        self.words = [(*self.words[index // states], index % states) for index in new]
