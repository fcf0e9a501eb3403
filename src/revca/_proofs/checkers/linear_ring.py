"""Every n, by polynomials modulo a prime p.

On a ring of n cells the linear part multiplies by its polynomial, modulo x^n - 1. So it is
irreversible exactly if the two have a common factor. The data splits the polynomial into factors,
each with an order e. If the factor divides x^e - 1, and is coprime to x^(e/q) - 1 for each prime
q that divides e, then it shares a factor with x^n - 1 exactly if e divides n.

A polynomial is a list of coefficients, with the constant first and no zeros at its end.
"""

from collections.abc import Mapping, Sequence
from math import prod

from revca._proofs.checkers.claim import Terms, require, require_claim
from revca._proofs.checkers.primes import prime_factors

Polynomial = list[int]
# For each large prime q: a number of order q - 1, and the prime factors of q - 1 (Pratt 1975).
Certificates = Mapping[int, tuple[int, Sequence[int]]]
# A factor, and the prime factors of its order, with repeats.
Factor = tuple[Polynomial, Sequence[int]]
# A prime below this needs no certificate.
TRIAL_DIVISION = 10**10


def is_prime(q: int, certificates: Certificates) -> bool:
    if q < TRIAL_DIVISION:
        return prime_factors(q) == [q]
    root, primes = certificates[q]
    has_order = pow(root, q - 1, q) == 1 and all(pow(root, (q - 1) // r, q) != 1 for r in primes)
    return prod(primes) == q - 1 and has_order and all(is_prime(r, certificates) for r in primes)


def trimmed(coefficients: Sequence[int], p: int) -> Polynomial:
    found = [c % p for c in coefficients]
    while found and not found[-1]:
        found.pop()
    return found


def times(f: Polynomial, g: Polynomial, p: int) -> Polynomial:
    """The product, from that of two integers that have the coefficients as wide digits."""
    size = (len(f) * p * p).bit_length() // 8 + 1
    a, b = (int.from_bytes(b"".join(c.to_bytes(size, "big") for c in h), "big") for h in (f, g))
    data = (a * b).to_bytes(size * max(len(f) + len(g) - 1, 0), "big")
    return trimmed(
        [int.from_bytes(data[i : i + size], "big") for i in range(0, len(data), size)], p
    )


def remainder(f: Polynomial, g: Polynomial, p: int) -> Polynomial:
    f, inverse = list(f), pow(g[-1], -1, p)
    for start in reversed(range(len(f) - len(g) + 1)):
        if c := f[start + len(g) - 1] * inverse % p:
            f[start : start + len(g)] = [a - c * b for a, b in zip(f[start:], g, strict=False)]
    return trimmed(f, p)


def shared_degree(g: Polynomial, n: int, p: int) -> int:
    """The degree of the greatest common divisor of g and x^n - 1."""
    power = [1]
    for bit in f"{n:b}":
        power = remainder([0] * int(bit) + times(power, power, p), g, p)
    f = trimmed([sum(power[:1]) - 1, *power[1:]], p)
    while f:
        g, f = f, remainder(g, f, p)
    return len(g) - 1


def check_linear_rings(
    states: int,
    weights: Mapping[int, int],
    factors: Mapping[int, Sequence[Factor]],
    certificates: Certificates,
    claim: Terms,
) -> None:
    orders = set()
    for p in prime_factors(states):
        offsets = [offset for offset, weight in weights.items() if weight % p]
        if not offsets:
            orders.add(1)
            continue
        span = range(min(offsets), max(offsets) + 1)
        polynomial = trimmed([weights.get(offset, 0) for offset in span], p)
        whole = polynomial[-1:]
        for coefficients, primes in factors[p]:
            factor, order = trimmed(coefficients, p), prod(primes)
            require(all(is_prime(q, certificates) for q in primes), "an order's factors are prime")
            divides = 0 < len(factor) - 1 == shared_degree(factor, order, p)
            is_least = not any(shared_degree(factor, order // q, p) for q in set(primes))
            require(divides and is_least, f"a factor mod {p} has the order {order}")
            whole = times(whole, factor, p)
            orders.add(order)
        require(whole == polynomial, f"the factors mod {p} multiply to the rule's polynomial")
    print(f"A ring is irreversible exactly if n is a multiple of one of {sorted(orders)}.")
    require_claim(claim, Terms("", {order: {0} for order in orders}))
