"""A table as a polynomial mod a prime (its algebraic normal form), and that as a short formula."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from revca._model.arrays import Array, moebius
from revca._model.expression import ADD, MULTIPLY, NOT
from revca._model.progress import report
from revca._model.residues import prime_powers

# Larger fields would need a large Vandermonde matrix.
_LARGEST_FIELD = 256


def has_polynomials(states: int) -> bool:
    return states <= _LARGEST_FIELD and states in prime_powers(states)


def coefficients(table: Array, states: int) -> Array:
    """Entry w belongs to the monomial whose exponents are the digits of w.

    It interpolates one cell at a time, which for two states is the Möbius transform. With two
    states the entries may be words, whose bits are transformed side by side.

    For n cells it takes n passes over the table.
    """
    if states == 2:
        return moebius(table.copy())
    found, weight = table.copy(), 1
    # f(x) is the sum over a of f(a) * (1 - (x - a)**(p - 1)), and (x - a)**(p - 1) is the sum
    # over k of a**(p - 1 - k) * x**k.
    field = range(states)
    matrix = np.array([[(k == 0) - pow(a, states - 1 - k, states) for a in field] for k in field])
    while weight < len(table):
        cube = found.reshape(-1, states, weight)
        cube[...] = matrix @ cube % states
        weight *= states
    return found


def degree(table: Array, states: int) -> int:
    """The highest total degree of a monomial, or 0 if there is none."""
    words = np.flatnonzero(coefficients(table, states))
    if states == 2:
        return int(np.bitwise_count(words).max(initial=0))
    total = np.zeros_like(words)
    while words.any():
        words, digits = np.divmod(words, states)
        total += digits
    return int(total.max(initial=0))


class TooLongError(Exception):
    """A program has outgrown `Factoring.longest`."""


class Factoring(NamedTuple):
    """Writes a polynomial over two states as a postfix program, by Horner's rule.

    Where it saves terms, a factor x becomes x + 1 (Davio's two expansions). A monomial is an
    integer with a bit for each variable, and a coefficient is 1 or a mask.
    """

    variable: Callable[[int], list[Any]]
    constant: Callable[[int], Any]
    one: int
    """The coefficient that need not be written."""
    highest_first: bool
    longest: int

    def program(self, terms: dict[int, int]) -> list[Any]:
        """Raises TooLongError past `longest` instructions."""
        program: list[Any] = []
        self._write(terms, program)
        return program

    def _write(self, terms: dict[int, int], program: list[Any]) -> None:
        start = len(program)
        while (variables := reduce(or_, terms, 0)) and any(m & m - 1 for m in terms):
            bit = 1 << variables.bit_length() - 1 if self.highest_first else variables & -variables
            factor = {m ^ bit: c for m, c in terms.items() if m & bit}
            terms = {m: c for m, c in terms.items() if not m & bit}
            shared = [m for m, c in factor.items() if terms.get(m) == c] if any(factor) else []
            negated = len(shared) > sum(m not in terms for m in factor)
            if negated:
                terms = {m: c for m in terms | factor if (c := terms.get(m, 0) ^ factor.get(m, 0))}
            self._term(bit, negated, factor, program, start)
        for bit in sorted(filter(None, terms), reverse=self.highest_first):
            self._term(bit, False, {0: terms[bit]}, program, start)
        if len(program) == start:
            program.append(self.constant(terms.get(0, 0)))
        elif 0 in terms:
            program += [NOT] if terms[0] == self.one else [self.constant(terms[0]), ADD]

    def _term(
        self, bit: int, negated: bool, factor: dict[int, int], program: list[Any], start: int
    ) -> None:
        joined = len(program) > start
        program += self.variable(bit.bit_length() - 1) + [NOT] * negated
        if factor != {0: self.one}:
            self._write(factor, program)
            program.append(MULTIPLY)
        program += [ADD] * joined
        if len(program) > self.longest:
            raise TooLongError
        if len(factor) > 1024:
            report("Writing the inverse")
