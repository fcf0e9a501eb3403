"""Finite fields. An element is the number whose base-p digits are its coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.cycle_structure import polynomial_text

# Fields of up to this many elements look their products up.
_LARGEST_LISTED = 256


def digits(elements: Any, prime: int, degree: int) -> Array:
    """The coefficients of each element along a new last axis, the constant first."""
    found: Array = np.asarray(elements)[..., None] // prime ** np.arange(degree) % prime
    return found


def from_digits(coefficients: Array, prime: int) -> Array:
    """The inverse of `digits`, once the coefficients are reduced mod the prime."""
    elements: Array = coefficients % prime @ prime ** np.arange(coefficients.shape[-1])
    return elements


@dataclass(frozen=True)
class Field:
    """The polynomials mod a prime and an irreducible one, as an `Algebra` of whole arrays."""

    prime: int
    modulus: tuple[int, ...]
    """Its coefficients, from the constant to the leading 1."""

    @property
    def degree(self) -> int:
        return len(self.modulus) - 1

    @property
    def states(self) -> int:
        return int(self.prime**self.degree)

    def as_dict(self) -> dict[str, Any]:
        """As `Rule.parse` takes it. A prime field has no modulus to choose."""
        modulus = polynomial_text(list(self.modulus)) if self.degree > 1 else None
        return {"field": f"GF({self.states})", "modulus": modulus}

    def __str__(self) -> str:
        name, modulus = self.as_dict().values()
        return f"{name} mod {modulus}" if modulus else str(name)

    def constant(self, state: int) -> Any:
        return np.int64(state)

    def add(self, first: Any, second: Any) -> Any:
        if self.prime == 2:
            return first ^ second
        return from_digits(self._digits(first) + self._digits(second), self.prime)

    def negate(self, elements: Any) -> Any:
        return from_digits(-self._digits(elements), self.prime)

    def multiply(self, first: Any, second: Any) -> Any:
        if self.states <= _LARGEST_LISTED:
            return self._products[first, second]
        return self._product(first, second)

    def choose(self, index: Any, options: Sequence[Any]) -> Any:
        return sum((index == state) * option for state, option in enumerate(options))

    @cached_property
    def _products(self) -> Array:
        elements = np.arange(self.states)
        return self._product(elements[:, None], elements)

    def _product(self, first: Any, second: Any) -> Array:
        """The sum over i of digit i of `second`, times x**i * `first`."""
        shifted, factors = self._digits(first), self._digits(second)
        total = shifted * factors[..., :1]
        for power in range(1, self.degree):
            shifted = shifted @ self._times_x % self.prime
            total += shifted * factors[..., power, None]
        return from_digits(total, self.prime)

    @cached_property
    def _times_x(self) -> Array:
        """The companion matrix of the modulus."""
        matrix = np.eye(self.degree, k=1, dtype=np.int64)
        matrix[-1] = np.negative(self.modulus[:-1])
        return matrix

    def _digits(self, elements: Any) -> Array:
        return digits(elements, self.prime, self.degree)
