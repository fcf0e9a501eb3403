"""Estimates the size of a search tree by sampling it.

Knuth (1975) follows one random path and multiplies the numbers of children, which varies wildly
on a tree where most paths die. Here a whole population goes down a level at a time, and is thinned
at random whenever it grows too large. The estimate is still unbiased, and is exact for a tree that
is never wider than the population.
"""

from collections.abc import Callable

import numpy as np

from revca._core.model.arrays import Array


def estimate(
    children: Callable[[Array], tuple[Array, Array, Array]],
    roots: Array,
    height: int,
    population: int,
    seed: int = 0,
) -> tuple[Array, Array]:
    """About how much work each root's subtree takes, and how many nodes `height` below it.

    `children` takes nodes, one a row, and gives their children, the row of each one's parent,
    and the work done for each row. It is called `height` times, on at most `population` nodes.
    """
    rng = np.random.default_rng(seed)
    nodes, origins, weight = roots, np.arange(len(roots)), 1.0
    total = np.zeros(len(roots))
    for _ in range(height):
        if (thinning := len(nodes) / population) > 1:
            # One from each stretch of neighbours, which tend to be alike.
            kept = ((np.arange(population) + rng.random(population)) * thinning).astype(np.int64)
            nodes, origins, weight = nodes[kept], origins[kept], weight * thinning
        nodes, parents, work = children(nodes)
        total += weight * np.bincount(origins, work, len(roots))
        origins = origins[parents]
    return total, weight * np.bincount(origins, minlength=len(roots))
