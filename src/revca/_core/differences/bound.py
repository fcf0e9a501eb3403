"""Shows that two rows with one image cannot differ, unless n is a multiple of certain moduli.

Suppose that wherever the rows show some pattern, they show it again a multiple of q cells on, and
within r cells. On a ring of n cells it also recurs n cells on. So any r cells in a row show it at
a place of each residue mod q that is a multiple of gcd(n, q). If no window allows that, then the
ring does not show the pattern at all. Such lemmas are gathered until no cell can differ.
"""

from collections.abc import Iterator
from typing import NamedTuple

from revca._core.differences.window import Difference, Pattern, Window
from revca._core.model.automaton import Automaton
from revca._core.pumping.budget import Budget
from revca._core.pumping.search import Search
from revca._runtime.progress import report

DIFFERS: Pattern = (Difference(0),)

# A window reaches this many neighbourhoods to each side.
_MARGINS = (2, 3, 6)
_INJECTIVE_MARGINS = (1, 2, 4)
_MOST_LEMMAS = 40
_LARGEST_PATTERN = 8


class Lemma(NamedTuple):
    """Where the rows show `pattern`, they show it again at one of step, 2 * step, ..., reach."""

    pattern: Pattern
    step: int
    reach: int
    """It has the sign of `step`, which is negative for the left."""


class Bound(NamedTuple):
    """Every irreversible ring is a multiple of one of the `moduli`."""

    moduli: tuple[int, ...]
    lemmas: tuple[Lemma, ...]
    margin: int
    """That of the window which shows it."""
    start: int = 0
    """Past this, the families that were found hold every multiple of a modulus."""


def injective_margin(automaton: Automaton, budget: Budget) -> int | None:
    """A margin within which the outputs decide the middle cell, if one is found."""
    for share in _INJECTIVE_MARGINS:
        window = Window(automaton.local, share * automaton.size, budget)
        if not window.allows([window.shows(DIFFERS, 0)]):
            return window.margin
    return None


def bound(automaton: Automaton, search: Search) -> Bound | None:
    """A bound whose moduli have only finitely many reversible multiples, if one is found.

    The search gains the families of collisions that show the second part.
    """
    for share in _MARGINS:
        window = Window(automaton.local, share * automaton.size + 2, search.solver.budget)
        if found := _Prover(window, search).bound(may_pump=share > _MARGINS[0]):
            return found
    return None


class _Prover:
    """The search for lemmas in one window."""

    def __init__(self, window: Window, search: Search) -> None:
        self._window, self._search = window, search
        self._moduli: list[int] = []
        self._pumps: dict[int, int | None] = {}
        self._spoilt: list[tuple[Lemma, int]] = []
        """The lemmas that did not rule their pattern out, each with the gcd that was left."""

    def bound(self, *, may_pump: bool) -> Bound | None:
        window, lemmas = self._window, list[Lemma]()
        while window.allows([window.shows(DIFFERS, 0)]):
            report("Bounding the differences")
            patterns, self._spoilt = self._patterns(), []
            found = self._any_lemma(patterns, pumping=False)
            if not found and self._spoilt:
                others = [each for each in self._patterns_in_the_way() if each not in patterns]
                found = self._any_lemma(others, pumping=False)
            if not found and may_pump:
                found = self._any_lemma(patterns, pumping=True)
            if not found or len(lemmas) == _MOST_LEMMAS:
                return None
            lemmas.append(found)
            window.forbid(found.pattern)
        start = max((self._pumps.get(modulus) or 0 for modulus in self._moduli), default=0)
        return Bound(tuple(sorted(self._moduli)), tuple(lemmas), window.margin, start)

    def _patterns(self) -> list[Pattern]:
        """Ever larger parts of what the rows that were just found show around the middle cell."""
        window = self._window
        near = sorted(range(-window.margin // 3, window.margin // 3), key=abs)
        places = [place for place in near if window.showed(DIFFERS, place)]
        patterns: list[Pattern] = []
        count = 1
        while count <= min(2 * len(places) - 1, _LARGEST_PATTERN):
            patterns.append(tuple(Difference(place) for place in places[:count]))
            patterns.append(tuple(Difference(at, window.states_at(at)) for at in places[:count]))
            count *= 2
        return patterns

    def _patterns_in_the_way(self) -> list[Pattern]:
        """Those of rows that spoil a lemma all along the window. They may have to go first."""
        # The strongest lemma leaves the fewest places for the pattern to recur at.
        lemma, divisor = min(self._spoilt, key=lambda each: each[0].reach // each[0].step)
        reach = abs(lemma.reach)
        middles = (-reach, 0, reach)
        literals = [each for middle in middles for each in self._everywhere(lemma, divisor, middle)]
        return self._patterns() if self._window.allows(literals) else []

    def _everywhere(self, lemma: Lemma, divisor: int, middle: int = 0) -> list[int]:
        """Literals for what a ring with this gcd shows in the `reach` cells around a place."""
        window, step, reach = self._window, abs(lemma.step), abs(lemma.reach)
        first, within = middle - reach // 2, window.places(lemma.pattern)
        classes = (range(at, first + reach, step) for at in range(first, first + step, divisor))
        inside = (each for each in classes if each[0] in within and each[-1] in within)
        return [window.shows_at_some(lemma.pattern, each) for each in inside]

    def _any_lemma(self, patterns: list[Pattern], *, pumping: bool) -> Lemma | None:
        for pattern in patterns:
            for direction in (1, -1):
                for lemma in self._recurrences(pattern, direction):
                    if self._rules_out(lemma, pumping=pumping):
                        return lemma
        return None

    def _recurrences(self, pattern: Pattern, direction: int) -> Iterator[Lemma]:
        """The steps at which the pattern must recur. Each counterexample rules out many."""
        window = self._window
        farthest = window.margin * 2 // 3
        steps = list(range(1, farthest + 1))
        while steps:
            step = steps.pop(0)
            places = [direction * at for at in range(step, farthest + 1, step)]
            absent = {-window.shows(pattern, place): place for place in places}
            if window.allows([window.shows(pattern, 0), *absent]):
                seen = [
                    at for at in range(1, farthest + 1) if window.showed(pattern, direction * at)
                ]
                steps = [each for each in steps if any(at % each == 0 for at in seen)]
            elif step > 1:
                needed = [absent[literal] for literal in window.core() & absent.keys()]
                yield Lemma(pattern, direction * step, max(needed, key=abs, default=places[0]))

    def _rules_out(self, lemma: Lemma, *, pumping: bool) -> bool:
        """Whether each gcd(n, step) either leaves no room for the pattern, or is a modulus."""
        step = abs(lemma.step)
        for divisor in (each for each in range(1, step + 1) if step % each == 0):
            if any(divisor % modulus == 0 for modulus in self._moduli):
                continue
            if self._window.allows(self._everywhere(lemma, divisor)):
                if not self._is_modulus(divisor, pumping=pumping):
                    self._spoilt.append((lemma, divisor))
                    return False
                self._moduli.append(divisor)
        return True

    def _is_modulus(self, n: int, *, pumping: bool) -> bool:
        """Whether the multiples of n are irreversible: all, or by `pumping` the large ones."""
        if self._search.may_loop(n):
            return True
        if pumping and n > 1 and n not in self._pumps:
            self._pumps[n] = self._search.pump(0, n)
        return self._pumps.get(n) is not None
