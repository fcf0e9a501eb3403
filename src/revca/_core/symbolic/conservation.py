"""Whether a rule is number-conserving: on every ring, it keeps the integer sum of the states.

That is so exactly when it keeps the sum of each row that is 0 but for finitely many cells: such a
row fits in a large ring, and many copies of a ring make such a row, with a bounded error at the
ends. The row is built from zeros by raising one cell at a time, from right to left. So f conserves
exactly when f(0...0) = 0 and, for every state a and row y, the sum over k of
f(0^k a y) - f(0^k 0 y) is a.
"""

from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.local_maps import LocalMap, TableMap
from revca._core.symbolic import machine
from revca._core.symbolic.diagrams import Diagrams
from revca._runtime.limits import limit, power_exceeds

_RINGS_TRIED = (8, 512)
# A formula of more cells is quicker as a diagram than as a table.
_WIDEST_TABULATED = 12

# An integer combination of a diagram's nodes, as pairs of a node and its weight.
_Sum: TypeAlias = frozenset[tuple[int, int]]


def is_number_conserving(automaton: Automaton) -> bool:
    """Whether a lowered, uniform automaton keeps the sum of every ring."""
    if affine := automaton.local.affine:
        # A single 1 steps to the weights, so only a shift does.
        return affine.constant == 0 and list(affine.weights.values()) == [1]
    if automaton.strands:
        automaton = automaton.strands.each
    local, states = automaton.local, automaton.states
    rings = np.random.default_rng(0).integers(states, size=_RINGS_TRIED)
    if (automaton.step(rings).sum(axis=1) != rings.sum(axis=1)).any():
        return False
    fits = not power_exceeds(states, local.size, limit("max_table"))
    if isinstance(local, TableMap) or (fits and local.size <= _WIDEST_TABULATED):
        return bool(are_conserving(local.table[None], states, local.size)[0])
    return _diagram_conserves(local)


def are_conserving(tables: Array, states: int, size: int) -> Array:
    """Whether each of tables[rule, entry] is number-conserving."""
    # [rule, a, y]: the sum over k of f(0^k a y), in which a longer y is read as k falls.
    sums = np.zeros((len(tables), states, 1), np.int32)
    for cells in range(size):
        outputs = tables[:, : states ** (cells + 1)].reshape(len(tables), states, -1)
        sums = outputs + sums.repeat(states if cells else 1, axis=2)
    rises = sums - sums[:, :1] == np.arange(states)[:, None]
    found: Array = rises.all(axis=(1, 2)) & (tables[:, 0] == 0)
    return found


def _diagram_conserves(local: LocalMap) -> bool:
    """The same test with no table: each f(0^k a y) is a node of the rule's diagram."""
    machine.require_narrow(local)
    diagrams = Diagrams(local.states, local.states)
    children = diagrams.children
    after_zeros = [diagrams.of(local, range(local.size), range(local.states))]
    for _ in range(local.size):
        after_zeros.append(children[after_zeros[-1]][0])
    if after_zeros[-1] != 0:
        return False
    unraised = [(children[node][0], -1) for node in after_zeros]
    excesses = [
        [*((children[node][state], 1) for node in after_zeros), *unraised, (state, -1)]
        for state in range(1, local.states)
    ]
    return all(_is_zero(diagrams, _collected(diagrams, terms)) for terms in excesses)


def _is_zero(diagrams: Diagrams, total: _Sum) -> bool:
    """Whether a sum is 0 on every row. It meets all that can be left of it as a row is read."""
    pending, seen = [total], {total}
    while pending:
        total = pending.pop()
        if [node for node, _ in total] == [1]:  # A constant that is not 0.
            return False
        for state in range(diagrams.states):
            diagrams.budget.spend(1 + len(total) // 4)
            terms = ((diagrams.children[node][state], weight) for node, weight in total)
            rest = _collected(diagrams, terms)
            if rest not in seen:
                seen.add(rest)
                pending.append(rest)
    return True


def _collected(diagrams: Diagrams, terms: Iterable[tuple[int, int]]) -> _Sum:
    """The sum of these terms, with each node once, and the constants as a multiple of 1."""
    weights = Counter[int]()
    for node, weight in terms:
        if node < diagrams.states:
            weights[1] += node * weight
        else:
            weights[node] += weight
    return frozenset((node, weight) for node, weight in weights.items() if weight)
