"""Rules of one degree mod an odd prime, against every polynomial written out."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from strategies import BOUNDARIES

import revca
from revca import Rule
from revca._census.search import polynomial_search, sources
from revca._census.search.job import Job
from revca._core.model import normal_form
from revca._runtime.kernel import forced


def polynomials(prime, size, degree):
    """The table of each one, as [rule, entry]."""
    cells = np.array(list(product(range(prime), repeat=size)))
    powers = cells[cells.sum(axis=1) <= degree]
    monomials = (cells ** powers[:, None]).prod(axis=2) % prime
    coefficients = np.array(list(product(range(prime), repeat=len(powers))))
    if degree:
        coefficients = coefficients[coefficients[:, powers.sum(axis=1) == degree].any(axis=1)]
    return coefficients @ monomials % prime


def permute_the_ring(tables, prime, size, n):
    rings = np.array(list(product(range(prime), repeat=n)))
    return permute(tables, prime, rings[:, (np.arange(n)[:, None] + np.arange(size)) % n])


def permute(tables, prime, windows):
    """Whether each table gives every row of windows[row, cell, place] another image."""
    rows, n, size = windows.shape
    entries = windows @ prime ** np.arange(size)[::-1]
    images = np.sort(tables[:, entries] @ prime ** np.arange(n))
    return (images == np.arange(rows)).all(axis=1)


def number(table, prime):
    return sum(int(output) * prime**entry for entry, output in enumerate(table))


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(polynomial_search, "BLOCK_ENTRIES", 64)
    monkeypatch.setattr(polynomial_search, "STEPS_PER_CALL", 2000)


@pytest.mark.parametrize(
    ("prime", "size", "degree", "longest"),
    [(3, 2, 2, 4), (3, 2, 3, 4), (3, 3, 2, 5), (5, 2, 2, 3), (5, 1, 3, 2), (7, 1, 3, 1)],
)
def test_the_rules_that_permute_each_ring(prime, size, degree, longest, small_blocks):
    tables = polynomials(prime, size, degree)
    assert revca.census(prime, size, degree=degree).total == len(tables)
    # No rule permutes a ring without permuting that of one cell.
    tables = tables[permute_the_ring(tables, prime, size, 1)]
    for n in range(1, longest + 1):
        kept = tables[permute_the_ring(tables, prime, size, n)]
        found = revca.census(prime, size, degree=degree, reversible_at=n, listing="rules")
        expected = sorted(number(table, prime) for table in kept)
        assert [int(rule.removeprefix("code:")) for rule, *_ in found.rules] == expected


@pytest.mark.parametrize("boundary", [*BOUNDARIES, "fixed:2,2"])
@pytest.mark.parametrize(
    ("prime", "size", "left", "degree"),
    [(3, 2, 1, 4), (3, 3, 1, 2), (5, 2, 0, 2), (5, 3, 1, 1), (5, 1, 0, 4), (7, 2, 0, 1)],
)
def test_symmetries_and_pruning_change_no_count(prime, size, left, degree, boundary):
    shape = (prime, size, left, boundary)
    for filters in ({}, {"only": "infinite"}, {"only": "injective"}, {"reversible_at": 2}):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(sources, "cheapest", sources.Polynomials)
            found = revca.census(*shape, degree=degree, **filters)
            patch.setattr(sources, "cheapest", sources.WholeFamily)
            assert revca.census(*shape, degree=degree, **filters) == found


@pytest.mark.parametrize(("prime", "size", "longest"), [(3, 2, 4), (3, 3, 6), (5, 2, 3)])
def test_the_rules_that_last_with_null_edges(prime, size, longest):
    tables, left = polynomials(prime, size, 2), (size - 1) // 2
    for n in range(1, longest + 1):
        rows = np.array(list(product(range(prime), repeat=n)))
        padded = np.pad(rows, ((0, 0), (left, size - 1 - left)))
        tables = tables[permute(tables, prime, padded[:, np.arange(n)[:, None] + np.arange(size)])]
    found = revca.census(prime, size, boundary="null", degree=2, only="infinite")
    assert found.counts == {"(1)*": len(tables)}


@pytest.mark.parametrize("boundary", ["periodic", "null", "fixed:1,3", "reflective"])
def test_each_sequence_mod_5(boundary):
    rules = [Rule.from_table(table, 5, 3) for table in polynomials(5, 3, 1)]
    expected = Counter(str(revca.sequence(rule, boundary)) for rule in rules)
    for listing in (None, "rules", "classes", "conjugacy"):
        found = revca.census(5, 3, boundary=boundary, degree=1, listing=listing)
        assert found.counts == expected


@pytest.mark.parametrize(("prime", "size"), [(3, 2), (5, 1)])
def test_the_degrees_share_out_all_rules(prime, size):
    every, counts = range(prime**prime**size), Counter()
    for degree in range(size * (prime - 1) + 1):
        found = revca.census(prime, size, degree=degree)
        assert found == revca.census(prime, size, degree=degree, numbers=every)
        counts.update(found.counts)
    assert counts == revca.census(prime, size).counts


def test_a_class_is_an_orbit_under_affine_changes_and_reflection():
    changes = [(a * np.arange(5) + b) % 5 for a in range(1, 5) for b in range(5)]
    classes = revca.census(5, 2, degree=2, listing="classes").rules
    assert sum(count for *_, count in classes) == 5**6 - 5**3
    for rule, _, count in classes:
        table = Rule.parse(rule, 5, 2).table.reshape(5, 5)
        moved = [each[np.ix_(names, names)] for names in changes for each in (table, table.T)]
        orbit = {number(names[each].ravel(), 5) for names in changes for each in moved}
        assert (min(orbit), len(orbit)) == (int(rule), count)


def test_shards_of_any_depth_cover_the_search_once(small_blocks):
    source = sources.Polynomials(Job(3, 3, 1, degree=2))

    def classes(split):
        blocks = (block for shard in source.shards(split) for block in source.blocks(shard))
        return Counter(table.tobytes() for tables, _ in blocks for table in tables)

    assert set(classes(1).values()) == {1}
    assert classes(1) == classes(4) == classes(7)


def test_the_search_means_the_same_uncompiled():
    compiled = revca.census(5, 2, degree=2, reversible_at=1)
    with forced(compiled=False):
        assert revca.census(5, 2, degree=2, reversible_at=1) == compiled


@pytest.mark.parametrize(
    ("arguments", "total"),
    [
        ("-s 3 -m 3 --degree 2 --reversible-at 4", 120),
        ("-s 3 -m 3 --degree 2 --reversible-at 5", 0),
        ("-s 3 -m 4 --degree 2 --reversible-at 6", 432),
        ("-s 5 -m 3 --degree 2", 5**10 - 5**4),
        ("-s 3 -m 7 --degree 1 --only injective", 7 * 2 * 3),
        ("-s 13 -m 2 --degree 2", 13**6 - 13**3),
    ],
)
def test_known_totals(run, arguments, total):
    assert run("census", *arguments.split(), "--json").json["total"] == total


@pytest.mark.parametrize(("prime", "size", "degree"), [(3, 5, 2), (5, 3, 7), (41, 2, 3)])
def test_a_sample_has_the_degree(prime, size, degree):
    for text, name, _ in revca.census(prime, size, degree=degree, sample=5, listing="rules").rules:
        rule = Rule.parse(text, prime, size)
        assert normal_form.degree(rule.table, prime) == degree
        assert str(revca.sequence(rule)) == name
