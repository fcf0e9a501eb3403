"""Cuts a program wherever the values that are still needed hold just the bits of the state.

Such values are a minimum cut between the inputs and the outputs, where a register carries as many
bits as it holds. All the minimum cuts can be read off one maximum flow: each strongly connected
component of its residual graph leads from one to the next (Picard and Queyranne 1980). So the
pieces are as short as the dataflow allows, in whatever order the statements were written. The time
is that of one pass over the program for each word of the state.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import accumulate, chain
from math import inf
from typing import NamedTuple

import numpy as np

from revca._core.model.graph import strongly_connected_components
from revca._runtime.progress import report
from revca._runtime.waiting import interruptible
from revca._words.model.program import Program, extract

_CUTTING = "Cutting the program into stages"
_QUICK_VERTICES = 30_000


class Piece(NamedTuple):
    """A program on some of the words of the state."""

    program: Program
    lanes: tuple[int, ...]
    """The words that it takes, and replaces. A piece that changes the layout takes them all."""
    widths: tuple[int, ...]
    """Of all the words before it."""


def cut(program: Program, bits: Sequence[int] | None = None) -> list[Piece]:
    """The shortest pieces that do the same in turn.

    `bits` says how many low bits of each register matter, if that is not all. Where fewer bits get
    through than went in, the last piece has all that follows.
    """
    bits = [node.width for node in program.nodes] if bits is None else bits
    flow = _Flow(program, [each or 1 for each in bits])
    cutter = _Cutter(program, bits)
    for taken, given in flow.steps():
        report(_CUTTING)
        cutter.replace(taken, given)
    cutter.finish()
    return cutter.pieces


class _Flow:
    """A maximum flow of the state's bits. Register r is entered at vertex 2r and left at 2r + 1."""

    def __init__(self, program: Program, capacities: Sequence[int]) -> None:
        self._inputs = len(program.inputs)
        self._sink = 2 * len(program.nodes)
        # What more each edge can carry, as [tail][head].
        self._spare: list[dict[int, float]] = [{} for _ in range(self._sink + 1)]
        for register, node in enumerate(program.nodes):
            self._spare[2 * register][2 * register + 1] = capacities[register]
            for operand in node.operands:
                self._spare[2 * operand + 1][2 * register] = inf
        for register in program.outputs:
            self._spare[2 * register + 1][self._sink] = inf
        for lane in range(self._inputs):
            while self._is_open(lane):
                report(_CUTTING)
                self._augment(2 * lane)

    def steps(self) -> Iterator[tuple[list[int], list[int]]]:
        """In the program's order, the registers that leave the cut and those that replace them."""
        component = self._components()
        taken, given = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
        for register in range(self._sink // 2):
            entry, way_out = component[2 * register : 2 * register + 2]
            if entry != way_out and not self._is_open(register):
                taken[way_out].append(register)
                if register >= self._inputs:
                    given[entry].append(register)
        # A step waits for the last vertex that it reaches. Tarjan numbers those components first.
        last = [0] * len(component)
        for vertex in sorted(range(len(component)), key=component.__getitem__):
            own = component[vertex]
            last[own] = max(last[own], vertex, *(last[component[v]] for v in self._spare[vertex]))
        for own in sorted(given, key=lambda own: (last[own], own)):
            if last[own] < self._sink:
                yield taken[own], given[own]

    def _is_open(self, register: int) -> bool:
        return 2 * register + 1 in self._spare[2 * register]

    def _augment(self, start: int) -> None:
        spare, before, pending = self._spare, {start: start}, [start]
        while pending and self._sink not in before:
            tail = pending.pop()
            for head in spare[tail]:
                if head not in before:
                    before[head] = tail
                    pending.append(head)
        if self._sink not in before:
            # These bits are lost. Keeping them as far as they get leaves the cuts before that.
            before[self._sink] = furthest = max(vertex for vertex in before if vertex % 2)
            spare[furthest][self._sink] = inf
        edges, head = [], self._sink
        while head != start:
            edges.append((before[head], head))
            head = before[head]
        amount = min(spare[tail][head] for tail, head in edges)
        for tail, head in edges:
            spare[head][tail] = spare[head].get(tail, 0) + amount
            spare[tail][head] -= amount
            if not spare[tail][head]:
                del spare[tail][head]
        spare[self._sink].clear()

    def _components(self) -> list[int]:
        offsets = np.array([0, *accumulate(map(len, self._spare))])
        heads = np.array(list(chain.from_iterable(self._spare)), np.int64)
        search = partial(strongly_connected_components, offsets, heads)
        found = search() if len(offsets) < _QUICK_VERTICES else interruptible(_CUTTING, search)
        return list(found[0].tolist())


class _Cutter:
    """Moves a cut through a program, and keeps the pieces that it passes."""

    def __init__(self, program: Program, bits: Sequence[int]) -> None:
        self.pieces: list[Piece] = []
        self._program, self._bits = program, bits
        self._lay_out(range(len(program.inputs)))

    def replace(self, taken: list[int], given: list[int]) -> None:
        lanes = sorted((self._lanes[register] for register in taken), key=self._by_width)
        given = sorted(given, key=self._bits.__getitem__)
        widths = [self._bits[register] for register in given]
        if widths == [self._widths[lane] for lane in lanes]:
            self._update(dict(zip(lanes, given, strict=True)))
            return
        words = [register for register in self._words if register not in taken] + sorted(given)
        self._rearrange(words, [self._bits[register] for register in words])

    def finish(self) -> None:
        outputs = self._program.outputs
        if self._widths != self._program.output_widths:
            self._rearrange(outputs, self._program.output_widths)
        elif moved := {
            lane: word for lane, word in enumerate(outputs) if word != self._words[lane]
        }:
            self._update(moved)

    def _update(self, changes: dict[int, int]) -> None:
        lanes = sorted(changes.keys() | self._lanes_read(list(changes.values())))
        before = [self._words[lane] for lane in lanes]
        for lane, register in changes.items():
            del self._lanes[self._words[lane]]
            self._words[lane] = register
        self._lanes.update({register: lane for lane, register in changes.items()})
        after = [self._words[lane] for lane in lanes]
        program = self._between(before, after, [self._widths[lane] for lane in lanes])
        self.pieces.append(Piece(program, tuple(lanes), self._widths))

    def _rearrange(self, words: Sequence[int], widths: Sequence[int]) -> None:
        program = self._between(self._words, words, widths)
        self.pieces.append(Piece(program, tuple(range(len(self._words))), self._widths))
        self._lay_out(words)

    def _lay_out(self, words: Sequence[int]) -> None:
        self._words = list(words)
        self._lanes = {register: lane for lane, register in enumerate(words)}
        self._widths = tuple(self._bits[register] for register in words)

    def _by_width(self, lane: int) -> tuple[int, int]:
        return self._widths[lane], lane

    def _lanes_read(self, registers: list[int]) -> set[int]:
        seen = set[int]()
        while registers:
            if (register := registers.pop()) not in seen:
                seen.add(register)
                if register not in self._lanes:
                    registers += self._program.nodes[register].operands
        return {self._lanes[register] for register in seen if register in self._lanes}

    def _between(
        self, before: Sequence[int], after: Sequence[int], widths: Sequence[int]
    ) -> Program:
        """The program from some registers to others, with words of only the bits that matter."""
        program = extract(self._program.nodes, before, after)
        return program.resized([self._bits[register] for register in before], widths)
