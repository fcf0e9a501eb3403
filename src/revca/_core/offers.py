"""What an engine is: for each question that it answers, it makes an offer with a price."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.cycle_structure import Cycles, Orbit
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.stage import Stage
from revca._words.model.program import Block
from revca._words.model.words import Words

if TYPE_CHECKING:
    from revca._core.planner import Planner

Answer = TypeVar("Answer", covariant=True)

# The price of an offer that is past a limit. It runs only to say why, if no other has.
LAST_RESORT = math.inf
# Added to work that needs compiled kernels, whether or not they happen to be loaded.
KERNEL_SECONDS = 0.15


class InconclusiveError(Exception):
    """An engine has found that its method does not settle this stage."""


class Offer(NamedTuple, Generic[Answer]):
    """A way to an answer, and about how long it takes."""

    seconds: float
    """From the stage alone, never from a clock, so that equal questions get equal answers."""
    run: Callable[[], Answer]
    rates: Mapping[str, float] = {}
    """For a search, whose time is a guess: how much of each limit it uses in a second."""
    final: bool = False
    """Whether every other engine is known to be of no use if this one reaches a limit."""


Collision: TypeAlias = Callable[[], Array]
"""Gives two rows with one image. Deciding that there are two can be far cheaper."""


class Decision(NamedTuple):
    collision: Collision | None
    """None for a bijection."""
    method: str = ""


class Fibre(Protocol):
    """The preimages of one row."""

    @property
    def count(self) -> int: ...

    def __iter__(self) -> Iterator[Array]: ...


@dataclass
class LazyFibre:
    counter: Callable[[], int]
    lister: Callable[[], Iterable[Array]]

    @staticmethod
    def of(count: int, rows: Iterable[Array]) -> "LazyFibre":
        return LazyFibre(lambda: count, lambda: rows)

    @property
    def count(self) -> int:
        return self.counter()

    def __iter__(self) -> Iterator[Array]:
        return iter(self.lister())


Fibres: TypeAlias = Callable[[Array], Iterable[Fibre]]
"""Gives the fibre of each of some rows, [row, cell]."""


class Engine:
    """One method. Each question takes a lowered stage, and gives None if it is not offered."""

    name: ClassVar[str]
    """What `--method` and the answers call it."""

    def __init__(self, planner: "Planner") -> None:
        self.planner = planner

    @classmethod
    def serves(cls, method: str) -> bool:
        """Whether it takes part when this method is asked for."""
        return method in ("auto", cls.name)

    def sequence(self, stage: Stage) -> Offer[ReversibilitySequence] | None:
        """The n at which it is a bijection."""
        return None

    def terms(self, stage: Stage, count: int) -> Offer[str] | None:
        """The first terms of the sequence, more quickly than one n at a time."""
        return None

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        """Whether it is a bijection at its own n."""
        return None

    def nullity(self, stage: Stage) -> Offer[int] | None:
        """The dimension of the kernel of an affine map over a prime number of states."""
        return None

    def garden_of_eden(self, stage: Stage, image: Array) -> Offer[Array] | None:
        """A row with no preimage, given a row with several."""
        return None

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        """A way to the preimages of any rows."""
        return None

    def inverse(self, words: Words) -> Offer[list[Block]] | None:
        """The statements that undo a program that is a bijection. All their widths are given."""
        return None

    def power(self, stage: Stage, rows: Array, steps: int) -> Offer[Array] | None:
        """The rows, [row, cell], that many steps on. Only a bijection is asked to go back."""
        return None

    def cycles(self, stage: Stage) -> Offer[Cycles] | None:
        return None

    def orbit(self, stage: Stage, row: Array) -> Offer[Orbit] | None:
        return None

    def is_surjective(self, automaton: Automaton) -> Offer[bool] | None:
        """Whether a uniform automaton that is not affine is onto, on the infinite line."""
        return None

    def shortest_orphan(self, automaton: Automaton) -> Offer[Sequence[int]] | None:
        """A shortest word with no preimage, under one that is not."""
        return None


def power(base: int, exponent: float) -> float:
    """base**exponent as a price, which stays finite."""
    return math.pow(base, min(exponent, 200 / base.bit_length()))
