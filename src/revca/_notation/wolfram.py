"""The Wolfram Language's lists: {n, k}, {n, k, r}, {n, {k, 1}, r}, with weights or offsets."""

import re
from fractions import Fraction

from revca._core.model.digits import format_decimal, parse_decimal
from revca._core.model.local_maps import MovedMap
from revca._core.model.shape import Shape, check_size
from revca._notation.numbers import read_number, totalistic_map
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.statements import groups, items
from revca._runtime.errors import InputError, quoted
from revca._runtime.limits import require_table

_OFFSET = r"\{-?[0-9]{1,9}\}"
_LIST = re.compile(
    r"\{(?P<code>[0-9]++),"
    r"(?:(?P<states>[0-9]{1,12})|\{(?P<summed>[0-9]{1,12}),(?:1|\{(?P<weights>[0-9,]++)\})\})"
    rf"(?:,(?:(?P<radius>[0-9./]{{1,12}})|\{{(?P<offsets>{_OFFSET}(?:,{_OFFSET})*+)\}}))?\}}"
)
# Past this many states, {90, 150} is more likely a hybrid.
_MOST_UNASKED_STATES = 16


def is_wolfram_list(text: str) -> bool:
    return bool(re.match(r"\{\s*+[0-9]++\s*+,", text))


def rule_in_call(text: str) -> str | None:
    """The first argument of CellularAutomaton[...], which may stand inside ArrayPlot[...]."""
    call = re.match(r"\s*+(?:\w*Plot\s*+\[\s*+)?CellularAutomaton\s*+(?=\[)", text)
    if not call:
        return None
    stop = next((stop for _, stop in groups(text[call.end() :])), None)
    if stop is None or text.count("CellularAutomaton") > 1:
        raise InputError("give one whole call, as in CellularAutomaton[30, init, 10]")
    rule = items(text[call.end() + 1 : call.end() + stop - 1])[0].strip()
    # There, a bare number is always an elementary rule.
    return f"{{{rule.strip('{} ')}, 2, 1}}" if re.fullmatch(r"\{?\s*[0-9]+\s*\}?", rule) else rule


def read_wolfram(span: Span, shape: Shape) -> Reading:
    match = _LIST.fullmatch(re.sub(r"\s*+([{},/])\s*+|\s++", lambda m: m[1] or " ", span.text))
    if not match or int(match["states"] or match["summed"]) < 2:
        raise span.error(
            0,
            "a Wolfram list is {n, k}, {n, k, r} or {n, {k, 1}, r}, for k states. For outputs "
            "write table:{...} (highest neighbourhood first) or lowest-first:{...}, and for one "
            "rule a cell write hybrid:{...}",
        )
    code, states = parse_decimal(match["code"]), int(match["states"] or match["summed"])
    Shape.checked(states, None, None)
    if shape.states not in (None, states):
        raise InputError(f"the list has {states} states, which contradicts -s {shape.states}")
    if not shape.states and match["states"] and code < 256 and _MOST_UNASKED_STATES < states < 256:
        raise InputError(
            f"{quoted(span.text)} is ambiguous: for rule {code} with {states} states add "
            f"-s {states}, and for one rule a cell write hybrid:{span.text[:60]}"
        )
    offsets = _offsets(span, match)
    left = -min(0, *offsets)
    size = check_size(left + max(0, *offsets) + 1)
    if match["states"]:
        require_table(states, len(offsets))
        local = read_number(code, Shape(states, len(offsets), None)).local
    else:
        weights = (match["weights"] or ",".join("1" * len(offsets))).split(",")
        if len(weights) != len(offsets) or not all(0 < len(weight) < 19 for weight in weights):
            raise span.error(0, f"give a weight for each of its {len(offsets)} cells")
        local = totalistic_map(code, states, list(map(int, weights)))
    if offsets != list(range(-left, size - left)):
        local = MovedMap(local, dict(enumerate(offset + left for offset in offsets)), size)
    text = f"{{{format_decimal(code)},{match[0].partition(',')[2]}".replace(",", ", ")
    notation = "Wolfram Language list"
    if match["summed"] and len(set(weights)) == 1:
        notation += " (totalistic)"
    return Reading.uniform(local, left, notation, text)


def radius_size(radius: str) -> int | None:
    """2r + 1, for a radius such as 2, 3/2 or 1.5."""
    if not re.fullmatch(r"[0-9]{1,12}(?:\.[0-9]{1,3}|/[12])?", radius):
        return None
    size = 2 * Fraction(radius) + 1
    return check_size(int(size)) if size.denominator == 1 else None


def _offsets(span: Span, match: re.Match[str]) -> list[int]:
    if match["offsets"]:
        offsets = list(map(int, re.findall(r"-?[0-9]+", match["offsets"])))
        if len(set(offsets)) < len(offsets):
            raise span.error(0, "an offset is repeated; keep one")
        return offsets
    if (size := radius_size(match["radius"] or "1")) is None:
        raise span.error(0, "the radius is a whole number or a half, as in 2 or 3/2")
    # The Wolfram Language puts an odd cell on the left.
    return list(range(-(size // 2), size - size // 2))
