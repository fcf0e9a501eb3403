"""Gates as clauses for a SAT solver (Tseitin 1968).

Each wire gets variables of its own, so a gate costs some s**2 clauses however deep it lies.
"""

from collections.abc import Sequence
from itertools import combinations, product
from typing import TypeAlias

from revca._model.gates import ADD, CONSTANT, INPUT, MULTIPLY, Gates
from revca._model.limits import require_memory
from revca._model.progress import report

# For each state, a literal that is true exactly when the wire has that state.
Value: TypeAlias = Sequence[int]

TRUE = 1
_BYTES_PER_CLAUSE = 300


class Clauses:
    """A formula in conjunctive normal form. A literal is a variable's number, or minus that."""

    def __init__(self, states: int) -> None:
        self.states = states
        self.clauses = [[TRUE]]
        self.variables = TRUE

    def literal(self) -> int:
        self.variables += 1
        return self.variables

    def unknown(self) -> Value:
        """A new wire, which has exactly one state."""
        if self.states == 2:
            literal = self.literal()
            return -literal, literal
        literals = [self.literal() for _ in range(self.states)]
        self.clauses += [literals, *([-a, -b] for a, b in combinations(literals, 2))]
        return literals

    def require_room(self, gates: Gates) -> None:
        clauses = 2 * len(gates.gates) * (self.states**2 * 3 // 2 + 1)
        require_memory(clauses * _BYTES_PER_CLAUSE, "the SAT solver's formula")

    def equal(self, one: Value, other: Value) -> None:
        """Each has exactly one state, so implication one way is enough."""
        self.clauses += [[-a, b] for a, b in zip(one, other, strict=True)]

    def outputs(self, gates: Gates, inputs: Sequence[Value]) -> list[Value]:
        """Add a copy of the gates that reads these inputs."""
        values: dict[int, Value] = {}
        join = self._bits if self.states == 2 else self._states
        for wire in gates.needed():
            operation, a, b, c = gates.gates[wire]
            if operation == CONSTANT:
                values[wire] = [TRUE if state == a else -TRUE for state in range(self.states)]
            elif operation == INPUT:
                values[wire] = inputs[a]
            elif operation >= 0:
                values[wire] = self._choice(values[a][operation], values[b], values[c])
            else:
                values[wire] = join(operation, values[a], values[b])
            if not wire & 0xFFF:
                report("Writing the SAT solver's formula", wire, len(gates.gates))
        return [values[wire] for wire in gates.outputs]

    def _bits(self, operation: int, one: Value, other: Value) -> Value:
        a, b = one[1], other[1]
        if a == TRUE and operation == ADD:
            return b, -b
        c = self.literal()
        if operation == MULTIPLY:
            self.clauses += [-c, a], [-c, b], [c, -a, -b]
        else:
            self.clauses += [-a, -b, -c], [a, b, -c], [a, -b, c], [-a, b, c]
        return -c, c

    def _states(self, operation: int, one: Value, other: Value) -> Value:
        result = self.unknown()
        for (x, a), (y, b) in product(enumerate(one), enumerate(other)):
            if -TRUE not in (a, b):
                state = (x + y if operation == ADD else x * y) % self.states
                self.clauses.append([-a, -b, result[state]])
        return result

    def _choice(self, condition: int, then: Value, otherwise: Value) -> Value:
        result = self.unknown()
        for a, b, c in zip(then, otherwise, result, strict=True):
            self.clauses += [-condition, -a, c], [condition, -b, c]
        return result
