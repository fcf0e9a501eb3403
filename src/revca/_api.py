"""The public names. Each is imported `as` itself, which tells type checkers that it is exported."""

from revca._batch.question import BatchRow as BatchRow, batch as batch
from revca._census import Census as Census, census as census
from revca._cli.pictures.saving import draw as draw, draw_history as draw_history
from revca._core.model.cycle_structure import Cycles as Cycles, Orbit as Orbit
from revca._core.model.sequence import ReversibilitySequence as ReversibilitySequence
from revca._core.twographs.expression import Expression as Expression
from revca._questions.check import (
    Verdict as Verdict,
    check as check,
    is_reversible as is_reversible,
)
from revca._questions.count import Count as Count, count as count
from revca._questions.cycles import cycles as cycles
from revca._questions.explain import Explanation as Explanation, explain as explain
from revca._questions.inverse import Inverse as Inverse, inverse as inverse
from revca._questions.preimages import Preimages as Preimages, preimages as preimages
from revca._questions.properties import Properties as Properties, properties as properties
from revca._questions.prove import prove as prove
from revca._questions.sbox import SBox as SBox, sbox as sbox
from revca._questions.sequence import sequence as sequence, terms as terms
from revca._questions.step import history as history, step as step
from revca._rule.rule import Rule as Rule
from revca._runtime.errors import (
    InputError as InputError,
    LimitError as LimitError,
    MissingExtraError as MissingExtraError,
    NotReversibleError as NotReversibleError,
    RevcaError as RevcaError,
)
from revca._runtime.limits import limits as limits
