"""The rows that have a preimage, as the language of a finite automaton that guesses it."""

from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.boundary import RING
from revca._core.symbolic import machine
from revca._core.twographs.reversibility_graph import end_sets, widened, window_width
from revca._runtime.limits import Trial, power_exceeds, require_memory, require_table

# With up to so many windows, a machine is tried only in the hope that it has fewer states.
_FEW_WINDOWS = 256


class Images(NamedTuple):
    """A row is an image if it labels a walk from a `first` state to a `last` one.

    Both are [state, byte]. On a ring the bits say where a walk began, and must meet again.
    """

    edges: list[Array]
    """[edge, (source, output, target)], for each of the rules that the cells follow in turn."""
    first: Array
    last: Array
    shortest: int
    """The n from which this holds."""


def images_of(automaton: Automaton) -> Images:
    """By the symbolic machine or by the de Bruijn graph, whichever has fewer states."""
    if not automaton.is_uniform:
        return _by_windows(automaton)
    width = window_width(automaton)
    if power_exceeds(automaton.states, width, _FEW_WINDOWS):
        return _by_machine(automaton, np.inf)
    with Trial():
        return _by_machine(automaton, automaton.states**width - 1)
    return _by_windows(automaton)


def words_of(automaton: Automaton) -> Images:
    """The words that occur in images of the infinite line."""
    edges, first, *_ = images_of(automaton.within(RING))
    anywhere = np.ones((len(first), 1), np.uint8)
    return Images(edges, anywhere, anywhere, 1)


def _by_machine(automaton: Automaton, most_states: float) -> Images:
    moves, accepting, _ = machine.build(automaton, most_states=most_states)
    source, _, output = np.nonzero(moves >= 0)
    edges = np.stack([source, output, moves[moves >= 0]], axis=1)
    if accepting is not None:
        first = np.eye(len(moves), 1, dtype=np.uint8)
        last = accepting.astype(np.uint8)[:, None]
        return Images([edges], first, last, machine.shortest_row(automaton))
    # States that no edge enters lie on no closed walk.
    while not (is_entered := np.isin(edges[:, 0], edges[:, 2])).all():
        edges = edges[is_entered]
    kept = np.unique(edges[:, ::2])
    edges[:, ::2] = np.searchsorted(kept, edges[:, ::2])
    require_memory(2 * len(kept) ** 2, "the reversibility graph")
    diagonal = np.packbits(np.eye(len(kept), dtype=np.bool_), axis=1)
    return Images([edges], diagonal, diagonal, 1)


def _by_windows(automaton: Automaton) -> Images:
    states = automaton.states
    require_table(states, window_width(automaton) + 1)
    first, last, last_of_one_cell = end_sets(automaton)
    windows = len(first)
    require_memory(24 * len(automaton.maps) * windows * states, "the reversibility graph")
    words = np.arange(windows * states)
    each = [
        np.stack([words // states, widened(automaton, local), words % windows], axis=1)
        for local in automaton.maps
    ]
    edges = [each[which] for which in automaton.pattern.tolist()]
    shortest = 1 if last_of_one_cell is None else 2
    return Images(edges, first.reshape(windows, -1), last.reshape(windows, -1), shortest)
