"""Symmetry and conjugacy classes, against their definitions."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from strategies import BOUNDARIES, SEEDS, TABLES

import revca
from revca import Rule
from revca._census.search import symmetry
from revca._core.model.boundary import Boundary


@pytest.mark.parametrize("boundary", [*BOUNDARIES, "fixed:2,2"])
@pytest.mark.parametrize(("states", "size", "left"), [(3, 2, 0), (3, 2, 1), (2, 4, 1), (2, 4, 3)])
def test_symmetries_and_pruning_change_no_count(states, size, left, boundary):
    shape = (states, size, left, boundary.replace("2", str(states - 1)))
    for only in ("all", "infinite", "surjective", "injective"):
        plain = revca.census(*shape, only=only, numbers=range(states**states**size))
        assert revca.census(*shape, only=only) == plain
    every = revca.census(*shape).counts
    infinite = {name: count for name, count in every.items() if not name.endswith("(0)*")}
    assert revca.census(*shape, only="infinite").counts == infinite


def test_classes_partition_the_rules():
    classes = revca.census(2, 3, listing="classes")
    assert sum(count for *_, count in classes.rules) == 256
    assert ("45", "(10)*", 8) in classes.rules
    assert classes.counts == revca.census(2, 3).counts


def conjugates(rule):
    table = rule.table.reshape((rule.states,) * rule.size)
    for names in map(np.array, permutations(range(rule.states))):
        renamed = np.argsort(names)[table[np.ix_(*[names] * rule.size)]]
        yield from (Rule.from_table(image, rule.states).number for image in (renamed, renamed.T))


@pytest.mark.parametrize(
    ("states", "size", "only", "classes"), [(2, 3, "all", 88), (3, 3, "injective", 172)]
)
def test_conjugacy_classes(states, size, only, classes):
    found = revca.census(states, size, only=only, listing="conjugacy")
    assert len(found.rules) == classes
    assert found.counts == revca.census(states, size, only=only).counts
    for rule, _, count in found.rules:
        members = set(conjugates(Rule.parse(rule, states, size)))
        assert (min(members), len(members)) == (int(rule), count)


@pytest.mark.parametrize(
    ("boundary", "classes"), [("null", 160), ("fixed:0,1", 136), ("mirror", 88)]
)
def test_conjugacy_keeps_to_what_the_boundary_allows(boundary, classes):
    found = revca.census(boundary=boundary, listing="conjugacy")
    assert len(found.rules) == classes
    assert found.counts == revca.census(boundary=boundary).counts
    assert found == revca.census(boundary=boundary, listing="conjugacy", numbers=range(256))


def test_a_sample_lists_the_conjugacy_classes_that_it_meets():
    drawn = revca.census(sample=300, listing="rules").rules
    expected = Counter(min(conjugates(Rule.parse(rule))) for rule, *_ in drawn)
    found = revca.census(sample=300, listing="conjugacy").rules
    assert [(int(rule), count) for rule, _, count in found] == sorted(expected.items())


@settings(max_examples=40)
@given(SEEDS, st.sampled_from(TABLES), st.sampled_from([(2, 4), (3, 2), (4, 2)]), st.booleans())
def test_the_lowest_of_a_class(rng, kind, shape, freely):
    group = symmetry.conjugations(*shape, 0, Boundary("periodic"))
    group = symmetry.with_any_outputs(group) if freely else group
    members, _ = symmetry.members(kind(rng, *shape).astype(np.uint8)[None], group)
    lowest, sizes = symmetry.lowest(members, group)
    assert (lowest == members[0]).all()
    assert (sizes == len(members)).all()
