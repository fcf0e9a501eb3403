"""One count of conflicts for all the questions that a search puts to the SAT solver."""

from revca._core.model.stage import Stage
from revca._core.one_n import sat
from revca._runtime.limits import exceeded, limit

# Writing a formula is charged as the conflicts that would take as long: so many for each gate
# and pair of states, and so many to start the solver.
_CONFLICTS_PER_GATE = 0.125
_CONFLICTS_PER_QUESTION = 30
_SHAPELESS_FACTOR = 6
# A conflict in a large formula counts once more for each so much that writing it was charged.
_WRITING_PER_WEIGHT = 1000
_PROBLEMS = {
    "max_pumping": "pumping needs too many conflicts",
    "max_differences": "bounding the rows' differences needs too many conflicts",
}


class Budget:
    """What has been spent on one stage, against the limit of this name."""

    def __init__(self, stage: Stage, name: str) -> None:
        self._name, self._spent = name, 0
        gates = stage.lanes * sum(map(sat.gates_per_cell, stage.parts or [stage]))
        if any(local.is_shapeless for local in stage.local_maps[:8]):
            gates *= _SHAPELESS_FACTOR
        self._conflicts_per_cell = gates * stage.states**2 * _CONFLICTS_PER_GATE

    @property
    def left(self) -> int:
        return limit(self._name) - self._spent

    def spend(self, conflicts: int) -> None:
        self._spent += conflicts
        self._require(self._spent)

    def require_cells(self, cells: int) -> None:
        """Refuse at once if formulas with so many cells between them would pass the limit."""
        self._require(self.writing_cost(cells))

    def affordable(self, cells: int, conflicts: int) -> int:
        """The conflicts that a question gets: so many, or just enough to pass the limit."""
        return min(conflicts, self.left // self.conflict_cost(cells) + 1)

    def writing_cost(self, cells: int) -> int:
        return _CONFLICTS_PER_QUESTION + int(cells * self._conflicts_per_cell)

    def conflict_cost(self, cells: int) -> int:
        return 1 + self.writing_cost(cells) // _WRITING_PER_WEIGHT

    def _require(self, conflicts: int) -> None:
        if conflicts > limit(self._name):
            raise exceeded(self._name, _PROBLEMS[self._name])
