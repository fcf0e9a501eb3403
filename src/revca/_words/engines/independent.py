"""Words that run side by side and never meet, as a generator's register and counter do."""

from collections.abc import Callable
from functools import partial
from math import lcm, prod
from typing import TypeVar

from revca._core.lowering import lower
from revca._core.model.arrays import Array
from revca._core.model.cycle_structure import Cycles, Orbit, side_by_side
from revca._core.model.embedded import Embedded
from revca._core.model.stage import Stage
from revca._core.offers import Engine, InconclusiveError, Offer
from revca._words.model.program import extract
from revca._words.model.words import Words

_T = TypeVar("_T")

_SECONDS = 1e-3


class Independent(Engine):
    name = "independent"

    def power(self, stage: Stage, rows: Array, steps: int) -> Offer[Array] | None:
        def run(factors: list[Embedded]) -> Array:
            later = rows
            for factor in factors:
                own = rows[:, factor.places]
                question = partial(_power, factor.inner, own, steps)
                later = factor.placed(self.planner.ask(question), later)
            return later

        return _offer(stage, run)

    def cycles(self, stage: Stage) -> Offer[Cycles] | None:
        def run(factors: list[Embedded]) -> Cycles:
            found = [self._cycles(factor.inner) for factor in factors]
            known = [each.cycles for each in found if each.cycles]
            if len(known) < len(found) or not (lengths := side_by_side(known)):
                raise InconclusiveError
            image_size = prod(each.image_size for each in found)
            most = prod(each.most_preimages for each in found)
            return Cycles.of(stage.n, stage.states**stage.cells, lengths, image_size, most)

        return _offer(stage, run)

    def orbit(self, stage: Stage, row: Array) -> Offer[Orbit] | None:
        def run(factors: list[Embedded]) -> Orbit:
            found = [self._orbit(factor.inner, row[factor.places]) for factor in factors]
            return Orbit(
                max(each.transient for each in found), lcm(*(each.period for each in found))
            )

        return _offer(stage, run)

    def _cycles(self, stage: Stage) -> Cycles:
        return self.planner.ask(lambda engine: engine.cycles(stage))

    def _orbit(self, stage: Stage, row: Array) -> Orbit:
        return self.planner.ask(lambda engine: engine.orbit(stage, row))


def _power(stage: Stage, rows: Array, steps: int, engine: Engine) -> Offer[Array] | None:
    return engine.power(stage, rows, steps)


def _offer(stage: Stage, run: Callable[[list[Embedded]], _T]) -> Offer[_T] | None:
    if not isinstance(stage, Words) or len(sets := _sets_of_lanes(stage)) == 1:
        return None
    program = stage.program

    def factor(lanes: tuple[int, ...]) -> Embedded:
        own = extract(program.nodes, lanes, [program.outputs[lane] for lane in lanes])
        return Embedded(lower(Words(own, n=stage.n)), lanes, program.input_widths, n=stage.n)

    return Offer(_SECONDS, lambda: run(list(map(factor, sets))))


def _sets_of_lanes(words: Words) -> list[tuple[int, ...]]:
    """The smallest sets of words that read only each other."""
    own = [frozenset([lane]) for lane in range(words.lanes)]
    reads = words.program.run(own, lambda _, operands: frozenset[int]().union(*operands))
    sets: list[frozenset[int]] = []
    for lanes in map(frozenset.union, own, reads):
        joined = lanes.union(*(each for each in sets if each & lanes))
        sets = [*(each for each in sets if not each & lanes), joined]
    return sorted(tuple(sorted(lanes)) for lanes in sets)
