"""Factors are the same from a second process."""

from flint import nmod_poly

from revca._core.linear import polynomials


def test_factors_from_a_second_process(monkeypatch):
    polynomial = nmod_poly([1, 1], 3) ** 2 * nmod_poly([1, 2, 0, 1], 3)
    expected = polynomial.factor()[1], polynomials.projective_order(polynomial)
    for name in ("_QUICK_BITS", "_QUICK_PRIME_BITS", "_QUICK_POLYNOMIAL_BITS"):
        monkeypatch.setattr(polynomials, name, 0)
    polynomials._parts.cache_clear()
    polynomials._prime_factors.cache_clear()
    assert (
        polynomials.factors_of(polynomial),
        polynomials.projective_order(polynomial),
    ) == expected


def test_the_order_of_x_in_a_field_of_512_bits():
    """It takes the factors of 2**256 + 1, which is past the limit on factoring."""
    modulus = nmod_poly([int(power in (0, 2, 5, 8, 512)) for power in range(513)], 2)
    order, primes = polynomials.irreducible_order(modulus), polynomials.order_primes(modulus)
    assert max(primes).bit_length() == 206
    assert polynomials.x_to_the(order, modulus).is_one()
    assert not any(polynomials.x_to_the(order // prime, modulus).is_one() for prime in primes)
