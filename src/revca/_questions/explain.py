"""Why is the sequence what it is? The paper's derivation, as a value."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from revca._lowering.word_automata import as_automaton
from revca._methods.twographs.expression import Expression
from revca._model.automaton import Automaton, Cellular
from revca._model.errors import InputError, LimitError
from revca._model.limits import limit
from revca._model.progress import timed
from revca._model.sequence import ReversibilitySequence, proved_by
from revca._model.words import Words
from revca._notation.rule import Rule, RuleLike, as_rule, uniform_automaton
from revca._questions.arguments import stage_of

if TYPE_CHECKING:
    import networkx as nx

    from revca._methods.twographs.workings import Workings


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
    _workings: "Workings"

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


def workings_of(found: Explanation) -> "Workings":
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
    from revca._methods.twographs.workings import work_out

    rule = as_rule(rule)
    automaton = _automaton_of(rule, boundary)
    workings, note = work_out(automaton), None
    if workings.expressions is None:
        note = _note("circuits" if workings.circuits is None else "simple paths")
    found = proved_by(workings.sequence, "two-graphs")
    return Explanation(rule, str(automaton.boundary), found, workings.expressions, note, workings)


def _automaton_of(rule: Rule, boundary: str | None) -> Automaton:
    """Unlowered, since the graphs show the neighbourhood as it was typed."""
    uniform, stage = uniform_automaton(rule, "the two-graphs method"), stage_of(rule, boundary)
    edged = as_automaton(stage.program) if isinstance(stage, Words) else stage
    if not isinstance(edged, Cellular):
        raise InputError(
            "the two-graphs method needs one cellular automaton, and the word formula's shifts "
            "make none; `revca sequence` takes its statements one by one"
        )
    return uniform.within(edged.boundary)


def _note(what: str) -> str:
    return (
        f"The reversibility graph has too many {what} to list: the limit is "
        f"{limit('max_circuits'):,}, and --max-circuits raises it. The sequence is still exact; "
        "it comes from the graph's components."
    )
