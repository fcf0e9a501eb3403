"""The census's inner loop: the exact sequences of many small tables, compiled.

Neighbouring tables differ in few entries, so the diamond and the collisions of one rule are
tried first on the next, and usually still hold. A rule without a short diamond has its pair graph
(Sutner 1991) walked until the frontier repeats, which Brent's (1980) doubling detects. A rule with
a diamond costs under a microsecond; for E entries, a walk costs about E**2 steps for each n with
edges, and E**4 / 512 on a ring. That is too much for the larger tables, so there a few walks are
asked to rule out every long ring, and the general engine takes the rare rule for which they do not.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import count

import numpy as np

from revca._census.search import wide_rules
from revca._census.search.closed_walks import FAILS, IS_PERIOD, mark_returns
from revca._census.search.layout import layout
from revca._core.linear import rules as linear
from revca._core.lowering.automata import lower_automaton
from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.boundary import Boundary
from revca._core.model.local_maps import TableMap
from revca._core.model.sequence import ReversibilitySequence, from_repeating
from revca._core.model.tabulated import Tabulated
from revca._core.pairgraph import proofs as pairgraph
from revca._runtime.kernel import helper, kernel
from revca._runtime.progress import report

# Larger tables go one at a time through the general engine.
LARGEST_COMPILED_TABLE = 64
# With more than two states a table has fewer cells, and so a smaller layout.
_LARGEST_WITH_MORE_STATES = 11**3
# With more windows than this, a ring's pair graph is not walked from every vertex.
_MOST_WINDOWS = 32
# One call of the loop walks pair graphs with about this many edges in all.
EDGES_PER_CALL = 1 << 20

# A code holds the terms in its low bits, then their number, then the length of their cycle.
_TERM_BITS = 50
_LENGTH_BITS = 6
_TOO_LONG = -1
_ZERO, _ONE = np.uint64(0), np.uint64(1)


def is_compiled(states: int, size: int) -> bool:
    """Whether the inner loop takes rules of this shape."""
    largest = LARGEST_COMPILED_TABLE if states == 2 else _LARGEST_WITH_MORE_STATES
    return size > 1 and states**size <= largest


def classify(
    tables: Array,
    states: int,
    size: int,
    left: int,
    boundary: Boundary,
    *,
    surjective: bool,
    shrinks: bool = False,
) -> tuple[list[ReversibilitySequence], Array]:
    """The different sequences of tables[rule, entry], and for each rule the index of its own.

    The keywords are for speed. `surjective` says that diamonds are not worth trying, and `shrinks`
    that the rules have two states and small decision diagrams.
    """
    codes = np.full(len(tables), _TOO_LONG)
    if is_compiled(states, size):
        plan = layout(states, size, left, boundary)
        plan = plan._replace(diamonds=plan.diamonds[:0]) if surjective else plan
        loop, done = _classify.sized(tables.size * 32), 0
        walks = max(EDGES_PER_CALL // tables.shape[1] ** 2, 1)
        while done < len(tables):
            report("Classifying rules")
            done += loop(tables[done:], states, boundary.is_ring, *plan, walks, codes[done:])
    found: dict[ReversibilitySequence, int] = defaultdict(count().__next__)
    distinct = np.unique(codes[codes != _TOO_LONG])
    numbers = [found[_decode(code)] for code in distinct.tolist()]
    indices = np.array(numbers or [0])[distinct.searchsorted(codes)]
    rest = np.flatnonzero(codes == _TOO_LONG)
    quotient = shrinks and boundary.is_ring and len(rest)
    known = wide_rules.ring_sequences(tables[rest], size, left) if quotient else [None] * len(rest)
    for row, sequence in zip(rest.tolist(), known, strict=True):
        if sequence is None:
            report("Classifying rules")
            rule = Automaton((TableMap(states, size, tables[row].copy()),), left, boundary)
            sequence = _sequence_of(lower_automaton(rule))
        indices[row] = found[sequence]
    return list(found), indices


def _sequence_of(rule: Automaton) -> ReversibilitySequence:
    if rule.local.affine:
        return linear.sequence(rule)
    return pairgraph.sequence(Tabulated.of(rule))


@lru_cache(maxsize=1 << 14)
def _decode(code: int) -> ReversibilitySequence:
    period, length = divmod(code >> _TERM_BITS, 1 << _LENGTH_BITS)
    terms = "".join(str(code >> place & 1) for place in range(length))
    return from_repeating(terms, period)


@helper
def _encode(terms: int, length: int, period: int) -> int:
    return terms | (length | period << _LENGTH_BITS) << _TERM_BITS


@kernel
def _classify(
    tables: Array,
    states: int,
    on_ring: bool,
    rows: Array,
    starts: Array,
    diamonds: Array,
    irreversible_from: Array,
    moves: Array,
    left_rim: Array,
    right_rim: Array,
    walks: int,
    codes: Array,
) -> int:
    """Fill in codes[rule] for tables[rule, entry].

    A `Layout` gives rows[cell], starts[n], diamonds[diamond, 2, cell], irreversible_from[diamond],
    moves[step], left_rim[window, cell] and right_rim[window, cell].
    It stops once it has walked `walks` pair graphs, and returns how many rules it has done.
    """
    longest = len(starts) - 2
    # For each image: the search that last saw it, and the configuration that gave it.
    seen = np.zeros(((starts[-1] - starts[-2]) // longest, 2), np.int64)
    collisions = np.zeros((longest + 1, 2), np.int64)
    multiples = np.zeros(longest + 1, np.int64)
    for n in range(1, longest + 1):
        for multiple in range(n, longest + 1, n):
            if on_ring or multiple == n:
                multiples[n] |= 1 << multiple
    width = 0 if on_ring else left_rim.shape[1] + right_rim.shape[1]
    windows = len(moves) // states
    is_wide = on_ring and windows > _MOST_WINDOWS
    edges = np.empty((len(moves) * len(moves) + 1, 2), np.uint32)
    searches = diamond = 0
    for index in range(len(tables)):
        table, found = tables[index], False
        for _ in range(len(diamonds)):
            found = True
            for place in range(diamonds.shape[2]):
                if table[diamonds[diamond, 0, place]] != table[diamonds[diamond, 1, place]]:
                    found = False
                    break
            if found:
                break
            diamond = diamond + 1 if diamond + 1 < len(diamonds) else 0
        terms = failed = length = 0
        if found:
            stop = int(irreversible_from[diamond])
        else:
            stop = longest + 1 if is_wide else max(width, 2)
        for n in range(1, stop):
            if failed >> n & 1:
                continue
            one, other = int(collisions[n, 0]), int(collisions[n, 1])
            collides = one != other
            for cell in range(n):
                if table[rows[one + cell]] != table[rows[other + cell]]:
                    collides = False
                    break
            searches += 1
            row = int(starts[n])
            while not collides and row < starts[n + 1]:
                image = 0
                for cell in range(n):
                    image = image * states + int(table[rows[row + cell]])
                if seen[image, 0] == searches:
                    collides, collisions[n, 0], collisions[n, 1] = True, seen[image, 1], row
                seen[image, 0], seen[image, 1], row = searches, row, row + n
            if collides:
                failed |= int(multiples[n])
            else:
                terms, length = terms | 1 << (n - 1), n
        # A collision of one cell repeats to fill any ring.
        if found or (on_ring and not terms):
            codes[index] = _encode(terms, length + 1, 1)
            continue
        graph = _pair_graph(table, states, moves, edges)
        if not is_wide:
            codes[index] = _walk(table, graph, windows, left_rim, right_rim, width, terms)
        elif _all_rings_fail(graph, windows, stop):
            codes[index] = _encode(terms, length + 1, 1)
        walks -= 1
        if not walks:
            return index + 1
    return len(tables)


@helper
def _pair_graph(table: Array, states: int, moves: Array, edges: Array) -> Array:
    """The (tail, head) of each edge, written in `edges`, which needs one row to spare.

    A vertex is one * windows + other, so the diagonal is the multiples of windows + 1.
    """
    windows, count = len(moves) // states, 0
    for one in range(windows):
        for other in range(windows):
            after = one * states % windows * windows + other * states % windows
            for x in range(states):
                output = table[moves[one * states + x]]
                for y in range(states):
                    edges[count, 0], edges[count, 1] = (
                        one * windows + other,
                        after + x * windows + y,
                    )
                    count += int(table[moves[other * states + y]] == output)
    return edges[:count]


@helper
def _all_rings_fail(edges: Array, windows: int, first: int) -> bool:
    """Whether the closed walks through a few scattered edges rule out every n from `first` on."""
    sources, count = np.empty(64, np.int64), 0
    for lane in range(64):
        sources[count] = lane * len(edges) // 64
        count += int(edges[sources[count], 0] % (windows + 1) != 0)
    marks = np.zeros(_TERM_BITS, np.uint8)
    mark_returns(edges, windows * windows, sources[:count], 1, marks)
    while first < len(marks) and marks[first] & FAILS:
        first += 1
    return first == len(marks) and bool(marks[1] & IS_PERIOD)


@helper
def _agree(table: Array, rim: Array, one: int, other: int) -> bool:
    """Whether two windows give the same outputs on the entries rim[window, cell]."""
    differences = 0
    for place in range(rim.shape[1]):
        differences += int(table[rim[one, place]] != table[rim[other, place]])
    return differences == 0


@helper
def _walk(
    table: Array,
    edges: Array,
    windows: int,
    left_rim: Array,
    right_rim: Array,
    width: int,
    terms: int,
) -> int:
    """The code from the pair graph, given the terms below `width`, which is 0 on a ring.

    On a ring each pair off the diagonal has a bit of its own, and must return to itself. With
    edges one bit goes from rim to rim, and new walks split off the diagonal at every step.
    """
    lanes = 1 if width else (windows * (windows - 1) // 2 + 63) // 64
    frontier = np.zeros(windows * windows * lanes, np.uint64)
    goals, splits = np.zeros_like(frontier), np.zeros_like(frontier)
    sources = 0
    for one in range(windows):
        for other in range(windows):
            vertex = (one * windows + other) * lanes
            if width:
                frontier[vertex] = one != other and _agree(table, left_rim, one, other)
                goals[vertex] = _agree(table, right_rim, one, other)
            elif one < other:
                bit = _ONE << np.uint64(sources & 63)
                frontier[vertex + (sources >> 6)] = goals[vertex + (sources >> 6)] = bit
                sources += 1
    if width:
        for edge in range(len(edges)):
            if edges[edge, 0] % (windows + 1) == 0 and edges[edge, 1] % (windows + 1):
                splits[edges[edge, 1]] = _ONE
    saved, saved_at, spare = frontier.copy(), width, np.empty_like(frontier)
    for n in range(width, _TERM_BITS + 1):
        arrived = changed = _ZERO
        for place in range(len(frontier)):
            arrived |= frontier[place] & goals[place]
            spare[place] = splits[place]
        if n and not arrived:
            terms |= 1 << (n - 1)
        for edge in range(len(edges)):
            tail, head = int(edges[edge, 0]) * lanes, int(edges[edge, 1]) * lanes
            for lane in range(lanes):
                spare[head + lane] |= frontier[tail + lane]
        frontier, spare = spare, frontier
        for place in range(len(frontier)):
            changed |= frontier[place] ^ saved[place]
        if saved_at and not changed:
            return _encode(terms, n, n + 1 - saved_at)
        if (n + 1) & n == 0:
            saved, saved_at = frontier.copy(), n + 1
    return _TOO_LONG
