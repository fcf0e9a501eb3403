"""Asks a SAT solver for collisions and preimages. It is CaDiCaL (Biere and others), through PySAT.

No bound is known on the time that it takes, so it stops at a number of conflicts.
"""

import sys
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.gates import Gates
from revca._core.model.stage import Stage
from revca._core.one_n.clauses import Clauses, Value
from revca._runtime.errors import LimitError
from revca._runtime.limits import exceeded, limit
from revca._runtime.progress import report, spans
from revca._runtime.waiting import interruptible, is_worker

# The solver is called a slice at a time, so that progress shows and Ctrl-C is heard.
_MOST_CONFLICTS_PER_SLICE = 2000
_CLAUSE_CONFLICTS_PER_SLICE = 1 << 27
# CaDiCaL holds the GIL. Past this size one slice can take a second, so it runs in a worker.
_MOST_LOCAL_CLAUSES = 30_000
_CLAUSES_PER_LOAD = 1 << 16
_ASKING = "Asking the SAT solver"


class Miter(NamedTuple):
    """Two copies of some gates with their outputs tied together, and inputs that differ."""

    formula: Clauses
    one: list[Value]
    other: list[Value]

    @staticmethod
    def of(
        gates: Gates, differing: Collection[int] | None = None, among: Iterable[int] | None = None
    ) -> "Miter":
        """The miter in which only `differing` inputs may differ, and one `among` them must."""
        formula = Clauses(gates)
        one = [formula.unknown() for _ in gates.inputs]
        free = range(len(one)) if differing is None else differing
        other = [formula.unknown() if cell in free else value for cell, value in enumerate(one)]
        formula.equal_outputs(gates, one, other)
        flags = {cell: formula.literal() for cell in (free if among is None else among)}
        formula.clauses.append(list(flags.values()))
        for cell, flag in flags.items():
            # The rows can be swapped, so the first may as well be the lower in that cell.
            for state, literal in enumerate(one[cell]):
                formula.clauses.append([-flag, -literal, *other[cell][state + 1 :]])
        return Miter(formula, one, other)

    @staticmethod
    def of_stage(stage: Stage) -> "Miter":
        """A stage's miter. Rows that rotate may as well differ in the first cell of some lane."""
        firsts = [lane.start for lane in stage.layout.slices]
        return Miter.of(stage.gates, among=firsts if stage.rotates else None)

    def collision(self) -> Array | None:
        """Two inputs with the same outputs, or None if there are none."""
        found = Solver(self.formula).solve([*self.one, *self.other])
        return None if found is None else found.reshape(2, -1)

    def attempt(self, conflicts: int) -> "Attempt":
        """What the solver finds within so many conflicts."""
        solver = Solver(self.formula)
        verdict = solver.verdict(conflicts)
        rows = solver.states([*self.one, *self.other]).reshape(2, -1) if verdict else None
        return Attempt(verdict is not None, rows, solver.conflicts)


class Attempt(NamedTuple):
    is_decided: bool
    rows: Array | None
    """A collision, if there is one."""
    conflicts: int


def collision(gates: Gates, *, differing: Collection[int] | None = None) -> Array | None:
    """Two inputs with the same outputs that differ only in `differing`, if there are any."""
    return Miter.of(gates, differing).collision()


def too_many_conflicts() -> LimitError:
    return exceeded("max_conflicts", "the SAT solver met too many conflicts")


def gates_per_cell(stage: Stage) -> float:
    """A guess at the gates that one cell takes, from a look at the stage's local maps."""
    each = 4.0
    for local in stage.local_maps[:8]:
        reads = max(len(local.places), 1)
        each = max(each, stage.states**reads / reads if local.is_shapeless else reads)
    return each


def preimages(gates: Gates, target: Array) -> Iterator[Array]:
    """Each input with these outputs, found in turn and then ruled out."""
    formula = Clauses(gates)
    row = [formula.unknown() for _ in gates.inputs]
    outputs = formula.outputs(gates, row, gates.outputs)
    for value, state in zip(outputs, target.tolist(), strict=True):
        formula.clauses.append([value[state]])
    solver = Solver(formula)
    while (found := solver.solve(row)) is not None:
        yield found
        solver.add([-value[state] for value, state in zip(row, found.tolist(), strict=True)])


