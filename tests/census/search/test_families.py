"""Degrees, landscapes and samples, against their definitions."""

from collections import Counter
from itertools import product

import pytest
from strategies import BOUNDARIES

import revca
from revca import Rule
from revca._census.search import classify, families
from revca._census.search.job import Job

LANDSCAPES_6 = """
    (0)* 62  (110)* 26  111111(0)* 20  (1)* 39  11011(0)* 6  11111(0)* 4  1111(0)* 6  1101101(0)* 8
    1111111(0)* 6  11011011(0)* 2  1010101(0)* 8  10101(0)* 10  (10)* 14  1101(0)* 6  111101(0)* 6
    (100010)* 2  11011001001(0)* 2  1000101(0)* 4  11(0)* 2  111(0)* 2  1101001(0)* 2  1(0)* 4
    11001(0)* 2
""".split()  # noqa: SIM905


def degree_of(number, size):
    def coefficient(word):
        return sum(number >> part & 1 for part in range(word + 1) if part & word == part) % 2

    return max((word.bit_count() for word in range(2**size) if coefficient(word)), default=0)


def patterns(size, left):
    for cells in product("-01", repeat=size - 1):
        yield "landscape:" + "".join([*cells[:left], "*", *cells[left:]])


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(families, "BLOCK_ENTRIES", 64)
    monkeypatch.setattr(classify, "EDGES_PER_CALL", 1)
    families.family_of.cache_clear()
    yield
    families.family_of.cache_clear()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("size", "left"), [(1, 0), (3, 0), (3, 1)])
def test_each_degree(size, left, boundary, small_blocks):
    every = revca.census(2, size, left, boundary, listing="rules").rules
    for degree in range(size + 1):
        expected = tuple(row for row in every if degree_of(int(row[0]), size) == degree)
        shape = {"size": size, "left": left, "boundary": boundary, "degree": degree}
        assert revca.census(**shape, listing="rules").rules == expected
        assert revca.census(**shape) == revca.census(**shape, numbers=range(len(every)))


def test_the_quadratic_rules_of_size_5(run):
    assert run("census", "-m", 5, "--degree", 2, "--json").json["total"] == 65_472


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("size", "left"), [(1, 0), (2, 1), (4, 1), (5, 2)])
def test_each_landscape(size, left, boundary, small_blocks):
    expected = [(p, str(revca.sequence(p, boundary)), 1) for p in sorted(patterns(size, left))]
    shape = {"size": size, "left": left, "boundary": boundary, "family": "landscape"}
    assert list(revca.census(**shape, listing="rules").rules) == expected
    counts = Counter(sequence for _, sequence, _ in expected)
    for listing in (None, "classes", "conjugacy"):
        found = revca.census(**shape, listing=listing)
        assert found.counts == counts
        assert {(rule, name, 1) for name, rule in found.examples.items()} <= set(expected)


def test_the_landscapes_of_size_6(run):
    found = run("census", "-m", 6, "-l", 2, "--family", "landscape", "--json").json
    assert found["counts"] == dict(
        zip(LANDSCAPES_6[::2], map(int, LANDSCAPES_6[1::2]), strict=True)
    )


def test_a_range_keeps_the_landscapes_in_it():
    shape = {"size": 4, "family": "landscape", "listing": "rules"}
    for degree in (None, 2):
        whole = revca.census(**shape, degree=degree)
        assert revca.census(**shape, degree=degree, numbers=range(2**16)) == whole


@pytest.mark.parametrize(
    "family",
    [{"degree": 0}, {"degree": 1}, {"family": "landscape"}, {"family": "landscape", "degree": 2}],
    ids=str,
)
def test_a_sample_is_uniform_over_its_family(family):
    every = [rule for rule, *_ in revca.census(**family, listing="rules").rules]
    sample = revca.census(**family, sample=100 * len(every), seed=3, listing="rules")
    drawn = Counter(rule for rule, *_ in sample.rules)
    assert drawn.keys() == set(every)
    assert all(65 < times < 135 for times in drawn.values())
    assert sample != revca.census(**family, sample=100 * len(every), seed=4, listing="rules")


def test_a_sample_does_not_favour_low_numbers():
    """One random byte for 112 rules would draw the first 32 half as often again."""
    family = families.OfDegree(Job(2, 3, 1), 2)
    drawn = Counter(map(bytes, family.drawn(0, 11_200)))
    assert sum(drawn[bytes(table)] for table in family.at(range(32))) == pytest.approx(
        3200, abs=200
    )


def test_the_example_from_a_sample_is_the_first_drawn():
    tables = families.AllTables(Job(2, 3, 1)).drawn(0, 100)
    first = {str(revca.sequence(rule)): rule.text for rule in map(Rule.from_table, tables[::-1])}
    assert revca.census(sample=100).examples == first


def test_a_listing_ascends_where_numbers_need_a_prefix():
    numbers = range(10**11 - 2, 10**11 + 2)
    rules = [rule for rule, *_ in revca.census(11, 1, numbers=numbers, listing="rules").rules]
    assert rules[0].startswith("code:")
    assert [Rule.parse(rule, 11, 1).number for rule in rules] == list(numbers)


def test_samples_of_huge_families():
    for rule, name, _ in revca.census(2, 8, degree=3, sample=5, listing="rules").rules:
        assert degree_of(int(rule), 8) == 3
        assert str(revca.sequence(Rule.parse(rule, size=8))) == name
    found = revca.census(2, 11, 7, family="landscape", sample=25, listing="rules")
    assert found.total == 25
    assert all(str(revca.sequence(rule)) == name for rule, name, _ in found.rules)
