"""The ring sequences of wide two-state rules, from a quotient of the pair graph, compiled.

Two rows are read together, a pair of cells at a time. What equal outputs still demand of the
coming pairs is a decision diagram (Bryant 1986), and these diagrams are the vertices. A vertex
depends only on the last size - 1 pairs, so the closed walks of length n are the pairs of n-cell
rings with one image, as in the pair graph. A landscape of size 12 has some hundreds of them where
the pair graph has 2**22. Random tables do not shrink, so the work has a budget.

A diagram's node is a row of four children, one for each pair 00, 01, 10, 11. Nodes carry no
level, so moving along the row is taking a child.
"""

from functools import lru_cache

import numpy as np

from revca._census.search.closed_walks import FAILS, IS_PERIOD, fail_multiples, mark_closed_walks
from revca._core.model.arrays import Array
from revca._core.model.residues import Residues
from revca._core.model.sequence import ReversibilitySequence, from_classes
from revca._runtime.kernel import helper, kernel
from revca._runtime.limits import limit
from revca._runtime.progress import report

# Each rule gets the first number of nodes, and the next if that is too few. Powers of two.
BUDGETS = (1 << 13, 1 << 17, 1 << 20, 1 << 23)
# Closed walks are followed for fewer steps than this.
HORIZON = 512

_FALSE, _TRUE = 0, 1
_SETTLED, _PAST_BUDGET, _PAST_HORIZON = range(3)
_NODES_PER_CALL = 1 << 21
_BYTES_PER_NODE = 160
_STEPS_PER_NODE = 128


