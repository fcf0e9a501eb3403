"""The necklace search and its estimate, against enumeration and the search of tables."""

from collections import Counter
from functools import partial
from itertools import product

import numpy as np
import pytest

import revca
from revca._methods.census import necklace_search, sources, symmetry, tree_size
from revca._methods.census.families import AllTables
from revca._methods.census.job import Job
from revca._methods.kernel import forced
from revca._model.digits import cells_as_words
from revca._questions.census import gate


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


@pytest.mark.parametrize(
    ("job", "name"),
    [
        (Job(2, 3, 1, only="injective"), "tables"),
        (Job(2, 6, 2, "null", only="injective"), "necklaces"),
        (Job(2, 5, 2, reversible_at=(9,)), "necklaces"),
        (Job(2, 5, 2, "null", reversible_at=(9,)), "tables"),
        (Job(2, 5, 2, only="infinite", reversible_at=(17,)), "tables"),
        (Job(2, 6, 2, only="injective", degree=4), "necklaces"),
        (Job(2, 6, 2, only="infinite", degree=2), "family"),
        (Job(2, 5, 2, only="infinite", degree=4), "tables"),
        (Job(2, 5, 2, degree=5), "family"),
    ],
    ids=str,
)
def test_the_cheapest_source_is_chosen(job, name):
    assert sources.cheapest(job).name == name


@pytest.mark.parametrize("size", [7, 8, 9])
def test_a_search_that_is_too_long_is_refused(size):
    with pytest.raises(revca.LimitError, match="--force"):
        gate.admit(sources.cheapest(Job(2, size, 3, only="injective")))


def test_the_estimate_is_exact_on_a_narrow_tree_and_close_on_a_wide_one():
    source = sources.Necklaces(Job(2, 5, 2, reversible_at=(7,)))
    shards = source.shards(6)
    exact = source.seconds(shards, 10**9)
    assert np.array_equal(exact, source.seconds(shards, 10**9, seed=1))
    sampled = [source.seconds([()], 128, seed)[0] for seed in range(20)]
    assert len(set(sampled)) > 1
    assert np.mean(sampled) == pytest.approx(exact.sum(), rel=0.15)
    shares = source.shares(shards)
    assert min(shares) >= 1
    assert shares[exact.argmax()] > shares[exact.argmin()]


def test_the_estimate_does_not_count_the_way_down_to_a_shard():
    source = sources.Necklaces(Job(2, 5, 2, reversible_at=(7,)))
    tree, work = necklace_search.tree_of(source.job), np.zeros(1, np.int64)
    root = np.zeros((1, 0), np.uint8)
    list(necklace_search._extensions(tree, root, 32, work))
    assert tree_size.estimate(partial(necklace_search.children, tree), root, 32, 10**9)[0] == work


def test_sampling_a_tree_of_known_size():
    """Words with no two 1s in a row are counted by the Fibonacci numbers."""

    def children(last):
        parents = np.repeat(np.arange(len(last)), 2 - last)
        return np.r_[0, parents[1:] == parents[:-1]], parents, np.ones(len(last))

    work, leaves = tree_size.estimate(children, np.array([0, 1]), 5, 100)
    assert (work.tolist(), leaves.tolist()) == ([1 + 2 + 3 + 5 + 8, 1 + 1 + 2 + 3 + 5], [13, 8])
    work, leaves = tree_size.estimate(children, np.array([0]), 30, 2000)
    assert (work[0], leaves[0]) == pytest.approx((3_524_576, 2_178_309), rel=0.1)


def test_shards_of_any_depth_cover_the_search_once():
    source = sources.Necklaces(Job(3, 2, 0, reversible_at=(2,)))

    def classes(split):
        blocks = (block for shard in source.shards(split) for block in source.blocks(shard))
        return Counter(table.tobytes() for tables, _ in blocks for table in tables)

    assert set(classes(1).values()) == {1}
    assert classes(1) == classes(4) == classes(8)
