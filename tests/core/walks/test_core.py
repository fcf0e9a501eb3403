"""Components and their periods, against NetworkX."""

from math import gcd

import networkx as nx
import numpy as np
import pytest

from revca._core.model.graph import Graph
from revca._core.walks.core import core_of


def graph_of(adjacent):
    return Graph.from_edges(len(adjacent), *np.nonzero(adjacent))


@pytest.mark.parametrize("seed", range(10))
def test_the_core_and_its_periods(seed):
    rng = np.random.default_rng(seed)
    adjacent, marked = rng.random((20, 20)) < 0.07, rng.random(20) < 0.5
    graph, expected = nx.DiGraph(adjacent), {}
    for members in nx.strongly_connected_components(graph):
        period = gcd(*map(len, nx.simple_cycles(graph.subgraph(members))))
        if period and marked[list(members)].any():
            expected |= dict.fromkeys(members, period)
    core = core_of(graph_of(adjacent), np.arange(20), marked)
    assert dict(zip(core.labels.tolist(), core.periods.tolist(), strict=True)) == expected
