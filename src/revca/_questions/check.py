"""Is the rule reversible at this n, and if not, what shows it?"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from revca._methods import enumeration, pairgraph
from revca._methods.automaton import Automaton
from revca._methods.debruijn.eden import garden_of_eden
from revca._methods.forward import forward
from revca._model.arrays import Array
from revca._model.boundary import Boundary
from revca._model.digits import format_digits
from revca._model.errors import LimitError
from revca._notation.rule import Rule, RuleLike, as_rule, is_second_order
from revca._questions.arguments import boundary_of, cells_of
from revca._questions.choice import choose_method, enumeration_is_cheaper

LONGEST_WITNESS = 100_000
_METHODS = ("pair-graph", "linear", "enumerate")

_Witnesses = Callable[[], tuple[Array, Array]]


@dataclass(frozen=True)
class Verdict:
    """The answer for one n. The witnesses are None if it is reversible or n > 100,000."""

    n: int
    reversible: bool
    collision: tuple[str, str] | None = None
    """Two configurations that both step to `image`."""
    image: str | None = None
    garden_of_eden: str | None = None
    """A configuration that nothing steps to."""

    def __bool__(self) -> bool:
        return self.reversible

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca check --json` gives for the verdict."""
        return {
            "n": self.n,
            "reversible": self.reversible,
            "collision": self.collision and list(self.collision),
            "image": self.image,
            "garden_of_eden": self.garden_of_eden,
        }


def is_reversible(
    rule: RuleLike, n: int | None = None, boundary: str | None = None, *, method: str = "auto"
) -> bool:
    """Whether the n-cell automaton is a bijection. For a hybrid, n defaults to its length.

    >>> is_reversible(45, 10**100 + 1), is_reversible("90,150,90,150", boundary="null")
    (True, True)
    """
    return check(rule, n, boundary, method=method, witnesses=False).reversible


def check(
    rule: RuleLike,
    n: int | None = None,
    boundary: str | None = None,
    *,
    method: str = "auto",
    witnesses: bool = True,
) -> Verdict:
    """As `is_reversible`, with a collision and a Garden of Eden found in time linear in n.

    `method` is "auto", "pair-graph", "linear" or "enumerate".

    >>> check(45, 2)
    Verdict(n=2, reversible=False, collision=('00', '10'), image='11', garden_of_eden='01')
    """
    rule = as_rule(rule)
    edge, n = boundary_of(rule, boundary), cells_of(rule, n)
    if is_second_order(rule):
        return Verdict(n, True)
    find = _disproof(rule, edge, n, method)
    if find is None or not witnesses or n > LONGEST_WITNESS:
        return Verdict(n, find is None)
    try:
        collision, orphan = find()
    except LimitError as error:
        advice = "--no-witness gives the verdict alone."
        raise LimitError(f"n = {n} is irreversible, but {error} {advice}") from None
    images = forward(rule, edge, collision)
    if (images[0] != images[1]).any() or (collision[0] == collision[1]).all():
        raise AssertionError(f"a collision for {rule!r} at n = {n} did not replay")
    one, other, image, eden = (
        format_digits(row, rule.states) for row in (*collision, images[0], orphan)
    )
    return Verdict(n, False, (min(one, other), max(one, other)), image, eden)


def _disproof(rule: Rule, boundary: Boundary, n: int, method: str) -> _Witnesses | None:
    """None if n is reversible; else a function that gives the witnesses."""
    chosen = choose_method(rule, method, _METHODS)
    if chosen == "linear":
        from revca._methods import linear

        reversible = linear.is_reversible(rule, boundary, n)
        return None if reversible else partial(linear.witnesses, rule, boundary, n)
    if chosen == "enumerate" or (method == "auto" and enumeration_is_cheaper(rule, n)):
        images = enumeration.images(rule, boundary, n)
        reversible = enumeration.is_bijection(images)
        return None if reversible else partial(enumeration.witnesses, images, rule.states, n)
    automaton = Automaton.of(rule, boundary)
    if (collide := pairgraph.find_collision(automaton, n)) is None:
        return None
    if n < automaton.width:
        return lambda: enumeration.witnesses(enumeration.images(rule, boundary, n), rule.states, n)

    def witnesses() -> tuple[Array, Array]:
        collision = collide()
        return collision, garden_of_eden(automaton, forward(rule, boundary, collision[0]))

    return witnesses
