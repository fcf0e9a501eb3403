"""Pumping, against the pair graph and enumeration."""

import os
import subprocess
import sys

import pytest
from hypothesis import given, settings, strategies as st
from strategies import (
    BOUNDARIES,
    ONLY_BY_DIFFERENCES,
    SEEDS,
    SPARSE,
    balanced_table,
    formula_rules,
    hybrids,
    on_a_boundary,
    permutive_table,
)

import revca
from revca import LimitError, Rule
from revca._runtime import offloading


def assert_agrees(rule, boundary):
    """Pumping is right whenever it answers, and these rules are small enough that it always can."""
    expected = revca.sequence(rule, boundary, method="pair-graph")
    if expected.moduli == (1,):
        assert revca.sequence(rule, boundary, method="pumping") == expected
    else:
        with revca.limits(max_pumping=3000), pytest.raises(LimitError):
            revca.sequence(rule, boundary, method="pumping")


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("states", "size"), [(2, 4), (3, 3), (4, 2), (5, 2)])
@settings(max_examples=6)
@given(SEEDS, st.sampled_from([balanced_table, permutive_table]))
def test_tables_agree_with_the_pair_graph(states, size, boundary, rng, kind):
    left = int(rng.integers(size))
    assert_agrees(Rule.from_table(kind(rng, states, size), states, size, left), boundary)


@settings(max_examples=80)
@given(on_a_boundary(hybrids(16) | formula_rules(32, [1, 1, 2])))
def test_hybrids_and_formulas_agree_with_the_pair_graph(case):
    assert_agrees(*case)


@pytest.mark.parametrize("boundary", ["periodic", "null", "mirror"])
def test_several_lanes_agree_with_the_pair_graph(boundary):
    rule = Rule.parse("x[0][0] + (x[0][-1]+1)*x[1][1]*x[0][1]", rows=2)
    assert revca.sequence(rule, boundary, method="pumping").method == "pumping"
    assert_agrees(rule, boundary)


@pytest.mark.parametrize(
    ("text", "boundary", "reversible"),
    [
        (SPARSE, None, [1, 3, 5, 9, 37]),
        ("x ^ (~rotl(x,19) & rotl(x,28))", None, [1, 3, 5, 9, 37]),
        ("x0 + (x1+1)*x40", None, [1, 3, 13, 19, 39, 79]),
        ("x0 + x41 + x1 + (x16+1)*x42", None, [1, 2, 3, 5, 6, 10, 13, 26]),
        ("x0 + x[-9]*(x14+1)", "null", range(1, 32)),
        ("x[-11] + x13 + x0*x4", "null", []),
        ("x0 + x1*x1*x9 mod 3", None, [1, 3, 9]),
        ("x0 + x[-3]*x3*(x6+1)*x9*x12", "reflective", [1, 2, 3]),
        ("x0 + x[-3]*x3*(x6+1)*x9*x12", "mirror", [1, 2, 4]),
        ("x0 + x[-11]*x18,x0 + x[-2]*x5", "null", None),
    ],
)
def test_sparse_rules(text, boundary, reversible):
    found = revca.sequence(text, boundary)
    assert (found.method, found.moduli) == ("pumping", (1,))
    assert found.terms(9) == revca.terms(text, 9, boundary, method="enumerate")
    last = found.preperiod
    assert not revca.is_reversible(text, last + 1, boundary, method="sat")
    if reversible is not None:
        assert [n for n in range(1, last + 1) if n in found] == list(reversible)


def test_a_refusal_says_what_is_proved(run):
    lowered = "--max-nodes", 1000, "--max-pumping", 20_000, "--max-differences", 1
    outcome = run("sequence", ONLY_BY_DIFFERENCES, *lowered)
    assert outcome.status == 3
    assert "terms are 111111111111111111" in outcome.err
    assert "irreversible for every n divisible by 19" in outcome.err
    with revca.limits(max_pumping=1200), pytest.raises(LimitError) as refusal:
        revca.sequence(SPARSE, method="pumping")
    assert "--max-pumping" in str(refusal.value)
    assert "for every even n, for every odd n ≥" in str(refusal.value)


def test_a_rule_that_is_far_too_wide_is_refused_before_its_rows_are_built():
    with revca.limits(timeout=20), pytest.raises(LimitError, match="--max-pumping"):
        revca.sequence("x0 + (x5001+1)*x100000", method="pumping")


def test_the_cores_and_earlier_questions_change_nothing(monkeypatch):
    def answer(rule, cores, budget):
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores), raising=False)
        with revca.limits(max_pumping=budget, max_nodes=1000):
            try:
                return revca.explain(rule).as_dict()
            except LimitError as error:
                return str(error)

    monkeypatch.setattr(offloading, "_SECONDS_BEFORE_SHARING", -1)
    used = Rule.parse(SPARSE)
    answers = [answer(SPARSE, 1, budget) for budget in (10_000, 2500)]
    assert [type(each) for each in answers] == [dict, str]
    assert [answer(used, 2, budget) for budget in (10_000, 2500)] == answers


def test_a_pumped_answer_loads_no_compiler():
    code = f"import revca, sys; revca.explain({SPARSE!r}); assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
