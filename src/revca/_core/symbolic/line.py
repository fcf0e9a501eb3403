"""What diagrams and machines tell of a rule on the infinite line."""

from collections import deque

from revca._core.model.automaton import Automaton
from revca._core.model.local_maps import LocalMap
from revca._core.symbolic import machine
from revca._core.symbolic.diagrams import Budget, Diagrams
from revca._core.symbolic.machine_fibres import Walker


def is_balanced(local: LocalMap) -> bool:
    """Whether every state is the output of equally many neighbourhoods.

    It takes one pass over the rule's diagram.
    """
    machine.require_narrow(local)
    states = range(local.states)
    diagrams = Diagrams(local.states, local.states)
    output = diagrams.of(local, range(local.size), states)
    # For each node and state, how many whole neighbourhoods give that state.
    whole = local.states**local.size
    shares = [[whole if state == node else 0 for state in states] for node in states]
    for children in diagrams.children[local.states : output + 1]:
        columns = zip(*(shares[child] for child in children), strict=True)
        shares.append([sum(column) // local.states for column in columns])
    return len(set(shares[output])) == 1


def shortest_orphan(on_ring: Automaton) -> list[int]:
    """A shortest word that no walk spells, for a rule that is not surjective.

    It searches the sets of states breadth first, and there can be exponentially many.
    """
    walker, budget = Walker(machine.build(on_ring)), Budget()
    pending = deque([(walker.starts(), list[int]())])
    seen = {walker.starts()}
    while True:
        reached, word = pending.popleft()
        for output in range(on_ring.states):
            budget.spend(2 + len(reached) // 8)
            if not (after := walker.after(reached, output)):
                return [*word, output]
            if after not in seen:
                seen.add(after)
                pending.append((after, [*word, output]))
