"""The inverse of a program on words: its stages, undone in reverse order."""

from dataclasses import replace

from revca._core.model.normal_form import degree
from revca._core.model.stage import Stage
from revca._core.one_n.images import inverse_table
from revca._notation.spelling import as_formula, shortest_map
from revca._questions.engines import PLANNER
from revca._questions.inverse.answer import Inverse
from revca._questions.inverse.cells import on_the_line
from revca._questions.inverse.checks import checked, read_back
from revca._questions.inverse.undoing import inverse_reading
from revca._rule.rule import Rule, reading_of, rule_of
from revca._runtime.limits import Trial
from revca._words.engines.formulas import as_rotations
from revca._words.engines.word_engine import inverse_blocks
from revca._words.lowering.programs import lower_words
from revca._words.lowering.word_automata import as_automaton
from revca._words.methods.blocks import with_loops
from revca._words.model.program import Block
from revca._words.model.words import Words
from revca._words.text.word_reader import word_reading

# The degree is read off all the rows, which for a function is only worth a moment.
_MOST_BITS_FOR_A_DEGREE = 16


def at_every_width(rule: Rule, words: Words) -> Inverse | None:
    """Rotations that undo the word formula at every width, if it is made of rotations."""
    automaton = as_automaton(words.program)
    if reading_of(rule).cells or not automaton or not automaton.rotates:
        return None
    found = on_the_line(automaton, None)
    assert found
    undo, local = found.rule, reading_of(found.rule).local
    local = as_formula(local.affine) if local.affine else shortest_map(local.table, 2, undo.size)
    undo = read_back(rule_of(word_reading([as_rotations(local, undo.left)])))
    return replace(found, rule=undo, formula=undo.text)


def by_stages(rule: Rule, words: Words) -> Inverse:
    """The inverse of a bijection at its own n."""
    stage = lower_words(words, automata=False)
    blocks = inverse_blocks(PLANNER, stage)
    if not words.program.is_local or words.lanes > 1:
        blocks = with_loops(blocks)
    if 0 in words.program.input_widths:
        blocks = [Block(body.with_width(words.n, 0), times) for body, times in blocks]
    reading, code = inverse_reading(reading_of(rule), blocks, words.n)
    undo = checked(reading, replace(words, parts=(stage,)))
    return Inverse(undo, undo.size, -undo.left, undo.text, _degree(words, stage), code)


def _degree(words: Words, lowered: Stage) -> int | None:
    if lowered.is_affine:
        return 1
    if words.cells > _MOST_BITS_FOR_A_DEGREE and not words.program.is_local:
        return None
    with Trial():
        return degree(inverse_table(words), 2)
    return None
