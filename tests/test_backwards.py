"""Preimages, backward steps and inverse rules."""

from itertools import islice, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from strategies import (
    BOUNDARIES,
    SEEDS,
    enumerable,
    hybrids,
    landscape_table,
    linear_rules,
    on_a_boundary,
    rules,
)

import revca
from revca import Rule
from revca._methods.debruijn.preimages import Fibre
from revca._methods.tabulated import Tabulated
from revca._model.boundary import Boundary


@settings(max_examples=600)
@given(on_a_boundary(rules() | hybrids() | linear_rules(9)), st.integers(1, 10), SEEDS)
def test_counts_and_listings_equal_enumeration(case, n, rng):
    rule, boundary = case
    n = min(n, enumerable(rule.states, 2000))
    everything = np.array(list(product(range(rule.states), repeat=n)))
    images = revca.step(rule, everything, boundary=boundary)
    for target in (rng.choice(images), rng.choice(everything)):
        expected = everything[(images == target).all(axis=1)].tolist()
        found = revca.preimages(rule, target, boundary)
        assert found.count == len(expected)
        assert sorted(row.tolist() for row in found) == expected


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_a_constant_rule_has_every_row_as_a_preimage(boundary):
    found = revca.preimages(0, "0" * 5000, boundary)
    assert found.count == 2**5000
    assert list(islice(found, 2)) == ["0" * 5000, "0" * 4999 + "1"]


@pytest.mark.parametrize("n", [80, 89, 90, 91, 1000])
def test_huge_counts_are_exact(n):
    """Rows with no two adjacent ones are counted by the Fibonacci and Lucas numbers."""
    fibonacci = [0, 1]
    while len(fibonacci) < n + 3:
        fibonacci.append(fibonacci[-1] + fibonacci[-2])
    assert revca.preimages("x0*x1", "0" * n, "null").count == fibonacci[n + 2]
    assert revca.preimages("x0*x1", "0" * n).count == fibonacci[n + 1] + fibonacci[n - 1]


@given(on_a_boundary(rules(32) | hybrids(9)), SEEDS)
def test_huge_counts_agree_with_small_ones(case, rng):
    rule, boundary = case
    target = revca.step(rule, rng.integers(rule.states, size=130), boundary=boundary)
    fibre = Fibre(Tabulated.of(rule, Boundary.parse(boundary, rule.states)), target)
    assert fibre.count == fibre._count_exactly() > 0


def test_uva_10001():
    assert revca.preimages(154, "1000000000000000").is_garden_of_eden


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


def assert_undoes(found, rule, sizes):
    rng = np.random.default_rng(0)
    for n in sizes:
        rows = rng.integers(rule.states, size=(20, n))
        assert np.array_equal(revca.step(found.rule, revca.step(rule, rows)), rows)
        assert np.array_equal(revca.step(rule, revca.step(found.rule, rows)), rows)
    assert Rule.parse(**found.rule.as_dict()) == found.rule
    if found.formula:
        assert Rule.parse(found.formula, rule.states) == found.rule


@pytest.mark.parametrize(("number", "states", "size"), [(16740555, 2, 5), (3066231781977, 3, 3)])
def test_inverses_of_width_six(number, states, size):
    rule = Rule.parse(number, states, size)
    found = revca.inverse(rule)
    assert found.width == 6
    assert (found.formula is not None) == (states == 2)
    assert Rule.parse(found.table, states, left=found.rule.left) == found.rule
    assert_undoes(found, rule, range(1, 20))


@given(rules(256, [landscape_table]), st.integers(0, 2), st.integers(0, 2))
def test_an_injective_rule_composed_with_its_inverse(rule, before, after):
    table = np.repeat(np.tile(rule.table, rule.states**before), rule.states**after)
    rule = Rule.from_table(table, rule.states, left=rule.left)
    if revca.sequence(rule).kind != "strictly-reversible":
        with pytest.raises(revca.NotReversibleError, match="revca step"):
            revca.inverse(rule)
        return
    found = revca.inverse(rule)
    assert_undoes(found, rule, [1, 2, 5, 31])
    cube = found.rule.table.reshape((rule.states,) * found.rule.size)
    used = [axis for axis in range(cube.ndim) if np.diff(cube, axis=axis).any()]
    assert (found.offset, found.width) == (used[0] - found.rule.left, used[-1] - used[0] + 1)


def test_an_inverse_may_lie_wholly_to_one_side():
    found = revca.inverse("x4 + (x3+1)*x5*(x6+1)")
    assert (found.offset, found.width, found.rule.size, found.rule.left) == (-5, 4, 6, 5)


@settings(max_examples=300)
@given(linear_rules(), st.integers(1, 40))
def test_linear_inverses(rule, n):
    if revca.is_reversible(rule, n):
        assert_undoes(revca.inverse(rule, n), rule, [n])
    else:
        with pytest.raises(revca.NotReversibleError):
            revca.inverse(rule, n)


@pytest.mark.parametrize(
    ("text", "states"), [("x3 + 2*x[-4] + 4*x30 + 3", 64), ("3*x[-7] + 4*x9 + 6*x0", 12)]
)
def test_linear_inverses_with_zero_divisors(text, states):
    rule = Rule.parse(text, states)
    assert_undoes(revca.inverse(rule), rule, [1, 7, 64, 1001])


def test_ascon_inverse_has_31_terms():
    assert revca.inverse("x0 + x19 + x28", 64).formula.count("x") == 31
