"""The public names, gathered from the layers that define them."""

from revca._batch.question import BatchRow, batch
from revca._census import Census, census
from revca._cli.pictures.saving import draw, draw_history
from revca._core.model.cycle_structure import Cycles, Orbit
from revca._core.model.sequence import ReversibilitySequence
from revca._core.twographs.expression import Expression
from revca._questions.check import Verdict, check, is_reversible
from revca._questions.cycles import cycles
from revca._questions.explain import Explanation, explain
from revca._questions.inverse import Inverse, inverse
from revca._questions.preimages import Preimages, preimages
from revca._questions.properties import Properties, properties
from revca._questions.sbox import SBox, sbox
from revca._questions.sequence import sequence, terms
from revca._questions.step import history, step
from revca._rule.rule import Rule
from revca._runtime.errors import (
    InputError,
    LimitError,
    MissingExtraError,
    NotReversibleError,
    RevcaError,
)
from revca._runtime.limits import limits

__all__ = [
    "BatchRow",
    "Census",
    "Cycles",
    "Explanation",
    "Expression",
    "InputError",
    "Inverse",
    "LimitError",
    "MissingExtraError",
    "NotReversibleError",
    "Orbit",
    "Preimages",
    "Properties",
    "RevcaError",
    "ReversibilitySequence",
    "Rule",
    "SBox",
    "Verdict",
    "batch",
    "census",
    "check",
    "cycles",
    "draw",
    "draw_history",
    "explain",
    "history",
    "inverse",
    "is_reversible",
    "limits",
    "preimages",
    "properties",
    "sbox",
    "sequence",
    "step",
    "terms",
]
