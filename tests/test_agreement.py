"""Every method against plain enumeration, and against each other."""

from itertools import product

import numpy as np
import pytest
from by_definition import assert_witnessed
from hypothesis import given, settings, strategies as st
from strategies import (
    BOUNDARIES,
    SEEDS,
    TABLES,
    enumerable,
    hybrids,
    linear_rules,
    on_a_boundary,
    permutive_table,
    rules,
)

import revca
from revca import Rule
from revca._core.pairgraph import proofs as pairgraph, ring, short_rows
from revca._runtime.kernel import forced


def assert_matches_enumeration(rule, boundary, method):
    count = enumerable(rule.states)
    found = revca.sequence(rule, boundary, method=method)
    assert found.terms(count) == revca.terms(rule, count, boundary, method="enumerate")
    return found


@pytest.fixture
def no_shortcuts(monkeypatch):
    """Leave everything to the graph: no diamond, and no search but for rows under a window."""
    monkeypatch.setattr(pairgraph, "find_diamond", lambda automaton: None)
    monkeypatch.setattr(short_rows, "affordable", lambda trials: 1)


@given(on_a_boundary(rules() | hybrids()), SEEDS, st.integers(1, 9))
def test_the_oracle_steps_as_the_definition_says(case, rng, n):
    rule, boundary = case
    row = rng.integers(rule.states, size=n).tolist()

    def cell(i):
        while not 0 <= i < n:
            if boundary == "periodic":
                i %= n
            elif boundary == "reflective":
                i = -1 - i if i < 0 else 2 * n - 1 - i
            elif boundary == "mirror":
                i = 0 if n == 1 else -i if i < 0 else 2 * n - 2 - i
            else:
                return 0 if boundary == "null" else int(boundary[6:].split(",")[i > 0])
        return row[i]

    tables = [Rule.parse(text, rule.states, rule.size).table for text in rule.text.split(",")]
    expected = [
        tables[i % len(tables)][
            int("".join(str(cell(i + j - rule.left)) for j in range(rule.size)), rule.states)
        ]
        for i in range(n)
    ]
    assert revca.step(rule, row, boundary=boundary).tolist() == expected


@settings(max_examples=600)
@given(on_a_boundary(rules()))
def test_pair_graph(case):
    assert_matches_enumeration(*case, "pair-graph")


@pytest.mark.parametrize(("states", "size"), list(product(range(2, 6), range(1, 7))))
def test_every_shape_and_boundary(states, size):
    rng = np.random.default_rng([states, size])
    for index, (left, boundary) in enumerate(product(range(size), BOUNDARIES)):
        # Surjective rules with thousands of windows take seconds each, so they get one left.
        kinds = TABLES if states**size <= 1024 else TABLES[:2] + TABLES[2:3] * (left == 2)
        table = kinds[index % len(kinds)](rng, states, size)
        assert_matches_enumeration(Rule.from_table(table, states, size, left), boundary, "auto")


@settings(max_examples=300)
@given(on_a_boundary(rules(256)))
def test_shortcuts_change_nothing(case):
    quick = revca.sequence(*case, method="pair-graph")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pairgraph, "find_diamond", lambda automaton: None)
        patch.setattr(short_rows, "affordable", lambda trials: 1)
        assert revca.sequence(*case, method="pair-graph") == quick


@settings(max_examples=50)
@given(rules(256), st.integers(1, 60))
def test_probing_a_core_changes_nothing(rule, n):
    listed = revca.sequence(rule, method="pair-graph")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pairgraph, "find_diamond", lambda automaton: None)
        patch.setattr(ring, "LARGE_CORE", 0)
        assert revca.sequence(rule, method="pair-graph") == listed
        assert assert_witnessed(rule, n, "periodic", "pair-graph") == (n in listed)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("size", [8, 9])
def test_rows_of_several_words(size, boundary, no_shortcuts):
    rng = np.random.default_rng(size)
    for kind in TABLES:
        rule = Rule.from_table(kind(rng, 2, size), 2, size, int(rng.integers(size)))
        found = revca.sequence(rule, boundary, method="pair-graph")
        assert found.terms(14) == revca.terms(rule, 14, boundary, method="enumerate")
        assert assert_witnessed(rule, 75, boundary, "pair-graph") == (75 in found)


@pytest.mark.parametrize("boundary", ["periodic", "null"])
def test_threads_agree_with_one_core(boundary, monkeypatch):
    rule = Rule.from_table(permutive_table(np.random.default_rng(1), 2, 10, "left"))
    alone = revca.sequence(rule, boundary), revca.sequence("landscape:*11-00-001", boundary)
    monkeypatch.setattr("revca._runtime.kernel._FEWEST_THREADED_STEPS", 0)
    assert alone == (
        revca.sequence(rule, boundary),
        revca.sequence("landscape:*11-00-001", boundary),
    )


@settings(max_examples=300)
@given(on_a_boundary(hybrids()))
def test_hybrids(case):
    assert_matches_enumeration(*case, "auto")


@settings(max_examples=400)
@given(on_a_boundary(linear_rules()))
def test_linear_method(case):
    rule, boundary = case
    with revca.limits(max_period=2**22):
        found = assert_matches_enumeration(rule, boundary, "linear")
    if rule.states**rule.size <= 256:
        assert found == revca.sequence(rule, boundary, method="pair-graph")
    for n in (1, 2, 5, 17, 60, 10**18 + 3, 10**100):
        assert revca.is_reversible(rule, n, boundary) == (n in found)


@settings(max_examples=400)
@given(on_a_boundary(rules(256) | hybrids()), st.integers(1, 12) | st.integers(13, 300))
def test_one_n_agrees_with_the_sequence(case, n):
    rule, boundary = case
    found = revca.sequence(rule, boundary)
    assert assert_witnessed(rule, n, boundary, "pair-graph") == (n in found)
    assert revca.is_reversible(rule, 10**30 + n, boundary, method="pair-graph") == (
        10**30 + n in found
    )


@settings(max_examples=400)
@given(on_a_boundary(rules(256) | hybrids()), st.integers(1, 12))
def test_witnesses_from_the_graph_alone(no_shortcuts, case, n):
    rule, boundary = case
    n = min(n, enumerable(rule.states))
    expected = assert_witnessed(rule, n, boundary, "enumerate")
    assert assert_witnessed(rule, n, boundary, "pair-graph") == expected


@settings(max_examples=300)
@given(on_a_boundary(linear_rules(12)), st.integers(1, 80))
def test_linear_witnesses(case, n):
    rule, boundary = case
    reversible = assert_witnessed(rule, n, boundary)
    assert (revca.preimages(rule, [0] * n, boundary).count == 1) == reversible


@settings(max_examples=100)
@given(on_a_boundary(rules(32) | hybrids(9) | linear_rules(3)), st.integers(1, 40))
def test_kernels_mean_the_same_uncompiled(case, n):
    rule, boundary = case

    def answers():
        verdict = revca.check(rule, n, boundary)
        found = revca.preimages(rule, verdict.image or [0] * n, boundary)
        return revca.sequence(rule, boundary), verdict, found.as_dict(3)

    compiled = answers()
    with forced(compiled=False):
        assert answers() == compiled
