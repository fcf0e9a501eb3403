"""What is true of the rule on the infinite line?"""

from dataclasses import asdict, dataclass
from math import gcd
from typing import Any

import numpy as np

from revca._methods import pairgraph
from revca._methods.automaton import Automaton
from revca._methods.twographs import amoroso
from revca._model.arrays import Array
from revca._model.boundary import RING
from revca._model.digits import format_digits
from revca._model.errors import LimitError
from revca._model.local import AffineMap
from revca._notation.rule import RuleLike, as_rule, uniform_map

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


def properties(rule: RuleLike) -> Properties:
    """The rule's properties on the infinite line.

    >>> found = properties(110)
    >>> found.surjective, found.orphan
    (False, '01010')
    """
    rule = as_rule(rule)
    if affine := uniform_map(rule, "properties").affine:
        return _of_affine(affine)
    states, table, automaton = rule.states, rule.table, Automaton.of(rule, RING)
    balanced = bool((np.bincount(table, minlength=states) * states == len(table)).all())
    left, right = _permutes(table.reshape(states, -1).T), _permutes(table.reshape(-1, states))
    if automaton.windows <= _MOST_WINDOWS_FOR_AMOROSO and automaton.size > 1:
        surjective = amoroso.is_surjective(automaton.tables[0], states)
    else:
        surjective = left or right or (balanced and pairgraph.is_surjective(automaton))
    injective = surjective and pairgraph.is_injective(automaton)
    orphan = note = None
    if not surjective:
        try:
            word = amoroso.shortest_orphan(automaton.tables[0], states)
            orphan = format_digits(np.array(word), states)
        except LimitError as error:
            note = str(error)
    return Properties(balanced, surjective, injective, False, False, left, right, orphan, note)


def _of_affine(local: AffineMap) -> Properties:
    from revca._methods import linear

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
