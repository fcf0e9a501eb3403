"""Rings in the bit matrix: trim it, and list what is left only if probing it is not enough."""

from collections.abc import Callable
from functools import cached_property, partial
from itertools import islice
from typing import TypeAlias

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.graph import Graph
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.tabulated import Tabulated
from revca._core.pairgraph import bit_kernels, short_rows, trace
from revca._core.pairgraph.bit_kernels import NO_SPLITS
from revca._core.pairgraph.bit_matrix import Pair, PairSets, holds
from revca._core.walks.core import core_of
from revca._core.walks.many_sources import BATCH
from revca._core.walks.returns import ClosedWalks, Returns, from_returns
from revca._runtime.errors import LimitError
from revca._runtime.limits import limit, require_memory
from revca._runtime.progress import report

# Whether n cells are irreversible, or None if it cannot tell.
Oracle: TypeAlias = Callable[[int], bool | None]

# Past this many vertices, bit-parallel walks are tried before the graph is listed.
LARGE_CORE = 1 << 19
_PROBES = 3
# Peak use while components are found and walked.
_BYTES_PER_VERTEX = 96
_BYTES_PER_EDGE = 48


class _Ring:
    """The trimmed pair graph of a ring."""

    def __init__(self, automaton: Tabulated) -> None:
        self.automaton = automaton
        self.sets = PairSets(automaton, held=1)
        self.alive = self.sets.everything()
        self.count = self.sets.trim(self.alive, fully=False)

    @cached_property
    def closed(self) -> ClosedWalks:
        """The closed walks of the core. Listing it is the cost that a probe may spare."""
        if 2 * self.count * _BYTES_PER_VERTEX > limit("max_memory"):
            self.count = self.sets.trim(self.alive, fully=True)
        graph, pairs = _listed(self.sets, self.alive, self.count)
        one, other = np.divmod(pairs, self.automaton.windows)
        states = self.automaton.states
        return ClosedWalks(core_of(graph, pairs, marked=one % states < other % states))

    def probe(self) -> Returns | None:
        """A pair with closed walks of all large lengths, if the core is large and one is near.

        A large core is usually one aperiodic component, so almost any vertex will do.
        """
        if self.count <= LARGE_CORE or 4 * self.sets.set_bytes > limit("max_memory"):
            return None
        windows = self.automaton.windows
        guesses = np.random.default_rng(0).integers(windows, size=(1 << 16, 2)).tolist()
        sources = ((a, b) for a, b in guesses if a != b and holds(self.alive, (a, b)))
        for source in islice(sources, _PROBES):
            returns, frontier = Returns(source[0] * windows + source[1], 1), self.sets.only(source)
            for length in range(1, 8 * windows.bit_length() + 16):
                report("Measuring closed walks", length)
                frontier = self.sets.after(frontier, NO_SPLITS, 0, 1)
                if holds(frontier, source):
                    returns.add(length)
                if returns.complete:
                    return returns
        return None

    def settle(self, sizes: list[int]) -> short_rows.Settled:
        return short_rows.settle(self.automaton, sizes, short_rows.affordable(4 * self.count))

    def pair(self, label: int) -> Pair:
        return divmod(int(label), self.automaton.windows)


def sequence(automaton: Tabulated, fails: Oracle | None) -> ReversibilitySequence:
    """The sequence: n fails exactly when a closed walk of length n leaves the diagonal.

    For W windows it needs W**2 / 8 bytes, plus the core if that has to be listed. A large core
    need not be, if the few n that a probe leaves open are settled by `fails` or by a search.
    """
    ring = _Ring(automaton)
    probed = ring.probe()

    def failing_among(sizes: list[int]) -> list[int]:
        known = {n: fails(n) if fails and probed else None for n in sizes}
        if probed or ring.closed.core.graph.vertices > 8 * BATCH:
            settled = ring.settle([n for n in sizes if known[n] is None])
            known |= {n: collision is not None for n, collision in settled.items()}
        if rest := [n for n in sizes if known[n] is None]:
            known |= {n: True for n, _ in ring.closed.among(rest)}
        return [n for n in sizes if known[n]]

    return from_returns([probed] if probed else ring.closed.of_each_period(), failing_among)


def find_collision(automaton: Tabulated, n: int) -> trace.Collision | None:
    """A collision from a closed walk of length n, at most at `sequence`'s cost."""
    ring = _Ring(automaton)
    if (probed := ring.probe()) and probed.holds(n):
        return partial(trace.closed_walk, automaton, ring.pair(probed.vertex), n)
    if probed and (settled := ring.settle([n])):
        pair = settled[n]
        return None if pair is None else partial(short_rows.as_rows, automaton, pair, n)
    if (vertex := ring.closed.vertex_on(n)) is None:
        return None
    return partial(trace.closed_walk, automaton, ring.pair(ring.closed.core.labels[vertex]), n)


def _listed(sets: PairSets, matrix: Array, count: int) -> tuple[Graph, Array]:
    """The graph on the `count` pairs of `matrix`, and each vertex as a * windows + b."""
    purpose = f"the pair graph's core of {count:,} vertices"
    require_memory(sets.set_bytes + count * _BYTES_PER_VERTEX, purpose)
    if count >= 2**31:
        raise LimitError(f"{purpose} is past the fixed limit of 2**31")
    table, states = sets.automaton.tables[0], sets.automaton.states
    pairs = bit_kernels.list_pairs.sized(matrix.size + 8 * count)(matrix, count)
    link = bit_kernels.link_pairs.sized(4 * count * states**2)
    offsets = np.zeros(count + 1, np.int64)
    link(matrix, pairs, table, states, offsets, np.empty(0, np.int32))
    edges = int(offsets[-1])
    require_memory(sets.set_bytes + count * _BYTES_PER_VERTEX + edges * _BYTES_PER_EDGE, purpose)
    targets = np.empty(edges, np.int32)
    link(matrix, pairs, table, states, offsets, targets)
    return Graph(offsets, targets), pairs
