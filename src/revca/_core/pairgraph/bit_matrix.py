"""The whole pair graph, kept implicit: sets of its vertices are bit matrices."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.tabulated import Tabulated
from revca._core.pairgraph import bit_kernels
from revca._runtime.kernel import STEPS_PER_CALL, on_all_cores
from revca._runtime.limits import require_memory
from revca._runtime.progress import expect, report, spans

Pair = tuple[int, int]

_SECONDS_PER_WORD = 1e-9
# A sweep of this many steps is cut into at least this many pieces, which threads share.
_FEWEST_CUT_STEPS, _FEWEST_PIECES = 1 << 21, 32


class PairSets:
    """Makes and moves sets of pairs of windows, `held` of them at a time.

    A set takes W**2 / 8 bytes, and a step some (s W)**2 / 64 operations on words. `bit_kernels`
    gives the layout.
    """

    def __init__(self, automaton: Tabulated, held: int) -> None:
        self.automaton = automaton
        states, windows = automaton.states, automaton.windows
        self.words = (windows + 63) // 64
        self.set_bytes = 8 * windows * self.words
        mask_bytes = 8 * self.words * len(automaton.tables) * states**2
        self.reserved = held * self.set_bytes + self.set_bytes // 8 + mask_bytes
        require_memory(self.reserved, f"the pair graph of {windows:,}**2 vertices")
        self.masks = _output_masks(automaton, self.words)
        # With edges, the first `left` outputs belong to the rim.
        skipped = 0 if automaton.boundary.is_ring else automaton.left
        self.pattern = np.roll(automaton.pattern, -skipped)
        self.stems = windows // states
        bit_by_bit = 0 if states == 2 and self.words > 1 else windows
        self.step_cost = windows * (self.words * states**2 + bit_by_bit + states**2)
        self._piece_cost = min(self.step_cost, STEPS_PER_CALL)
        # Walks take a few windows' worth of steps to spread.
        expect(8 * automaton.size * self.step_cost * _SECONDS_PER_WORD, "Walking the pair graph")

    def only(self, *pairs: Pair) -> Array:
        matrix = np.zeros((self.automaton.windows, self.words), np.uint64)
        for one, other in pairs:
            matrix[one, other >> 6] |= np.uint64(1 << (other & 63))
        return matrix

    def alike(self, codes: Array) -> Array:
        """The pairs of windows that have equal codes."""
        return bit_kernels.equal_codes.sized(self.set_bytes // 8)(codes, self.words)

    def everything(self) -> Array:
        return self.alike(np.zeros(self.automaton.windows, np.int64))

    def common(self, one: Array, other: Array) -> Pair | None:
        """The first pair that is in both sets, if any is."""
        found = bit_kernels.first_common.sized(self.set_bytes // 8)(one, other)
        return found if found[0] >= 0 else None

    def after(self, matrix: Array, origin: int, start: int, stop: int) -> Array:
        """The set after the steps start .. stop - 1; `matrix` itself may be overwritten.

        `origin` says where new walks split off the diagonal: NO_SPLITS, ALL_SPLITS, or the first
        window of rows that agree so far.
        """
        spare = np.empty_like(matrix)
        rule = (self.automaton.tables, self.masks, self.pattern, origin)
        # A large set goes one step to a call, since threads can share only a single step.
        each = STEPS_PER_CALL // self.step_cost if self.words < 64 else 1
        for first, last in spans("Walking the pair graph", stop - start, each):
            advance = bit_kernels.advance.sized(self._piece_cost * (last - first))
            take = partial(advance, matrix, spare, *rule, (start + first, start + last))
            if last - first == 1:
                on_all_cores(take, self.stems, self.step_cost)
            else:
                take(0, self.stems)
            if (last - first) % 2:
                matrix, spare = spare, matrix
        return matrix

    def trim(self, matrix: Array, *, fully: bool) -> int:
        """Remove pairs that lie on no endless walk, and count the rest.

        Unless `fully`, it stops once a sweep costs more than listing the pairs it removes would.
        """
        enough = 0 if fully else self.step_cost // 256
        count, idle_sweeps = size_of(matrix), 0
        sweeps = [bit_kernels.drop_stuck, bit_kernels.drop_unreached]
        while idle_sweeps < 2:
            report(f"Trimming the pair graph ({count:,} vertices left)")
            sweep = sweeps[0].sized(self._piece_cost)
            self._sweep(partial(sweep, matrix, self.automaton.tables[0], self.masks[0]))
            before, count = count, size_of(matrix)
            idle_sweeps = idle_sweeps + 1 if before - count <= enough else 0
            # Keep to one direction for as long as it removes an eighth of the pairs.
            if before - count <= max(enough, before // 8):
                sweeps.reverse()
        return count

    def _sweep(self, work: Callable[[int, int], None]) -> None:
        """Call work(start, stop) over all stems, in an order that no number of threads changes."""
        states, pieces = self.automaton.states, 1
        if self.step_cost < _FEWEST_CUT_STEPS:
            work(0, self.stems)
            return
        while pieces < min(max(_FEWEST_PIECES, self.step_cost // STEPS_PER_CALL), self.stems):
            pieces *= states
        length = self.stems // pieces

        def take(chosen: list[int], start: int, stop: int) -> None:
            for piece in chosen[start:stop]:
                work(piece * length, (piece + 1) * length)

        for chosen in _independent_sets(pieces, states):
            on_all_cores(partial(take, chosen), len(chosen), self.step_cost)


def size_of(matrix: Array) -> int:
    """How many pairs the set has."""
    return int(np.bitwise_count(matrix).sum(dtype=np.int64))


def holds(matrix: Array, pair: Pair) -> bool:
    return bool(int(matrix[pair[0], pair[1] >> 6]) >> (pair[1] & 63) & 1)


def diagonal(matrix: Array) -> tuple[tuple[Array, Array], Array]:
    """The words of a matrix that hold its diagonal, and the bit in each."""
    windows = np.arange(len(matrix))
    return (windows, windows >> 6), np.uint64(1) << (windows & 63).astype(np.uint64)


@cache
def _independent_sets(pieces: int, states: int) -> list[list[int]]:
    """The pieces of a sweep, in sets within which none reads a row that another writes.

    A piece is the stems with one prefix, so this is a greedy colouring of the de Bruijn graph.
    """
    colours: dict[int, int] = {}
    for piece in range(pieces):
        after = ((piece * states + cell) % pieces for cell in range(states))
        before = ((cell * pieces + piece) // states for cell in range(states))
        taken = {colours.get(other) for other in (*after, *before)}
        colours[piece] = min(set(range(len(taken) + 1)) - taken)
    return [[p for p in colours if colours[p] == colour] for colour in set(colours.values())]


def _output_masks(automaton: Tabulated, words: int) -> Array:
    """The masks that `bit_kernels` takes, as [table, output, first cell, word]."""
    states = automaton.states
    by_first_cell = automaton.tables.reshape(len(automaton.tables), states, -1)
    masks = np.zeros((len(automaton.tables), states, states, 8 * words), np.uint8)
    for output in range(states):
        packed = np.packbits(by_first_cell == output, axis=-1, bitorder="little")
        masks[:, output, :, : packed.shape[-1]] = packed
    return masks.view("<u8").astype(np.uint64, copy=False)
