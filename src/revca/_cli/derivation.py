"""An explanation in words, for the terminal and the page alike."""

from math import lcm
from typing import NamedTuple

from revca._cli import evidence
from revca._cli.text import counted
from revca._core.pumping.family import Family
from revca._core.twographs.expression import Expression
from revca._core.twographs.reversibility_graph import ReversibilityGraph
from revca._questions.explain import Explanation, families_of, workings_of

_MOST_ROWS = 12
_MOST_FAMILIES = 40
_MOST_ITEMS = 8
_MOST_WORDS = 8


class Step(NamedTuple):
    title: str
    paragraphs: list[str]
    table: list[list[str]]
    """A header, then rows."""
    footnote: str = ""
    families: tuple[tuple[str, Family], ...] = ()
    """Collisions that follow the paragraphs, each with its sentence."""


def derivation(found: Explanation) -> list[Step]:
    """The paper's steps if there are graphs, and then the collisions."""
    steps = []
    if found.vertices:
        steps += [step(found) for step in (_graph_step, _circuit_step, _expression_step)]
        steps.append(_period_step(found))
    if found.sequence.kind != "strictly-reversible":
        steps.append(_collision_step(found))
    if not found.vertices and found.sequence.kind != "strictly-irreversible":
        steps.append(Step("The reversible n", [evidence.reversible_text(found)], []))
    # The paper's steps give the note on circuits where it belongs.
    if found.note and (not found.vertices or families_of(found) is None):
        steps.append(Step("What is left out", [found.note], []))
    return steps


def content(graph: ReversibilityGraph, members: bytes, most: int = _MOST_WORDS) -> list[str]:
    """A set's words, or how many there are if that is more than `most`."""
    size = graph.size_of(members)
    return [f"({counted(size, 'word')})"] if size > most else graph.words(members) or ["∅"]


def _collision_step(found: Explanation) -> Step:
    families, title = families_of(found), "The collisions"
    if families is None and found.factors:
        return Step("The factors", evidence.factor_text(found), evidence.factor_table(found))
    if families is None:
        return Step(title, ["`revca check -n N` gives one for any irreversible N."], [])
    shown, states = families[:_MOST_FAMILIES], found.rule.states
    text = (
        "Two rows collide if they step to the same row. Every irreversible n is in "
        + (f"one of these {len(families):,} families." if len(families) > 1 else "this family.")
        + " (w)^k is k copies of w."
    )
    footnote = f"… and {len(families) - len(shown):,} more. " if len(shown) < len(families) else ""
    longest = max(part.shape[-1] for family in shown for part in family)
    if footnote or longest > evidence.LONGEST_SHOWN_PART:
        footnote += "--json gives them all in full."
    sentences = tuple((evidence.family_sentence(family, states), family) for family in shown)
    return Step(title, [text], [], footnote, sentences)


def _graph_step(found: Explanation) -> Step:
    graph = workings_of(found).graph
    negative = set(graph.negative)
    cells = counted(graph.width, "cell")
    held = f"the first and the last {cells}" if graph.on_ring else f"the last {cells}"
    paragraphs = [
        f"A walk from the root v0 spells a row of outputs, and its last vertex holds {held} of "
        "each possible preimage. The vertex is negative if it has no word of the end set, "
        f"{' '.join(content(graph, graph.end))}: then the row is a Garden of Eden.",
        f"The graph has {counted(len(graph), 'vertex', 'vertices')}, of which {len(negative):,} "
        f"{'is' if len(negative) == 1 else 'are'} negative.",
    ]
    if found.boundary == "mirror" and found.rule.size > 1:
        paragraphs.append(
            "One cell between two mirrors sees only itself, "
            "so at depth 1 the end set is the constant words."
        )
    rows = [
        [
            f"v{vertex}" + (" (negative)" if vertex in negative else ""),
            str(graph.depths[vertex]),
            _listed([f"{output}→v{v}" for output, v in enumerate(graph.successors[vertex])], " "),
            " ".join(content(graph, graph.sets[vertex])),
        ]
        for vertex in range(min(len(graph), _MOST_ROWS))
    ]
    table = [["vertex", "depth", "edges", "content"], *rows]
    return Step("The reversibility graph", paragraphs, table, _more(len(graph)))


