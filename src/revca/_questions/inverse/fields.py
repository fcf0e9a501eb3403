"""Inverses over a field that is not prime: formulas for a linear rule, and else tables."""

from dataclasses import replace

import numpy as np

from revca._core.lowering import lower
from revca._core.lowering.automata import unrolled
from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.field import Field
from revca._core.model.field_map import field_weights
from revca._core.model.local_maps import AffineMap, TableMap
from revca._core.model.shape import check_size
from revca._core.planner import PreimageSearch
from revca._notation.equations import equations_reading
from revca._notation.linear import affine_reading
from revca._notation.reading import Reading
from revca._notation.spelling import as_formula
from revca._questions.engines import PLANNER
from revca._questions.inverse.answer import Inverse
from revca._questions.inverse.checks import require_equal
from revca._rule.rule import Rule, reading_of, rule_of
from revca._runtime.errors import NotReversibleError
from revca._runtime.limits import exceeded, limit
from revca._words.methods.linear_code import TOO_LONG


def linear_inverse(automaton: Automaton, field: Field, n: int | None) -> Inverse | None:
    """For n cells, or with no n on the line. None if it is not affine, or n is irreversible."""
    if not (affine := field_weights(automaton.local, field)):
        return None
    if automaton.rotates and len(affine[0]) == 1:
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
    # The preimages of zeros and of each single 1 say it all. On a ring, one 1 stands for the rest.
    ones = 1 if automaton.rotates else n
    if ones * check_size(n) > limit("max_formula"):
        raise exceeded("max_formula", TOO_LONG, "`revca step --steps -1` undoes one configuration.")
    targets = np.eye(ones + 1, n, -1, np.int64)
    rows: Array = np.array(PreimageSearch(PLANNER, stage).first(targets, 1))[:, 0]
    added = field.add(rows[1:], field.negate(rows[0]))
    found = (_on_a_ring if automaton.rotates else _as_equations)(field, added, rows[0])
    require_equal(automaton.step(reading_of(found.rule).stage.step(targets)), targets)
    return found


def _on_a_ring(field: Field, added: Array, constants: Array) -> Inverse:
    (response,), n = added, len(constants)
    offsets = unrolled(sorted((-np.flatnonzero(response) % n).tolist()), n)
    weights = {offset: int(response[-offset % n]) for offset in offsets}
    undo = _respelled(affine_reading(weights, int(constants[0]), field.states), field)
    return Inverse(undo, offsets[-1] - offsets[0] + 1, offsets[0], undo.text, 1)


def _as_equations(field: Field, added: Array, constants: Array) -> Inverse:
    each = zip(added.T.tolist(), constants.tolist(), strict=True)
    maps = [as_formula(AffineMap.listed(field.states, *row)) for row in each]
    undo = _respelled(equations_reading(maps), field)
    return Inverse(undo, len(maps), 0, undo.text, 1)


def _respelled(reading: Reading, field: Field) -> Rule:
    """The rule over the field that is spelled like this one mod s."""
    return Rule.parse(**rule_of(reading).as_dict(), **field.as_dict())


def without_arithmetic(found: Inverse, field: Field) -> Inverse:
    """The same inverse by its tables, since any formula or degree that it has is mod s."""
    reading = reading_of(found.rule)
    if reading.field:
        # It is an involution, given as it was typed.
        return replace(found, formula=found.rule.text if reading.notation == "formula" else None)
    tables = [TableMap(m.states, m.size, m.table) for m in reading.stage.local_maps]
    if reading.shown:
        reading = Reading.uniform(tables[0], reading.left, "table")
    else:
        reading = equations_reading(tables)
    return replace(found, rule=rule_of(reading._replace(field=field)), formula=None, degree=None)
