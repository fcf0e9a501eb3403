"""Asks a SAT solver for collisions and preimages. It is CaDiCaL (Biere and others), through PySAT.

No bound is known on the time that it takes, so it stops at a number of conflicts.
"""

import sys
import threading
from collections.abc import Collection, Iterator
from itertools import chain, islice

import numpy as np

from revca._methods.circuit.clauses import Clauses, Value
from revca._model.arrays import Array, cell_type
from revca._model.gates import Gates
from revca._model.limits import exceeded, limit
from revca._model.progress import report
from revca._model.waiting import interruptible

# The solver is called a slice at a time, so that progress shows and Ctrl-C is heard.
_MOST_CONFLICTS_PER_SLICE = 2000
_CLAUSE_CONFLICTS_PER_SLICE = 1 << 27
_ASKING = "Asking the SAT solver"


def collision(
    gates: Gates, *, rotates: bool = False, differing: Collection[int] | None = None
) -> Array | None:
    """Two inputs with the same outputs, or None if there are none.

    Only the inputs in `differing` may differ. If the map `rotates`, they may as well differ first.

    The formula is two copies of the gates with their outputs tied together.
    """
    formula = Clauses(gates.states)
    formula.require_room(gates)
    one = [formula.unknown() for _ in gates.inputs]
    free = range(len(one)) if differing is None else differing
    other = [formula.unknown() if cell in free else value for cell, value in enumerate(one)]
    for pair in zip(formula.outputs(gates, one), formula.outputs(gates, other), strict=True):
        formula.equal(*pair)
    flags = {cell: formula.literal() for cell in ([0] if rotates else free)}
    formula.clauses.append(list(flags.values()))
    for cell, flag in flags.items():
        # The rows can be swapped, so the first may as well be the lower in that cell.
        for state, literal in enumerate(one[cell]):
            formula.clauses.append([-flag, -literal, *other[cell][state + 1 :]])
    found = _Solver(formula).solve([*one, *other])
    return None if found is None else found.reshape(2, -1)


def preimages(gates: Gates, target: Array) -> Iterator[Array]:
    """Each input with these outputs, found in turn and then ruled out."""
    formula = Clauses(gates.states)
    formula.require_room(gates)
    row = [formula.unknown() for _ in gates.inputs]
    outputs = formula.outputs(gates, row)
    formula.clauses += [
        [value[state]] for value, state in zip(outputs, target.tolist(), strict=True)
    ]
    solver = _Solver(formula)
    while (found := solver.solve(row)) is not None:
        yield found
        solver.add([-value[state] for value, state in zip(row, found.tolist(), strict=True)])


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


class _Solver:
    """CaDiCaL, loaded with a formula. PySAT frees it once no thread is using it."""

    def __init__(self, formula: Clauses) -> None:
        from pysat.solvers import Cadical195

        self._states = formula.states
        self._slice = _CLAUSE_CONFLICTS_PER_SLICE // len(formula.clauses)
        self._slice = max(min(self._slice, _MOST_CONFLICTS_PER_SLICE), 100)
        self._solver = Cadical195()
        self.add = self._solver.add_clause
        for number, clause in enumerate(formula.clauses, 1):
            self.add(clause)
            if not number & 0xFFFF:
                report("Loading the SAT solver", number, len(formula.clauses))

    def solve(self, wanted: list[Value]) -> Array | None:
        """The states of these values in a solution, or None if it is proved that there is none."""
        most, verdict = limit("max_conflicts"), None
        while verdict is None:
            if (met := self._solver.accum_stats()["conflicts"]) >= most:
                raise exceeded("max_conflicts", "the SAT solver met too many conflicts")
            report(_ASKING, met, most, at_most=True)
            self._solver.conf_budget(min(self._slice, most - met))
            if threading.current_thread() is threading.main_thread():
                # There PySAT would take over Ctrl-C, and jump out of the solver.
                verdict = interruptible(_ASKING, self._solver.solve_limited, daemon=False)
            else:
                verdict = self._solver.solve_limited()
        if not verdict:
            return None
        true = set(self._solver.get_model())
        # A variable that is in no clause may be missing from the model, and can be false.
        holds = [x in true or (x < 0 and -x not in true) for x in chain.from_iterable(wanted)]
        states = np.reshape(holds, (-1, self._states)).argmax(axis=1)
        return np.array(states, cell_type(self._states))
