"""Steps, forwards and backwards."""

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st
from strategies import BOUNDARIES, SEEDS, hybrids, linear_rules, on_a_boundary, rules

import revca
from revca import Rule


@settings(max_examples=300)
@given(on_a_boundary(rules(256) | hybrids() | linear_rules(12)), st.integers(1, 50), SEEDS)
def test_back_then_forward_is_the_identity(case, start, rng):
    rule, boundary = case
    n = next((n for n in range(start, 0, -1) if revca.is_reversible(rule, n, boundary)), None)
    assume(n)
    rows = rng.integers(rule.states, size=(3, n))
    earlier = revca.step(rule, rows, -3, boundary)
    assert np.array_equal(revca.step(rule, earlier, 3, boundary), rows)


@pytest.mark.parametrize("boundary", BOUNDARIES[:2])
@pytest.mark.parametrize("states", [2, 6, 257, 2**31 - 1])
def test_wide_linear_rules_step_both_ways(states, boundary):
    rule = Rule.parse("x0 + x19 + 5*x280 + 1" if states != 6 else "x0 + 6*x40 + 5", states)
    row = np.random.default_rng(0).integers(states, size=509)
    earlier = revca.step(rule, row, -2, boundary)
    assert np.array_equal(revca.step(rule, earlier, 2, boundary), row)


def test_a_failed_backward_step_says_which_and_when():
    with pytest.raises(revca.NotReversibleError, match=r"step 1, 0101 has several .*\(4\)"):
        revca.step(90, "0101", -1)
    with pytest.raises(revca.NotReversibleError, match="step 2, 01000 has no predecessor"):
        revca.step(30, revca.step(30, "01000", boundary="null"), -5, "null")


def test_history_runs_either_way():
    onward = revca.history(45, "0010011", 6)
    assert np.array_equal(revca.history(45, onward[-1], -6), onward[::-1])


@pytest.mark.parametrize("text", ["x ^= x >> 7; x *= 5", "x = x * 5 + 1; x ^= (x << 1) & (x << 3)"])
def test_many_steps_back_through_a_mixer(text):
    assert revca.step(text, revca.step(text, 77, 1500, n=64), -1500, n=64) == 77
