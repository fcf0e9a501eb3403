"""Hybrids on a ring, where the pattern is cut at a seam and each step has its own edges.

A closed walk must now begin at the seam, perhaps on the diagonal. So the graph has a second copy
of the diagonal, for rows that have not yet differed; such walks start in the copy and must end
in the diagonal itself.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.digits import format_digits
from revca._core.model.graph import Graph
from revca._core.model.sequence import ReversibilitySequence, from_repeating, intersection
from revca._core.model.tabulated import Tabulated
from revca._core.pairgraph import trace
from revca._core.walks import brent
from revca._core.walks.many_sources import BATCH, MultiSourceSearch
from revca._runtime.limits import require_memory
from revca._runtime.progress import expect, spans

_ACTIVITY = "Trying each start at the seam"
_BLOCK = 1 << 20
_SECONDS_PER_EDGE = 2e-9


def sequence(automaton: Tabulated) -> ReversibilitySequence:
    """The sequence: n fails when a pair at the seam has a closed walk of length n that differs.

    About W**2 / 2 pairs are tried, BATCH at a time, on a graph of up to (s W)**2 edges. So each
    step costs in proportion to W**4, and each batch is stepped until its frontier repeats.
    """
    return intersection(_sequence_of_batch(search) for search, _ in _batches(automaton))


def find_collision(automaton: Tabulated, n: int) -> trace.Collision | None:
    """A collision of n cells, from the first batch that has such a closed walk."""
    for search, goals in _batches(automaton):
        advance = partial(_advance_noting_terms, search, [])
        frontier = brent.jump(search.start, advance, len(search.pattern), n - 1)
        _, (arrived,) = search.advance(frontier, n - 1, n)
        if arrived >= 0:
            one, other = divmod(int(goals[arrived]), automaton.windows)
            return partial(trace.closed_walk, automaton, (one, other), n)
    return None


def _sequence_of_batch(search: MultiSourceSearch) -> ReversibilitySequence:
    """1 for the n at which none of these sources has a closed walk."""
    pieces: list[str] = []
    advance = partial(_advance_noting_terms, search, pieces)
    period = brent.follow(search.start, advance, len(search.pattern)).period
    return from_repeating("".join(pieces), period)


def _advance_noting_terms(
    search: MultiSourceSearch, terms: list[str], frontier: Array, start: int, stop: int
) -> Array:
    frontier, arrivals = search.advance(frontier, start, stop)
    terms.append(format_digits(arrivals < 0, 2))
    return frontier


def _batches(automaton: Tabulated) -> Iterator[tuple[MultiSourceSearch, Array]]:
    """The walks from each batch of pairs, and those pairs. By symmetry, (a, b) has a <= b."""
    windows = automaton.windows
    edges = (windows**2 + windows) * automaton.states**2
    require_memory(edges * (80 + 4 * len(automaton.tables)), "the hybrid's pair graph")
    # Each batch of starts passes over the graph for at least a few windows' worth of steps.
    passes = windows**2 / (2 * BATCH) * max(len(automaton.pattern), 4 * automaton.size)
    expect(passes * windows**2 * automaton.states**2 * _SECONDS_PER_EDGE, _ACTIVITY)
    graph, allowed = _graph(automaton)
    one, other = np.triu_indices(windows)
    goals = one * windows + other
    sources = np.where(one == other, windows**2 + one, goals)
    for start, stop in spans(_ACTIVITY, len(goals), BATCH):
        starts, ends = sources[start:stop], goals[start:stop]
        yield MultiSourceSearch(graph, starts, ends, allowed, automaton.pattern), ends


def _graph(automaton: Tabulated) -> tuple[Graph, Array]:
    """The graph and allowed[table, edge]. Pair (a, b) is a * windows + b, and the copy follows."""
    states, windows, tables = automaton.states, automaton.windows, automaton.tables
    vertices = windows**2 + windows
    pieces = []
    for start, stop in spans("Listing the hybrid's pair graph", vertices * states**2, _BLOCK):
        sources, choice = np.divmod(np.arange(start, stop), states**2)
        one, other = np.divmod(sources, windows)
        in_copy = one == windows
        one = np.where(in_copy, other, one) * states + choice // states
        other = other * states + choice % states
        rows = np.where(in_copy & (one == other), windows, one % windows)
        allowed = tables[:, one] == tables[:, other]
        used = allowed.any(axis=0)
        pieces.append((sources[used], (rows * windows + other % windows)[used], allowed[:, used]))
    sources, targets, allowed = (np.concatenate(part, -1) for part in zip(*pieces, strict=True))
    return Graph.from_edges(vertices, sources, targets), np.ascontiguousarray(allowed)
