"""Engines, each of which is one method, and the planner that puts a question to all of them.

An engine may put a question about a smaller stage to the planner in turn.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import chain, islice
from math import inf
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.sequence import ReversibilitySequence, proved_by
from revca._core.model.stage import Stage
from revca._core.offers import Decision, Fibre, Fibres, Offer
from revca._core.plan import Plan

if TYPE_CHECKING:
    from revca._core.model.cycle_structure import Cycles, Orbit

_T = TypeVar("_T")
_S = TypeVar("_S", bound=Stage)

# What `--method` can ask for.
METHODS = frozenset(
    [
        "auto",
        "symbolic",
        "pumping",
        "differences",
        "pair-graph",
        "linear",
        "two-graphs",
        "sat",
        "enumerate",
    ]
)
# What is spent on something that would only be nice to know.
BRIEF_SECONDS = 1.0


class Engine(Generic[_S]):
    """One method. Each question takes a lowered stage, and gives None if it makes no offer."""

    name: ClassVar[str]
    """What `--method` and the answers call it."""
    takes: ClassVar[type] = Stage
    """The kind of stage that it is asked about."""
    serves: ClassVar[Collection[str]] = ()
    """The methods under which it takes part, if they are other than "auto" and its own name."""

    def __init__(self, planner: "Planner") -> None:
        self.planner = planner

    def sequence(self, stage: _S) -> Offer[ReversibilitySequence] | None:
        """The n at which it is a bijection."""
        return None

    def terms(self, stage: _S, count: int) -> Offer[str] | None:
        """The first terms of the sequence, more quickly than one n at a time."""
        return None

    def decide(self, stage: _S) -> Offer[Decision] | None:
        """Whether it is a bijection at its own n."""
        return None

    def nullity(self, stage: _S) -> Offer[int] | None:
        """The dimension of the kernel of an affine map over a prime number of states."""
        return None

    def garden_of_eden(self, stage: _S, image: Array) -> Offer[Array] | None:
        """A row with no preimage, given a row with several."""
        return None

    def fibres(self, stage: _S) -> Offer[Fibres] | None:
        """A way to the preimages of any rows."""
        return None

    def power(self, stage: _S, rows: Array, steps: int) -> Offer[Array] | None:
        """The rows, [row, cell], that many steps on. Only a bijection is asked to go back."""
        return None

    def cycles(self, stage: _S) -> Offer["Cycles"] | None:
        """All its cycles."""
        return None

    def orbit(self, stage: _S, row: Array) -> Offer["Orbit"] | None:
        """The transient and the period of one row."""
        return None

    def is_surjective(self, automaton: Automaton) -> Offer[bool] | None:
        """Whether a uniform automaton that is not affine is onto, on the infinite line."""
        return None

    def shortest_orphan(self, automaton: Automaton) -> Offer[Sequence[int]] | None:
        """A shortest word with no preimage, under an automaton that is not onto."""
        return None


class Planner:
    """Asks the engines that serve one method, and spends at most about `seconds` on an offer.

    Its questions are those of `Engine`. Each raises LimitError if some engines reached a limit, and
    InconclusiveError if none had anything to say.
    """

    def __init__(
        self, engines: Iterable[type[Engine[Any]]], method: str = "auto", seconds: float = inf
    ) -> None:
        self._engines, self._method, self._seconds = engines, method, seconds
        self._engine_of: Callable[[type], Engine[Any] | None] = cache(self._new_engine)
        self.using = lru_cache(maxsize=32)(partial(Planner, engines))
        """A planner with the same engines, for another method or another time."""

    def _new_engine(self, kind: type[Engine[Any]]) -> Engine[Any] | None:
        return kind(self) if self._method in (kind.serves or ("auto", kind.name)) else None

    def plan(self, stage: Stage, question: Callable[[Engine[Any]], Offer[_T] | None]) -> Plan[_T]:
        """The offers of the engines that take this stage. Each is asked only when it is needed."""

        def offers() -> Iterator[tuple[str, Offer[_T]]]:
            for kind in self._engines:
                if isinstance(stage, kind.takes):
                    engine = self._engine_of(kind)
                    if engine and (offer := question(engine)):
                        yield kind.name, offer

        return Plan(offers(), self._seconds)

    def ask(self, stage: Stage, question: Callable[[Engine[Any]], Offer[_T] | None]) -> _T:
        return self.plan(stage, question).run(_itself)[1]

    def sequence(self, stage: Stage) -> ReversibilitySequence:
        name, found = self.plan(stage, lambda engine: engine.sequence(stage)).run(_itself)
        return found if found.method else proved_by(found, name)

    def decide(self, stage: Stage) -> Decision:
        name, found = self.plan(stage, lambda engine: engine.decide(stage)).run(_itself)
        return Decision(found.collision, found.method or name, found.nullity)

    def terms(self, stage: Stage, count: int) -> str:
        return self.ask(stage, lambda engine: engine.terms(stage, count))

    def nullity(self, stage: Stage) -> int:
        return self.ask(stage, lambda engine: engine.nullity(stage))

    def garden_of_eden(self, stage: Stage, image: Array) -> Array:
        return self.ask(stage, lambda engine: engine.garden_of_eden(stage, image))

    def power(self, stage: Stage, rows: Array, steps: int) -> Array:
        return self.ask(stage, lambda engine: engine.power(stage, rows, steps))

    def cycles(self, stage: Stage) -> "Cycles":
        return self.ask(stage, lambda engine: engine.cycles(stage))

    def orbit(self, stage: Stage, row: Array) -> "Orbit":
        return self.ask(stage, lambda engine: engine.orbit(stage, row))

    def is_surjective(self, automaton: Automaton) -> bool:
        return self.ask(automaton, lambda engine: engine.is_surjective(automaton))

    def shortest_orphan(self, automaton: Automaton) -> Sequence[int]:
        return self.ask(automaton, lambda engine: engine.shortest_orphan(automaton))


class PreimageSearch:
    """Finds the preimages of any number of rows under one stage."""

    def __init__(self, planner: Planner, stage: Stage) -> None:
        self._plan = planner.plan(stage, lambda engine: engine.fibres(stage))
        self.method = ""
        """The one that gave the latest answer."""

    def count(self, target: Array) -> int:
        return self.each(target[None], lambda fibre: fibre.count)[0]

    def first(self, targets: Array, most: int) -> list[list[Array]]:
        """For each row, its first few preimages."""
        return self.each(targets, lambda fibre: list(islice(fibre, most)))

    def rows(self, target: Array) -> Iterator[Array]:
        """All of them, lazily, which can be much cheaper than their count."""

        def begun(fibre: Fibre) -> Iterator[Array]:
            # The first is found now, so that a limit can hand over to another engine.
            rows = iter(fibre)
            return chain(list(islice(rows, 1)), rows)

        return self.each(target[None], begun)[0]

    def each(self, targets: Array, question: Callable[[Fibre], _T]) -> list[_T]:
        """For each row, the answer to a question about its fibre."""
        self.method, answers = self._plan.run(lambda fibres: list(map(question, fibres(targets))))
        return answers


def _itself(answer: _T) -> _T:
    return answer
