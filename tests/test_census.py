"""Whole rule spaces: their counts, their filters and their listings."""

from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from strategies import BOUNDARIES, TABLES

import revca
from revca import Rule
from revca._methods.census.classify import classify
from revca._methods.kernel import forced
from revca._model.boundary import Boundary

SIZE_4 = {
    "(0)*": 32768,
    "1(0)*": 11692,
    "11(0)*": 10688,
    "101(0)*": 4460,
    "111(0)*": 4000,
    "1101(0)*": 944,
    "1111(0)*": 496,
    "10101(0)*": 124,
    "11001(0)*": 96,
    "10001(0)*": 84,
    "11101(0)*": 40,
    "11011(0)*": 28,
    "11111(0)*": 28,
    "(10)*": 24,
    "(110)*": 20,
    "(1)*": 16,
    "111001(0)*": 16,
    "111011(0)*": 8,
    "(1111110)*": 4,
}
SIZE_5_INFINITE = {
    "(10)*": 256,
    "(110)*": 164,
    "(100010)*": 88,
    "(1)*": 62,
    "(1110)*": 48,
    "11(10)*": 24,
    "(111110)*": 12,
    "(11110)*": 10,
    "(1111110)*": 8,
    "(111111111111110)*": 4,
}


def test_known_histograms():
    assert revca.census(2, 4).counts == SIZE_4
    assert revca.census(2, 5, only="infinite").counts == SIZE_5_INFINITE


@pytest.mark.parametrize(
    ("only", "states", "size", "total"),
    [
        ("surjective", 2, 3, 30),
        ("surjective", 2, 4, 582),
        ("surjective", 2, 5, 143_018),
        ("surjective", 3, 2, 420),
        ("surjective", 4, 2, 705_456),
        ("injective", 2, 3, 6),
        ("injective", 2, 4, 16),
        ("injective", 2, 5, 62),
    ],
)
def test_known_totals(only, states, size, total):
    assert revca.census(states, size, only=only).total == total


@pytest.mark.parametrize("boundary", [*BOUNDARIES, "fixed:1,1"])
@pytest.mark.parametrize(("states", "size"), [(2, 1), (4, 1), (2, 2), (2, 3)])
def test_every_rule_of_a_small_space(states, size, boundary):
    for left in range(size):
        expected = [
            (str(number), str(revca.sequence(Rule.parse(number, states, size, left), boundary)), 1)
            for number in range(states**states**size)
        ]
        assert list(revca.census(states, size, left, boundary, listing="rules").rules) == expected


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


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
def test_the_inner_loop_means_the_same_uncompiled(boundary):
    compiled = revca.census(2, 3, 0, boundary), revca.census(3, 2, only="surjective")
    with forced(compiled=False):
        assert (revca.census(2, 3, 0, boundary), revca.census(3, 2, only="surjective")) == compiled


def test_classes_partition_the_rules():
    classes = revca.census(2, 3, listing="classes")
    assert sum(count for *_, count in classes.rules) == 256
    assert ("45", "(10)*", 8) in classes.rules
    assert classes.counts == revca.census(2, 3).counts


def test_filters():
    rows = revca.census(2, 4, only="surjective", listing="rules").rules
    sequences = {rule: revca.ReversibilitySequence.parse(name) for rule, name, _ in rows}

    def kept(**filters):
        return {
            row[0]
            for row in revca.census(2, 4, only="surjective", listing="rules", **filters).rules
        }

    assert kept(reversible_at=[5, 9]) == {
        r for r, found in sequences.items() if 5 in found and 9 in found
    }
    assert kept(period_above_one=True) == {r for r, found in sequences.items() if found.period > 1}
    assert kept(nonlinear=True) == {
        r for r in sequences if not revca.properties(Rule.parse(r, size=4)).affine
    }


def test_nonlinear_means_not_affine_under_any_renaming():
    names = np.array(list(permutations(range(4))))
    affine = {
        outputs[(a * inputs[:, None] + b * inputs) % 4].tobytes()
        for inputs, outputs, a, b in product(names, names, range(4), range(4))
        if a % 2 or b % 2
    }
    assert revca.census(4, 2, only="surjective", nonlinear=True).total == 705_456 - len(affine)


@pytest.mark.parametrize(("states", "size"), [(2, 5), (2, 8), (40, 2)])
def test_a_seeded_sample(states, size):
    found = revca.census(states, size, sample=60, seed=7, listing="rules")
    assert found == revca.census(states, size, sample=60, seed=7, listing="rules", workers=1)
    assert found != revca.census(states, size, sample=60, seed=8, listing="rules")
    assert len({rule for rule, *_ in found.rules}) == 60
    expected = Counter(str(revca.sequence(Rule.parse(r, states, size))) for r, *_ in found.rules)
    assert found.counts == expected


@pytest.mark.parametrize("size", [6, 7])
def test_a_range_of_a_huge_space(size):
    middle = Rule.from_table([0, 1] * 2 ** (size - 1)).number
    numbers = range(middle - 40, middle + 40)
    found = revca.census(2, size, numbers=numbers, listing="rules")
    assert found.rules == tuple(
        (str(n), str(revca.sequence(Rule.parse(n, size=size))), 1) for n in numbers
    )
    assert revca.census(2, size, numbers=numbers, only="injective").examples == {
        "(1)*": str(middle)
    }
