"""The answer for every n at once."""

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from math import lcm
from typing import Any, Literal

import numpy as np

from revca._core.model.digits import abbreviate, format_digits, whole_number
from revca._core.model.residues import Residues, canonical_union, covered
from revca._core.model.summary import summarise
from revca._runtime.errors import InputError, quoted
from revca._runtime.limits import require_memory

Kind = Literal["strictly-reversible", "strictly-irreversible", "finitely-often", "infinitely-often"]

LONGEST_TEXT = 10_000
DEFAULT_TERMS = 40
_EVERY_N = (Residues(1),)


@dataclass(frozen=True, repr=False)
class ReversibilitySequence:
    """For each n from 1, whether the n-cell automaton is a bijection.

    It is held as the shortest prefix and the residue classes of the irreversible n after it, so
    the period may be astronomically long. Get one from `revca.sequence` or `parse`.

    >>> found = ReversibilitySequence.parse("1110(1010)*")
    >>> str(found), found.preperiod, found.period, found.terms(8)
    ('11(10)*', 2, 2, '11101010')
    >>> 10**100 + 1 in found
    True
    """

    prefix: str
    _classes: tuple[Residues, ...]
    method: str | None = field(default=None, compare=False)
    """The method that proved it."""

    @staticmethod
    def parse(text: str) -> "ReversibilitySequence":
        """Read `prefix(cycle)*`."""
        match = re.fullmatch(r"\s*([01]*)\(([01]+)\)\*\s*", text)
        if not match:
            raise InputError(f"{quoted(text)} is not a sequence; write one like 11(10)*")
        return from_cycle(match[1], match[2])

    @property
    def preperiod(self) -> int:
        """The length of the shortest prefix."""
        return len(self.prefix)

    @cached_property
    def period(self) -> int:
        """The length of the shortest cycle."""
        return lcm(*(item.modulus for item in self._classes))

    @cached_property
    def kind(self) -> Kind:
        if self._classes == _EVERY_N:
            return "finitely-often" if self.prefix else "strictly-irreversible"
        return "infinitely-often" if self.prefix or self._classes else "strictly-reversible"

    @cached_property
    def summary(self) -> str:
        """The answer in words."""
        return summarise(self.prefix, self._classes)

    @cached_property
    def moduli(self) -> tuple[int, ...] | None:
        """Past the prefix, n is irreversible exactly when one of these divides it.

        None if the sequence has no such form; on a ring, with one rule for all cells, it has.
        """
        if any(item.mask != 1 for item in self._classes):
            return None
        return tuple(item.modulus for item in self._classes)

    @property
    def classes(self) -> dict[int, tuple[int, ...]]:
        """Past the prefix, n is irreversible exactly when n % q is in classes[q] for some q."""
        return {item.modulus: tuple(_members(item)) for item in self._classes}

    @cached_property
    def text(self) -> str | None:
        """`prefix(cycle)*`, or None past 10,000 digits."""
        if self.preperiod + self.period > LONGEST_TEXT:
            return None
        return f"{self.prefix}({self.terms(self.preperiod + self.period)[self.preperiod :]})*"

    def terms(self, count: int = DEFAULT_TERMS) -> str:
        """The terms for n = 1 to `count`: 1 where reversible, 0 where not."""
        count = whole_number(count, "the number of terms", 0)
        if count <= DEFAULT_TERMS:
            return self._opening[:count]
        require_memory(5 * count, f"writing {abbreviate(count)} terms")
        return self._spell(count)

    def as_dict(self, terms: int = DEFAULT_TERMS) -> dict[str, Any]:
        """The keys that `revca sequence --json` gives for the sequence."""
        classes = [{"modulus": item.modulus, "residues": _members(item)} for item in self._classes]
        moduli = self.moduli
        return {
            "sequence": self.text,
            "preperiod": self.preperiod,
            "period": self.period,
            "kind": self.kind,
            "summary": self.summary,
            "terms": self.terms(terms),
            "prefix": self.prefix,
            "moduli": None if moduli is None else list(moduli),
            "classes": classes,
            "method": self.method,
        }

    def __hash__(self) -> int:
        return hash((self.prefix, self.period))

    def __contains__(self, n: int) -> bool:
        n = whole_number(n, "n")
        if n <= self.preperiod:
            return n >= 1 and self.prefix[n - 1] == "1"
        return not any(item.holds(n) for item in self._classes)

    def __str__(self) -> str:
        return self.text or (
            f"{self._opening}... (preperiod {self.preperiod}, period {abbreviate(self.period)})"
        )

    def __repr__(self) -> str:
        return f"<ReversibilitySequence {self}: {self.summary}>"

    def _repr_html_(self) -> str:
        styles = {"1": "background:#1a7f4b;color:#fff", "0": "background:#e6e6e6;color:#555"}
        cells = "".join(
            f'<span style="display:inline-block;width:2em;margin:1px;text-align:center;'
            f'{styles[term]}" title="{"" if term == "1" else "ir"}reversible">{n}</span>'
            for n, term in enumerate(self._opening, 1)
        )
        return (
            f'<p><code style="overflow-wrap:anywhere">{html.escape(str(self))}</code>: '
            f"{html.escape(self.summary)}</p><div>{cells}</div>"
        )

    @cached_property
    def _opening(self) -> str:
        return self._spell(DEFAULT_TERMS)

    def _spell(self, count: int) -> str:
        tail = ~covered(self._classes, count + 1)[self.preperiod + 1 :]
        return self.prefix[:count] + format_digits(tail, 2)


