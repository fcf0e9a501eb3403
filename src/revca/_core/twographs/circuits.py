"""Elementary circuits, the circuit graph (Algorithm 2) and its sub-periods."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from math import gcd
from typing import NamedTuple, TypeAlias

import networkx as nx

from revca._runtime.limits import limit, require_memory
from revca._runtime.progress import report

Circuit: TypeAlias = tuple[int, ...]


class Component(NamedTuple):
    """A strongly connected component that has a circuit.

    Its circuits are one connected component of the circuit graph, and the gcd of their lengths
    is its sub-period.
    """

    vertices: frozenset[int]
    sub_period: int
    fewest_circuits: int


def components(graph: "nx.DiGraph[int]") -> tuple[Component, ...]:
    """The components, in linear time: each gcd follows from any spanning tree's depths."""
    found = []
    for members in nx.strongly_connected_components(graph):
        queue, period, edges = [min(members)], 0, 0
        depths = {queue[0]: 0}
        for vertex in queue:
            for target in graph[vertex]:
                if target in members:
                    if target not in depths:
                        depths[target] = depths[vertex] + 1
                        queue.append(target)
                    period = gcd(period, depths[vertex] + 1 - depths[target])
                    edges += 1
        if period:
            # Each edge beyond a spanning tree closes a circuit of its own.
            found.append(Component(frozenset(members), period, edges - len(members) + 1))
    return tuple(sorted(found, key=lambda component: min(component.vertices)))


def elementary_circuits(
    graph: "nx.DiGraph[int]", parts: Sequence[Component]
) -> tuple[Circuit, ...] | None:
    """The closed walks that repeat no vertex, shortest first; None if they pass the limit.

    NetworkX lists them by Johnson's algorithm (1975), in time linear in the graph for each.
    """
    most = limit("max_circuits")
    if sum(part.fewest_circuits for part in parts) > most:
        return None
    found: list[list[int]] = []
    held = 0
    for cycle in nx.simple_cycles(graph):
        held += 16 * len(cycle)
        if len(found) == most or held > limit("max_memory") // 2:
            return None
        report("Listing circuits", len(found), most, at_most=True)
        found.append(cycle)
    return tuple(sorted(map(_from_lowest, found), key=lambda circuit: (len(circuit), circuit)))


def circuit_graph_edges(
    circuits: Sequence[Circuit], negative: Sequence[int]
) -> Iterator[tuple[str, str]]:
    """The edges between circuits c1, c2, ... that meet, and from each to its negative vertices."""
    require_memory(150 * len(circuits) ** 2, f"the graph of {len(circuits):,} circuits")
    members = [frozenset(circuit) for circuit in circuits]
    for (i, one), (j, other) in combinations(enumerate(members, 1), 2):
        if not one.isdisjoint(other):
            yield f"c{i}", f"c{j}"
    through = defaultdict(list)
    for i, circuit in enumerate(circuits, 1):
        for vertex in circuit:
            through[vertex].append(f"c{i}")
    for vertex in negative:
        yield from ((f"v{vertex}", name) for name in through[vertex])


def _from_lowest(cycle: list[int]) -> Circuit:
    start = cycle.index(min(cycle))
    return (*cycle[start:], *cycle[:start])
