"""The size of a tree, from a sample."""

from functools import partial

import numpy as np
import pytest

from revca._census.search import necklace_search, sources, tree_size
from revca._census.search.job import Job


def test_the_estimate_does_not_count_the_way_down_to_a_shard():
    source = sources.Necklaces(Job(2, 5, 2, reversible_at=(9,)))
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
