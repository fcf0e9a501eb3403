"""The choice of a source, its estimate and its shards."""

from collections import Counter

import numpy as np
import pytest

from revca._census.search import sources
from revca._census.search.job import Job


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


def test_the_estimate_is_exact_on_a_narrow_tree_and_close_on_a_wide_one():
    source = sources.Necklaces(Job(2, 5, 2, reversible_at=(9,)))
    shards = source.shards(6)
    exact = source.seconds(shards, 10**9)
    assert np.array_equal(exact, source.seconds(shards, 10**9, seed=1))
    sampled = [source.seconds([()], 128, seed)[0] for seed in range(20)]
    assert len(set(sampled)) > 1
    assert np.mean(sampled) == pytest.approx(exact.sum(), rel=0.15)
    shares = source.shares(shards)
    assert min(shares) >= 1
    assert shares[exact.argmax()] > shares[exact.argmin()]


def test_shards_of_any_depth_cover_the_search_once():
    source = sources.Necklaces(Job(3, 2, 0, reversible_at=(2,)))

    def classes(split):
        blocks = (block for shard in source.shards(split) for block in source.blocks(shard))
        return Counter(table.tobytes() for tables, _ in blocks for table in tables)

    assert set(classes(1).values()) == {1}
    assert classes(1) == classes(4) == classes(8)


def test_the_injective_rules_of_size_7_are_put_at_hours():
    hours = 10 ** sources.cheapest(Job(2, 7, 3, only="injective")).log_seconds / 3600
    assert 4 < hours < 12
