"""The one loop that answers every question: it takes the engines' offers, cheapest first.

A search is given the time that it guessed, as a lower limit, and twice that whenever it runs out.
It is passed over once all the searching would cost more than an offer whose time is known.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, islice
from math import inf
from typing import Generic, TypeVar

from revca._core.model.arrays import Array
from revca._core.model.sequence import ReversibilitySequence, proved_by
from revca._core.model.stage import Stage
from revca._core.offers import LAST_RESORT, Decision, Engine, Fibre, InconclusiveError, Offer
from revca._runtime.errors import LimitError
from revca._runtime.limits import Trial, limit, reached
from revca._words.model.program import Block
from revca._words.model.words import Words

_T = TypeVar("_T")
_R = TypeVar("_R")

# An offer this cheap is taken before the other engines are asked.
_AT_ONCE_SECONDS = 1e-4
# What is spent on something that would only be nice to know.
BRIEF_SECONDS = 1.0


class Planner:
    """Asks the engines that serve one method, and spends at most about `seconds` on an offer."""

    def __init__(
        self, kinds: Sequence[type[Engine]], method: str = "auto", seconds: float = inf
    ) -> None:
        self.seconds = seconds
        self.engines = [kind(self) for kind in kinds if kind.serves(method)]
        self.using = lru_cache(maxsize=32)(partial(Planner, kinds))
        """A planner with the same engines, for another method or another time."""

    def ask(self, question: Callable[[Engine], Offer[_T] | None]) -> _T:
        return Plan(self, question).run(_itself)[1]

    def sequence(self, stage: Stage) -> ReversibilitySequence:
        name, found = Plan(self, lambda engine: engine.sequence(stage)).run(_itself)
        return found if found.method else proved_by(found, name)

    def decide(self, stage: Stage) -> Decision:
        name, found = Plan(self, lambda engine: engine.decide(stage)).run(_itself)
        return Decision(found.collision, found.method or name)

    def garden_of_eden(self, stage: Stage, image: Array) -> Array:
        return self.ask(lambda engine: engine.garden_of_eden(stage, image))

    def inverse(self, stage: Stage) -> list[Block]:
        assert isinstance(stage, Words)
        return self.ask(lambda engine: engine.inverse(stage))


@dataclass(eq=False)
class _Attempt(Generic[_T]):
    name: str
    offer: Offer[_T]
    seconds: float
    result: tuple[_T] | None = None


class Plan(Generic[_T]):
    """The offers for one question. Running it again goes on from the one that last worked."""

    def __init__(self, planner: Planner, question: Callable[[Engine], Offer[_T] | None]) -> None:
        self._question, self._most = question, planner.seconds
        self._unasked = iter(planner.engines)
        self._attempts: list[_Attempt[_T]] = []
        self._searched = 0.0
        self._refusals: dict[str, None] = {}

    def run(self, then: Callable[[_T], _R]) -> tuple[str, _R]:
        """The engine that answered, and `then` of its answer, which is part of the attempt.

        It raises LimitError if some engines reached a limit, and else InconclusiveError.
        """
        while attempt := self._cheapest():
            caps = self._caps(attempt)
            try:
                with Trial(**caps) as trial:
                    attempt.result = attempt.result or (attempt.offer.run(),)
                    return attempt.name, then(attempt.result[0])
            except InconclusiveError:
                self._attempts.remove(attempt)
                continue
            assert trial.refusal
            if attempt.offer.rates:
                self._searched += attempt.seconds
            if reached(trial.refusal) in caps:
                attempt.seconds *= 2
                continue
            self._refusals[str(trial.refusal)] = None
            self._attempts.remove(attempt)
            if attempt.offer.final:
                break
        if not self._refusals:
            raise InconclusiveError
        first, *others = self._refusals
        raise LimitError(f"{first} By another method, {others[-1]}" if others else first)

    def _cheapest(self) -> _Attempt[_T] | None:
        if self._attempts and self._attempts[-1].seconds <= _AT_ONCE_SECONDS:
            return self._attempts[-1]
        for engine in self._unasked:
            if offer := self._question(engine):
                self._attempts.append(_Attempt(engine.name, offer, offer.seconds))
                if offer.seconds <= _AT_ONCE_SECONDS:
                    return self._attempts[-1]
        affordable = [each for each in self._attempts if each.seconds <= self._most]
        attempt = min(affordable, key=self._price, default=None)
        return None if attempt and attempt.seconds == LAST_RESORT and self._refusals else attempt

    def _price(self, attempt: _Attempt[_T]) -> float:
        return attempt.seconds + self._searched if attempt.offer.rates else attempt.seconds

    def _caps(self, attempt: _Attempt[_T]) -> dict[str, int]:
        """The limits that keep a search to its time. One with no rival gets all that there is."""
        if not attempt.offer.rates:
            return {}
        if not any(
            other is not attempt and other.seconds < LAST_RESORT for other in self._attempts
        ):
            attempt.seconds = min(self._most, 1e9)
        caps = {name: int(rate * attempt.seconds) + 1 for name, rate in attempt.offer.rates.items()}
        # A cap close to its limit would only have the same work done twice.
        return {name: cap for name, cap in caps.items() if 2 * cap < limit(name)}


class PreimageSearch:
    """Finds the preimages of any number of rows under one stage."""

    def __init__(self, planner: Planner, stage: Stage) -> None:
        self._plan = Plan(planner, lambda engine: engine.fibres(stage))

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
        return self._plan.run(lambda fibres: list(map(question, fibres(targets))))[1]


def _itself(answer: _T) -> _T:
    return answer
