"""Counts of Gardens of Eden, against enumeration and known figures."""

from collections import Counter
from math import log2

import numpy as np
import pytest
from by_definition import all_rows, stage_for
from hypothesis import given, settings
from strategies import enumerable, formula_rules, hybrids, linear_rules, on_a_boundary, rules

import revca
from revca import LimitError, Rule

RULE_30 = (1, 1, 3, 5, 6, 12, 22, 33, 57, 101, 166, 280, 482, 813, 1373, 2337)


def enumerated(rule, n, boundary=None):
    """The Gardens of Eden, and the most preimages."""
    stage = stage_for(rule, n, boundary)
    rows = all_rows(stage.states, stage.cells)
    images = Counter(map(bytes, stage.step(rows)))
    return len(rows) - len(images), max(images.values())


def assert_counts(rule, boundary, count):
    found = revca.count(rule, boundary, terms=count, n=count)
    gardens, most = zip(*(enumerated(rule, n, boundary) for n in range(1, count + 1)), strict=True)
    assert (found.gardens, found.most_preimages) == (gardens, most)
    assert found.gardens_of_eden == gardens[-1]
    if found.polynomial:
        order = len(found.polynomial) - 1
        for n in range(found.holds_from, count + 1):
            assert not np.dot(found.polynomial[::-1], gardens[n - 1 - order : n])
    return found


@given(on_a_boundary(rules(16) | hybrids(9) | linear_rules(3) | formula_rules(16, (1, 2))))
def test_counts_equal_enumeration(case):
    with revca.limits(max_vertices=2000, max_recurrence=100):
        assert_counts(*case, enumerable(case[0].states, 1100))


@settings(max_examples=40)
@given(on_a_boundary(rules(8) | hybrids(5) | linear_rules(2)))
def test_the_recurrence_goes_on_as_the_graph_does(case):
    with revca.limits(max_vertices=2000):
        found = revca.count(*case, terms=60, n=60)
        with revca.limits(max_recurrence=1):
            assert revca.count(*case, terms=60).gardens == found.gardens
            assert revca.count(*case, terms=0, n=60).gardens_of_eden == found.gardens[-1]


def test_rule_30():
    found = revca.count(30, terms=16, n=64)
    assert (found.gardens, found.polynomial) == (RULE_30, (1, -1, 0, -3, 1, 0, 2))
    assert (found.gardens_of_eden, found.image_size) == (237688718545025, 18446506384991006591)
    assert found.entropy == 1


def test_a_wide_landscape():
    assert revca.count("landscape:*0000001", n=70).gardens_of_eden == 3584
    assert_counts(f"landscape:*{'0' * 10}1", "reflective", 12)


def test_a_wide_linear_rule_is_counted_by_its_nullity():
    found = revca.count("x0 + x1 + x100", "null", n=1000, terms=30)
    assert found.polynomial == (1,)
    found = revca.count("x[-40] + x0 + x1 + x61", n=1000, terms=30)
    nullity = revca.check("x[-40] + x0 + x1 + x61", 1000).nullity
    assert found.image_size == 2 ** (1000 - nullity)
    assert (found.polynomial, len(found.gardens)) == (None, 30)
    assert "max-recurrence" in found.note


@pytest.mark.parametrize(
    ("rule", "entropy"),
    [
        ("0", 0),
        ("x0*(x1+1)", log2((1 + 5**0.5) / 2)),
        ("2*x0 + 2*x1 mod 4", 1),
        ("204,0", 0.5),
        ("x0 + (x19+1)*x28", 1),
    ],
)
def test_entropy(rule, entropy):
    with revca.limits(max_vertices=1000, max_nodes=20_000):
        assert revca.count(rule, terms=3).entropy == pytest.approx(entropy, abs=1e-12)


def test_out_of_reach_it_gives_the_terms_that_it_can():
    with revca.limits(max_vertices=50, max_configurations=2**9):
        found = revca.count(22)
        assert found.gardens == (1, 1, 6, 5, 6, 30, 50, 89, 249)
        assert found.polynomial is None
        assert "--max-vertices" in found.note
        with pytest.raises(LimitError):
            revca.count(22, n=40)


@pytest.mark.parametrize(
    "rule", ["30R", "30 after 45", "x ^ (x >> 1) & rotl(x, 1)", "x += x & (x << 1)"]
)
def test_other_notations(rule):
    assert_counts(rule, None, 5)


def test_a_composition_with_edges():
    assert_counts("30 after 45", "reflective", 8)


def test_a_grid():
    assert_counts(Rule.parse("x[0,0] + x[0,1]*x[1,0]", rows=2), "null", 5)


def test_equations_have_one_count():
    found = revca.count("y0 = x0*x1; y1 = x1")
    assert (found.n, found.gardens_of_eden, found.gardens) == (2, 1, ())


def test_a_huge_n_is_refused_at_once(run):
    refused = run("count", 30, "-n", "10**18")
    assert refused.status == 3
    assert "--max-digits" in refused.err


def test_the_plot(run, tmp_path):
    assert run("count", 30, "-o", tmp_path / "30.svg").status == 0
    assert "<svg" in (tmp_path / "30.svg").read_text()
