"""Sequences of integers that obey a linear recurrence."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from flint import fmpq, fmpz, fmpz_mod_poly_ctx, fmpz_poly

from revca._runtime.progress import report, reported


class Recurrence(NamedTuple):
    """The terms for n = 1, 2, ..., from the first few and a polynomial that annihilates them."""

    first: Sequence[int]
    coefficients: Sequence[int]
    """Those of the polynomial, with the constant first. A factor x skips one first term."""

    @staticmethod
    def of(terms: Sequence[int]) -> "Recurrence":
        """The least one of a sequence that is known to have one of order len(terms) / 2 or less.

        What another recurrence leaves over obeys that one too. So if it is zero for as many terms
        as that order, it is zero for ever.
        """
        lifted, modulus = list[int](), 1
        for prime in _primes():
            report("Finding the recurrence")
            least = fmpz_mod_poly_ctx(prime).minpoly([term % prime for term in terms])
            residues = list(map(int, least.coeffs()))
            # Modulo an unlucky prime, the least recurrence is shorter.
            if len(residues) > len(lifted):
                lifted, modulus = [0] * len(residues), 1
            if len(residues) == len(lifted):
                earlier, lifted = lifted, _joined(lifted, modulus, residues, prime)
                modulus *= prime
                if lifted == earlier and _annihilates(lifted, terms):
                    break
        return Recurrence(terms[: len(lifted) - 1], lifted)

    @property
    def polynomial(self) -> list[int]:
        """With the highest power first, and no factor x."""
        lowest = next(power for power, value in enumerate(self.coefficients) if value)
        return list(self.coefficients[lowest:])[::-1]

    def terms(self, count: int) -> list[int]:
        found, order = list(self.first[:count]), len(self.first)
        weights = [(power, -value) for power, value in enumerate(self.coefficients[:-1]) if value]
        for n in reported("Following the recurrence", range(order, count)):
            found.append(sum(weight * found[n - order + power] for power, weight in weights))
        return found

    def term(self, n: int) -> int:
        """By x**(n - 1) modulo the polynomial."""
        modulus, power = fmpz_poly(list(self.coefficients)), fmpz_poly([1])
        for bit in reported("Raising to the power n", f"{n - 1:b}"):
            power = (power * power).left_shift(int(bit)) % modulus
        return int(sum(c * term for c, term in zip(power.coeffs(), self.first, strict=False)))

    def growth(self, at_most: int) -> float:
        """The rate of positive terms: the largest root, which is real. Newton's method descends."""
        whole = fmpz_poly(self.polynomial[::-1])
        simple = whole // whole.gcd(whole.derivative())
        slope, x = simple.derivative(), float(at_most)
        while True:
            report("Finding the growth rate")
            exact = fmpq(*x.as_integer_ratio())
            lower = float(exact - simple(exact) / slope(exact))
            if lower >= x:
                return x
            x = lower


def _primes() -> Iterator[int]:
    return (odd for odd in range(2**61 - 1, 0, -2) if fmpz(odd).is_prime())


def _joined(values: list[int], modulus: int, residues: list[int], prime: int) -> list[int]:
    """The numbers nearest to 0 that agree with the values and with the residues."""
    inverse, half = pow(modulus, -1, prime), prime // 2
    pairs = zip(values, residues, strict=True)
    return [v + modulus * (((r - v) * inverse + half) % prime - half) for v, r in pairs]


def _annihilates(coefficients: list[int], terms: Sequence[int]) -> bool:
    product = fmpz_poly(coefficients[::-1]) * fmpz_poly(list(terms))
    return not any(product.coeffs()[len(coefficients) - 1 : len(terms)])
