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
from revca._core.offers import LAST_RESORT, Decision, Fibre, Fibres, LazyFibre, Offer
from revca._core.pairgraph.engine import pair_graph_seconds
from revca._core.planner import Engine, PreimageSearch
from revca._runtime.limits import limit, power_exceeds, require_table

_T = TypeVar("_T")


class ByColumns(Engine[Lanes]):
    name = "columns"
    takes = Lanes
    serves = ("auto", "pair-graph", "symbolic", "two-graphs")

    def sequence(self, stage: Lanes) -> Offer[ReversibilitySequence] | None:
        return _offer(stage, self.planner.sequence)

    def decide(self, stage: Lanes) -> Offer[Decision] | None:
        as_lanes = partial(_as_lanes, stage)
        return _offer(stage, lambda columns: self.planner.decide(columns).carried(as_lanes))

    def garden_of_eden(self, stage: Lanes, image: Array) -> Offer[Array] | None:
        def run(columns: Stage) -> Array:
            return _as_lanes(stage, self.planner.garden_of_eden(columns, _as_columns(stage, image)))

        return _offer(stage, run)

    def fibres(self, stage: Lanes) -> Offer[Fibres] | None:
        def fibres(search: PreimageSearch, targets: Array) -> Iterator[Fibre]:
            def rows(target: Array) -> Iterator[Array]:
                return map(partial(_as_lanes, stage), search.rows(target))

            for target in _as_columns(stage, targets):
                yield LazyFibre(partial(search.count, target), partial(rows, target))

        return _offer(stage, lambda columns: partial(fibres, PreimageSearch(self.planner, columns)))


def _offer(stage: Lanes, run: Callable[[Stage], _T]) -> Offer[_T] | None:
    """An offer to `run` on the automaton of columns, at the price of its pair graph."""
    if stage.inverse:
        return None
    read = columns_read(stage.maps, stage.size) or [stage.left]
    seconds = LAST_RESORT
    if not power_exceeds(stage.states, stage.lanes * len(read), limit("max_table")):
        stride = gcd(*(column - stage.left for column in read)) or 1
        cells = stage.lanes * ((stage.size - 1) // stride + 1)
        seconds = pair_graph_seconds(stage.states, cells, stage.boundary)
    return Offer(seconds, lambda: run(on_one_lane(stage)))


def on_one_lane(stage: Lanes) -> Stage:
    """The automaton on columns, in which the first lane is the highest digit."""
    read = columns_read(stage.maps, stage.size) or [stage.left]
    states, lanes = stage.states**stage.lanes, stage.lanes
    require_table(stage.states, lanes * len(read))
    places = [lane * stage.size + column for column in read for lane in range(lanes)]
    table = np.zeros(states ** len(read), cell_type(states))
    for local in stage.maps:
        table = table * stage.states + local.tabulate(places)
    local = MovedMap(TableMap(states, len(read), table), dict(enumerate(read)), stage.size)
    # Beyond a fixed edge, every cell of a column holds the same value.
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
