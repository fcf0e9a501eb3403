"""Brings a stage to its simplest form, so that what follows does not depend on its spelling."""

from revca._core.lowering.automata import lower_automaton, lower_equations
from revca._core.lowering.several_lanes import lower_lanes
from revca._core.model.automaton import Automaton, Lanes
from revca._core.model.stage import Equations, Stage
from revca._words.lowering.programs import lower_words
from revca._words.model.words import Words


def lower(stage: Stage) -> Stage:
    """The same map: an automaton if it is one, and else with any `parts` that it can be cut into.

    An automaton reads no cell that it does not depend on, has affine maps where they are affine,
    and knows its `strands`.
    """
    if isinstance(stage, Automaton):
        return lower_automaton(stage)
    if isinstance(stage, Words):
        return lower_words(stage)
    if isinstance(stage, Equations):
        return lower_equations(stage)
    if isinstance(stage, Lanes):
        return lower_lanes(stage)
    return stage
