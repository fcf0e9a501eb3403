"""Answers for one linear or affine rule over Z_s, from its polynomial.

Such a rule is reversible exactly when it is so modulo each prime that divides s. On a ring, n
fails exactly when the rule's polynomial shares a factor with x**n - 1.
"""

from collections.abc import Iterator
from itertools import islice
from math import gcd

import numpy as np

from revca._methods.linear.edges import Band
from revca._methods.linear.polynomials import (
    factors_of,
    irreducible_order,
    primes_of,
    reduced,
    x_to_the,
)
from revca._methods.linear.system import system_of
from revca._model.arrays import Array
from revca._model.automaton import Automaton
from revca._model.errors import LimitError
from revca._model.limits import Trial
from revca._model.local_maps import AffineMap
from revca._model.residues import Residues
from revca._model.sequence import (
    ReversibilitySequence,
    from_classes,
    from_finite,
    intersection,
)

_NEVER = from_finite("")


def sequence(rule: Automaton) -> ReversibilitySequence:
    """The n that are reversible modulo every prime.

    On a ring, n fails when it is a multiple of the order of an irreducible factor, so the cost is
    that of `irreducible_order`. With edges it is that of `Band.sequence`.
    """
    found, refusals = [], []
    for prime in primes_of(rule.states):
        with Trial() as trial:
            found.append(_sequence_mod(prime, rule))
        if trial.refusal:
            refusals.append(trial.refusal)
    try:
        together = intersection(found)
    except LimitError as refusal:
        refusals.append(refusal)
    else:
        if not refusals:
            return together
        # One prime may leave only finitely many n, and then no period is needed.
        if together.moduli == (1,):
            return from_finite(_terms(rule, together.preperiod))
    raise refusals[0]


def is_reversible(rule: Automaton, n: int) -> bool:
    """Decide one n, in O(log n) products of polynomials for each prime and with no factoring."""
    local = _affine(rule)
    for prime in primes_of(rule.states):
        if rule.boundary.is_ring:
            polynomial, _ = reduced(local, prime)
            if not polynomial or polynomial.gcd(x_to_the(n, polynomial) - 1).degree() > 0:
                return False
        elif not Band.of(local, rule.left, rule.boundary, prime).is_reversible(n):
            return False
    return True


def collision(rule: Automaton, n: int) -> Array:
    """For an irreversible n: two rows with one image."""
    system = system_of(_affine(rule), rule.left, rule.boundary, np.zeros((1, n), np.int64))
    return np.array(list(islice(system.solutions(0), 2)))


def garden_of_eden(rule: Automaton, image: Array) -> Array:
    """For an irreversible n. Every image obeys a relation, which one changed cell breaks."""
    zeros = np.zeros((1, len(image)), np.int64)
    _, relation = islice(
        system_of(_affine(rule), rule.left, rule.boundary, zeros, True).solutions(0), 2
    )
    orphan, cell = image.copy(), np.flatnonzero(relation)[0]
    orphan[cell] = (int(orphan[cell]) + 1) % rule.states
    return orphan


def preimages(rule: Automaton, targets: Array) -> list[tuple[int, Iterator[Array]]]:
    """For each row of `targets`, how many rows step to it, and those rows."""
    offset = rule.step(np.zeros_like(targets[0])).astype(np.int64)
    system = system_of(_affine(rule), rule.left, rule.boundary, (targets - offset) % rule.states)
    count = system.multiplicity
    return [
        (count if solvable else 0, system.solutions(side))
        for side, solvable in enumerate(system.solvable)
    ]


def is_surjective(local: AffineMap) -> bool:
    """On the infinite line: no prime of s may divide every weight (Ito, Osato and Nasu 1983)."""
    return gcd(local.states, *local.coefficients) == 1


def is_injective(local: AffineMap) -> bool:
    """On the infinite line: mod each prime, it reads just one cell (Ito, Osato and Nasu 1983)."""
    return all(
        sum(value % prime != 0 for value in local.coefficients) == 1
        for prime in primes_of(local.states)
    )


def ring_inverse(rule: Automaton, n: int) -> tuple[dict[int, int], int]:
    """For a reversible n: the inverse's coefficients by offset mod n, and its constant."""
    targets = np.zeros((2, n), np.int64)
    targets[1, 0] = 1
    base, response = (next(rows).astype(np.int64) for _, rows in preimages(rule, targets))
    response = (response - base) % rule.states
    coefficients = {-int(cell) % n: int(response[cell]) for cell in np.flatnonzero(response)}
    return coefficients, int(base[0])


def line_inverse(rule: Automaton) -> tuple[dict[int, int], int]:
    """For an injective rule: the inverse's coefficients by offset, and its constant.

    Modulo p**k the rule is a shift times (1 + a multiple of p), whose inverse is a geometric
    series of k terms. A ring that is wide enough to hold it has the same inverse.
    """
    reach = 2 * rule.size * rule.states.bit_length()
    coefficients, constant = ring_inverse(rule, 2 * reach + 1)
    centred = {(offset + reach) % (2 * reach + 1) - reach: c for offset, c in coefficients.items()}
    return centred, constant


def _sequence_mod(prime: int, rule: Automaton) -> ReversibilitySequence:
    polynomial, _ = reduced(_affine(rule), prime)
    if not polynomial:
        return _NEVER
    if not rule.boundary.is_ring:
        return Band.of(_affine(rule), rule.left, rule.boundary, prime).sequence()
    if not polynomial(1):
        return _NEVER
    factors = factors_of(polynomial)
    return from_classes("", [Residues(irreducible_order(factor)) for factor, _ in factors])


def _terms(rule: Automaton, count: int) -> str:
    return "".join("1" if is_reversible(rule, n) else "0" for n in range(1, count + 1))


def _affine(rule: Automaton) -> AffineMap:
    local = rule.local.affine
    assert local
    return local
