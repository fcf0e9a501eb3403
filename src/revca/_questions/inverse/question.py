"""Sends each kind of rule to its kind of inverse."""

from revca._core.lowering import lower
from revca._core.model.automaton import Automaton
from revca._core.model.composition import joined
from revca._core.model.digits import abbreviate
from revca._core.model.grid import Grid
from revca._core.model.stage import Stage
from revca._questions.arguments import cells_of, stage_of
from revca._questions.engines import PLANNER
from revca._questions.inverse.answer import Inverse
from revca._questions.inverse.cells import affine_on_a_ring, as_equations, on_a_ring, on_the_line
from revca._questions.inverse.grids import on_a_torus
from revca._questions.inverse.powers import as_a_power
from revca._questions.inverse.words import at_every_width, by_stages
from revca._rule.composition import operand_text
from revca._rule.rule import Rule, RuleLike, as_rule, reading_of, rule_of, uniform_automaton
from revca._runtime.errors import NotReversibleError
from revca._runtime.limits import Trial
from revca._runtime.progress import timed
from revca._words.model.words import Words


@timed
def inverse(rule: RuleLike, n: int | None = None, boundary: str | None = None) -> Inverse:
    """The rule that undoes `rule`. It is read back and checked before it is returned.

    One rule for all cells on a ring gives one such rule: the narrowest for the infinite line if
    there is one, and else one for `n` cells. An involution is its own inverse, at any size.
    A function or statements on words give code of the
    same kind, with the stages undone in reverse order. Anything else gives equations. The arguments
    are those of `check`.

    Raises:
        NotReversibleError: If there is no inverse.
        InputError: If an argument is bad, or the rule is second-order.
        LimitError: Past the `limits`; by default a non-linear inverse reaches 2**20 rows.

    >>> inverse("x1 + 1").formula
    'x[-1] + 1'
    >>> inverse("x0 + (x1+1)*x2", n=5).formula
    'x0 + (x1+1)*(x2 + (x3+1)*x4)'
    >>> inverse("x ^ (x >> 10)", n=32).formula
    'x ^ (x >> 10) ^ (x >> 20) ^ (x >> 30)'
    """
    rule = as_rule(rule)
    if not (field := reading_of(rule).extension):
        return _inverse(rule, n, boundary)
    from revca._questions.inverse.fields import linear_inverse, without_arithmetic

    typed = stage_of(rule, boundary)
    if reading_of(rule).operands and isinstance(joined(typed), Automaton):
        return _of_each_rule(rule, n)
    if isinstance(typed, Automaton) and typed.is_uniform:
        if n is not None or not typed.rotates or reading_of(rule).cells:
            n = cells_of(rule, n)
        if found := linear_inverse(typed, field, n):
            return found
    return without_arithmetic(_inverse(rule, n, boundary), field)


def _inverse(rule: Rule, n: int | None, boundary: str | None) -> Inverse:
    typed = joined(stage_of(rule, boundary))
    if not (reading_of(rule).operands and isinstance(typed, Automaton)):
        return _of_the_whole(rule, typed, n)
    with Trial():
        return _of_the_whole(rule, typed, n)
    return _of_each_rule(rule, n)


def _of_each_rule(rule: Rule, n: int | None) -> Inverse:
    """For a composition on a ring, its rules' inverses in the other order."""
    undos = [inverse(rule_of(each), n, "periodic").rule for each in reading_of(rule).operands]
    text, field = " ∘ ".join(operand_text(reading_of(x)) for x in undos), reading_of(rule).field
    undo = Rule.parse(text, rule.states, **field.as_dict() if field else {})
    places = uniform_automaton(undo, "inverse").local.places
    return Inverse(undo, places[-1] - places[0] + 1, places[0] - undo.left, undo.text)


def _of_the_whole(rule: Rule, typed: Stage, n: int | None) -> Inverse:
    if typed.inverse or any(each.stage.inverse for each in reading_of(rule).operands):
        uniform_automaton(rule, "inverse")
    if isinstance(typed, Words) and n is None and (found := at_every_width(rule, typed)):
        return found
    on_ring = typed if isinstance(typed, Automaton) and typed.rotates else None
    if n is not None or not on_ring or reading_of(rule).cells:
        n = cells_of(rule, n)
    if on_ring and (found := as_a_power(rule, on_ring) or on_the_line(on_ring, n)):
        return found
    assert n is not None
    typed = typed.at(n)
    stage = lower(typed)
    if PLANNER.decide(stage).collision:
        where = f"on a ring of {abbreviate(n)} cells" if on_ring else f"at n = {abbreviate(n)}"
        raise NotReversibleError(
            f"the rule is not reversible {where}, so it has no inverse there; `revca check` shows "
            "why, and `revca step --steps -1` names what is lost"
        )
    if on_ring:
        assert isinstance(stage, Automaton)
        return affine_on_a_ring(stage) if stage.local.affine else on_a_ring(typed)
    if isinstance(typed, Words):
        return by_stages(rule, typed)
    if isinstance(typed, Grid) and typed.is_torus:
        return on_a_torus(typed)
    return as_equations(typed, reading_of(rule).rows)
