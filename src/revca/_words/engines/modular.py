"""Programs that are affine mod 2**n, such as `~x + (x << 11)`, by their matrix on whole words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.cycle_structure import Cycles, Orbit
from revca._core.model.digits import cells_as_integers, integers_as_cells
from revca._core.model.sequence import ReversibilitySequence, from_classes, from_finite
from revca._core.model.stage import Affine
from revca._core.offers import Decision, Fibre, Fibres, LazyFibre, Offer
from revca._core.one_n import matrix
from revca._core.one_n.matrix_engine import affine_cycles, affine_fibres, affine_orbit, affine_power
from revca._runtime.limits import require_memory
from revca._words.engines.word_engine import WordEngine
from revca._words.model.node import LITERALS, Node
from revca._words.model.program import Block, Builder, Program
from revca._words.model.words import Words

# The coefficient of each word that is read, and under _ONE the constant.
_Sum: TypeAlias = dict[int, int]
_ONE = -1


class Modular(WordEngine):
    """It is a bijection when its determinant is odd, which the lowest bits settle for every n."""

    name = "modular"

    def sequence(self, stage: Words) -> Offer[ReversibilitySequence] | None:
        if not (lowest := _on_lowest_bits(stage)):
            return None
        is_bijection = matrix.collision(lowest) is None
        return Offer(0, lambda: from_classes("", []) if is_bijection else from_finite(""))

    def decide(self, stage: Words) -> Offer[Decision] | None:
        if not (lowest := _on_lowest_bits(stage)):
            return None
        # Words whose lowest bits cancel mod 2 have highest bits that cancel mod 2**n.
        bits = matrix.collision(lowest)
        return Offer(0, lambda: Decision.by_rows(bits).carried(partial(_with_bit, stage, 0)))

    def garden_of_eden(self, stage: Words, image: Array) -> Offer[Array] | None:
        if not (lowest := _on_lowest_bits(stage)):
            return None
        return Offer(0, lambda: _with_bit(stage, -1, matrix.garden_of_eden(lowest)))

    def fibres(self, stage: Words) -> Offer[Fibres] | None:
        if not (affine := _on_words(stage)):
            return None

        def fibres(targets: Array) -> Iterator[Fibre]:
            for fibre in affine_fibres(affine, _as_words(stage, affine, targets)):
                yield LazyFibre.of(fibre.count, (_as_cells(stage, row[None])[0] for row in fibre))

        return Offer(0, lambda: fibres)

    def inverse(self, words: Words) -> Offer[list[Block]] | None:
        if words.parts or not (affine := _on_words(words)):
            return None
        return Offer(0, lambda: [Block(inverse_program(affine, matrix.inverse(affine)))])

    def power(self, stage: Words, rows: Array, steps: int) -> Offer[Array] | None:
        if not (affine := _on_kept_bits(stage)):
            return None
        words = _as_words(stage, affine, rows)
        return Offer(0, lambda: _as_cells(stage, affine_power(affine, words, steps)))

    def cycles(self, stage: Words) -> Offer[Cycles] | None:
        if not (affine := _on_kept_bits(stage)):
            return None

        def run() -> Cycles:
            found = affine_cycles(affine, stage.n)
            if not (dropped := stage.cells - stage.lanes * (affine.states.bit_length() - 1)):
                return found
            most = found.most_preimages << dropped
            return replace(found, reversible=False, order=None, maximal=False, most_preimages=most)

        return Offer(0, run)

    def orbit(self, stage: Words, row: Array) -> Offer[Orbit] | None:
        if not (affine := _on_kept_bits(stage)):
            return None

        def run() -> Orbit:
            words = _as_words(stage, affine, row[None])
            found = affine_orbit(affine, words[0])
            is_kept = np.array_equal(_as_cells(stage, words)[0], row)
            return found if is_kept else replace(found, transient=max(found.transient, 1))

        return Offer(0, run)


def _on_lowest_bits(stage: Words) -> Affine | None:
    """The map mod 2, if it is affine on its whole words at any width."""
    if any(node.operation == "and" for node in stage.sized.nodes):
        return None
    return affine_map(stage.sized, 1)


def _on_words(stage: Words) -> Affine | None:
    if not _on_lowest_bits(stage):
        return None
    return affine_map(stage.sized, stage.layout.widths[0])


def _on_kept_bits(stage: Words) -> Affine | None:
    """The map on the bits that a last mask keeps, or on all. What is linear mod 2 is left alone."""
    if stage.is_affine:
        return None
    bits = kept_bits(stage.sized)
    return affine_map(stage.sized, bits) if bits else _on_words(stage)


def _with_bit(stage: Words, place: int, bits: Array) -> Array:
    """Rows with these bits at one place of each word, and zeros elsewhere."""
    cells = np.zeros((*bits.shape, stage.layout.widths[0]), np.uint8)
    cells[..., place] = bits
    return cells.reshape(*bits.shape[:-1], -1)


def _as_words(stage: Words, affine: Affine, rows: Array) -> Array:
    words = cells_as_integers(rows.reshape(-1, stage.layout.widths[0])).astype(object)
    return np.array(words % affine.states, cell_type(affine.states)).reshape(len(rows), -1)


def _as_cells(stage: Words, words: Array) -> Array:
    cells = integers_as_cells(words.ravel().astype(object), stage.layout.widths[0])
    return cells.reshape(len(words), -1)


class _NotAffineError(Exception):
    """An operation is none of the ring's."""


