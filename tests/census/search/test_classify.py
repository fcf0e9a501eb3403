"""The census's inner loop, against the pair graph."""

import numpy as np
import pytest
from strategies import BOUNDARIES, TABLES

import revca
from revca import Rule
from revca._census.search.classify import classify
from revca._core.model.boundary import Boundary
from revca._runtime.kernel import forced


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(
    ("states", "size"), [(2, 4), (2, 5), (2, 6), (3, 3), (4, 2), (4, 3), (8, 2)]
)
def test_the_inner_loop_against_the_engine(states, size, boundary):
    rng = np.random.default_rng(size)
    tables = np.array([kind(rng, states, size) for kind in TABLES * 6], np.uint8)
    for left in range(size):
        edge = Boundary.parse(boundary, states)
        sequences, indices = classify(tables, states, size, left, edge, surjective=False)
        for table, index in zip(tables, indices, strict=True):
            assert sequences[index] == revca.sequence(
                Rule.from_table(table, states, size, left), boundary
            )


@pytest.mark.parametrize("boundary", ["periodic", "null", "mirror"])
@pytest.mark.parametrize(("states", "size"), [(3, 4), (3, 5), (7, 3)])
def test_larger_tables_against_the_engine(states, size, boundary):
    rng = np.random.default_rng(size)
    tables = np.array([kind(rng, states, size) for kind in TABLES * 3], np.uint8)
    edge = Boundary.parse(boundary, states)
    sequences, indices = classify(tables, states, size, 0, edge, surjective=False)
    for table, index in zip(tables, indices, strict=True):
        assert sequences[index] == revca.sequence(Rule.from_table(table, states, size, 0), boundary)


def test_a_few_walks_rule_out_no_reversible_ring():
    """None of these has a diamond. Some are reversible infinitely often, and some last long."""
    rng, cells = np.random.default_rng(0), np.indices((3,) * 5).reshape(5, -1)
    tables = [cells[0] + cells[2] * cells[4], cells[0] + cells[1] + 2 * cells[4]]
    for first, second, third in rng.integers(1, 5, (60, 3)):
        tables.append(cells[0] + (cells[first] - cells[second]) * (cells[third] - 1))
        tables.append(cells[0] + (cells[first] - cells[second]) ** 2 * cells[third] ** 2)
    tables = (np.array(tables) % 3).astype(np.uint8)
    sequences, indices = classify(tables, 3, 5, 2, Boundary("periodic"), surjective=True)
    expected = [revca.sequence(Rule.from_table(table, 3, 5)) for table in tables]
    assert [sequences[index] for index in indices] == expected
    assert {"finitely-often", "infinitely-often"} <= {found.kind for found in expected}


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
def test_the_inner_loop_means_the_same_uncompiled(boundary):
    compiled = revca.census(2, 3, 0, boundary), revca.census(3, 2, only="surjective")
    with forced(compiled=False):
        assert (revca.census(2, 3, 0, boundary), revca.census(3, 2, only="surjective")) == compiled


@pytest.mark.parametrize("boundary", ["periodic", "null", "mirror"])
def test_wide_affine_rules_against_the_pair_graph(boundary):
    found = revca.census(2, 7, 2, boundary, degree=1, sample=20, listing="rules")
    for text, name, _ in found.rules:
        rule = Rule.parse(text, 2, 7, 2)
        assert str(revca.sequence(rule, boundary, method="pair-graph")) == name
