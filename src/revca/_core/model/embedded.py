"""A stage that works on some of the words of a larger state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from revca._core.model.algebra import Algebra, Value
from revca._core.model.arrays import Array
from revca._core.model.stage import Layout, Stage


@dataclass(eq=False)
class Embedded(Stage):
    """A stage that runs `inner` on the lanes `touched`, and leaves the others as they are."""

    inner: Stage
    touched: tuple[int, ...]
    widths: tuple[int, ...]
    """The cells in each lane, touched or not. 0 stands for n."""

    @property
    def states(self) -> int:
        return self.inner.states

    @property
    def lanes(self) -> int:
        return len(self.widths)

    @cached_property
    def layout(self) -> Layout:
        return Layout(tuple(width or self.n for width in self.widths))

    @cached_property
    def places(self) -> Array:
        """Where the cells of the inner stage lie."""
        slices = self.layout.slices
        return np.r_[tuple(slices[lane] for lane in self.touched)]  # type: ignore[no-any-return]

    @property
    def gate_count(self) -> int:
        return self.inner.gate_count

    @property
    def is_cellular(self) -> bool:
        return self.inner.is_cellular

    @property
    def rotates(self) -> bool:
        return self.inner.rotates and set(self.widths) <= {0, self.n}

    @cached_property
    def is_affine(self) -> bool:
        return self.inner.is_affine

    def at(self, n: int) -> "Embedded":
        return replace(self, n=n, inner=self.inner.at(n))

    def step(self, cells: Array) -> Array:
        return self.placed(self.inner.step(cells[..., self.places]), cells)

    def placed(self, inner: Array, others: Array | None = None) -> Array:
        """Configurations with these cells for the inner stage, among those of `others` or zeros."""
        cells = np.zeros((*inner.shape[:-1], self.cells), inner.dtype)
        if others is not None:
            cells[...] = others
        cells[..., self.places] = inner
        return cells

    def compute(self, algebra: Algebra[Value], cells: Sequence[Value]) -> list[Value]:
        places = self.places.tolist()
        inner = self.inner.compute(algebra, [cells[place] for place in places])
        changed = dict(zip(places, inner, strict=True))
        return [changed.get(place, cell) for place, cell in enumerate(cells)]
