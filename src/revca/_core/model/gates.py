"""A circuit over cells: what any stage compiles to, at one n."""

from collections.abc import Sequence
from typing import TypeAlias

from revca._core.model.local_maps import LocalMap
from revca._runtime.limits import require_memory
from revca._runtime.progress import report

# A gate is (operation, a, b, c). An operation k >= 0 gives wire b if wire a is k, and else wire c.
ADD, MULTIPLY, CONSTANT, INPUT = -1, -2, -3, -4
Gate: TypeAlias = tuple[int, int, int, int]

# With its two copies in a SAT solver.
BYTES_PER_GATE = 1500
_GATES_PER_REPORT = 1 << 14


class Gates:
    """Builds gates, folding constants and sharing equal ones. A wire is its gate's number.

    Wires 0 and 1 are those states, and each gate reads earlier wires only.

    >>> gates = Gates(states=2, cells=2)
    >>> a, b = gates.inputs
    >>> gates.add(gates.add(a, 1), 1) == a, gates.multiply(a, b) == gates.multiply(b, a)
    (True, True)
    """

    def __init__(self, states: int, cells: int) -> None:
        require_memory(cells * BYTES_PER_GATE, "the circuit")
        self.states = states
        self.gates: list[Gate] = []
        self._wires: dict[Gate, int] = {}
        self._constants: dict[int, int] = {}
        self.constant(0), self.constant(1)
        self.inputs = [self._wire((INPUT, cell, 0, 0)) for cell in range(cells)]
        self.outputs: list[int] = []

    def constant(self, state: int) -> int:
        wire = self._wire((CONSTANT, state, 0, 0))
        self._constants[wire] = state
        return wire

    def add(self, first: int, second: int) -> int:
        a, b = (first, second) if first < second else (second, first)
        if a == 0:
            return b
        if a in self._constants and b in self._constants:
            return self.constant((self._constants[a] + self._constants[b]) % self.states)
        if self.states == 2 and a == b:
            return 0
        if self.states == 2 and a == 1 and self.gates[b][:2] == (ADD, 1):  # 1 + (1 + x)
            return self.gates[b][2]
        if self.states == 2 and self.gates[b] == (ADD, 1, a, 0):  # a + (1 + a)
            return 1
        return self._wire((ADD, a, b, 0))

    def multiply(self, first: int, second: int) -> int:
        a, b = (first, second) if first < second else (second, first)
        if a <= 1:
            return b if a == 1 else 0
        if a in self._constants and b in self._constants:
            return self.constant(self._constants[a] * self._constants[b] % self.states)
        if self.states == 2 and a == b:
            return a
        if self.states == 2 and self.gates[b] == (ADD, 1, a, 0):  # a * (1 + a)
            return 0
        return self._wire((MULTIPLY, a, b, 0))

    def choose(self, index: int, options: Sequence[int]) -> int:
        """The wire options[the state of wire `index`]."""
        if index in self._constants:
            return options[self._constants[index]]
        if list(options) == [0, 1]:
            return index
        if list(options) == [1, 0]:
            return self.add(1, index)
        chosen = options[0]
        for state, option in enumerate(options):
            if option != options[0]:
                chosen = self._wire((state, index, option, chosen))
        return chosen

    def needed(self, outputs: Sequence[int] | None = None) -> list[int]:
        """In order, the wires that the outputs depend on, with the two constants and the inputs."""
        marks = bytearray(len(self.gates))
        for wire in (0, 1, *self.inputs, *(self.outputs if outputs is None else outputs)):
            marks[wire] = 1
        for wire in range(len(marks) - 1, 0, -1):
            operation, a, b, c = self.gates[wire]
            if marks[wire] and operation >= MULTIPLY:  # Neither a constant nor an input.
                marks[a] = marks[b] = marks[c] = 1
        return [wire for wire, mark in enumerate(marks) if mark]

    def are_affine(self) -> bool:
        """Whether no gate that is needed multiplies two variables, or chooses by one."""
        for wire in self.needed():
            operation, a, b, _ = self.gates[wire]
            scales = operation == MULTIPLY and (a in self._constants or b in self._constants)
            if operation not in (ADD, CONSTANT, INPUT) and not scales:
                return False
        return True

    def _wire(self, gate: Gate) -> int:
        wire = self._wires.setdefault(gate, len(self.gates))
        if wire == len(self.gates):
            self.gates.append(gate)
            if wire > 0 and wire % _GATES_PER_REPORT == 0:
                report(f"Building the circuit ({wire:,} gates)")
                require_memory(wire * BYTES_PER_GATE, "the circuit")
        return wire


def open_row(local: LocalMap, outputs: int) -> Gates:
    """Some adjacent outputs of a local map, from all the cells that they read."""
    gates = Gates(local.states, outputs + local.size - 1)
    gates.outputs = [local.compute(gates, gates.inputs[i:].__getitem__) for i in range(outputs)]
    return gates


def gates_of_map(local: LocalMap) -> int:
    gates = Gates(local.states, len(local.places))
    wires = dict(zip(local.places, gates.inputs, strict=True))
    local.compute(gates, lambda place: wires.get(place, 0))
    return len(gates.gates) - len(wires)
