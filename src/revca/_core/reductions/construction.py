"""Stages that come with their inverses, as second-order rules do."""

from typing import ClassVar

from revca._core.lowering import lower
from revca._core.model.arrays import Array
from revca._core.model.automaton import Lanes
from revca._core.model.sequence import ReversibilitySequence, from_classes
from revca._core.model.stage import Stage
from revca._core.offers import Decision, Fibres, LazyFibre, Offer
from revca._core.planner import Engine


class Construction(Engine[Stage]):
    name = "construction"
    takes: ClassVar[type] = Lanes

    def undo(self, stage: Stage) -> Stage | None:
        """The stage's inverse, if it can be written down with no search."""
        return stage.inverse

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        return Offer(0, lambda: from_classes("", [])) if self.undo(stage) else None

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        return Offer(0, lambda: Decision(None)) if self.undo(stage) else None

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        inverse = self.undo(stage)
        return Offer(0, lambda: fibres_by(inverse)) if inverse else None

    def power(self, stage: Stage, rows: Array, steps: int) -> Offer[Array] | None:
        if steps > 0 or not stage.inverse:
            return None
        back = lower(stage.inverse)
        return Offer(0, lambda: self.planner.power(back, rows, -steps), final=True)


def fibres_by(inverse: Stage) -> Fibres:
    """The fibres of a bijection, from the stage that undoes it."""
    return lambda rows: (LazyFibre.of(1, [row]) for row in inverse.step(rows))
