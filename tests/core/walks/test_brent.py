"""Frontiers that repeat."""

import numpy as np
import pytest

from revca._core.walks import brent


@pytest.mark.parametrize(("tail", "cycle", "block"), [(0, 1, 1), (5, 7, 1), (9, 4, 3), (1, 16, 5)])
def test_a_repeating_frontier_is_followed_any_distance(tail, cycle, block):
    def at(steps):
        return steps if steps < tail else tail + (steps - tail) % cycle

    def advance(frontier, start, stop):
        return np.array([at(int(frontier[0]) + stop - start)])

    assert brent.follow(np.array([0]), advance, block).period == np.lcm(cycle, block)
    for steps in (*range(40), 10**30 + 1):
        assert brent.jump(np.array([0]), advance, block, steps)[0] == at(steps)
