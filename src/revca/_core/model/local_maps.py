"""Local maps: functions from a neighbourhood's cells to the next state."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TypeAlias

import numpy as np

from revca._core.model.algebra import Algebra, Arrays, Polynomials, TooManyTermsError, Value
from revca._core.model.arrays import Array, cell_type, frozen
from revca._runtime.errors import LimitError, TimeLimitError
from revca._runtime.limits import exceeded, limit, power_exceeds, require_table
from revca._runtime.progress import report, spans

# Gives, for a place in the neighbourhood (0 is leftmost), that cell of many neighbourhoods.
Cells: TypeAlias = Callable[[int], Array]

# A map whose places have at most this many values between them is known by its table over them.
MOST_COMPACT_ENTRIES = 1 << 12
_BLOCK = 1 << 15


class LocalMap:
    """A function of `size` cells. Only `table` costs states**size."""

    shares_values = True
    """Whether `compute` may use one value twice."""
    is_additive = False
    """Whether it was given as affine in its cells' base-p digits, as a field's linear rules are."""

    def __init__(self, states: int, size: int) -> None:
        self.states = states
        self.size = size
        self._affine: tuple[AffineMap | None] | None = None

    @abstractmethod
    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        """The next state as a symbol, given a symbol for the cell at each place."""

    @property
    @abstractmethod
    def places(self) -> Sequence[int]:
        """In order, the places that it reads. Its value may not depend on them all."""

    def reads(self, place: int) -> bool:
        return place in self.places

    def evaluate(self, cells: Cells) -> Array:
        """The next states of many neighbourhoods at once."""
        arrays = Arrays(self.states)
        result = self.compute(arrays, lambda place: cells(place).astype(arrays.kind, copy=False))
        return np.broadcast_to(result, cells(0).shape)

    @cached_property
    def table(self) -> Array:
        """The outputs, indexed by the neighbourhood as a number, leftmost cell highest."""
        require_table(self.states, self.size)
        if self.compact is None:
            return frozen(self.tabulate(range(self.size)))
        axes = [self.states if place in self.places else 1 for place in range(self.size)]
        cube = np.broadcast_to(self.compact.table.reshape(axes), [self.states] * self.size)
        return frozen(cube.flatten())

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

    @property
    def compact(self) -> "TableMap | None":
        """The map of its `places` alone, where that table is small or is at hand."""
        return self._tabulated

    @cached_property
    def _tabulated(self) -> "TableMap | None":
        if power_exceeds(self.states, len(self.places), MOST_COMPACT_ENTRIES):
            return None
        return self.same_over(self.places, self.tabulate(self.places))

    def same_over(self, places: Sequence[int], table: Array) -> "TableMap":
        """The same map, given its table over these places."""
        same = TableMap(self.states, len(places), table)
        same.is_additive = self.is_additive
        return same

    @cached_property
    def is_shapeless(self) -> bool:
        """Whether it has a table whose first blocks are mostly different, as a random one's are."""
        if (compact := self.compact) is None:
            return False
        if compact.size < self.size - 1 and len(compact.table) <= MOST_COMPACT_ENTRIES:
            return False
        blocks = compact.table.reshape(-1, self.states ** ((compact.size + 1) // 2))[:64]
        return 2 * len({block.tobytes() for block in blocks}) > len(blocks)

    @property
    def complemented(self) -> set[int]:
        """The places that it is seen to complement."""
        return set()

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
        if self._affine is None:
            self._affine = (self._find_affine(),)  # In a tuple, as None is an answer too.
        return self._affine[0]

    def _find_affine(self) -> "AffineMap | None":
        if self.compact:
            return affine_from_table(self.compact.table, self.states, self.size, self.places)
        if self._is_seen_not_to_be_affine():
            return None
        polynomials = Polynomials(self.states, shared=self.shares_values)
        with suppress(TooManyTermsError):
            terms = self.compute(polynomials, polynomials.cell)
            if all(sum(power for _, power in monomial) <= 1 for monomial in terms):
                weights = {place: terms[monomial] for monomial in terms for place, _ in monomial}
                return AffineMap(self.states, self.size, weights, terms.get(frozenset(), 0))
            # Reduced polynomials are unique only for a prime number of states.
            if polynomials.is_field:
                return None
        require_table(self.states, len(self.places))
        return affine_from_table(self.tabulate(self.places), self.states, self.size, self.places)

    def _is_seen_not_to_be_affine(self) -> bool:
        """Whether a few rows show f(a + b) + f(0) != f(a) + f(b)."""
        rng, index = np.random.default_rng(0), {place: i for i, place in enumerate(self.places)}
        a, b = rng.integers(self.states, size=(2, len(index), 16))
        # A long product is 0 on nearly every row, so two rows are aimed at one.
        complemented = self.complemented
        a[:, 0], a[:, 1] = self.states - 1, [place not in complemented for place in index]
        rows = np.stack([(a + b) % self.states, 0 * a, a, b], axis=1)
        outputs = self.evaluate(lambda place: rows[index.get(place, 0)]).astype(np.int64)
        return bool(((outputs[0] + outputs[1] - outputs[2] - outputs[3]) % self.states).any())


class TableMap(LocalMap):
    """A map that is looked up."""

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
        return [place for place in range(self.size) if self.reads(place)]

    @property
    def compact(self) -> "TableMap":
        return self if len(self.places) == self.size else self._without_unread

    @cached_property
    def _without_unread(self) -> "TableMap":
        kept = tuple(slice(None) if place in self.places else 0 for place in range(self.size))
        table = self.table.reshape([self.states] * self.size)[kept].flatten()
        return self.same_over(self.places, table)

    def reads(self, place: int) -> bool:
        table, weight = self.table, self.states ** (self.size - 1 - place)
        if table.item(0) != table.item(weight) or table.item(-1) != table.item(-1 - weight):
            return True
        cube = table.reshape(-1, self.states, weight)
        # Most tables differ within their first entries, which spares a pass over the rest.
        # Comparing bytes is several times quicker than NumPy's comparison on small tables.
        for part in (cube[:16, :, :16], cube):
            if part[:, 1:].tobytes() != part[:, :-1].tobytes():
                return True
        return False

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
    """A map that adds a constant and weights[place] times each cell. No weight is 0."""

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
        if self.states == 2:
            return super().evaluate(cells)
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
            term = cell(place)
            if weight > 1:
                term = algebra.multiply(algebra.constant(weight), term)
            total = algebra.add(total, term)
        return total

    def _find_affine(self) -> "AffineMap":
        return self


class TotalisticMap(LocalMap):
    """A map that gives outputs[the sum of the cells, each times its weight]."""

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
    """The map `inner` in a neighbourhood of another size, where its place p is now moves[p].

    Several places may move to one.
    """

    def __init__(self, inner: LocalMap, moves: Mapping[int, int], size: int) -> None:
        super().__init__(inner.states, size)
        self.inner = inner
        self.moves = moves
        self.is_additive = inner.is_additive

    @staticmethod
    def padded(inner: LocalMap, before: int, size: int) -> LocalMap:
        """The map `inner`, moved right by `before` places in a neighbourhood of this size."""
        if inner.size == size and not before:
            return inner
        return MovedMap(inner, {place: place + before for place in inner.places}, size)

    def evaluate(self, cells: Cells) -> Array:
        return self.inner.evaluate(lambda place: cells(self.moves.get(place, 0)))

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        return self.inner.compute(algebra, lambda place: cell(self.moves.get(place, 0)))

    @cached_property
    def places(self) -> list[int]:
        return sorted({self.moves[place] for place in self.inner.places})

    @cached_property
    def compact(self) -> TableMap | None:
        in_order = [self.moves[place] for place in self.inner.places] == self.places
        return self.inner.compact if in_order else self._tabulated

    def _find_affine(self) -> AffineMap | None:
        if (inner := self.inner._settled_affine()) is None:
            is_merged = len(self.places) < len(self.inner.places)
            return super()._find_affine() if is_merged else None
        weights = Counter[int]()
        for place, weight in inner.weights.items():
            weights[self.moves[place]] += weight
        return AffineMap(self.states, self.size, weights, inner.constant)


class DifferenceMap(LocalMap):
    """The map `inner` minus the cell at `place`."""

    def __init__(self, inner: LocalMap, place: int) -> None:
        super().__init__(inner.states, inner.size)
        self.inner = inner
        self.place = place

    def evaluate(self, cells: Cells) -> Array:
        return (self.inner.evaluate(cells).astype(np.int32) - cells(self.place)) % self.states

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        negated = algebra.multiply(algebra.constant(self.states - 1), cell(self.place))
        return algebra.add((self.inner.affine or self.inner).compute(algebra, cell), negated)

    @cached_property
    def places(self) -> list[int]:
        return sorted({*self.inner.places, self.place})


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
        unit = states**power
        weights.append(table.item(unit) - constant)
        if (last - table.item(-1 - unit) - weights[-1]) % states:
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
