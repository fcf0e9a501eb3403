"""The data of a linear rule's proof on a ring: factors, their orders, and proofs of primality."""

from itertools import count

from flint import nmod_poly

from revca._core.linear.factors import factors
from revca._core.linear.polynomials import irreducible_order, order_primes, primes_of, proved_primes
from revca._core.model.automaton import Automaton
from revca._proofs.checkers.linear_ring import TRIAL_DIVISION


def factor_data(automaton: Automaton) -> dict[str, object]:
    """The FACTORS and CERTIFICATES that `check_linear_rings` takes."""
    listed: dict[int, list[object]] = {prime: [] for prime in primes_of(automaton.states)}
    certificates: dict[int, tuple[int, list[int]]] = {}
    for prime, coefficients, repeats, _ in factors(automaton):
        factor = nmod_poly(coefficients, prime)
        primes = _with_repeats(order_primes(factor), irreducible_order(factor))
        listed[prime] += [(coefficients, primes)] * repeats
        for q in primes:
            _certify(q, certificates)
    return {"FACTORS": listed, "CERTIFICATES": certificates}


def _certify(q: int, certificates: dict[int, tuple[int, list[int]]]) -> None:
    """Add a number of order q - 1 modulo q, which only a prime has."""
    if q < TRIAL_DIVISION or q in certificates:
        return
    primes = proved_primes(q - 1)
    root = next(g for g in count(2) if all(pow(g, (q - 1) // r, q) != 1 for r in primes))
    certificates[q] = (root, _with_repeats(primes, q - 1))
    for r in primes:
        _certify(r, certificates)


def _with_repeats(primes: set[int], number: int) -> list[int]:
    found = []
    for prime in sorted(primes):
        while number % prime == 0:
            found.append(prime)
            number //= prime
    return found
