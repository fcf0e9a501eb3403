"""Brings a stage to its simplest form, so that what follows does not depend on its spelling."""

from dataclasses import replace
from functools import singledispatch

from revca._core.lowering.automata import lower_automaton, lower_equations
from revca._core.lowering.several_lanes import lower_lanes
from revca._core.model.automaton import Automaton, Lanes
from revca._core.model.composition import Composition, joined
from revca._core.model.stage import Equations, Stage
from revca._runtime.limits import power_exceeds

# A composition with so small a table is walked whole, where its preimages would branch.
_SMALL_TABLE = 512


@singledispatch
def lower(stage: Stage) -> Stage:
    """The same map: an automaton if it is one, and else with any `parts` that it can be cut into.

    An automaton reads no cell that it does not depend on, has affine maps where they are affine,
    and knows its `strands`. Each kind of stage registers its own way there.
    """
    return stage


@lower.register
def _lower_composition(run: Composition) -> Stage:
    """Its stages are its parts. On one ring, small or affine automata join into one."""
    is_easy = run.n and (run.is_affine or not power_exceeds(run.states, run.window, _SMALL_TABLE))
    if is_easy and isinstance(whole := joined(run), Automaton):
        return lower_automaton(whole)
    return replace(run, parts=tuple(map(lower, run.stages)))


lower.register(Automaton, lower_automaton)
lower.register(Equations, lower_equations)
lower.register(Lanes, lower_lanes)
