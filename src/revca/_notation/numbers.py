"""Rules given by a number: Wolfram's, or his totalistic code."""

import re
from collections.abc import Callable
from math import log2

from revca._core.model.digits import (
    LONGEST_NUMBER_TABLE,
    abbreviate,
    digits_of,
    format_decimal,
    number_text,
    parse_decimal,
)
from revca._core.model.local_maps import TableMap, TotalisticMap
from revca._core.model.shape import DEFAULT_SIZE, DEFAULT_STATES, Shape, check_size
from revca._notation.life import looks_like_life
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._runtime.errors import InputError, quoted
from revca._runtime.limits import require_memory, require_table

NUMBER = r"0x[0-9a-f][0-9a-f_]*+|0b[01][01_]*+|[0-9][0-9_]*+"


class TooLargeError(InputError):
    """A number has more digits than the rule has outputs."""


def read_number(number: int, shape: Shape) -> Reading:
    """The rule with this Wolfram number."""
    states, size = shape.states or DEFAULT_STATES, shape.size or DEFAULT_SIZE
    left = shape.settle("the rule", size)
    require_table(states, size)
    if number < 0:
        raise InputError(f"a Wolfram number cannot be negative, as {abbreviate(number)} is")
    entries = states**size
    if not fits(number, states, entries):
        require_fit(number, states, size, lambda m: states**m)
    table = TableMap(states, size, digits_of(number, states, entries))
    text = number_text(number, entries) if entries <= LONGEST_NUMBER_TABLE else None
    return Reading.uniform(table, left, "Wolfram number", text)


def read_code(span: Span, shape: Shape) -> Reading:
    return read_number(parse_number(span.text), shape)


def read_mcell(radius: str, code: str, shape: Shape) -> Reading:
    """MCell's R1,W96: a radius, and a Wolfram number in hex."""
    if shape.states not in (None, 2):
        raise InputError(f"MCell's code has two states, which contradicts -s {shape.states}")
    reading = read_number(int(code, 16), Shape(2, check_size(2 * int(radius) + 1), None))
    return reading._replace(notation="Wolfram number in MCell's hex")


def read_totalistic(span: Span, shape: Shape) -> Reading:
    code = parse_number(span.text)
    states, size = shape.states or DEFAULT_STATES, shape.size or DEFAULT_SIZE
    require_fit(code, states, size, lambda m: m * (states - 1) + 1)
    local = totalistic_map(code, states, [1] * size)
    left = shape.settle("the rule", size)
    return Reading.uniform(local, left, "totalistic code", f"totalistic:{format_decimal(code)}")


def totalistic_map(code: int, states: int, weights: list[int]) -> TotalisticMap:
    """Digit t of the code is the output where the cells, times their weights, add up to t."""
    sums = sum(weights) * (states - 1) + 1
    require_memory(24 * sums, "the totalistic rule")
    if not fits(code, states, sums):
        raise InputError(f"{abbreviate(code)} is too large for {states} states and {sums} totals")
    return TotalisticMap(states, weights, digits_of(code, states, sums))


def refuse_lookalikes(text: str) -> None:
    if re.fullmatch(r"[0-9]++(?:[.,][0-9]*+)?e[+-][0-9]+|[0-9]++\.[0-9]*e[0-9]+", text, re.I):
        raise InputError(
            f"{quoted(text)} is in scientific notation: a spreadsheet has rounded the rule and "
            "lost digits. Format the cell as text, or write the rule after code: or after "
            "table: (highest neighbourhood first)"
        )
    if sized := re.fullmatch(r"([0-9]{1,6})['’]([hbd])([0-9a-f_]+)", text, re.I):
        bits, prefix = int(sized[1]), {"h": "0x", "b": "0b", "d": ""}[sized[2].lower()]
        size = f" -m {bits.bit_length() - 1}" if bits.bit_count() == 1 else ""
        digits = sized[3] if len(text) <= 80 else "DIGITS"
        raise InputError(
            f"{quoted(text)} is ambiguous. For a Wolfram number write code:{prefix}{digits}{size}, "
            f"and for a vector of 90s and 150s, 90/150:{bits}'{sized[2]}{digits}"
        )
    if "/" in text and looks_like_life(text):
        raise InputError(
            f"{quoted(text)} is a Life-like rule, on a grid; give the grid's height with --rows"
        )
    if re.fullmatch(r"-\s*[0-9]+|[0-9]*\.[0-9]+", text):
        raise InputError(f"a Wolfram number is a whole number from 0, not {quoted(text)}")


def fits(number: int, states: int, digits: int) -> bool:
    return number.bit_length() < digits * log2(states) - 1 or number < states**digits


def require_fit(number: int, states: int, size: int, digits: Callable[[int], int]) -> None:
    needed = size
    while not fits(number, states, digits(needed)):
        needed += 1
    if needed > size:
        raise TooLargeError(
            f"{abbreviate(number)} is too large for {states} states and size {size}; the smallest "
            f"size that holds it is {needed} (-m {needed}). For more states give -s"
        )


def parse_number(text: str) -> int:
    compact = re.sub(r"[\s_\\]", "", text).lower()
    if not re.fullmatch(NUMBER, compact):
        raise InputError(f"{quoted(text)} is not a number; write one like 45, 0x2d or 0b101101")
    return int(compact, 0) if compact[:2] in ("0x", "0b") else parse_decimal(compact)
