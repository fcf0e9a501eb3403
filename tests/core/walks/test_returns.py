"""The lengths of closed walks, against powers of the adjacency matrix."""

from math import gcd

import numpy as np
import pytest

from revca._core.model.graph import Graph
from revca._core.walks import returns
from revca._core.walks.core import core_of


def graph_of(adjacent):
    return Graph.from_edges(len(adjacent), *np.nonzero(adjacent))


@pytest.mark.parametrize(("lengths", "gaps"), [((3, 5), {1, 2, 4, 7}), ((4, 10), {2, 6})])
def test_returns_are_complete_only_past_their_last_gap(lengths, gaps):
    period = gcd(*lengths)
    found = returns.Returns(0, period)
    for length in range(period, 30, period):
        if length not in gaps:
            found.add(length)
        assert found.complete == (length >= max(gaps) + min(lengths))
    assert {n for n in range(period, 99, period) if not found.holds(n)} == gaps


@pytest.mark.parametrize("seed", range(12))
def test_closed_walks_in_batches_of_two(monkeypatch, seed):
    monkeypatch.setattr(returns, "BATCH", 2)
    rng = np.random.default_rng(seed)
    adjacent, marked = np.roll(np.eye(14, dtype=bool), 1, axis=1), rng.random(14) < 0.7
    adjacent[tuple(rng.integers(14, size=(2, 2)))] = True
    closed = returns.ClosedWalks(core_of(graph_of(adjacent), np.arange(14), marked))
    found = returns.sequence(closed)
    for n in range(1, 30):
        starts = np.linalg.matrix_power(adjacent, n).diagonal() & marked
        assert (n in found) == (not starts.any())
        vertex = closed.vertex_on(n)
        assert n in found if vertex is None else starts[closed.core.labels[vertex]]