def can_differ(gates: Gates, one: int, other: int) -> bool:
    """Whether some input gives two wires different states. It replaces the gates' outputs."""
    change = gates.add(one, gates.multiply(gates.constant(gates.states - 1), other))
    gates.outputs = [gates.choose(change, [0, *[1] * (gates.states - 1)])]
    return next(preimages(gates, np.ones(1, np.uint8)), None) is not None


def count_preimages(gates: Gates, target: Array) -> int:
    """The number of preimages, up to --max-solutions. Each takes a call of the solver."""
    most = limit("max_solutions")
    found = islice(preimages(gates, target), min(most + 1, sys.maxsize))
    count = interruptible("Counting preimages", lambda: sum(1 for _ in found), daemon=False)
    if count > most:
        raise exceeded(
            "max_solutions", f"the SAT solver counts one by one, and found {count:,} preimages"
        )
    return count


class Solver:
    """CaDiCaL, loaded with a formula. PySAT frees it once no thread is using it."""

    def __init__(self, formula: Clauses) -> None:
        from pysat.solvers import Cadical195

        self._states = formula.states
        self._slice = _CLAUSE_CONFLICTS_PER_SLICE // len(formula.clauses)
        self._slice = max(min(self._slice, _MOST_CONFLICTS_PER_SLICE), 100)
        self._is_local = len(formula.clauses) <= _MOST_LOCAL_CLAUSES or is_worker.is_set()
        self._ask: Callable[[Callable[[Any], Any]], Any]
        if self._is_local:
            solver = Cadical195()
            self._ask = lambda question: question(solver)
        else:
            from revca._runtime.worker import Remote

            remote = Remote[Any](_ASKING)
            remote.keep(Cadical195)
            self._ask = remote.ask
        for start, stop in spans("Loading the SAT solver", len(formula.clauses), _CLAUSES_PER_LOAD):
            self._ask(methodcaller("append_formula", formula.clauses[start:stop]))
        self._added: list[list[int]] = []
        self.conflicts = 0

    def add(self, clause: list[int]) -> None:
        """Add a clause, from the next question on."""
        self._added.append(clause)

    def solve(self, wanted: list[Value]) -> Array | None:
        """The states of these values in a solution, or None if it is proved that there is none."""
        if (verdict := self.verdict(limit("max_conflicts"))) is None:
            raise too_many_conflicts()
        return self.states(wanted) if verdict else None

    def verdict(self, most: int, assumed: Sequence[int] = ()) -> bool | None:
        """Whether a solution has these literals, or None past `most` conflicts in all."""
        verdict: bool | None = None
        while verdict is None and self.conflicts < most:
            # A count that starts at 1 tells the clock that this is a new question.
            report(_ASKING, self.conflicts or 1, most, at_most=True)
            added, self._added = self._added, []
            conflicts = min(self._slice, most - self.conflicts)
            solve = partial(self._ask, _one_slice(added, assumed, conflicts))
            if self._is_local and threading.current_thread() is threading.main_thread():
                # There PySAT would take over Ctrl-C, and jump out of the solver.
                solve = partial(interruptible, _ASKING, solve, daemon=False)
            verdict, self.conflicts = solve()
        return verdict

    def model(self) -> list[int]:
        """The solution that was just found: entry v - 1 is v or -v."""
        found: list[int] = self._ask(methodcaller("get_model"))
        return found

    def core(self) -> set[int]:
        """Those of the literals just assumed that were enough to rule out a solution."""
        return set(self._ask(methodcaller("get_core")) or ())

    def states(self, wanted: list[Value]) -> Array:
        """The states of these values in the solution that was just found."""
        true = set(self.model())
        # A variable that is in no clause may be missing from the model, and can be false.
        holds = [x in true or (x < 0 and -x not in true) for x in chain.from_iterable(wanted)]
        states = np.reshape(holds, (-1, self._states)).argmax(axis=1)
        return np.array(states, cell_type(self._states))


def _one_slice(
    added: list[list[int]], assumed: Sequence[int], conflicts: int
) -> Callable[[Any], tuple[bool | None, int]]:
    """A question to CaDiCaL. It is a closure, so that a worker need not import this module."""

    def solve(solver: Any) -> tuple[bool | None, int]:
        solver.append_formula(added)
        solver.conf_budget(conflicts)
        return solver.solve_limited(assumed), solver.accum_stats()["conflicts"]

    return solve
