"""Which configurations step to this one?"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from revca._methods import enumeration
from revca._methods.automaton import Automaton
from revca._methods.debruijn.preimages import Fibre
from revca._methods.forward import second_order_back
from revca._model.arrays import Array
from revca._model.boundary import Boundary
from revca._model.digits import abbreviate, whole_number
from revca._model.errors import InputError, quoted
from revca._model.limits import power_exceeds, require_memory
from revca._notation.configuration import ConfigurationLike, Form
from revca._notation.rule import Rule, RuleLike, affine_map, as_rule, is_second_order
from revca._questions.arguments import boundary_name, boundary_of, configuration_of
from revca._questions.choice import enumeration_is_cheaper

DEFAULT_LISTED = 20
_SMALL_TABLE = 64


@dataclass(frozen=True, repr=False)
class Preimages:
    """The configurations that step to `configuration`. Iterating lists them lazily.

    They come in the form that the configuration was given in, as those of `step` do.
    """

    rule: Rule
    boundary: str | None
    configuration: str
    count: int
    _form: Form = field(compare=False)

    @property
    def is_garden_of_eden(self) -> bool:
        return self.count == 0

    def __bool__(self) -> bool:
        return self.count > 0

    def __iter__(self) -> Iterator[Any]:
        for row in self._rows():
            yield self._form.returned(row)

    def as_dict(self, limit: int = DEFAULT_LISTED) -> dict[str, Any]:
        """The keys that `revca preimages --json` gives, with at most `limit` listed."""
        listed = min(whole_number(limit, "the limit", 0), self.count)
        require_memory(listed * (4 * len(self.configuration) + 100), "listing the preimages")
        rows = list(islice(self._rows(), listed))
        return {
            "count": self.count,
            "garden_of_eden": self.is_garden_of_eden,
            "preimages": list(map(self._form.plain.write, rows)),
            "hex": list(map(self._form.hex.write, rows)) if self.rule.states == 2 else None,
        }

    def __repr__(self) -> str:
        return f"<Preimages of {quoted(self.configuration)}: {abbreviate(self.count)}>"

    def _rows(self) -> Iterator[Array]:
        target, _ = configuration_of(self.rule, self.configuration, None)
        yield from Undoer(self.rule, boundary_of(self.rule, self.boundary)).rows(target)


def preimages(
    rule: RuleLike,
    configuration: ConfigurationLike,
    boundary: str | None = None,
    *,
    n: int | None = None,
) -> Preimages:
    """Count the predecessors exactly, in time linear in n apart from the count's own digits.

    >>> found = preimages(90, "0110")
    >>> found.count, list(found)
    (0, [])
    >>> list(preimages(90, "0101"))
    ['0010', '0111', '1000', '1101']
    """
    rule = as_rule(rule)
    edge = boundary_of(rule, boundary)
    target, form = configuration_of(rule, configuration, n)
    if target.ndim != 1:
        raise InputError("preimages takes one configuration, not a batch of rows")
    ((count, _),) = Undoer(rule, edge).solve(target[None])
    return Preimages(rule, boundary_name(rule, boundary), form.plain.write(target), count, form)


class Undoer:
    """Finds preimages under one rule and boundary, by the method that suits them."""

    def __init__(self, rule: Rule, boundary: Boundary) -> None:
        self.rule = rule
        self.boundary = boundary
        self.algebraic = power_exceeds(rule.states, rule.size, _SMALL_TABLE) and affine_map(rule)

    def solve(self, targets: Array) -> Iterable[tuple[int, Iterable[Array]]]:
        """For each row, its number of preimages and a lazy listing."""
        if is_second_order(self.rule):
            return [(1, [row]) for row in second_order_back(self.rule, self.boundary, targets)]
        if self.algebraic:
            from revca._methods import linear

            return linear.preimages(self.rule, self.boundary, targets)
        if self._too_short(targets.shape[1]):
            return enumeration.preimages(self.rule, self.boundary, targets)
        fibres = (Fibre(self._automaton, target) for target in targets)
        return ((fibre.count, fibre) for fibre in fibres)

    def rows(self, target: Array) -> Iterable[Array]:
        """The listing alone, which can be much cheaper than the count."""
        if is_second_order(self.rule) or self.algebraic or self._too_short(len(target)):
            ((_, rows),) = self.solve(target[None])
            return rows
        return Fibre(self._automaton, target)

    @cached_property
    def _automaton(self) -> Automaton:
        return Automaton.of(self.rule, self.boundary)

    def _too_short(self, n: int) -> bool:
        return enumeration_is_cheaper(self.rule, n) or n < self._automaton.width
