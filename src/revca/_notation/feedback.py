"""`feedback:`, a shift register given by the formula for its last cell."""

from revca._core.model.feedback import Feedback
from revca._core.model.formula_map import FormulaMap
from revca._core.model.shape import Shape, check_size
from revca._notation.arithmetic import read_arithmetic
from revca._notation.formula import require_one_row
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.spelling import program_text
from revca._notation.statements import statements
from revca._notation.tokens import tokenise
from revca._runtime.errors import InputError

_EXAMPLE = "as in feedback:x0 + x1 + x1*x2"


def read_feedback(span: Span, shape: Shape) -> Reading:
    """Cells count from the one that is shifted out: as x0, x1, or as s_t, s_{t+1}."""
    found = statements(span)
    if len(found) != 1 or found[0].operator or not found[0].body.text:
        raise InputError(f"a shift register has one formula, for its last cell, {_EXAMPLE}")
    target, _, body = found[0]
    program, states, cells = read_arithmetic(body, tokenise(body, word=False), shape.states)
    if not cells:
        raise InputError(f"the feedback names no cell; give a formula, {_EXAMPLE}")
    require_one_row([(body, token) for token in cells])
    for token in cells:
        if not token.value.name or token.value.place.offset < 0 or token.value.place.modulus:
            raise body.error(
                token.at, f"a register's cells count up from x0, which is shifted out, {_EXAMPLE}"
            )
    size = check_size(max(token.value.place.offset for token in cells) + 1)
    stage, text = Feedback(FormulaMap(states, size, program)), f"feedback:{program_text(program)}"
    if target:
        raise target.error(0, f"give just the formula, {_EXAMPLE}, and the register's length by -n")
    return Reading(stage, size, 0, "shift register", text, boundary=None)
