"""A run of stages. Maps of a finite set compose to a bijection exactly when each is one."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import count

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.embedded import Embedded
from revca._core.model.sequence import ReversibilitySequence, from_finite, intersection, proved_by
from revca._core.model.stage import Stage
from revca._core.offers import (
    Collision,
    Decision,
    Engine,
    Fibre,
    Fibres,
    InconclusiveError,
    LazyFibre,
    Offer,
)
from revca._core.planner import Planner, PreimageSearch
from revca._runtime.errors import LimitError
from revca._runtime.limits import Trial, exceeded, limit
from revca._runtime.progress import report
from revca._words.lowering.programs import lower_words
from revca._words.methods import triangular
from revca._words.methods.blocks import embedded, in_one_layout
from revca._words.model.program import Block, unrolled
from revca._words.model.words import Words

# What the parts of an affine map may cost between them. A small matrix is quicker whole.
_AFFINE_SECONDS = 0.02
# So few cells are enumerated sooner than their preimages are followed through several losses.
_FEW_CELLS = 20
_MOST_GROWTH = 8
_EASIEST_METHODS = ("construction", "linear", "modular")


class ByParts(Engine):
    """A part that comes many times is asked about once, and only about the words that it has."""

    name = "stages"

    @classmethod
    def serves(cls, method: str) -> bool:
        return True

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        def run() -> ReversibilitySequence:
            parts, found = dict.fromkeys(map(_inner, stage.parts)), []
            for part in parts:
                with suppress(InconclusiveError):
                    found.append(self.planner.sequence(part))
            # Once no n is left, the other parts do not matter.
            if len(found) < len(parts) and intersection(found) != from_finite(""):
                raise InconclusiveError
            return together(found)

        return Offer(0, run) if stage.parts else None

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        if not stage.parts:
            return None
        # A part that is too hard alone is no easier within the whole.
        return Offer(_seconds(stage), _Run(self.planner, stage).decide, final=not stage.is_affine)

    def garden_of_eden(self, stage: Stage, image: Array) -> Offer[Array] | None:
        return Offer(_seconds(stage), _Run(self.planner, stage).garden) if stage.parts else None

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        return Offer(_seconds(stage), _Run(self.planner, stage).fibres) if stage.parts else None

    def inverse(self, words: Words) -> Offer[list[Block]] | None:
        return Offer(0, _Run(self.planner, words).inverse, final=True) if words.parts else None

    def power(self, stage: Stage, rows: Array, steps: int) -> Offer[Array] | None:
        """Many steps back are as many steps on of the inverse."""
        if steps > 0 or not isinstance(stage, Words) or stage.is_affine:
            return None

        def run() -> Array:
            with Trial() as trial:
                blocks = self.planner.using().inverse(lower_words(stage, automata=False))
            if trial.refusal:
                raise InconclusiveError
            back = Words(unrolled(blocks), n=stage.n)
            return self.planner.ask(lambda engine: engine.power(back, rows, -steps))

        return Offer(_AFFINE_SECONDS, run)


class _Run:
    """The parts of one stage, with what has been found out about each."""

    def __init__(self, planner: Planner, stage: Stage) -> None:
        self._planner, self._stage, self._parts = planner, stage, stage.parts
        self._decision = cache(planner.decide)
        self._search = cache(partial(PreimageSearch, planner.using()))

    def decide(self) -> Decision:
        """A collision in the first part that has one is carried back to the input."""
        methods, refusal = [], None
        for part in dict.fromkeys(map(_inner, self._parts)):
            report("Deciding each stage")
            with Trial() as trial:
                collision, method = self._decision(part)
                if collision:
                    return Decision(partial(self._carried_back, part, collision, refusal), method)
                methods.append(method)
            refusal = refusal or trial.refusal
        if refusal:
            raise refusal
        return Decision(None, hardest(methods))

    def garden(self) -> Array:
        """What the last lossy part misses stays missing through the bijections after it."""
        last = next(at for at in reversed(range(len(self._parts))) if self._collision(at))
        part, collision = self._parts[last], self._collision(last)
        assert collision
        row = self._planner.garden_of_eden(_inner(part), _inner(part).step(collision()[0]))
        row = _placed(part, row)
        for part in self._parts[last + 1 :]:
            row = part.step(row)
        return row

    def fibres(self) -> Fibres:
        """Rows are carried back through bijections, and branch at each lossy part."""
        lossy = [at for at in range(len(self._parts)) if self._collision(at)] or [0]
        if len(lossy) > 1 and (self._stage.is_affine or self._stage.cells <= _FEW_CELLS):
            raise InconclusiveError
        first = self._parts[lossy[0]]

        def counted(target: Array) -> int:
            rows = self._branches(lossy, target, count())
            return sum(self._search(_inner(first)).count(_own(first, row)) for row in rows)

        def listed(target: Array) -> Iterator[Array]:
            for row in self._branches(lossy, target, count()):
                for earlier in self._preimages(first, row):
                    yield self._undone(0, lossy[0], earlier[None])[0]

        def fibres(targets: Array) -> Iterator[Fibre]:
            if not self._collision(lossy[0]):
                rows = self._undone(0, len(self._parts), targets)
                return (LazyFibre.of(1, [row]) for row in rows)
            rows = self._undone(lossy[-1] + 1, len(self._parts), targets)
            return (LazyFibre(partial(counted, row), partial(listed, row)) for row in rows)

        return fibres

    def inverse(self) -> list[Block]:
        """The inverses of the parts, the last one first."""
        inverse, within, blocks = cache(self._planner.inverse), cache(embedded), []
        for part in reversed(self._parts):
            report("Undoing each stage")
            own = inverse(_inner(part))
            if isinstance(part, Embedded):
                own = [within(block, part.touched, part.layout.widths) for block in own]
            blocks += own
        joined = in_one_layout(blocks)
        return (len(joined) < len(blocks) and _as_loop(self._stage, joined)) or joined

    def _collision(self, at: int) -> Collision | None:
        return self._decision(_inner(self._parts[at])).collision

    def _carried_back(
        self, inner: Stage, collision: Collision, refusal: LimitError | None
    ) -> Array:
        if refusal:
            # An earlier part may or may not be a bijection, so there is no way back through it.
            raise refusal
        at = list(map(_inner, self._parts)).index(inner)
        return self._undone(0, at, _placed(self._parts[at], collision()))

    def _undone(self, start: int, stop: int, rows: Array) -> Array:
        """Rows carried back through some parts, which are bijections."""
        for part in reversed(self._parts[start:stop]):
            report("Undoing each stage")
            found = self._search(_inner(part)).first(_own(part, rows), 1)
            rows = _placed(part, np.array([row for (row,) in found]), rows)
        return rows

    def _preimages(self, part: Stage, row: Array) -> Iterator[Array]:
        found = self._search(_inner(part)).rows(_own(part, row))
        return (_placed(part, earlier, row) for earlier in found)

    def _branches(self, lossy: list[int], row: Array, tried: Iterator[int]) -> Iterator[Array]:
        """From a row just after the last of these parts, its preimages just after the first."""
        if len(lossy) == 1:
            yield row
            return
        for earlier in self._preimages(self._parts[lossy[-1]], row):
            if next(tried) >= limit("max_solutions"):
                raise exceeded("max_solutions", "preimages are followed one by one between losses")
            (before,) = self._undone(lossy[-2] + 1, lossy[-1], earlier[None])
            yield from self._branches(lossy[:-1], before, tried)


def _as_loop(stage: Stage, blocks: list[Block]) -> list[Block] | None:
    """A loop over whole words, where one over their parts had to be written out at length."""
    if not isinstance(stage, Words) or stage.is_affine:
        return None
    length = sum(len(block.body.nodes) for block in blocks)
    if length > _MOST_GROWTH * len(stage.program.nodes) and (order := triangular.order_of(stage)):
        return [triangular.inverse(stage, order)]
    return None


def together(sequences: Iterable[ReversibilitySequence]) -> ReversibilitySequence:
    """The n that all of them have."""
    found = list(sequences)
    return proved_by(intersection(found), hardest([each.method for each in found]))


def _inner(part: Stage) -> Stage:
    return part.inner if isinstance(part, Embedded) else part


def _own(part: Stage, rows: Array) -> Array:
    """The cells that a part works on."""
    return rows[..., part.places] if isinstance(part, Embedded) else rows


def _placed(part: Stage, own: Array, others: Array | None = None) -> Array:
    return part.placed(own, others) if isinstance(part, Embedded) else own


def _seconds(stage: Stage) -> float:
    return _AFFINE_SECONDS if stage.is_affine else 0


def hardest(methods: Sequence[str | None]) -> str:
    """The method that an answer is credited to."""
    return min(methods, key=lambda method: [method == each for each in _EASIEST_METHODS]) or ""
