"""Gates as clauses for a SAT solver (Tseitin 1968).

Each wire gets variables of its own, so a gate costs some s**2 clauses however deep it lies.
"""

from collections.abc import Sequence
from itertools import combinations, product
from typing import TypeAlias

from revca._core.model.gates import ADD, CONSTANT, INPUT, MULTIPLY, Gates
from revca._runtime.limits import require_memory
from revca._runtime.progress import report

# For each state, a literal that is true exactly when the wire has that state.
Value: TypeAlias = Sequence[int]

TRUE = 1
_ZERO = (TRUE, -TRUE)
_BYTES_PER_CLAUSE = 300
# Sums are long if they add more inputs than this for each output.
_INPUTS_PER_SUM = 1.5


class Clauses:
    """A formula in conjunctive normal form. A literal is a variable's number, or minus that."""

    def __init__(self, gates: Gates) -> None:
        """An empty formula, if there is room for two copies of these gates."""
        clauses = 2 * len(gates.gates) * (gates.states**2 * 3 // 2 + 1)
        require_memory(clauses * _BYTES_PER_CLAUSE, "the SAT solver's formula")
        self.states = gates.states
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

    def equal(self, one: Value, other: Value) -> None:
        """Tie two wires together. Each has one state, so implication one way is enough."""
        self.clauses += [[-a, b] for a, b in zip(one, other, strict=True)]

    def equal_outputs(self, gates: Gates, one: Sequence[Value], other: Sequence[Value]) -> None:
        """Add two copies of the gates, which read these inputs and must agree.

        Where the outputs add up several inputs, only the sums of the copies' differences are
        written. The solver is then spared finding out that the same terms cancel in both.
        """
        sums = _long_sums(gates)
        operands = [operand for wire in sums for operand in gates.gates[wire][1:3]]
        terms = [wire for wire in dict.fromkeys(gates.outputs + operands) if wire not in sums]
        pairs = zip(self.outputs(gates, one, terms), self.outputs(gates, other, terms), strict=True)
        if not sums:
            for pair in pairs:
                self.equal(*pair)
            return
        differences = {wire: self._sum(*pair) for wire, pair in zip(terms, pairs, strict=True)}
        outputs = set(gates.outputs)
        for wire in sums:
            a, b = (differences[operand] for operand in gates.gates[wire][1:3])
            if wire in outputs:
                self.equal(a, b)
            differences[wire] = _ZERO if wire in outputs else self._sum(a, b)
        self.clauses += [[differences[wire][0]] for wire in terms if wire in outputs]

    def outputs(self, gates: Gates, inputs: Sequence[Value], wires: list[int]) -> list[Value]:
        """Some wires of a new copy of the gates that reads these inputs."""
        values: dict[int, Value] = {}
        join = self._binary_gate if self.states == 2 else self._general_gate
        for wire in gates.needed(wires):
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
        return [values[wire] for wire in wires]

    def _sum(self, one: Value, other: Value) -> Value:
        if one[1] == other[1]:
            return _ZERO
        if _ZERO[1] in (one[1], other[1]):
            return other if one[1] == _ZERO[1] else one
        return self._binary_gate(ADD, one, other)

    def _binary_gate(self, operation: int, one: Value, other: Value) -> Value:
        a, b = one[1], other[1]
        if a == TRUE and operation == ADD:
            return b, -b
        c = self.literal()
        if operation == MULTIPLY:
            self.clauses += [-c, a], [-c, b], [c, -a, -b]
        else:
            self.clauses += [-a, -b, -c], [a, b, -c], [a, -b, c], [-a, b, c]
        return -c, c

    def _general_gate(self, operation: int, one: Value, other: Value) -> Value:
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


def _long_sums(gates: Gates) -> dict[int, None]:
    """In order, the additions of bits that lead straight to the outputs, if they are long."""
    if gates.states > 2:
        return {}
    sums, inputs, pending = set(), 0, list(gates.outputs)
    while pending:
        operation, a, b, _ = gates.gates[wire := pending.pop()]
        inputs += operation == INPUT
        if operation == ADD and wire not in sums:
            sums.add(wire)
            pending += a, b
    return dict.fromkeys(sorted(sums)) if inputs > _INPUTS_PER_SUM * len(gates.outputs) else {}
