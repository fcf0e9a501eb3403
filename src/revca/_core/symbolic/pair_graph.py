"""Collisions as walks in the symbolic pair graph: closed on a ring, and else from edge to edge."""

from functools import partial

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.automaton import Automaton
from revca._core.model.graph import Graph
from revca._core.model.sequence import ReversibilitySequence, from_repeating
from revca._core.pairgraph.trace import Collision
from revca._core.symbolic.machine import build, shortest_row
from revca._core.symbolic.pairs import (
    Pairs,
    most_squared,
    of_paired,
    on_endless_walks,
    reachable,
    squared,
)
from revca._core.walks import brent, returns
from revca._core.walks.core import core_of
from revca._runtime.kernel import deferred_compilation
from revca._runtime.limits import require_memory
from revca._runtime.progress import report


class SymbolicPairGraph:
    """The pair graph (Sutner 1991), with the pairs that have the same future merged.

    It is a machine times itself, which for a landscape of size m has about m**2 vertices. If
    `paired`, one machine reads both rows; that is slower to build, but smaller where the rule has a
    long linear part. Either stops at --max-nodes.
    """

    def __init__(self, automaton: Automaton, *, paired: bool) -> None:
        self._automaton, self._paired = automaton, paired
        self._on_ring = automaton.boundary.is_ring

    @deferred_compilation()
    def sequence(self) -> ReversibilitySequence:
        """The sequence: n fails when the rows differ on a walk of n edges, closed or end to end.

        With edges, each n costs a pass over the graph, until the frontier repeats.
        """
        if self._on_ring:
            return returns.sequence(self._closed_walks()[1])
        pairs, terms = self._differing_walks(None), list[str]()
        assert pairs.accepting is not None
        period = brent.follow(pairs.accepting, partial(_go_back, pairs, terms), 1).period
        short = range(1, shortest_row(self._automaton))
        # Rows that meet their own reflections are decided apart, ahead of a whole period.
        terms += terms[-period:] * (len(short) // period + 1)
        terms[: len(short)] = ["0" if self.find_collision(n) else "1" for n in short]
        return from_repeating("".join(terms), period)

    @deferred_compilation()
    def find_collision(self, n: int) -> Collision | None:
        """None if n is reversible; else a function that gives two rows with one image."""
        if self._on_ring:
            pairs, closed = self._closed_walks()
            if (vertex := closed.vertex_on(n)) is None:
                return None
            start = int(closed.core.labels[vertex])
            return partial(_trace, pairs, start, np.arange(pairs.vertices) == start, n)
        pairs = self._differing_walks(n)
        assert pairs.accepting is not None
        if not brent.jump(pairs.accepting, partial(_go_back, pairs, []), 1, n)[0]:
            return None
        return partial(_trace, pairs, 0, pairs.accepting, n)

    def is_surjective(self) -> bool:
        """Whether the rule is surjective on the infinite line. The boundary must be a ring.

        A rule is surjective exactly when it has no diamond: no walk between rows that have long
        agreed, through rows that differ, and back.
        """
        pairs = self._pairs(None)
        signs, agreed = pairs.signs, np.zeros(pairs.vertices, np.bool_)
        equal = pairs._replace(sources=pairs.sources[signs == 0], targets=pairs.targets[signs == 0])
        agreed[equal.sources[on_endless_walks(equal)]] = True
        after = reachable(agreed, pairs.sources, pairs.targets)
        before = reachable(agreed, pairs.targets, pairs.sources)
        return not (after[pairs.sources] & before[pairs.targets] & (signs != 0)).any()

    def _pairs(self, n: int | None) -> Pairs:
        states = self._automaton.states
        if self._paired:
            return of_paired(build(self._automaton, n, paired=True), states)
        most = most_squared(states, ring=self._on_ring)
        return squared(build(self._automaton, n, most_states=most))

    def _closed_walks(self) -> tuple[Pairs, returns.ClosedWalks]:
        """A ring's graph and core. A flag marks entry with the first row's cell the lower."""
        pairs = self._pairs(None)
        pairs = pairs.only(on_endless_walks(pairs))
        lower = pairs.signs < 0
        pairs = pairs.flagged(lower, lower)
        entered, flags = np.zeros(pairs.vertices, np.bool_), np.arange(pairs.vertices) % 2 == 1
        entered[pairs.targets] = True
        edges = np.flatnonzero(entered[pairs.sources])
        # The flags ride in `accepting`, so that they are renumbered with the vertices.
        pairs = pairs._replace(accepting=flags).only(edges)
        assert pairs.accepting is not None
        graph = Graph.from_edges(pairs.vertices, pairs.sources, pairs.targets)
        core = core_of(graph, np.arange(pairs.vertices), marked=pairs.accepting)
        return pairs, returns.ClosedWalks(core)

    def _differing_walks(self, n: int | None) -> Pairs:
        """The graph of the walks from edge to edge, flagged once the rows have differed."""
        pairs = self._pairs(n)
        pairs = pairs.flagged(pairs.signs != 0, np.ones(len(pairs.sources), np.bool_))
        after = reachable(np.arange(pairs.vertices) == 0, pairs.sources, pairs.targets)
        pairs = pairs.only(np.flatnonzero(after[pairs.sources]))
        assert pairs.accepting is not None
        before = reachable(pairs.accepting, pairs.targets, pairs.sources)
        return pairs.only(np.flatnonzero(before[pairs.targets]))


def _go_back(pairs: Pairs, terms: list[str], frontier: Array, start: int, stop: int) -> Array:
    """Step the frontier backwards, noting a 0 whenever it holds vertex 0, where walks start."""
    for _ in range(start, stop):
        frontier = _before(pairs, frontier)
        terms.append("0" if frontier[0] else "1")
    return frontier


def _before(pairs: Pairs, frontier: Array) -> Array:
    """The vertices with an edge into the frontier."""
    earlier = np.zeros(pairs.vertices, np.bool_)
    earlier[pairs.sources[frontier.take(pairs.targets)]] = True
    return earlier


def _trace(pairs: Pairs, vertex: int, goals: Array, n: int) -> Array:
    """The two rows of a walk of n edges from `vertex` into `goals`, which must exist."""
    numbers: dict[bytes, int] = {}
    reaching = goals
    for steps in range(n):
        packed = np.packbits(reaching, bitorder="little").tobytes()
        report("Tracing a collision", steps, n, at_most=True)
        require_memory(steps * (len(packed) + 100), "tracing a collision")
        if (first := numbers.setdefault(packed, steps)) < steps:
            break
        reaching = _before(pairs, reaching)
    frontiers, period = list(numbers), len(numbers) - first
    offsets = Graph.from_edges(pairs.vertices, pairs.sources, pairs.targets).offsets.tolist()
    targets, edges = pairs.targets.tolist(), []
    for to_go in range(n - 1, -1, -1):
        frontier = frontiers[to_go if to_go < first else first + (to_go - first) % period]
        edge = offsets[vertex]
        while not frontier[targets[edge] >> 3] >> (targets[edge] & 7) & 1:
            edge += 1
        edges.append(edge)
        vertex = targets[edge]
    return np.array(np.divmod(pairs.symbols[edges], pairs.states), cell_type(pairs.states))
