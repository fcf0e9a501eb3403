"""A stretch of two infinite rows that have the same outputs, as a SAT solver sees it.

What no such stretch allows, no ring allows, since a ring unrolls into an infinite row.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from revca._core.model.gates import open_row
from revca._core.model.local_maps import LocalMap
from revca._core.model.normal_form import with_fewest_gates
from revca._core.one_n.clauses import Clauses
from revca._core.one_n.sat import Solver
from revca._core.pumping.budget import Budget

# Each call of the solver is charged one conflict for so many variables.
_VARIABLES_PER_CONFLICT = 200


class Difference(NamedTuple):
    """A cell at which the rows differ."""

    offset: int
    states: tuple[int, int] | None = None
    """Its state in each row, if that is part of the statement."""


Pattern: TypeAlias = tuple[Difference, ...]
"""What two rows show around some cell."""


class Window:
    """The cells -margin to margin of both rows, with every output that they determine."""

    def __init__(self, local: LocalMap, margin: int, budget: Budget) -> None:
        self.margin, self._budget = margin, budget
        budget.spend(budget.writing_cost(2 * margin))
        gates = open_row(with_fewest_gates(local), 2 * margin + 2 - local.size)
        self._formula = formula = Clauses(gates)
        self._one, self._other = ([formula.unknown() for _ in gates.inputs] for _ in range(2))
        self._differs = [formula.literal() for _ in gates.inputs]
        for differs, one, other in zip(self._differs, self._one, self._other, strict=True):
            for a, b in zip(one, other, strict=True):
                formula.clauses += [-differs, -a, -b], [differs, -a, b]
        formula.equal_outputs(gates, self._one, self._other)
        self._solver = Solver(formula)
        self._shown: dict[tuple[Pattern, int], int] = {}
        self._model: list[int] = []

    def places(self, pattern: Pattern) -> range:
        """The cells at which the whole pattern lies within the window."""
        offsets = [each.offset for each in pattern]
        return range(-self.margin - min(offsets), self.margin - max(offsets) + 1)

    def shows(self, pattern: Pattern, place: int) -> int:
        """The literal that is true where the rows show the pattern at this cell."""
        literals = self._literals(pattern, place)
        if len(literals) == 1:
            return literals[0]
        if (pattern, place) not in self._shown:
            self._shown[pattern, place] = whole = self._formula.literal()
            self._solver.add([whole, *(-literal for literal in literals)])
            for literal in literals:
                self._solver.add([-whole, literal])
        return self._shown[pattern, place]

    def shows_at_some(self, pattern: Pattern, places: Iterable[int]) -> int:
        """A literal that is true only where the rows show the pattern at one of these cells."""
        literals = [self.shows(pattern, place) for place in places]
        if len(literals) == 1:
            return literals[0]
        some = self._formula.literal()
        self._solver.add([-some, *literals])
        return some

    def forbid(self, pattern: Pattern) -> None:
        """Assume from now on that the rows show it nowhere, in either order."""
        swapped = tuple(each._replace(states=each.states and each.states[::-1]) for each in pattern)
        for each in dict.fromkeys((pattern, swapped)):
            for place in self.places(each):
                self._solver.add([-literal for literal in self._literals(each, place)])

    def allows(self, literals: Sequence[int]) -> bool:
        """Whether some two rows make all these literals true."""
        self._budget.spend(1 + self._formula.variables // _VARIABLES_PER_CONFLICT)
        before = self._solver.conflicts
        verdict = self._solver.verdict(before + self._budget.left + 1, literals)
        self._budget.spend(self._solver.conflicts - before)
        self._model = self._solver.model() if verdict else []
        return bool(verdict)

    def core(self) -> set[int]:
        """Those of the literals just refuted that were enough to refute them."""
        return self._solver.core()

    def showed(self, pattern: Pattern, place: int) -> bool:
        """Whether the rows that were just found show the pattern at this cell."""
        return all(map(self._is_true, self._literals(pattern, place)))

    def states_at(self, place: int) -> tuple[int, int]:
        """The states of a cell in the rows that were just found."""
        cells = self._one[place + self.margin], self._other[place + self.margin]
        one, other = (list(map(self._is_true, cell)).index(True) for cell in cells)
        return one, other

    def _is_true(self, literal: int) -> bool:
        return self._model[abs(literal) - 1] == literal

    def _literals(self, pattern: Pattern, place: int) -> list[int]:
        literals = []
        for offset, states in pattern:
            cell = place + offset + self.margin
            if states is None:
                literals.append(self._differs[cell])
            else:
                literals += self._one[cell][states[0]], self._other[cell][states[1]]
        return literals
