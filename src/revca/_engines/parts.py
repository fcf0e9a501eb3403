"""A run of stages. Maps of a finite set compose to a bijection exactly when each is one."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from revca._engines.engine import (
    Decision,
    Engine,
    Fibre,
    Fibres,
    InconclusiveError,
    LazyFibre,
    Offer,
)
from revca._engines.planner import PreimageSearch
from revca._model.arrays import Array
from revca._model.sequence import ReversibilitySequence, intersection, proved_by
from revca._model.stage import Stage

# What the parts of an affine map may cost between them. A small matrix is quicker whole.
_AFFINE_SECONDS = 0.02


class ByParts(Engine):
    name = "stages"

    @classmethod
    def serves(cls, method: str) -> bool:
        return True

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        if not stage.parts:
            return None
        return Offer(0, lambda: together(map(self.planner.sequence, stage.parts)))

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        return Offer(_seconds(stage), partial(self._decide, stage.parts)) if stage.parts else None

    def garden_of_eden(self, stage: Stage, image: Array) -> Offer[Array] | None:
        return Offer(_seconds(stage), partial(self._garden, stage.parts)) if stage.parts else None

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        return Offer(_seconds(stage), partial(self._fibres, stage.parts)) if stage.parts else None

    def _decide(self, parts: Sequence[Stage]) -> Decision:
        """A collision in the first part that has one is carried back to the input."""
        methods = []
        for done, part in enumerate(parts):
            collision, method = self.planner.decide(part)
            if collision:
                return Decision(lambda: _undo(self._searches(parts[:done]), collision()), method)  # noqa: B023
            methods.append(method)
        return Decision(None, _hardest(methods))

    def _garden(self, parts: Sequence[Stage]) -> Array:
        """What the last lossy part misses stays missing through the bijections after it."""
        for last in reversed(range(len(parts))):
            if collision := self.planner.decide(parts[last]).collision:
                break
        assert collision
        row = self.planner.garden_of_eden(parts[last], parts[last].step(collision()[0]))
        for part in parts[last + 1 :]:
            row = part.step(row)
        return row

    def _fibres(self, parts: Sequence[Stage]) -> Fibres:
        """With at most one lossy part, each of its preimages is one of the whole's."""
        lossy = [at for at, part in enumerate(parts) if self.planner.decide(part).collision]
        if len(lossy) > 1:
            raise InconclusiveError
        searches, at = self._searches(parts), max(lossy, default=0)

        def rows(target: Array) -> Iterator[Array]:
            return (_undo(searches[:at], row[None])[0] for row in searches[at].rows(target))

        def fibres(targets: Array) -> Iterator[Fibre]:
            for target in _undo(searches[at + 1 :], targets):
                yield LazyFibre(partial(searches[at].count, target), partial(rows, target))

        return fibres

    def _searches(self, parts: Sequence[Stage]) -> list[PreimageSearch]:
        return [PreimageSearch(self.planner.using(), part) for part in parts]


def together(sequences: Iterable[ReversibilitySequence]) -> ReversibilitySequence:
    """The n that all of them have."""
    found = list(sequences)
    return proved_by(intersection(found), _hardest([each.method for each in found]))


def _undo(bijections: Sequence[PreimageSearch], rows: Array) -> Array:
    for search in reversed(bijections):
        rows = np.array([row for (row,) in search.first(rows, 1)])
    return rows


def _seconds(stage: Stage) -> float:
    return _AFFINE_SECONDS if stage.is_affine else 0


def _hardest(methods: Sequence[str | None]) -> str:
    """The method that an answer is credited to."""
    return min(methods, key=lambda method: (method == "construction", method == "linear")) or ""
