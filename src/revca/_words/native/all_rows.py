"""Preimages and cycles among up to 2**32 rows, on all cores and with no table of images.

Cycles need no table because a few rows are *marks*. A walk from each mark to the next shrinks every
cycle that has a mark to a few long steps. Any other cycle is found from its lowest key, since only
that walk comes home without meeting a lower one.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cached_property
from itertools import islice
from math import log
from typing import TypeVar

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.cycle_structure import Cycles
from revca._core.model.digits import cells_as_words, words_as_cells
from revca._core.model.stage import Stage
from revca._core.offers import Decision, Fibre, LazyFibre
from revca._runtime.limits import limit, require_memory
from revca._runtime.machine_code import MachineCode
from revca._runtime.progress import report
from revca._runtime.waiting import local_cores
from revca._words.native import vectors

_T = TypeVar("_T")

# These are powers of two.
_ROWS_PER_MARK = 1 << 10
_ROWS_PER_SIFT, _KEYS_PER_WALK, _BATCH = 1 << 22, 1 << 20, 1 << 11
_FIRST_SLICE, _LARGEST_SLICE = 1 << 16, 1 << 28

_BYTES_PER_MARK = 48
# What a thread's piece of work holds, for each of its rows.
_BYTES_PER_ROW = 24
_SECONDS_PER_REPORT = 0.1


class AllRows:
    """The answers about one stage that take a step from every row."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._rows: int = stage.states**stage.cells
        self._size = vectors.padded_size(stage)

    def fibre(self, target: Array) -> Fibre:
        image = int(cells_as_words(target, self._stage.states))
        return LazyFibre(
            lambda: sum(len(found) for _, found in self._sifted(image, 1)),
            lambda: self._preimages(image),
        )

    def decide(self) -> Decision:
        """A few images refute most maps. A bijection has every row on a cycle."""
        _, counts = next(self._tallies())
        if (counts == 1).all() and _rows_on(self._lengths()) == self._rows:
            return Decision(None)
        return Decision(self._collision)

    def garden_of_eden(self) -> Array:
        gaps = (low + int(counts.argmin()) for low, counts in self._tallies() if not counts.all())
        return self._cells(next(gaps))

    def cycles(self) -> Cycles:
        lengths, image_size, most = self._lengths(), self._rows, 1
        if _rows_on(lengths) < self._rows:
            for _, counts in self._tallies():
                image_size -= len(counts) - int(np.count_nonzero(counts))
                most = max(most, int(counts.max()))
        return Cycles.of(self._stage.n, self._rows, lengths, image_size, most)

    def _cells(self, row: int) -> Array:
        return words_as_cells(row, self._stage.states, self._stage.cells)

    def _collision(self) -> Array:
        shared = (low + int(counts.argmax()) for low, counts in self._tallies() if counts.max() > 1)
        return np.array(list(islice(self._preimages(next(shared)), 2)))

    @cached_property
    def _sift(self) -> MachineCode:
        return vectors.sifter(self._stage)

    def _images(self, rows: range, low: int, count: int) -> Array:
        """Those images of some rows that are among the `count` from `low`, less `low`."""
        found = np.empty(len(rows), np.uint32)
        return found[: self._sift(rows.start, rows.stop, low, count - 1, found)]

    def _sifted(self, low: int, count: int, purpose: str = "") -> Iterator[tuple[range, Array]]:
        """The `_images` of all the rows, a piece at a time."""
        _ = self._sift  # Compile it here, where the timeout applies, and not in a thread.
        return _in_threads(
            f"Stepping all rows of {self._stage.cells} cells{purpose}",
            range(self._size),
            _ROWS_PER_SIFT,
            lambda rows, _: self._images(rows, low, count),
        )

    def _preimages(self, image: int) -> Iterator[Array]:
        for rows, found in self._sifted(image, 1):
            if len(found):
                for place in np.flatnonzero(self._images(rows, 0, self._size) == image):
                    yield self._cells(rows[place])

    def _tallies(self) -> Iterator[tuple[int, Array]]:
        """For each slice of the rows, its first row and how many preimages each has.

        A slice takes one pass over all the rows. A count is a byte until one overflows.
        """
        low, kind = 0, np.dtype(np.uint8)
        while low < self._rows:
            room = min(_LARGEST_SLICE, limit("max_memory") // 4) // kind.itemsize
            counts = np.zeros(min(room if low else _FIRST_SLICE, self._rows - low), kind)
            total, purpose = 0, f", with {100 * low // self._rows}% of the images counted"
            for _, found in self._sifted(low, len(counts), purpose):
                np.add.at(counts, found, kind.type(1))
                total += len(found)
            if counts.sum(dtype=np.uint64) == total:
                yield low, counts
                low, kind = low + len(counts), np.dtype(np.uint8)
            else:
                kind = np.dtype(f"u{2 * kind.itemsize}")

    def _lengths(self) -> dict[int, int]:
        """How many cycles there are of each length."""
        marks = max(self._size // _ROWS_PER_MARK, vectors.LANES)
        require_memory(2 * marks * _BYTES_PER_MARK, "walking the cycles")
        walker = vectors.walker(self._stage)

        def walk(keys: range, halt: Array) -> Array:
            batch = min(len(keys) & -len(keys), _BATCH)  # A power of two that divides them.
            scratch, records = np.empty((3, batch), np.uint32), np.empty((3, len(keys)), np.uint32)
            count = walker(keys.start, keys.stop, batch, marks - 1, halt, *scratch, *records)
            return records[:, :count]

        # A mark that leads to no other is left as a cycle of no steps.
        following, steps = np.arange(marks, dtype=np.uint32), np.zeros(marks, np.uint32)
        for _, records in _in_threads("Walking the long cycles", range(marks), 8 * _BATCH, walk):
            origins, ends, lengths = records
            following[origins], steps[origins] = ends, lengths
        found = _counted(_joined(following, steps))
        missing = self._size - _rows_on(found)
        others = range(marks, self._size if missing else marks)
        for _, records in _in_threads(
            "Walking the short cycles", others, _KEYS_PER_WALK, walk, _steps_below
        ):
            short = _counted(records[2])
            found.update(short)
            missing -= _rows_on(short)
            if not missing:
                break
        return dict(found - Counter({1: self._size - self._rows}))


def _steps_below(key: int) -> int:
    """A measure of the work up to a key, since the walk from key k is about 1/k as long."""
    return round(1e6 * log(key))


def _joined(following: Array, steps: Array) -> Array:
    """The total steps round each cycle of the marks, by doubling the walks."""
    lowest = np.arange(len(following), dtype=following.dtype)
    for _ in range(len(following).bit_length()):
        report("Joining the walks")
        lowest = np.minimum(lowest, lowest[following])
        following = following[following]
    # By now every mark has been led onto a cycle, and knows the lowest mark that it passed.
    on_cycle = np.zeros(len(following), bool)
    on_cycle[following] = True
    totals = np.bincount(lowest[on_cycle], steps[on_cycle])
    return totals[totals > 0].astype(np.int64)


def _counted(lengths: Array) -> Counter[int]:
    values, counts = np.unique_counts(lengths)
    return Counter(dict(zip(values.tolist(), counts.tolist(), strict=True)))


def _rows_on(cycles: dict[int, int]) -> int:
    return sum(length * count for length, count in cycles.items())


def _in_threads(
    activity: str,
    whole: range,
    length: int,
    work: Callable[[range, Array], _T],
    effort: Callable[[int], int] = int,
) -> Iterator[tuple[range, _T]]:
    """In order, pieces of at most this length, each with work(piece, halt), done on all cores.

    halt[0] is set once the results are no longer wanted. Progress is measured by `effort`, which
    gives the work up to a number.
    """
    cores, halt = local_cores(), np.zeros(1, np.uint8)
    at_once = 2 * cores
    while length > _BATCH and 2 * at_once * length * _BYTES_PER_ROW > limit("max_memory"):
        length //= 2
    require_memory(at_once * min(length, len(whole)) * _BYTES_PER_ROW, "stepping every row")
    pieces = (whole[start : start + length] for start in range(0, len(whole), length))
    pending: deque[tuple[range, Future[_T]]] = deque()
    pool = ThreadPoolExecutor(cores)
    try:
        while True:
            for piece in islice(pieces, at_once - len(pending)):
                pending.append((piece, pool.submit(work, piece, halt)))
            if not pending:
                return
            piece, future = pending[0]
            first, now, last = map(effort, (whole.start, piece.start, whole.stop))
            report(activity, now - first, last - first)
            if wait([future], _SECONDS_PER_REPORT).done:
                pending.popleft()
                yield piece, future.result()
    finally:
        halt[0] = 1
        pool.shutdown(cancel_futures=True)
