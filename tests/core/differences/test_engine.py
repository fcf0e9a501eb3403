"""The method of differences, against the pair graph on small rules and SAT on wide ones."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from strategies import BOUNDARIES, SEEDS, chi, formula_rules, landscape_table, on_a_boundary, rules

import revca
from revca import LimitError, Rule

INVOLUTION = "x0 + x[-13]*(x[-10]+1)*x[-6]*(x[-3]+1)*x[3]*x[13]"
SEVENS = "x0 + x[-13]*(x[-10]+1)*(x[-3]+1)*x[7]*x[10]*x[13]"


def by_differences(rule, boundary=None):
    try:
        with revca.limits(max_differences=20_000):
            return revca.sequence(rule, boundary, method="differences")
    except (LimitError, revca.InputError):
        return None


@given(on_a_boundary(rules(128) | formula_rules(256) | rules(128, (landscape_table,))))
def test_any_answer_is_that_of_the_pair_graph(case):
    assert by_differences(*case) in (None, revca.sequence(*case, method="pair-graph"))


def test_it_answers_most_small_landscapes_that_are_reversible_infinitely_often():
    rng, answered = np.random.default_rng(0), []
    while len(answered) < 40:
        states = int(rng.choice([2, 2, 3]))
        size = int(rng.integers(3, 8 if states == 2 else 5))
        rule = Rule.from_table(landscape_table(rng, states, size), states, size)
        expected = revca.sequence(rule, method="pair-graph")
        if expected.kind != "finitely-often" and "1" in expected.terms(30):
            found = by_differences(rule)
            assert found in (None, expected)
            answered.append(found is not None)
    assert sum(answered) >= 30


def wide_landscape(rng):
    a, b = rng.integers(2, 12, 2).tolist()
    choices = sorted({sign * x for x in (a, b, 2 * a, a + b, a - b) for sign in (1, -1)} - {0})
    offsets = rng.permutation(choices)[: rng.integers(4, 7)]
    return "x0 + " + "*".join(f"(x[{k}]+{rng.integers(2)})" for k in offsets)


@settings(max_examples=20)
@given(SEEDS.map(wide_landscape), st.lists(st.integers(1, 90), min_size=6, max_size=6))
def test_any_answer_for_a_wide_rule_is_that_of_a_solver_at_single_n(rule, sizes):
    found = by_differences(rule)
    for n in sizes if found else ():
        assert (n in found) == revca.is_reversible(rule, n, method="sat")


def test_a_wide_involution_is_reversible_for_every_n():
    found = revca.sequence(INVOLUTION)
    assert (str(found), found.method) == ("(1)*", "differences")
    assert revca.properties(INVOLUTION).injective
    assert revca.is_reversible(INVOLUTION, 10**30)


@pytest.mark.parametrize("boundary", BOUNDARIES[1:])
def test_an_injective_rule_with_edges(boundary):
    found = revca.sequence(INVOLUTION, boundary)
    for n in (*range(1, 30), 60, 151, 400):
        assert (n in found) == revca.is_reversible(INVOLUTION, n, boundary, method="sat")


@pytest.mark.parametrize("size", [3, 4, 7, 11, 12, 20])
def test_generalised_chi(size):
    assert str(revca.sequence(chi(size), method="differences")) == f"({'1' * (size - 2)}0)*"


def test_a_collision_at_a_large_n_replays():
    found = revca.sequence(SEVENS)
    assert (str(found), found.method) == ("(1111110)*", "differences")
    one, other = revca.check(SEVENS, 7 * 300).collision
    assert one != other
    assert revca.step(SEVENS, one) == revca.step(SEVENS, other)
    assert revca.is_reversible(SEVENS, 7 * 10**20 + 1)


def test_the_limit_is_named():
    with revca.limits(max_differences=10), pytest.raises(LimitError, match="max_differences"):
        revca.sequence(SEVENS, method="differences")


def test_the_reason_is_said_in_words(run):
    said = " ".join(run("explain", SEVENS).out.split())
    assert "a difference forces another 7 or 14 cells to its right" in said
