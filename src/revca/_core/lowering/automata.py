"""The simplest form of an automaton, and of equations that spell one out."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from math import gcd

import numpy as np

from revca._core.model.automaton import Automaton, Strands
from revca._core.model.formula_map import FormulaMap
from revca._core.model.local_maps import MOST_COMPACT_ENTRIES, LocalMap, MovedMap, TableMap
from revca._core.model.residues import shortest_cycle
from revca._core.model.stage import Equations, Stage
from revca._runtime.limits import power_exceeds

# A table of at most this many entries costs less to walk whole than to cut into strands.
TINY_TABLE = 64


def simplest(local: LocalMap) -> LocalMap:
    """Affine if it is that, and else without the places that its table shows it to ignore."""
    if affine := local.affine:
        return affine
    if isinstance(local, TableMap) or not local.compact:
        return local
    if len(local.compact.places) == len(local.places):
        return local
    return MovedMap(local.compact, dict(enumerate(local.places)), local.size)


def fingerprint(local: LocalMap) -> Hashable:
    """Equal only for equal functions, and for all of those that are affine or compact."""
    local = simplest(local)
    if affine := local.affine:
        return tuple(affine.weights.items()), affine.constant
    if local.compact:
        return tuple(local.places), local.compact.table.tobytes()
    return local


def lower_automaton(automaton: Automaton) -> Automaton:
    if not automaton.is_uniform:
        automaton = _without_repeats(automaton)
    automaton = _trimmed(automaton)
    if automaton.rotates and 0 < automaton.n < 2 * automaton.size:
        automaton = min(_folded(automaton), automaton, key=_size_at_stride_one)
    if automaton.is_uniform and power_exceeds(automaton.states, automaton.size, TINY_TABLE):
        return _with_strands(automaton)
    return automaton


def lower_equations(system: Equations) -> Stage:
    """An automaton on a ring, if each equation is the first one moved along."""
    maps, n = tuple(map(simplest, system.maps)), system.n
    if system.lanes > 1:
        return replace(system, maps=maps)
    first = _seen_from(0, maps[0])
    if all(_seen_from(site, local) == first for site, local in enumerate(maps)):
        return lower_automaton(_on_ring(maps[0], maps[0].places, n))
    return replace(system, maps=maps)


def unrolled(cells: Sequence[int], n: int) -> list[int]:
    """Offsets for these cells of a ring: the narrowest run, and of those the nearest to 0.

    >>> unrolled([0, 1, 7], 8)
    [-1, 0, 1]
    """
    gaps = {b: (b - a) % n or n for a, b in zip([cells[-1], *cells], cells, strict=False)}
    widest = max(gaps.values())
    starts = [start - turn for start, gap in gaps.items() if gap == widest for turn in (0, n)]

    def distance(start: int) -> tuple[int, int]:
        return max(start + n - widest, 0) - min(start, 0), abs(start)

    first = min(starts, key=distance)
    return sorted(first + (cell - first) % n for cell in cells)


def _without_repeats(hybrid: Automaton) -> Automaton:
    """With each function once, and the shortest pattern."""
    numbers: dict[Hashable, int] = {}
    renumbered = [numbers.setdefault(fingerprint(local), len(numbers)) for local in hybrid.maps]
    maps = dict(zip(renumbered, hybrid.maps, strict=True))
    pattern = shortest_cycle(np.array(renumbered, np.int32)[hybrid.pattern])
    return replace(hybrid, maps=tuple(maps.values()), pattern=pattern)


def _trimmed(automaton: Automaton) -> Automaton:
    """With the simplest maps, and without the end cells that they all ignore."""
    maps = tuple([simplest(local) for local in automaton.maps])
    first, last = 0, maps[0].size - 1
    if not (maps[0].reads(first) and maps[0].reads(last)):
        used = [automaton.left, *(place for local in maps for place in local.places)]
        first, last = min(used), max(used)
    if last - first + 1 < maps[0].size:
        maps = tuple([_narrowed(local, first, last) for local in maps])
    elif maps == automaton.maps and not automaton.strands:
        return automaton
    left = automaton.left - first
    return Automaton(maps, left, automaton.boundary, automaton.pattern, n=automaton.n)


def _narrowed(local: LocalMap, first: int, last: int) -> LocalMap:
    if not local.affine and local.compact and local.compact.size == last - first + 1:
        return local.compact
    return simplest(MovedMap.padded(local, -first, last - first + 1))


def _folded(automaton: Automaton) -> Automaton:
    """On a ring of n cells, offsets count mod n."""
    local, n = automaton.local, automaton.n
    cells = [(place - automaton.left) % n for place in local.places]
    if not local.affine and power_exceeds(local.states, len(set(cells)), MOST_COMPACT_ENTRIES):
        return automaton
    folded = _trimmed(_on_ring(local, cells, n))
    # Cells that coincide may cancel, which can move the widest gap.
    return folded if len(folded.local.places) == len(set(cells)) else _folded(folded)


def _on_ring(local: LocalMap, cells: Sequence[int], n: int) -> Automaton:
    """The automaton whose cell 0 reads these cells for the places of `local`."""
    offsets = unrolled(sorted(set(cells)) or [0], n)
    left = -min(offsets[0], 0)
    places = {offset % n: left + offset for offset in offsets}
    moves = {place: places[cell] for place, cell in zip(local.places, cells, strict=True)}
    return Automaton((MovedMap(local, moves, left + max(offsets[-1], 0) + 1),), left, n=n)


def _seen_from(site: int, equation: LocalMap) -> Hashable:
    """What an equation is, with its cells counted from `site`."""
    n = equation.size
    if isinstance(equation, FormulaMap) and not equation.compact:
        return tuple((op, (at - site) % n if op == "cell" else at) for op, at in equation.program)
    return fingerprint(MovedMap(equation, {at: (at - site) % n for at in equation.places}, n))


def _size_at_stride_one(automaton: Automaton) -> int:
    strands = _with_strands(automaton).strands
    return strands.each.size if strands else automaton.size


def _with_strands(automaton: Automaton) -> Automaton:
    local, boundary = automaton.local, automaton.boundary
    if len(local.places) == local.size or boundary.kind in ("reflective", "mirror"):
        return automaton
    offsets = [place - automaton.left for place in local.places] or [0]
    # A ring may be turned; elsewhere the cell itself stays in the neighbourhood.
    origin = offsets[0] if boundary.is_ring else 0
    stride = gcd(*(offset - origin for offset in offsets)) or 1
    steps = [(offset - origin) // stride for offset in offsets]
    left = -min(steps[0], 0)
    size = left + max(steps[-1], 0) + 1
    if size == local.size:
        return automaton
    moves = {place: left + step for place, step in zip(local.places, steps, strict=False)}
    each = Automaton((simplest(MovedMap(local, moves, size)),), left, boundary)
    return replace(automaton, strands=Strands(each, stride, origin))
