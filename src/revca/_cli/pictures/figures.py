"""What to show of each graph: labelled nodes and edges, condensed if there are too many."""

from collections import Counter, defaultdict
from math import ceil, inf, sqrt
from typing import NamedTuple

import networkx as nx

from revca._cli.derivation import content
from revca._cli.text import counted, picture_title
from revca._core.twographs.circuits import Component
from revca._questions.explain import Explanation, workings_of

_MOST_COMPONENTS = 9
_DEPTH_BANDS = 4
_MOST_WORDS = 16


class Room(NamedTuple):
    """The largest graphs that are shown whole."""

    vertices: float
    circuit_nodes: float
    circuit_edges: float
    circuits: int


FOR_READERS = Room(vertices=32, circuit_nodes=24, circuit_edges=36, circuits=24)
FOR_PROGRAMS = Room(vertices=inf, circuit_nodes=inf, circuit_edges=inf, circuits=500)


class Figure(NamedTuple):
    """Nodes have a `label` and say whether they are `negative`."""

    name: str
    caption: str
    graph: "nx.Graph[str]"


def title(found: Explanation) -> str:
    return picture_title(found.rule, found.boundary)


def figures(found: Explanation, labels: str, wanted: str, room: Room) -> list[Figure]:
    chosen, source = [], workings_of(found).graph
    if wanted != "circuit":
        whole = len(source) <= room.vertices
        chosen.append(_reversibility(found, labels) if whole else _condensed_reversibility(found))
    if wanted != "reversibility":
        count = len(found.circuits or ())
        few = 0 < count <= room.circuits and count + len(source.negative) <= room.circuit_nodes
        if few and len((graph := found.circuit_graph()).edges) <= room.circuit_edges:
            chosen.append(_circuits(graph))
        else:
            chosen.append(_condensed_circuits(found))
    return chosen


def _reversibility(found: Explanation, labels: str) -> Figure:
    source, graph = workings_of(found).graph, found.reversibility_graph()
    for vertex, name in enumerate(graph):
        node = graph.nodes[name]
        if labels == "depth":
            lines = [str(node["depth"])]
        else:
            words = content(source, source.sets[vertex], _MOST_WORDS)
            across = 2 if len(words) <= 6 else ceil(sqrt(len(words)))
            lines = [" ".join(words[i : i + across]) for i in range(0, len(words), across)]
        node.update(heading=name, label="\n".join(lines), root=vertex == 0)
    return Figure("reversibility", f"Reversibility graph, labelled by {labels}", graph)


def _circuits(graph: "nx.Graph[str]") -> Figure:
    for name, node in graph.nodes(data=True):
        label = f"depth {node['depth']}" if node["negative"] else f"length {node['length']}"
        node.update(heading=name, label=label, round=not node["negative"])
    return Figure("circuit", "Circuit graph", graph)


def _largest_components(found: Explanation) -> list[Component]:
    parts = workings_of(found).components
    return sorted(parts, key=lambda part: -len(part.vertices))[:_MOST_COMPONENTS]


def _condensed_reversibility(found: Explanation) -> Figure:
    """A node for each large component; the other vertices are pooled by depth."""
    source = workings_of(found).graph
    negative, parts = set(source.negative), _largest_components(found)
    group = {v: f"g{i}" for i, part in enumerate(parts, 1) for v in part.vertices}
    headings = {f"g{i}": f"sub-period {part.sub_period}" for i, part in enumerate(parts, 1)}
    loose = [vertex for vertex in range(1, len(source)) if vertex not in group]
    band = max((source.depths[vertex] for vertex in loose), default=0) // _DEPTH_BANDS + 1
    group |= {vertex: f"d{source.depths[vertex] // band}" for vertex in loose}
    members = defaultdict(list)
    for vertex in range(len(source)):
        members[group.setdefault(vertex, "v0")].append(vertex)
    graph: nx.DiGraph[str] = nx.DiGraph()
    for name, vertices in members.items():
        low, high = source.depths[vertices[0]], source.depths[vertices[-1]]
        graph.add_node(
            name,
            heading=headings.get(name, f"depth {low}" + (f" to {high}" if high > low else "")),
            label=_tally(len(vertices), len(negative.intersection(vertices))),
            negative=not negative.isdisjoint(vertices),
            root=vertices[0] == 0,
            pooled=name not in headings and name != "v0",
        )
    graph.add_edges_from(
        (group[u], group[v])
        for u, targets in enumerate(source.successors)
        for v in targets
        if group[u] != group[v] or group[u] in headings
    )
    caption = f"Reversibility graph of {found.vertices:,} vertices,\ncondensed by component"
    return Figure("reversibility", caption + "; dashed boxes pool the rest" * bool(loose), graph)


def _condensed_circuits(found: Explanation) -> Figure:
    workings = workings_of(found)
    negative, parts = set(workings.graph.negative), _largest_components(found)
    graph: nx.Graph[str] = nx.Graph()
    for index, part in enumerate(parts, 1):
        lengths = Counter(len(c) for c in workings.circuits or () if c[0] in part.vertices)
        if not lengths:
            label = f"at least {counted(part.fewest_circuits, 'circuit')}"
        else:
            span = f"s {min(lengths)} to {max(lengths)}" if len(lengths) > 1 else f" {min(lengths)}"
            label = f"{counted(lengths.total(), 'circuit')}\nlength{span}"
        heading = f"sub-period {part.sub_period}"
        graph.add_node(f"g{index}", heading=heading, label=label, negative=False, round=True)
        if inside := negative & part.vertices:
            label = counted(len(inside), "vertex", "vertices")
            graph.add_node(f"n{index}", heading="negative", label=label, negative=True)
            graph.add_edge(f"n{index}", f"g{index}")
            negative -= inside
    if negative:
        label = counted(len(negative), "other vertex", "other vertices")
        graph.add_node("n0", heading="negative", label=label, negative=True)
    caption = "Circuit graph,\ncondensed by component"
    if len(workings.components) > len(parts):
        caption += f" (the largest {len(parts)} of {len(workings.components):,})"
    return Figure("circuit", caption, graph)


def _tally(vertices: int, negative: int) -> str:
    return counted(vertices, "vertex", "vertices") + (
        f"\n{negative:,} negative" if negative else ""
    )
