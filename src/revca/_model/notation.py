"""Reads the text of one rule, in any notation."""

import re
from collections.abc import Callable
from math import log2
from typing import NamedTuple

from revca._model.arrays import Array
from revca._model.configuration import as_states
from revca._model.digits import (
    ALPHABET,
    abbreviate,
    digits_of,
    format_decimal,
    number_of,
    parse_decimal,
    parse_digits,
)
from revca._model.errors import InputError, quoted
from revca._model.expression import FormulaMap, Instruction
from revca._model.limits import exceeded, limit, require_memory, require_table
from revca._model.local import AffineMap, LocalMap, TableMap, TotalisticMap
from revca._model.shape import DEFAULT_SIZE, DEFAULT_STATES, Shape, exact_log

_SHORTEST_BARE_TABLE = 8
_NUMBER = r"0x[0-9a-f_]+|0b[01_]+|[0-9][0-9_]*"
_PREFIXED = re.compile(r"([a-z]+)\s*:(.*)", re.I | re.S)
_NAMED_NUMBER = re.compile(rf"(?:rule|wolfram|w|eca)?[\s#]*({_NUMBER})", re.I)
# The end of a line such as "f(x0, x1) = x0 + x1 (mod 3)", as papers print it.
_MODULUS = re.compile(r"\(?\s?\\?[bp]?mod\s*\{?([0-9]{1,10})\}?\s*\)?[\s$]*$", re.I)


class _TooLargeError(InputError):
    """A number has more digits than the rule has outputs."""


class Reading(NamedTuple):
    """One rule as it was understood. Its `text` is None where the table says it all."""

    local: LocalMap
    left: int
    notation: str
    text: str | None = None


def read_rule(text: str, shape: Shape) -> Reading:
    """Recognise the notation of `text`, and read it."""
    text = text.strip()
    if not text:
        raise InputError("the rule is empty; give a number such as 45, or a formula")
    if text.isascii() and text.isdigit():
        return _read_bare(text, shape)
    if match := _PREFIXED.fullmatch(text):
        if reader := _READERS.get(match[1].lower()):
            return reader(match[2].strip(), shape)
        if "=" not in text:
            known = ", ".join(f"{name}:" for name in _READERS)
            raise InputError(f"{quoted(match[1] + ':')} is not a notation; use one of {known}")
    _refuse_lookalikes(text)
    if re.fullmatch(r"[0-9][0-9\s_\\]*", text):
        return _read_bare(text, shape)
    if match := _NAMED_NUMBER.fullmatch(text):
        return _read_code(match[1], shape)
    if (shape.states or 0) > 10 and re.fullmatch(r"[0-9a-z\s_]+", text, re.I):
        digits = parse_digits(text, "the table")
        if _bare_table_states(digits, shape):
            return _read_table(text, shape)
    return _read_formula(text, shape)


def read_number(number: int, shape: Shape) -> Reading:
    """The rule with this Wolfram number."""
    states, size = shape.states or DEFAULT_STATES, shape.size or DEFAULT_SIZE
    left = shape.settle("the rule", size)
    require_table(states, size)
    if number < 0:
        raise InputError(f"a Wolfram number cannot be negative, as {abbreviate(number)} is")
    _require_fit(number, states, size, lambda m: states**m)
    table = TableMap(states, size, digits_of(number, states, states**size))
    return Reading(table, left, "Wolfram number")


def _refuse_lookalikes(text: str) -> None:
    if re.fullmatch(r"(?:rule|w)?\s*[0-9]+\s*r", text, re.I):
        raise InputError(
            f"{quoted(text)} is a second-order rule. Such rules are reversible by construction, "
            "for every n and boundary, so there is nothing to compute"
        )
    if re.fullmatch(r"[0-9]+(?:[.,][0-9]*)?e[+-][0-9]+|[0-9]+\.[0-9]*e[0-9]+", text, re.I):
        raise InputError(
            f"{quoted(text)} is in scientific notation: a spreadsheet has rounded the rule and "
            "lost digits. Format the cell as text, or write the rule after table: or code:"
        )
    if re.fullmatch(r"-\s*[0-9]+|[0-9]*\.[0-9]+", text):
        raise InputError(f"a Wolfram number is a whole number from 0, not {quoted(text)}")


