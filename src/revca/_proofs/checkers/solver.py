"""The reversible n, by a SAT solver, which shows that two rows with one image do not exist."""

import operator
from collections.abc import Callable
from functools import partialmethod
from itertools import combinations, product
from typing import Any

from pysat.solvers import Cadical195

from revca._proofs.checkers.rows import Automaton


class Formula:
    """Clauses about unknown cells. A literal is a variable's number, or minus that."""

    def __init__(self, states: int) -> None:
        self.states, self.variables, self.solver = states, 0, Cadical195()

    def literal(self) -> int:
        self.variables += 1
        return self.variables

    def unknown(self) -> "Unknown":
        literals = [self.literal() for _ in range(self.states - 1)]
        # With two states, one variable serves for both.
        literals.append(-literals[0] if self.states == 2 else self.literal())
        self.solver.append_formula([literals, *([-a, -b] for a, b in combinations(literals, 2))])
        return Unknown(self, literals)

    def apply(self, function: Callable[..., int], *operands: Any) -> "Unknown":
        """A function, mod the states, of some unknowns and numbers: one clause for each case."""
        result = self.unknown()
        cases = [enumerate(x.literals) if isinstance(x, Unknown) else [(x, 0)] for x in operands]
        for case in product(*cases):
            state = function(*(value for value, _ in case)) % self.states
            self.solver.add_clause([*(-lit for _, lit in case if lit), result.literals[state]])
        return result

    def differs(self, one: Any, other: Any) -> int:
        """The literal that is true exactly where two values differ."""
        return -self.apply(operator.ne, one, other).literals[0]

    def two_rows(self, automaton: Automaton, n: int, sites: range) -> tuple[list[Any], list[Any]]:
        """Two unknown rows of n cells, whose outputs agree at these sites."""
        one, other = ([self.unknown() for _ in range(n)] for _ in range(2))
        for i in sites:
            outputs = automaton.output(one, i), automaton.output(other, i)
            self.solver.add_clause([-self.differs(*outputs)])
        return one, other


class Unknown:
    """A value mod the states, with a literal for each state. The rule computes with these."""

    def __init__(self, formula: Formula, literals: list[int]) -> None:
        self.formula, self.literals = formula, literals

    def joined(self, function: Callable[[int, int], int], other: Any) -> "Unknown":
        return self.formula.apply(function, self, other)

    __add__ = __radd__ = partialmethod(joined, operator.add)
    __mul__ = __rmul__ = partialmethod(joined, operator.mul)
    __or__ = __ror__ = partialmethod(joined, operator.or_)
    __pow__ = partialmethod(joined, operator.pow)
    __sub__ = partialmethod(joined, operator.sub)
    __rsub__ = partialmethod(joined, lambda one, other: other - one)
    __neg__ = partialmethod(joined, operator.mul, -1)

    def __mod__(self, modulus: int) -> "Unknown":
        return self if modulus == self.formula.states else NotImplemented


def collides(automaton: Automaton, n: int) -> bool:
    formula = Formula(automaton.states)
    one, other = formula.two_rows(automaton, n, range(n))
    # Two rings can be turned until they differ at cell 0.
    cells = range(1 if automaton.boundary == "periodic" else n)
    formula.solver.add_clause([formula.differs(one[i], other[i]) for i in cells])
    return bool(formula.solver.solve())
