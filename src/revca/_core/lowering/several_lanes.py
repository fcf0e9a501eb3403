"""The simplest form of an automaton on several lanes."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from revca._core.lowering.automata import lower_automaton, simplest
from revca._core.model.automaton import Automaton, Cellular, Lanes
from revca._core.model.local_maps import LocalMap, MovedMap
from revca._runtime.progress import reported


def lower_lanes(stage: Lanes) -> Cellular:
    """With the simplest maps, and without the end columns that they all ignore."""
    maps = tuple(map(simplest, reported("Simplifying each lane", stage.maps)))
    if stage.undo:
        return replace(stage, maps=maps)
    if stage.lanes == 1:
        return lower_automaton(Automaton(maps, stage.left, stage.boundary, n=stage.n))
    used = [stage.left, *columns_read(maps, stage.size)]
    first, size = min(used), max(used) - min(used) + 1
    if size < stage.size:
        each = reported("Narrowing each lane", maps)
        maps = tuple(narrowed(local, stage.size, range(stage.lanes), first, size) for local in each)
    return Lanes(maps, stage.left - first, stage.boundary, n=stage.n)


def columns_read(maps: Iterable[LocalMap], size: int) -> list[int]:
    return sorted({place % size for local in maps for place in local.places})


def narrowed(
    local: LocalMap, old: int, lanes: Mapping[int, int] | range, first: int, size: int
) -> LocalMap:
    """For just these lanes, by their new numbers, and `size` of the `old` columns from `first`."""
    moves = {at: lanes[at // old] * size + at % old - first for at in local.places}
    return simplest(MovedMap(local, moves, len(lanes) * size))
