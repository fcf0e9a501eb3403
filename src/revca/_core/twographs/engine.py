"""The paper's method. It is the slowest, and so runs only when it is asked for."""

from revca._core.model.automaton import Automaton
from revca._core.model.sequence import ReversibilitySequence
from revca._core.offers import Offer
from revca._core.planner import Engine


class TwoGraphs(Engine[Automaton]):
    name = "two-graphs"
    takes = Automaton
    serves = ("two-graphs",)

    def sequence(self, stage: Automaton) -> Offer[ReversibilitySequence] | None:
        if not stage.is_uniform:
            return None

        def run() -> ReversibilitySequence:
            from revca._core.twographs.workings import work_out

            return work_out(stage).sequence

        return Offer(1, run)