def _circuit_step(found: Explanation) -> Step:
    title, circuits = "The circuit graph", workings_of(found).circuits
    if circuits is None:
        return Step(title, [found.note or ""], [])
    negative, rows = set(workings_of(found).graph.negative), []
    for number, circuit in enumerate(circuits[:_MOST_ROWS], 1):
        own = set(circuit)
        joined = [f"v{vertex}" for vertex in sorted(own & negative)]
        joined += [
            f"c{i}" for i, c in enumerate(circuits, 1) if i != number and own.intersection(c)
        ]
        rows.append([f"c{number}", str(len(circuit)), _walk(circuit), _listed(joined, " ") or "-"])
    text = (
        f"The reversibility graph has {counted(len(circuits), 'elementary circuit')}. The circuit "
        "graph joins those that share a vertex, and joins each to its negative vertices."
    )
    table = [["circuit", "length", "vertices", "joined to"], *rows]
    return Step(title, [text], table, _more(len(circuits)))


def _expression_step(found: Explanation) -> Step:
    title, expressions = "The irreversible n", found.expressions
    if not found.negative:
        return Step(title, ["No vertex is negative, so there is no irreversible n."], [])
    paragraphs = ["n is irreversible exactly when a walk of n edges ends at a negative vertex."]
    if expressions is None:
        skipped = "Without the circuits, the expressions for those n are not listed."
        paragraphs.append(skipped if workings_of(found).circuits is None else found.note or "")
        return Step(title, paragraphs + _corollaries(found), [])
    paragraphs[0] += (
        " Such a walk is a simple path that also goes x1 times round c1, x2 times round c2, and "
        "so on. Each x is 0 or more, on one condition: every circuit in use must be joined to the "
        "path, directly or through other circuits in use."
    )
    rows = [
        [_walk(item.path), _listed(str(item).split(" + "), " + "), _indirect(item)]
        for item in expressions[:_MOST_ROWS]
    ]
    table = [["path", "n", "joined only through others"], *rows]
    return Step(title, paragraphs + _corollaries(found), table, _more(len(expressions)))


def _corollaries(found: Explanation) -> list[str]:
    workings, lines = workings_of(found), []
    if bound := workings.loop_bound:
        lines.append(
            f"Corollary 1: a walk of length {bound.walk} to a negative vertex passes the self-loop "
            f"at v{bound.circuits[0][0]}, so every n ≥ {bound.start} is irreversible."
        )
    if bound := workings.coprime_bound:
        one, other = map(len, bound.circuits)
        lines.append(
            f"Corollary 2: a walk of length {bound.walk} to a negative vertex touches circuits of "
            f"coprime lengths {one} and {other}, so every n ≥ {bound.start} is irreversible."
        )
    return lines


def _period_step(found: Explanation) -> Step:
    periods = found.sub_periods or ()
    sub_periods = ", ".join(map(str, periods))
    text = (
        "A sub-period is the gcd of the lengths in one connected group of circuits. "
        f"Sub-periods: {sub_periods}. The period divides their lcm, {lcm(*periods)}; "
        f"the least period is {found.sequence.period}."
    )
    return Step("The period", [text], [])


def _indirect(item: Expression) -> str:
    path = set(item.path)
    return _listed([f"c{number}" for number, c in item.circuits if path.isdisjoint(c)], " ") or "-"


def _walk(vertices: tuple[int, ...]) -> str:
    names = [f"v{vertex}" for vertex in vertices]
    return " ".join(names if len(names) <= _MOST_ITEMS else [*names[:4], "…", *names[-2:]])


def _listed(items: list[str], separator: str) -> str:
    if len(items) <= _MOST_ITEMS:
        return separator.join(items)
    return separator.join([*items[:5], f"… ({len(items) - 5:,} more)"])


def _more(total: int) -> str:
    return f"… and {total - _MOST_ROWS:,} more." if total > _MOST_ROWS else ""
