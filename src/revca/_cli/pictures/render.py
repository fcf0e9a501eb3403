"""Figures as files, by Graphviz and NetworkX."""

import html
import io
from collections import defaultdict
from itertools import count
from typing import Any

import networkx as nx

from revca._cli.pictures.figures import Figure
from revca._cli.pictures.fontconfig import without_font_warnings
from revca._runtime.extras import import_extra

_PALE_RED = "#fdecea"
_ACROSS = 3
_INK = "#222222"
_FONT = "Helvetica,Arial,sans-serif"
_LINE = "#555555"


def picture(figures: list[Figure], kind: str, title: str | None) -> bytes:
    """The figures side by side. With a title they also get their captions."""
    pygraphviz = import_extra("pygraphviz", extra="draw", purpose="drawing a graph")
    canvas = pygraphviz.AGraph(directed=True, strict=False, name="revca")
    canvas.graph_attr.update(fontname=_FONT, fontsize=14, pad=0.1, nodesep=0.35, ranksep=0.4)
    canvas.node_attr.update(fontname=_FONT, fontsize=12, margin="0.1,0.05", height=0.4, width=0.55)
    canvas.edge_attr.update(fontname=_FONT, fontsize=12, arrowsize=0.7, color=_LINE)
    if title:
        canvas.graph_attr.update(label=_plain(title), labelloc="t")
    for figure in figures:
        part = canvas.add_subgraph(
            name=f"cluster_{figure.name}",
            label=_plain(figure.caption) if title else "",
            labelloc="t",
            fontsize=12,
            peripheries=0,
        )
        _fill(part, figure)
    if kind == "dot":
        return str(canvas.string()).encode()
    with without_font_warnings():
        drawn = canvas.draw(format=kind, prog="dot", args="-Gdpi=200" if kind == "png" else "")
    return bytes(drawn)


def _fill(part: Any, figure: Figure) -> None:
    for name, node in figure.graph.nodes(data=True):
        lines = html.escape(node["label"]).replace("\n", "<BR/>")
        part.add_node(
            f"{figure.name}_{name}",
            label=f'<<FONT POINT-SIZE="9" COLOR="{_LINE}">{node["heading"]}</FONT><BR/>{lines}>',
            shape="ellipse" if node.get("round") else "box",
            style="rounded,filled" + ",dashed" * node.get("pooled", False),
            color="red" if node["negative"] else _INK,
            fillcolor=_PALE_RED if node["negative"] else "white",
            peripheries=2 if node.get("root") else 1,
        )
    outputs: dict[tuple[str, str], list[str]] = defaultdict(list)
    for one, other, edge in figure.graph.edges(data=True):
        outputs[one, other] += [str(edge["label"])] if edge else []
    for (one, other), labels in outputs.items():
        style = {"label": f" {','.join(labels)} "} if labels else {}
        if not figure.graph.is_directed():
            style["dir"] = "none"
        part.add_edge(f"{figure.name}_{one}", f"{figure.name}_{other}", **style)
    if not figure.graph.is_directed():
        # Side by side, many components would make one very long row.
        groups = [
            [name for name in figure.graph if name in group]
            for group in nx.connected_components(figure.graph)
        ]
        for above, below in zip(groups, groups[_ACROSS:], strict=False):
            part.add_edge(f"{figure.name}_{above[-1]}", f"{figure.name}_{below[0]}", style="invis")


def _plain(text: str) -> str:
    """Text that Graphviz shows as it is. Between the brackets it reads HTML, and backslashes."""
    escaped = html.escape(text).replace("\\", "\\\\").replace("\n", "<BR/>")
    return f"<{escaped}>"


def graphml(figures: list[Figure]) -> bytes:
    """One graph, which every reader of GraphML can open; `graph` says where each node belongs."""
    union: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    numbers = count()
    for figure in figures:
        union.graph[figure.name] = figure.caption.replace("\n", " ")
        for name, node in figure.graph.nodes(data=True):
            kept = {key: value for key, value in node.items() if key not in ("round", "pooled")}
            colour = "red" if node["negative"] else "black"
            union.add_node(f"{figure.name}:{name}", graph=figure.name, color=colour, **kept)
        for one, other, edge in figure.graph.edges(data=True):
            ends = (f"{figure.name}:{one}", f"{figure.name}:{other}")
            labels = {key: str(value) for key, value in edge.items()}
            union.add_edge(*ends, key=f"e{next(numbers)}", **labels)
    file = io.BytesIO()
    nx.write_graphml(union, file)
    return file.getvalue()
