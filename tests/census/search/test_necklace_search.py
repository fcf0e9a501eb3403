"""The necklace search, against enumeration and the search of tables."""

from functools import partial
from itertools import product

import numpy as np
import pytest

import revca
from revca._census.search import necklace_search, sources, symmetry
from revca._census.search.families import AllTables
from revca._census.search.job import Job
from revca._core.model.digits import cells_as_words
from revca._runtime.kernel import forced


def census_by(kind, *shape, **arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sources, "cheapest", kind)
        return revca.census(*shape, **arguments)


def permute_rings(tables, states, size, n):
    rings = np.array(list(product(range(states), repeat=n)))
    entries = cells_as_words(rings[:, (np.arange(n)[:, None] + np.arange(size)) % n], states)
    images = np.sort(cells_as_words(tables[:, entries], states))
    return (images == np.arange(len(rings))).all(axis=1)


@pytest.mark.parametrize(
    ("states", "size", "ns"),
    [(2, 1, (2,)), (2, 3, (2,)), (2, 4, (3,)), (2, 4, (4,)), (2, 4, (2, 5)), (3, 2, (3,))],
)
def test_the_search_finds_one_of_each_class_that_permutes_the_rings(states, size, ns, monkeypatch):
    monkeypatch.setattr(necklace_search, "PATHS_PER_CALL", 7)
    monkeypatch.setattr(necklace_search, "STEPS_PER_CALL", 50)
    job = Job(states, size, 0, reversible_at=ns)
    family = AllTables(job)
    tables = family.run(0, family.count)
    assert len(tables) == family.count
    for n in ns:
        tables = tables[permute_rings(tables, states, size, n)]
    found = np.concatenate(list(necklace_search.tables_below(necklace_search.tree_of(job), ())))
    members, _ = symmetry.members(found, family.symmetries())
    assert np.array_equal(members, tables)
    assert symmetry.lowest(found, family.symmetries())[1].sum() == len(tables)


@pytest.mark.parametrize(
    "filters",
    [
        {"only": "injective"},
        {"only": "injective", "boundary": "null", "left": 0, "reversible_at": 2},
        {"only": "injective", "boundary": "fixed:1,0", "listing": "conjugacy"},
        {"only": "injective", "boundary": "mirror", "listing": "classes"},
        {"reversible_at": 4},
        {"reversible_at": [3, 10**40 + 1], "listing": "rules"},
        {"reversible_at": 2, "only": "surjective", "exact_size": True},
        {"reversible_at": 5, "only": "infinite", "nonlinear": True, "listing": "classes"},
    ],
    ids=str,
)
@pytest.mark.parametrize("shape", [(2, 1), (3, 1), (2, 3), (2, 4), (3, 2)], ids=str)
def test_both_searches_give_the_same_census(shape, filters):
    expected = census_by(sources.Tables, *shape, **filters)
    assert census_by(sources.Necklaces, *shape, **filters) == expected


@pytest.mark.parametrize("paths", [3, 1000])
def test_an_example_is_the_lowest_rule_however_the_search_is_cut(paths, monkeypatch):
    monkeypatch.setattr(necklace_search, "PATHS_PER_CALL", paths)
    monkeypatch.setattr(sources.Source, "_wanted_shards", 1)
    found = census_by(sources.Necklaces, 2, 4, reversible_at=2)
    assert found == census_by(sources.Tables, 2, 4, reversible_at=2)


def test_both_searches_list_the_same_rules_of_four_states():
    listed = partial(census_by, states=4, size=2, only="injective", listing="rules")
    assert listed(sources.Necklaces) == listed(sources.Tables)


def test_the_search_means_the_same_uncompiled():
    census = partial(census_by, sources.Necklaces, 3, 2, only="injective", listing="conjugacy")
    compiled = census()
    with forced(compiled=False):
        assert census() == compiled


@pytest.mark.parametrize(
    ("arguments", "total"),
    [
        ("-m 6 --only injective", 1052),
        ("-m 6 --only injective --exact-size", 944),
        ("-s 4 -m 2 --only injective", 5904),
        ("-s 5 -m 2 --only injective", 2_874_240),
        ("-m 5 --degree 2 --reversible-at 9", 42),
    ],
)
def test_known_totals(run, arguments, total):
    assert run("census", *arguments.split(), "--json").json["total"] == total


def test_every_odd_ring_to_13():
    assert revca.census(2, 6, reversible_at=range(1, 14, 2)).total == 14_712
