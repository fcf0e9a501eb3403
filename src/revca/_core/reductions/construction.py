"""Stages that come with their inverses, and those whose form gives them one."""

from revca._core.lowering import lower
from revca._core.model.arrays import Array
from revca._core.model.sequence import ReversibilitySequence, from_classes
from revca._core.model.stage import Stage
from revca._core.offers import Decision, Engine, Fibres, LazyFibre, Offer
from revca._words.methods import updates
from revca._words.model.program import Block
from revca._words.model.words import Words


class Construction(Engine):
    name = "construction"

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        return Offer(0, lambda: from_classes("", [])) if _inverse(stage) else None

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        return Offer(0, lambda: Decision(None)) if _inverse(stage) else None

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        inverse = _inverse(stage)
        return Offer(0, lambda: fibres_by(inverse)) if inverse else None

    def power(self, stage: Stage, rows: Array, steps: int) -> Offer[Array] | None:
        if steps > 0 or not stage.inverse:
            return None
        back = lower(stage.inverse)
        return Offer(0, lambda: self.planner.ask(lambda e: e.power(back, rows, -steps)), final=True)

    def inverse(self, words: Words) -> Offer[list[Block]] | None:
        program = None if words.parts else updates.inverse(words.sized)
        return Offer(0, lambda: [Block(program)]) if program else None


def fibres_by(inverse: Stage) -> Fibres:
    """Those of a bijection, by the stage that undoes it."""
    return lambda rows: (LazyFibre.of(1, [row]) for row in inverse.step(rows))


def _inverse(stage: Stage) -> Stage | None:
    if isinstance(stage, Words) and not stage.parts and (program := updates.inverse(stage.sized)):
        return Words(program, n=stage.n)
    return stage.inverse
