"""An automaton on several lanes is one on a single lane, whose cell is a whole column."""

from collections.abc import Callable, Iterator
from functools import partial
from math import gcd
from typing import TypeVar

import numpy as np

from revca._core.lowering import lower
from revca._core.lowering.several_lanes import columns_read
from revca._core.model.arrays import Array, cell_type
from revca._core.model.automaton import Automaton, Lanes
from revca._core.model.boundary import Boundary
from revca._core.model.digits import cells_as_words, words_as_cells
from revca._core.model.local_maps import MovedMap, TableMap
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.stage import Stage
from revca._core.offers import LAST_RESORT, Decision, Engine, Fibre, Fibres, LazyFibre, Offer
from revca._core.pairgraph.engine import pair_graph_seconds
from revca._core.planner import PreimageSearch
from revca._runtime.limits import limit, power_exceeds, require_table

_T = TypeVar("_T")


class ByColumns(Engine):
    name = "columns"

    @classmethod
    def serves(cls, method: str) -> bool:
        return method in ("auto", "pair-graph", "symbolic", "two-graphs")

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        return _offer(stage, lambda _, columns: self.planner.sequence(columns))

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        def run(lanes: Lanes, columns: Stage) -> Decision:
            collision, method = self.planner.decide(columns)
            return Decision(collision and (lambda: _as_lanes(lanes, collision())), method)

        return _offer(stage, run)

    def garden_of_eden(self, stage: Stage, image: Array) -> Offer[Array] | None:
        def run(lanes: Lanes, columns: Stage) -> Array:
            return _as_lanes(lanes, self.planner.garden_of_eden(columns, _as_columns(lanes, image)))

        return _offer(stage, run)

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        def fibres(lanes: Lanes, search: PreimageSearch, targets: Array) -> Iterator[Fibre]:
            def rows(target: Array) -> Iterator[Array]:
                return map(partial(_as_lanes, lanes), search.rows(target))

            for target in _as_columns(lanes, targets):
                yield LazyFibre(partial(search.count, target), partial(rows, target))

        return _offer(
            stage,
            lambda lanes, columns: partial(fibres, lanes, PreimageSearch(self.planner, columns)),
        )


def _offer(stage: Stage, run: Callable[[Lanes, Stage], _T]) -> Offer[_T] | None:
    if not isinstance(stage, Lanes) or stage.inverse:
        return None
    read = columns_read(stage.maps, stage.size) or [stage.left]
    seconds = LAST_RESORT
    if not power_exceeds(stage.states, stage.lanes * len(read), limit("max_table")):
        stride = gcd(*(column - stage.left for column in read)) or 1
        cells = stage.lanes * ((stage.size - 1) // stride + 1)
        seconds = pair_graph_seconds(stage.states, cells, stage.boundary)
    return Offer(seconds, lambda: run(stage, _on_one_lane(stage, read)))


def _on_one_lane(stage: Lanes, read: list[int]) -> Stage:
    """The automaton on columns, in which the first lane is the highest digit."""
    states, lanes = stage.states**stage.lanes, stage.lanes
    require_table(stage.states, lanes * len(read))
    places = [lane * stage.size + column for column in read for lane in range(lanes)]
    table = np.zeros(states ** len(read), cell_type(states))
    for local in stage.maps:
        table = table * stage.states + local.tabulate(places)
    local = MovedMap(TableMap(states, len(read), table), dict(enumerate(read)), stage.size)
    left, right = (value * (states - 1) // (stage.states - 1) for value in stage.boundary.values)
    boundary = Boundary(stage.boundary.kind, (left, right))
    return lower(Automaton((local,), stage.left, boundary, n=stage.n))


def _as_columns(stage: Lanes, rows: Array) -> Array:
    lanes = rows.reshape(*rows.shape[:-1], stage.lanes, -1)
    columns = cells_as_words(lanes.swapaxes(-1, -2), stage.states)
    return columns.astype(cell_type(stage.states**stage.lanes))


def _as_lanes(stage: Lanes, rows: Array) -> Array:
    columns = words_as_cells(rows, stage.states, stage.lanes)
    return columns.swapaxes(-1, -2).reshape(*rows.shape[:-1], -1)
