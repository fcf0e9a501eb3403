"""Local maps given by a formula, held as a postfix program so that nothing recurses."""

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias, TypeVar

import numpy as np

from revca._model.arrays import Array
from revca._model.limits import power_exceeds, require_table
from revca._model.local import AffineMap, Cells, LocalMap, affine_from_table
from revca._model.residues import prime_powers

# "cell" and "number" push a value; "power" and "not" change the top one; the rest join two.
Operation = Literal["cell", "number", "power", "not", "add", "subtract", "multiply", "or"]
Instruction: TypeAlias = tuple[Operation, int]

_Value = TypeVar("_Value")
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
        return np.asarray(result)

    def _run(
        self,
        cell: Callable[[int], _Value],
        number: Callable[[int], _Value],
        add: Callable[[_Value, _Value], _Value],
        multiply: Callable[[_Value, _Value], _Value],
    ) -> _Value:
        """The program's value in any ring. Logic occurs only with two states."""
        stack: list[_Value] = []
        for operation, argument in self.program:
            if operation == "cell":
                value = cell(argument)
            elif operation == "number":
                value = number(argument % self.states)
            elif operation == "not":
                value = add(stack.pop(), number(1))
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
                if operation == "or":
                    value = add(value, multiply(first, second))
            stack.append(value)
        return stack.pop()

    def _find_affine(self) -> AffineMap | None:
        places = sorted({place for operation, place in self.program if operation == "cell"})
        if power_exceeds(self.states, len(places), _SMALL_TABLE):
            algebra = _Algebra(self.states)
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


class _TooManyTermsError(Exception):
    pass


class _Algebra:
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
        total = dict(first)
        for monomial, coefficient in second.items():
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
        coefficients = [0] * size
        for monomial, coefficient in terms.items():
            if sum(power for _, power in monomial) > 1:
                return None
            for place, _ in monomial:
                coefficients[place] = coefficient
        return AffineMap(self.states, coefficients, terms.get(frozenset(), 0))

    def _accumulate(self, terms: _Polynomial, monomial: _Monomial, coefficient: int) -> None:
        if total := (terms.pop(monomial, 0) + coefficient) % self.states:
            terms[monomial] = total
