"""A program that treats all the bits of its words alike is an automaton, with a lane a word."""

from collections.abc import Callable
from typing import TypeVar

from revca._core.lowering import lower
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.stage import Stage
from revca._core.offers import Decision, Engine, Offer
from revca._words.lowering.word_automata import as_lanes, with_shifted_lanes
from revca._words.model.words import Words

_T = TypeVar("_T")

# At one n, the engines that take the program itself come first, unless its words are very long.
_SECONDS_AT_ONE_N = 0.5


class ByLanes(Engine):
    name = "lanes"

    @classmethod
    def serves(cls, method: str) -> bool:
        return method != "enumerate"

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        if not isinstance(stage, Words):
            return None
        lanes = as_lanes(stage.program) or as_lanes(with_shifted_lanes(stage.program))
        return Offer(0, lambda: self.planner.sequence(lower(lanes))) if lanes else None

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        return _at_one_n(stage, self.planner.decide)

    def nullity(self, stage: Stage) -> Offer[int] | None:
        return _at_one_n(stage, lambda lanes: self.planner.ask(lambda e: e.nullity(lanes)))


def _at_one_n(stage: Stage, run: Callable[[Stage], _T]) -> Offer[_T] | None:
    if not isinstance(stage, Words) or not (lanes := as_lanes(stage.program)):
        return None
    return Offer(_SECONDS_AT_ONE_N, lambda: run(lower(lanes.at(stage.n))))
