"""Walks from many sources at once: each vertex holds a bit set of the sources that reach it.

A frontier is [vertex, word] in uint64, with source i at bit i % 64 of word i // 64 and zeros past
the last source. A step costs at most one pass over the edges for each word.
"""

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.graph import Graph
from revca._runtime.kernel import STEPS_PER_CALL, kernel
from revca._runtime.limits import require_memory
from revca._runtime.progress import spans

BATCH = 256
_ZERO = np.uint64(0)


class MultiSourceSearch:
    """Watches for the walks from sources[i] to reach goals[i].

    Step t may use edge e where allowed[pattern[t % len(pattern)], e].
    """

    def __init__(
        self,
        graph: Graph,
        sources: Array,
        goals: Array,
        allowed: Array | None = None,
        pattern: Array | None = None,
    ) -> None:
        self.graph = graph
        self.words = (len(sources) + 63) // 64
        require_memory(graph.vertices * (32 * self.words + 8), "walking the pair graph's core")
        self.allowed = np.ones((1, len(graph.targets)), np.bool_) if allowed is None else allowed
        self.pattern = np.zeros(1, np.int32) if pattern is None else pattern
        self.start, self.goals = self._marks(sources), self._marks(goals)

    def advance(self, frontier: Array, start: int, stop: int) -> tuple[Array, Array]:
        """The frontier after steps start .. stop - 1, and each step's highest arrival, or -1."""
        arrivals = np.empty(stop - start, np.int16)
        cost = (len(self.graph.targets) + self.graph.vertices) * self.words
        for first, last in spans("Walking the pair graph", stop - start, STEPS_PER_CALL // cost):
            frontier = _advance.sized(cost * (last - first))(
                *self.graph,
                self.allowed,
                self.pattern,
                (start + first) % len(self.pattern),
                self.goals,
                frontier,
                arrivals[first:last],
            )
        return frontier, arrivals

    def _marks(self, vertices: Array) -> Array:
        marks = np.zeros((self.graph.vertices, self.words), np.uint64)
        index = np.arange(len(vertices))
        marks[vertices, index >> 6] = np.uint64(1) << (index & 63).astype(np.uint64)
        return marks


@kernel
def _advance(
    offsets: Array,
    targets: Array,
    allowed: Array,
    pattern: Array,
    phase: int,
    goals: Array,
    frontier: Array,
    arrivals: Array,
) -> Array:
    """Take len(arrivals) steps, and return the new frontier. The old one is overwritten.

    `offsets` and `targets` are a `Graph`, and `allowed` is [table, edge]. Step t uses the table
    pattern[(phase + t) % len(pattern)], and sets arrivals[t] to the highest source that is then at
    its goal, or -1. `frontier` and `goals` are [vertex, word].
    """
    vertices, words = frontier.shape
    # Only active vertices are touched, and `spare` is left all zero by each step.
    spare, queued = np.zeros_like(frontier), np.zeros(vertices, np.bool_)
    active, following = np.empty(vertices, np.int32), np.empty(vertices, np.int32)
    home, count = np.zeros(words, np.uint64), 0
    for vertex in range(vertices):
        for word in range(words):
            if frontier[vertex, word]:
                active[count] = vertex
                count += 1
                break
    for step in range(len(arrivals)):
        which, reached = pattern[(phase + step) % len(pattern)], 0
        for index in range(count):
            vertex = active[index]
            for edge in range(offsets[vertex], offsets[vertex + 1]):
                if allowed[which, edge]:
                    target = targets[edge]
                    if not queued[target]:
                        queued[target], following[reached] = True, target
                        reached += 1
                    for word in range(words):
                        spare[target, word] |= frontier[vertex, word]
            for word in range(words):
                frontier[vertex, word] = _ZERO
        frontier, spare, active, following, count = spare, frontier, following, active, reached
        for index in range(count):
            vertex = active[index]
            queued[vertex] = False
            for word in range(words):
                home[word] |= frontier[vertex, word] & goals[vertex, word]
        arrivals[step] = -1
        for word in range(words):
            source = 64 * word
            while home[word]:
                arrivals[step], source = source, source + 1
                home[word] >>= np.uint64(1)
    return frontier


@_advance.vectorised
def _advance_all(
    offsets: Array,
    targets: Array,
    allowed: Array,
    pattern: Array,
    phase: int,
    goals: Array,
    frontier: Array,
    arrivals: Array,
) -> Array:
    """The same steps in NumPy. A vertex copies its first predecessor, and then joins any others."""
    order = np.argsort(targets, kind="stable")
    sources, heads = Graph(offsets, targets).sources()[order], targets[order]
    # [table, edge]. A spare last row, always empty, stands in where there is no predecessor.
    sources = np.where(allowed[:, order], sources, len(frontier))
    ranks = np.arange(len(heads)) - np.searchsorted(heads, heads)  # Among the edges into a vertex.
    firsts = np.full((len(allowed), len(frontier) + 1), len(frontier))
    firsts[:, heads[ranks == 0]] = sources[:, ranks == 0]
    joins, starts = np.unique(heads[ranks > 0], return_index=True)
    homes = np.flatnonzero(goals.any(axis=1))
    by_table = list(zip(firsts, sources.compress(ranks > 0, axis=1), strict=True))
    frontier, wanted = np.vstack([frontier, np.zeros_like(frontier[:1])]), goals[homes]
    for step in range(len(arrivals)):
        first, others = by_table[pattern[(phase + step) % len(pattern)]]
        before, frontier = frontier, frontier.take(first, axis=0)
        if len(joins):
            frontier[joins] |= np.bitwise_or.reduceat(before.take(others, axis=0), starts)
        home = np.bitwise_or.reduce(frontier.take(homes, axis=0) & wanted)
        arrivals[step] = int.from_bytes(home.astype("<u8").tobytes(), "little").bit_length() - 1
    return frontier[:-1]
