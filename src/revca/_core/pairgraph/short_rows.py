"""Settles small n by stepping configurations until two share an image.

The configurations come in a scattered order that visits each once, so an irreversible n usually
ends after about the square root of them, and a search that sees them all proves reversibility.
"""

from collections.abc import Iterable
from functools import lru_cache
from math import gcd, log2
from typing import TypeAlias

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.boundary import Boundary
from revca._core.model.digits import words_as_cells
from revca._core.model.tabulated import Tabulated
from revca._runtime.kernel import STEPS_PER_CALL, helper, kernel
from revca._runtime.limits import limit, require_memory
from revca._runtime.progress import report

_NONE, _UNSETTLED = -1, -2
_BYTES_PER_TRIAL = 64
# Configurations are numbered in 64-bit integers.
_LARGEST_SPACE_BITS = 61
# 10**19 over the golden ratio. A stride of that share of a range spreads its visits most evenly.
_GOLDEN_SHARE = 6180339887498948482

Settled: TypeAlias = dict[int, list[int] | None]


def usual_trials(automaton: Tabulated) -> int:
    """Enough to find a random rule's collisions at every n that a diamond leaves open."""
    return affordable(8 * automaton.tables.shape[1])


def affordable(trials: int) -> int:
    """`trials`, or as many as are worth the time and fit in memory."""
    return min(max(trials, 256), 1 << 24, limit("max_memory") // _BYTES_PER_TRIAL)


def settle(automaton: Tabulated, sizes: Iterable[int], trials: int) -> Settled:
    """For each n, two configurations (as numbers) with one image, or None if there are none.

    The sizes must ascend. It stops at the first that `trials` configurations do not settle.

    Each trial takes n steps, and a slot in a hash table.
    """
    states = automaton.states
    longest = int(_LARGEST_SPACE_BITS / log2(states))
    wanted = tuple([n for n in sizes if n <= longest])
    together = trials * sum(wanted) < STEPS_PER_CALL
    settled: Settled = {}
    for group in [wanted] if together and wanted else [(n,) for n in wanted]:
        if not together:
            report(f"Searching {group[0]} cells for a collision")
        plan = _plan(automaton.boundary, states, automaton.left, automaton.right, group)
        steps = min(trials, states ** group[-1]) * (group[-1] + automaton.size)
        found = _search_each.sized(steps)(
            automaton.tables, automaton.pattern, states, automaton.size, plan, trials
        )
        for n, pair in zip(group, found.tolist(), strict=True):
            if pair[0] == _UNSETTLED:
                return settled
            settled[n] = None if pair[0] == _NONE else pair
    return settled


def settle_all(automaton: Tabulated, sizes: range) -> Settled:
    """Settle every one of the sizes, with as many trials as the largest can need."""
    trials = automaton.states ** max(sizes, default=0)
    require_memory(trials * _BYTES_PER_TRIAL, "settling the rows shorter than the neighbourhood")
    return settle(automaton, sizes, trials)


def as_terms(settled: Settled) -> list[str]:
    return ["1" if pair is None else "0" for pair in settled.values()]


def as_rows(automaton: Tabulated, pair: list[int], n: int) -> Array:
    """A collision from `settle` as two rows of cells."""
    return words_as_cells(pair, automaton.states, n)


@lru_cache(maxsize=256)
def _plan(boundary: Boundary, states: int, left: int, right: int, sizes: tuple[int, ...]) -> Array:
    """A row for each n: n, the stride between configurations, the constants, the sources."""
    plan = np.zeros((len(sizes), 4 + left + sizes[-1] + right), np.int64)
    for row, n in zip(plan, sizes, strict=True):
        stride = states**n * _GOLDEN_SHARE // 10**19
        while gcd(stride, states) != 1:
            stride += 1
        row[: 4 + left + n + right] = n, stride, *boundary.values, *boundary.sources(n, left, right)
    return plan


@kernel
def _search_each(
    tables: Array, pattern: Array, states: int, size: int, plan: Array, trials: int
) -> Array:
    """For each n of the plan, two configurations with one image, or _NONE or _UNSETTLED first.

    `tables` is [table, neighbourhood], and cell i follows pattern[i % len(pattern)]. `plan` is from
    `_plan`, with each row padded by zeros to the longest.
    """
    found = np.full((len(plan), 2), _UNSETTLED, np.int64)
    for row in range(len(plan)):
        space = 1
        for _ in range(int(plan[row, 0])):
            space *= states
        # Most searches end early, so the hash table starts small and the search starts over.
        attempt = 0
        while found[row, 0] == _UNSETTLED and attempt < min(trials, space):
            attempt = min(max(8 * attempt, 64), trials, space)
            _search(tables, pattern, states, size, plan[row], space, attempt, found[row])
        if found[row, 0] == _UNSETTLED:
            break
    return found


@helper
def _search(
    tables: Array,
    pattern: Array,
    states: int,
    size: int,
    plan: Array,
    space: int,
    trials: int,
    found: Array,
) -> None:
    """Step `trials` of the `space` configurations, and write to `found` if that settles this n."""
    n, stride, sources = int(plan[0]), int(plan[1]), plan[4:]
    cells = np.zeros(n + 2, np.int64)
    cells[n], cells[n + 1] = plan[2], plan[3]
    stride_cells, followed = np.zeros(n, np.int64), np.zeros(n, np.int64)
    rest = stride
    for site in range(n - 1, -1, -1):
        stride_cells[site], rest = rest % states, rest // states
        followed[site] = pattern[site % len(pattern)]
    slots = 4
    while slots < 2 * trials:
        slots *= 2
    seen = np.full((slots, 2), -1, np.int64)
    top = tables.shape[1] // states
    number = 0
    for _ in range(trials):
        word = image = 0
        for place in range(size - 1):
            word = word * states + int(cells[sources[place]])
        for site in range(n):
            word = word * states + int(cells[sources[site + size - 1]])
            image = image * states + int(tables[followed[site], word])
            word -= int(cells[sources[site]]) * top
        # Fibonacci hashing, in 31 bits so that the product fits; then linear probing.
        slot = (((image ^ (image >> 31)) & 0x7FFFFFFF) * 0x4F1BBCDD >> 16) & (slots - 1)
        while seen[slot, 0] >= 0 and seen[slot, 0] != image:
            slot = (slot + 1) & (slots - 1)
        if seen[slot, 0] == image:
            found[0], found[1] = seen[slot, 1], number
            return
        seen[slot, 0], seen[slot, 1] = image, number
        # Add the stride to the configuration, both as a number and cell by cell.
        number = number + stride - (space if number + stride >= space else 0)
        carry = 0
        for site in range(n - 1, -1, -1):
            total = int(cells[site] + stride_cells[site]) + carry
            carry = 1 if total >= states else 0
            cells[site] = total - carry * states
    if trials == space:
        found[0] = _NONE
