"""How good is the rule as an S-box?"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from revca._core.model.digits import abbreviate
from revca._core.model.normal_form import degree
from revca._core.one_n import spectra
from revca._core.one_n.images import all_images
from revca._questions.arguments import stage_at
from revca._rule.rule import RuleLike, as_rule
from revca._runtime.errors import InputError
from revca._runtime.limits import exceeded, limit
from revca._runtime.progress import timed


@dataclass(frozen=True, repr=False)
class SBox:
    """A two-state rule on n cells as a lookup table. The leftmost cell is the highest bit."""

    n: int
    table: tuple[int, ...]
    """Entry x is the image of x."""
    bijective: bool
    differential_uniformity: int
    """The most x with S(x ^ a) ^ S(x) = b, for a other than 0."""
    linearity: int
    """The largest absolute Walsh value, over all components but 0."""
    degree: int
    """The highest algebraic degree of an output bit."""
    inverse_degree: int | None
    """None if it is not bijective."""

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca sbox --json` gives."""
        return vars(self) | {"table": list(self.table)}

    def __repr__(self) -> str:
        return (
            f"<SBox of {len(self.table):,} entries: differential uniformity "
            f"{self.differential_uniformity}, linearity {self.linearity}, degree {self.degree}>"
        )


@timed
def sbox(rule: RuleLike, n: int | None = None, boundary: str | None = None) -> SBox:
    """The rule's table on n bits, and the figures that cipher designers ask for first.

    The arguments are those of `check`. It takes some 4**n steps, or 4**n / n on a ring.

    Raises:
        InputError: If an argument is bad, or the rule has more than two states.
        LimitError: Past the `limits`; by default, past 16 bits.

    >>> sbox("x0 + (x1+1)*x2", 5)
    <SBox of 32 entries: differential uniformity 8, linearity 16, degree 2>
    """
    rule = as_rule(rule)
    if rule.states != 2:
        raise InputError(f"an S-box needs two states, and this rule has {rule.states}")
    stage = stage_at(rule, boundary, n)
    if stage.cells > limit("max_sbox_bits"):
        raise exceeded("max_sbox_bits", f"the S-box has {abbreviate(stage.cells)} bits")
    table = all_images(stage, bytes_each=400)
    order = np.argsort(table)
    bijective = np.array_equal(table[order], np.arange(len(table)))
    return SBox(
        stage.n,
        tuple(table.tolist()),
        bijective,
        spectra.differential_uniformity(table),
        spectra.linearity(table),
        degree(table, 2),
        degree(order, 2) if bijective else None,
    )
