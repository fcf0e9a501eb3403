"""What `revca sequence` and `revca batch` report: a sequence, or as much as can be proved."""

from dataclasses import dataclass
from typing import Any

from revca._model.limits import power_exceeds
from revca._model.sequence import DEFAULT_TERMS, ReversibilitySequence
from revca._notation.rule import Rule, is_second_order
from revca._questions.arguments import boundary_of, cells_of
from revca._questions.sequence import is_automaton, needs_n, one_at_a_time, sequence, terms

_QUICK_ENUMERATION = 1 << 16
_UNPROVED = ("sequence", "preperiod", "period", "kind", "prefix", "moduli", "classes")


@dataclass(frozen=True)
class Partial:
    """Some terms, or one n. No run of terms proves a period, so there is no sequence."""

    summary: str
    method: str | None
    terms: str | None = None
    n: int | None = None
    reversible: bool | None = None

    def as_dict(self, _terms: int = DEFAULT_TERMS) -> dict[str, Any]:
        keys = {"summary": self.summary, "terms": self.terms, "method": self.method}
        one = {} if self.n is None else {"n": self.n, "reversible": self.reversible}
        return dict.fromkeys(_UNPROVED) | keys | one


def findings(
    rule: Rule, boundary: str | None, method: str, count: int | None, n: int | None
) -> ReversibilitySequence | Partial:
    """`count` terms are decided one at a time where need be. `n` is for a rule that needs one."""
    if method != "enumerate" and is_automaton(rule):
        return sequence(rule, boundary, method=method)
    if needs_n(rule):
        from revca._questions.check import check

        verdict = check(rule, cells_of(rule, n), boundary, method=method, witnesses=False)
        answer = "reversible" if verdict else "irreversible"
        summary = f"{answer} at n = {verdict.n}; a constant or equations leave no sequence to prove"
        return Partial(summary, verdict.method, None, verdict.n, verdict.reversible)
    if method == "enumerate":
        if count is None:
            count, cells = 1, 1 + is_second_order(rule)
            while not power_exceeds(rule.states, cells * (count + 1), _QUICK_ENUMERATION):
                count += 1
        summary = f"the first {count} terms by enumeration, which proves nothing about larger n"
        return Partial(summary, method, terms(rule, count, boundary, method=method))
    count = DEFAULT_TERMS if count is None else count
    found = list(one_at_a_time(rule, boundary_of(rule, boundary), method, count))
    summary = f"the first {count} terms, one n at a time; it is no automaton, so no more is proved"
    return Partial(summary, found[-1][1] if found else None, "".join(term for term, _ in found))
