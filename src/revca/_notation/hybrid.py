"""Hybrids: one rule a cell, as a list or as a vector of 90s and 150s."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import count
from typing import TypeVar

import numpy as np

from revca._core.model.arrays import Array, frozen
from revca._core.model.automaton import Automaton
from revca._core.model.digits import LONGEST_NUMBER_TABLE, format_digits, table_text
from revca._core.model.local_maps import MovedMap
from revca._core.model.shape import Shape, check_size
from revca._notation.configuration import parse_row
from revca._notation.numbers import read_number
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.spelling import shaped_text
from revca._runtime.errors import InputError
from revca._runtime.limits import power_exceeds
from revca._runtime.progress import READING, paced

_Item = TypeVar("_Item", bound=Hashable)


def read_hybrid(items: Sequence[_Item], read: Callable[[_Item], Reading]) -> Reading:
    """Each distinct item is read once, and widened to the neighbourhood that holds them all."""
    if not items:
        raise InputError("a hybrid needs at least one rule")
    numbering: dict[_Item, int] = defaultdict(count().__next__)
    try:
        pattern = np.fromiter(map(numbering.__getitem__, items), np.int32, len(items))
    except TypeError:
        raise InputError("a hybrid is a flat list of numbers, texts or Rules") from None
    parts = []
    for item in paced(READING, numbering):
        try:
            parts.append(_as_part(read(item)))
        except InputError as error:
            error.args = (f"cell {items.index(item) + 1} of the hybrid: {error}",)
            raise
    return parts[0] if len(items) == 1 else _joined(parts, pattern)


def read_vector(span: Span, shape: Shape) -> Reading:
    """`90/150:0101`, where 1 stands for rule 150. Pattern generators have null edges."""
    if shape.states not in (None, 2):
        raise InputError(f"a 90/150 vector has two states, which contradicts -s {shape.states}")
    bits, form = parse_row(span.text, 2, None, "the 90/150 vector")
    parts = [read_number(number, Shape(2, 3, 1)) for number in (90, 150)]
    used, pattern = parts, bits
    if bits.min() == bits.max():
        used, pattern = [parts[bits[0]]], 0 * bits
    # Hex digits give the length only to within four cells, and a question may have to say so.
    text = form.write(bits) if form.prefix == "0x" else format_digits(bits, 2)
    hybrid = _joined(used, pattern.astype(np.int32))
    return hybrid._replace(text=f"90/150:{text}", boundary="null")


def require_whole_vector(reading: Reading, n: int) -> None:
    """Cutting 90/150:0x16 to 5 cells keeps its first five bits, but its last may be meant."""
    if (reading.text or "").startswith("90/150:0x") and 0 < (reading.cells or 0) - n < 4:
        raise InputError(
            f"the 90/150 vector has {reading.cells:,} cells, so n = {n:,} is ambiguous. For its "
            f"last {n:,} bits write 90/150:{n}'hDIGITS; for its first, write them in binary"
        )


def hybrid_text(hybrid: Reading) -> str:
    """Each rule so that it reads the same whether or not the hybrid's shape is applied to it."""
    automaton, texts = hybrid.stage, []
    assert isinstance(automaton, Automaton)
    for part, local in zip(hybrid.parts, automaton.maps, strict=True):
        if part.notation == "formula" and part.text:
            texts.append(part.text)
        elif not power_exceeds(local.states, local.size, LONGEST_NUMBER_TABLE) or (
            local is part.local and part.text is None
        ):
            texts.append(table_text(local.table, local.states))
        else:
            texts.append(shaped_text(part.local, part.left))
    listed = ",".join([texts[index] for index in automaton.pattern.tolist()])
    could_be_table = all(text.isdigit() and len(text) == 1 for text in texts)
    return f"hybrid:{listed}" if could_be_table else listed


def _as_part(reading: Reading) -> Reading:
    if not isinstance(reading.stage, Automaton) or len(reading.stage.pattern) > 1:
        raise InputError(f"a cell follows one first-order rule, not a {reading.notation}")
    return reading.parts[0]._replace(field=reading.field) if reading.parts else reading


def _joined(parts: list[Reading], pattern: Array) -> Reading:
    if len({part.local.states for part in parts}) > 1:
        raise InputError("the rules of a hybrid must have the same number of states; give -s")
    field, *others = {part.field for part in parts}
    if others:
        raise InputError("the rules of a hybrid must all be over one field, or none of them")
    left = max(part.left for part in parts)
    size = check_size(left + max(part.local.size - part.left for part in parts))
    maps = tuple(MovedMap.padded(part.local, left - part.left, size) for part in parts)
    automaton = Automaton(maps, left, pattern=frozen(pattern))
    cells = len(pattern)
    return Reading(automaton, size, left, "hybrid", parts=tuple(parts), cells=cells, field=field)