def ring_sequences(tables: Array, size: int, left: int) -> list[ReversibilitySequence | None]:
    """The sequence on a ring of each of tables[rule, entry], or None past the budgets.

    For V vertices and a last reversible n of T, a rule costs at most T * V**2 / 16 steps.
    """
    if 2 * left < size - 1:
        # A reflection keeps the sequence, and far fewer vertices recur when the cell comes late.
        reflected = np.arange(1 << size).reshape((2,) * size).T.ravel()
        tables, left = tables.take(reflected, axis=1), size - 1 - left
    cell = (np.arange(1 << size) >> size - 1 - left & 1).astype(np.uint8)
    found: list[ReversibilitySequence | None] = [None] * len(tables)
    outcomes = np.full(len(tables), _PAST_BUDGET)
    for budget in BUDGETS:
        if budget * _BYTES_PER_NODE > limit("max_memory"):
            break
        pending = np.flatnonzero(outcomes == _PAST_BUDGET)
        each = max(_NODES_PER_CALL // max(budget, tables.shape[1]), 1)
        for start in range(0, len(pending), each):
            report("Classifying rules")
            rows = pending[start : start + each]
            marks = np.zeros((len(rows), HORIZON), np.uint8)
            mark = _mark_each.sized(len(rows) * budget * _STEPS_PER_NODE)
            outcomes[rows] = mark(tables[rows], cell, budget, marks)
            settled = outcomes[rows] == _SETTLED
            for row, marked in zip(rows[settled].tolist(), marks[settled], strict=True):
                found[row] = _decode(marked.tobytes())
    return found


@lru_cache(maxsize=1 << 12)
def _decode(marks: bytes) -> ReversibilitySequence:
    terms = "".join(["0" if mark & FAILS else "1" for mark in marks[1:]])
    return from_classes(terms, [Residues(n) for n, mark in enumerate(marks) if mark & IS_PERIOD])


@kernel
def _mark_each(tables: Array, cell: Array, budget: int, marks: Array) -> Array:
    """Fill in the zeroed marks[rule, n] for tables[rule, entry]. Returns outcomes[rule].

    cell[entry] is the state of the cell itself in that neighbourhood.
    """
    outcomes = np.full(len(tables), _SETTLED)
    nodes, slots = np.empty((budget, 4), np.int32), np.empty(2 * budget + 1, np.int32)
    memo, stack = np.empty((budget, 3), np.int32), np.empty((64, 7), np.int32)
    for rule in range(len(tables)):
        table = tables[rule]
        if table[0] == table[-1]:
            # A collision of one cell repeats to fill any ring.
            fail_multiples(marks[rule], 1, 1)
            marks[rule, 1] |= IS_PERIOD
            continue
        offsets, heads, differs = _quotient(table, cell, nodes, slots, memo, stack)
        if slots[-1] == budget:
            outcomes[rule] = _PAST_BUDGET
        elif not mark_closed_walks(offsets, heads, differs, marks[rule]):
            outcomes[rule] = _PAST_HORIZON
    return outcomes


@helper
def _node(nodes: Array, slots: Array, a: int, b: int, c: int, d: int) -> int:
    """The one node with these children. slots hashes the nodes, and ends with their number.

    When the nodes run out it gives FALSE, and the caller must discard its work.
    """
    mask = len(slots) - 2
    slot = (a * 0x9E3779B1 + b * 0x85EBCA77 + c * 0xC2B2AE3D + d * 0x27D4EB2F) >> 12 & mask
    while slots[slot] >= 0:
        node = int(slots[slot])
        if (
            nodes[node, 0] == a
            and nodes[node, 1] == b
            and nodes[node, 2] == c
            and nodes[node, 3] == d
        ):
            return node
        slot = (slot + 1) & mask
    node = int(slots[-1])
    if node == len(nodes):
        return _FALSE
    nodes[node, 0], nodes[node, 1], nodes[node, 2], nodes[node, 3] = a, b, c, d
    slots[slot], slots[-1] = node, node + 1
    return node


@helper
def _combine(
    nodes: Array, slots: Array, memo: Array, stack: Array, one: int, other: int, equate: bool
) -> int:
    """The diagram of `one == other` if `equate`, else of `one and other`.

    memo[slot] is two operands and their result. stack[depth] is two operands, how many of the
    result's children are known, and those children.
    """
    depth = 0
    while True:
        one, other = min(one, other), max(one, other)
        slot = (one * 0x9E3779B1 + other * 0x85EBCA77) >> 12 & (len(memo) - 1)
        if one == other:
            result = _TRUE if equate else one
        elif one == _TRUE:
            result = other
        elif one == _FALSE and (other == _TRUE or not equate):
            result = _FALSE
        elif memo[slot, 0] == one and memo[slot, 1] == other:
            result = int(memo[slot, 2])
        else:
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = one, other, 0
            one, other, depth = int(nodes[one, 0]), int(nodes[other, 0]), depth + 1
            continue
        while depth and stack[depth - 1, 2] == 3:
            depth -= 1
            a, b, c = int(stack[depth, 3]), int(stack[depth, 4]), int(stack[depth, 5])
            result = _node(nodes, slots, a, b, c, result)
            one, other = int(stack[depth, 0]), int(stack[depth, 1])
            slot = (one * 0x9E3779B1 + other * 0x85EBCA77) >> 12 & (len(memo) - 1)
            memo[slot, 0], memo[slot, 1], memo[slot, 2] = one, other, result
        if not depth or slots[-1] == len(nodes):
            return result
        pair = int(stack[depth - 1, 2]) + 1
        stack[depth - 1, 2], stack[depth - 1, 2 + pair] = pair, result
        one, other = int(nodes[stack[depth - 1, 0], pair]), int(nodes[stack[depth - 1, 1], pair])


@helper
def _diagram(table: Array, row: int, nodes: Array, slots: Array) -> int:
    """The diagram of table[entry] as row 0 or row 1 reads it, built from its last cell back."""
    level, count, last, node = table.astype(np.int32), len(table), (-1, -1), _FALSE
    while count > 1:
        count //= 2
        for word in range(count):
            zero, one = int(level[2 * word]), int(level[2 * word + 1])
            # Neighbours are mostly alike, or constant, which saves looking them up.
            if zero == one and zero <= _TRUE:
                level[word] = zero
                continue
            if (zero, one) != last:
                node = _node(nodes, slots, zero, one if row else zero, zero if row else one, one)
            level[word], last = node, (zero, one)
    return int(level[0])


@helper
def _quotient(
    table: Array, cell: Array, nodes: Array, slots: Array, memo: Array, stack: Array
) -> tuple[Array, Array, Array]:
    """The two arrays of a `Graph`, and whether each edge's cells differ. The nodes may run out.

    Where two rows differ and their outputs agree, just one of them flips its cell. So, up to
    swapping the rows, every walk that matters is met by starting where only the first does.
    """
    slots.fill(-1)
    slots[-1] = 0
    for constant in range(2):
        _node(nodes, slots, constant, constant, constant, constant)
    memo.fill(-1)
    one, other = _diagram(table, 0, nodes, slots), _diagram(table, 1, nodes, slots)
    agree = _combine(nodes, slots, memo, stack, one, other, True)
    memo.fill(-1)
    flips = table ^ cell
    one, other = _diagram(flips, 0, nodes, slots), _diagram(flips ^ np.uint8(1), 1, nodes, slots)
    start = _combine(nodes, slots, memo, stack, one, other, False)
    offsets, heads = np.empty(len(nodes) + 1, np.int64), np.empty(4 * len(nodes), np.int32)
    differs, edges = np.empty(len(heads), np.bool_), 0
    demands, vertices = np.empty(len(nodes), np.int32), np.full(len(nodes), -1, np.int32)
    demands[0], offsets[0], count, done = start, 0, 1, 0
    while done < count and slots[-1] < len(nodes):
        both = _combine(nodes, slots, memo, stack, int(demands[done]), agree, False)
        for pair in range(4):
            child = nodes[both, pair]
            if child != _FALSE:
                if vertices[child] < 0:
                    demands[count], vertices[child], count = child, count, count + 1
                heads[edges], differs[edges] = vertices[child], pair == 1 or pair == 2
                edges += 1
        offsets[done + 1], done = edges, done + 1
    return offsets[: done + 1], heads[:edges], differs[:edges]
