"""A directed graph as lists of edges, and its strongly connected components."""

from math import gcd
from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array


class Graph(NamedTuple):
    """Compressed sparse rows: the edges from v lead to targets[offsets[v]:offsets[v + 1]]."""

    offsets: Array
    targets: Array

    @staticmethod
    def from_edges(vertices: int, sources: Array, targets: Array) -> "Graph":
        """The graph with these edges, which must be sorted by source."""
        offsets = np.zeros(vertices + 1, np.int64)
        np.cumsum(np.bincount(sources, minlength=vertices), out=offsets[1:])
        return Graph(offsets, targets.astype(np.int32))

    @property
    def vertices(self) -> int:
        return len(self.offsets) - 1

    def sources(self) -> Array:
        """The vertex that each edge leaves."""
        return np.repeat(np.arange(self.vertices, dtype=np.int32), np.diff(self.offsets))


def strongly_connected_components(offsets: Array, targets: Array) -> tuple[Array, Array]:
    """Each vertex's strongly connected component (Tarjan 1972), and each component's period.

    `offsets` is [vertex], with one more entry at the end, and `targets` is [edge], as in `Graph`. A
    component is a subtree of the search, so its period is the gcd of depth[u] + 1 - depth[v] over
    its edges (u, v). It is 0 where there is no cycle.

    It is also compiled as a kernel, so it keeps to what one may do.
    """
    vertices = len(offsets) - 1
    component = np.full(vertices, -1, np.int32)
    order, low = np.full(vertices, -1, np.int32), np.empty(vertices, np.int32)
    depth, path = np.empty(vertices, np.int32), np.empty(vertices, np.int32)
    # Visited vertices whose component is not yet known.
    pending = np.empty(vertices, np.int32)
    next_edge = offsets[:-1].copy()
    visited = waiting = components = 0
    for root in range(vertices):
        if order[root] >= 0:
            continue
        level, path[0] = 0, root
        while level >= 0:
            vertex = int(path[level])
            if order[vertex] < 0:
                order[vertex] = low[vertex] = visited
                depth[vertex], pending[waiting] = level, vertex
                visited, waiting = visited + 1, waiting + 1
            if next_edge[vertex] < offsets[vertex + 1]:
                target = int(targets[next_edge[vertex]])
                next_edge[vertex] += 1
                if order[target] < 0:
                    level += 1
                    path[level] = target
                elif component[target] < 0:
                    low[vertex] = min(low[vertex], order[target])
                continue
            level -= 1
            if low[vertex] == order[vertex]:
                while component[vertex] < 0:
                    waiting -= 1
                    component[pending[waiting]] = components
                components += 1
            else:
                low[path[level]] = min(low[path[level]], low[vertex])
    period = np.zeros(components, np.int64)
    for vertex in range(vertices):
        own = component[vertex]
        for edge in range(offsets[vertex], offsets[vertex + 1]):
            if period[own] != 1 and component[targets[edge]] == own:
                slack = int(depth[vertex]) + 1 - int(depth[targets[edge]])
                period[own] = gcd(int(period[own]), slack)
    return component, period
