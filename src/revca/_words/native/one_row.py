"""Follows one row in machine code, with its words in the processor's registers."""

from functools import cached_property

import numpy as np

from revca._core.cycles.trajectory import Trajectory
from revca._core.model.arrays import Array
from revca._core.model.digits import cells_as_integers, integers_as_cells
from revca._runtime.kernel import is_compiling
from revca._runtime.machine_code import MachineCode
from revca._words.model.program import Program
from revca._words.native.assembly import Assembly, Word
from revca._words.native.programs import program_of

_OPERATIONS_PER_CALL = 1 << 28
# If Numba is loaded already, the general kernel runs this many gates in the time of compiling.
_INTERPRETED_GATES = 1 << 23

# Steps `words` in place until it is one of the two `goals`, or `most` times, which is at least 1.
# It returns the steps taken. `words` is [word] and `goals` is [goal, word], both of 64 bits.
_KERNEL = """
{declarations}
define i64 @kernel(ptr noalias %words, ptr noalias %goals, i64 %most) {{
entry:
  {loads}
  br label %step
step:
  %before = phi i64 [0, %entry], [%taken, %missed]
  {phis}
  {body}
  %taken = add i64 %before, 1
  br i1 {arrived}, label %done, label %missed
missed:
  %tired = icmp eq i64 %taken, %most
  br i1 %tired, label %done, label %step
done:
  {stores}
  ret i64 %taken
}}
"""


class CompiledTrajectory(Trajectory):
    """A trajectory of a stage that has `operations`. A short one compiles nothing."""

    # NumPy takes this many steps in the time that compiling does.
    plain_steps = 1000

    def many_steps(self, row: Array, goals: Array | None, most: int) -> tuple[Array, int]:
        if is_compiling() and (spare := self._interpreted_steps - self.taken) > 0:
            return super().many_steps(row, goals, min(most, spare))
        most = min(most, _OPERATIONS_PER_CALL // len(self._words.nodes) + 1)
        words = self._packed(row[None])[0]
        if goals is None:
            taken = self._running(words, words.copy(), most)
        else:
            taken = self._seeking(words, self._packed(goals), most)
        return self._unpacked(words).astype(row.dtype), taken

    @cached_property
    def _interpreted_steps(self) -> int:
        return _INTERPRETED_GATES // (self.stage.gate_count + self.stage.cells)

    @cached_property
    def _words(self) -> Program:
        return program_of(self.stage)

    @cached_property
    def _running(self) -> MachineCode:
        return MachineCode(_assembly(self._words, goals=0))

    @cached_property
    def _seeking(self) -> MachineCode:
        return MachineCode(_assembly(self._words, goals=2))

    def _packed(self, rows: Array) -> Array:
        """Rows as [row, word]."""
        if len(self._words.inputs) == self.stage.cells:
            return np.array(rows, np.uint64, order="C")
        return np.stack(list(map(cells_as_integers, self.stage.layout.split(rows))), axis=1)

    def _unpacked(self, words: Array) -> Array:
        if len(words) == self.stage.cells:
            return words
        lanes = list(map(integers_as_cells, words[:, None], self.stage.layout.widths))
        return np.hstack(lanes).ravel()


def _assembly(program: Program, goals: int) -> str:
    code, count = Assembly(), len(program.inputs)
    bits = 32 if max(program.input_widths) <= 32 else 64
    outputs = code.run(program, [Word(f"%word{i}", bits) for i in range(count)], bits)
    loads, phis, stores = [], [], []
    for array, length in (("words", count), ("goals", goals * count)):
        for i in range(length):
            loads.append(f"%{array}.at{i} = getelementptr i64, ptr %{array}, i64 {i}")
            loads.append(f"%{array}.wide{i} = load i64, ptr %{array}.at{i}")
            narrowing = "bitcast" if bits == 64 else "trunc"
            loads.append(f"%{array}.{i} = {narrowing} i64 %{array}.wide{i} to i{bits}")
    for i, output in enumerate(outputs):
        phis.append(f"%word{i} = phi i{bits} [%words.{i}, %entry], [{output.name}, %missed]")
        stores.append(f"store i64 {code.cast(output, 64).name}, ptr %words.at{i}")
    arrived = Word("false", 1)
    for goal in range(goals):
        same = Word("true", 1)
        for i, output in enumerate(outputs, goal * count):
            same = code.op("and", same, code.op("icmp eq", output, Word(f"%goals.{i}", bits)))
        arrived = code.op("or", arrived, same)
    return _KERNEL.format(
        declarations="\n".join(code.declarations.values()),
        loads="\n".join(loads),
        phis="\n".join(phis),
        body="\n".join(code.lines),
        arrived=arrived.name,
        stores="\n".join(stores),
    )
