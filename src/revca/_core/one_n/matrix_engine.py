"""Any affine stage at one n, by its matrix."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from revca._core.model.arrays import Array
from revca._core.model.cycle_structure import MOST_LENGTHS, Cycles, Orbit, polynomial_text
from revca._core.model.stage import Affine, Stage
from revca._core.offers import Decision, Fibre, Fibres, LazyFibre, Offer
from revca._core.one_n import matrix
from revca._core.planner import Engine
from revca._runtime.limits import Trial, exceeded, limit

if TYPE_CHECKING:
    from revca._core.cycles.affine_cycles import AffineCycles

_T = TypeVar("_T")

_SECONDS_PER_ENTRY = 3e-8
# For each of the n**3 steps of elimination mod a number above 2, and of a product.
_SECONDS_PER_STEP = 2e-10


class Matrix(Engine[Stage]):
    name = "linear"

    def decide(self, stage: Stage) -> Offer[Decision] | None:
        def run() -> Decision:
            kernel = matrix.kernel(stage.affine)
            return Decision.by_rows(kernel.collision)._replace(nullity=lambda: kernel.nullity)

        return _by_elimination(stage, run)

    def nullity(self, stage: Stage) -> Offer[int] | None:
        return _by_elimination(stage, lambda: matrix.kernel(stage.affine).nullity)

    def garden_of_eden(self, stage: Stage, image: Array) -> Offer[Array] | None:
        return _by_elimination(stage, lambda: matrix.garden_of_eden(stage.affine))

    def fibres(self, stage: Stage) -> Offer[Fibres] | None:
        return _by_elimination(stage, lambda: partial(affine_fibres, stage.affine))

    def power(self, stage: Stage, rows: Array, steps: int) -> Offer[Array] | None:
        if not stage.is_affine:
            return None
        seconds = steps.bit_length() * stage.cells**3 * _SECONDS_PER_STEP
        return Offer(seconds, lambda: affine_power(stage.affine, rows, steps))

    def cycles(self, stage: Stage) -> Offer[Cycles] | None:
        if not stage.is_affine:
            return None
        return Offer(0, lambda: affine_cycles(small_matrix(stage), stage.n))

    def orbit(self, stage: Stage, row: Array) -> Offer[Orbit] | None:
        return Offer(0, lambda: affine_orbit(small_matrix(stage), row)) if stage.is_affine else None


def elimination_seconds(stage: Stage) -> float:
    cells = min(stage.cells, 1 << 32)
    seconds = 2e-4 + cells**2 * _SECONDS_PER_ENTRY
    return seconds if stage.states == 2 else seconds + cells**3 * _SECONDS_PER_STEP


def _by_elimination(stage: Stage, run: Callable[[], _T]) -> Offer[_T] | None:
    return Offer(elimination_seconds(stage), run) if stage.is_affine else None


def affine_fibres(affine: Affine, targets: Array) -> Iterator[Fibre]:
    found = matrix.solve(affine, targets)
    for side, solvable in enumerate(found.solvable.tolist()):
        yield LazyFibre.of(found.multiplicity if solvable else 0, found.solutions(side))


def affine_power(affine: Affine, rows: Array, steps: int) -> Array:
    from revca._core.cycles.powers import Powers

    each = affine if steps > 0 else matrix.inverse(affine)
    return Powers(each, reused=False).apply(rows, abs(steps))


def affine_orbit(affine: Affine, row: Array) -> Orbit:
    return Orbit(*_algebra(affine).of_row(row))


def affine_cycles(affine: Affine, n: int) -> Cycles:
    """As much of the cycle structure as the limit on factoring allows."""
    algebra, rows = _algebra(affine), affine.states ** len(affine.matrix)
    most, note = algebra.kernel_size, None
    longest = lengths = None
    maximal = None if algebra.could_be_maximal else False
    with Trial() as trial:
        longest, lengths = algebra.longest, algebra.lengths()
        maximal = longest >= rows - 1
    if lengths is None:
        too_many = f"The cycles have over {MOST_LENGTHS:,} lengths, the most that are listed."
        note = str(trial.refusal or too_many)
    listed = None if lengths is None else tuple(sorted(lengths.items()))
    polynomial = "; ".join(
        f"{polynomial_text(terms)} (mod {modulus})"
        for modulus, terms in algebra.polynomials().items()
    )
    order = longest if most == 1 else None
    return Cycles(
        n, most == 1, listed, order, longest, maximal, rows // most, most, polynomial, note
    )


def small_matrix(stage: Stage) -> Affine:
    """The matrix of an affine stage, if its polynomial is within the limit."""
    _require_small(stage.cells)
    return stage.affine


def _require_small(degree: int) -> None:
    if degree > limit("max_degree"):
        raise exceeded("max_degree", "the map's polynomial has a degree of one for each cell")


def _algebra(affine: Affine) -> "AffineCycles":
    from revca._core.cycles.affine_cycles import AffineCycles

    # Mod 2**n, each bit of a word can double the order.
    _require_small(max(len(affine.matrix), affine.states.bit_length() - 32))
    return AffineCycles(affine)
