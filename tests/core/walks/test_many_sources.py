"""Walks from many sources, in each form of the kernel."""

import numpy as np
import pytest

from revca._core.model.graph import Graph
from revca._core.walks import many_sources
from revca._runtime.kernel import deferred_compilation, forced


def graph_of(adjacent):
    return Graph.from_edges(len(adjacent), *np.nonzero(adjacent))


@pytest.fixture(params=["compiled", "plain", "vectorised"])
def each_form(request):
    with forced(compiled=request.param == "compiled"):
        if request.param == "vectorised":
            with deferred_compilation():
                yield
        else:
            yield


@pytest.mark.parametrize("tables", [1, 3])
@pytest.mark.parametrize("extra", [0, 1, 30])
def test_walks_from_more_sources_than_a_word_holds(monkeypatch, each_form, tables, extra):
    monkeypatch.setattr(many_sources, "STEPS_PER_CALL", 1000)
    rng, size = np.random.default_rng(extra), 70
    adjacent = np.eye(size, dtype=bool)[rng.permutation(size)]
    adjacent[tuple(rng.integers(size, size=(2, extra)))] = True
    ends, pattern = np.nonzero(adjacent), np.arange(tables, dtype=np.int32)
    allowed = rng.random((tables, len(ends[0]))) < (1 if tables == 1 else 0.95)
    sources, goals = rng.permutation(size), rng.permutation(size)
    search = many_sources.MultiSourceSearch(graph_of(adjacent), sources, goals, allowed, pattern)
    frontier, arrivals = search.advance(search.start, 1, 41)
    reached = np.eye(size, dtype=bool)[sources]
    for step, arrived in enumerate(arrivals, 1):
        adjacent[ends] = allowed[step % tables]
        reached = reached @ adjacent
        assert arrived == max(np.flatnonzero(reached[np.arange(size), goals]), default=-1)
    bits = np.unpackbits(frontier.astype("<u8").view(np.uint8), axis=1, bitorder="little")
    assert np.array_equal(bits, np.pad(reached.T, ((0, 0), (0, 128 - size))))
