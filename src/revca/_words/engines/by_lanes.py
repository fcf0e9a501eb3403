"""A program that treats all the bits of its words alike is an automaton, with a lane a word."""

from collections.abc import Callable
from typing import TypeVar

from revca._core.lowering import lower
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.stage import Stage
from revca._core.offers import Decision, Offer
from revca._core.planner import METHODS
from revca._words.engines.word_engine import WordEngine
from revca._words.lowering.word_automata import as_lanes, with_shifted_lanes
from revca._words.model.words import Words

_T = TypeVar("_T")

# At one n, the engines that take the program itself come first, unless its words are very long.
_SECONDS_AT_ONE_N = 0.5


class ByLanes(WordEngine):
    name = "lanes"
    serves = METHODS - {"enumerate"}

    def sequence(self, stage: Words) -> Offer[ReversibilitySequence] | None:
        lanes = as_lanes(stage.program) or as_lanes(with_shifted_lanes(stage.program))
        return Offer(0, lambda: self.planner.sequence(lower(lanes))) if lanes else None

    def decide(self, stage: Words) -> Offer[Decision] | None:
        return _at_one_n(stage, self.planner.decide)

    def nullity(self, stage: Words) -> Offer[int] | None:
        return _at_one_n(stage, self.planner.nullity)


def _at_one_n(stage: Words, run: Callable[[Stage], _T]) -> Offer[_T] | None:
    if not (lanes := as_lanes(stage.program)):
        return None
    return Offer(_SECONDS_AT_ONE_N, lambda: run(lower(lanes.at(stage.n))))
