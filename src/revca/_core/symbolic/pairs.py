"""The pair graph of a machine: two rows that are told the same outputs.

Its vertices do not hold the rows' cells, so "the rows differ" belongs to its edges.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array
from revca._core.symbolic.diagrams import too_large
from revca._core.symbolic.machine import Machine
from revca._runtime.limits import limit, require_memory
from revca._runtime.progress import report

# Pairs are made by NumPy, and so cost less than the nodes that --max-nodes counts.
_PAIRS_PER_NODE = 4
_BYTES_PER_EDGE = 120
_CANDIDATES_PER_BLOCK = 1 << 21


class Pairs(NamedTuple):
    """A pair graph as lists. Edge e reads the two cells divmod(symbols[e], states).

    Except on a ring, walks go from vertex 0 to an accepting one.
    """

    states: int
    vertices: int
    sources: Array
    targets: Array
    symbols: Array
    accepting: Array | None

    def only(self, edges: Array) -> "Pairs":
        """The graph of just these edges, sorted by source, on their vertices and vertex 0."""
        sources, targets = self.sources[edges], self.targets[edges]
        used = np.zeros(self.vertices, np.bool_)
        used[0] = used[sources] = used[targets] = True
        numbers, order = np.cumsum(used, dtype=np.int32) - 1, np.argsort(sources, kind="stable")
        accepting = None if self.accepting is None else self.accepting[used]
        ends = numbers[sources[order]], numbers[targets[order]]
        return Pairs(self.states, int(used.sum()), *ends, self.symbols[edges][order], accepting)

    def flagged(self, when_clear: Array, when_set: Array) -> "Pairs":
        """The graph whose vertex 2v + f is v with a flag f. The masks give f after each edge."""
        sources = np.concatenate([2 * self.sources, 2 * self.sources + 1])
        targets = np.concatenate([2 * self.targets + when_clear, 2 * self.targets + when_set])
        accepting = None
        if self.accepting is not None:
            accepting = np.stack([np.zeros_like(self.accepting), self.accepting], axis=1).ravel()
        symbols = np.tile(self.symbols, 2)
        return Pairs(self.states, 2 * self.vertices, sources, targets, symbols, accepting)

    @property
    def signs(self) -> Array:
        """For each edge, the sign of the first row's cell less the second's."""
        signs: Array = np.sign(self.symbols // self.states - self.symbols % self.states)
        return signs


def of_paired(machine: Machine, states: int) -> Pairs:
    """The pair graph of a machine that reads both rows, which is the machine itself."""
    sources, symbols = np.nonzero(machine.moves[..., 0] >= 0)
    targets = machine.moves[sources, symbols, 0]
    return Pairs(states, len(machine.moves), sources, targets, symbols, machine.accepting)


def most_squared(states: int, *, ring: bool) -> float:
    """The most states of a machine that is worth squaring. With edges, few pairs are reached."""
    pairs = _PAIRS_PER_NODE * limit("max_nodes") * (1 if ring else 8)
    return sqrt(pairs / max(states**3 / 64, 1))


def squared(machine: Machine) -> Pairs:
    """The product of a machine with itself: all of it on a ring, else what the start reaches.

    For q states it takes 4 q**2 bytes, and tries s**3 edges from each vertex.
    """
    moves, ring = machine.moves, machine.accepting is None
    count, states, _ = moves.shape
    most = _PAIRS_PER_NODE * limit("max_nodes") // (1 if ring else 2)
    require_memory(4 * count * count, "the symbolic pair graph")
    frontier = np.arange(count * count if ring else 1)
    numbers = np.full(count * count, -1, np.int32)
    numbers[frontier] = frontier
    found, parts, vertices, edges = [frontier], [], len(frontier), 0
    while len(frontier):
        reached = []
        blocks = 1 + len(frontier) * states**3 // _CANDIDATES_PER_BLOCK
        for block in np.array_split(frontier, blocks):
            report("Pairing the machine with itself", vertices)
            one, other = moves[block // count, :, None], moves[block % count, None]
            which, a, b, output = np.nonzero((one >= 0) & (other >= 0))
            codes = one[which, a, 0, output].astype(np.int64) * count + other[which, 0, b, output]
            fresh = np.unique(codes[numbers[codes] < 0])
            numbers[fresh] = np.arange(vertices, vertices + len(fresh))
            vertices, edges = vertices + len(fresh), edges + len(codes)
            if max(vertices, edges // 4) > most:
                raise too_large()
            require_memory(edges * _BYTES_PER_EDGE, "the symbolic pair graph")
            parts.append((numbers[block[which]], numbers[codes], (a * states + b).astype(np.int32)))
            reached.append(fresh)
        found.append(frontier := np.concatenate(reached))
    sources, targets, symbols = map(np.concatenate, zip(*parts, strict=True))
    accepting = machine.accepting
    if accepting is not None:
        codes = np.concatenate(found)
        accepting = accepting[codes // count] & accepting[codes % count]
    return Pairs(states, vertices, sources, targets, symbols, accepting)


def on_endless_walks(pairs: Pairs) -> Array:
    """The edges that are left once those with no way in or out have gone, again and again."""
    edges, sources, targets = np.arange(len(pairs.sources)), pairs.sources, pairs.targets
    while True:
        report(f"Trimming the pair graph ({len(edges):,} edges left)")
        way_in, way_out = np.zeros((2, pairs.vertices), np.bool_)
        way_in[targets] = way_out[sources] = True
        kept = np.flatnonzero(way_in.take(sources) & way_out.take(targets))
        if len(kept) == len(edges):
            return edges
        edges, sources, targets = edges.take(kept), sources.take(kept), targets.take(kept)


def reachable(seeds: Array, sources: Array, targets: Array) -> Array:
    """The vertices that walks from `seeds` reach; both are masks."""
    reached = seeds.copy()
    while (usable := reached.take(sources)).any():
        report(f"Trimming the pair graph ({len(sources):,} edges left)")
        reached[targets[usable]] = True
        pending = np.flatnonzero(~reached.take(targets))
        sources, targets = sources.take(pending), targets.take(pending)
    return reached
