"""The irreducible factors of a linear rule's polynomial, whose orders explain its sequence."""

from collections.abc import Iterator

from revca._core.linear.block_band import BlockBand
from revca._core.linear.polynomials import (
    determinant,
    factors_of,
    irreducible_order,
    primes_of,
    reduced,
    without_x,
)
from revca._core.model.automaton import Cellular
from revca._runtime.limits import Trial


def factors(rule: Cellular) -> Iterator[tuple[int, list[int], int, int | None]]:
    """Each irreducible factor's prime, coefficients, multiplicity and order (None past a limit).

    The polynomial of several lanes is the determinant of their matrix.
    """
    for prime in primes_of(rule.states):
        if rule.lanes > 1:
            polynomial = without_x(determinant(BlockBand.of(rule, prime).blocks, prime))
        else:
            local = rule.maps[0].affine
            assert local
            polynomial, _ = reduced(local, prime)
        for factor, repeats in factors_of(polynomial) if polynomial else ():
            order = None
            with Trial():
                order = irreducible_order(factor)
            yield prime, list(map(int, factor.coeffs())), repeats, order
