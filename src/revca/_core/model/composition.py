"""Rules that take a step each in turn, and the one local map that they make far from edges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from revca._core.model.algebra import Algebra, Value
from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.boundary import Boundary
from revca._core.model.local_maps import Cells, LocalMap
from revca._core.model.stage import Layout, Stage
from revca._runtime.progress import report


@dataclass(eq=False)
class Composition(Stage):
    """Stages in the order in which they run. Each meets the boundary anew."""

    stages: tuple[Stage, ...]

    @property
    def states(self) -> int:
        return self.stages[0].states

    @property
    def lanes(self) -> int:
        return self.stages[0].lanes

    @cached_property
    def layout(self) -> Layout:
        return self.stages[0].layout

    @property
    def local_maps(self) -> tuple[LocalMap, ...]:
        return tuple(local for stage in self.stages for local in stage.local_maps)

    @property
    def needs_n(self) -> bool:
        return any(stage.needs_n for stage in self.stages)

    @property
    def rotates(self) -> bool:
        return all(stage.rotates for stage in self.parts or self.stages)

    @cached_property
    def is_affine(self) -> bool:
        return all(stage.is_affine for stage in self.parts or self.stages)

    @property
    def window(self) -> int:
        windows = [stage.window for stage in self.stages]
        return 1 + sum(window - 1 for window in windows) if all(windows) else 0

    @property
    def gate_count(self) -> int:
        return sum(stage.gate_count for stage in self.stages)

    def at(self, n: int) -> "Composition":
        return Composition(tuple(stage.at(n) for stage in self.stages), n=n)

    def within(self, boundary: Boundary) -> "Composition":
        return Composition(tuple(stage.within(boundary) for stage in self.stages), n=self.n)

    def step(self, cells: Array) -> Array:
        for stage in self.stages:
            cells = stage.step(cells)
        return cells

    def compute(self, algebra: Algebra[Value], cells: Sequence[Value]) -> list[Value]:
        for stage in self.stages:
            cells = stage.compute(algebra, cells)
        return list(cells)


class ComposedMap(LocalMap):
    """Local maps in turn, each of which reads the outputs of the one before."""

    def __init__(self, maps: Sequence[LocalMap]) -> None:
        super().__init__(maps[0].states, 1 + sum(local.size - 1 for local in maps))
        self._maps = maps
        # The places at which each row is needed, from the cells to the one output.
        self._needed = [{0}]
        for local in reversed(maps):
            self._needed.insert(0, {at + place for at in self._needed[0] for place in local.places})

    @cached_property
    def places(self) -> list[int]:
        return sorted(self._needed[0])

    def evaluate(self, cells: Cells) -> Array:
        return self._run(cells, cells(0), lambda local, read: local.evaluate(read))

    def compute(self, algebra: Algebra[Value], cell: Callable[[int], Value]) -> Value:
        return self._run(
            cell, algebra.constant(0), lambda local, read: local.compute(algebra, read)
        )

    def _run(
        self,
        cell: Callable[[int], Value],
        unread: Value,
        apply: Callable[[LocalMap, Callable[[int], Value]], Value],
    ) -> Value:
        row = {place: cell(place) for place in self.places}
        for local, needed in zip(self._maps, self._needed[1:], strict=True):
            report("Composing the rules")
            row = {at: apply(local, lambda p: row.get(at + p, unread)) for at in needed}  # noqa: B023
        return row[0]


def composed(automata: Sequence[Automaton]) -> Automaton:
    """What uniform automata do in turn, on a ring or on the infinite line."""
    local = ComposedMap([each.local for each in automata])
    return Automaton((local,), sum(each.left for each in automata))


def joined(stage: Stage) -> Stage:
    """A composition of uniform automata on a ring as one automaton. Any other stage as it is."""
    if not isinstance(stage, Composition):
        return stage
    automata = [each for each in stage.stages if isinstance(each, Automaton) and each.rotates]
    return replace(composed(automata), n=stage.n) if len(automata) == len(stage.stages) else stage
