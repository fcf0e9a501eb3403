"""Cellular automata, on one lane or on several.

Their steps are written for clarity, as every witness is replayed through them.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from revca._core.model.algebra import Algebra, Value
from revca._core.model.arrays import Array, cell_type, frozen
from revca._core.model.boundary import RING, Boundary
from revca._core.model.gates import gates_of_map
from revca._core.model.local_maps import Cells, LocalMap
from revca._core.model.normal_form import with_fewest_gates
from revca._core.model.stage import Affine, Stage
from revca._runtime.limits import require_memory
from revca._runtime.progress import report, reported

_ONE_RULE = frozen(np.zeros(1, np.int32))
_PAD_MODES = {"periodic": "wrap", "reflective": "symmetric", "mirror": "reflect"}
# The most gates that are built to see whether a short row is affine.
_MOST_GATES_INSPECTED = 100_000


@dataclass(eq=False)
class Cellular(Stage):
    """Local maps that read neighbourhoods of one size, with `left` cells left of their own."""

    is_cellular = True

    maps: tuple[LocalMap, ...]
    left: int
    boundary: Boundary = RING

    @property
    @abstractmethod
    def size(self) -> int: ...

    @property
    def right(self) -> int:
        return self.size - 1 - self.left

    @property
    def local_maps(self) -> tuple[LocalMap, ...]:
        return self.maps

    @property
    def window(self) -> int:
        return self.size

    @cached_property
    def is_affine(self) -> bool:
        if all(local.affine for local in self.maps):
            return True
        if self.maps[0].is_additive:
            return False
        # On a short row a product may always have a factor beyond an edge.
        is_short = 0 < self.n < self.size and not any(local.is_shapeless for local in self.maps)
        return is_short and self.gate_count < _MOST_GATES_INSPECTED and self.gates.are_affine()

    @property
    def gate_count(self) -> int:
        return self.cells * max(gates_of_map(with_fewest_gates(local)) for local in self.maps[:16])

    def within(self, boundary: Boundary) -> Self:
        return self if boundary == self.boundary else replace(self, boundary=boundary)

    def _padded(self, cells: Array) -> Array:
        """Rows with the cells that the boundary puts beyond each edge."""
        require_memory(cells.size // cells.shape[-1] * self.size + 24 * cells.size, "a step")
        widths = [(0, 0)] * (cells.ndim - 1) + [(self.left, self.right)]
        if self.boundary.kind == "fixed":
            return np.pad(cells, widths, constant_values=[self.boundary.values] * cells.ndim)
        mode: Any = _PAD_MODES[self.boundary.kind]
        padded: Array = np.pad(cells, widths, mode)
        return padded

    def _extended(self, algebra: Algebra[Value], row: Sequence[Value]) -> list[Value]:
        """A row of symbols, padded likewise."""
        symbols = [*row, *map(algebra.constant, self.boundary.values)]
        report("Building the circuit")
        return [symbols[source] for source in self.boundary.sources(self.n, self.left, self.right)]


class Strands(NamedTuple):
    """An automaton that reads only cells `stride` apart, as copies of a narrower one."""

    each: "Automaton"
    stride: int
    shift: int
    """On a ring, a cell's output is that of its strand this many cells on."""


