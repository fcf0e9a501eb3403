"""Local maps given by a formula, held as a postfix program so that nothing recurses."""

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np

from revca._model.algebra import Algebra, Value
from revca._model.arrays import Array
from revca._model.limits import power_exceeds, require_table
from revca._model.local_maps import AffineMap, Cells, LocalMap, affine_from_table
from revca._model.residues import prime_powers

# "cell" and "number" push a value; the next three change the top one; the rest join two.
Operation = Literal["cell", "number", "power", "not", "negate", "add", "subtract", "multiply", "or"]
Instruction: TypeAlias = tuple[Operation, int]
ADD: Instruction = ("add", 0)
MULTIPLY: Instruction = ("multiply", 0)
OR: Instruction = ("or", 0)
NOT: Instruction = ("not", 0)

_Monomial: TypeAlias = frozenset[tuple[int, int]]
_Polynomial: TypeAlias = dict[_Monomial, int]

_SMALL_TABLE = 1 << 16
_EXPANSION_BUDGET = 300_000


class FormulaMap(LocalMap):
    def __init__(self, states: int, size: int, program: Sequence[Instruction]) -> None:
        super().__init__(states, size)
        self.program = tuple(program)

    def evaluate(self, cells: Cells) -> Array:
        states = self.states
        if states == 2:
            kind: type = np.uint8
            add, multiply = operator.xor, operator.and_
        else:
            kind = np.int64
            add, multiply = (lambda a, b: (a + b) % states), (lambda a, b: a * b % states)
        result = self._run(lambda i: cells(i).astype(kind), kind, add, multiply)
        return np.broadcast_to(result, cells(0).shape)

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        return self._run(cell, algebra.constant, algebra.add, algebra.multiply)

    @cached_property
    def places(self) -> list[int]:
        return sorted({place for operation, place in self.program if operation == "cell"})

    def _run(
        self,
        cell: Callable[[int], Value],
        number: Callable[[int], Value],
        add: Callable[[Value, Value], Value],
        multiply: Callable[[Value, Value], Value],
    ) -> Value:
        """The program's value in any ring. Logic occurs only with two states."""
        stack: list[Value] = []
        for operation, argument in self.program:
            if operation == "cell":
                value = cell(argument)
            elif operation == "number":
                value = number(argument % self.states)
            elif operation == "not":
                value = add(stack.pop(), number(1))
            elif operation == "negate":
                value = multiply(stack.pop(), number(self.states - 1))
            elif operation == "or":
                neither = multiply(add(stack.pop(), number(1)), add(stack.pop(), number(1)))
                value = add(neither, number(1))
            elif operation == "power":
                base, value = stack.pop(), number(1)
                for bit in f"{argument:b}":
                    value = multiply(value, value)
                    value = multiply(value, base) if bit == "1" else value
            else:
                second, first = stack.pop(), stack.pop()
                if operation == "subtract":
                    second = multiply(second, number(self.states - 1))
                value = multiply(first, second) if operation == "multiply" else add(first, second)
            stack.append(value)
        return stack.pop()

    def _find_affine(self) -> AffineMap | None:
        places = self.places
        if power_exceeds(self.states, len(places), _SMALL_TABLE):
            if self._bends():
                return None
            algebra = _Polynomials(self.states)
            try:
                terms = self._run(algebra.cell, algebra.number, algebra.add, algebra.multiply)
            except _TooManyTermsError:
                pass
            else:
                # Reduced polynomials are unique only for a prime number of states.
                if (found := algebra.as_affine(terms, self.size)) or algebra.is_field:
                    return found
            require_table(self.states, len(places))
        table = self.table if len(places) == self.size else self.tabulate(places)
        return affine_from_table(table, self.states, self.size, places)

    def _bends(self) -> bool:
        """Whether a few rows show f(a + b) + f(0) != f(a) + f(b), which no affine map has."""
        rng, index = np.random.default_rng(0), {place: i for i, place in enumerate(self.places)}
        a, b = rng.integers(self.states, size=(2, len(index), 16))
        # A long product is 0 on nearly every row, so two rows are aimed at one.
        a[:, 0], a[:, 1] = self.states - 1, self._likeliest_row(index)
        rows = np.stack([(a + b) % self.states, 0 * a, a, b], axis=1)
        outputs = self.evaluate(lambda place: rows[index.get(place, 0)]).astype(np.int64)
        return bool(((outputs[0] + outputs[1] - outputs[2] - outputs[3]) % self.states).any())

    def _likeliest_row(self, index: dict[int, int]) -> Array:
        """Each cell is 0 if it is ever complemented, and else 1."""
        row = np.ones(len(index), np.int64)
        for one, other in pairwise(self.program):
            if one[0] == "cell" and other in (NOT, ("number", 1)):
                row[index[one[1]]] = 0
            elif one == ("number", 1) and other[0] == "cell":
                row[index[other[1]]] = 0
        return row


class _TooManyTermsError(Exception):
    pass


class _Polynomials:
    """Polynomials mod `states`. A monomial is a set of (place, exponent) pairs."""

    def __init__(self, states: int) -> None:
        self.states = states
        self.is_field = states in prime_powers(states)
        self.budget = _EXPANSION_BUDGET

    def cell(self, place: int) -> _Polynomial:
        return {frozenset([(place, 1)]): 1}

    def number(self, value: int) -> _Polynomial:
        return {frozenset(): value} if value else {}

    def add(self, first: _Polynomial, second: _Polynomial) -> _Polynomial:
        # The smaller is added into the larger, which no one else holds, so a long sum is linear.
        smaller, total = sorted((first, second), key=len)
        for monomial, coefficient in list(smaller.items()):
            self._accumulate(total, monomial, coefficient)
        return total

    def multiply(self, first: _Polynomial, second: _Polynomial) -> _Polynomial:
        self.budget -= len(first) * len(second)
        if self.budget < 0:
            raise _TooManyTermsError
        product: _Polynomial = {}
        for one, a in first.items():
            for other, b in second.items():
                exponents = Counter(dict(one))
                exponents.update(dict(other))
                # Fermat: x**p = x.
                monomial = frozenset(
                    (place, (power - 1) % (self.states - 1) + 1 if self.is_field else power)
                    for place, power in exponents.items()
                )
                self._accumulate(product, monomial, a * b)
        return product

    def as_affine(self, terms: _Polynomial, size: int) -> AffineMap | None:
        weights = {}
        for monomial, coefficient in terms.items():
            if sum(power for _, power in monomial) > 1:
                return None
            for place, _ in monomial:
                weights[place] = coefficient
        return AffineMap(self.states, size, weights, terms.get(frozenset(), 0))

    def _accumulate(self, terms: _Polynomial, monomial: _Monomial, coefficient: int) -> None:
        if total := (terms.pop(monomial, 0) + coefficient) % self.states:
            terms[monomial] = total
