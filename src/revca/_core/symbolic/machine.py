"""A rule as a machine that reads a row and checks its image: a quotient of the de Bruijn graph.

On each cell the machine opens a neighbourhood, and is told the output of the one that it opened
`delay` cells earlier. A state is what is left of the neighbourhoods that await their outputs, and
one *constraint*: what the outputs told so far ask of the cells to come. It depends only on the
last few cells and outputs, so each row with its image is exactly one walk, closed on a ring.

A machine can also read two rows at once, and check that their outputs agree.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from math import inf
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.local_maps import LocalMap
from revca._core.symbolic.diagrams import WIDEST, Budget, Diagrams, too_large
from revca._runtime.errors import LimitError

_State = TypeVar("_State", bound=Hashable)
# The neighbourhoods that await their outputs, oldest first, and the constraint.
_Pending: TypeAlias = tuple[tuple[int, ...], int]


class Machine(NamedTuple):
    """A deterministic finite automaton over a row's cells and its image's outputs."""

    moves: Array
    """[state, symbol, output] is the next state, or -1. With edges, walks start at state 0."""
    accepting: Array | None
    """With edges, the states at which a row may end."""
    lag: int
    """The output told with cell t is that of cell t - lag. It is 0 with edges."""


def shortest_row(automaton: Automaton) -> int:
    """The n from which one machine serves every n. Shorter rows meet their own reflections."""
    reflects = automaton.boundary.kind in ("reflective", "mirror")
    return max(automaton.left, automaton.right) + 1 if reflects else 1


def require_narrow(local: LocalMap) -> None:
    if local.size > WIDEST:
        raise LimitError(f"the symbolic method reads at most {WIDEST} cells; this limit is fixed.")


def build(
    automaton: Automaton, n: int | None = None, *, paired: bool = False, most_states: float = inf
) -> Machine:
    """The machine for rows of n cells, or without n for every n from `shortest_row` on.

    If `paired`, symbol a * states + b is a cell of each of two rows, and the only output is 0.

    It takes a few operations on diagrams for each state, and stops at --max-nodes or past
    `most_states`.
    """
    local, left, boundary = automaton.local, automaton.left, automaton.boundary
    require_narrow(local)
    reader, right = _Reader(local, paired, most_states), automaton.right
    if n is not None and n < shortest_row(automaton):
        sources = boundary.sources(n, left, right).tolist()
        machine, states = reader.explore([reader.output(sources[i:]) for i in range(n)], None)
        return machine._replace(accepting=np.array([not waiting for waiting, _ in states]))
    opening = reader.output(range(local.size))
    if boundary.is_ring:
        delay = 0 if paired else _pivot(local, left)
        machine, _ = reader.explore(reader.begun(opening, delay, 0), opening)
        return machine._replace(lag=delay - left)
    if boundary.kind == "fixed":
        machine, states = reader.explore(reader.begun(opening, left, boundary.values[0]), opening)
        met = reader.values_on(boundary.values[1])
        return machine._replace(accepting=met[[constraint for _, constraint in states]] == 1)
    sources = boundary.sources(2 * local.size, left, right).tolist()
    machine, states = reader.explore([reader.output(sources[i:]) for i in range(left)], opening)
    constraints = [constraint for _, constraint in states]
    return _reflecting(machine, constraints, reader, mirror=boundary.kind == "mirror")


class _Reader:
    """Builds a machine from a local map's diagrams, over one row or a pair of them."""

    def __init__(self, local: LocalMap, paired: bool, most_states: float) -> None:
        self.local, self.paired, self.most_states = local, paired, most_states
        states = local.states
        self.diagrams = Diagrams(states, states**2 if paired else states)
        symbols = range(self.diagrams.symbols)
        # For each row, its cell in each symbol.
        self.rows = [[symbol % states for symbol in symbols]]
        if paired:
            self.rows.insert(0, [symbol // states for symbol in symbols])

    def output(self, depths: Sequence[int]) -> int:
        """The output, or whether the two outputs agree, where place p lies depths[p] cells on."""
        outputs = [self.diagrams.of(self.local, depths, row) for row in self.rows]
        return self.diagrams.equal(*outputs) if self.paired else outputs[0]

    def begun(self, opening: int, count: int, state: int) -> list[int]:
        """The neighbourhoods that were opened on the last `count` cells, all of them `state`."""
        found = [opening]
        for _ in range(count):
            found.append(self.diagrams.children[found[-1]][self._constant_symbol(state)])
        return found[:0:-1]  # Oldest first, without `opening` itself.

    def values_on(self, state: int) -> Array:
        """Each node's value where every cell to come is `state`. Children precede parents."""
        values, symbol = list(range(self.local.states)), self._constant_symbol(state)
        for children in self.diagrams.children[len(values) :]:
            values.append(values[children[symbol]])
        return np.array(values)

    def explore(self, waiting: list[int], opening: int | None) -> tuple[Machine, list[_Pending]]:
        """The machine that starts with `waiting` and opens `opening` on each cell; its states."""
        diagrams, children = self.diagrams, self.diagrams.children
        outputs = [1] if self.paired else range(diagrams.states)
        opened = () if opening is None else (opening,)

        def successors(state: _Pending) -> Iterator[_Pending | None]:
            awaiting, constraint = state
            queue = awaiting + opened
            if not queue:
                return iter([None] * (diagrams.symbols * len(outputs)))
            diagrams.budget.spend(len(queue) // 16)
            told = [diagrams.multiply(constraint, diagrams.equal(queue[0], y)) for y in outputs]
            rests = zip(*[children[node] for node in queue], strict=True)
            return (
                (rest[1:], later) if (later := children[node][symbol]) else None
                for symbol, rest in enumerate(rests)
                for node in told
            )

        moves, states = _crawl((tuple(waiting), 1), successors, diagrams.budget, self.most_states)
        return Machine(moves.reshape(len(states), diagrams.symbols, -1), None, 0), states

    def _constant_symbol(self, state: int) -> int:
        return state * (self.local.states + 1) if self.paired else state


def _crawl(
    start: _State,
    successors: Callable[[_State], Iterator[_State | None]],
    budget: Budget,
    most: float = inf,
) -> tuple[Array, list[_State]]:
    """Number the states breadth first: [state, move] with -1 for None, and the states in order."""
    numbers: dict[_State | None, int] = {None: -1, start: 0}
    states, moves = [start], list[int]()
    for state in states:
        before = len(moves)
        for successor in successors(state):
            number = numbers.setdefault(successor, len(states))
            if number == len(states) and successor is not None:
                states.append(successor)
            moves.append(number)
        if len(states) > most:
            raise too_large()
        budget.spend(1 + (len(moves) - before) // 4)
    return np.array(moves, np.int32).reshape(len(states), -1), states


def _reflecting(
    machine: Machine, constraints: list[int], reader: _Reader, *, mirror: bool
) -> Machine:
    """The machine for a reflecting right edge, where the cells to come are the last, backwards.

    A state also holds a *tail*: the value of each constraint, and of each of its descendants,
    on the row so far read backwards. A mirror uses the tail from one cell earlier.
    """
    children, budget = reader.diagrams.children, reader.diagrams.budget
    kept = {node: number for number, node in enumerate(dict.fromkeys(constraints))}
    nodes = list(kept)
    for node in nodes:
        for child in children[node]:
            if kept.setdefault(child, len(nodes)) == len(nodes):
                nodes.append(child)
    by_symbol = np.array([[kept[child] for child in children[node]] for node in nodes]).T

    def later_tails(tail: bytes) -> Iterator[bytes]:
        budget.spend(by_symbol.size // 256)
        return (row.tobytes() for row in np.frombuffer(tail, np.bool_)[by_symbol])

    tail_moves, tails = _crawl((reader.values_on(0)[nodes] == 1).tobytes(), later_tails, budget)
    moves, next_tails = machine.moves.tolist(), tail_moves.tolist()

    def successors(state: tuple[int, int, int]) -> Iterator[tuple[int, int, int] | None]:
        own, tail, _ = state  # The last is the tail that an edge here would use.
        return (
            None if target < 0 else (target, later, tail if mirror else later)
            for later, targets in zip(next_tails[tail], moves[own], strict=True)
            for target in targets
        )

    joined, states = _crawl((0, 0, 0), successors, budget, reader.most_states)
    accepting = np.array([tails[used][kept[constraints[own]]] for own, _, used in states], np.bool_)
    return Machine(joined.reshape(len(states), *machine.moves.shape[1:]), accepting, 0)


def _pivot(local: LocalMap, left: int) -> int:
    """The place in the middle of the rule's influence. Any delay is right; this one is small.

    An earlier one has to guess the cells that matter most, and a later one to remember them.
    """
    places = np.array(local.places, np.int64)
    rows = np.random.default_rng(0).integers(local.states, size=(local.size, 32))
    changed = np.append(places, -1)[:, None]  # Each place in turn, and then none.
    outputs = local.evaluate(lambda place: (rows[place] + (changed == place)) % local.states)
    influence = np.cumsum((outputs[:-1] != outputs[-1]).sum(axis=1))
    return int(places[np.searchsorted(influence, influence[-1] / 2)]) if influence.any() else left
