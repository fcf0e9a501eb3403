"""Families of collisions: head + loop * k + tail, for every k >= 0.

Each output depends on one window of adjacent cells, or on the windows at the two ends. Once the
copies of the loop are longer than a window by one copy, another copy adds no new window to the
pair of rows. So replaying a few k proves them all.
"""

from collections.abc import Iterable
from math import lcm
from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton, Cellular
from revca._core.model.stage import Stage
from revca._runtime.progress import report
from revca._words.model.node import MOVES, Node
from revca._words.model.words import Words

# The most n that are looked at to see whether some families hold all of a class.
_LONGEST_COMMON_PERIOD = 1 << 12


class Family(NamedTuple):
    """Each part is a pair of rows, [row, lane, cell]. A single collision has an empty loop."""

    head: Array
    loop: Array
    tail: Array

    @property
    def start(self) -> int:
        """The n at k = 0."""
        return int(self.head.shape[-1] + self.tail.shape[-1])

    @property
    def step(self) -> int:
        return int(self.loop.shape[-1])

    @property
    def sizes(self) -> str:
        """The n that it holds, in words that follow "for"."""
        start, step = self.start, self.step
        if not step:
            return f"n = {start}"
        bound = f" ≥ {start}" if start > step else ""
        if step <= 2:
            return f"every {'' if step == 1 else 'odd ' if start % 2 else 'even '}n{bound}"
        if start % step == 0:
            return f"every n{bound} divisible by {step}"
        return f"every n{bound and bound + ' with n'} ≡ {start % step} (mod {step})"

    def holds(self, n: int) -> bool:
        if not self.step:
            return n == self.start
        return n >= self.start and (n - self.start) % self.step == 0

    def rows(self, k: int) -> Array:
        return np.concatenate([self.head, np.tile(self.loop, k), self.tail], axis=-1)

    def from_copy(self, k: int) -> "Family":
        """Without its first k members."""
        return self._replace(head=np.concatenate([self.head, np.tile(self.loop, k)], axis=-1))


def is_local(stage: Stage) -> bool:
    """Whether each output depends only on nearby cells, alike at every n. Pumping needs that."""
    if isinstance(stage, Words):
        return stage.program.is_local and not stage.needs_n
    return isinstance(stage, Cellular)


def window_of(stage: Stage) -> int:
    """A number of adjacent cells that holds all that any output reads, if the stage `is_local`."""
    if isinstance(stage, Cellular):
        return stage.size
    assert isinstance(stage, Words)

    def farthest(node: Node, operands: list[int]) -> int:
        # A shift and its opposite do not cancel near an edge.
        return max(operands) + (abs(node.value) if node.operation in MOVES else 0)

    return 2 * max(stage.program.run([0] * stage.lanes, farthest)) + 1


def block_of(stage: Stage) -> int:
    """The cells after which its rules repeat. The length of a loop is a multiple."""
    return len(stage.pattern) if isinstance(stage, Automaton) else 1


def is_ring(stage: Stage) -> bool:
    return stage.boundary.is_ring if isinstance(stage, Cellular) else stage.rotates


def enough_copies(stage: Stage, step: int) -> int:
    """The k whose collision proves that of every larger k."""
    return -(-window_of(stage) // step) + 1


def collides(stage: Stage, rows: Array) -> bool:
    """Whether two rows, [row, lane, cell], differ and have one image."""
    if np.array_equal(*rows):
        return False
    return np.array_equal(*stage.at(rows.shape[-1]).step(rows.reshape(2, -1)))


def last_failure(stage: Stage, family: Family) -> int | None:
    """The largest k at which the rows do not collide, or None if they do at every k."""
    for k in range(enough_copies(stage, family.step), -1, -1):
        report("Replaying collisions")
        if not collides(stage, family.rows(k)):
            return k
    return None


def replayed(stage: Stage, family: Family) -> Family:
    """A family that collides for all large k, from the least k at which that begins."""
    failure = last_failure(stage, family)
    if failure == enough_copies(stage, family.step):
        raise AssertionError(f"a collision with a loop of {family.step} cells did not replay")
    return family if failure is None else family.from_copy(failure + 1)


def from_collision(stage: Stage, rows: Array) -> Family:
    """The family of one collision, [row, cell]. On a ring it repeats to fill each multiple."""
    rows = rows.reshape(2, stage.lanes, -1)
    if not collides(stage, rows):
        raise AssertionError(f"a collision at n = {rows.shape[-1]} did not replay")
    repeats = is_ring(stage) and rows.shape[-1] % block_of(stage) == 0
    return Family(rows, rows if repeats else rows[..., :0], rows[..., :0])


def in_top_bits(stage: Stage, bits: Array) -> Family:
    """For words that are affine mod 2**n, bits that collide at n = 1 do so atop any zeros."""
    head = bits.reshape(2, stage.lanes, 1)
    family = Family(head, np.zeros_like(head), head[..., :0])
    if not all(collides(stage, family.rows(k)) for k in (0, 1, 63)):
        raise AssertionError("a collision in the top bits did not replay")
    return family


def cut(stage: Stage, rows: Array) -> Family | None:
    """The family of a collision, [row, cell], in which a pair of windows recurs."""
    rows = rows.reshape(2, stage.lanes, -1)
    columns = np.ascontiguousarray(rows.reshape(-1, rows.shape[-1]).T)
    window, block = window_of(stage), block_of(stage)
    latest: dict[tuple[int, bytes], int] = {}
    recurrences = []
    for place in range(len(columns) - window + 1):
        key = place % block, columns[place : place + window].tobytes()
        if key in latest:
            recurrences.append((place - latest[key], latest[key]))
        latest[key] = place
    if not recurrences:
        return None
    step, place = min(recurrences)
    # The stretch that repeats is taken as far as it goes, and its whole copies are left out.
    breaks = np.flatnonzero((columns[step:] != columns[:-step]).any(axis=1))
    first = int(breaks[breaks < place].max(initial=-1)) + 1
    last = int(breaks[breaks > place].min(initial=len(columns) - step)) + step
    first += (last - first) % step
    loop = rows[..., first : first + step]
    return replayed(stage, Family(rows[..., :first], loop, rows[..., last:]))


def hold_all(families: Iterable[Family], start: int, step: int) -> bool:
    """Whether they are seen to hold start + k * step for every k >= 0."""
    families = list(families)
    if not any(family.holds(start) for family in families):
        return False
    if not step:
        return True
    last, period, used = max(family.start for family in families), step, []
    for family in sorted(families, key=lambda family: lcm(step, family.step)):
        if (longer := lcm(period, family.step or 1)) <= step * _LONGEST_COMMON_PERIOD:
            period = longer
            used.append(family)
    sizes = np.arange(start, max(start, last + 1) + period, step)
    for family in used:
        beyond = sizes - family.start
        held = (beyond >= 0) & (beyond % family.step == 0) if family.step else beyond == 0
        sizes = sizes[~held]
    return not len(sizes)


def without_redundant(families: Iterable[Family]) -> list[Family]:
    """Those that hold some n that the rest do not, with the densest first."""
    kept = sorted(families, key=lambda family: (not family.step, family.step, family.start))
    for index in reversed(range(len(kept))):
        report("Choosing among the collisions")
        others = kept[:index] + kept[index + 1 :]
        if hold_all(others, kept[index].start, kept[index].step):
            kept = others
    return kept
