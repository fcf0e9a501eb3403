"""Inverses over a field that is not prime: a linear rule's formula, and else tables."""

from dataclasses import replace

import numpy as np

from revca._core.lowering import lower
from revca._core.lowering.automata import unrolled
from revca._core.model.automaton import Automaton
from revca._core.model.field import Field
from revca._core.model.field_map import field_weights
from revca._core.model.local_maps import TableMap
from revca._core.model.shape import check_size
from revca._core.planner import PreimageSearch
from revca._notation.equations import equations_reading
from revca._notation.linear import affine_reading
from revca._notation.reading import Reading
from revca._questions.engines import PLANNER
from revca._questions.inverse.answer import Inverse
from revca._questions.inverse.checks import require_equal
from revca._rule.rule import Rule, reading_of, rule_of
from revca._runtime.errors import NotReversibleError


def linear_inverse(automaton: Automaton, field: Field, n: int | None) -> Inverse | None:
    """On a ring, or with no n on the line. None if it is not affine, or n is irreversible."""
    if not (found := field_weights(automaton.local, field)):
        return None
    if len(found[0]) == 1:
        # This ring is wide enough to tell left from right.
        n = 2 * automaton.size + 1
    if n is None:
        raise NotReversibleError(
            "the rule is not injective on the infinite line (it is linear, and does not read "
            "exactly one cell), so no one rule undoes it. -n N gives its inverse for N cells"
        )
    stage = lower(automaton.at(n))
    if PLANNER.decide(stage).collision:
        return None
    # Both maps are affine and commute with shifts, so zeros and a single 1 say it all.
    targets = np.eye(2, check_size(n), -1, np.int64)
    (base,), (other,) = PreimageSearch(PLANNER, stage).first(targets, 1)
    response = field.add(other, field.negate(base))
    offsets = unrolled(sorted((-np.flatnonzero(response) % n).tolist()), n)
    weights = {offset: int(response[-offset % n]) for offset in offsets}
    # Only the spelling is taken from this reading, which is mod s.
    spelled = affine_reading(weights, int(base[0]), field.states)
    undo = Rule.parse(spelled.text or "", left=spelled.left, **field.as_dict())
    require_equal(automaton.step(reading_of(undo).stage.step(targets)), targets)
    return Inverse(undo, offsets[-1] - offsets[0] + 1, offsets[0], undo.text, 1)


def without_arithmetic(found: Inverse, field: Field) -> Inverse:
    """The same inverse by its tables, since any formula or degree that it has is mod s."""
    reading = reading_of(found.rule)
    if reading.field:
        return replace(found, formula=found.rule.text if reading.notation == "formula" else None)
    tables = [TableMap(m.states, m.size, m.table) for m in reading.stage.local_maps]
    if reading.shown:
        reading = Reading.uniform(tables[0], reading.left, "table")
    else:
        reading = equations_reading(tables)
    return replace(found, rule=rule_of(reading._replace(field=field)), formula=None, degree=None)
