"""The pair graph's parts, with batches and calls so small that there are several of each."""

from itertools import product
from math import gcd

import networkx as nx
import numpy as np
import pytest
from by_definition import assert_collides, automaton_of, circuit_of, is_bijection, terms_of
from strategies import BOUNDARIES, balanced_table, permutive_table

from revca import Rule
from revca._methods.kernel import deferred_compilation, forced
from revca._methods.pairgraph import edges, hybrid_ring, matrix, search, trace
from revca._methods.pairgraph.bit_kernels import ALL_SPLITS, NO_SPLITS
from revca._methods.walks import brent, many_sources, returns
from revca._methods.walks.graph import Graph, core_of


def graph_of(adjacent):
    return Graph.from_edges(len(adjacent), *np.nonzero(adjacent))


def permutive_hybrid(seed, boundary, n):
    rng = np.random.default_rng(seed)
    rules = [Rule.from_table(permutive_table(rng, 2, 3), 2, 3, 1) for _ in range(3)]
    return circuit_of(Rule.hybrid(rules), n, boundary)


@pytest.mark.parametrize(("tail", "cycle", "block"), [(0, 1, 1), (5, 7, 1), (9, 4, 3), (1, 16, 5)])
def test_a_repeating_frontier_is_followed_any_distance(tail, cycle, block):
    def at(steps):
        return steps if steps < tail else tail + (steps - tail) % cycle

    def advance(frontier, start, stop):
        return np.array([at(int(frontier[0]) + stop - start)])

    assert brent.follow(np.array([0]), advance, block).period == np.lcm(cycle, block)
    for steps in (*range(40), 10**30 + 1):
        assert brent.jump(np.array([0]), advance, block, steps)[0] == at(steps)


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


@pytest.mark.parametrize(("lengths", "gaps"), [((3, 5), {1, 2, 4, 7}), ((4, 10), {2, 6})])
def test_returns_are_complete_only_past_their_last_gap(lengths, gaps):
    period = gcd(*lengths)
    found = returns.Returns(0, period)
    for length in range(period, 30, period):
        if length not in gaps:
            found.add(length)
        assert found.complete == (length >= max(gaps) + min(lengths))
    assert {n for n in range(period, 99, period) if not found.include(n)} == gaps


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
    spread = many_sources.MultiSourceSearch(graph_of(adjacent), sources, goals, allowed, pattern)
    frontier, arrivals = spread.advance(spread.start, 1, 41)
    reached = np.eye(size, dtype=bool)[sources]
    for step, arrived in enumerate(arrivals, 1):
        adjacent[ends] = allowed[step % tables]
        reached = reached @ adjacent
        assert arrived in (np.flatnonzero(reached[np.arange(size), goals]).tolist() or [-1])
    bits = np.unpackbits(frontier.astype("<u8").view(np.uint8), axis=1, bitorder="little")
    assert np.array_equal(bits, np.pad(reached.T, ((0, 0), (0, 128 - size))))


def test_a_hybrid_whose_collisions_start_past_the_first_batch():
    text = "89626239655803469575068383327128913560,118833936413005465159629633486015063721"
    circuit = circuit_of(Rule.parse(text, size=7), 11)
    found = hybrid_ring.sequence(automaton_of(circuit))
    assert found.terms(11) == terms_of(circuit) == "01000000000"


@pytest.mark.parametrize("boundary", ["periodic", "null", "reflective"])
@pytest.mark.parametrize("seed", range(8))
def test_hybrids_from_the_graph_alone(monkeypatch, seed, boundary):
    monkeypatch.setattr(hybrid_ring, "BATCH", 3)
    monkeypatch.setattr(edges, "_CACHED_BYTES", 32)
    circuit = permutive_hybrid(seed, boundary, 8)
    automaton, terms = automaton_of(circuit), terms_of(circuit)
    method = hybrid_ring if boundary == "periodic" else edges
    found = (
        hybrid_ring.sequence(automaton)
        if method is hybrid_ring
        else edges.sequence(automaton, None)
    )
    assert found.terms(8) == terms
    for n in (*range(2, 9), 50):
        collide = method.find_collision(automaton, n)
        assert (collide is None) == (n in found)
        if collide:
            assert_collides(circuit_of(circuit.rule, n, boundary), collide())


def test_a_closed_walk_that_splits_off_the_diagonal_late():
    """The first steps leave the frontier empty, which is no repeat while the origin spreads."""
    circuit = circuit_of("x2*(x1+1) + x0*x1*x2", 12)
    assert_collides(circuit, trace.closed_walk(automaton_of(circuit), (0, 0), 12))


@pytest.mark.parametrize(("states", "size"), [(2, 3), (2, 8), (3, 3), (3, 5)])
@pytest.mark.parametrize("origin", [NO_SPLITS, ALL_SPLITS])
@pytest.mark.parametrize("steps_per_call", [1, 2])
def test_steps_of_the_bit_matrix(monkeypatch, states, size, origin, steps_per_call):
    rng = np.random.default_rng(size)
    rules = [Rule.from_table(balanced_table(rng, states, size), states, size) for _ in range(3)]
    automaton = automaton_of(circuit_of(Rule.hybrid(rules), 1))
    sets, windows = matrix.PairSets(automaton, held=3), automaton.windows
    monkeypatch.setattr(matrix, "STEPS_PER_CALL", steps_per_call * sets.step_cost)
    pairs = set(map(tuple, rng.integers(windows, size=(6, 2)).tolist()))
    found = sets.after(sets.only(*pairs), origin, 1, 5)
    splitting = {(window, window) for window in range(windows) if origin == ALL_SPLITS}
    for step in range(1, 5):
        table = rules[step % 3].table.tolist()
        pairs = {
            ((a * states + x) % windows, (b * states + y) % windows)
            for a, b in pairs | splitting
            for x, y in product(range(states), repeat=2)
            if table[a * states + x] == table[b * states + y] and (x != y or (a, b) in pairs)
        }
    assert np.array_equal(found, sets.only(*pairs))


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("steps_per_call", [1, 1 << 26])
def test_the_search_settles_what_its_trials_cover(monkeypatch, boundary, steps_per_call):
    monkeypatch.setattr(search, "STEPS_PER_CALL", steps_per_call)
    automaton = automaton_of(circuit_of(150, 1, boundary))
    settled = search.settle(automaton, range(1, 12), 256)
    assert 8 <= len(settled) < 11
    for n, pair in settled.items():
        circuit = circuit_of(150, n, boundary)
        if pair is None:
            assert is_bijection(circuit)
        else:
            assert_collides(circuit, search.as_rows(automaton, pair, n))
