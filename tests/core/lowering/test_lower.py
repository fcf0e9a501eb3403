"""Lowering changes a stage's form and never its map."""

import numpy as np
import pytest
from by_definition import all_rows, stage_for
from hypothesis import given, settings, strategies as st
from strategies import (
    SEEDS,
    SIGMA,
    XORSHIFT,
    affine_hybrids,
    chichi,
    formula_rules,
    hybrids,
    on_a_boundary,
    programs,
    rules,
)

from revca._core.lowering import lower
from revca._core.model.automaton import Automaton
from revca._core.model.local_maps import AffineMap
from revca._core.model.stage import EVERY_N, Equations


def assert_same_map(typed, stage, rows):
    expected = typed.step(rows)
    assert np.array_equal(stage.step(rows), expected)
    for part in stage.parts or [stage]:
        rows = part.at(typed.n).step(rows)
    assert np.array_equal(rows, expected)


@settings(max_examples=300)
@given(on_a_boundary(rules(256) | formula_rules() | hybrids() | affine_hybrids()), SEEDS)
def test_automata(case, rng):
    rule, boundary = case
    typed = stage_for(rule, int(rng.integers(1, 2 * rule.size + 2)), boundary)
    assert_same_map(typed, lower(typed), rng.integers(rule.states, size=(20, typed.n)))


@settings(max_examples=400)
@given(programs(st.integers(1, 12)), SEEDS)
def test_word_formulas_at_one_width_and_at_all(program, rng):
    typed = stage_for(*program)
    rows = rng.integers(2, size=(50, typed.n)).astype(np.uint8)
    assert_same_map(typed, lower(typed), rows)
    if not typed.needs_n:
        stage, later = lower(typed.at(EVERY_N)), rows
        for part in stage.parts or [stage]:
            later = part.at(typed.n).step(later)
        assert np.array_equal(later, typed.step(rows))


@settings(max_examples=200)
@given(programs(st.integers(1, 6)))
def test_what_is_called_affine_has_its_matrix(program):
    stage = lower(stage_for(*program))
    if stage.is_affine:
        rows, (_, matrix, constant) = all_rows(2, stage.n), stage.affine
        assert np.array_equal((rows @ matrix.T + constant) % 2, stage.step(rows))


@pytest.mark.parametrize(
    ("text", "n", "boundary", "weights"),
    [
        ("v ^ ((v << 11) | (v >> 53)) ^ ((v << 38) | (v >> 26))", 64, "periodic", [-26, 0, 11]),
        ("x = (x ^ (((x << 3) & 0xff) | (x >> 5))) & 0xff", 8, "periodic", [0, 3]),
        ("x ^= x << 1; x ^= x << 1", EVERY_N, "null", [0, 2]),
        ("(x0 | x1) + x0*x1 + x40", EVERY_N, "periodic", [0, 1, 40]),
        ("y0 = x0 + x3; y1 = x1 + x0; y2 = x2 + x1; y3 = x3 + x2", 4, "periodic", [-1, 0]),
        ("hybrid:90,x[-1]+x1", EVERY_N, "periodic", [-1, 1]),
        ("x0 + x1000001", 10, "periodic", [0, 1]),
    ],
)
def test_an_affine_automaton_is_found_in_any_spelling(text, n, boundary, weights):
    stage = lower(stage_for(text, n))
    assert isinstance(stage.local, AffineMap)
    assert (str(stage.boundary), [p - stage.left for p in stage.local.places]) == (
        boundary,
        weights,
    )


def test_a_stride_is_divided_out():
    stage = lower(stage_for("x ^ (~rotl(x,12) & rotl(x,24))", EVERY_N))
    assert (stage.strands.stride, stage.strands.each.size) == (12, 3)


def test_what_is_no_automaton_stays_as_it_is():
    assert [type(part) for part in lower(stage_for(XORSHIFT, 200)).parts] == [Automaton] * 3
    assert not lower(stage_for(SIGMA, EVERY_N)).is_cellular
    assert isinstance(lower(stage_for(chichi(16), 16)), Equations)
