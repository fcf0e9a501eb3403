"""Finds the tables that permute the rings of some short lengths.

A *necklace* is a ring up to rotation, and is *primitive* if its rotations all differ. A rule
commutes with rotation, so it permutes the rings of n cells exactly when, for each d dividing n,
it permutes the primitive necklaces of length d. The table is filled in an order that completes
short necklaces early, and the search backs off when the image of one is not primitive or is taken.

A *path* is the outputs chosen so far, in that order. New outputs come lowest first, and of the
paths that the symmetries join only the first is followed, so each class is found once. The tree
has no useful bound: `tree_size` samples it.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from revca._census.search import symmetry
from revca._census.search.job import Job, Shard
from revca._core.model.arrays import Array
from revca._core.model.digits import cells_as_words, words_as_cells
from revca._core.model.necklaces import lowest_rotations
from revca._runtime.kernel import helper, kernel
from revca._runtime.progress import report

# Places in a path are held in bytes, and necklaces are numbered in 16 bits.
_MOST_ENTRIES = 256
_MOST_RINGS = 1 << 16
PATHS_PER_CALL = 1 << 14
STEPS_PER_CALL = 1 << 23


class Tree(NamedTuple):
    """The search for one shape. Necklaces are listed in the order in which they are completed."""

    states: int
    share: int
    """The most entries that may have one output."""
    order: Array
    """[place]: the table entry that is filled in there."""
    starts: Array
    """[place + 1]: the first necklace that is still incomplete before each place."""
    reads: Array
    """[necklace, cell]: the place whose output the cell takes, padded with 0."""
    lengths: Array
    """[necklace, 2]: its length, and where the rings of that length begin in `numbers`."""
    numbers: Array
    """[ring]: a number for its necklace, or 0 if that is not primitive."""
    moves: Array
    """[symmetry, place]: the symmetries, as they act on paths."""


def useful_lengths(job: Job) -> tuple[int, ...]:
    """Short rings on which every rule of the census is reversible; none if the table is large."""
    if job.entries > _MOST_ENTRIES:
        return ()
    wanted = job.reversible_at if job.edge.is_ring else ()
    # An injective rule permutes them all, but checking more rings than this saves nothing.
    free = 4 * job.entries**2 if job.only == "injective" else 0
    return tuple(
        length
        for length in range(1, _MOST_RINGS.bit_length())
        if job.states**length <= _MOST_RINGS
        and (job.states**length <= free or any(n % length == 0 for n in wanted))
    )


@lru_cache(maxsize=2)
def tree_of(job: Job) -> Tree:
    """The search for the rules that permute the rings of `useful_lengths(job)`."""
    states, size, lengths = job.states, job.size, useful_lengths(job)
    reads, spans, numbers, count, first = [], [], [], 0, 0
    for length in lengths:
        lowest, primitive = lowest_rotations(states, length)
        necklaces = np.unique(lowest[primitive])
        cells = words_as_cells(necklaces, states, length)
        # A padded place repeats an entry, and so changes nothing about when a necklace is done.
        windows = (np.arange(lengths[-1])[:, None] + np.arange(size)) % length
        reads.append(cells_as_words(cells[:, windows], states))
        spans += [(length, first)] * len(necklaces)
        numbers.append(np.where(primitive, count + 1 + necklaces.searchsorted(lowest), 0))
        count, first = count + len(necklaces), first + len(lowest)
    entries = np.concatenate(reads)
    order = _filling_order(entries, np.array(spans)[:, 0], job)
    places = np.argsort(order)
    completed = places[entries].max(axis=1)
    by_completion = np.argsort(completed, kind="stable")
    # Rings of `size` cells or more read every entry equally often, so the outputs are balanced.
    balanced = job.only != "all" or max(job.reversible_at) >= size
    moves = symmetry.conjugations(states, size, job.left, job.edge).moves
    return Tree(
        states,
        job.entries // states if balanced else job.entries,
        order,
        completed[by_completion].searchsorted(np.arange(job.entries + 1)),
        places[entries[by_completion]].astype(np.uint8),
        np.array(spans, np.uint32)[by_completion],
        np.concatenate(numbers).astype(np.uint16),
        np.ascontiguousarray(places[moves[:, order]], np.uint8),
    )


def children(tree: Tree, paths: Array) -> tuple[Array, Array, Array]:
    """The live paths one longer than these, the row of each one's parent, and each row's steps."""
    work = np.zeros(len(paths), np.int64)
    found, rows = zip(*_extensions(tree, paths, paths.shape[1] + 1, work), strict=True)
    return np.concatenate(found), np.concatenate(rows), work


def tables_below(tree: Tree, prefix: Shard) -> Iterator[Array]:
    """Blocks of the tables whose paths start with `prefix`: one of each symmetry class."""
    paths, places = np.array([prefix], np.uint8), np.argsort(tree.order)
    for found, _ in _extensions(tree, paths, len(places), np.zeros(1, np.int64)):
        if len(found):
            yield found.take(places, axis=1)


def _extensions(tree: Tree, paths: Array, depth: int, work: Array) -> Iterator[tuple[Array, Array]]:
    entries = len(tree.order)
    state = (
        np.zeros(3, np.int64),
        np.tile([0, 0, len(tree.moves) - 1], (entries, 1)),
        np.arange(1, len(tree.moves)),
        np.zeros(entries, np.uint8),
        np.zeros(tree.states, np.int64),
        np.zeros(len(tree.reads), np.uint16),
        np.arange(len(tree.reads) + 1) == 0,
    )
    nodes = tree.states ** min(depth - paths.shape[1], 40)
    descend = _descend.sized(min(16 * len(paths) * (nodes + depth), STEPS_PER_CALL))
    while True:
        report("Searching by necklaces")
        found, rows = (
            np.empty((PATHS_PER_CALL, depth), np.uint8),
            np.empty(PATHS_PER_CALL, np.int64),
        )
        count = descend(*tree, *state, paths, STEPS_PER_CALL, found, rows, work)
        yield found[:count], rows[:count]
        if state[0][0] == len(paths):
            return


def _filling_order(reads: Array, lengths: Array, job: Job) -> Array:
    """The order in which to fill the entries: next comes the one that most necklaces need.

    Those nearest to done count most. With more than two states, short necklaces prune more, and
    count more too. The sums are exact, since every worker must find the same order.
    """
    needs = np.zeros((job.entries, len(reads)), np.bool_)
    needs[reads, np.arange(len(reads))[:, None]] = True
    entries, necklaces = np.nonzero(needs)
    missing, filled = needs.sum(axis=0), np.zeros(job.entries, np.bool_)
    order = np.empty(job.entries, np.int64)
    for place in range(job.entries):
        weights = 1 << (32 - 2 * missing - (lengths if job.states > 2 else 0))
        votes = np.bincount(entries, weights[necklaces], job.entries)
        order[place] = entry = np.where(filled, -1, votes).argmax()
        missing, filled[entry] = missing - needs[entry], True
    return order


@helper
def _still_tied(
    path: Array, place: int, moves: Array, tied: Array, count: int, names: Array
) -> int:
    """Of the symmetries tied[:count], bring those forward that may yet give an earlier path.

    Returns how many they are, or -1 if one already does on path[: place + 1].
    """
    for index in range(count - 1, -1, -1):
        move = tied[index]
        for state in range(len(names)):
            names[state] = -1
        used = at = excess = 0
        while excess == 0 and at <= place and moves[move, at] <= place:
            output = path[moves[move, at]]
            if names[output] < 0:
                names[output], used = used, used + 1
            excess, at = int(names[output] - path[at]), at + 1
        if excess < 0:
            return -1
        if excess > 0:
            count -= 1
            tied[index], tied[count] = tied[count], move
    return count


@kernel
def _descend(
    states: int,
    share: int,
    order: Array,
    starts: Array,
    reads: Array,
    lengths: Array,
    numbers: Array,
    moves: Array,
    cursor: Array,
    levels: Array,
    tied: Array,
    path: Array,
    tally: Array,
    images: Array,
    taken: Array,
    prefixes: Array,
    steps: int,
    found: Array,
    rows: Array,
    work: Array,
) -> int:
    """Go on below prefixes[row, place] for about `steps`. Returns how many paths it found.

    A `Tree` gives order[place], starts[place], reads[necklace, cell], lengths[necklace, 2],
    numbers[ring] and moves[symmetry, place]. Then comes the state between calls:
        cursor[3]       the row, the place, and how many necklaces have images
        levels[place]   the next output to try, the outputs in use, and how many of `tied` count
        tied[index]     symmetries, of which the first may yet give an earlier path
        path[place], tally[output], images[necklace], taken[number]
    The paths go in found[index, place], and their prefixes' rows in rows[index]. The steps
    taken below each prefix are added to work[row].
    """
    row, place, claimed, count = int(cursor[0]), int(cursor[1]), int(cursor[2]), 0
    given, depth, names = prefixes.shape[1], found.shape[1], np.empty(states, np.int64)
    while row < len(prefixes) and count < len(found) and steps > 0:
        while claimed > starts[place]:
            claimed -= 1
            taken[images[claimed]] = False
        output, used = int(levels[place, 0]), int(levels[place, 1])
        if output:
            tally[path[place]] -= 1
        if output > used or output == states or (output and place < given):
            levels[place, 0] = 0
            row, place = (row, place - 1) if place else (row + 1, 0)
            continue
        if place < given:
            output = int(prefixes[row, place])
        path[place], levels[place, 0] = output, output + 1
        tally[output] += 1
        while claimed < starts[place + 1] and tally[output] <= share:
            image = 0
            for cell in range(lengths[claimed, 0]):
                image = image * states + int(path[reads[claimed, cell]])
            number = numbers[lengths[claimed, 1] + image]
            if taken[number]:
                break
            taken[number], images[claimed] = True, number
            claimed += 1
        spent, ties = 2 + claimed - int(starts[place]), int(levels[place, 2])
        if claimed < starts[place + 1] or tally[output] > share:
            ties = -1
        elif ties and place + 1 >= given:
            spent, ties = spent + 2 * ties, _still_tied(path, place, moves, tied, ties, names)
        steps -= spent
        work[row] += spent if place >= given else 0
        if ties < 0:
            continue
        if place + 1 < depth:
            place += 1
            levels[place, 1], levels[place, 2] = max(used, output + 1), ties
        else:
            for at in range(depth):
                found[count, at] = path[at]
            rows[count], count = row, count + 1
    cursor[0], cursor[1], cursor[2] = row, place, claimed
    return count
