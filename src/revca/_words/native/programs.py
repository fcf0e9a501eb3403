"""Any small stage as a program on machine words.

With two states a lane is one word, and each operation steps all its cells. Otherwise each cell has
a word to itself. Either way the words hold the cells in order, with the first cell highest.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from revca._core.model.automaton import Automaton, Cellular, Lanes
from revca._core.model.composition import Composition
from revca._core.model.feedback import Feedback
from revca._core.model.gates import gates_of_map
from revca._core.model.local_maps import LocalMap
from revca._core.model.normal_form import with_fewest_gates
from revca._core.model.stage import Stage
from revca._words.model.node import LITERALS
from revca._words.model.program import Builder, Program, in_turn
from revca._words.model.words import Words

_WORD = 64
_MOST_WORDS = 64
_MOST_STATES = 1 << 15
# Larger programs take seconds to compile.
_MOST_OPERATIONS = 5000
_MOST_SHAPELESS_ENTRIES = 1 << 10
_OPERATIONS_PER_LOOKUP = 16


def operations(stage: Stage) -> int | None:
    """About how many operations a step takes, without building it. None if it does not suit."""
    count = _operations(stage)
    return count if count and count <= _MOST_OPERATIONS else None


def _operations(stage: Stage) -> int | None:
    if isinstance(stage, Words):
        return _operations_on_words(stage)
    if stage.states > _MOST_STATES or stage.n > _WORD or stage.lanes > _MOST_WORDS:
        return None
    if any(map(_is_large_table, stage.local_maps)):
        return None
    if not _has_a_word_for_each_lane(stage):
        return 3 * (stage.gate_count + stage.cells) if stage.cells <= _MOST_WORDS else None
    if isinstance(stage, Composition):
        counts = list(map(_operations, stage.stages))
        return sum(filter(None, counts)) if all(counts) else None
    # Each map takes its gates once for the whole word, and a few moves for each place.
    return sum(gates_of_map(with_fewest_gates(f)) + 2 * len(f.places) + 2 for f in stage.local_maps)


def _has_a_word_for_each_lane(stage: Stage) -> bool:
    if isinstance(stage, Composition):
        return all(map(_has_a_word_for_each_lane, stage.stages))
    return stage.states == 2 and isinstance(stage, Words | Feedback | Automaton | Lanes)


def _operations_on_words(stage: Words) -> int | None:
    program = stage.program
    if stage.lanes > _MOST_WORDS or max(stage.layout.widths) > _WORD:
        return None
    if any((node.width or stage.n) > 2 * _WORD for node in program.nodes):
        return None
    if stage.layout.widths != tuple(width or stage.n for width in program.output_widths):
        return None
    working = [node for node in program.nodes if node.operation not in LITERALS]
    return sum(_OPERATIONS_PER_LOOKUP if node.table else 1 for node in working)


def _is_large_table(local: LocalMap) -> bool:
    return local.is_shapeless and local.states ** len(local.places) > _MOST_SHAPELESS_ENTRIES


def program_of(stage: Stage) -> Program:
    """The step of a stage that has `operations`, with a width on every register."""
    match stage if _has_a_word_for_each_lane(stage) else None:
        case Words() as words:
            return words.sized
        case Feedback() as register:
            return _shift_register(register)
        case Automaton() | Lanes() as automaton:
            return _automaton(automaton)
        case Composition() as composition:
            return in_turn(list(map(program_of, composition.stages)))
    return _cell_by_cell(stage)


class _Bits:
    """The algebra of registers in which each bit is a cell."""

    def __init__(self, builder: Builder, width: int) -> None:
        self._builder, self._width = builder, width

    def constant(self, state: int) -> int:
        return self._builder.number(-state, self._width)

    def add(self, first: int, second: int) -> int:
        return self._builder.add("xor", first, second)

    def multiply(self, first: int, second: int) -> int:
        return self._builder.add("and", first, second)

    def choose(self, index: int, options: Sequence[int]) -> int:
        clear, set_ = options
        return clear if clear == set_ else self.add(clear, self.multiply(index, self.add(*options)))


class _Residues:
    """The algebra of registers that each hold one state."""

    def __init__(self, builder: Builder, states: int, width: int) -> None:
        self._builder, self._states, self._width = builder, states, width

    def constant(self, state: int) -> int:
        return self._builder.number(state, self._width)

    def add(self, first: int, second: int) -> int:
        add, modulus = self._builder.add, self.constant(self._states)
        total = add("add", first, second)
        return add("select", add("less", total, modulus), total, add("subtract", total, modulus))

    def multiply(self, first: int, second: int) -> int:
        add, point = self._builder.add, 3 * self._states.bit_length()
        product = add("multiply", first, second)
        # To divide is to multiply by a reciprocal, which is exact with this many binary places.
        reciprocal = self.constant((1 << point) // self._states + 1)
        quotient = add("shift", add("multiply", product, reciprocal), value=-point)
        return add("subtract", product, add("multiply", quotient, self.constant(self._states)))

    def choose(self, index: int, options: Sequence[int]) -> int:
        add, chosen = self._builder.add, options[0]
        for state, option in enumerate(options):
            if option != options[0]:
                chosen = add("select", add("equal", index, self.constant(state)), option, chosen)
        return chosen


def _cell_by_cell(stage: Stage) -> Program:
    width = 32 if stage.states < 256 else 64
    builder = Builder([width] * stage.cells)
    if stage.states == 2:
        cells = stage.compute(_Bits(builder, width), builder.inputs)
        one = builder.number(1, width)
        return builder.program([builder.add("and", cell, one) for cell in cells])
    return builder.program(stage.compute(_Residues(builder, stage.states, width), builder.inputs))


def _shift_register(stage: Feedback) -> Program:
    n, builder = stage.n, Builder([stage.n])
    shifted = partial(builder.add, "shift", builder.inputs[0])
    formula = with_fewest_gates(stage.formula)
    fed = formula.compute(_Bits(builder, n), lambda place: shifted(value=place + 1 - n))
    last = builder.add("and", fed, builder.number(1, n))
    return builder.program([builder.add("or", shifted(value=1), last)])


def _automaton(stage: Automaton | Lanes) -> Program:
    n, builder = stage.n, Builder(stage.layout.widths)
    bits, neighbours = _Bits(builder, n), partial(_neighbours, stage, builder)
    words = [with_fewest_gates(local).compute(bits, neighbours) for local in stage.maps]
    if isinstance(stage, Lanes):
        return builder.program(words)
    # Each rule of a hybrid steps the whole row, and keeps the cells that follow it.
    masks: dict[int, int] = defaultdict(int)
    for site, which in enumerate(np.resize(stage.pattern, n).tolist()):
        masks[words[which]] |= 1 << n - 1 - site
    kept = [bits.multiply(word, builder.number(mask, n)) for word, mask in masks.items()]
    return builder.program([builder.join("or", kept)])


def _neighbours(stage: Cellular, builder: Builder, place: int) -> int:
    """The register that holds, for every cell, its neighbour at this place."""
    n, (lane, start) = stage.n, divmod(place, stage.size)
    word = builder.inputs[lane]
    if stage.boundary.is_ring:
        return builder.add("rotate", word, value=(start - stage.left) % n)
    # Cells whose neighbours lie equally far away get them by one shift.
    masks: dict[int, int] = defaultdict(int)
    constants = 0
    sources = stage.boundary.sources(n, stage.left, stage.right)[start : start + n]
    for site, source in enumerate(sources.tolist()):
        bit = 1 << n - 1 - site
        if source < n:
            masks[source - site] |= bit
        else:
            constants |= bit * stage.boundary.values[source - n]
    pieces = [
        builder.add("and", builder.add("shift", word, value=distance), builder.number(mask, n))
        for distance, mask in masks.items()
    ]
    return builder.join("or", [builder.number(constants, n), *pieces])
