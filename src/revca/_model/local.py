"""Local maps: functions from a neighbourhood's cells to the next state."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from revca._model.arrays import Array, cell_type, frozen
from revca._model.errors import LimitError
from revca._model.limits import require_table
from revca._model.progress import spans

# Gives, for a place in the neighbourhood (0 is leftmost), that cell of many neighbourhoods.
Cells: TypeAlias = Callable[[int], Array]

_BLOCK = 1 << 15


class LocalMap(ABC):
    """A function of `size` cells. Only `table` costs states**size."""

    def __init__(self, states: int, size: int) -> None:
        self.states = states
        self.size = size

    @abstractmethod
    def evaluate(self, cells: Cells) -> Array:
        """The next states of many neighbourhoods at once."""

    @abstractmethod
    def _find_affine(self) -> "AffineMap | None": ...

    @property
    def affine(self) -> "AffineMap | None":
        """The same function as a weighted sum plus a constant, if that can be shown."""
        try:
            return self._settled_affine
        except LimitError:
            return None

    @cached_property
    def _settled_affine(self) -> "AffineMap | None":
        return self._find_affine()

    @cached_property
    def table(self) -> Array:
        """The outputs, indexed by the neighbourhood as a number, leftmost cell highest."""
        require_table(self.states, self.size)
        return frozen(self.tabulate(range(self.size)))

    def tabulate(self, places: Sequence[int]) -> Array:
        """The table over just these places, which must include all that the map reads."""
        count = self.states ** len(places)
        weights = {place: self.states**power for power, place in enumerate(reversed(places))}
        table = np.empty(count, cell_type(self.states))
        for start, stop in spans("Building the rule's table", count, _BLOCK):
            table[start:stop] = self._outputs(np.arange(start, stop), weights)
        return table

    def _outputs(self, words: Array, weights: dict[int, int]) -> Array:
        return self.evaluate(lambda place: words // weights[place] % self.states)


class TableMap(LocalMap):
    def __init__(self, states: int, size: int, table: Array) -> None:
        super().__init__(states, size)
        self.table = frozen(table)

    def evaluate(self, cells: Cells) -> Array:
        outputs: Array = self.table[neighbourhood_words(cells, self.states, self.size)]
        return outputs

    def _find_affine(self) -> "AffineMap | None":
        return affine_from_table(self.table, self.states, self.size, range(self.size))


class AffineMap(LocalMap):
    def __init__(self, states: int, coefficients: Sequence[int], constant: int = 0) -> None:
        super().__init__(states, len(coefficients))
        self.coefficients = tuple(value % states for value in coefficients)
        self.constant = constant % states

    def evaluate(self, cells: Cells) -> Array:
        total = np.full(cells(0).shape, self.constant, np.int64)
        for place, coefficient in enumerate(self.coefficients):
            if coefficient:
                total += cells(place) * np.int64(coefficient)
                # Small products cannot overflow their sum, and division is the slow part.
                if self.states > 1 << 20:
                    total %= self.states
        return total % self.states

    def _find_affine(self) -> "AffineMap":
        return self


class TotalisticMap(LocalMap):
    """The next state is outputs[sum of the cells]."""

    def __init__(self, states: int, size: int, outputs: Array) -> None:
        super().__init__(states, size)
        self.outputs = outputs

    def evaluate(self, cells: Cells) -> Array:
        outputs: Array = self.outputs[sum(cells(i).astype(np.int64) for i in range(self.size))]
        return outputs

    def _find_affine(self) -> AffineMap | None:
        rises: Array = np.mod(np.diff(self.outputs.astype(np.int64)), self.states)
        if (rises != rises[0]).any():
            return None
        return AffineMap(self.states, [int(rises[0])] * self.size, int(self.outputs[0]))


class PaddedMap(LocalMap):
    """`inner` with unused cells added: `before` of them on its left, the rest on its right."""

    def __init__(self, inner: LocalMap, before: int, size: int) -> None:
        super().__init__(inner.states, size)
        self.inner = inner
        self.before = before

    def evaluate(self, cells: Cells) -> Array:
        return self.inner.evaluate(lambda place: cells(place + self.before))

    def _find_affine(self) -> AffineMap | None:
        if (inner := self.inner.affine) is None:
            return None
        after = self.size - self.before - inner.size
        coefficients = (0,) * self.before + inner.coefficients + (0,) * after
        return AffineMap(self.states, coefficients, inner.constant)


def with_unused_cells(tables: Array, states: int, before: int, after: int) -> Array:
    """The tables, along the last axis, of the same maps with cells added that they ignore."""
    *others, entries = tables.shape
    wider = np.empty((*others, states**before, entries, states**after), tables.dtype)
    wider[...] = tables[..., None, :, None]
    return wider.reshape(*others, -1)


def neighbourhood_words(cells: Cells, states: int, size: int) -> Array:
    """Each neighbourhood as its index in a table."""
    words = cells(0).astype(np.int64)
    for place in range(1, size):
        words *= states
        words += cells(place)
    return words


def affine_from_table(
    table: Array, states: int, size: int, places: Sequence[int]
) -> AffineMap | None:
    """The affine map with this table over `places`, if there is one."""
    constant = table.item(0)
    weights = [table.item(states**power) - constant for power in range(len(places))]
    # Three entries turn away most other rules before any array is made.
    if len(places) > 1:
        highest = constant + (states - 1) * sum(weights)
        for back, less in ((1, 0), (2, weights[0]), (1 + states, weights[1])):
            if table.item(-back) != (highest - less) % states:
                return None
    # The entries below states**(k + 1) follow from those below states**k.
    expected = np.array([constant], table.dtype)
    wide = np.int16 if states <= 256 else np.int64
    for weight in weights:
        rises = np.arange(states) * weight % states
        sums = np.add.outer(rises.astype(wide), expected).ravel()
        expected = (sums % states).astype(table.dtype)
        if expected.tobytes() != table[: len(expected)].tobytes():
            return None
    coefficients = [0] * size
    for place, weight in zip(reversed(places), weights, strict=True):
        coefficients[place] = weight
    return AffineMap(states, coefficients, constant)
