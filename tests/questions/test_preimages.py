"""Counts and listings of preimages."""

from itertools import islice, product

import numpy as np
import pytest
from by_definition import automaton_of, stage_for
from hypothesis import given, settings, strategies as st
from strategies import BOUNDARIES, SEEDS, enumerable, hybrids, linear_rules, on_a_boundary, rules

import revca
from revca._core.pairgraph.table_fibres import TableFibre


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
    fibre = TableFibre(automaton_of(stage_for(rule, 1, boundary)), target)
    assert fibre.count == fibre._count_exactly() > 0


def test_uva_10001():
    assert revca.preimages(154, "1000000000000000").is_garden_of_eden
