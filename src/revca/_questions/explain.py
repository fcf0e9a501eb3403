"""Why is the sequence what it is? The paper's derivation, as a value."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from revca._methods.twographs.expression import Expression
from revca._methods.twographs.graph import ReversibilityGraph, build
from revca._model.errors import LimitError
from revca._model.limits import limit
from revca._model.progress import timed
from revca._model.sequence import ReversibilitySequence, proved_by
from revca._notation.rule import Rule, RuleLike, as_rule, uniform_map
from revca._questions.arguments import boundary_of

if TYPE_CHECKING:
    import networkx as nx

    from revca._methods.twographs.circuits import Circuit, Component
    from revca._methods.twographs.theorem import Bound


class Workings(NamedTuple):
    """What an explanation is drawn and written from. It is no part of the public interface."""

    graph: ReversibilityGraph
    components: "tuple[Component, ...]"
    circuits: "tuple[Circuit, ...] | None"
    """None past the limit."""
    loop_bound: "Bound | None"
    coprime_bound: "Bound | None"


@dataclass(frozen=True, repr=False)
class Explanation:
    """The two graphs of a rule, and what follows from them. `revca.draw` saves them."""

    rule: Rule
    boundary: str
    sequence: ReversibilitySequence
    expressions: tuple[Expression, ...] | None
    """Their values are exactly the irreversible n. None past the limit on circuits."""
    note: str | None
    """Says what a limit left out, if it did."""
    _workings: Workings

    @property
    def vertices(self) -> int:
        """How many vertices the reversibility graph has."""
        return len(self._workings.graph)

    @property
    def negative(self) -> int:
        """How many of them are negative."""
        return len(self._workings.graph.negative)

    @property
    def circuits(self) -> tuple[int, ...] | None:
        """The sorted lengths of the elementary circuits, or None past the limit."""
        circuits = self._workings.circuits
        return None if circuits is None else tuple(map(len, circuits))

    @property
    def sub_periods(self) -> tuple[int, ...]:
        """The distinct sub-periods. The period divides their lcm."""
        return tuple(sorted({part.sub_period for part in self._workings.components}))

    def reversibility_graph(self) -> "nx.MultiDiGraph[str]":
        """Nodes v0 (the root), v1, ... have `content`, `depth` and `negative`; edges, `label`."""
        import networkx as nx

        source = self._workings.graph
        negative = set(source.negative)
        graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
        for vertex, (members, depth) in enumerate(zip(source.sets, source.depths, strict=True)):
            content = " ".join(source.words(members))
            graph.add_node(f"v{vertex}", content=content, depth=depth, negative=vertex in negative)
        for vertex, targets in enumerate(source.successors):
            for output, target in enumerate(targets):
                graph.add_edge(f"v{vertex}", f"v{target}", label=output)
        return graph

    def circuit_graph(self) -> "nx.Graph[str]":
        """Circuits c1, c2, ... with `length` and `vertices`, and the negative vertices."""
        import networkx as nx

        from revca._methods.twographs.circuits import circuit_graph_edges

        source, circuits = self._workings.graph, self._workings.circuits
        if circuits is None:
            raise LimitError(self.note)
        graph: nx.Graph[str] = nx.Graph()
        for vertex in source.negative:
            graph.add_node(f"v{vertex}", depth=source.depths[vertex], negative=True)
        for number, circuit in enumerate(circuits, 1):
            vertices = " ".join(f"v{vertex}" for vertex in circuit)
            graph.add_node(f"c{number}", length=len(circuit), vertices=vertices, negative=False)
        graph.add_edges_from(circuit_graph_edges(circuits, source.negative))
        return graph

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca explain --json` gives for the derivation."""
        circuits = self.circuits
        return {
            "vertices": self.vertices,
            "negative": self.negative,
            "circuits": None if circuits is None else list(circuits),
            "sub_periods": list(self.sub_periods),
            **self.sequence.as_dict(),
            "note": self.note,
        }

    def __repr__(self) -> str:
        return (
            f"<Explanation of {self.sequence}: {self.vertices:,} vertices, {self.negative:,} "
            f"negative, sub-periods {list(self.sub_periods)}>"
        )

    def _repr_html_(self) -> str:
        # Jupyter asks the value itself, so this one import has to point up a layer.
        from revca._front.pictures.page import notebook_view

        return notebook_view(self)


def workings_of(found: Explanation) -> Workings:
    return found._workings


@timed
def explain(rule: RuleLike, boundary: str | None = None) -> Explanation:
    """Derive the sequence by the paper's method. The cost can be exponential in the table.

    The arguments are those of `sequence`.

    Raises:
        InputError: If an argument is bad, or the rule is not one first-order rule for all cells.
        LimitError: Past the `limits`. Past that on circuits alone, the result has a `note`.

    >>> found = explain("table:10100101", "null")
    >>> found.vertices, found.negative, found.circuits, str(found.sequence)
    (4, 1, (2, 2, 4), '(01)*')
    """
    from revca._methods.twographs import circuits, theorem

    rule = as_rule(rule)
    uniform_map(rule, "the two-graphs method")
    edge = boundary_of(rule, boundary)
    graph = build(rule, edge)
    simple = graph.simple()
    parts = circuits.components(simple)
    found = circuits.elementary_circuits(simple, parts)
    to_negative = theorem.distances_to_negative(graph, simple)
    expressions = None if found is None else theorem.expressions(graph, found, parts, to_negative)
    return Explanation(
        rule,
        str(edge),
        proved_by(theorem.sequence(graph, parts, expressions), "two-graphs"),
        expressions,
        _note("circuits" if found is None else "simple paths") if expressions is None else None,
        Workings(
            graph,
            parts,
            found,
            theorem.loop_bound(graph, to_negative),
            theorem.coprime_bound(graph, simple, found or (), to_negative),
        ),
    )


def _note(what: str) -> str:
    return (
        f"The reversibility graph has too many {what} to list: the limit is "
        f"{limit('max_circuits'):,}, and --max-circuits raises it. The sequence is still exact; "
        "it comes from the graph's components."
    )
