"""Programs on several words are cut into short stages that do the same."""

import numpy as np
import pytest
from hypothesis import given, settings
from strategies import SEEDS
from word_programs import Maker, every_row, random_words

from revca._core.lowering import lower
from revca._core.model.embedded import Embedded
from revca._words.model.program import Builder
from revca._words.model.words import Words


def leaves(stage):
    if isinstance(stage, Embedded):
        return leaves(stage.inner)
    return [leaf for part in stage.parts for leaf in leaves(part)] or [stage]


def by_leaves(stage, rows):
    if isinstance(stage, Embedded):
        return stage.placed(by_leaves(stage.inner, rows[:, stage.places]), rows)
    for part in stage.parts:
        rows = by_leaves(part, rows)
    return rows if stage.parts else stage.step(rows)


def operations(stage):
    return [node.operation for node in stage.program.nodes if node.operands]


@settings(max_examples=300)
@given(SEEDS)
def test_the_parts_do_what_the_program_does(rng):
    words = random_words(rng)
    rows, stage = every_row(words), lower(words)
    assert np.array_equal(by_leaves(stage, rows), words.step(rows))
    assert np.array_equal(stage.step(rows), words.step(rows))


def test_the_order_of_statements_does_not_matter():
    """Here b is rotated before the sum that still needs its old value."""
    builder = Builder([32, 32])
    a, b = builder.inputs
    turned = builder.add("rotate", b, value=3)
    total = builder.add("add", builder.add("rotate", a, value=-8), b)
    stage = lower(Words(builder.program([total, builder.add("xor", turned, total)]), n=32))
    assert list(map(operations, leaves(stage))) == [["rotate"], ["add"], ["rotate"], ["xor"]]


def test_equal_pieces_share_one_stage_on_only_their_own_words():
    builder = Builder([32] * 6)
    words = list(builder.inputs)
    for turn in range(600):
        words[turn % 5] = builder.add("add", words[turn % 5], words[5])
    found = leaves(lower(Words(builder.program(words), n=32)))
    assert (len(found), len(set(found)), found[0].lanes) == (600, 1, 2)


@given(SEEDS)
def test_a_rotation_is_seen_through_a_promotion(rng):
    stage = lower(random_words(rng, [Maker.rotation], [(8, 16)], most=1))
    assert list(map(operations, leaves(stage))) == [["rotate"]]


@pytest.mark.parametrize(
    ("whole", "masked", "found"), [(0, 1, 1), (32, 0, 1), (31, 1, 0), (0, 0, 0)]
)
def test_a_rotation_by_another_word(whole, masked, found):
    builder = Builder([32, 32])
    word, other = builder.inputs
    amount = builder.add("and", other, builder.number(31, 32))
    rest = builder.add("subtract", builder.number(whole, 32), amount)
    rest = builder.add("and", rest, builder.number(31 if masked else -1, 32))
    halves = builder.add("shift_right_by", word, amount), builder.add("shift_left_by", word, rest)
    words = Words(builder.program([builder.add("or", *halves), other]), n=32)
    rows = np.random.default_rng(0).integers(2, size=(200, 64)).astype(np.uint8)
    assert operations(lower(words)).count("rotate_by") == found
    assert np.array_equal(lower(words).step(rows), words.step(rows))
