"""The one question that is asked only of programs on words: which statements undo them?"""

from typing import Any, ClassVar

from revca._core.model.stage import Stage
from revca._core.offers import Offer
from revca._core.planner import Engine, Planner
from revca._words.model.program import Block
from revca._words.model.words import Words


class WordEngine(Engine[Words]):
    takes: ClassVar[type] = Words

    def inverse(self, words: Words) -> Offer[list[Block]] | None:
        """The statements that undo a program that is a bijection. All their widths are given."""
        return None


def inverse_blocks(planner: Planner, stage: Stage) -> list[Block]:
    """The statements that undo a bijection that was lowered without automata."""
    assert isinstance(stage, Words)

    def question(engine: Engine[Any]) -> Offer[list[Block]] | None:
        return engine.inverse(stage) if isinstance(engine, WordEngine) else None

    return planner.ask(stage, question)
