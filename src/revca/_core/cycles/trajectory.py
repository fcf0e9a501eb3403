"""Follows one row until it repeats, in constant memory (Brent 1980)."""

from functools import cached_property

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.gates import ADD, CONSTANT, INPUT, MULTIPLY
from revca._core.model.stage import Stage
from revca._runtime.kernel import STEPS_PER_CALL, is_compiling, kernel
from revca._runtime.limits import Trial
from revca._runtime.progress import if_cut_short, report

# Past some thousands of gates NumPy is as quick, and this memory holds about that many.
_GATES_MEMORY = 1 << 24
# The search for a transient crosses its range in at least this many strides.
_STRIDES = 32
_NO_REPEAT = "The row was not seen to repeat in {:,} steps."


class Trajectory:
    """The rows that follow a row. Progress is reported against `most` steps."""

    # NumPy takes this many steps in the time that loading a kernel does.
    plain_steps = 4000

    def __init__(self, stage: Stage, most: int, *, at_most: bool) -> None:
        self.stage, self._most, self._at_most, self.taken = stage, most, at_most, 0

    def run(self, row: Array, steps: int, goals: Array | None = None) -> tuple[Array, int]:
        """The row after `steps` steps or on reaching one of two `goals`, and the steps taken."""
        taken = 0
        while taken < steps:
            # The first steps are slower than the rest will be, so they set no pace.
            warm = is_compiling() or self.taken >= self.plain_steps
            report("Stepping", self.taken, self._most if warm else None, at_most=self._at_most)
            if warm:
                row, count = self.many_steps(row, goals, steps - taken)
            else:
                row, count = self.stage.step(row), 1
            taken, self.taken = taken + count, self.taken + count
            if goals is not None and (row == goals).all(axis=1).any():
                break
        return row, taken

    def repeat(self, start: Array, most: int) -> tuple[Array, int, int | None]:
        """A later row, the steps to it, and the period if it has repeated within `most` steps.

        The saved row is replaced whenever the steps have doubled, so it takes at most about three
        times the steps to the first repeat. A start that is on its cycle takes just one lap.
        """
        row, steps, before = start, 0, self.taken
        with if_cut_short(lambda: _NO_REPEAT.format(self.taken - before)):
            while steps < most:
                saved = row
                row, taken = self.run(saved, min(steps + 1, most - steps), np.array([saved, start]))
                steps += taken
                if np.array_equal(row, saved):
                    return row, steps, taken
                if np.array_equal(row, start):
                    return row, steps, steps
        return row, steps, None

    def transient(self, row: Array, period: int, most: int) -> int:
        """The steps before a row is on its cycle, given that they are at most `most`."""
        if not most:
            return 0
        ahead, low, high = self.run(row, period)[0], 0, most
        if np.array_equal(row, ahead):
            return 0
        while high - low > 1:
            # Steps that overshoot are wasted, so no stride is long.
            stride = min((high - low) // 2, most // _STRIDES + 1)
            one, other = self.run(row, stride)[0], self.run(ahead, stride)[0]
            if np.array_equal(one, other):
                high = low + stride
            else:
                row, ahead, low = one, other, low + stride
        return high

    def many_steps(self, row: Array, goals: Array | None, most: int) -> tuple[Array, int]:
        """As `run`, but it may stop sooner, after a moment's work."""
        if not self._program:
            return self.stage.step(row), 1
        gates, outputs = self._program
        cells = row.astype(np.int64)
        goals = np.full((2, len(row)), -1) if goals is None else goals
        most = min(most, STEPS_PER_CALL // 4 // len(gates) + 1)
        taken = _run.sized(STEPS_PER_CALL)(
            gates, outputs, self.stage.states, cells, goals.astype(np.int64), most
        )
        return cells.astype(row.dtype), taken

    @cached_property
    def _program(self) -> tuple[Array, Array] | None:
        with Trial(max_memory=_GATES_MEMORY):
            gates = self.stage.gates
            return np.array(gates.gates, np.int64), np.array(gates.outputs, np.int64)
        return None


@kernel
def _run(gates: Array, outputs: Array, states: int, cells: Array, goals: Array, most: int) -> int:
    """Step `cells` in place until it is one of two goals, or `most` times. Returns the steps.

    `gates` is [wire, (operation, a, b, c)], and outputs[cell] is a wire. `goals` is [goal, cell],
    and a goal of -1 is never met.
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
        from_first = from_second = 0
        for cell in range(len(cells)):
            cells[cell] = values[outputs[cell]]
            from_first |= cells[cell] ^ goals[0, cell]
            from_second |= cells[cell] ^ goals[1, cell]
        if not (from_first and from_second):
            return step + 1
    return most
