"""Elimination."""

import numpy as np
import pytest
from by_definition import all_rows, assert_collides, is_bijection, preimages_of, stage_for

from revca import Rule
from revca._core.one_n import matrix


@pytest.mark.parametrize("states", [2, 3, 4, 6])
@pytest.mark.parametrize("seed", range(8))
def test_matrices(states, seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(states, size=(4, 4)) * (rng.random((4, 4)) < (0.2 if seed < 3 else 0.9))
    texts = ["{}*x[-1] + x0 + {}*x0 + {}*x1 + {}".format(*each) for each in weights]
    circuit, rows = stage_for(Rule.hybrid(texts, states), 4, "fixed:1,0"), all_rows(states, 4)
    affine, stepped = circuit.affine, circuit.step(rows)
    assert circuit.gates.are_affine()
    assert np.array_equal((rows.astype(int) @ affine.matrix.T + affine.constant) % states, stepped)
    if is_bijection(circuit):
        undo = matrix.inverse(affine)
        assert np.array_equal((stepped.astype(int) @ undo.matrix.T + undo.constant) % states, rows)
        assert matrix.collision(affine) is None
    else:
        assert_collides(circuit, matrix.collision(affine))
        assert preimages_of(circuit, matrix.garden_of_eden(affine)) == []


def test_a_large_kernel_is_listed_whole():
    circuit, target = stage_for("x0 + x4", 8), np.ones(8, np.uint8)
    solved = matrix.solve(circuit.affine, target[None])
    assert sorted(row.tolist() for row in solved.solutions(0)) == preimages_of(circuit, target)
    assert solved.multiplicity == 16
