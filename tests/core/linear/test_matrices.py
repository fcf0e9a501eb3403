import numpy as np
from flint import nmod_mat
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import SEEDS

from revca._core.linear import matrices
from revca._core.model.arrays import cell_type

PRIMES = st.sampled_from([2, 2, 3, 251, 32771, 2**31 - 1])
SIDES = st.integers(1, 20)


def sparse(rng, prime, *shape):
    values = rng.integers(prime, size=shape) * (rng.random(shape) < rng.random())
    return values.astype(cell_type(prime))


@given(SEEDS, PRIMES, SIDES, SIDES)
def test_echelon_forms_are_flints(rng, prime, height, width):
    matrix = sparse(rng, prime, height, width)
    expected, rank = nmod_mat(matrix.tolist(), prime).rref()
    assert matrices.echelon(matrix, prime).rows.tolist() == [
        list(map(int, row)) for row in expected.tolist()[:rank]
    ]
    basis = matrices.null_space(matrix, prime)
    assert basis.shape == (width, width - rank)
    assert not (matrix.astype(object) @ basis.astype(object) % prime).any()


@given(SEEDS, PRIMES, SIDES, SIDES, st.sampled_from([1, 512]))
def test_products_are_exact(monkeypatch, rng, prime, height, width, packed):
    monkeypatch.setattr(matrices, "_FEWEST_PACKED_COLUMNS", packed)
    one, other = sparse(rng, prime, height, width), sparse(rng, prime, width, 9)
    expected = one.astype(object) @ other.astype(object) % prime
    assert np.array_equal(matrices.product(one, other, prime), expected)


@settings(max_examples=50)
@given(SEEDS, PRIMES, st.integers(1, 6))
def test_many_matrices_are_tested_at_once(rng, prime, size):
    many = sparse(rng, prime, size, size, 30)
    expected = [bool(nmod_mat(each.tolist(), prime).det()) for each in many.T]
    assert matrices.are_regular(many, prime).tolist() == expected
