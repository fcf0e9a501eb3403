"""Decision diagrams (Bryant 1986) whose nodes carry no level.

A node is a function of the next few symbols of a row, and its children are what is left of it
after one symbol. So moving along the row is taking a child, and equal functions are one node.
"""

import operator
from collections.abc import Callable, Sequence

from revca._model.limits import exceeded, limit, require_memory
from revca._model.progress import report

# Joining two diagrams recurses once for each cell, and Python allows about 1,000 levels.
WIDEST = 768
_BYTES_PER_STEP = 200
_STEPS_PER_REPORT = 1 << 14


class Budget:
    """Counts the steps of one attempt against --max-nodes."""

    def __init__(self) -> None:
        self.spent = self._due = 0

    def spend(self, steps: int) -> None:
        self.spent += steps
        if self.spent > self._due:
            if self.spent > limit("max_nodes"):
                raise exceeded("max_nodes", "the symbolic pair graph needs too many nodes")
            require_memory(self.spent * _BYTES_PER_STEP, "the symbolic pair graph")
            report("Building the symbolic pair graph", self.spent, limit("max_nodes"))
            self._due = min(self.spent + _STEPS_PER_REPORT, limit("max_nodes"))


class Diagrams:
    """Functions from rows of `symbols` symbols to states. Node k is the constant k.

    >>> diagrams = Diagrams(states=2, symbols=2)
    >>> first, second = (diagrams.variable(depth, [0, 1]) for depth in range(2))
    >>> diagrams.children[diagrams.multiply(first, second)] == (0, first)
    True
    """

    def __init__(self, states: int, symbols: int) -> None:
        self.budget, self.states, self.symbols = Budget(), states, symbols
        # A step handles a child for each symbol.
        self._cost = -(-symbols // 4)
        self.budget.spend(states * states * self._cost)
        self.children = [(state,) * symbols for state in range(states)]
        self._nodes = {children: node for node, children in enumerate(self.children)}
        self._variables: dict[tuple[int, ...], list[int]] = {}
        self.add = self._operation(lambda a, b: (a + b) % states, neutral=0)
        self.multiply = self._operation(lambda a, b: a * b % states, neutral=1, absorbing=0)
        self.equal = self._operation(operator.eq)

    def constant(self, state: int) -> int:
        return state

    def variable(self, depth: int, states: Sequence[int]) -> int:
        """The function states[the symbol `depth` places on]."""
        chain = self._variables.setdefault(tuple(states), [self._node(tuple(states))])
        while len(chain) <= depth:
            chain.append(self._node((chain[-1],) * self.symbols))
        return chain[depth]

    def choose(self, index: int, options: Sequence[int]) -> int:
        if index < self.states:
            return options[index]
        if len(set(options)) == 1:
            return options[0]
        total = 0
        for state, option in enumerate(options):
            total = self.add(total, self.multiply(self.equal(index, state), option))
        return total

    def _node(self, children: tuple[int, ...]) -> int:
        node = self._nodes.setdefault(children, len(self.children))
        if node == len(self.children):
            self.children.append(children)
        return node

    def _operation(
        self, on_states: Callable[[int, int], int], neutral: int = -1, absorbing: int = -1
    ) -> Callable[[int, int], int]:
        """A commutative operation on nodes, which remembers its results."""
        known: dict[tuple[int, int], int] = {}
        children, node, spend, cost = self.children, self._node, self.budget.spend, self._cost
        states = self.states

        def apply(a: int, b: int) -> int:
            if a > b:
                a, b = b, a
            if a in (neutral, absorbing):
                return b if a == neutral else a
            if (result := known.get((a, b))) is None:
                if b < states:
                    return int(on_states(a, b))
                spend(cost)
                parts = []
                for x, y in zip(children[a], children[b], strict=True):
                    parts.append(
                        apply(x, y)
                    )  # A comprehension would double the depth of the stack.
                known[a, b] = result = node(tuple(parts))
            return result

        return apply
