"""Looks for two rows with one image, by the cheapest proof first.

A diamond and a search of small n come first; the graph is built only if they leave something open.
"""

from functools import partial

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.sequence import ReversibilitySequence, from_classes, from_finite
from revca._core.model.tabulated import Tabulated
from revca._core.pairgraph import edge_walks, hybrid_ring, ring, short_rows
from revca._core.pairgraph.bit_kernels import ALL_SPLITS
from revca._core.pairgraph.bit_matrix import PairSets, diagonal
from revca._core.pairgraph.diamond import find_diamond, in_row
from revca._core.pairgraph.trace import Collision
from revca._core.walks import brent
from revca._runtime.limits import power_exceeds


def sequence(automaton: Tabulated, fails: ring.Oracle | None = None) -> ReversibilitySequence:
    """The n at which no two rows have one image. `fails` may settle single n of a ring.

    The graph's memory, and the time of each step in it, grow as the square of the table.
    """
    if automaton.size == 1:
        lossy = _first_lossy_cell(automaton)
        return from_classes("", []) if lossy is None else from_finite("1" * lossy)
    if automaton.boundary.is_ring and not automaton.is_hybrid and _merges_constant_rows(automaton):
        return from_finite("")
    irreversible_from = None
    if not automaton.is_hybrid and (diamond := find_diamond(automaton)) is not None:
        irreversible_from = diamond.shape[1]
        trials = short_rows.usual_trials(automaton)
        settled = short_rows.settle(automaton, range(1, irreversible_from), trials)
        if len(settled) == irreversible_from - 1:
            return from_finite("".join(short_rows.as_terms(settled)))
    if not automaton.boundary.is_ring:
        return edge_walks.sequence(automaton, irreversible_from)
    if automaton.is_hybrid:
        return hybrid_ring.sequence(automaton)
    return ring.sequence(automaton, fails)


def find_collision(automaton: Tabulated, n: int) -> Collision | None:
    """None if n is reversible; else a function that gives two rows with one image."""
    if automaton.size == 1:
        lossy = _first_lossy_cell(automaton)
        return None if lossy is None or lossy >= n else partial(_lossy_rows, automaton, lossy, n)
    trials = short_rows.usual_trials(automaton)
    if n < automaton.width:
        settled = short_rows.settle_all(automaton, range(n, n + 1))
    else:
        # Trying every configuration is worth it for as long as it beats trimming the graph.
        whole = short_rows.affordable(automaton.windows**2 // 512)
        tried = trials if power_exceeds(automaton.states, n, whole) else max(trials, whole)
        settled = short_rows.settle(automaton, [n], tried)
    if settled:
        pair = settled[n]
        return None if pair is None else partial(short_rows.as_rows, automaton, pair, n)
    diamond = None if automaton.is_hybrid else find_diamond(automaton)
    if diamond is not None and n >= diamond.shape[1]:
        return partial(in_row, diamond, n)
    if not automaton.boundary.is_ring:
        return edge_walks.find_collision(automaton, n)
    if automaton.is_hybrid:
        return hybrid_ring.find_collision(automaton, n)
    return _repeated_collision(automaton, n, trials) or ring.find_collision(automaton, n)


def is_injective(on_ring: Tabulated) -> bool:
    """Whether the rule is injective on the infinite line, which is to say on every ring."""
    if any(pair is not None for pair in short_rows.settle(on_ring, range(1, 13), 4096).values()):
        return False
    return sequence(on_ring).kind == "strictly-reversible"


def is_surjective(automaton: Tabulated) -> bool:
    """Whether the rule has no diamond, and so is surjective (Moore 1962, Myhill 1963)."""
    if automaton.size == 1:
        return _first_lossy_cell(automaton) is None
    if find_diamond(automaton) is not None:
        return False
    sets = PairSets(automaton, held=3)
    # Walks that split off the diagonal only accumulate, so the frontier comes to rest.
    reached = brent.follow(
        sets.only(), lambda pairs, *steps: sets.after(pairs, ALL_SPLITS, *steps), 1
    )
    words, bits = diagonal(reached.frontier)
    return not (reached.frontier[words] & bits).any()


def _repeated_collision(automaton: Tabulated, n: int, trials: int) -> Collision | None:
    """A collision on a ring whose size divides n, repeated."""
    small = range(1, min(n, trials.bit_length()))
    divisors = [d for d in small if n % d == 0 and not power_exceeds(automaton.states, d, trials)]
    for divisor, pair in short_rows.settle(automaton, divisors, trials).items():
        if pair is not None:
            return partial(np.tile, short_rows.as_rows(automaton, pair, divisor), n // divisor)
    return None


def _merges_constant_rows(automaton: Tabulated) -> bool:
    """Whether two rows of one state each have one image, as they then do on every ring."""
    table = automaton.tables[0]
    all_ones = (len(table) - 1) // (automaton.states - 1)  # The neighbourhood 11...1.
    outputs = table[::all_ones]
    return len(set(outputs.tolist())) < automaton.states


def _first_lossy_cell(automaton: Tabulated) -> int | None:
    """The first cell whose table is not a permutation, in a rule with no neighbours."""
    lossy = (np.sort(automaton.tables) != np.arange(automaton.states)).any(axis=1)
    cells = np.flatnonzero(np.asarray(lossy)[automaton.pattern])
    return int(cells[0]) if len(cells) else None


def _lossy_rows(automaton: Tabulated, cell: int, n: int) -> Array:
    """Two rows that differ only at `cell`, in two states that its table merges."""
    table = automaton.tables[automaton.pattern[cell]]
    repeated_output = np.argmax(np.bincount(table) > 1)
    rows = np.zeros((2, n), table.dtype)
    rows[:, cell] = np.flatnonzero(table == repeated_output)[:2]
    return rows
