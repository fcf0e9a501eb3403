"""The boundary, the n and the row of a question, which the rule's own text may have settled."""

from revca._model.arrays import Array
from revca._model.boundary import RING, Boundary
from revca._model.digits import abbreviate, whole_number
from revca._model.errors import InputError
from revca._model.structure import Cellular
from revca._model.word import Word
from revca._notation.configuration import ConfigurationLike, Form, parse_configuration
from revca._notation.hybrid import require_whole_vector
from revca._notation.rule import Rule, is_second_order, reading_of, structure_of


def boundary_of(rule: Rule, given: str | None) -> Boundary:
    """Equations read no cell beyond an edge, so any boundary suits them."""
    if not isinstance(structure_of(rule), Word):
        return Boundary.parse(reading_of(rule).boundary if given is None else given, rule.states)
    if given is not None:
        raise InputError(
            "a word formula takes no boundary, since its operators set it: a rotation wraps round, "
            "and a shift brings in zeros. Leave out -b, or in a batch leave the boundary blank"
        )
    return RING


def boundary_name(rule: Rule, given: str | None) -> str | None:
    """Its usual name; None if the rule has no use for one and none was given."""
    boundary = boundary_of(rule, given)
    return str(boundary) if given or isinstance(structure_of(rule), Cellular) else None


def cells_of(rule: Rule, n: int | None) -> int:
    """The number of cells. A hybrid or a system of equations implies it."""
    reading = reading_of(rule)
    if n is None and reading.cells is None:
        what = "bits" if isinstance(reading.structure, Word) else "cells"
        raise InputError(f"give the number of {what} with -n (in a batch, a column n)")
    n = whole_number(reading.cells if n is None else n, "the number of cells", 1)
    if _is_for_one_size(rule) and n != reading.cells:
        raise InputError(
            f"the {reading.notation} is for {reading.cells:,} cells, "
            f"which contradicts n = {abbreviate(n)}"
        )
    if isinstance(reading.structure, Word):
        reading.structure.require_fit(n)
    require_whole_vector(reading, n)
    return n


def _is_for_one_size(rule: Rule) -> bool:
    """A hybrid implies its n, but is repeated to fill any other."""
    return reading_of(rule).cells is not None and not isinstance(structure_of(rule), Cellular)


def configuration_of(rule: Rule, given: ConfigurationLike, n: int | None) -> tuple[Array, Form]:
    if n is not None or _is_for_one_size(rule):
        n = cells_of(rule, n)
    rows = 2 if is_second_order(rule) else 1
    cells, form = parse_configuration(given, rule.states, n, rows)
    cells_of(rule, cells.shape[-1] // rows)
    return cells, form
