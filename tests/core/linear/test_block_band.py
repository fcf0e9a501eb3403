import numpy as np
import pytest
from grids import LIGHTS_OUT, linear_lanes, nullities
from hypothesis import given, settings, strategies as st

import revca
from revca import Rule
from revca._core.linear import block_band, rules
from revca._core.lowering import lower
from revca._core.model.residues import prime_powers
from revca._questions.engines import PLANNER
from revca._runtime.limits import Trial


def by_rank(stage, n):
    return nullities(stage.at(n).step, stage.states, stage.lanes * n)


@given(linear_lanes(), st.integers(1, 24))
def test_nullity_is_that_of_the_whole_matrix(stage, n):
    found = [rules.modulo(stage, prime).nullity(n) for prime in prime_powers(stage.states)]
    assert found == by_rank(stage, n)
    assert (rules.loss(stage, n) is None) == (not any(found))


@settings(max_examples=120)
@given(linear_lanes(), st.sampled_from([1, 200, 1 << 22]))
def test_terms_and_sequences_agree_with_ranks(monkeypatch, stage, batch):
    monkeypatch.setattr(block_band, "_ENTRIES_PER_BATCH", batch)
    expected = "".join("0" if any(by_rank(stage, n)) else "1" for n in range(1, 19))
    assert rules.terms(stage, 18) == expected
    with Trial(max_period=500):
        whole = rules.sequence(stage)
        assert whole.terms(18) == expected
        assert PLANNER.sequence(lower(stage)) == whole
        for n in (whole.preperiod + whole.period + 1, 10**6 + 3, 2**20 - 1):
            assert (n in whole) == (rules.loss(stage, n) is None)


@settings(max_examples=60)
@given(linear_lanes(), st.integers(1, 9))
def test_the_banded_system_gives_witnesses_and_preimages(stage, n):
    stage = stage.at(n)
    row = np.random.default_rng(n).integers(stage.states, size=stage.cells)
    ((count, found),) = rules.preimages(stage, stage.step(row)[None])
    assert np.array_equal(stage.step(next(found)), stage.step(row))
    assert (count == 1) == (rules.loss(stage, n) is None)
    if count > 1:
        one, other = rules.collision(stage, n)
        assert (one != other).any()
        assert np.array_equal(stage.step(one), stage.step(other))
        orphan = rules.garden_of_eden(stage, stage.step(one))
        assert rules.preimages(stage, orphan[None])[0][0] == 0


# The nullities of Lights Out on n by n cells are sequences A159257 (a board) and A165738 (a torus)
# of The On-Line Encyclopedia of Integer Sequences, https://oeis.org, under CC BY-SA 4.0.
@pytest.mark.parametrize(
    ("boundary", "n", "nullity"),
    [("null", 5, 2), ("null", 30, 20), ("null", 39, 32), ("periodic", 5, 8), ("periodic", 24, 32)],
)
def test_lights_out_has_its_published_nullities(boundary, n, nullity):
    verdict = revca.check(Rule.parse(LIGHTS_OUT, rows=n), n, boundary)
    assert (verdict.reversible, verdict.nullity) == (False, nullity)


@pytest.mark.parametrize(
    ("text", "states", "rows", "boundary", "terms"),
    [
        (LIGHTS_OUT, 2, 6, "null", "1111111011111111011111111011111111011111"),
        (LIGHTS_OUT, 2, 16, "null", "1111111111111010111111111111011101111111"),
        (LIGHTS_OUT, 2, 5, "periodic", "1101001100101101101001100101101101001100"),
        (
            "2*x[0,0] + x[-1,0] + x[0,1] + 2*x[1,-1]",
            3,
            4,
            "null",
            "1111100100000111100111011111110011111110",
        ),
    ],
)
def test_known_sequences_of_grids(text, states, rows, boundary, terms):
    assert revca.sequence(Rule.parse(text, states, rows=rows), boundary).terms() == terms


def test_past_the_longest_period_one_width_still_answers():
    tall = Rule.parse(LIGHTS_OUT, rows=100)
    with pytest.raises(revca.LimitError, match="--max-period"):
        revca.sequence(tall, "null")
    # A board and its transpose have one nullity.
    turned = revca.check(Rule.parse(LIGHTS_OUT, rows=5), 101, "null")
    assert revca.check(Rule.parse(LIGHTS_OUT, rows=101), 5, "null").nullity == turned.nullity > 0
    assert revca.check(tall, 10**18, "null").nullity is not None


def test_a_zero_determinant_has_a_nullity_at_any_width():
    # Both rows of the image are the same, and each can be anything.
    rule = Rule.parse("x[0,1] + x[1,1]", rows=2)
    assert revca.check(rule, 10**18).nullity == 10**18
