"""Polynomials over prime fields, and the order of x modulo them.

Lidl and Niederreiter, "Finite Fields" (1983), chapter 3, has the theory of these orders.
"""

from functools import lru_cache
from math import gcd, lcm

from flint import fmpz, fmpz_poly, nmod_mat, nmod_poly

from revca._core.elimination import in_flint
from revca._core.model.arrays import Array
from revca._core.model.local_maps import AffineMap
from revca._core.model.residues import Residues
from revca._core.model.sequence import ReversibilitySequence, from_classes, from_finite
from revca._runtime.limits import exceeded, limit
from revca._runtime.offloading import flint_job
from revca._runtime.progress import report

# FLINT does jobs up to these sizes in a fraction of a second. Larger ones get a worker.
_QUICK_BITS = 150
_QUICK_PRIME_BITS = 600
_QUICK_POLYNOMIAL_BITS = 4096
# Generators have 2**k bits, so their periods are products of Fermat's numbers. These divide F7 to
# F10, whose other factors are small or are what is left. They are hints, and are proved when used.
_FERMAT_FACTORS = (
    59649589127497217,
    1238926361552897,
    7455602825647884208337395736200454918783366342657,
    6487031809,
    4659775785220018543264560743076778192897,
)


def primes_of(number: int) -> list[int]:
    return [int(prime) for prime, _ in fmpz(number).factor()]


def factors_of(polynomial: nmod_poly) -> list[tuple[nmod_poly, int]]:
    """The monic irreducible factors, each with its multiplicity."""
    prime, degree = int(polynomial.modulus()), polynomial.degree()
    whole = list(map(int, polynomial.coeffs()))

    def as_lists() -> list[tuple[list[int], int]]:
        # FLINT's polynomials do not pickle.
        _, factors = nmod_poly(whole, prime).factor()
        return [(list(map(int, factor.coeffs())), repeats) for factor, repeats in factors]

    quick = degree * prime.bit_length() <= _QUICK_POLYNOMIAL_BITS
    found = flint_job(f"Factoring a polynomial of degree {degree:,}", as_lists, quick=quick)
    return [(nmod_poly(coefficients, prime), repeats) for coefficients, repeats in found]


def reduced(local: AffineMap, prime: int) -> tuple[nmod_poly, int]:
    """The coefficients mod `prime` with zeros dropped from both ends, and the first place kept."""
    used = [place for place, value in enumerate(local.coefficients) if value % prime]
    if not used:
        return nmod_poly([], prime), 0
    if used[-1] - used[0] > limit("max_degree"):
        raise exceeded("max_degree", f"the linear rule spans {used[-1] - used[0]:,} cells")
    kept = local.coefficients[used[0] : used[-1] + 1]
    return nmod_poly([value % prime for value in kept], prime), used[0]


def without_x(polynomial: nmod_poly) -> nmod_poly:
    """The polynomial divided by the highest power of x that divides it."""
    lowest = next((power for power, value in enumerate(polynomial.coeffs()) if value), 0)
    return polynomial.right_shift(lowest)


def polynomial_of(matrix: Array, prime: int, *, minimal: bool) -> nmod_poly:
    """The minimal or the characteristic polynomial of a matrix."""

    def coefficients(over_field: nmod_mat) -> list[int]:
        return list(map(int, (over_field.minpoly() if minimal else over_field.charpoly()).coeffs()))

    return nmod_poly(in_flint("Finding a matrix's polynomial", coefficients, matrix, prime), prime)


def determinant(blocks: Array, prime: int) -> nmod_poly:
    """The determinant of the sum of blocks[j] * x**j, up to its sign, by Bareiss's method."""
    rows = [[nmod_poly(entry, prime) for entry in row] for row in blocks.T.tolist()]
    previous = nmod_poly([1], prime)
    while rows:
        report("Finding the determinant", blocks.shape[1] - len(rows), blocks.shape[1])
        rows.sort(key=lambda row: (not row[0], row[0].degree()))
        (pivot, *top), *others = rows
        if not pivot:
            return pivot
        rows = [
            [
                (pivot * entry - lead * above) // previous
                for entry, above in zip(row, top, strict=True)
            ]
            for lead, *row in others
        ]
        previous = pivot
    return previous


def shared_degree(polynomial: nmod_poly, n: int) -> int:
    """The degree of the greatest common divisor of a polynomial and x**n - 1."""
    return polynomial.gcd(x_to_the(n, polynomial) - 1).degree() if polynomial else n


def ring_sequence(polynomial: nmod_poly) -> ReversibilitySequence:
    """The n at which a polynomial is coprime to x**n - 1: those that no factor's order divides."""
    if not polynomial(1):
        return from_finite("")
    orders = [irreducible_order(factor) for factor, _ in factors_of(polynomial)]
    return from_classes("", map(Residues, orders))


