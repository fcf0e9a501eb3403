"""The lengths of the closed walks in a pair graph's core, which are a ring's irreversible n."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from revca._core.model.residues import Residues
from revca._core.model.sequence import ReversibilitySequence, from_classes
from revca._core.walks.core import Core
from revca._core.walks.many_sources import BATCH, MultiSourceSearch
from revca._runtime.progress import report


@dataclass
class Returns:
    """The lengths of the closed walks through one vertex, all multiples of `period`.

    They are closed under addition, so once a run of multiples is as long as the shortest of
    them, every later multiple is one too.
    """

    vertex: int
    period: int
    lengths: dict[int, None] = field(default_factory=dict)
    """An ordered set, ascending."""
    run_start: int = 0
    """Where the latest unbroken run of multiples of the period began."""

    def add(self, length: int) -> None:
        """Record a length. They must come in ascending order, with none left out."""
        if length - self.period not in self.lengths:
            self.run_start = length
        self.lengths[length] = None

    @property
    def complete(self) -> bool:
        """Whether every multiple of the period from `run_start` on is known to be a length."""
        if not self.lengths:
            return False
        shortest, longest = next(iter(self.lengths)), next(reversed(self.lengths))
        return longest + self.period - self.run_start >= shortest

    def holds(self, n: int) -> bool:
        """Whether this vertex is known to have a closed walk of length n."""
        if self.complete and n >= self.run_start:
            return n % self.period == 0
        return n in self.lengths


class ClosedWalks:
    """The closed walks through the core's marked vertices. A step costs a pass over its edges."""

    def __init__(self, core: Core) -> None:
        self.core = core
        self.periods: list[int] = np.flatnonzero(np.bincount(core.periods)).tolist()

    def returns(self, period: int, most: int | None = None) -> Returns:
        """The closed walks, up to length `most`, of a vertex whose component has this period."""
        core = self.core
        vertex = np.flatnonzero(core.marked & (core.periods == period))[:1]
        returns = Returns(int(vertex[0]), period)
        search = MultiSourceSearch(core.graph, vertex, vertex)
        frontier, length = search.start, 0
        while not returns.complete and (most is None or length < most):
            steps = max(period, length // 2, 4)
            frontier, arrivals = search.advance(frontier, 0, steps)
            for offset in np.flatnonzero(arrivals >= 0).tolist():
                returns.add(length + offset + 1)
            length += steps
        return returns

    def of_each_period(self) -> list[Returns]:
        """The returns of one vertex for each period, unless another has shown its multiples."""
        found: list[Returns] = []
        for period in self.periods:
            if not any(returns.holds(period) for returns in found):
                found.append(self.returns(period))
        return found

    def among(self, lengths: Iterable[int]) -> Iterator[tuple[int, int]]:
        """Each of the lengths that some closed walk has, with a vertex of that walk.

        At worst it takes max(lengths) steps for each BATCH of marked vertices.
        """
        core, pending = self.core, set(lengths)
        sources = np.flatnonzero(core.marked)
        total, useful = len(sources), None
        while pending:
            periods = [p for p in useful or self.periods if any(n % p == 0 for n in pending)]
            if periods != useful:
                sources, useful = sources[np.isin(core.periods[sources], periods)], periods
            if not len(sources):
                return
            report(f"Settling n = {max(pending)}", total - len(sources), total, at_most=True)
            batch, sources = sources[:BATCH], sources[BATCH:]
            search = MultiSourceSearch(core.graph, batch, batch)
            _, arrivals = search.advance(search.start, 0, max(pending))
            for n in [n for n in pending if arrivals[n - 1] >= 0]:
                pending.remove(n)
                yield n, int(batch[arrivals[n - 1]])

    def vertex_on(self, n: int) -> int | None:
        """A vertex on a closed walk of length n, which may be astronomically large."""
        periods = [period for period in self.periods if n % period == 0]
        for period in periods:
            if (returns := self.returns(period, n)).holds(n):
                return returns.vertex
        # If any period divides n, then n is below that vertex's run, and so is small.
        return next((vertex for _, vertex in self.among([n] if periods else [])), None)


def sequence(closed: ClosedWalks) -> ReversibilitySequence:
    """The sequence: n fails exactly when a closed walk of length n leaves the diagonal."""
    return from_returns(closed.of_each_period(), lambda sizes: (n for n, _ in closed.among(sizes)))


def from_returns(
    found: list[Returns], failing_among: Callable[[list[int]], Iterable[int]]
) -> ReversibilitySequence:
    """The sequence: large multiples of each period fail, and `failing_among` settles the small."""
    sizes = range(1, max((returns.run_start for returns in found), default=0))
    failing = {n for n in sizes if any(returns.holds(n) for returns in found)}
    periods = [returns.period for returns in found]
    doubtful = [n for n in sizes if n not in failing and any(n % p == 0 for p in periods)]
    failing.update(failing_among(doubtful) if doubtful else ())
    terms = "".join("0" if n in failing else "1" for n in sizes)
    return from_classes(terms, map(Residues, periods))
