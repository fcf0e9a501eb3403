"""Degrees, landscapes, exact size and conjugacy, against their definitions."""

from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import BOUNDARIES, SEEDS, TABLES

import revca
from revca import Rule
from revca._methods.census import classify, diagrams, families, symmetry
from revca._methods.census.job import Job
from revca._methods.kernel import forced
from revca._model.boundary import Boundary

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


def conjugates(rule):
    table = rule.table.reshape((rule.states,) * rule.size)
    for names in map(np.array, permutations(range(rule.states))):
        renamed = np.argsort(names)[table[np.ix_(*[names] * rule.size)]]
        yield from (Rule.from_table(image, rule.states).number for image in (renamed, renamed.T))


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


@pytest.mark.parametrize("boundary", ["periodic", "null"])
def test_filters_on_wide_landscapes(boundary):
    rules = [Rule.parse(text) for text in patterns(7, 2) if text.count("-") == 4]
    found = {rule.text: revca.sequence(rule, boundary) for rule in rules}
    facts = {rule.text: revca.properties(rule) for rule in rules}

    def kept(**filters):
        census = revca.census(2, 7, 2, boundary, family="landscape", listing="rules", **filters)
        return {rule for rule, *_ in census.rules}

    assert kept(degree=2) == found.keys()
    assert kept(degree=2, only="infinite") == {r for r in found if found[r].moduli != (1,)}
    assert kept(degree=2, only="surjective") == {r for r in found if facts[r].surjective}
    assert kept(degree=1, only="injective") == {"landscape:--*----"}
    assert kept(degree=2, exact_size=True) == {r for r in found if "-" not in r[10] + r[-1]}
    assert kept(degree=0) == kept(degree=7) == set()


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


@pytest.mark.parametrize(("states", "size", "total"), [(2, 1, 2), (2, 3, 228), (3, 2, 19_632)])
def test_exact_size(states, size, total):
    """By inclusion and exclusion: 228 = 256 - 2*16 + 4, and 19,632 = 3**9 - 2*27 + 3."""
    assert revca.census(states, size, exact_size=True).total == total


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


@given(SEEDS, st.sampled_from(TABLES), st.integers(1, 7), st.integers(0, 6))
def test_the_quotient_against_the_pair_graph(rng, kind, size, left):
    table = kind(rng, 2, size).astype(np.uint8)
    expected = revca.sequence(Rule.from_table(table, 2, size))
    assert diagrams.ring_sequences(table[None], size, left % size) == [expected]


@pytest.mark.parametrize("left", [0, 3, 7])
def test_the_quotient_on_landscapes(left):
    family = families.Landscapes(Job(2, 8, left, family="landscape"))
    tables = family.run(0, 250)
    expected = [revca.sequence(family.text(table)) for table in tables]
    assert diagrams.ring_sequences(tables, 8, left) == expected
    with forced(compiled=False):
        assert diagrams.ring_sequences(tables[:4], 8, left) == expected[:4]


def test_the_quotient_keeps_within_the_memory_limit():
    with revca.limits(max_memory="100K"):
        assert diagrams.ring_sequences(Rule.parse(45).table[None], 3, 1) == [None]


def test_the_quotient_on_a_long_preperiod():
    (found,) = diagrams.ring_sequences(Rule.parse("landscape:*-1010111-11").table[None], 12, 0)
    assert found == revca.sequence("landscape:*-1010111-11")
    assert found.preperiod == 89


@pytest.mark.parametrize(
    ("name", "value"), [("BUDGETS", (64, 256)), ("HORIZON", 6), ("HORIZON", 20)], ids=str
)
def test_past_its_budgets_the_quotient_hands_over(name, value, monkeypatch):
    shape = {"size": 7, "left": 0, "family": "landscape", "listing": "classes"}
    expected = revca.census(**shape)
    monkeypatch.setattr(diagrams, name, value)
    tables = families.Landscapes(Job(2, 7, 0, family="landscape")).run(0, 200)
    assert 0 < diagrams.ring_sequences(tables, 7, 0).count(None) < 200
    assert revca.census(**shape) == expected


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--degree 2 -s 3", 2, "two states"),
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
