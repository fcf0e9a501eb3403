"""Rings: n is irreversible exactly when a closed walk of length n leaves the diagonal."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from revca._methods.automaton import Automaton
from revca._methods.pairgraph import search, trace
from revca._methods.pairgraph.bits import NO_SPLITS
from revca._methods.pairgraph.graph import BYTES_PER_VERTEX, Core, core_of
from revca._methods.pairgraph.matrix import Pair, PairSets, holds
from revca._methods.pairgraph.spread import BATCH, Spread
from revca._model.limits import limit
from revca._model.progress import report
from revca._model.residues import Residues
from revca._model.sequence import ReversibilitySequence, from_classes

# Past this many vertices, bit-parallel walks are tried before the graph is listed.
LARGE_CORE = 1 << 19
_PROBES = 3


@dataclass
class _Returns:
    """The lengths of the closed walks through one vertex, all multiples of `period`.

    They are closed under addition, so once a run of multiples is as long as the shortest of
    them, every later multiple is one too.
    """

    source: Pair
    period: int
    lengths: list[int] = field(default_factory=list)
    run_start: int = 0

    def add(self, length: int) -> None:
        if not self.lengths or length != self.lengths[-1] + self.period:
            self.run_start = length
        self.lengths.append(length)

    @property
    def complete(self) -> bool:
        lengths = self.lengths
        return bool(lengths) and lengths[-1] + self.period - self.run_start >= lengths[0]

    def include(self, n: int) -> bool:
        if self.complete and n >= self.run_start:
            return n % self.period == 0
        return n in self.lengths


class _Ring:
    def __init__(self, automaton: Automaton) -> None:
        self.automaton = automaton
        self.sets = PairSets(automaton, held=1)
        self.alive = self.sets.everything()
        self.count = self.sets.trim(self.alive, fully=False)

    @cached_property
    def core(self) -> Core:
        if 2 * self.count * BYTES_PER_VERTEX > limit("max_memory"):
            self.count = self.sets.trim(self.alive, fully=True)
        return core_of(self.sets, self.alive, self.count)

    def probe(self) -> _Returns | None:
        """A vertex with closed walks of all large lengths, if the core is large and one is near.

        A large core is usually one aperiodic component, so almost any vertex will do.
        """
        if self.count <= LARGE_CORE or 4 * self.sets.set_bytes > limit("max_memory"):
            return None
        windows = self.automaton.windows
        guesses = np.random.default_rng(0).integers(windows, size=(1 << 16, 2)).tolist()
        sources = ((a, b) for a, b in guesses if a != b and holds(self.alive, (a, b)))
        for _, source in zip(range(_PROBES), sources, strict=False):
            returns, frontier = _Returns(source, 1), self.sets.only(source)
            for length in range(1, 8 * windows.bit_length() + 16):
                report("Measuring closed walks", length)
                frontier = self.sets.after(frontier, NO_SPLITS, 0, 1)
                if holds(frontier, source):
                    returns.add(length)
                if returns.complete:
                    return returns
        return None

    def periods(self) -> list[int]:
        return [int(period) for period in np.flatnonzero(np.bincount(self.core.periods))]

    def returns(self, period: int, most: int | None = None) -> _Returns:
        """The closed walks, up to length `most`, of a vertex whose component has this period."""
        core = self.core
        vertex = np.flatnonzero(core.differs & (core.periods == period))[:1]
        returns = _Returns(self._pair(vertex[0]), period)
        spread = Spread(core.graph, vertex, vertex)
        frontier, length = spread.start, 0
        while not returns.complete and (most is None or length < most):
            steps = max(period, length // 2, 4)
            frontier, arrivals = spread.advance(frontier, 0, steps)
            for offset in np.flatnonzero(arrivals >= 0).tolist():
                returns.add(length + offset + 1)
            length += steps
        return returns

    def closed_walks(self, lengths: Iterable[int]) -> Iterator[tuple[int, Pair]]:
        """Each of the lengths that some closed walk has, with a vertex of that walk."""
        core, pending = self.core, set(lengths)
        one, other = np.divmod(core.pairs, self.automaton.windows)
        # Swapping the two rows turns a closed walk into another.
        sources = np.flatnonzero(one < other)
        total, useful = len(sources), None
        while pending:
            periods = [p for p in useful or self.periods() if any(n % p == 0 for n in pending)]
            if periods != useful:
                sources, useful = sources[np.isin(core.periods[sources], periods)], periods
            if not len(sources):
                return
            report(f"Settling n = {max(pending)}", total - len(sources), total)
            batch, sources = sources[:BATCH], sources[BATCH:]
            spread = Spread(core.graph, batch, batch)
            _, arrivals = spread.advance(spread.start, 0, max(pending))
            for n in [n for n in pending if arrivals[n - 1] >= 0]:
                pending.remove(n)
                yield n, self._pair(batch[arrivals[n - 1]])

    def _pair(self, vertex: int) -> Pair:
        one, other = divmod(int(self.core.pairs[vertex]), self.automaton.windows)
        return one, other


def sequence(automaton: Automaton) -> ReversibilitySequence:
    ring = _Ring(automaton)
    if probed := ring.probe():
        found = [probed]
    else:
        found = []
        for period in ring.periods():
            if not any(returns.include(period) for returns in found):
                found.append(ring.returns(period))
    sizes = range(1, max((returns.run_start for returns in found), default=0))
    failing = {n for n in sizes if any(returns.include(n) for returns in found)}
    doubtful = [
        n for n in sizes if n not in failing and any(n % returns.period == 0 for returns in found)
    ]
    if doubtful and (probed or ring.core.graph.vertices > 8 * BATCH):
        settled = search.settle(automaton, doubtful, search.affordable(4 * ring.count))
        failing |= {n for n, collision in settled.items() if collision is not None}
        doubtful = [n for n in doubtful if n not in settled]
    if doubtful:
        failing |= {n for n, _ in ring.closed_walks(doubtful)}
    terms = "".join("0" if n in failing else "1" for n in sizes)
    return from_classes(terms, [Residues(returns.period) for returns in found])


def find_collision(automaton: Automaton, n: int) -> trace.Collision | None:
    ring = _Ring(automaton)
    if (probed := ring.probe()) and probed.include(n):
        return partial(trace.closed_walk, automaton, probed.source, n)
    if probed and (settled := search.settle(automaton, [n], search.affordable(4 * ring.count))):
        pair = settled[n]
        return None if pair is None else partial(search.as_rows, automaton, pair, n)
    periods = [period for period in ring.periods() if n % period == 0]
    for period in periods:
        if (returns := ring.returns(period, n)).include(n):
            return partial(trace.closed_walk, automaton, returns.source, n)
    # If any period divides n, then n is below that vertex's run, and so is small.
    for _, source in ring.closed_walks([n] if periods else []):
        return partial(trace.closed_walk, automaton, source, n)
    return None
