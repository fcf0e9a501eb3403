"""The paper's method from end to end."""

from typing import NamedTuple

from revca._core.model.automaton import Automaton
from revca._core.model.sequence import ReversibilitySequence
from revca._core.twographs import circuits, theorem
from revca._core.twographs.expression import Expression
from revca._core.twographs.reversibility_graph import ReversibilityGraph, build


class Workings(NamedTuple):
    """What an explanation is drawn and written from."""

    graph: ReversibilityGraph
    components: tuple[circuits.Component, ...]
    circuits: tuple[circuits.Circuit, ...] | None
    """None past the limit."""
    expressions: tuple[Expression, ...] | None
    sequence: ReversibilitySequence
    loop_bound: theorem.Bound | None
    coprime_bound: theorem.Bound | None


def work_out(automaton: Automaton) -> Workings:
    graph = build(automaton)
    simple = graph.simple()
    parts = circuits.components(simple)
    found = circuits.elementary_circuits(simple, parts)
    to_negative = theorem.distances_to_negative(graph, simple)
    expressions = None if found is None else theorem.expressions(graph, found, parts, to_negative)
    return Workings(
        graph,
        parts,
        found,
        expressions,
        theorem.sequence(graph, parts, expressions),
        theorem.loop_bound(graph, to_negative),
        theorem.coprime_bound(graph, simple, found or (), to_negative),
    )
