"""Stages: maps of a state to itself. A rule is read as one, and lowered to simpler ones."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import ClassVar, NamedTuple, Self

import numpy as np

from revca._core.model.algebra import Algebra, Value
from revca._core.model.arrays import Array, cell_type
from revca._core.model.boundary import Boundary
from revca._core.model.gates import BYTES_PER_GATE, Gates
from revca._core.model.local_maps import LocalMap
from revca._core.model.normal_form import with_fewest_gates
from revca._runtime.limits import Trial, require_memory
from revca._runtime.progress import spans

# The n of a stage that stands for all sizes.
EVERY_N = 0

_CELLS_PER_BLOCK = 1 << 20


class Layout(NamedTuple):
    """A state is some lanes of cells, and a configuration has them end to end."""

    widths: tuple[int, ...]
    """The cells in each lane."""

    @property
    def slices(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(accumulate(self.widths, initial=0))]

    def split(self, cells: Array) -> list[Array]:
        """The lanes of configurations that lie along the last axis."""
        return [cells[..., lane] for lane in self.slices]


class Affine(NamedTuple):
    """x -> matrix @ x + constant, mod `states`."""

    states: int
    matrix: Array
    constant: Array


@dataclass(eq=False, kw_only=True)
class Stage:
    """A map of the state to itself: at one n, or at every n.

    It is no `ABC`, since the planner often tests a stage's type, which an `ABC` makes far slower.
    """

    on_words: ClassVar[bool] = False
    """Whether its lanes are machine words, which people write as numbers."""

    n: int = EVERY_N
    parts: "tuple[Stage, ...]" = field(default=(), repr=False)
    """Simpler stages that do the same when they run in turn, if lowering found any."""

    @property
    def states(self) -> int:
        return self.local_maps[0].states

    @abstractmethod
    def step(self, cells: Array) -> Array:
        """The next configurations, which lie along the last axis."""

    @abstractmethod
    def compute(self, algebra: Algebra[Value], cells: Sequence[Value]) -> list[Value]:
        """The next configuration as symbols, given a symbol for each cell."""

    @property
    @abstractmethod
    def gate_count(self) -> int:
        """About how many gates it has, without building them."""

    def at(self, n: int) -> Self:
        """The same rule on n cells, as yet unlowered."""
        return replace(self, n=n, parts=())

    def within(self, boundary: Boundary) -> Self:
        """The same rule under this boundary. Only an automaton reads beyond its edges."""
        return self

    @property
    def lanes(self) -> int:
        return 1

    @cached_property
    def layout(self) -> Layout:
        return Layout((self.n,) * self.lanes)

    @property
    def cells(self) -> int:
        """How many cells a configuration has."""
        return sum(self.layout.widths)

    @property
    def local_maps(self) -> tuple[LocalMap, ...]:
        """The local maps that it applies to cells."""
        return ()

    @property
    def needs_n(self) -> bool:
        """Whether it is made for one size, and so has no sequence."""
        return False

    @property
    def is_cellular(self) -> bool:
        """Whether it is a cellular automaton at every n, or a run of them."""
        return bool(self.parts) and all(part.is_cellular for part in self.parts)

    @property
    def rotates(self) -> bool:
        """Whether rotating every lane is known to rotate the image."""
        return bool(self.parts) and all(part.rotates for part in self.parts)

    @property
    def window(self) -> int:
        """How many adjacent cells hold all that any output reads, at every n. 0 if none do."""
        return 0

    @property
    def inverse(self) -> "Stage | None":
        """The stage that undoes it, if it has one by construction."""
        return None

    @cached_property
    def is_affine(self) -> bool:
        """Whether it is seen to be affine."""
        if self.parts:
            return all(part.is_affine for part in self.parts)
        with Trial():
            return self.n != EVERY_N and self.gates.are_affine()
        return False

    @cached_property
    def affine(self) -> Affine:
        """The matrix of a stage that `is_affine`: column i is what a 1 in cell i adds."""
        cells, states = self.cells, self.states
        require_memory(cells * cells * (4 if states == 2 else 64), "the map's matrix")
        # The last row is the image of zero.
        images = np.empty((cells + 1, cells), cell_type(states))
        for start, stop in spans("Finding the map's matrix", cells + 1, _CELLS_PER_BLOCK // cells):
            images[start:stop] = self.step(np.eye(stop - start, cells, start, images.dtype))
        columns, constant = images[:-1], images[-1]
        if constant.any():
            columns = ((columns - constant.astype(np.int32)) % states).astype(images.dtype)
        return Affine(states, columns.T, constant)

    @cached_property
    def gates(self) -> Gates:
        """The stage at its own n, as a circuit."""
        require_memory(self.gate_count * BYTES_PER_GATE, "the circuit")
        gates = Gates(self.states, self.cells)
        gates.outputs = self.compute(gates, gates.inputs)
        return gates


@dataclass(eq=False)
class Equations(Stage):
    """Cell i becomes maps[i] of the whole row."""

    needs_n = True
    maps: tuple[LocalMap, ...]
    rows: int = 1
    """For a grid, whose cells are numbered along each row in turn."""

    @property
    def lanes(self) -> int:
        return self.rows

    @property
    def local_maps(self) -> tuple[LocalMap, ...]:
        return self.maps

    @cached_property
    def is_affine(self) -> bool:
        return all(local.affine for local in self.maps)

    @property
    def gate_count(self) -> int:
        return sum(len(local.places) for local in self.maps)

    def step(self, cells: Array) -> Array:
        result = np.empty(cells.shape, cell_type(self.states))
        for site, local in enumerate(self.maps):
            result[..., site] = local.evaluate(lambda place: cells[..., place])
        return result

    def compute(self, algebra: Algebra[Value], cells: Sequence[Value]) -> list[Value]:
        return [with_fewest_gates(local).compute(algebra, cells.__getitem__) for local in self.maps]
