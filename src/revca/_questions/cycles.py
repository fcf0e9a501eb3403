"""How long are the cycles: all of them, or that of one row?"""

from dataclasses import replace
from typing import overload

from revca._core.lowering import lower
from revca._core.model.cycle_structure import Cycles, Orbit
from revca._core.model.digits import whole_number
from revca._core.model.stage import Stage
from revca._core.one_n.matrix_engine import small_matrix
from revca._notation.configuration import ConfigurationLike
from revca._questions.arguments import configuration_of, stage_at
from revca._questions.engines import PLANNER
from revca._rule.rule import RuleLike, as_rule, reading_of
from revca._runtime.errors import InputError, NotReversibleError
from revca._runtime.progress import timed


@overload
def cycles(
    rule: RuleLike,
    n: int | None = ...,
    boundary: str | None = ...,
    *,
    configuration: None = ...,
    jump: int | None = ...,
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
    jump: int | None = None,
) -> Cycles | Orbit:
    """All the cycles on n cells, or the transient and the period of one configuration.

    A map that is affine, on cells or on words mod 2**n, is answered by algebra. Any other has all
    its rows stepped, or the one row.

    Args:
        rule, n, boundary: As in `check`. Text in place of n is a configuration.
        configuration: As in `step`.
        jump: For a linear map over two states, a number of steps K. The answer's `jump` is then
            x**K mod the characteristic polynomial, by which generators skip ahead.

    Raises:
        InputError: If an argument is bad.
        LimitError: Past the `limits`; by default a map that is not affine reaches 2**24 rows.

    >>> cycles("90,150,90,150", boundary="null").maximal, cycles(30, 10).cycles
    (True, {1: 3, 5: 1, 15: 2})
    >>> cycles(30, "00000000001")
    Orbit(transient=23, period=154)
    >>> hex(cycles("x ^= x << 13; x ^= x >> 17; x ^= x << 5", 32, jump=2**16).jump)
    '0x80ad6e7a'
    """
    rule = as_rule(rule)
    if isinstance(n, str):
        if configuration is not None:
            raise InputError("give n as a number, and one configuration")
        n, configuration = None, n
    if configuration is None:
        stage = lower(stage_at(rule, boundary, n))
        polynomial = None if jump is None else _jump(stage, whole_number(jump, "the jump"))
        found = replace(PLANNER.cycles(stage), jump=polynomial)
        # The engines' characteristic polynomial is not that over the field.
        return replace(found, polynomial=None) if reading_of(rule).extension else found
    if jump is not None:
        raise InputError(
            "a jump polynomial suits every configuration, so leave this one out; "
            "`revca step --steps K` takes one configuration K steps on"
        )
    typed, row, _ = configuration_of(rule, boundary, configuration, n)
    if row.ndim != 1:
        raise InputError("cycles takes one configuration, not a batch of rows")
    stage = lower(typed)
    return PLANNER.orbit(stage, row)


def _jump(stage: Stage, steps: int) -> int:
    from revca._core.cycles.affine_cycles import jump_polynomial

    if stage.states != 2 or not stage.is_affine or small_matrix(stage).constant.any():
        raise InputError(
            "a jump polynomial needs a map that is linear over two states, with no constant added "
            "and no carries; `revca step --steps K` takes any affine map K steps on at once"
        )
    if steps < 0 and PLANNER.decide(stage).collision:
        raise NotReversibleError("the map is not reversible, so it cannot jump back")
    return jump_polynomial(stage.affine, steps)
