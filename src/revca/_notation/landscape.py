"""A landscape: flip the starred cell wherever one of the patterns matches."""

import re

from revca._core.model.formula_map import ADD, MULTIPLY, NOT, OR, FormulaMap, Instruction, joined
from revca._core.model.shape import Shape, check_size
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._runtime.errors import InputError, quoted
from revca._runtime.limits import exceeded, limit

PATTERN = re.compile(r"[01-]*+\*[01-]*+")


def read_landscape(span: Span, shape: Shape) -> Reading:
    if len(span.text) > limit("max_formula"):
        raise exceeded("max_formula", f"the landscape has {len(span.text):,} characters")
    if shape.states not in (None, 2):
        raise InputError(f"a landscape has two states, which contradicts -s {shape.states}")
    patterns = "".join(span.text.split()).replace("∗", "*").split(",")
    for pattern in patterns:
        if not PATTERN.fullmatch(pattern):
            raise InputError(
                f"{quoted(pattern)} is not a landscape pattern: it takes one * among "
                "0, 1 and -, as in landscape:0*10"
            )
    left = max(pattern.index("*") for pattern in patterns)
    size = check_size(left + max(len(pattern) - pattern.index("*") for pattern in patterns))
    matches = [_matches(pattern, left - pattern.index("*")) for pattern in patterns]
    local = FormulaMap(2, size, [("cell", left), *joined(matches, OR), ADD])
    return Reading.uniform(local, left, "landscape", "landscape:" + ",".join(patterns))


def _matches(pattern: str, first: int) -> list[Instruction]:
    factors: list[list[Instruction]] = [
        [("cell", place), NOT] if wanted == "0" else [("cell", place)]
        for place, wanted in enumerate(pattern, first)
        if wanted in "01"
    ]
    return joined(factors, MULTIPLY)
