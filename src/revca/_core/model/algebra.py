"""What a map is computed with, when its cells are symbols or whole arrays."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np

from revca._core.model.residues import is_prime

Value = TypeVar("Value")
# A monomial is a set of (place, exponent) pairs.
Monomial: TypeAlias = frozenset[tuple[int, int]]
Polynomial: TypeAlias = dict[Monomial, int]

_MOST_EXPANDED_TERMS = 300_000


class Algebra(Protocol[Value]):
    """Arithmetic mod the number of states, on gates, decision diagrams, arrays or polynomials."""

    def constant(self, state: int) -> Value: ...

    def add(self, first: Value, second: Value) -> Value: ...

    def multiply(self, first: Value, second: Value) -> Value: ...

    def choose(self, index: Value, options: Sequence[Value]) -> Value:
        """options[index], where there is an option for each state."""


class Arrays:
    """The algebra of whole arrays of states, of the type `kind`."""

    def __init__(self, states: int) -> None:
        self.states = states
        self.kind = np.uint8 if states == 2 else np.int64

    def constant(self, state: int) -> Any:
        return self.kind(state)

    def add(self, first: Any, second: Any) -> Any:
        return first ^ second if self.states == 2 else (first + second) % self.states

    def multiply(self, first: Any, second: Any) -> Any:
        return first & second if self.states == 2 else first * second % self.states

    def choose(self, index: Any, options: Sequence[Any]) -> Any:
        return sum((index == state) * option for state, option in enumerate(options))


class TooManyTermsError(Exception):
    """A polynomial is not worth expanding."""


class Polynomials:
    """The algebra of polynomials mod `states`, within a budget of terms.

    Unless values are `shared`, each is used once, and a sum is made in its larger operand.
    """

    def __init__(self, states: int, *, shared: bool) -> None:
        self.states = states
        self.is_field = is_prime(states)
        self._shared = shared
        self._budget = _MOST_EXPANDED_TERMS

    def cell(self, place: int) -> Polynomial:
        return {frozenset([(place, 1)]): 1}

    def constant(self, state: int) -> Polynomial:
        return {frozenset(): state} if state else {}

    def add(self, first: Polynomial, second: Polynomial) -> Polynomial:
        smaller, larger = sorted((first, second), key=len)
        total = larger.copy() if self._shared else larger
        for monomial, coefficient in list(smaller.items()):
            self._accumulate(total, monomial, coefficient)
        return total

    def multiply(self, first: Polynomial, second: Polynomial) -> Polynomial:
        self._budget -= len(first) * len(second)
        if self._budget < 0:
            raise TooManyTermsError
        product: Polynomial = {}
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

    def choose(self, index: Polynomial, options: Sequence[Polynomial]) -> Polynomial:
        raise TooManyTermsError

    def _accumulate(self, terms: Polynomial, monomial: Monomial, coefficient: int) -> None:
        if total := (terms.pop(monomial, 0) + coefficient) % self.states:
            terms[monomial] = total