def affine_map(program: Program, bits: int) -> Affine | None:
    """What it does to the low `bits` of its words, if it does only a ring's operations to them."""
    if len({node.width for node in program.nodes}) > 1:
        return None
    require_memory(
        bits * len(program.nodes) * (len(program.inputs) + 1) // 8, "the map on whole words"
    )
    modulus, lanes = 1 << bits, range(len(program.inputs))

    def apply(node: Node, operands: list[_Sum]) -> _Sum:
        return {word: value % modulus for word, value in _applied(node, operands, modulus).items()}

    try:
        sums = program.run([{lane: 1} for lane in lanes], apply)
    except _NotAffineError:
        return None
    rows = [[each.get(word, 0) for word in (*lanes, _ONE)] for each in sums]
    whole = np.array(rows, cell_type(modulus))
    return Affine(modulus, whole[:, :-1], whole[:, -1])


def kept_bits(program: Program) -> int | None:
    """The m of a program whose results are all taken mod 2**m, as Java's generator's are."""
    masks = set[int]()
    for node in (program.nodes[register] for register in program.outputs):
        operands = [program.nodes[each] for each in node.operands if node.operation == "and"]
        masks.add(next((each.value for each in operands if each.operation == "constant"), 0))
    mask, *others = masks
    return mask.bit_length() if mask and not others and (mask + 1).bit_count() == 1 else None


def _applied(node: Node, operands: list[_Sum], modulus: int) -> _Sum:
    if node.operation in LITERALS:
        return {_ONE: node.value}
    match node.operation, operands:
        case "add", [one, other]:
            return _combined(one, other, 1)
        case "subtract", [one, other]:
            return _combined(one, other, -1)
        case "not", [word]:
            return _combined({_ONE: -1}, word, -1)
        case "shift", [word] if node.value >= 0:
            return _combined({}, word, pow(2, node.value, modulus))
        case "multiply", _:
            for word, factor in (operands, operands[::-1]):
                if factor.keys() == {_ONE}:
                    return _combined({}, word, factor[_ONE])
        case "and", _:
            for word, mask in (operands, operands[::-1]):
                if mask == {_ONE: modulus - 1}:
                    return word
    raise _NotAffineError


def _combined(one: _Sum, other: _Sum, factor: int) -> _Sum:
    """A coefficient stays listed when it is 0, since it may not be 0 for more bits."""
    return one | {word: one.get(word, 0) + factor * value for word, value in other.items()}


def inverse_program(affine: Affine, inverse: Affine) -> Program:
    """The constants taken off, and then the inverse multipliers."""
    bits = affine.states.bit_length() - 1
    builder = Builder([bits] * len(affine.matrix))

    def plus(total: int, factor: int, word: int) -> int:
        if -factor % affine.states == 1:
            return builder.add("subtract", total, word)
        return builder.add(
            "add", total, builder.add("multiply", word, builder.number(factor, bits))
        )

    words = []
    for word, constant in zip(builder.inputs, affine.constant.tolist(), strict=True):
        is_negative = 2 * (affine.states - constant).bit_length() < bits
        number = builder.number(-constant if is_negative else constant, bits)
        words.append(builder.add("add" if is_negative else "subtract", word, number))
    outputs = []
    for row in inverse.matrix.tolist():
        total = builder.number(0, bits)
        for factor, word in sorted(zip(row, words, strict=True)):
            total = plus(total, factor, word)
        outputs.append(total)
    return builder.program(outputs)
