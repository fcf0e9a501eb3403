"""From circuits to the sequence: expressions, corollaries, and the terms themselves."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from math import gcd, lcm
from typing import NamedTuple

import networkx as nx
import numpy as np

from revca._core.model.digits import abbreviate
from revca._core.model.residues import Residues
from revca._core.model.sequence import ReversibilitySequence, from_classes, from_repeating
from revca._core.twographs.circuits import Circuit, Component
from revca._core.twographs.expression import Expression
from revca._core.twographs.reversibility_graph import ReversibilityGraph
from revca._runtime.limits import exceeded, limit
from revca._runtime.progress import report

# The corollaries need any one bound, not the best, so only the shortest circuits are paired.
_PAIRED_CIRCUITS = 24


class Bound(NamedTuple):
    """A proof, by these circuits, that every n from `start` on is irreversible."""

    start: int
    circuits: tuple[Circuit, ...]
    walk: int
    """The length of a walk from the root, through the circuits, to a negative vertex."""


def distances_to_negative(graph: ReversibilityGraph, simple: "nx.DiGraph[int]") -> dict[int, int]:
    """For each vertex that has a walk to a negative vertex, the length of the shortest."""
    layers = nx.bfs_layers(simple.reverse(copy=False), list(graph.negative))
    return {vertex: distance for distance, layer in enumerate(layers) for vertex in layer}


def expressions(
    graph: ReversibilityGraph,
    circuits: Sequence[Circuit],
    parts: Sequence[Component],
    to_negative: dict[int, int],
) -> tuple[Expression, ...] | None:
    """An expression for each simple path to a negative vertex; None if they pass the limit.

    A walk is a simple path plus circuits joined to it, and each such sum is a walk, so their
    union is exactly the irreversible n. The paper keeps only the shortest path to each vertex.
    """
    part_of = {vertex: index for index, part in enumerate(parts) for vertex in part.vertices}
    joinable: dict[frozenset[int], tuple[tuple[int, Circuit], ...]] = {}
    negative = set(graph.negative)
    found: list[Expression] = []
    for walked, path in enumerate(_simple_paths(graph, to_negative)):
        if len(found) > limit("max_circuits") or walked > 20 * limit("max_circuits"):
            return None
        if path[-1] in negative:
            touched = frozenset(part_of[vertex] for vertex in path if vertex in part_of)
            if touched not in joinable:
                numbered = enumerate(circuits, 1)
                joinable[touched] = tuple(
                    item for item in numbered if part_of[item[1][0]] in touched
                )
            step = gcd(*(parts[index].sub_period for index in touched))
            found.append(Expression(tuple(path), step, joinable[touched]))
    return tuple(sorted(found, key=lambda item: (len(item.path), item.path)))


def _simple_paths(graph: ReversibilityGraph, allowed: dict[int, int]) -> Iterator[list[int]]:
    """Every simple path from the root, so that the caller can count dead ends against a limit."""
    path: list[int] = []
    on_path: set[int] = set()
    choices = [iter([0])]
    while choices:
        vertex = next((v for v in choices[-1] if v in allowed and v not in on_path), None)
        if vertex is None:
            choices.pop()
            if path:
                on_path.remove(path.pop())
            continue
        path.append(vertex)
        on_path.add(vertex)
        choices.append(iter(dict.fromkeys(graph.successors[vertex])))
        yield path


def loop_bound(graph: ReversibilityGraph, to_negative: dict[int, int]) -> Bound | None:
    """Corollary 1, for a self-loop that lies on a walk to a negative vertex."""
    walks = [
        (graph.depths[vertex] + distance, vertex)
        for vertex, distance in to_negative.items()
        if vertex in graph.successors[vertex]
    ]
    return min((Bound(walk, ((vertex,),), walk) for walk, vertex in walks), default=None)


def coprime_bound(
    graph: ReversibilityGraph,
    simple: "nx.DiGraph[int]",
    circuits: Sequence[Circuit],
    to_negative: dict[int, int],
) -> Bound | None:
    """Corollary 2, for circuits of coprime lengths a and b that lie on one such walk.

    Every number from (a - 1)(b - 1) on is a sum of a's and b's (the Frobenius coin problem).
    """
    candidates = [c for c in circuits if len(c) > 1 and c[0] in to_negative]
    # The first of each length, and then the shortest.
    firsts = {len(circuit): circuit for circuit in reversed(candidates)}
    chosen = sorted(firsts.values(), key=len)[:_PAIRED_CIRCUITS] + candidates[:_PAIRED_CIRCUITS]
    distances = {c: nx.single_source_shortest_path_length(simple, c[0]) for c in set(chosen)}
    bounds = []
    for one, other in permutations(distances, 2):
        if gcd(len(one), len(other)) == 1 and other[0] in distances[one]:
            walk = graph.depths[one[0]] + min(distances[one][v] + to_negative[v] for v in other)
            bounds.append(Bound(walk + (len(one) - 1) * (len(other) - 1), (one, other), walk))
    return min(bounds, default=None)


def sequence(
    graph: ReversibilityGraph, parts: Sequence[Component], found: Sequence[Expression] | None
) -> ReversibilitySequence:
    """The sequence, by the expressions' residue classes or else by the components' cycle.

    The vertices reached in exactly n steps repeat with the lcm of the sub-periods, in the end.
    Seeing them repeat shows where the end begins.
    """
    period = lcm(*(part.sub_period for part in parts))
    if period > limit("max_period"):
        raise exceeded("max_period", f"the lcm of the sub-periods is {abbreviate(period)}")
    successors = np.array(graph.successors)
    negative = np.isin(np.arange(len(graph)), graph.negative)
    reached, earlier = np.zeros(1, np.int64), np.zeros(0, np.int64)
    terms: list[str] = []
    while not np.array_equal(reached, earlier):
        report("Reading off the terms", len(terms))
        earlier = reached
        for _ in range(period):
            reached = np.flatnonzero(np.bincount(successors[reached].ravel()))
            terms.append("0" if negative[reached].any() else "1")
    if found is None:
        return from_repeating("".join(terms), period)
    classes = {Residues(item.step, 1 << (item.constant % item.step)) for item in found if item.step}
    return from_classes("".join(terms), classes)
