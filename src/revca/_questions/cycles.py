"""How long are the cycles: all of them, or that of one row?"""

from typing import overload

from revca._engines import PLANNER
from revca._lowering import lower
from revca._model.cycles import Cycles, Orbit
from revca._model.errors import InputError
from revca._model.progress import timed
from revca._notation.configuration import ConfigurationLike
from revca._notation.rule import RuleLike, as_rule
from revca._questions.arguments import configuration_of, stage_at


@overload
def cycles(
    rule: RuleLike, n: int | None = ..., boundary: str | None = ..., *, configuration: None = ...
) -> Cycles: ...
@overload
def cycles(
    rule: RuleLike,
    n: int | None = ...,
    boundary: str | None = ...,
    *,
    configuration: ConfigurationLike,
) -> Orbit: ...
@overload
def cycles(rule: RuleLike, n: str, boundary: str | None = ...) -> Orbit: ...
@timed
def cycles(
    rule: RuleLike,
    n: int | str | None = None,
    boundary: str | None = None,
    *,
    configuration: ConfigurationLike | None = None,
) -> Cycles | Orbit:
    """All the cycles on n cells, or the transient and the period of one configuration.

    An affine map is answered by algebra. Any other has all its rows stepped, or the one row.

    Args:
        rule, n, boundary: As in `check`. Text in place of n is a configuration.
        configuration: As in `step`.

    Raises:
        InputError: If an argument is bad.
        LimitError: Past the `limits`; by default a map that is not affine reaches 2**24 rows.

    >>> cycles("90,150,90,150", boundary="null").maximal, cycles(30, 10).cycles
    (True, {1: 3, 5: 1, 15: 2})
    >>> cycles(30, "00000000001")
    Orbit(transient=23, period=154)
    """
    rule = as_rule(rule)
    if isinstance(n, str):
        if configuration is not None:
            raise InputError("give n as a number, and one configuration")
        n, configuration = None, n
    if configuration is None:
        stage = lower(stage_at(rule, boundary, n))
        return PLANNER.ask(lambda engine: engine.cycles(stage))
    typed, row, _ = configuration_of(rule, boundary, configuration, n)
    if row.ndim != 1:
        raise InputError("cycles takes one configuration, not a batch of rows")
    stage = lower(typed)
    return PLANNER.ask(lambda engine: engine.orbit(stage, row))
