import numpy as np
import pytest
from by_definition import all_rows
from flint import nmod_mat
from hypothesis import given, settings, strategies as st
from strategies import SEEDS

from revca._core import elimination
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
    assert elimination.echelon(matrix, prime).rows.tolist() == [
        list(map(int, row)) for row in expected.tolist()[:rank]
    ]
    basis = elimination.null_space(matrix, prime)
    assert basis.shape == (width, width - rank)
    assert not (matrix.astype(object) @ basis.astype(object) % prime).any()


@settings(max_examples=50)
@given(SEEDS, PRIMES, st.integers(1, 6))
def test_many_matrices_are_tested_at_once(rng, prime, size):
    many = sparse(rng, prime, size, size, 30)
    expected = [bool(nmod_mat(each.tolist(), prime).det()) for each in many.T]
    assert elimination.are_regular(many, prime).tolist() == expected


@pytest.mark.parametrize("folded", [False, True])
@pytest.mark.parametrize("states", [4, 6, 9])
def test_systems_with_zero_divisors_a_column_a_call(monkeypatch, states, folded):
    monkeypatch.setattr(elimination, "STEPS_PER_CALL", 1)
    rng, rows = np.random.default_rng(states), all_rows(states, 4)
    order = elimination.banded_order(4, is_ring=folded)
    for _ in range(10):
        matrix = rng.integers(states, size=(4, 4)) * (rng.random((4, 4)) < 0.6)
        images, places = rows @ matrix.T % states, np.nonzero(matrix)
        sides = np.array([rng.choice(images), rng.choice(rows)])
        solved = elimination.HowellSystem(states, (*places, matrix[places]), sides, order)
        for side, target in enumerate(sides):
            expected = rows[(images == target).all(axis=1)].tolist()
            assert sorted(row.tolist() for row in solved.solutions(side)) == expected
            assert solved.multiplicity * solved.solvable[side] == len(expected)


def test_a_dense_system_over_a_large_prime_does_not_overflow():
    rng, prime = np.random.default_rng(0), 2**31 - 1
    matrix, row = rng.integers(1, prime, size=(30, 30)), rng.integers(prime, size=30)
    sides = np.array([matrix.astype(object) @ row.astype(object) % prime], np.int64)
    solved = elimination.HowellSystem(
        prime, (*np.nonzero(matrix), matrix.ravel()), sides, np.arange(30)
    )
    assert [found.tolist() for found in solved.solutions(0)] == [row.tolist()]


@given(SEEDS, PRIMES, SIDES)
def test_the_null_vector_is_the_first_of_the_null_space(rng, prime, size):
    matrix = sparse(rng, prime, size, size)
    basis = elimination.null_space(matrix, prime)
    nullity, vector = elimination.null_vector(matrix, prime)
    assert nullity == basis.shape[1] == size - elimination.rank(matrix, prime)
    assert vector.tolist() == (basis[:, 0].tolist() if nullity else [0] * size)
