"""What is true of the rule on the infinite line?"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from math import gcd
from typing import Any

import numpy as np

from revca._methods.circuit import diamonds
from revca._methods.circuit.circuit import Circuit
from revca._methods.pairgraph import proofs as pairgraph
from revca._methods.strands import strands_of
from revca._methods.tabulated import Tabulated
from revca._methods.twographs import amoroso
from revca._model.arrays import Array
from revca._model.boundary import RING
from revca._model.digits import format_digits
from revca._model.limits import Trial, power_exceeds
from revca._model.progress import timed
from revca._notation.rule import Rule, RuleLike, affine_map, as_rule, uniform_map
from revca._questions.choice import (
    FEW_ROWS,
    Attempt,
    InconclusiveError,
    first_answer,
    for_properties,
    for_surjectivity,
)
from revca._questions.disproof import decide
from revca._questions.sequence import sequence

# Amoroso's tree has at most 2**windows nodes.
_MOST_WINDOWS_FOR_AMOROSO = 16


@dataclass(frozen=True)
class Properties:
    balanced: bool
    """Every state is the output of equally many neighbourhoods."""
    surjective: bool
    injective: bool
    linear: bool
    """A weighted sum of the cells, mod the number of states."""
    affine: bool
    """Linear, or linear plus a constant."""
    left_permutive: bool
    """Changing the neighbourhood's leftmost cell alone always changes the output."""
    right_permutive: bool
    orphan: str | None
    """A shortest word with no preimage. None if the rule is surjective, or if `note` says why."""
    note: str | None = None

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca properties --json` gives."""
        return asdict(self)


@timed
def properties(rule: RuleLike) -> Properties:
    """The properties on the infinite line of a `Rule`, its text or a Wolfram number.

    Raises:
        InputError: If the rule is malformed, or is not one first-order rule for all cells.
        LimitError: If no method decides them within the `limits`.

    >>> found = properties(110)
    >>> found.surjective, found.orphan
    (False, '01010')
    """
    rule = as_rule(rule)
    uniform_map(rule, "properties")
    return first_answer(for_properties(rule), lambda name: _METHODS[name](rule))[1]


def _from_table(rule: Rule) -> Properties:
    states, table, automaton = rule.states, rule.table, Tabulated.of(rule, RING)
    balanced = bool((np.bincount(table, minlength=states) * states == len(table)).all())
    left, right = _permutes(table.reshape(states, -1).T), _permutes(table.reshape(-1, states))
    if automaton.windows <= _MOST_WINDOWS_FOR_AMOROSO and automaton.size > 1:
        surjective = amoroso.is_surjective(automaton.tables[0], states)
    else:
        surjective = left or right or (balanced and pairgraph.is_surjective(automaton))
    injective = surjective and pairgraph.is_injective(automaton)
    orphan = (None, None) if surjective else _orphan(rule, 1, ["table"])
    return Properties(balanced, surjective, injective, False, False, left, right, *orphan)


def _from_structure(whole: Rule) -> Properties:
    """With no table. On the line too, a rule with a stride is copies of a narrower one."""
    from revca._methods.symbolic import line

    strands = strands_of(whole, RING)
    rule, stride = (strands.rule, strands.stride) if strands else (whole, 1)
    local, places = uniform_map(rule, "properties"), uniform_map(whole, "properties").places
    first, last = (diamonds.is_permutive(local, place) for place in (0, rule.size - 1))
    balanced = first or last or line.is_balanced(local)
    surjective = first or last or (balanced and _has_no_diamond(rule))
    injective = surjective and _is_injective(rule)
    ends = first and places[0] == 0, last and places[-1] == whole.size - 1
    orphan = (None, None) if surjective else _orphan(rule, stride, ["symbolic", "table"])
    return Properties(balanced, surjective, injective, False, False, *ends, *orphan)


def _has_no_diamond(rule: Rule) -> bool:
    from revca._methods.symbolic.pair_graph import PairGraph

    def run(name: str) -> bool:
        if name != "sat":
            return PairGraph(rule, RING, paired=name == "paired").is_surjective()
        if diamonds.diamond_length(uniform_map(rule, "properties")) is None:
            raise InconclusiveError
        return False

    return first_answer(for_surjectivity(), run)[1]


def _is_injective(rule: Rule) -> bool:
    """It is so on the line exactly when it is so on every ring, and small rings are quickest."""
    small = (n for n in range(1, 13) if not power_exceeds(rule.states, n, FEW_ROWS))
    if any(decide(Circuit(rule, RING, n))[1] for n in small):
        return False
    return sequence(rule).kind == "strictly-reversible"


def _orphan(rule: Rule, stride: int, methods: list[str]) -> tuple[str | None, str | None]:
    """A shortest one, or a note on the limit that hid it."""

    def run(name: str) -> Sequence[int]:
        from revca._methods.symbolic import line

        if name == "symbolic":
            return line.shortest_orphan(uniform_map(rule, "properties"), rule.left)
        return amoroso.shortest_orphan(Tabulated.of(rule, RING).tables[0], rule.states)

    with Trial() as trial:
        word = first_answer(map(Attempt, methods), run)[1]
    if trial.refusal:
        return None, str(trial.refusal)
    spread = np.zeros((len(word) - 1) * stride + 1, np.int64)
    spread[::stride] = word
    return format_digits(spread, rule.states), None


def _by_algebra(rule: Rule) -> Properties:
    from revca._methods.linear import rules as linear

    local = affine_map(rule)
    assert local
    states, surjective = local.states, linear.is_surjective(local)
    # Otherwise every output equals the constant modulo some factor of the states.
    missing = np.array([(local.constant + 1) % states])
    return Properties(
        balanced=surjective,
        surjective=surjective,
        injective=linear.is_injective(local),
        linear=local.constant == 0,
        affine=True,
        left_permutive=gcd(local.coefficients[0], states) == 1,
        right_permutive=gcd(local.coefficients[-1], states) == 1,
        orphan=None if surjective else format_digits(missing, states),
    )


def _permutes(rows: Array) -> bool:
    return bool((np.sort(rows) == np.arange(rows.shape[1])).all())


_METHODS = {"linear": _by_algebra, "symbolic": _from_structure, "pair-graph": _from_table}
