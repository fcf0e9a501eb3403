"""Programs that are affine mod 2**n, by their matrix on whole words."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.cycle_structure import Cycles, Orbit
from revca._core.model.digits import cells_as_integers, integers_as_cells
from revca._core.model.sequence import ReversibilitySequence, from_classes, from_finite
from revca._core.model.stage import Affine, Stage
from revca._core.offers import Decision, Engine, Fibre, Fibres, LazyFibre, Offer
from revca._core.one_n import matrix
from revca._core.one_n.matrix_engine import affine_cycles, affine_orbit, affine_power
from revca._words.methods.modular import affine_map, inverse_program, kept_bits
from revca._words.model.program import Block
from revca._words.model.words import Words


class Modular(Engine):
    """It is a bijection when its determinant is odd, which the lowest bits settle for every n."""

    name = "modular"

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        if not (lowest := _on_lowest_bits(stage)):
            return None
        is_bijection = matrix.collision(lowest) is None
        return Offer(0, lambda: from_classes("", []) if is_bijection else from_finite(""))

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        if not (lowest := _on_lowest_bits(stage)):
            return None
        # Words whose lowest bits cancel mod 2 have highest bits that cancel mod 2**n.
        bits = matrix.collision(lowest)
        return Offer(
            0, lambda: Decision(None if bits is None else partial(_with_bit, stage, 0, bits))
        )

    def garden_of_eden(self, stage: Stage, image: Array) -> Offer[Array] | None:
        lowest = _on_lowest_bits(stage)
        return (
            Offer(0, lambda: _with_bit(stage, -1, matrix.garden_of_eden(lowest)))
            if lowest
            else None
        )

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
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

    def power(self, stage: Stage, rows: Array, steps: int) -> Offer[Array] | None:
        if not (affine := _on_kept_bits(stage)):
            return None
        words = _as_words(stage, affine, rows)
        return Offer(0, lambda: _as_cells(stage, affine_power(affine, words, steps)))

    def cycles(self, stage: Stage) -> Offer[Cycles] | None:
        if not (affine := _on_kept_bits(stage)):
            return None

        def run() -> Cycles:
            found = affine_cycles(affine, stage.n)
            if not (dropped := stage.cells - stage.lanes * (affine.states.bit_length() - 1)):
                return found
            most = found.most_preimages << dropped
            return replace(found, reversible=False, order=None, maximal=False, most_preimages=most)

        return Offer(0, run)

    def orbit(self, stage: Stage, row: Array) -> Offer[Orbit] | None:
        if not (affine := _on_kept_bits(stage)):
            return None

        def run() -> Orbit:
            words = _as_words(stage, affine, row[None])
            found = affine_orbit(affine, words[0])
            is_kept = np.array_equal(_as_cells(stage, words)[0], row)
            return found if is_kept else replace(found, transient=max(found.transient, 1))

        return Offer(0, run)


def _on_lowest_bits(stage: Stage) -> Affine | None:
    """The map mod 2, if it is affine on its whole words at any width."""
    if not isinstance(stage, Words) or any(node.operation == "and" for node in stage.sized.nodes):
        return None
    return affine_map(stage.sized, 1)


def _on_words(stage: Stage) -> Affine | None:
    if not (isinstance(stage, Words) and _on_lowest_bits(stage)):
        return None
    return affine_map(stage.sized, stage.layout.widths[0])


def _on_kept_bits(stage: Stage) -> Affine | None:
    """The map on the bits that a last mask keeps, or on all. What is linear mod 2 is left alone."""
    if not isinstance(stage, Words) or stage.is_affine:
        return None
    bits = kept_bits(stage.sized)
    return affine_map(stage.sized, bits) if bits else _on_words(stage)


def _with_bit(stage: Stage, place: int, bits: Array) -> Array:
    """Rows with these bits at one place of each word, and zeros elsewhere."""
    cells = np.zeros((*bits.shape, stage.layout.widths[0]), np.uint8)
    cells[..., place] = bits
    return cells.reshape(*bits.shape[:-1], -1)


def _as_words(stage: Stage, affine: Affine, rows: Array) -> Array:
    words = cells_as_integers(rows.reshape(-1, stage.layout.widths[0])).astype(object)
    return np.array(words % affine.states, cell_type(affine.states)).reshape(len(rows), -1)


def _as_cells(stage: Stage, words: Array) -> Array:
    cells = integers_as_cells(words.ravel().astype(object), stage.layout.widths[0])
    return cells.reshape(len(words), -1)
