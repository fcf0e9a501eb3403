import numpy as np
from flint import nmod_mat
from hypothesis import given, settings, strategies as st
from strategies import SEEDS

from revca._core.linear import matrices
from revca._core.model.arrays import cell_type

PRIMES = st.sampled_from([2, 2, 3, 251, 32771, 2**31 - 1])
SIDES = st.integers(1, 20)


def sparse(rng, prime, *shape):
    values = rng.integers(prime, size=shape) * (rng.random(shape) < rng.random())
    return values.astype(cell_type(prime))


@given(SEEDS, PRIMES, SIDES, SIDES, st.sampled_from([1, 512]))
def test_products_are_exact(monkeypatch, rng, prime, height, width, packed):
    monkeypatch.setattr(matrices, "_FEWEST_PACKED_COLUMNS", packed)
    one, other = sparse(rng, prime, height, width), sparse(rng, prime, width, 9)
    expected = one.astype(object) @ other.astype(object) % prime
    assert np.array_equal(matrices.product(one, other, prime), expected)


@settings(max_examples=50)
@given(SEEDS, PRIMES, st.integers(1, 3), st.sampled_from([1, 50, 5000]))
def test_regular_powers_are_those_with_a_determinant(monkeypatch, rng, prime, size, batch):
    monkeypatch.setattr(matrices, "_ENTRIES_PER_BATCH", batch)
    last, matrix, starts = (sparse(rng, prime, *s) for s in ((size, 4), (4, 4), (4, size)))
    a, b, c = (nmod_mat(each.tolist(), prime) for each in (last, matrix, starts))
    expected = [bool((a * b**t * c).det()) for t in range(21)]
    assert matrices.regular_powers(last, matrix, starts, 21, prime).tolist() == expected
