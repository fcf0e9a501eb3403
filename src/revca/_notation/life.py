"""Life-like rules on a grid, such as B3/S23."""

import re
from itertools import product

from revca._runtime.errors import InputError, quoted

LIFE_REMARK = "A cell is born (B) or survives (S) where that many of its eight neighbours are 1."

_FORMS = (
    r"B(?P<born>[0-8]*+)\s*+/?\s*+S(?P<kept>[0-8]*+)",
    r"S(?P<kept>[0-8]*+)\s*+/\s*+B(?P<born>[0-8]*+)",
    r"(?P<kept>[0-8]*+)/(?P<born>[0-8]*+)",
)
_AROUND = [f"x[{down},{right}]" for down, right in product((-1, 0, 1), repeat=2) if down or right]


def looks_like_life(text: str) -> bool:
    """Whether it has births and survivals, in any of their many dialects."""
    return bool(re.fullmatch(r"(?i)B[0-9][\w-]*\s*/\s*S[\w/-]*|S[0-9]*\s*/\s*B\w*|B/S\w*", text))


def life_formula(text: str, states: int | None) -> str | None:
    """The rule as a formula, or None if the text is in another notation."""
    text = text.strip()
    match = next(filter(None, (re.fullmatch(form, text, re.I) for form in _FORMS)), None)
    if not match:
        if looks_like_life(text):
            raise InputError(
                f"{quoted(text)} is more than births and survivals among eight neighbours, as in "
                "B3/S23; write it as a formula in x[row,column]"
            )
        return None
    if states not in (None, 2):
        raise InputError(f"a Life-like rule has two states, which contradicts -s {states}")

    def among(digits: str) -> str:
        tests = [f"(sum({', '.join(_AROUND)}) == {digit})" for digit in sorted(set(digits))]
        return " + ".join(tests) or f"0*sum({', '.join(_AROUND)})"

    return f"({among(match['kept'])}) if x[0,0] else ({among(match['born'])})"
