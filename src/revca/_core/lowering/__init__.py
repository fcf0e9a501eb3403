"""Brings a stage to its simplest form, so that what follows does not depend on its spelling."""

from functools import singledispatch

from revca._core.lowering.automata import lower_automaton, lower_equations
from revca._core.lowering.several_lanes import lower_lanes
from revca._core.model.automaton import Automaton, Lanes
from revca._core.model.stage import Equations, Stage


@singledispatch
def lower(stage: Stage) -> Stage:
    """The same map: an automaton if it is one, and else with any `parts` that it can be cut into.

    An automaton reads no cell that it does not depend on, has affine maps where they are affine,
    and knows its `strands`. Each kind of stage registers its own way there.
    """
    return stage


lower.register(Automaton, lower_automaton)
lower.register(Equations, lower_equations)
lower.register(Lanes, lower_lanes)
