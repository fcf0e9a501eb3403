"""Stages that come with their inverses."""

from revca._engines.engine import Decision, Engine, Fibres, LazyFibre, Offer
from revca._lowering import lower
from revca._model.arrays import Array
from revca._model.sequence import ReversibilitySequence, from_classes
from revca._model.stage import Stage


class Construction(Engine):
    name = "construction"

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        return Offer(0, lambda: from_classes("", [])) if stage.inverse else None

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        return Offer(0, lambda: Decision(None)) if stage.inverse else None

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        if not (inverse := stage.inverse):
            return None
        return Offer(0, lambda: lambda rows: (LazyFibre.of(1, [row]) for row in inverse.step(rows)))

    def power(self, stage: Stage, rows: Array, steps: int) -> Offer[Array] | None:
        if steps > 0 or not stage.inverse:
            return None
        back = lower(stage.inverse)
        return Offer(0, lambda: self.planner.ask(lambda e: e.power(back, rows, -steps)), final=True)
