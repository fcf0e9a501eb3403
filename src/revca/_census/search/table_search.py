"""Fills in tables entry by entry, keeping one of each symmetry class.

Only a surjective rule can be reversible for infinitely many n. To list just those, the search
backs off at the first diamond or excess of one output: a rule is surjective exactly when it has no
diamond, and is then balanced (Hedlund 1969). The time is in proportion to the tables visited, and
the pruning takes 9 * W**2 bytes for W windows.
"""

from collections.abc import Iterator

import numpy as np

from revca._census.search.job import Job, Shard
from revca._core.model.arrays import Array
from revca._runtime.kernel import helper, kernel
from revca._runtime.limits import require_memory
from revca._runtime.progress import report

_BLOCK_BYTES = 1 << 21
_STEPS_PER_BLOCK = 1 << 20


def prefixes(job: Job, depth: int) -> list[Shard]:
    """The first `depth` digits of the tables that the search visits."""
    identity = np.arange(job.entries)[None]
    blocks = _blocks(job, (), depth, identity, job.states**depth)
    return [tuple(row[::-1][:depth]) for tables, _ in blocks for row in tables.tolist()]


def representatives(job: Job, prefix: Shard, group: Array) -> Iterator[tuple[Array, Array]]:
    """Blocks of the lowest table of each class, with the number of rules in the class."""
    return _blocks(job, prefix, job.entries, group, job.states ** min(job.entries, 40))


def are_surjective(tables: Array, states: int) -> Array:
    """Whether each of tables[rule, entry] has no diamond."""
    windows = tables.shape[1] // states
    return _all_surjective.sized(tables.size * windows)(tables, states, *_scratch(windows))


