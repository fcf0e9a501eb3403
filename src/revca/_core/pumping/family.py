"""Families of collisions: head + loop * k + tail, for every k >= 0.

Each output depends on one window of adjacent cells, or on the windows at the two ends. Once the
copies of the loop are longer than a window by one copy, another copy adds no new window to the
pair of rows. So replaying a few k proves them all.
"""

from collections.abc import Iterable
from math import ceil, lcm
from typing import NamedTuple

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton, Cellular
from revca._core.model.composition import Composition
from revca._core.model.stage import Stage
from revca._runtime.progress import report

# The most n that are looked at to see whether some families hold all of a class.
_LONGEST_COMMON_PERIOD = 1 << 12


class Family(NamedTuple):
    """The collisions head + loop * k + tail. A single collision has an empty loop.

    Each part is a pair of rows, [row, lane, cell].
    """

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
        if step == 1:
            return f"every n{bound}"
        if step == 2:
            return f"every {'odd' if start % 2 else 'even'} n{bound}"
        if start % step == 0:
            return f"every n{bound} divisible by {step}"
        residue = f"n ≡ {start % step} (mod {step})"
        return f"every n{bound} with {residue}" if bound else f"every {residue}"

    def holds(self, n: int) -> bool:
        if not self.step:
            return n == self.start
        return n >= self.start and (n - self.start) % self.step == 0

    def rows(self, k: int) -> Array:
        return np.concatenate([self.head, np.tile(self.loop, k), self.tail], axis=-1)

    def from_copy(self, k: int) -> "Family":
        """The family without its first k members."""
        return self._replace(head=np.concatenate([self.head, np.tile(self.loop, k)], axis=-1))


def block_of(stage: Stage) -> int:
    """The length of a hybrid's pattern, or 1. The length of a loop is a multiple."""
    if isinstance(stage, Composition):
        return lcm(*map(block_of, stage.stages))
    return len(stage.pattern) if isinstance(stage, Automaton) else 1


def is_ring(stage: Stage) -> bool:
    if isinstance(stage, Composition):
        return all(map(is_ring, stage.parts or stage.stages))
    return stage.boundary.is_ring if isinstance(stage, Cellular) else stage.rotates


def enough_copies(stage: Stage, step: int) -> int:
    """The k whose collision proves that of every larger k."""
    return ceil(stage.window / step) + 1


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
    window, block = stage.window, block_of(stage)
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
    """Whether the families are seen to hold start + k * step for every k >= 0."""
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
    """The families that hold some n that the rest do not, with the densest first."""
    kept = sorted(families, key=lambda family: (not family.step, family.step, family.start))
    for index in reversed(range(len(kept))):
        report("Choosing among the collisions")
        others = kept[:index] + kept[index + 1 :]
        if hold_all(others, kept[index].start, kept[index].step):
            kept = others
    return kept
