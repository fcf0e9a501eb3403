"""Which configurations step to this one?"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from revca._core.lowering import lower
from revca._core.model.arrays import Array
from revca._core.model.digits import abbreviate, whole_number
from revca._core.planner import PreimageSearch
from revca._notation.configuration import ConfigurationLike, Form
from revca._questions.arguments import boundary_name, configuration_of
from revca._questions.engines import PLANNER
from revca._rule.rule import Rule, RuleLike, as_rule
from revca._runtime.errors import InputError, quoted
from revca._runtime.limits import require_memory
from revca._runtime.progress import timed

DEFAULT_LISTED = 20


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
    _n: int = field(compare=False)
    _method: str = field(default="auto", compare=False)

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
        stage, target, _ = configuration_of(self.rule, self.boundary, self.configuration, self._n)
        if self.count:
            yield from PreimageSearch(PLANNER.using(self._method), lower(stage)).rows(target)


@timed
def preimages(
    rule: RuleLike,
    configuration: ConfigurationLike,
    boundary: str | None = None,
    *,
    n: int | None = None,
) -> Preimages:
    """Count the configurations that step to this one exactly, and list them lazily.

    The arguments are those of `step`, for one configuration. With a table or a symbolic machine,
    it takes time linear in n, apart from the count's own digits.

    Raises:
        InputError: If an argument is bad.
        LimitError: If no method counts them within the `limits`.

    >>> found = preimages(90, "0110")
    >>> found.count, list(found)
    (0, [])
    >>> list(preimages(90, "0101"))
    ['0010', '0111', '1000', '1101']
    """
    rule = as_rule(rule)
    stage, target, form = configuration_of(rule, boundary, configuration, n)
    if target.ndim != 1:
        raise InputError("preimages takes one configuration, not a batch of rows")
    lowered = lower(stage)
    search = PreimageSearch(PLANNER, lowered)
    count = search.count(target)
    # Searches that lost to enumeration in counting are not tried again in listing.
    method = "enumerate" if search.method == "enumerate" and not lowered.parts else "auto"
    text = form.plain.write(target)
    return Preimages(rule, boundary_name(rule, boundary), text, count, form, stage.n, method)
