"""How far from reversible is it? The number of Gardens of Eden, for every n."""

from dataclasses import asdict, dataclass, field
from itertools import takewhile
from math import log10
from typing import Any

from revca._core.counts.gardens import Gardens
from revca._core.model.digits import abbreviate, whole_number
from revca._core.model.stage import Stage
from revca._questions.arguments import cells_of, stage_of
from revca._questions.engines import PLANNER
from revca._rule.rule import RuleLike, as_rule
from revca._runtime.limits import Trial, exceeded, limit, require_memory
from revca._runtime.progress import timed

USUAL_TERMS = 20


@dataclass(frozen=True)
class Count:
    """The numbers of rows that have no preimage."""

    gardens: tuple[int, ...] = ()
    """For n = 1, 2, ..., as far as was asked for and could be reached."""
    polynomial: tuple[int, ...] | None = None
    """The least recurrence that they obey, highest power first. None if it is out of reach."""
    holds_from: int | None = None
    """The first n whose term the recurrence gives."""
    entropy: float | None = None
    """How fast the image grows, in bits a cell."""
    most_preimages: tuple[int, ...] = ()
    n: int | None = None
    gardens_of_eden: int | None = None
    image_size: int | None = None
    note: str | None = None
    _columns: int = field(default=2, repr=False)
    """The rows of one cell in each lane."""

    def as_dict(self) -> dict[str, Any]:
        """The JSON form."""
        left_out = {"_columns"} | ({"n", "gardens_of_eden", "image_size"} if not self.n else set())
        items = ((key, value) for key, value in asdict(self).items() if key not in left_out)
        return {key: list(value) if isinstance(value, tuple) else value for key, value in items}


def shares_of(found: Count) -> list[float]:
    """For each term, the share of all rows that it is."""
    return [gardens / found._columns**n for n, gardens in enumerate(found.gardens, 1)]


@timed
def count(
    rule: RuleLike, boundary: str | None = None, *, n: int | None = None, terms: int = USUAL_TERMS
) -> Count:
    """The numbers of Gardens of Eden: the first `terms`, their proved recurrence, and one `n`.

    Where the recurrence is out of reach it is None, the terms go as far as they can, and the
    `note` says why. The rule and the boundary are those of `sequence`.

    Raises:
        InputError: If an argument is bad.
        LimitError: If `n` is past the `limits`.

    >>> found = count("x0 + (x1+1)*x2", n=100, terms=6)
    >>> found.gardens, found.polynomial, found.gardens_of_eden == 2**50
    ((0, 2, 0, 4, 0, 8), (1, 0, -2), True)
    """
    rule, terms = as_rule(rule), whole_number(terms, "the number of terms", 0)
    typed = stage_of(rule, boundary)
    gardens = Gardens(PLANNER, typed)
    if n is not None or typed.needs_n:
        n = cells_of(rule, n)
        _require_digits(typed, n)
    if typed.needs_n:
        keys: dict[str, Any] = {"note": "the rule is made for one size."}
    else:
        _require_digits(typed, terms)
        require_memory(terms**2 * typed.lanes * typed.states.bit_length(), "the terms")
        keys = _for_every_n(gardens, terms)
    if n is not None:
        missing = gardens.at(n)
        keys |= {"n": n, "gardens_of_eden": missing, "image_size": gardens.rows(n) - missing}
    return Count(**keys, _columns=typed.states**typed.lanes)


def _for_every_n(gardens: Gardens, count: int) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    with Trial() as recurring:
        recurrence = gardens.recurrence()
        keys = {"polynomial": tuple(recurrence.polynomial), "holds_from": len(recurrence.first) + 1}
    terms = gardens.known_terms(count)
    with Trial() as listing:
        while len(terms) < count:
            terms.append(gardens.at(len(terms) + 1))
    with Trial() as growing:
        keys["entropy"] = gardens.entropy()
    most = takewhile(bool, map(gardens.most_preimages, range(1, count + 1)))
    trials = {"no recurrence": recurring, "no more terms": listing, "no entropy": growing}
    causes: dict[str, list[str]] = {}
    for lack, trial in trials.items():
        if trial.refusal:
            causes.setdefault(str(trial.refusal), []).append(lack)
    notes = [f"{' and '.join(lacks).capitalize()}: {cause}" for cause, lacks in causes.items()]
    note = " ".join(notes) or None
    return keys | {"gardens": tuple(terms), "most_preimages": tuple(most), "note": note}


def _require_digits(typed: Stage, n: int) -> None:
    if n * typed.lanes > limit("max_digits") / log10(typed.states):
        raise exceeded(
            "max_digits",
            f"the number of rows of {abbreviate(n)} cells has too many digits",
            "`revca check` says whether any is a Garden of Eden.",
        )
