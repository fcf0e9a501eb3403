"""How long are the cycles: all of them, or that of one row?"""

from dataclasses import dataclass, field
from math import lcm
from typing import TYPE_CHECKING, Any, overload

from revca._methods.circuit.circuit import Circuit
from revca._methods.circuit.images import all_images
from revca._methods.cycles import functional_graph
from revca._methods.cycles.trajectory import Trajectory
from revca._model.arrays import Array
from revca._model.digits import abbreviate, format_decimal
from revca._model.errors import InputError, LimitError, TimeLimitError
from revca._model.limits import exceeded, limit
from revca._model.progress import timed
from revca._notation.configuration import ConfigurationLike
from revca._notation.rule import RuleLike, as_rule
from revca._notation.spelling import polynomial_text
from revca._questions.arguments import boundary_of, cells_of, configuration_of
from revca._questions.choice import InconclusiveError, first_answer, for_cycles, for_one_row

if TYPE_CHECKING:
    from revca._methods.cycles.algebra import AffineCycles


@dataclass(frozen=True, repr=False)
class Cycles:
    """The cycles of a rule on n cells. A figure that is out of reach is None, with a `note`."""

    n: int
    reversible: bool
    _lengths: tuple[tuple[int, int], ...] | None
    order: int | None
    """The fewest steps that bring every row back. None if it is irreversible."""
    longest: int | None
    maximal: bool | None
    """Whether one cycle holds every row, or every row but one."""
    image_size: int
    """How many rows have a preimage."""
    most_preimages: int
    polynomial: str | None = field(default=None, compare=False)
    """For an affine map, its characteristic polynomial."""
    note: str | None = None

    @property
    def cycles(self) -> dict[int, int] | None:
        """How many cycles there are of each length, shortest first."""
        return None if self._lengths is None else dict(self._lengths)

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca cycles -n N --json` gives."""
        counts = self._lengths and {format_decimal(size): count for size, count in self._lengths}
        return {key: value for key, value in vars(self).items() if key[0] != "_"} | {
            "cycles": counts
        }

    def __repr__(self) -> str:
        longest = "unknown" if self.longest is None else abbreviate(self.longest)
        return f"<Cycles on {self.n:,} cells: longest {longest}, maximal {self.maximal}>"


@dataclass(frozen=True, repr=False)
class Orbit:
    """After `transient` steps a row is on a cycle of `period` steps."""

    transient: int
    period: int

    def as_dict(self) -> dict[str, Any]:
        """The keys that `revca cycles RULE CONFIG --json` gives."""
        return dict(vars(self))

    def __repr__(self) -> str:
        return f"Orbit(transient={self.transient}, period={abbreviate(self.period)})"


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
    edge = boundary_of(rule, boundary)
    if isinstance(n, str):
        if configuration is not None:
            raise InputError("give n as a number, and one configuration")
        n, configuration = None, n
    if configuration is None:
        circuit = Circuit(rule, edge, cells_of(rule, n))
        return first_answer(for_cycles(circuit), lambda name: _ALL[name](circuit))[1]
    row, _ = configuration_of(rule, configuration, n)
    if row.ndim != 1:
        raise InputError("cycles takes one configuration, not a batch of rows")
    circuit = Circuit.around(rule, edge, row)
    return first_answer(for_one_row(circuit), lambda name: _ONE[name](circuit, row))[1]


def _by_enumeration(circuit: Circuit) -> Cycles:
    images = all_images(circuit, functional_graph.BYTES_PER_ROW)
    lengths, image_size, most = functional_graph.shape_of(images)
    listed, longest = tuple(sorted(lengths.items())), max(lengths)
    order = lcm(*lengths) if most == 1 else None
    return Cycles(
        circuit.n, most == 1, listed, order, longest, longest >= len(images) - 1, image_size, most
    )


def _by_algebra(circuit: Circuit) -> Cycles:
    from revca._methods.cycles.algebra import MOST_LENGTHS

    algebra, rows = _algebra(circuit), circuit.states**circuit.width
    most, note = algebra.kernel_size, None
    longest = lengths = None
    try:
        longest, lengths = algebra.longest, algebra.lengths()
        maximal: bool | None = longest >= rows - 1
        if lengths is None:
            note = f"The cycles have over {MOST_LENGTHS:,} lengths, the most that are listed."
    except TimeLimitError:
        raise
    except LimitError as error:
        maximal, note = None if algebra.could_be_maximal else False, str(error)
    listed = None if lengths is None else tuple(sorted(lengths.items()))
    polynomial = "; ".join(
        f"{polynomial_text(terms)} (mod {modulus})"
        for modulus, terms in algebra.polynomials().items()
    )
    order = longest if most == 1 else None
    return Cycles(
        circuit.n, most == 1, listed, order, longest, maximal, rows // most, most, polynomial, note
    )


def _algebra(circuit: Circuit) -> "AffineCycles":
    if not circuit.may_be_affine:
        raise InconclusiveError
    from revca._methods.cycles.algebra import AffineCycles, require_small

    require_small(circuit.width)
    if not circuit.affine:
        raise InconclusiveError
    return AffineCycles(circuit.affine)


def _by_stepping(circuit: Circuit, row: Array) -> Orbit:
    trajectory = Trajectory(circuit, limit("max_configurations"), at_most=True)
    _, steps, period = trajectory.repeat(row, limit("max_configurations"))
    if period is None:
        raise exceeded("max_configurations", f"the row was not seen to repeat in {steps:,} steps")
    return Orbit(trajectory.transient(row, period, steps - period), period)


_ALL = {"linear": _by_algebra, "enumerate": _by_enumeration}
_ONE = {"linear": lambda circuit, row: Orbit(*_algebra(circuit).of_row(row)), "steps": _by_stepping}
