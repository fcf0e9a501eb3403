"""Follows one row until it repeats, in constant memory (Brent 1980)."""

from functools import cached_property

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.gates import ADD, CONSTANT, INPUT, MULTIPLY
from revca._core.model.stage import Stage
from revca._runtime.kernel import STEPS_PER_CALL, is_compiling, kernel
from revca._runtime.limits import Trial
from revca._runtime.progress import report

# NumPy takes this many steps in the time that loading a kernel does.
_PLAIN_STEPS = 4000
# Past some thousands of gates NumPy is as quick, and this memory holds about that many.
_GATES_MEMORY = 1 << 24


class Trajectory:
    """The rows that follow a row. Progress is reported against `most` steps."""

    def __init__(self, stage: Stage, most: int, *, at_most: bool) -> None:
        self._stage, self._most, self._at_most, self._taken = stage, most, at_most, 0

    def run(self, row: Array, steps: int, until: Array | None = None) -> tuple[Array, int]:
        """The row after `steps` steps or on reaching `until`, and the steps taken."""
        taken = 0
        while taken < steps:
            # The first steps are slower than the rest will be, so they set no pace.
            warm = is_compiling() or self._taken >= _PLAIN_STEPS
            report("Stepping", self._taken, self._most if warm else None, at_most=self._at_most)
            if warm and self._program:
                gates, outputs = self._program
                cells = row.astype(np.int64)
                goal = np.full(len(row), -1) if until is None else until
                count = min(steps - taken, STEPS_PER_CALL // 4 // len(gates) + 1)
                count = _run.sized(STEPS_PER_CALL)(
                    gates, outputs, self._stage.states, cells, goal.astype(np.int64), count
                )
                row = cells.astype(row.dtype)
            else:
                row, count = self._stage.step(row), 1
            taken, self._taken = taken + count, self._taken + count
            if until is not None and np.array_equal(row, until):
                break
        return row, taken

    def repeat(self, row: Array, most: int) -> tuple[Array, int, int | None]:
        """A later row, the steps to it, and the period if it has repeated within `most` steps.

        The saved row is replaced whenever the steps have doubled, so it takes at most about three
        times the steps to the first repeat.
        """
        steps = 0
        while steps < most:
            saved = row
            row, taken = self.run(saved, min(steps + 1, most - steps), saved)
            steps += taken
            if np.array_equal(row, saved):
                return row, steps, taken
        return row, steps, None

    def transient(self, row: Array, period: int, most: int) -> int:
        """The steps before a row is on its cycle, given that they are at most `most`."""
        ahead, low, high = self.run(row, period)[0], 0, most
        if np.array_equal(row, ahead):
            return 0
        while high - low > 1:
            half = (high - low) // 2
            one, other = self.run(row, half)[0], self.run(ahead, half)[0]
            if np.array_equal(one, other):
                high = low + half
            else:
                row, ahead, low = one, other, low + half
        return high

    @cached_property
    def _program(self) -> tuple[Array, Array] | None:
        with Trial(max_memory=_GATES_MEMORY):
            gates = self._stage.gates
            return np.array(gates.gates, np.int64), np.array(gates.outputs, np.int64)
        return None


@kernel
def _run(gates: Array, outputs: Array, states: int, cells: Array, goal: Array, most: int) -> int:
    """Step `cells` in place until it is `goal`, or `most` times. Returns the steps taken.

    `gates` is [wire, (operation, a, b, c)], and outputs[cell] is a wire. A goal of -1 is never met.
    """
    values = np.zeros(len(gates), np.int64)
    for step in range(most):
        for wire in range(len(gates)):
            operation, a, b = gates[wire, 0], gates[wire, 1], gates[wire, 2]
            if operation == ADD:
                value = values[a] + values[b]
                value -= states * int(value >= states)
            elif operation == MULTIPLY:
                value = values[a] & values[b] if states == 2 else values[a] * values[b] % states
            elif operation == INPUT:
                value = cells[a]
            elif operation == CONSTANT:
                value = a
            else:
                value = values[b if values[a] == operation else gates[wire, 3]]
            values[wire] = value
        differences = 0
        for cell in range(len(cells)):
            cells[cell] = values[outputs[cell]]
            differences |= cells[cell] ^ goal[cell]
        if not differences:
            return step + 1
    return most
