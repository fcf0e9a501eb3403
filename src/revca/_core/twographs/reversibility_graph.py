"""The reversibility graph (Algorithm 1).

A vertex is the set of windows in which a preimage of the outputs so far can end. On a ring each
is paired with the window in which that preimage began. A vertex is negative when none of its
windows fits the right edge, so a walk to it spells a Garden of Eden.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.digits import format_digits, words_as_cells
from revca._core.model.local_maps import LocalMap, with_unused_cells
from revca._core.twographs.subsets import Subsets
from revca._runtime.limits import exceeded, limit, require_memory, require_table
from revca._runtime.progress import report

if TYPE_CHECKING:
    import networkx as nx

_ADVICE = "The default method (`revca sequence` without --method) needs no such graph."
# With its edges, in Python and in NetworkX.
_BYTES_PER_VERTEX = 1000
_BYTES_PER_EDGE = 400
# No memory holds one set of windows this wide.
_HOPELESS_WIDTH = 512


@dataclass(frozen=True, repr=False)
class ReversibilityGraph:
    """The graph of Algorithm 1, with vertices numbered as it meets them. Vertex 0 is the root."""

    states: int
    width: int
    on_ring: bool
    successors: tuple[tuple[int, ...], ...]
    """For each vertex, where the edge labelled with each output leads."""
    depths: tuple[int, ...]
    negative: tuple[int, ...]
    sets: tuple[bytes, ...]
    end: bytes
    """The windows that fit the right edge, packed as each vertex's are in `sets`."""

    def __len__(self) -> int:
        return len(self.successors)

    def size_of(self, members: bytes) -> int:
        return int(np.bitwise_count(np.frombuffer(members, np.uint8)).sum())

    def words(self, members: bytes) -> list[str]:
        """A set as the paper writes it. On a ring a word is a first window and a last one."""
        rows = np.frombuffer(members, np.uint8).reshape(self.states**self.width, -1)
        first, last = np.nonzero(np.unpackbits(rows, axis=1, bitorder="little").T)
        length = self.width * (2 if self.on_ring else 1)
        cells = words_as_cells(first * len(rows) + last, self.states, length)
        return [format_digits(word, self.states) or "ε" for word in cells]

    def simple(self) -> "nx.DiGraph[int]":
        """The graph for NetworkX, without labels and with parallel edges merged."""
        import networkx as nx

        graph: nx.DiGraph[int] = nx.DiGraph()
        graph.add_nodes_from(range(len(self)))
        graph.add_edges_from((u, v) for u, targets in enumerate(self.successors) for v in targets)
        return graph


def build(rule: Automaton) -> ReversibilityGraph:
    """The graph, breadth first. W windows can give 2**W vertices, and on a ring 2**(W**2)."""
    width = window_width(rule)
    windows = rule.states ** min(width, _HOPELESS_WIDTH)
    set_bytes = windows * ((windows + 7) // 8) if rule.boundary.is_ring else windows
    each = set_bytes + _BYTES_PER_VERTEX + _BYTES_PER_EDGE * rule.states
    # The limit is there to bound time, so a vertex counts once for each kibibyte that it takes.
    weight = (set_bytes + 1023) // 1024
    most = min(limit("max_vertices") // weight, limit("max_memory") // each)

    def require_room(vertices: int) -> None:
        if vertices > most:
            require_memory(vertices * each, "the reversibility graph", _ADVICE)
            problem = f"the reversibility graph has over {most:,} vertices"
            if weight > 1:
                problem += f", each so large that it counts as {weight:,}"
            raise exceeded("max_vertices", problem, _ADVICE)

    # On a ring, each step pairs new windows until the first has been passed.
    require_room(width + 1 if rule.boundary.is_ring else 1)
    root, end, end_of_one_cell = end_sets(rule)
    subsets = Subsets(widened(rule, rule.local), rule.states)
    # Two mirrors do not tie a single cell to its neighbours, so depth 1 has its own end set.
    last_tag = 0 if end_of_one_cell is None else 2
    sets, tags, depths, successors = [root.tobytes()], [0], [0], []
    for vertex, targets in enumerate(subsets.explore(sets, tags, last_tag)):
        require_room(len(sets))
        if vertex % 256 == 0 or weight > 1:
            report("Building the reversibility graph", len(sets), most, at_most=True)
        depths += [depths[vertex] + 1] * (len(sets) - len(depths))
        successors.append(tuple(targets))
    ends = [int.from_bytes(end.tobytes())] * (last_tag + 1)
    if end_of_one_cell is not None:
        ends[1] = int.from_bytes(end_of_one_cell.tobytes())
    negative = [v for v, tag in enumerate(tags) if not int.from_bytes(sets[v]) & ends[tag]]
    return ReversibilityGraph(
        rule.states,
        width,
        rule.boundary.is_ring,
        *(tuple(successors), tuple(depths), tuple(negative), tuple(sets)),
        end.tobytes(),
    )


def _margin(rule: Automaton) -> int | None:
    """For reflecting edges, the cells that a window needs on each side of an edge."""
    if rule.boundary.kind not in ("reflective", "mirror") or rule.size == 1:
        return None
    return max(rule.left, rule.right) + (rule.boundary.kind == "mirror")


def window_width(rule: Automaton) -> int:
    margin = _margin(rule)
    return rule.size - 1 if margin is None else 2 * margin


def widened(rule: Automaton, local: LocalMap) -> Array:
    """One of its tables, with unused cells added to fill any margin."""
    states, margin = rule.states, _margin(rule)
    if margin is None:
        return local.table
    require_table(states, 2 * margin + 1)
    return with_unused_cells(local.table, states, margin - rule.left, margin - rule.right)


def end_sets(rule: Automaton) -> tuple[Array, Array, Array | None]:
    """The root, the end set, and the end set for one cell if that differs."""
    width = window_width(rule)
    windows = rule.states**width
    if rule.boundary.is_ring:
        require_memory(windows**2 * (2 + rule.states), "the reversibility graph", _ADVICE)
        diagonal = np.packbits(np.eye(windows, dtype=np.bool_), axis=1, bitorder="little")
        return diagonal, diagonal, None
    require_memory(windows * (20 * width + 40 * rule.states), "the reversibility graph", _ADVICE)
    cells = words_as_cells(np.arange(windows), rule.states, width)

    def where(holds: Array) -> Array:
        return np.asarray(holds.all(axis=1), np.uint8)

    def palindromes(words: Array) -> Array:
        return where(words == words[:, ::-1])

    if _margin(rule) is None:
        before, after = rule.boundary.values
        return where(cells[:, : rule.left] == before), where(cells[:, rule.left :] == after), None
    if rule.boundary.kind == "reflective":
        return palindromes(cells), palindromes(cells), None
    return palindromes(cells[:, 1:]), palindromes(cells[:, :-1]), where(cells == cells[:, :1])
