"""Polynomials, bands and banded systems."""

from itertools import count, product

import pytest
from by_definition import stage_for, terms_of
from flint import nmod_poly
from grids import nullities
from hypothesis import given, strategies as st
from strategies import BOUNDARIES, linear_rules, on_a_boundary

import revca
from revca._core.elimination import rank
from revca._core.linear import edges, matrices, polynomials, rules
from revca._core.model.residues import prime_powers


@pytest.mark.parametrize(("prime", "degree"), [(2, 6), (3, 4), (7, 2)])
def test_orders_of_x(prime, degree):
    for lower in product(range(1, prime), *[range(prime)] * (degree - 1)):
        modulus = nmod_poly([*lower, 1], prime)
        x = nmod_poly([0, 1], prime)
        constant = next(n for n in count(1) if x.pow_mod(n, modulus).degree() == 0)
        assert polynomials.projective_order(modulus) == constant
        for factor, _ in modulus.factor()[1]:
            order = next(n for n in count(1) if (x % factor).pow_mod(n, factor).is_one())
            assert polynomials.irreducible_order(factor) == order
            assert polynomials.order_primes(factor) == set(polynomials.primes_of(order))


@pytest.mark.parametrize("exponent", [2**256 - 1, 2**256, 3**500], ids=["below", "at", "above"])
def test_powers_of_x_in_pieces(exponent):
    primitive = nmod_poly([1, 0, 1, 0, 0, 1], 2)
    assert (
        polynomials.x_to_the(exponent, primitive)
        == nmod_poly([0, 1], 2) ** (exponent % 31) % primitive
    )


@pytest.mark.parametrize("boundary", BOUNDARIES[1:])
@pytest.mark.parametrize(("text", "prime"), [("x[-3] + x0 + x2", 2), ("x[-2] + 2*x0 + x1", 3)])
def test_a_band_s_period_a_few_terms_a_batch(monkeypatch, text, prime, boundary):
    monkeypatch.setattr(matrices, "_ENTRIES_PER_BATCH", 30)
    circuit = stage_for(text, 6, boundary, prime)
    band = edges.Band.of(circuit.local.affine, circuit.left, circuit.boundary, prime)
    found = band.sequence()
    assert found.terms(6) == terms_of(circuit)
    regular = [rank(band._matrix(n), band.prime) == n for n in range(1, 70)]
    assert [n in found for n in range(1, 70)] == regular


def test_a_prime_past_the_limit_still_counts_where_another_leaves_few_n():
    """Mod 2 only n = 1 is reversible. Mod 5 it is not, and the period is too long to find."""
    circuit = stage_for("5*x[-1] + 2*(x[-2] + x0 + 3*x1)", 3, "reflective", 10)
    with revca.limits(max_period=1):
        found = rules.sequence(circuit)
    assert (found.terms(3), found.moduli) == (terms_of(circuit), (1,))


@given(on_a_boundary(linear_rules(7)), st.integers(1, 20))
def test_the_nullity_of_one_lane_is_that_of_its_matrix(case, n):
    rule, boundary = case
    stage = stage_for(rule, n, boundary)
    found = [rules.modulo(stage, prime).nullity(n) for prime in prime_powers(rule.states)]
    assert found == nullities(stage.step, rule.states, n)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("text", ["x[-3] + x[-2]", "x2 + x4 + x5", "x3", "x[-1] + x[-4]"])
def test_the_nullity_of_a_rule_that_does_not_read_its_own_cell(text, boundary):
    for n in range(1, 16):
        expected = nullities(stage_for(text, n, boundary).step, 2, n)
        assert [rules.modulo(stage_for(text, n, boundary), 2).nullity(n)] == expected