@dataclass(eq=False)
class Automaton(Cellular):
    """One lane, in which cell i follows maps[pattern[i % len(pattern)]]."""

    pattern: Array = field(default_factory=lambda: _ONE_RULE)
    strands: Strands | None = None
    """Set by lowering, where it has a stride."""

    @property
    def size(self) -> int:
        return self.maps[0].size

    @property
    def is_uniform(self) -> bool:
        return len(self.maps) == 1

    @property
    def local(self) -> LocalMap:
        """The map of one that `is_uniform`."""
        (local,) = self.maps
        return local

    @property
    def rotates(self) -> bool:
        return self.is_uniform and self.boundary.is_ring

    @cached_property
    def affine(self) -> Affine:
        """A hybrid's matrix is read off its weights, which is far quicker than stepping."""
        maps, n = [local.affine for local in self.maps if local.affine], self.n
        if self.is_uniform or len(maps) < len(self.maps):
            return super().affine
        require_memory(n * n * (4 if self.states == 2 else 64), "the map's matrix")
        sources = self.boundary.sources(n, self.left, self.right).tolist()
        # The last two columns take the weights of the constants beyond the edges.
        matrix = np.zeros((n, n + 2), cell_type(self.states))
        for site, which in enumerate(np.resize(self.pattern, n).tolist()):
            for place, weight in maps[which].weights.items():
                entry = site, sources[site + place]
                matrix[entry] = (matrix.item(entry) + weight) % self.states
        return Affine(self.states, matrix[:, :n], self.step(np.zeros(n, matrix.dtype)))

    def within(self, boundary: Boundary) -> "Automaton":
        if boundary == self.boundary:
            return self
        # Every question starts here, and `replace` is several times slower.
        return Automaton(self.maps, self.left, boundary, self.pattern, n=self.n)

    def step(self, cells: Array) -> Array:
        n, padded = cells.shape[-1], self._padded(cells)
        result = np.empty(cells.shape, cell_type(self.states))
        if self.is_uniform:
            result[...] = self.local.evaluate(lambda place: padded[..., place : place + n])
            return result
        # All the cells that follow one map are stepped together.
        followed = np.resize(self.pattern, n)
        order = np.argsort(followed, kind="stable")
        for sites in np.split(order, np.flatnonzero(np.diff(followed[order])) + 1):
            result[..., sites] = self.maps[followed[sites[0]]].evaluate(_neighbours(padded, sites))
        return result

    def compute(self, algebra: Algebra[Value], cells: Sequence[Value]) -> list[Value]:
        row, maps = self._extended(algebra, cells), list(map(with_fewest_gates, self.maps))
        return [
            maps[which].compute(algebra, lambda place: row[site + place])  # noqa: B023
            for site, which in enumerate(np.resize(self.pattern, self.n).tolist())
        ]


@dataclass(eq=False)
class Lanes(Cellular):
    """Several lanes, each of which follows its own map of them all.

    Cell p of the neighbourhood in lane k is the place k * size + p of each map.
    """

    undo: tuple[LocalMap, ...] = ()
    """The maps of the inverse, if it has one by construction."""

    @property
    def lanes(self) -> int:
        return len(self.maps)

    @property
    def size(self) -> int:
        return self.maps[0].size // self.lanes

    @property
    def rotates(self) -> bool:
        return self.boundary.is_ring

    @property
    def inverse(self) -> "Lanes | None":
        return replace(self, maps=self.undo, undo=self.maps) if self.undo else None

    def step(self, cells: Array) -> Array:
        lanes = cells.reshape(*cells.shape[:-1], self.lanes, -1)
        n, padded = lanes.shape[-1], self._padded(lanes)

        def neighbours(place: int) -> Array:
            lane, start = divmod(place, self.size)
            return padded[..., lane, start : start + n]

        result = np.empty(lanes.shape, cell_type(self.states))
        for lane, local in enumerate(self.maps):
            result[..., lane, :] = local.evaluate(neighbours)
        return result.reshape(cells.shape)

    def compute(self, algebra: Algebra[Value], cells: Sequence[Value]) -> list[Value]:
        rows = [self._extended(algebra, cells[lane]) for lane in self.layout.slices]
        size = self.size
        return [
            local.compute(algebra, lambda place: rows[place // size][site + place % size])  # noqa: B023
            for local in map(with_fewest_gates, reported("Building the circuit", self.maps))
            for site in range(self.n)
        ]


def _neighbours(padded: Array, sites: Array) -> Cells:
    return lambda place: padded.take(sites + place, axis=-1)
