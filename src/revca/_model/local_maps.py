"""Local maps: functions from a neighbourhood's cells to the next state."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from revca._model.algebra import Algebra, Value
from revca._model.arrays import Array, cell_type, frozen
from revca._model.errors import LimitError, TimeLimitError
from revca._model.limits import exceeded, limit, require_table
from revca._model.progress import report, spans

# Gives, for a place in the neighbourhood (0 is leftmost), that cell of many neighbourhoods.
Cells: TypeAlias = Callable[[int], Array]

_BLOCK = 1 << 15


class LocalMap(ABC):
    """A function of `size` cells. Only `table` costs states**size."""

    def __init__(self, states: int, size: int) -> None:
        self.states = states
        self.size = size
        self._affine: tuple[AffineMap | None] | None = None

    @abstractmethod
    def evaluate(self, cells: Cells) -> Array:
        """The next states of many neighbourhoods at once."""

    @abstractmethod
    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        """The next state as a symbol, given a symbol for the cell at each place."""

    @property
    @abstractmethod
    def places(self) -> Sequence[int]:
        """In order, the places that it reads. Its value may not depend on them all."""

    @abstractmethod
    def _find_affine(self) -> "AffineMap | None": ...

    @property
    def affine(self) -> "AffineMap | None":
        """The same function as a weighted sum plus a constant, if that can be shown."""
        try:
            return self._settled_affine()
        except TimeLimitError:
            raise
        except LimitError:
            return None

    def _settled_affine(self) -> "AffineMap | None":
        # Not a cached_property, whose lock costs as much as the test of a small table.
        self._affine = self._affine or (self._find_affine(),)
        return self._affine[0]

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
        return self.evaluate(lambda place: words // weights.get(place, 1) % self.states)


class TableMap(LocalMap):
    def __init__(self, states: int, size: int, table: Array) -> None:
        super().__init__(states, size)
        self.table = frozen(table)

    def evaluate(self, cells: Cells) -> Array:
        outputs: Array = self.table[neighbourhood_words(cells, self.states, self.size)]
        return outputs

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        values = [algebra.constant(state) for state in range(self.states)]
        for place, layer in zip(reversed(range(self.size)), self._layers, strict=True):
            index = cell(place)
            values = [algebra.choose(index, [values[i] for i in row]) for row in layer.tolist()]
        return values[0]

    @cached_property
    def places(self) -> list[int]:
        cubes = (self.table.reshape(self.states**i, self.states, -1) for i in range(self.size))
        return [
            place
            for place, cube in enumerate(cubes)
            # Most tables differ within their first entries, which spares a pass over the rest.
            if any((part != part[:, :1]).any() for part in (cube[:16, :, :16], cube))
        ]

    @cached_property
    def _layers(self) -> list[Array]:
        """From the last place back, the distinct subtables, as rows that index the layer before."""
        layers, numbers = [], self.table
        for _ in range(self.size):
            rows, numbers = numbers.reshape(-1, self.states), np.zeros(1, np.int64)
            for column in rows.T:
                keys = numbers * (int(column.max()) + 1) + column
                _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
            layers.append(rows[firsts])
        return layers

    def _find_affine(self) -> "AffineMap | None":
        return affine_from_table(self.table, self.states, self.size, range(self.size))


class AffineMap(LocalMap):
    """A constant plus weights[place] times each cell. No weight is 0."""

    def __init__(
        self, states: int, size: int, weights: Mapping[int, int], constant: int = 0
    ) -> None:
        super().__init__(states, size)
        self.weights = {p: weights[p] % states for p in sorted(weights) if weights[p] % states}
        self.constant = constant % states

    @staticmethod
    def listed(states: int, coefficients: Sequence[int], constant: int = 0) -> "AffineMap":
        return AffineMap(states, len(coefficients), dict(enumerate(coefficients)), constant)

    @cached_property
    def coefficients(self) -> tuple[int, ...]:
        return tuple(self.weights.get(place, 0) for place in range(self.size))

    @cached_property
    def places(self) -> list[int]:
        return list(self.weights)

    def evaluate(self, cells: Cells) -> Array:
        total = np.full(cells(0).shape, self.constant, np.int64)
        for place, weight in self.weights.items():
            total += cells(place) * np.int64(weight)
            # Small products cannot overflow their sum, and division is the slow part.
            if self.states > 1 << 20:
                total %= self.states
        return total % self.states

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        total = algebra.constant(self.constant)
        for place, weight in self.weights.items():
            total = algebra.add(total, algebra.multiply(algebra.constant(weight), cell(place)))
        return total

    def _find_affine(self) -> "AffineMap":
        return self


class TotalisticMap(LocalMap):
    """The next state is outputs[sum of the cells, each times its weight]."""

    def __init__(self, states: int, weights: Sequence[int], outputs: Array) -> None:
        super().__init__(states, len(weights))
        self.weights = tuple(weights)
        self.outputs = outputs

    def evaluate(self, cells: Cells) -> Array:
        total = np.zeros(cells(0).shape, np.int64)
        for place in self.places:
            total += cells(place) * np.int64(self.weights[place])
        outputs: Array = self.outputs[total]
        return outputs

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        if (entries := len(self.places) * len(self.outputs) * self.states) > limit("max_table"):
            raise exceeded("max_table", f"the totalistic rule's diagram has {entries:,} entries")
        # values[t] is the next state if the cells not yet dealt with add up to t.
        values = [algebra.constant(state) for state in self.outputs.tolist()]
        for place in reversed(self.places):
            report("Adding up the rule's cells")
            index, weight = cell(place), self.weights[place]
            most = weight * (self.states - 1)
            values = [
                algebra.choose(index, values[total : total + most + 1 : weight])
                for total in range(len(values) - most)
            ]
        return values[0]

    @cached_property
    def places(self) -> list[int]:
        return [place for place, weight in enumerate(self.weights) if weight]

    def _find_affine(self) -> AffineMap | None:
        if set(self.weights) != {1}:
            return affine_from_table(self.table, self.states, self.size, range(self.size))
        rises: Array = np.mod(np.diff(self.outputs.astype(np.int64)), self.states)
        if (rises != rises[0]).any():
            return None
        return AffineMap.listed(self.states, [int(rises[0])] * self.size, int(self.outputs[0]))


class MovedMap(LocalMap):
    """`inner` in a neighbourhood of another size, where its place p is now moves[p]."""

    def __init__(self, inner: LocalMap, moves: Mapping[int, int], size: int) -> None:
        super().__init__(inner.states, size)
        self.inner = inner
        self.moves = moves

    @staticmethod
    def padded(inner: LocalMap, before: int, size: int) -> LocalMap:
        """With unused cells added: `before` of them on its left, and the rest on its right."""
        if inner.size == size:
            return inner
        return MovedMap(inner, {place: place + before for place in inner.places}, size)

    def evaluate(self, cells: Cells) -> Array:
        return self.inner.evaluate(lambda place: cells(self.moves.get(place, 0)))

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        return self.inner.compute(algebra, lambda place: cell(self.moves.get(place, 0)))

    @cached_property
    def places(self) -> list[int]:
        return sorted(self.moves[place] for place in self.inner.places)

    def _find_affine(self) -> AffineMap | None:
        if (inner := self.inner._settled_affine()) is None:
            return None
        weights = {self.moves[place]: weight for place, weight in inner.weights.items()}
        return AffineMap(self.states, self.size, weights, inner.constant)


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
    # A cell weighs the same at both ends of the table, which turns away most other rules at once.
    weights, last = [], table.item(-1)
    for power in range(len(places)):
        weights.append(table.item(states**power) - constant)
        if (last - table.item(-1 - states**power) - weights[-1]) % states:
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
    return AffineMap(states, size, dict(zip(reversed(places), weights, strict=True)), constant)
