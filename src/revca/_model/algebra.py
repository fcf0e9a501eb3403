"""What a map is computed with, when its cells are symbols and not numbers."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

Value = TypeVar("Value")


class Algebra(Protocol[Value]):
    """Arithmetic mod the number of states, on gates, decision diagrams or polynomials."""

    def constant(self, state: int) -> Value: ...

    def add(self, first: Value, second: Value) -> Value: ...

    def multiply(self, first: Value, second: Value) -> Value: ...

    def choose(self, index: Value, options: Sequence[Value]) -> Value:
        """options[index], where there is an option for each state."""
