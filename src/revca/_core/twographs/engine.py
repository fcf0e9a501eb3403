"""The paper's method. It is the slowest, and so runs only when it is asked for."""

from revca._core.model.automaton import Automaton
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.stage import Stage
from revca._core.offers import Engine, Offer


class TwoGraphs(Engine):
    name = "two-graphs"

    @classmethod
    def serves(cls, method: str) -> bool:
        return method == cls.name

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        if not isinstance(stage, Automaton) or not stage.is_uniform:
            return None

        def run() -> ReversibilitySequence:
            from revca._core.twographs.workings import work_out

            return work_out(stage).sequence

        return Offer(1, run)
