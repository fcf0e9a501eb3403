"""The local rule of a Python function on rows, found by calling it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.boundary import NULL, RING, Boundary
from revca._core.model.local_maps import TableMap
from revca._core.model.shape import DEFAULT_STATES, Shape
from revca._notation.reading import Reading
from revca._runtime.errors import InputError, LimitError, quoted
from revca._runtime.limits import power_exceeds, require_memory, require_table
from revca._runtime.progress import report, timed

_REACH = 32
"""No neighbour lies further off, and no edge is felt further in."""
_LONG_ROW = 2048
_SEARCHED_ENTRIES = 200_000
_SEARCHED_SIZE = 14
_LENGTHS = (*range(1, 20), 31, 32, 33, 64, 65, 100, 257)
_NO_RULE = "no local rule fits the step function"

Sample = tuple[Array, Array]
"""A row and the next."""


class _Probe:
    """The function, with every answer checked."""

    def __init__(self, step: Callable[[list[int]], Any], states: int) -> None:
        self.step = step
        self.states = states
        self.random = np.random.default_rng(0)
        self.is_idle = True
        """Whether it has neither returned nor changed anything so far."""

    def row(self, n: int) -> Array:
        """A random row. Half are mostly one state, on which rare conditions are met."""
        row = self.random.integers(self.states, size=n)
        if self.random.random() < 0.5:
            row[self.random.random(n) < 0.7] = self.random.integers(self.states)
        return row

    def sample(self, row: Array) -> Sample:
        report("Calling the step function")
        cells = row.tolist()
        try:
            result = self.step(cells)
            after = list(cells if result is None else result)
        except LimitError:
            raise
        except Exception as error:
            raise InputError(
                f"the step function failed on a list of {len(row)} cells with "
                f"{type(error).__name__}: {error}. It must turn a list of any length into a row"
            ) from error
        if len(after) != len(row):
            raise InputError(
                f"the step function gave {len(after)} cells for a row of {len(row)}; "
                "the length must stay the same"
            )
        for value in after:
            if not isinstance(value, int | float | np.number | np.bool_) or not (
                0 <= value < self.states and value == int(value)
            ):
                raise InputError(
                    f"the step function gave {quoted(value)}, which is no state from 0 to "
                    f"{self.states - 1}; return numbers, and give their count as `states`"
                )
        self.is_idle = self.is_idle and result is None and after == row.tolist()
        return row, np.array(after, np.int64)


@timed
def reading_of_step(step: Callable[[list[int]], Any], states: int) -> Reading:
    """The smallest local rule that fits `step`, with the boundary that fits its edges."""
    states = Shape.checked(states, None, None).states or DEFAULT_STATES
    require_table(states, 1)
    probe = _Probe(step, states)
    local, left = _smallest_rule(probe, *_least_reach(probe))
    if probe.is_idle:
        raise InputError("the step function returns None and leaves its argument unchanged")
    samples = _of_many_lengths(probe)
    margin = max(local.size, 3)
    for sample in samples:
        wrong = np.flatnonzero(_misses(local, left, RING, sample)[margin:-margin])
        if len(wrong):
            raise InputError(
                f"{_NO_RULE}: it differs from cell to cell, as a hybrid does, or with the length. "
                f"Cell {wrong[0] + margin} of {len(sample[0])} breaks the rule of long rows"
            )
    boundary, edges = _edges(local, left, samples)
    remark = f"It was found by calling the step function, which is evidence and no proof. {edges}"
    warnings.warn(f"The rule has size {local.size}. {remark}", stacklevel=4)
    return Reading.uniform(local, left, "table")._replace(boundary=str(boundary), remark=remark)


def _least_reach(probe: _Probe) -> tuple[int, int]:
    """How far left and right a changed cell was seen to be read."""
    middle, offsets = 3 * _REACH, {0}
    for _ in range(40):
        row, after = probe.sample(probe.row(2 * middle))
        if not np.array_equal(after, probe.sample(row)[1]):
            raise InputError(f"{_NO_RULE}: it is not deterministic, but gave one row two results")
        changed = row.copy()
        changed[middle] = (row[middle] + probe.random.integers(1, probe.states)) % probe.states
        offsets.update((middle - np.flatnonzero(after != probe.sample(changed)[1])).tolist())
        if (far := max(map(abs, offsets))) > _REACH:
            raise InputError(f"{_NO_RULE}: it is not local, as a cell affects one {far} cells away")
    for _ in range(8):
        row, after = probe.sample(probe.row(2 * middle))
        moved = np.roll(probe.sample(np.roll(row, 1))[1], -1)
        if (after != moved)[2 * _REACH : -2 * _REACH].any():
            raise InputError(
                f"{_NO_RULE}: it differs from cell to cell, as a hybrid does; see Rule.hybrid"
            )
    return -min(offsets), max(offsets)


def _smallest_rule(probe: _Probe, left: int, right: int) -> tuple[TableMap, int]:
    """Widen the neighbourhood until equal neighbourhoods always have equal outputs."""
    states, least = probe.states, left + 1 + right
    sizes = range(least, _SEARCHED_SIZE + 1)
    most = max([least, *(m for m in sizes if not power_exceeds(states, m, _SEARCHED_ENTRIES))])
    require_table(states, least)
    require_memory(64 * states**most, "probing the step function")
    # Every neighbourhood of the widest size occurs, however rarely one of its cells matters.
    cycle = np.fromiter(_de_bruijn(states, most), np.int64)
    around = np.arange(-_REACH, min(_LONG_ROW, len(cycle)) + _REACH)
    rows = [cycle.take(around + start, mode="wrap") for start in range(0, len(cycle), _LONG_ROW)]
    rows += [probe.row(len(around)) for _ in range(16)]
    cells, after = map(np.array, zip(*map(probe.sample, rows), strict=True))
    outputs = after[:, _REACH:-_REACH]
    for size in range(least, most + 1):
        require_table(states, size)
        for wider in range(left, size - right):
            report("Fitting a rule to the step function")
            words = _words(cells[:, _REACH - wider :], states, size, outputs.shape[1])
            table = np.zeros(states**size, cell_type(states))
            table[words] = outputs
            if np.array_equal(table[words], outputs):
                return TableMap(states, size, table), wider
    raise InputError(
        f"{_NO_RULE}: it is not local within {most} cells, or differs from cell to cell. "
        "If it updates the row in place, it may be reading cells that it has already changed"
    )


def _de_bruijn(states: int, size: int) -> Iterator[int]:
    """A cycle that holds each neighbourhood once: the Lyndon words whose lengths divide `size`."""
    word = [0]
    while word:
        if size % len(word) == 0:
            yield from word
        word = (word * size)[:size]
        while word and word[-1] == states - 1:
            word.pop()
        if word:
            word[-1] += 1


def _words(rows: Array, states: int, size: int, count: int) -> Array:
    """The first `count` neighbourhoods of each row, as numbers."""
    words = np.zeros((len(rows), count), np.int64)
    for place in range(size):
        words = words * states + rows[:, place : place + count]
    return words


def _of_many_lengths(probe: _Probe) -> list[Sample]:
    samples = []
    for n in _LENGTHS:
        for _ in range(24):
            try:
                samples.append(probe.sample(probe.row(n)))
            except InputError:
                if n > 2 * _REACH:
                    raise
    return samples


def _misses(local: TableMap, left: int, boundary: Boundary, sample: Sample) -> Array:
    """For each cell, whether the rule gives another state than the function did."""
    row, after = sample
    extended = boundary.extend(row[None], left, local.size - 1 - left)
    misses: Array = local.table[_words(extended, local.states, local.size, len(row))[0]] != after
    return misses


def _edges(local: TableMap, left: int, samples: list[Sample]) -> tuple[Boundary, str]:
    """The boundary that fits, or else the usual one, and a sentence that says so."""
    long = [sample for sample in samples if len(sample[0]) >= 2 * local.size]

    def fits(boundary: Boundary, part: slice = slice(None)) -> bool:
        report("Fitting a boundary to the step function")
        return not any(_misses(local, left, boundary, sample)[part].any() for sample in long)

    def constant(part: slice) -> int:
        return next(s for s in range(local.states) if fits(Boundary("fixed", (s, s)), part))

    boundaries = [RING, NULL, Boundary("reflective"), Boundary("mirror")]
    with suppress(StopIteration):
        values = constant(slice(local.size)), constant(slice(-local.size, None))
        boundaries.append(Boundary("fixed", values))
    if not (found := next(filter(fits, boundaries), None)):
        return RING, "No boundary fits the function's edges, so answers are not about those."
    sentence = f"The {found} boundary fits the function's edges, and is the default"
    if odd := [len(s[0]) for s in samples if _misses(local, left, found, s).any()]:
        sentence += f", but the function differs on some rows of up to {max(odd)} cells"
    return found, sentence + "."
