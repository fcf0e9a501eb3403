"""Which configurations step to this one?"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from revca._methods import enumeration
from revca._methods.automaton import Automaton
from revca._methods.debruijn.preimages import Fibre
from revca._model.arrays import Array
from revca._model.boundary import Boundary
from revca._model.configuration import ConfigurationLike, parse_configuration
from revca._model.digits import abbreviate, format_digits, whole_number
from revca._model.errors import InputError, quoted
from revca._model.limits import power_exceeds, require_memory
from revca._model.rule import Rule, RuleLike, as_rule
from revca._questions.choice import enumeration_is_cheaper

DEFAULT_LISTED = 20
_SMALL_TABLE = 64


@dataclass(frozen=True, repr=False)
class Preimages:
    """The configurations that step to `configuration`. Iterating lists them lazily.

    They come as digit strings if the configuration was given as one, and else as arrays.
    """

    rule: Rule
    boundary: str
    configuration: str
    count: int
    _as_text: bool = field(compare=False)

    @property
    def is_garden_of_eden(self) -> bool:
        return self.count == 0

    def __bool__(self) -> bool:
        return self.count > 0

    def __iter__(self) -> Iterator[Any]:
        for row in self._rows():
            yield format_digits(row, self.rule.states) if self._as_text else row

    def as_dict(self, limit: int = DEFAULT_LISTED) -> dict[str, Any]:
        """The keys that `revca preimages --json` gives, with at most `limit` listed."""
        listed = min(whole_number(limit, "the limit", 0), self.count)
        require_memory(listed * (4 * len(self.configuration) + 100), "listing the preimages")
        return {
            "count": self.count,
            "garden_of_eden": self.is_garden_of_eden,
            "preimages": [
                format_digits(row, self.rule.states) for row in islice(self._rows(), listed)
            ],
        }

    def __repr__(self) -> str:
        return f"<Preimages of {quoted(self.configuration)}: {abbreviate(self.count)}>"

    def _rows(self) -> Iterator[Array]:
        target = parse_configuration(self.configuration, self.rule.states)
        edge = Boundary.parse(self.boundary, self.rule.states)
        yield from Undoer(self.rule, edge).rows(target)


def preimages(
    rule: RuleLike, configuration: ConfigurationLike, boundary: str = "periodic"
) -> Preimages:
    """Count the predecessors exactly, in time linear in n apart from the count's own digits.

    >>> found = preimages(90, "0110")
    >>> found.count, list(found)
    (0, [])
    >>> list(preimages(90, "0101"))
    ['0010', '0111', '1000', '1101']
    """
    rule = as_rule(rule)
    edge = Boundary.parse(boundary, rule.states)
    target = parse_configuration(configuration, rule.states)
    if target.ndim != 1:
        raise InputError("preimages takes one configuration, not a batch of rows")
    ((count, _),) = Undoer(rule, edge).solve(target[None])
    text = format_digits(target, rule.states)
    return Preimages(rule, str(edge), text, count, isinstance(configuration, str))


class Undoer:
    """Finds preimages under one rule and boundary, by the method that suits them."""

    def __init__(self, rule: Rule, boundary: Boundary) -> None:
        self.rule = rule
        self.boundary = boundary
        self.algebraic = power_exceeds(rule.states, rule.size, _SMALL_TABLE) and rule._affine

    def solve(self, targets: Array) -> Iterable[tuple[int, Iterable[Array]]]:
        """For each row, its number of preimages and a lazy listing."""
        if self.algebraic:
            from revca._methods import linear

            return linear.preimages(self.rule, self.boundary, targets)
        if self._too_short(targets.shape[1]):
            return enumeration.preimages(self.rule, self.boundary, targets)
        fibres = (Fibre(self._automaton, target) for target in targets)
        return ((fibre.count, fibre) for fibre in fibres)

    def rows(self, target: Array) -> Iterable[Array]:
        """The listing alone, which can be much cheaper than the count."""
        if self.algebraic or self._too_short(len(target)):
            ((_, rows),) = self.solve(target[None])
            return rows
        return Fibre(self._automaton, target)

    @cached_property
    def _automaton(self) -> Automaton:
        return Automaton.of(self.rule, self.boundary)

    def _too_short(self, n: int) -> bool:
        return enumeration_is_cheaper(self.rule, n) or n < self._automaton.width
