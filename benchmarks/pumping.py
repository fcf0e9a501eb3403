"""Targets for sparse rules, which pumping answers. targets.py runs them.

Run alone, it lists the random rules that get no whole sequence, and why.
"""

import numpy as np


def sparse_rule(rng, smallest, largest):
    """One cell plus one or two products of two or three cells, each perhaps complemented."""
    size = int(rng.integers(smallest, largest + 1))
    lengths = rng.integers(2, 4, rng.integers(1, 3))
    inner = rng.choice(np.arange(1, size - 1), lengths.sum() - 1, replace=False)
    places = rng.permutation([0, size - 1, *inner])
    # Half the rules add to the cell's own state, and the others to any cell's.
    own = places[0] if rng.integers(2) else rng.integers(size)
    first, *cells = (f"x[{place - own}]" for place in places)
    factors = [f"({cell}+1)" if rng.integers(2) else cell for cell in cells]
    products = (factors[: lengths[0]], factors[lengths[0] :])
    return " + ".join([first, *("*".join(product) for product in products if product)])
