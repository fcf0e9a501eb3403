"""The census's inner loop, against the pair graph."""

import numpy as np
import pytest
from strategies import BOUNDARIES, TABLES

import revca
from revca import Rule
from revca._methods.census.classify import classify
from revca._methods.kernel import forced
from revca._model.boundary import Boundary


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(
    ("states", "size"), [(2, 4), (2, 5), (2, 6), (3, 3), (4, 2), (4, 3), (8, 2)]
)
def test_the_inner_loop_against_the_engine(states, size, boundary):
    rng = np.random.default_rng(size)
    tables = np.array([kind(rng, states, size) for kind in TABLES * 6], np.uint8)
    for left in range(size):
        edge = Boundary.parse(boundary, states)
        sequences, indices = classify(tables, states, size, left, edge, surjective=False)
        for table, index in zip(tables, indices, strict=True):
            assert sequences[index] == revca.sequence(
                Rule.from_table(table, states, size, left), boundary
            )


@pytest.mark.parametrize("boundary", ["periodic", "mirror"])
def test_the_inner_loop_means_the_same_uncompiled(boundary):
    compiled = revca.census(2, 3, 0, boundary), revca.census(3, 2, only="surjective")
    with forced(compiled=False):
        assert (revca.census(2, 3, 0, boundary), revca.census(3, 2, only="surjective")) == compiled
