"""The parts of the paper's method, on graphs that are made for them."""

import networkx as nx
import pytest
from by_definition import stage_for, terms_of

import revca
from revca import Rule
from revca._core.twographs import amoroso, circuits, reversibility_graph, subsets, theorem
from revca._runtime.progress import spans


@pytest.mark.parametrize("boundary", ["periodic", "null", "mirror"])
@pytest.mark.parametrize("number", [30, 45, 60, 150, 154])
def test_the_graph_a_set_at_a_time(monkeypatch, number, boundary):
    circuit = stage_for(number, 8, boundary)
    whole = reversibility_graph.build(circuit)
    monkeypatch.setattr(subsets, "_BLOCK_BYTES", 1)
    assert reversibility_graph.build(circuit) == whole
    found = theorem.sequence(whole, circuits.components(whole.simple()), None)
    assert found.terms(8) == terms_of(circuit)


@pytest.mark.parametrize("boundary", ["fixed:1,2", "mirror"])
def test_masking_and_moving_windows_give_one_graph(monkeypatch, boundary):
    circuit = stage_for(Rule.parse("x[-1]*x0 + x1*x1", 3), 4, boundary)
    masked = reversibility_graph.build(circuit)
    monkeypatch.setattr(subsets, "_MOST_MASKED_STATES", 0)
    assert reversibility_graph.build(circuit) == masked


@pytest.mark.parametrize("text", ["x0 + x1*x15", "x0 + x1 + x40"])
def test_a_ring_that_cannot_fit_is_not_begun(monkeypatch, text):
    monkeypatch.delattr(reversibility_graph, "end_sets")
    with pytest.raises(revca.LimitError, match="the reversibility graph"):
        reversibility_graph.build(stage_for(text, 50))


@pytest.mark.parametrize("number", [0, 30, 90, 170, 204])
def test_a_ring_that_just_fits_is_built(number):
    whole = reversibility_graph.build(stage_for(number, 8))
    with revca.limits(max_vertices=len(whole)):
        assert reversibility_graph.build(stage_for(number, 8)) == whole


def test_a_shortest_orphan_is_the_same_a_half_at_a_time(monkeypatch):
    tables = [Rule.parse(number).table for number in (22, 37, 110, 126, *range(52, 60), 145, 218)]
    whole = [amoroso.shortest_orphan(table, 2) for table in tables]
    assert list(map(len, whole[:4])) == [8, 9, 5, 3]
    monkeypatch.setattr(amoroso, "spans", lambda activity, total, _: spans(activity, total, 1))
    assert [amoroso.shortest_orphan(table, 2) for table in tables] == whole


def test_circuits_are_listed_up_to_the_limit_exactly():
    simple = nx.DiGraph([(0, 1), (1, 2), (2, 1), (2, 3), (3, 4), (4, 1), (4, 5), (5, 5)])
    parts = circuits.components(simple)
    assert parts == (({1, 2, 3, 4}, 2, 2), ({5}, 1, 1))
    with revca.limits(max_circuits=3):
        assert circuits.elementary_circuits(simple, parts) == ((5,), (1, 2), (1, 2, 3, 4))
    with revca.limits(max_circuits=2):
        assert circuits.elementary_circuits(simple, parts) is None


def test_coprime_circuits_bound_the_last_reversible_n():
    """Circuits of lengths 3 and 5 meet at a negative vertex, one step from the root."""
    successors = ((1,), (2, 4), (3,), (1,), (5,), (6,), (7,), (1,))
    made = reversibility_graph.ReversibilityGraph(
        2, 1, False, successors, (0, 1, 2, 3, 2, 3, 4, 5), (1,), (), b""
    )
    simple = made.simple()
    found = circuits.elementary_circuits(simple, parts := circuits.components(simple))
    to_negative = theorem.distances_to_negative(made, simple)
    (expression,) = theorem.expressions(made, found, parts, to_negative)
    assert set(range(1, 30)) - expression.values(29) == {2, 3, 5, 8}
    assert theorem.coprime_bound(made, simple, found, to_negative).start == 9
    assert theorem.loop_bound(made, to_negative) is None
