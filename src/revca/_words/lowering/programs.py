"""Lowers a program on words to a run of stages, each on as few words as it can be."""

from collections.abc import Callable, Sequence
from functools import cache

from revca._core.lowering.automata import lower_automaton
from revca._core.model.embedded import Embedded
from revca._core.model.stage import EVERY_N, Stage
from revca._words.lowering.cuts import Piece, cut
from revca._words.lowering.idioms import regrouped, with_high_parts, with_invariants, without_idioms
from revca._words.lowering.narrowing import narrowed, significant_bits
from revca._words.lowering.word_automata import are_one_automaton, as_automaton, boundary_of
from revca._words.model.program import Program, in_turn
from revca._words.model.words import Words

# A formula on this few bits is enumerated sooner than it is taken apart.
_FEW_BITS = 20
_FEW_AFFINE_BITS = 128


def lower_words(words: Words, *, automata: bool = True) -> Stage:
    """The same map, with parts if it can be cut. Without `automata`, every part keeps a program."""
    has_widths = any(node.width for node in words.program.nodes)
    if has_widths and words.n == EVERY_N:
        return words
    program = _simplified(words.sized if has_widths else words.program, words.n)
    if automata and _is_small_matrix(program, words.cells):
        return Words(program, n=words.n)
    pieces = _joined(cut(program)) if automata else cut(program)
    finer = (_by_invariants, _by_terms, _by_bits, _by_invariants, _by_terms)
    return _Lowering(words.n, automata).run_of(program, pieces, finer)


def _is_small_matrix(program: Program, cells: int) -> bool:
    """Whether it is affine and no automaton, and is eliminated sooner than it is taken apart."""
    is_small = 0 < cells <= _FEW_AFFINE_BITS
    return is_small and program.is_sum_of_moves and boundary_of(program) is None


def _simplified(program: Program, n: int) -> Program:
    if all(node.width for node in program.nodes):
        program = narrowed(program)
    return program if n == EVERY_N else without_idioms(program, n)


def _by_terms(words: Words) -> list[Piece]:
    """The pieces that show once the terms of sums are sorted by the words that they read."""
    return cut(regrouped(words.program)) if words.lanes > 1 else []


def _by_invariants(words: Words) -> list[Piece]:
    """The pieces of a round that adds the same to two words, and so keeps their difference."""
    if words.lanes == 1 or words.is_affine:
        return []
    program = with_invariants(words.program)
    return cut(program) if program != words.program else []


def _by_bits(words: Words) -> list[Piece]:
    """The pieces on parts of words, such as the halves of a Feistel network."""
    program = words.sized
    is_small = words.program.is_local and words.cells <= _FEW_BITS
    if is_small or not all(program.input_widths) or words.is_affine:
        return []
    program = with_high_parts(program)
    pieces = cut(program, significant_bits(program))
    # Where the words keep their widths, nothing new has shown.
    return pieces if len({piece.widths for piece in pieces}) > 1 else []


class _Lowering:
    """Makes stages of pieces. Equal pieces, such as a cipher's rounds have, share one stage."""

    def __init__(self, n: int, automata: bool) -> None:
        self._n, self._automata = n, automata
        self._stage_of = cache(self._new_stage)

    def run_of(
        self,
        program: Program,
        pieces: Sequence[Piece],
        finer: tuple[Callable[[Words], list[Piece]], ...],
    ) -> Stage:
        """The program as its pieces in turn, each of which the `finer` methods may cut again."""
        parts: list[Stage] = []
        for piece, lanes, widths in pieces:
            part = self._stage_of(piece, finer)
            if len(lanes) < len(widths):
                part = Embedded(part, lanes, widths, n=self._n)
            parts.append(part)
        if len(parts) == 1 and not isinstance(parts[0], Embedded):
            return parts[0]
        if not parts:
            return self._stage_of(program, ())
        return Words(program, n=self._n, parts=tuple(parts))

    def _new_stage(
        self, program: Program, finer: tuple[Callable[[Words], list[Piece]], ...]
    ) -> Stage:
        words = Words(_simplified(program, self._n), n=self._n)
        if self._automata and (automaton := _as_automaton(words)):
            return automaton
        for done, method in enumerate(dict.fromkeys(finer), 1):
            if len(pieces := method(words)) > 1:
                return self.run_of(words.program, pieces, finer[done:])
        return words


def _as_automaton(words: Words) -> Stage | None:
    """On a word with a width of its own, only a non-linear ring gains by being an automaton."""
    width = words.program.input_widths[0]
    automaton = as_automaton(words.program.with_width(width, 0) if width else words.program)
    if not automaton or (width and (not automaton.rotates or words.is_affine)):
        return None
    return lower_automaton(automaton.at(width or words.n))


def _joined(pieces: Sequence[Piece]) -> list[Piece]:
    """With neighbours as one piece, where they make an automaton that is no harder."""
    joined: list[Piece] = []
    for piece in pieces:
        last = joined[-1] if joined else None
        if last and last.lanes == piece.lanes and are_one_automaton(last.program, piece.program):
            piece = piece._replace(program=in_turn([joined.pop().program, piece.program]))
        joined.append(piece)
    return joined
