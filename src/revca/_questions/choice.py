"""Which method answers."""

from revca._model.errors import InputError, quoted
from revca._model.limits import limit, power_exceeds
from revca._notation.rule import Rule, affine_map

_LARGE_TABLE = 1 << 16


def choose_method(rule: Rule, method: str, offered: tuple[str, ...]) -> str:
    """Check the user's choice, and resolve "auto" to "linear" or "pair-graph"."""
    if method == "auto":
        return "linear" if affine_map(rule) else "pair-graph"
    if method not in offered:
        raise InputError(f"{quoted(method)} is not a method here; use auto, {', '.join(offered)}")
    if method == "linear" and not affine_map(rule):
        raise InputError(
            "the linear method needs one linear or affine rule for all cells; leave out --method"
        )
    return method


def enumeration_is_cheaper(rule: Rule, n: int) -> bool:
    """Whether n cells have fewer configurations than a large rule has table entries."""
    return (
        n < rule.size - 1
        and power_exceeds(rule.states, rule.size, _LARGE_TABLE)
        and not power_exceeds(rule.states, n, limit("max_configurations"))
    )
