"""A linear rule given by its coefficients, from left to right."""

import re
from collections.abc import Mapping

from revca._core.model.local_maps import AffineMap, LocalMap
from revca._core.model.shape import DEFAULT_STATES, Shape
from revca._notation.lists import list_items
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.spelling import shaped_text
from revca._runtime.errors import InputError, quoted
from revca._runtime.limits import limit


def read_linear(span: Span, shape: Shape) -> Reading:
    items = list_items(span.text)
    if not all(re.fullmatch(r"[+-]?[0-9]{1,30}", item) for item in items):
        raise InputError(
            "linear: takes whole numbers between commas, as in linear:1,0,1, "
            f"not {quoted(span.text)}"
        )
    left = shape.settle("the list of coefficients", len(items))
    local: LocalMap
    if shape.field:
        from revca._core.model.field_map import FieldMap
        from revca._notation.field import element

        weights = [element(int(item), shape.field) for item in items]
        local = FieldMap.weighted(shape.field, len(weights), dict(enumerate(weights)), 0)
    else:
        states = shape.states or DEFAULT_STATES
        weights = [int(item) % states for item in items]
        local = AffineMap.listed(states, weights)
    spelled = "linear:" + ",".join(map(str, weights))
    return Reading.uniform(local, left, "list of coefficients", spelled)


def affine_reading(coefficients: Mapping[int, int], constant: int, states: int) -> Reading:
    """The rule with these coefficients, by offset from the cell."""
    first, last = min(*coefficients, 0), max(*coefficients, 0)
    local = AffineMap(
        states, last - first + 1, {k - first: c for k, c in coefficients.items()}, constant
    )
    text = shaped_text(local, -first)
    if len(text) > limit("max_formula") and not constant:
        text = "linear:" + ",".join(map(str, local.coefficients))
        return Reading.uniform(local, -first, "list of coefficients", text)
    return Reading.uniform(local, -first, "formula", text)
