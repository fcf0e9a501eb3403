"""Which rule undoes this one?"""

from dataclasses import dataclass
from typing import Any

from revca._methods import pairgraph
from revca._methods.automaton import Automaton
from revca._methods.debruijn.inverse import narrowest_inverse
from revca._model.boundary import RING
from revca._model.digits import abbreviate, whole_number
from revca._model.errors import LimitError, NotReversibleError
from revca._model.limits import limit, power_exceeds, require_table
from revca._model.local import with_unused_cells
from revca._model.shape import LARGEST_SIZE
from revca._notation.linear import affine_reading
from revca._notation.rule import Rule, RuleLike, affine_map, as_rule, rule_of, uniform_map
from revca._notation.spelling import boolean_formula, table_digits

_LONGEST_TABLE = 1 << 16


@dataclass(frozen=True)
class Inverse:
    """An inverse rule. Its neighbourhood is the cells that it depends on, and the cell itself."""

    rule: Rule
    width: int
    """From the first to the last cell that it depends on."""
    offset: int
    """Where the first of those cells lies: negative is left of the cell itself."""
    formula: str | None
    """A formula that parses back to `rule`: for two states or a linear rule, if not too long."""

    @property
    def table(self) -> str | None:
        """The rule as `table:` digits, highest neighbourhood first, or None past 65,536 of them."""
        rule = self.rule
        if power_exceeds(rule.states, rule.size, _LONGEST_TABLE):
            return None
        return table_digits(rule.table, rule.states)

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca inverse --json` gives."""
        return {
            "rule": self.rule.as_dict(),
            "width": self.width,
            "offset": self.offset,
            "table": self.table,
            "formula": self.formula,
        }


def inverse(rule: RuleLike, n: int | None = None) -> Inverse:
    """The narrowest rule that undoes `rule` on the infinite line, and so on every ring.

    A linear rule that has none may have one for the ring of `n` cells. Otherwise this raises
    NotReversibleError.

    >>> inverse("x1 + 1").formula
    'x[-1] + 1'
    >>> inverse("x0 + x1 + x2", n=5).formula
    'x[-1] + x1 + x2'
    """
    rule = as_rule(rule)
    uniform_map(rule, "inverse")
    if n is not None:
        n = whole_number(n, "the number of cells", 1)
    if affine_map(rule):
        return _linear_inverse(rule, n)
    automaton = Automaton.of(rule, RING)
    if (found := pairgraph.sequence(automaton)).kind != "strictly-reversible":
        raise _no_inverse(
            f"on a ring it is {found.summary}",
            "" if n is None else "; -n works for linear rules only",
        )
    table, width, offset = narrowest_inverse(automaton)
    before, after = max(offset, 0), max(1 - offset - width, 0)
    require_table(rule.states, before + width + after)
    padded = with_unused_cells(table, rule.states, before, after)
    undo = Rule.from_table(padded, rule.states, left=max(-offset, 0))
    return Inverse(
        undo, width, offset, boolean_formula(table, offset) if rule.states == 2 else None
    )


def _linear_inverse(rule: Rule, n: int | None) -> Inverse:
    from revca._methods import linear

    local = affine_map(rule)
    assert local
    if linear.is_injective(local):
        coefficients, constant = linear.line_inverse(rule)
    elif n is None:
        raise _no_inverse(
            "modulo some prime factor of the states it does not read exactly one cell",
            "; -n N gives its inverse for a ring of N cells, where there is one",
        )
    elif not linear.is_reversible(rule, RING, n):
        raise NotReversibleError(
            f"the rule is not reversible on a ring of {abbreviate(n)} cells, so it has no inverse "
            "there; `revca check` shows why, and `revca step --steps -1` names what is lost"
        )
    elif n > LARGEST_SIZE:
        raise LimitError(
            f"the inverse would read up to n cells; the fixed limit is {LARGEST_SIZE:,}"
        )
    else:
        coefficients, constant = linear.ring_inverse(rule, n)
        coefficients = _unrolled(coefficients, n)
    first, last = min(coefficients), max(coefficients)
    undo = rule_of(affine_reading(coefficients, constant, rule.states))
    formula = undo.text if len(undo.text) <= limit("max_formula") else None
    return Inverse(undo, last - first + 1, first, formula)


def _unrolled(coefficients: dict[int, int], n: int) -> dict[int, int]:
    """Cut the ring at its widest gap, and of the equally narrow results take the nearest."""
    offsets = sorted(coefficients)
    gaps = {b: (b - a) % n for a, b in zip([offsets[-1], *offsets], offsets, strict=False)}
    widest = max(gaps.values()) or n
    starts = [
        start - turn for start, gap in gaps.items() if (gap or n) == widest for turn in (0, n)
    ]
    first = min(starts, key=lambda start: (max(start + n - widest, 0) - min(start, 0), abs(start)))
    return {first + (offset - first) % n: value for offset, value in coefficients.items()}


def _no_inverse(reason: str, hint: str) -> NotReversibleError:
    return NotReversibleError(
        f"the rule is not injective on the infinite line ({reason}), so no one rule undoes it. "
        f"Where it is reversible, `revca step RULE CONFIG --steps -1` runs it backwards{hint}"
    )