def x_to_the(exponent: int, modulus: nmod_poly) -> nmod_poly:
    """x**exponent modulo a polynomial, by repeated squaring."""
    x = nmod_poly([0, 1], modulus.modulus()) % modulus
    if exponent.bit_length() <= 256:
        return x.pow_mod(exponent, modulus)
    # A piece at a time, so that an exponent of a million digits can be interrupted.
    power = x.pow_mod(0, modulus)
    pieces = (exponent.bit_length() + 255) // 256
    raw = exponent.to_bytes(32 * pieces, "big")
    for start in range(0, len(raw), 32):
        report("Raising to the power n", start, len(raw))
        piece = int.from_bytes(raw[start : start + 32], "big")
        power = power.pow_mod(1 << 256, modulus) * x.pow_mod(piece, modulus) % modulus
    return power


def projective_order(polynomial: nmod_poly) -> int:
    """The least n >= 1 with x**n constant modulo a polynomial that x does not divide."""
    prime, factors = int(polynomial.modulus()), factors_of(polynomial)
    scale = 1
    while scale < max((repeats for _, repeats in factors), default=1):
        scale *= prime
    found = scale * lcm(*(irreducible_order(factor) for factor, _ in factors))
    for small in primes_of(prime - 1):
        while found % small == 0 and x_to_the(found // small, polynomial).degree() == 0:
            found //= small
    return found


def irreducible_order(factor: nmod_poly) -> int:
    """The order of x in the field that `factor` defines: a divisor of p**degree - 1.

    Each prime is divided out for as long as that power of x stays 1. The cost lies in factoring
    p**degree - 1.
    """
    prime, degree = int(factor.modulus()), factor.degree()
    found = prime**degree - 1
    for part in _parts(prime, degree):
        report("Finding the order of x")
        # Try the order without any of this part's primes first, which saves factoring it.
        rest = found
        while (common := gcd(rest, part)) > 1:
            rest //= common
        if x_to_the(rest, factor).is_one():
            found = rest
            continue
        for small in _prime_factors(part, limit("max_factor_bits")):
            while found % small == 0 and x_to_the(found // small, factor).is_one():
                found //= small
    return int(found)


def order_primes(factor: nmod_poly) -> set[int]:
    """The prime factors of `irreducible_order`."""
    order = irreducible_order(factor)
    parts = _parts(int(factor.modulus()), factor.degree())
    needed = [part for part in parts if gcd(part, order) > 1]
    primes = (_prime_factors(part, limit("max_factor_bits")) for part in needed)
    return {prime for group in primes for prime in group if order % prime == 0}


def proved_primes(number: int) -> set[int]:
    """The prime factors of a large number, within `max_factor_bits` once its small ones are out."""
    parts = (int(part) for part, _ in fmpz(number).factor_smooth(32))
    return {prime for part in parts for prime in _prime_factors(part, limit("max_factor_bits"))}


@lru_cache(maxsize=1024)
def _parts(prime: int, degree: int) -> tuple[int, ...]:
    """Factors of p**degree - 1. Its cyclotomic parts are far easier to factor than the whole."""
    divisors = (d for d in range(1, degree + 1) if degree % d == 0)
    values = [fmpz_poly.cyclotomic(divisor)(prime) for divisor in divisors]
    return flint_job(
        f"Factoring {prime}**{degree} - 1",
        lambda: tuple(int(part) for value in values for part, _ in value.factor_smooth(32)),
        quick=(prime**degree).bit_length() <= _QUICK_PRIME_BITS,
    )


@lru_cache(maxsize=4096)
def _prime_factors(number: int, most_bits: int) -> tuple[int, ...]:
    """The prime factors of a number. Every one is proved prime."""
    bits = number.bit_length()
    for known in _FERMAT_FACTORS:
        if number % known == 0 and number > known:
            return _prime_factors(known, most_bits) + _prime_factors(number // known, most_bits)
    if bits > _QUICK_BITS and _is_prime(number):
        return (number,)
    if bits > max(most_bits, _QUICK_BITS):
        raise exceeded(
            "max_factor_bits", f"the period depends on the factors of a {bits}-bit number"
        )
    activity = f"Factoring a {bits}-bit number"
    found = flint_job(activity, lambda: primes_of(number), quick=bits <= _QUICK_BITS)
    if not all(map(_is_prime, found)):
        raise ArithmeticError(f"FLINT took a composite factor of {number} for a prime")
    return tuple(found)


def _is_prime(number: int) -> bool:
    bits = number.bit_length()
    activity = f"Testing whether a {bits}-bit number is prime"
    return bool(
        flint_job(activity, lambda: fmpz(number).is_prime(), quick=bits <= _QUICK_PRIME_BITS)
    )
