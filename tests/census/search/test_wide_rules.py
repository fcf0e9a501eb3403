"""The quotient of the pair graph, against the pair graph."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from strategies import SEEDS, TABLES

import revca
from revca import Rule
from revca._census.search import families, wide_rules
from revca._census.search.job import Job
from revca._runtime.kernel import forced


@given(SEEDS, st.sampled_from(TABLES), st.integers(1, 7), st.integers(0, 6))
def test_the_quotient_against_the_pair_graph(rng, kind, size, left):
    table = kind(rng, 2, size).astype(np.uint8)
    expected = revca.sequence(Rule.from_table(table, 2, size))
    assert wide_rules.ring_sequences(table[None], size, left % size) == [expected]


@pytest.mark.parametrize("left", [0, 3, 7])
def test_the_quotient_on_landscapes(left):
    family = families.Landscapes(Job(2, 8, left, family="landscape"))
    tables = family.run(0, 250)
    expected = [revca.sequence(family.text(table)) for table in tables]
    assert wide_rules.ring_sequences(tables, 8, left) == expected
    with forced(compiled=False):
        assert wide_rules.ring_sequences(tables[:4], 8, left) == expected[:4]


def test_the_quotient_keeps_within_the_memory_limit():
    with revca.limits(max_memory="100K"):
        assert wide_rules.ring_sequences(Rule.parse(45).table[None], 3, 1) == [None]


def test_the_quotient_on_a_long_preperiod():
    (found,) = wide_rules.ring_sequences(Rule.parse("landscape:*-1010111-11").table[None], 12, 0)
    assert found == revca.sequence("landscape:*-1010111-11")
    assert found.preperiod == 89


@pytest.mark.parametrize(
    ("name", "value"), [("BUDGETS", (64, 256)), ("HORIZON", 6), ("HORIZON", 20)], ids=str
)
def test_past_its_budgets_the_quotient_hands_over(name, value, monkeypatch):
    shape = {"size": 7, "left": 0, "family": "landscape", "listing": "classes"}
    expected = revca.census(**shape)
    monkeypatch.setattr(wide_rules, name, value)
    tables = families.Landscapes(Job(2, 7, 0, family="landscape")).run(0, 200)
    assert 0 < wide_rules.ring_sequences(tables, 7, 0).count(None) < 200
    assert revca.census(**shape) == expected
