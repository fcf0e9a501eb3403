"""Periodic sets of integers as unions of residue classes, in one canonical form."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations
from math import gcd, lcm, prod
from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.digits import abbreviate, digits_of, number_of
from revca._runtime.limits import exceeded, limit, require_memory


class Residues(NamedTuple):
    """The n for which bit n % modulus of `mask` is set. A mask of 1 means the multiples."""

    modulus: int
    mask: int = 1

    @staticmethod
    def from_flags(flags: Array) -> "Residues":
        """The n for which flags[n % len(flags)] is true."""
        return Residues(len(flags), number_of(flags, 2))

    def holds(self, n: int) -> bool:
        return bool(self.mask >> (n % self.modulus) & 1)

    def members(self) -> Array:
        """The residues, in order."""
        return np.flatnonzero(digits_of(self.mask, 2, self.mask.bit_length()))


def covered(classes: Iterable[Residues], count: int) -> Array:
    """For each n in range(count), whether some class holds it."""
    flags = np.zeros(count, np.bool_)
    for modulus, mask in classes:
        flags |= np.resize(digits_of(mask, 2, min(modulus, count)), count).view(np.bool_)
    return flags


def canonical_union(classes: Iterable[Residues]) -> tuple[Residues, ...]:
    """The one form of a union of classes, in which the lcm of the moduli is the least period.

    Classes with coprime moduli constrain n independently (Chinese remainder theorem), so each
    group linked by common factors is reduced alone. Sets of multiples need no expansion: when no
    modulus divides another, their lcm is the least period (by Dirichlet's theorem, a period P
    makes gcd(q, P) a multiple of some modulus, for each modulus q).

    >>> canonical_union([Residues(4, 0b0101), Residues(6)])
    (Residues(modulus=2, mask=1),)
    """
    distinct = {item for item in classes if item.mask}
    multiples = _multiples_of(item.modulus for item in distinct if item.mask == 1)
    if any(item.mask.bit_count() == item.modulus for item in distinct):
        return (Residues(1),)
    others = [
        item
        for item in distinct
        if item.mask != 1 and not any(_within(item, other.modulus) for other in multiples)
    ]
    reduced: list[Residues] = []
    for group in _linked(multiples + others):
        if all(item.mask == 1 for item in group):
            reduced += group
            continue
        flags = _expand(group)
        if flags.all():
            return (Residues(1),)
        for factor in _independent_factors(shortest_cycle(flags)):
            reduced += _as_multiples(factor) or [Residues.from_flags(factor)]
    return tuple(sorted(reduced))


def prime_powers(number: int) -> dict[int, int]:
    """Each prime factor of a small number, with its highest power that divides the number."""
    found: dict[int, int] = {}
    prime = 2
    while number > 1:
        if prime * prime > number:
            prime = number
        while number % prime == 0:
            found[prime] = found.get(prime, 1) * prime
            number //= prime
        prime += 1
    return found


@lru_cache(maxsize=64)
def is_prime(number: int) -> bool:
    return number in prime_powers(number)


def _multiples_of(moduli: Iterable[int]) -> list[Residues]:
    """The multiples of these moduli, without those that a smaller one divides."""
    kept: list[int] = []
    for modulus in sorted(moduli):
        if all(modulus % smaller for smaller in kept):
            kept.append(modulus)
    return [Residues(modulus) for modulus in kept]


def _within(item: Residues, divisor: int) -> bool:
    """Whether the class holds only multiples of `divisor`."""
    return item.modulus % divisor == 0 and not (item.members() % divisor).any()


def _linked(classes: list[Residues]) -> list[list[Residues]]:
    """The classes in groups, joined wherever two moduli have a common factor."""
    groups: list[list[Residues]] = []
    for item in classes:
        merged, apart = [item], []
        for group in groups:
            if any(gcd(item.modulus, other.modulus) > 1 for other in group):
                merged += group
            else:
                apart.append(group)
        groups = [*apart, merged]
    return groups


def _expand(group: list[Residues]) -> Array:
    period = lcm(*(item.modulus for item in group))
    # A class that is already spelled out costs nothing more to expand.
    if period > max(16 * limit("max_period"), *(item.mask.bit_length() for item in group)):
        raise exceeded(
            "max_period",
            f"the period divides {abbreviate(period)}, and finding the least one means "
            "writing out that many terms, over 16 times the limit",
        )
    require_memory(4 * period, "finding the least period")
    return covered(group, period)


def shortest_cycle(flags: Array) -> Array:
    """The shortest start of `flags` that repeats to give all of it."""
    for prime in prime_powers(len(flags)):
        while len(flags) % prime == 0:
            rows = flags.reshape(prime, -1)
            if (rows != rows[0]).any():
                break
            flags = rows[0]
    return flags


def _independent_factors(flags: Array) -> list[Array]:
    """Split a cycle into as many cycles of coprime lengths as have it for their union."""
    powers = list(prime_powers(len(flags)).values())
    free = np.count_nonzero(~flags)
    for count in range(1, len(powers) // 2 + 1):
        for part in map(prod, combinations(powers, count)):
            one = np.asarray(flags.reshape(-1, part).all(axis=0))
            other = np.asarray(flags.reshape(-1, len(flags) // part).all(axis=0))
            if np.count_nonzero(~one) * np.count_nonzero(~other) == free:
                return _independent_factors(one) + _independent_factors(other)
    return [flags]


def _as_multiples(flags: Array) -> list[Residues] | None:
    """The cycle as the multiples of some moduli, if it is that."""
    period = len(flags)
    members = np.flatnonzero(flags[1:]) + 1
    moduli = _multiples_of([*members[period % members == 0].tolist(), period])
    return moduli if np.array_equal(covered(moduli, period), flags) else None