def _fits(number: int, states: int, digits: int) -> bool:
    return number.bit_length() < digits * log2(states) - 1 or number < states**digits


def _require_fit(number: int, states: int, size: int, digits: Callable[[int], int]) -> None:
    needed = size
    while not _fits(number, states, digits(needed)):
        needed += 1
    if needed > size:
        raise _TooLargeError(
            f"{abbreviate(number)} is too large for {states} states and size {size}; the smallest "
            f"size that holds it is {needed} (-m {needed}). For more states give -s"
        )


def _parse_number(text: str) -> int:
    compact = re.sub(r"[\s_\\]", "", text).lower()
    if not re.fullmatch(_NUMBER, compact):
        raise InputError(f"{quoted(text)} is not a number; write one like 45, 0x2d or 0b101101")
    return int(compact, 0) if compact[:2] in ("0x", "0b") else parse_decimal(compact)


def _read_code(text: str, shape: Shape) -> Reading:
    return read_number(_parse_number(text), shape)


def _read_bare(text: str, shape: Shape) -> Reading:
    """Digits with no prefix: a table if they can be one, else a number."""
    shortest_table = _SHORTEST_BARE_TABLE if shape.size is None else 2 ** min(shape.size, 64)
    if len(text) < shortest_table and text.isdigit():
        return _read_bare_number(text, shape)
    compact = re.sub(r"[\s_\\]", "", text)
    states = _bare_table_states(parse_digits(compact, "the table"), shape)
    if states is None:
        # Only a long number is wrapped over lines; short ones between spaces are a list.
        if any(len(piece) < 40 for piece in text.split()[:-1]):
            raise InputError(
                f"{quoted(text)} is neither one number nor a whole table. "
                "For a hybrid, put commas between the rules, as in 90,150"
            )
        return _read_bare_number(compact, shape)
    as_table = _read_table(compact, shape._replace(states=states))
    number = parse_decimal(compact)
    number_states, size = shape.states or DEFAULT_STATES, shape.size or DEFAULT_SIZE
    if _fits(number, number_states, number_states**size) and (
        (number_states, size) != (states, as_table.local.size)
        or number != number_of(as_table.local.table, states)
    ):
        shown = compact if len(compact) <= 40 else "DIGITS"
        raise InputError(
            f"{quoted(text)} is both a table and a Wolfram number, and they are different rules; "
            f"write table:{shown} or code:{shown}"
        )
    return as_table


def _read_bare_number(text: str, shape: Shape) -> Reading:
    try:
        return read_number(parse_decimal(text), shape)
    except _TooLargeError as error:
        if int(max(text)) >= (shape.states or DEFAULT_STATES):
            raise
        raise InputError(
            f"{error}. If it is a table, its {len(text):,} digits do not fill one: "
            "it may have lost its leading zeros, as happens in a spreadsheet"
        ) from None


def _bare_table_states(digits: Array, shape: Shape) -> int | None:
    """The number of states if these bare digits are a table."""
    highest = int(digits.max(initial=0))
    states = shape.states or max(highest + 1, DEFAULT_STATES)
    size = exact_log(len(digits), states)
    if size is None or highest >= states:
        return None
    # Unless told the states, take 16740555 for a number, not for eight states and one cell.
    if size == 1 and shape.states is None and states > DEFAULT_STATES and shape.size is None:
        return None
    fitting = len(digits) >= _SHORTEST_BARE_TABLE if shape.size is None else size == shape.size
    return states if fitting else None


def _read_table(text: str, shape: Shape) -> Reading:
    digits = parse_digits(text, "the table")
    states = shape.states or _implied_states(digits, shape.size)
    table = as_states(digits, states, "the table")[::-1].copy()
    size = exact_log(len(table), states)
    if size is None:
        raise InputError(
            f"the table has {len(table):,} digits, but with {states} states its length must be a "
            f"power of {states}. Check for lost leading zeros, or give -s/--states"
        )
    require_table(states, size)
    return Reading(TableMap(states, size, table), shape.settle("the table", size), "table")


