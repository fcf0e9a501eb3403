"""The paper's method. It is the slowest, and so runs only when it is asked for."""

from revca._engines.engine import Engine, Offer
from revca._model.automaton import Automaton
from revca._model.sequence import ReversibilitySequence
from revca._model.stage import Stage


class TwoGraphs(Engine):
    name = "two-graphs"

    @classmethod
    def serves(cls, method: str) -> bool:
        return method == cls.name

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        if not isinstance(stage, Automaton) or not stage.is_uniform:
            return None

        def run() -> ReversibilitySequence:
            from revca._methods.twographs.workings import work_out

            return work_out(stage).sequence

        return Offer(1, run)
