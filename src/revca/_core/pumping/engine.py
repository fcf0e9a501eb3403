"""Rules that are reversible only finitely often, by collisions that can be pumped."""

from revca._core.model.automaton import Automaton, Cellular
from revca._core.model.sequence import ReversibilitySequence, from_finite
from revca._core.offers import KERNEL_SECONDS, Offer
from revca._core.one_n.sat import gates_per_cell
from revca._core.pairgraph.engine import suits_a_table
from revca._core.planner import Engine
from revca._core.pumping.search import Search
from revca._runtime.limits import exceeded

_RATES = {"max_pumping": 100_000}
_LEAST_SECONDS = 0.02
# For each gate and pair of states in size**2 cells. A ring skips the multiples of what fails.
_SECONDS_ON_A_RING, _SECONDS_WITH_EDGES = 2e-6, 4e-6
# Past this size the first budget grows no further, since it doubles whenever it runs out.
_WIDEST_PRICED = 300
# Long sums are the worst case for a solver.
_AFFINE_SECONDS = 1.0


class Pumping(Engine[Cellular]):
    name = "pumping"
    takes = Cellular

    def sequence(self, stage: Cellular) -> Offer[ReversibilitySequence] | None:

        def run() -> ReversibilitySequence:
            search = Search(stage)
            if (start := search.pump()) is None:
                problem = "pumping did not rule out every large n with its share of the conflicts"
                advice = "No limit helps it if the rule is reversible infinitely often."
                raise exceeded("max_conflicts", problem, advice)
            return from_finite(search.terms(start))

        return Offer(pumping_seconds(stage), run, _RATES)


def pumping_seconds(stage: Cellular) -> float:
    """A guess at the time that pumping takes."""
    each = _SECONDS_ON_A_RING if stage.rotates else _SECONDS_WITH_EDGES
    gates = min(stage.size, _WIDEST_PRICED) ** 2 * stage.lanes * gates_per_cell(stage)
    seconds = _LEAST_SECONDS + gates * stage.states**2 * each
    if stage.is_affine:
        seconds += _AFFINE_SECONDS
    if isinstance(stage, Automaton) and suits_a_table(stage):
        seconds += 2 * KERNEL_SECONDS
    return seconds
