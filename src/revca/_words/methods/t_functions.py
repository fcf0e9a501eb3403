"""Every width at once, for a word that is only added, multiplied, masked and shifted left.

Bit i of such a *T-function* reads no higher bit. Above the lowest, it is bit i of the word times a
slope, plus a function of the bits below. The slope depends only on the lowest bit, so two cases
settle every n (Klimov and Shamir 2002; for polynomials, Rivest 2001).
"""

from typing import NamedTuple

from revca._core.model.sequence import ReversibilitySequence, from_classes, from_finite
from revca._words.model.node import LITERALS, Node, on_integers
from revca._words.model.program import Program


class _Slices(NamedTuple):
    lowest: int
    slope: int | None
    """None where it is not known to be the same for every bit."""


def sequence(program: Program) -> ReversibilitySequence | None:
    """The widths at which a program on one word is a bijection, if its slopes are known."""
    even, odd = (program.run([_Slices(lowest, 1)], _applied)[0] for lowest in (0, 1))
    if even.slope is None or odd.slope is None:
        return None
    if even.lowest == odd.lowest:
        return from_finite("")
    return from_classes("", []) if even.slope and odd.slope else from_finite("1")


def _applied(node: Node, operands: list[_Slices]) -> _Slices:
    slopes = [each.slope for each in operands if each.slope is not None]
    if len(slopes) < len(operands):
        return _Slices(0, None)
    lowest = on_integers(1, node, [each.lowest for each in operands]) & 1
    match node.operation:
        case "not" | "xor" | "add" | "subtract":
            return _Slices(lowest, sum(slopes) % 2)
        case "multiply":
            return _Slices(lowest, slopes[0] * operands[1].lowest ^ slopes[1] * operands[0].lowest)
        case "shift" if node.value >= 0:
            return _Slices(lowest, 0 if node.value else slopes[0])
        case "and" | "or" if not any(slopes):
            return _Slices(lowest, 0)
    return _Slices(lowest, 0 if node.operation in LITERALS else None)
