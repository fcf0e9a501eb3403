"""A table as a polynomial mod a prime (its algebraic normal form), and that as a short formula."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, reduce
from operator import or_
from typing import NamedTuple, TypeAlias

import numpy as np

from revca._core.model.arrays import Array, cell_type, moebius
from revca._core.model.digits import words_as_cells
from revca._core.model.formula_map import ADD, MULTIPLY, NOT, FormulaMap, Instruction, joined
from revca._core.model.gates import gates_of_map
from revca._core.model.local_maps import MOST_COMPACT_ENTRIES, LocalMap, MovedMap, TableMap
from revca._core.model.residues import is_prime
from revca._runtime.progress import report

_Terms: TypeAlias = dict[int, int]  # Each monomial's coefficient.

# Larger fields would need a large Vandermonde matrix.
_LARGEST_FIELD = 256
# Past this many terms, factoring is slow and will hardly give a short formula.
_MOST_FACTORED_TERMS = 1 << 17
# Beyond this a polynomial has more gates than any compact table's diagram.
_LONGEST_CANONICAL_FORMULA = 2000
# With more states a diagram costs far more clauses than the formula that was typed.
_MOST_DIAGRAM_STATES = 4


def with_fewest_gates(local: LocalMap) -> LocalMap:
    """The same map with few gates. Where it has a small table, they depend on that alone."""
    if affine := local.affine:
        return affine
    compact = local.compact
    if compact is None or len(compact.table) > MOST_COMPACT_ENTRIES:
        return local
    if local.states > _MOST_DIAGRAM_STATES and not has_polynomials(local.states):
        return local
    inner = _fewest_gates(local.states, compact.size, compact.table.tobytes())
    return MovedMap(inner, dict(enumerate(local.places)), local.size)


@lru_cache(maxsize=1024)
def _fewest_gates(states: int, size: int, outputs: bytes) -> LocalMap:
    table = np.frombuffer(outputs, cell_type(states))
    programs = formulas(table, states, size, _LONGEST_CANONICAL_FORMULA)
    maps = [*(FormulaMap(states, size, each) for each in programs), TableMap(states, size, table)]
    return min(maps, key=gates_of_map)


def formulas(table: Array, states: int, size: int, longest: int) -> Iterator[list[Instruction]]:
    """The table's polynomial in a few forms, of those that have about `longest` instructions."""
    if not has_polynomials(states):
        return
    found = coefficients(table, states)
    monomials = np.flatnonzero(found).tolist()
    if states > 2:
        if len(monomials) * size <= 4 * longest:
            yield _expanded(found, states, size)
    elif len(monomials) <= _MOST_FACTORED_TERMS:
        for highest_first in (True, False):
            factoring = Factoring(lambda bit: size - 1 - bit, 1, highest_first, longest)
            with suppress(TooLongError):
                yield factoring.program(dict.fromkeys(monomials, 1))


def _expanded(found: Array, states: int, size: int) -> list[Instruction]:
    words = np.flatnonzero(found)[::-1]
    terms = []
    for word, powers in zip(words, words_as_cells(words, states, size).tolist(), strict=True):
        factors: list[list[Instruction]] = [
            [("cell", place), ("power", power)] if power > 1 else [("cell", place)]
            for place, power in enumerate(powers)
            if power
        ]
        if found[word] > 1 or not factors:
            factors.insert(0, [("number", int(found[word]))])
        terms.append(joined(factors, MULTIPLY))
    return joined(terms, ADD)


def has_polynomials(states: int) -> bool:
    return states <= _LARGEST_FIELD and is_prime(states)


def coefficients(table: Array, states: int) -> Array:
    """A table's polynomial: entry w belongs to the monomial whose exponents are the digits of w.

    It interpolates one cell at a time, which for two states is the Möbius transform. With two
    states the entries may be words, whose bits are transformed side by side.

    `table` is [entry] or [entry, rule]. For n cells it takes n passes over it.
    """
    if states == 2:
        return moebius(table.copy())
    # f(x) is the sum over a of f(a) * (1 - (x - a)**(p - 1)), and (x - a)**(p - 1) is the sum
    # over k of a**(p - 1 - k) * x**k.
    field = range(states)
    matrix = np.array([[(k == 0) - pow(a, states - 1 - k, states) for a in field] for k in field])
    return _along_each_cell(matrix, table, states)


def evaluated(polynomial: Array, states: int) -> Array:
    """The table of a polynomial: the inverse of `coefficients`."""
    if states == 2:
        return moebius(polynomial.copy())
    powers = np.array([[pow(a, k, states) for k in range(states)] for a in range(states)])
    return _along_each_cell(powers, polynomial, states)


def _along_each_cell(matrix: Array, table: Array, states: int) -> Array:
    found, weight = table.copy(), table.size // len(table)
    while weight < table.size:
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

    place: Callable[[int], int]
    """The cell that each bit of a monomial stands for."""
    one: int
    """The coefficient that need not be written."""
    highest_first: bool
    longest: int

    def program(self, terms: _Terms) -> list[Instruction]:
        """Raises TooLongError past `longest` instructions."""
        program: list[Instruction] = []
        self._write(terms, program)
        return program

    def _write(self, terms: _Terms, program: list[Instruction]) -> None:
        start = len(program)
        while any(monomial.bit_count() > 1 for monomial in terms):
            variables = reduce(or_, terms)
            highest, lowest = 1 << (variables.bit_length() - 1), variables & -variables
            bit = highest if self.highest_first else lowest
            factor = {m ^ bit: c for m, c in terms.items() if m & bit}
            terms = {m: c for m, c in terms.items() if not m & bit}
            # x * f + g = (x + 1) * f + (f + g), which is shorter if f cancels more than it adds.
            shared = [m for m, c in factor.items() if terms.get(m) == c] if any(factor) else []
            negated = len(shared) > sum(m not in terms for m in factor)
            if negated:
                terms = {m: c for m in terms | factor if (c := terms.get(m, 0) ^ factor.get(m, 0))}
            self._write_term(bit, negated, factor, program, start)
        for bit in sorted(filter(None, terms), reverse=self.highest_first):
            self._write_term(bit, False, {0: terms[bit]}, program, start)
        if len(program) == start:
            program.append(("number", terms.get(0, 0)))
        elif 0 in terms:
            program += [NOT] if terms[0] == self.one else [("number", terms[0]), ADD]

    def _write_term(
        self, bit: int, negated: bool, factor: _Terms, program: list[Instruction], start: int
    ) -> None:
        is_first = len(program) == start
        program.append(("cell", self.place(bit.bit_length() - 1)))
        if negated:
            program.append(NOT)
        if factor != {0: self.one}:
            self._write(factor, program)
            program.append(MULTIPLY)
        if not is_first:
            program.append(ADD)
        if len(program) > self.longest:
            raise TooLongError
        if len(factor) > 1024:
            report("Factoring a polynomial")
