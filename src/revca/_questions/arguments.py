"""Turns a rule and a question's arguments, which its own text may have settled, into a stage."""

from revca._core.model.arrays import Array
from revca._core.model.boundary import RING, Boundary
from revca._core.model.digits import abbreviate, whole_number
from revca._core.model.stage import Stage
from revca._core.planner import Planner
from revca._notation.configuration import ConfigurationLike, Form, parse_configuration
from revca._notation.hybrid import require_whole_vector
from revca._questions.engines import PLANNER
from revca._rule.rule import Rule, reading_of
from revca._runtime.errors import InputError, quoted

SEQUENCE_METHODS = (
    "symbolic",
    "pumping",
    "differences",
    "pair-graph",
    "linear",
    "two-graphs",
    "enumerate",
)
ONE_N_METHODS = ("symbolic", "sat", "pair-graph", "linear", "enumerate")


def stage_of(rule: Rule, boundary: str | None) -> Stage:
    """The rule as it was typed, for every n. Equations suit any boundary, as they read none."""
    return reading_of(rule).stage.within(_boundary_of(rule, boundary))


def stage_at(rule: Rule, boundary: str | None, n: int | None) -> Stage:
    return stage_of(rule, boundary).at(cells_of(rule, n))


def boundary_name(rule: Rule, given: str | None) -> str | None:
    """The boundary's usual name; None if the rule has no use for one and none was given."""
    boundary = _boundary_of(rule, given)
    return str(boundary) if given or reading_of(rule).boundary else None


def cells_of(rule: Rule, n: int | None) -> int:
    """The number of cells. A hybrid or a system of equations implies it."""
    reading = reading_of(rule)
    n = reading.usual_cells if n is None and reading.cells is None else n
    if n is None and reading.cells is None:
        what = "bits" if reading.is_word else "cells"
        raise InputError(f"give the number of {what} with -n (in a batch, a column n)")
    n = whole_number(reading.cells if n is None else n, "the number of cells", 1)
    if reading.is_for_one_size and n != reading.cells:
        unit = "bits" if reading.code else "cells"
        raise InputError(
            f"the {reading.notation} is for {reading.cells:,} {unit}, "
            f"which contradicts n = {abbreviate(n)}"
        )
    for each in reading.operands or [reading]:
        require_whole_vector(each, n)
    return n


def configuration_of(
    rule: Rule, boundary: str | None, given: ConfigurationLike, n: int | None
) -> tuple[Stage, Array, Form]:
    """The stage that steps a configuration, its cells, and the form that it came in."""
    reading, widths = reading_of(rule), None
    if n is not None or reading.is_for_one_size or reading.usual_cells:
        stage = stage_at(rule, boundary, n)
        n, widths = stage.n, stage.layout.widths
    lanes = reading.stage.lanes
    found = None
    if reading.is_word:
        from revca._words.text.word_states import parse_words

        found = parse_words(given, reading, widths)
    cells, form = found or parse_configuration(given, rule.states, n, lanes)
    return stage_at(rule, boundary, n or cells.shape[-1] // lanes), cells, form


def planner_for(method: str, offered: tuple[str, ...]) -> Planner:
    if method != "auto" and method not in offered:
        raise InputError(f"{quoted(method)} is not a method here; use auto, {', '.join(offered)}")
    return PLANNER.using(method)


def unsuited(method: str, rule: Rule) -> InputError:
    """The error for a method that made no offer."""
    if method == "linear":
        return InputError(
            "the linear method needs one linear or affine rule for all cells, or at one n a map "
            "that is affine as a whole; leave out --method"
        )
    if method == "differences":
        return InputError(
            "the differences method needs one non-linear rule for all cells, and a bound on the "
            "differences of colliding rows, which it did not find; leave out --method"
        )
    notation = reading_of(rule).notation
    return InputError(f"the {method} method cannot take a {notation}; leave out --method")


def _boundary_of(rule: Rule, given: str | None) -> Boundary:
    reading = reading_of(rule)
    if given is not None and reading.is_word:
        raise InputError(
            f"a {reading.notation} takes no boundary, since its operators set it: a rotation wraps "
            "round, and a shift brings in zeros. Leave out -b, or in a batch leave it blank"
        )
    name = reading.boundary if given is None else given
    return RING if name is None else Boundary.parse(name, rule.states)