def _implied_states(digits: Array, size: int | None) -> int:
    fewest = int(digits.max(initial=0)) + 1
    if fewest <= DEFAULT_STATES:
        return DEFAULT_STATES
    for states in range(fewest, len(ALPHABET) + 1):
        found = exact_log(len(digits), states)
        # Any string is a table of size 1 for enough states, which would hide a mistyped digit.
        if found and (found == size if size else found > 1):
            return states
    return fewest


def _read_linear(text: str, shape: Shape) -> Reading:
    items = re.split(r"\s*,\s*|\s+", text.replace("−", "-").strip("[]() "))
    if not all(re.fullmatch(r"[+-]?[0-9]{1,30}", item) for item in items):
        raise InputError(
            f"linear: takes whole numbers between commas, as in linear:1,0,1, not {quoted(text)}"
        )
    left = shape.settle("the list of coefficients", len(items))
    local = AffineMap(shape.states or DEFAULT_STATES, [int(item) for item in items])
    spelled = "linear:" + ",".join(map(str, local.coefficients))
    return Reading(local, left, "list of coefficients", spelled)


def _read_totalistic(text: str, shape: Shape) -> Reading:
    code = _parse_number(text)
    states, size = shape.states or DEFAULT_STATES, shape.size or DEFAULT_SIZE
    sums = size * (states - 1) + 1
    require_memory(24 * sums, "the totalistic rule")
    _require_fit(code, states, size, lambda m: m * (states - 1) + 1)
    local = TotalisticMap(states, size, digits_of(code, states, sums))
    left = shape.settle("the rule", size)
    return Reading(local, left, "totalistic code", f"totalistic:{format_decimal(code)}")


def _read_landscape(text: str, shape: Shape) -> Reading:
    _require_short(text, "landscape")
    if shape.states not in (None, 2):
        raise InputError(f"a landscape has two states, which contradicts -s {shape.states}")
    patterns = re.sub(r"[−–]", "-", "".join(text.split())).replace("∗", "*").split(",")
    for pattern in patterns:
        if not re.fullmatch(r"[01-]*\*[01-]*", pattern):
            raise InputError(
                f"{quoted(pattern)} is not a landscape pattern: it takes one * among "
                "0, 1 and -, as in landscape:0*10"
            )
    left = max(pattern.index("*") for pattern in patterns)
    size = left + max(len(pattern) - pattern.index("*") for pattern in patterns)
    program: list[Instruction] = [("cell", left), ("number", 0)]
    for pattern in patterns:
        program.append(("number", 1))
        for place, wanted in enumerate(pattern, left - pattern.index("*")):
            if wanted in "01":
                program.append(("cell", place))
                if wanted == "0":
                    program.append(("not", 0))
                program.append(("multiply", 0))
        program.append(("or", 0))
    local = FormulaMap(2, size, [*program, ("add", 0)])
    shape.settle("the landscape", size, left)
    return Reading(local, left, "landscape", "landscape:" + ",".join(patterns))


def _read_formula(text: str, shape: Shape) -> Reading:
    _require_short(text, "formula")
    from revca._model.formula import parse_formula

    text = body = text.partition("=")[2] if "=" in text else text
    states = shape.states or DEFAULT_STATES
    if modulus := _MODULUS.search(body):
        body, states = body[: modulus.start()], int(modulus[1])
        Shape.checked(states, None, None)
        if shape.states not in (None, states):
            raise InputError(f"the formula is mod {states}, which contradicts -s {shape.states}")
    program, lowest, highest = parse_formula(body, states)
    size = highest - lowest + 1
    left = shape.settle("the formula", size, -lowest)
    shifted = [(op, value + left if op == "cell" else value) for op, value in program]
    return Reading(FormulaMap(states, size, shifted), left, "formula", " ".join(text.split()))


def _require_short(text: str, what: str) -> None:
    if len(text) > limit("max_formula"):
        raise exceeded("max_formula", f"the {what} has {len(text):,} characters")


_READERS: dict[str, Callable[[str, Shape], Reading]] = {
    "code": _read_code,
    "table": _read_table,
    "landscape": _read_landscape,
    "linear": _read_linear,
    "totalistic": _read_totalistic,
}
