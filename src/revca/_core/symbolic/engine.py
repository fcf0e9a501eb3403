"""Uniform automata by decision diagrams, whose cost follows a rule's structure."""

from collections.abc import Callable, Sequence
from math import sqrt
from typing import TypeVar

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.sequence import ReversibilitySequence
from revca._core.offers import Decision, Fibres, Offer, capped_power
from revca._core.planner import Engine
from revca._core.symbolic import line, machine
from revca._core.symbolic.machine_fibres import MachineFibre, Walker, garden_of_eden
from revca._core.symbolic.pair_graph import SymbolicPairGraph
from revca._runtime.limits import limit

_T = TypeVar("_T")

_NODES_PER_SECOND = 500_000
# A landscape of size m takes about this many nodes times m**2.
_NODES_PER_PAIR = 8
_FEWEST_NODES = 4000
# A guess of this many times the limit lets other searches go on for longer first.
_LONG_SHOT, _LONG_SHOT_HANDICAP = 1000, 4


class Paired(Engine[Automaton]):
    """One machine reads both rows. It is smaller where the rule has a long linear part."""

    name = "symbolic"
    takes = Automaton
    _paired = True
    _handicap = 4

    def sequence(self, stage: Automaton) -> Offer[ReversibilitySequence] | None:
        return self._offer(stage, lambda: self._graph(stage).sequence())

    def decide(self, stage: Automaton) -> Offer[Decision] | None:
        return self._offer(stage, lambda: Decision(self._graph(stage).find_collision(stage.n)))

    def is_surjective(self, automaton: Automaton) -> Offer[bool] | None:
        return self._offer(automaton, lambda: self._graph(automaton).is_surjective())

    def _graph(self, automaton: Automaton) -> SymbolicPairGraph:
        return SymbolicPairGraph(automaton, paired=self._paired)

    def _offer(self, stage: Automaton, run: Callable[[], _T]) -> Offer[_T] | None:
        if not stage.is_uniform:
            return None
        # Each cell that is skipped may have to be remembered, and a shapeless table has to be.
        skipped = stage.size - len(stage.local.places)
        memory = stage.size - 4 if stage.local.is_shapeless else skipped / 2
        nodes = _FEWEST_NODES + _NODES_PER_PAIR * stage.size**2 * capped_power(stage.states, memory)
        seconds = self._handicap * min(nodes, limit("max_nodes")) / _NODES_PER_SECOND
        if nodes > _LONG_SHOT * limit("max_nodes"):
            seconds *= _LONG_SHOT_HANDICAP
        return Offer(seconds, run, {"max_nodes": _NODES_PER_SECOND})


class Symbolic(Paired):
    """A machine reads one row and checks its image, and the pair graph is its square."""

    _paired = False
    _handicap = 1

    def garden_of_eden(self, stage: Automaton, image: Array) -> Offer[Array] | None:
        def run() -> Array:
            # On a ring, counting follows every state from every first state.
            most = sqrt(limit("max_nodes")) if stage.boundary.is_ring else limit("max_nodes") / 64
            return garden_of_eden(Walker(machine.build(stage, stage.n, most_states=most)), image)

        return self._offer(stage, run)

    def fibres(self, stage: Automaton) -> Offer[Fibres] | None:
        def run() -> Fibres:
            walker = Walker(machine.build(stage, stage.n))
            return lambda targets: (MachineFibre(walker, target) for target in targets)

        return self._offer(stage, run)

    def shortest_orphan(self, automaton: Automaton) -> Offer[Sequence[int]] | None:
        return self._offer(automaton, lambda: line.shortest_orphan(automaton))
