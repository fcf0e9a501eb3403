"""Whole rule spaces: their counts, their filters and their listings."""

from collections import Counter

import pytest
from strategies import BOUNDARIES

import revca
from revca import Rule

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


def test_a_known_histogram():
    assert revca.census(2, 4).counts == SIZE_4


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


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--degree 2 -s 4", 2, "4 is not prime"),
        ("--degree 0 -s 15 --sample 5", 2, "15 is not prime"),
        ("--degree 7 -s 3", 2, "at most 6"),
        ("--degree 2 -s 3 -m 6", 3, "22,876,792,452,774 rules"),
        ("--degree 15 -s 3 -m 15", 3, "about 3**"),
        ("--family landscape -s 3", 2, "two states"),
        ("--family linear", 2, "--family is landscape"),
        ("--degree 4", 2, "at most 3"),
        ("--degree -1", 2, "at least 0"),
        ("--family landscape --degree 3 --sample 5", 2, "none can be drawn"),
        ("--list orbits", 2, "conjugacy"),
        ("--list classes --sample 5", 2, "--list conjugacy"),
        ("--list conjugacy -s 7 -m 1", 3, "at most 6 states"),
        ("--degree 3 -m 6", 3, "4,398,042,316,800 rules"),
        ("--degree 9 -m 20", 3, "--sample"),
        ("--family landscape -m 20", 3, "1,162,261,467 rules"),
    ],
)
def test_refusals(run, arguments, status, message):
    outcome = run("census", *arguments.split())
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err
