"""Decision diagrams (Bryant 1986) whose nodes carry no level.

A node is a function of the next few symbols of a row, and its children are what is left of it
after one symbol. So moving along the row is taking a child, and equal functions are one node.

An operation takes a step for each pair of nodes that it meets, so at most the product of the two
sizes.
"""

import operator
from collections.abc import Callable, Sequence
from typing import TypeAlias

from revca._core.model.local_maps import LocalMap
from revca._runtime.errors import LimitError
from revca._runtime.limits import exceeded, limit, require_memory
from revca._runtime.progress import report

# Joining two diagrams recurses once for each cell, and Python allows about 1,000 levels.
WIDEST = 768
_BYTES_PER_STEP = 200
_STEPS_PER_REPORT = 1 << 14


def too_large() -> LimitError:
    return exceeded("max_nodes", "the symbolic pair graph needs too many nodes")


class Budget:
    """Counts the steps of one attempt against --max-nodes."""

    def __init__(self) -> None:
        self.spent = self._due = 0

    def spend(self, steps: int) -> None:
        self.spent += steps
        if self.spent > self._due:
            if self.spent > limit("max_nodes"):
                raise too_large()
            require_memory(self.spent * _BYTES_PER_STEP, "the symbolic pair graph")
            report("Building the symbolic pair graph", self.spent, limit("max_nodes"), at_most=True)
            self._due = min(self.spent + _STEPS_PER_REPORT, limit("max_nodes"))


class Diagrams:
    """Functions from rows of `symbols` symbols to states. Node k is the constant k.

    >>> from revca._core.model.local_maps import AffineMap
    >>> diagrams = Diagrams(states=2, symbols=2)
    >>> cell = AffineMap.listed(2, [1])
    >>> first, second = (diagrams.of(cell, [depth], [0, 1]) for depth in range(2))
    >>> diagrams.children[diagrams.multiply(first, second)] == (0, first)
    True
    """

    def __init__(self, states: int, symbols: int) -> None:
        self.budget, self.states, self.symbols = Budget(), states, symbols
        # A step handles a child for each symbol.
        self._cost = (symbols + 3) // 4
        self.budget.spend(states * states * self._cost)
        self.children = [(state,) * symbols for state in range(states)]
        self._nodes = {children: node for node, children in enumerate(self.children)}
        self._delays: dict[int, list[int]] = {}
        self.add = self._operation(lambda a, b: (a + b) % states, neutral=0)
        self.multiply = self._operation(lambda a, b: a * b % states, neutral=1, absorbing=0)
        self.equal = self._operation(operator.eq)

    def of(self, local: LocalMap, depths: Sequence[int], states: Sequence[int]) -> int:
        """The node of a local map whose place p holds states[the symbol depths[p] places on]."""
        algebra, here = _Products(self), self._node(tuple(states))
        depth, node = algebra.multiplied(
            local.compute(algebra, lambda place: ((depths[place], here),))
        )
        return self.delayed(node, depth)

    def delayed(self, node: int, depth: int) -> int:
        """The same function of the symbols `depth` places later."""
        if node < self.states:
            return node
        chain = self._delays.setdefault(node, [node])
        while len(chain) <= depth:
            self.budget.spend(self._cost)
            chain.append(self._node((chain[-1],) * self.symbols))
        return chain[depth]

    def _node(self, children: tuple[int, ...]) -> int:
        node = self._nodes.setdefault(children, len(self.children))
        if node == len(self.children):
            self.children.append(children)
        return node

    def _operation(
        self, on_states: Callable[[int, int], int], neutral: int = -1, absorbing: int = -1
    ) -> Callable[[int, int], int]:
        """A commutative operation on nodes, which remembers its results."""
        known: dict[int, int] = {}
        children, nodes, budget, cost = self.children, self._nodes, self.budget, self._cost
        states = self.states

        def apply(a: int, b: int) -> int:
            if a > b:
                a, b = b, a
            if a in (neutral, absorbing):
                return b if a == neutral else a
            if (result := known.get(a << 32 | b)) is None:  # Quicker than a tuple for a key.
                if b < states:
                    return int(on_states(a, b))
                parts = []
                for x, y in zip(children[a], children[b]):  # noqa: B905
                    parts.append(apply(x, y))  # A comprehension would double the stack's depth.
                known[a << 32 | b] = result = nodes.setdefault(key := tuple(parts), len(children))
                if result == len(children):
                    children.append(key)
                budget.spend(cost)
            return result

        return apply


# A node that starts some symbols on, and a product of such.
_Factor: TypeAlias = tuple[int, int]
_Product: TypeAlias = tuple[_Factor, ...]


class _Products:
    """An algebra on (depth, node) factors, which spares it walking down to each cell.

    Products are put off, and then taken from the far end, so that one of m cells takes m steps.
    """

    def __init__(self, diagrams: Diagrams) -> None:
        self._diagrams = diagrams

    def constant(self, state: int) -> _Product:
        # A constant can start anywhere, and from far off it holds no other factor back.
        return ((4 * WIDEST, state),)

    def multiply(self, first: _Product, second: _Product) -> _Product:
        product = first + second
        return product if len(product) <= WIDEST else (self.multiplied(product),)

    def add(self, first: _Product, second: _Product) -> _Product:
        return (self._apply(self._diagrams.add, self.multiplied(first), self.multiplied(second)),)

    def choose(self, index: _Product, options: Sequence[_Product]) -> _Product:
        if len(set(options)) == 1:
            return options[0]
        (depth, node), total = self.multiplied(index), self.constant(0)
        for state, option in enumerate(options):
            total = self.add(total, ((depth, self._diagrams.equal(node, state)), *option))
        return total

    def multiplied(self, product: _Product) -> _Factor:
        *others, total = sorted(product)
        while others:
            total = self._apply(self._diagrams.multiply, others.pop(), total)
        return total

    def _apply(self, operation: Callable[[int, int], int], one: _Factor, other: _Factor) -> _Factor:
        depth, delayed = min(one[0], other[0]), self._diagrams.delayed
        first = delayed(one[1], one[0] - depth)
        return depth, operation(first, delayed(other[1], other[0] - depth))
