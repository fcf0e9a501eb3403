"""The part of a pair graph in which two different rows can go round a ring."""

from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.graph import Graph, strongly_connected_components
from revca._runtime.kernel import kernel
from revca._runtime.progress import report

_components = kernel(strongly_connected_components)


class Core(NamedTuple):
    """The strongly connected components that have a cycle through a marked vertex."""

    graph: Graph
    labels: Array
    """What each vertex was before the rest were dropped."""
    marked: Array
    """Entered with the first row's cell below the second's. Every closed walk on which the rows
    differ has such a vertex, once the rows are swapped if need be."""
    periods: Array
    """For each vertex, the gcd of the cycle lengths in its component."""


def core_of(graph: Graph, labels: Array, marked: Array) -> Core:
    """Keep the components with a cycle through a `marked` vertex, in time linear in the graph."""
    report(f"Finding components among {graph.vertices:,} vertices")
    component, period = _components.sized(8 * (graph.vertices + len(graph.targets)))(*graph)
    wanted = np.zeros(len(period), np.bool_)
    wanted[component[marked]] = True
    kept = (wanted & (period > 0))[component]
    sources, renumbered = graph.sources(), np.cumsum(kept, dtype=np.int32) - 1
    inner = kept[sources] & (component[sources] == component[graph.targets])
    edges = renumbered[sources[inner]], renumbered[graph.targets[inner]]
    graph = Graph.from_edges(int(kept.sum()), *edges)
    return Core(graph, labels[kept], marked[kept], period[component[kept]])