def _members(item: Residues) -> list[int]:
    return [0] if item.mask == 1 else item.members().tolist()


def from_classes(terms: str, irreversible: Iterable[Residues]) -> ReversibilitySequence:
    """The sequence that opens with `terms`, after which exactly the given classes are 0."""
    classes = tuple(irreversible)
    if len(terms) < 64 and all(item.modulus < 64 for item in classes):
        return _minimal_cached(terms, classes)
    return _minimal(terms, classes)


def from_cycle(prefix: str, cycle: str) -> ReversibilitySequence:
    """The sequence `prefix(cycle)*`; neither part need be as short as possible."""
    turn = -(len(prefix) + 1) % len(cycle)  # Where in the cycle n is a multiple of its length.
    zeros = np.frombuffer((cycle[turn:] + cycle[:turn]).encode(), np.uint8) == ord("0")
    return from_classes(prefix, [Residues.from_flags(zeros)])


def from_repeating(terms: str, period: int) -> ReversibilitySequence:
    """The sequence that opens with `terms`, whose last `period` are proved to repeat."""
    return from_cycle(terms[:-period], terms[-period:])


def from_finite(terms: str) -> ReversibilitySequence:
    """The sequence that opens with `terms`, after which every n is proved irreversible."""
    return _finite_cached(terms) if len(terms) < 64 else _minimal(terms, _EVERY_N)


def intersection(sequences: Iterable[ReversibilitySequence]) -> ReversibilitySequence:
    """The sequence that is 1 exactly where all of these are."""
    parts = set(sequences)
    length = max((part.preperiod for part in parts), default=0)
    columns = zip("1" * length, *(part.terms(length) for part in parts), strict=True)
    classes = [item for part in parts for item in part._classes]
    return from_classes("".join(map(min, columns)), classes)


def proved_by(found: ReversibilitySequence, method: str | None) -> ReversibilitySequence:
    short = found.preperiod < 64 and found.period < 64
    return _proved_by_cached(found, method) if short else replace(found, method=method)


def _minimal(terms: str, irreversible: tuple[Residues, ...]) -> ReversibilitySequence:
    classes = canonical_union(irreversible)
    zeros = np.frombuffer(terms.encode(), np.uint8) == ord("0")
    exceptions = np.flatnonzero(zeros != covered(classes, len(terms) + 1)[1:])
    return ReversibilitySequence(terms[: exceptions[-1] + 1] if len(exceptions) else "", classes)


# Most rules share a handful of short sequences.
_minimal_cached = lru_cache(maxsize=4096)(_minimal)
_finite_cached = lru_cache(maxsize=4096)(lambda terms: _minimal(terms, _EVERY_N))
_proved_by_cached = lru_cache(maxsize=4096)(lambda found, method: replace(found, method=method))