def _scratch(windows: int) -> tuple[Array, Array]:
    """reached[window, window], and trail[index, 2], which lists those pairs as they are met."""
    require_memory(9 * windows**2, "the census's search")
    return np.zeros((windows, windows), np.bool_), np.zeros((windows**2 // 2 + 1, 2), np.int64)


def _blocks(
    job: Job, prefix: Shard, depth: int, group: Array, steps: int
) -> Iterator[tuple[Array, Array]]:
    pruned = job.only != "all"
    table, tally = np.zeros(job.entries, np.uint8), np.zeros(job.states, np.int64)
    # For each level: the next output to try, the outputs in use, and the length of the trail.
    levels = np.zeros((job.entries + 1, 3), np.int64)
    state = (table, tally, levels, *_scratch(job.entries // job.states if pruned else 1))
    fill, level = _fill.sized(min(16 * steps, _STEPS_PER_BLOCK)), 0
    while level >= 0:
        report("Searching tables")
        tables = np.empty((min(_BLOCK_BYTES // job.entries + 1, steps), job.entries), np.uint8)
        weights = np.empty(len(tables), np.int64)
        count, level = fill(
            *state, level, np.array(prefix, np.int64), depth, pruned, group, tables, weights
        )
        yield tables[:count], weights[:count]


@helper
def _reach(reached: Array, trail: Array, length: int, one: int, other: int) -> int:
    """Note that two walks reach these windows. Returns the trail's length, or -1 at a diamond."""
    if one == other:
        return -1
    if reached[one, other]:
        return length
    reached[one, other] = reached[other, one] = True
    trail[length, 0], trail[length, 1] = one, other
    return length + 1


@helper
def _admit(table: Array, entry: int, states: int, reached: Array, trail: Array, length: int) -> int:
    """Extend the pairs reached from the diagonal, now that table[entry:] is filled in.

    Returns the trail's new length, complemented (~) if there is a diamond.
    """
    windows = len(reached)
    head, tail, done = entry // states, entry % windows, length
    for other_head in range(head, windows):
        if other_head == head or reached[head, other_head]:
            for other in range(max(other_head * states, entry + 1), (other_head + 1) * states):
                if table[other] == table[entry]:
                    longer = _reach(reached, trail, length, tail, other % windows)
                    if longer < 0:
                        return ~length
                    length = longer
    while done < length:
        ones, others = int(trail[done, 0]) * states, int(trail[done, 1]) * states
        done += 1
        for one in range(max(ones, entry), ones + states):
            for other in range(max(others, entry), others + states):
                if table[one] == table[other]:
                    longer = _reach(reached, trail, length, one % windows, other % windows)
                    if longer < 0:
                        return ~length
                    length = longer
    return length


@helper
def _length_of(admitted: int) -> int:
    """The trail's length in a result of `_admit`, which is complemented to signal a diamond."""
    return admitted if admitted >= 0 else ~admitted


@helper
def _retract(reached: Array, trail: Array, start: int, stop: int) -> None:
    """Forget the pairs trail[start:stop]."""
    for index in range(start, stop):
        one, other = trail[index, 0], trail[index, 1]
        reached[one, other] = reached[other, one] = False


@helper
def _stabiliser(table: Array, group: Array, names: Array) -> int:
    """How many moves give this table again, in normal form; 0 if some move gives a lower one."""
    fixed = 1
    for move in range(1, len(group)):
        for state in range(len(names)):
            names[state] = -1
        used, entry, excess = 0, len(table) - 1, 0
        while entry >= 0 and excess == 0:
            output = table[group[move, entry]]
            if names[output] < 0:
                names[output] = used
                used += 1
            excess, entry = int(names[output]) - int(table[entry]), entry - 1
        if excess < 0:
            return 0
        fixed += excess == 0
    return fixed


@kernel
def _fill(
    table: Array,
    tally: Array,
    levels: Array,
    reached: Array,
    trail: Array,
    level: int,
    prefix: Array,
    depth: int,
    pruned: bool,
    group: Array,
    tables: Array,
    weights: Array,
) -> tuple[int, int]:
    """Go on with the search. Returns how many tables it wrote, and its level; -1 at the end.

    Between calls it keeps table[entry], tally[output], levels[level, 3], reached[window, window]
    and trail[index, 2]. It follows prefix[level], stops at `depth`, and takes the symmetries from
    group[symmetry, entry]. It writes tables[index, entry], and class sizes in weights[index].
    """
    states, count, steps = len(tally), 0, 0
    names = np.empty(states, np.int64)
    while level >= 0 and count < len(tables) and steps < _STEPS_PER_BLOCK:
        steps += 1
        entry, output, used = len(table) - 1 - level, int(levels[level, 0]), int(levels[level, 1])
        length = int(levels[level, 2])
        if output:
            tally[output - 1] -= 1
            _retract(reached, trail, length, int(levels[level + 1, 2]))
        if output > used or output == states:
            levels[level, 0], level = 0, level - 1
            continue
        table[entry], levels[level, 0] = output, output + 1
        tally[output] += 1
        viable = level >= len(prefix) or output == prefix[level]
        if viable and pruned:
            viable = tally[output] <= len(reached)
            if viable:
                length = _admit(table, entry, states, reached, trail, length)
                viable, length = length >= 0, _length_of(length)
        used = max(used, output + 1)
        levels[level + 1, 1], levels[level + 1, 2] = used, length
        if viable and level + 1 < depth:
            level += 1
        elif viable:
            fixed = _stabiliser(table, group, names)
            if fixed:
                weight = len(group) // fixed
                for taken in range(used):
                    weight *= states - taken
                for place in range(len(table)):
                    tables[count, place] = table[place]
                weights[count] = weight
                count += 1
    return count, level


@kernel
def _all_surjective(tables: Array, states: int, reached: Array, trail: Array) -> Array:
    """[rule], for tables[rule, entry]; reached[window, window] and trail[index, 2] are spare."""
    surjective = np.empty(len(tables), np.bool_)
    for index in range(len(tables)):
        length, entry = 0, tables.shape[1] - 1
        while entry >= 0 and length >= 0:
            length, entry = _admit(tables[index], entry, states, reached, trail, length), entry - 1
        surjective[index] = length >= 0
        _retract(reached, trail, 0, _length_of(length))
    return surjective
