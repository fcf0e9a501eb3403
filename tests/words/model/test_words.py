"""A program has one meaning: on integers, on arrays of them and on symbols."""

import numpy as np
import pytest
from hypothesis import given
from strategies import SEEDS
from word_programs import Maker, random_words

from revca._core.model.algebra import Arrays
from revca._words.model.program import Block, Builder, unrolled
from revca._words.model.words import Words


@given(SEEDS)
def test_integers_arrays_and_gates_agree(rng):
    words = random_words(rng, [Maker.anything], [(3,), (5, 5), (8, 3), (64,), (65,)], most=2)
    rows = rng.integers(2, size=(30, words.cells)).astype(np.uint8)
    images = words.step(rows)
    assert np.array_equal(images[:3], [words.step(row) for row in rows[:3]])
    symbols = words.compute(Arrays(2), list(rows.T))
    assert np.array_equal(np.transpose([np.broadcast_to(bit, 30) for bit in symbols]), images)


@pytest.mark.parametrize(
    ("operation", "operands", "details", "expected"),
    [
        ("shift_signed", [0x90], {"value": 3}, 0xF2),
        ("shift_left_by", [0x93, 8], {}, 0),
        ("shift_signed_by", [0x93, 200], {}, 0xFF),
        ("rotate_by", [0x93, 12], {}, 0x39),
        ("resize_signed", [0x93], {"width": 12}, 0xF93),
        ("less", [1, 0x80], {}, 1),
        ("less_signed", [1, 0x80], {}, 0),
        ("select", [2, 5, 6], {}, 5),
        ("reverse", [0x83], {"value": 1}, 0xC1),
        ("reverse", [0x83], {"value": 4}, 0x38),
        ("subtract", [1, 3], {}, 0xFE),
    ],
)
def test_constants_are_folded(operation, operands, details, expected):
    builder = Builder([8])
    register = builder.add(operation, *(builder.number(x, 8) for x in operands), **details)
    assert builder.known(register) == expected


def test_a_loop_can_read_the_words_from_before_it():
    builder = Builder([8, 8])
    loop = Block(builder.program([builder.add("add", *builder.inputs)]), 4)
    assert Words(unrolled([loop, loop]), n=8).on_integers([3]) == [75]
