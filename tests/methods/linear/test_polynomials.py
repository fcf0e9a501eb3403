"""Factors are the same from a second process."""

from flint import nmod_poly

from revca._methods.linear import polynomials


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
