"""Programs that are affine mod 2**n, by their matrix on whole words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.cycle_structure import Cycles, Orbit
from revca._core.model.digits import cells_as_integers, integers_as_cells
from revca._core.model.sequence import ReversibilitySequence, from_classes, from_finite
from revca._core.model.stage import Affine
from revca._core.offers import Decision, Fibre, Fibres, LazyFibre, Offer
from revca._core.one_n import matrix
from revca._core.one_n.matrix_engine import affine_cycles, affine_orbit, affine_power
from revca._words.engines.word_engine import WordEngine
from revca._words.methods.modular import affine_map, inverse_program, kept_bits
from revca._words.model.program import Block
from revca._words.model.words import Words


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
            found = matrix.solve(affine, _as_words(stage, affine, targets))
            for side, solvable in enumerate(found.solvable.tolist()):
                rows = (_as_cells(stage, words[None])[0] for words in found.solutions(side))
                yield LazyFibre.of(found.multiplicity if solvable else 0, rows)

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
