"""An affine rule on n cells as a banded system of equations over Z_s, prime or not.

Elimination brings it to Howell form (Howell 1986): an echelon form in which every partial solution
extends, so solutions can be counted and listed even where s has zero divisors. Time is linear in n.
"""

from collections import Counter
from collections.abc import Iterator
from math import prod

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.automaton import Cellular
from revca._runtime.kernel import STEPS_PER_CALL, helper, kernel
from revca._runtime.limits import require_memory
from revca._runtime.progress import spans


class System:
    """The equations A x = b for several right-hand sides b, given as the rows of `sides`.

    A comes as the rows, columns and values of its entries, which may repeat. Time is n times the
    square of its bandwidth, once unknown i is moved to order[i].
    """

    def __init__(
        self, states: int, entries: tuple[Array, Array, Array], sides: Array, order: Array
    ) -> None:
        self.states, n = states, sides.shape[1]
        self._place = order
        rows, columns, values = entries
        columns = self._place[columns]
        firsts = np.full(n, n - 1)
        np.minimum.at(firsts, rows, columns)
        columns -= firsts[rows]
        self._width = width = int(columns.max(initial=0)) + 1
        kind = np.dtype(cell_type(self.states))
        require_memory(2 * n * (width + len(sides)) * kind.itemsize, "the linear system")
        # Both hold a row's coefficients from its first column on, then its right-hand sides.
        equations = np.zeros((n, width + len(sides)), kind)
        equations[:, width:] = sides.T
        _accumulate.sized(len(rows))(equations, rows, columns, values, self.states)
        self._pivots = np.zeros_like(equations)
        self.solvable = np.ones(len(sides), np.bool_)
        by_first = np.argsort(firsts, kind="stable")
        bounds = np.searchsorted(firsts[by_first], np.arange(n + 1))
        cost = 4 * width * (width + len(sides))
        for start, stop in spans("Solving the linear system", n, STEPS_PER_CALL // cost):
            _eliminate.sized(cost * (stop - start))(
                equations, by_first, bounds, self._pivots, self.solvable, self.states, start, stop
            )
        self._choices = np.gcd(self._pivots[:, 0].astype(np.int64), self.states)

    @property
    def multiplicity(self) -> int:
        """How many solutions a solvable right-hand side has."""
        repeats = Counter(self._choices[self._choices > 1].tolist())
        return int(prod(choices**times for choices, times in repeats.items()))

    def solutions(self, side: int) -> Iterator[Array]:
        """Every solution for one right-hand side. For a side of zeros, zero comes first."""
        if not self.solvable[side]:
            return
        free, n = np.flatnonzero(self._choices > 1), len(self._choices)
        chosen = np.zeros(n, np.int64)
        while True:
            solution = np.zeros(n + self._width, np.int64)
            _substitute.sized(n * self._width)(
                self._pivots, self._width, side, self.states, chosen, solution
            )
            yield solution[self._place].astype(self._pivots.dtype)
            for column in free:
                chosen[column] = (chosen[column] + 1) % self._choices[column]
                if chosen[column]:
                    break
            else:
                return


def banded_order(n: int, *, is_ring: bool, lanes: int = 1) -> Array:
    """Where each cell goes, so that neighbours are close: by columns, with a ring folded."""
    sites = np.arange(n)
    columns = np.minimum(2 * sites, 2 * (n - sites) - 1) if is_ring else sites
    return np.add.outer(np.arange(lanes), lanes * columns).ravel()


def system_of(rule: Cellular, sides: Array, *, transposed: bool = False) -> System:
    """The system of a rule's linear part, or of its transpose."""
    n = sides.shape[1] // rule.lanes
    terms = [
        (lane, *divmod(place, rule.size), weight)
        for lane, local in enumerate(rule.maps)
        for place, weight in (local.affine.weights.items() if local.affine else ())
    ]
    require_memory(64 * n * (len(terms) + 1), "the linear system")
    written, read, places, weights = np.array(terms, np.int64).reshape(-1, 4).T
    sites = np.arange(n)[:, None]
    sources = rule.boundary.sources(n, rule.left, rule.right)[sites + places]
    inside = sources < n
    rows, columns = (written * n + sites)[inside], (read * n + sources)[inside]
    rows, columns = (columns, rows) if transposed else (rows, columns)
    entries = rows, columns, np.broadcast_to(weights, inside.shape)[inside]
    order = banded_order(n, is_ring=rule.boundary.is_ring, lanes=rule.lanes)
    return System(rule.states, entries, sides, order)


@kernel
def _accumulate(equations: Array, rows: Array, columns: Array, values: Array, states: int) -> None:
    """Add values[i] to equations[rows[i], columns[i]], mod `states`. Places may repeat."""
    for index in range(len(rows)):
        row, column = rows[index], columns[index]
        equations[row, column] = (int(equations[row, column]) + values[index]) % states


@helper
def _bezout(a: int, b: int) -> tuple[int, int, int]:
    """g = gcd(a, b), and x and y with a x + b y = g."""
    x, y, next_x, next_y = 1, 0, 0, 1
    while b:
        quotient = a // b
        a, b = b, a - quotient * b
        x, y, next_x, next_y = next_x, next_y, x - quotient * next_x, y - quotient * next_y
    return a, x, y


@helper
def _subtract(row: Array, pivot: Array, times: int, states: int) -> None:
    """row -= times * pivot. Masks and reciprocals vectorise where division does not."""
    times = states - times
    if states & (states - 1) == 0:
        for index in range(len(row)):
            row[index] = (int(row[index]) + times * int(pivot[index])) & (states - 1)
    elif states <= 256:
        reciprocal = (1 << 32) // states + 1
        for index in range(len(row)):
            total = int(row[index]) + times * int(pivot[index])
            row[index] = total - (total * reciprocal >> 32) * states
    else:
        for index in range(len(row)):
            row[index] = (int(row[index]) + times * int(pivot[index])) % states


@helper
def _insert(
    row: Array, sides: Array, column: int, pivots: Array, solvable: Array, states: int
) -> None:
    """Reduce a row that starts at `column` into the pivots. It has room for two widths."""
    width = len(row) // 2
    for offset in range(width):
        value = int(row[offset])
        if value == 0:
            continue
        pivot, band = pivots[column + offset], row[offset : offset + width]
        # A pivot divides `states`; 0 stands for `states` itself.
        lead = int(pivot[0]) if pivot[0] else states
        if value % lead == 0:
            _subtract(band, pivot[:width], value // lead, states)
            _subtract(sides, pivot[width:], value // lead, states)
            continue
        # A unimodular change of the two rows leaves their gcd in the pivot and 0 in the row.
        common, x, y = _bezout(lead, value)
        for index in range(len(pivot)):
            part, place = (band, index) if index < width else (sides, index - width)
            ours, theirs = int(pivot[index]), int(part[place])
            pivot[index] = (x * ours + y * theirs) % states
            part[place] = (lead // common * theirs - value // common * ours) % states
    for side in range(len(sides)):
        if sides[side]:
            solvable[side] = False


@kernel
def _eliminate(
    equations: Array,
    order: Array,
    bounds: Array,
    pivots: Array,
    solvable: Array,
    states: int,
    start: int,
    stop: int,
) -> None:
    """Insert the equations that start in these columns.

    Each pivot row begins as the true equation states * x = 0. Only unimodular changes follow,
    so that multiples of a pivot row that clear its first entry stay in the span of the later
    rows, which is the Howell property.

    `equations` is [equation, entry] and `pivots` is [column, entry]. The entries are a band of
    coefficients from the row's first column on, padded with zeros, and then one for each side. The
    equations that start in column c are order[bounds[c]:bounds[c + 1]]. solvable[side] is cleared
    at a contradiction.
    """
    width = equations.shape[1] - len(solvable)
    row, sides = np.zeros(2 * width, equations.dtype), np.zeros(len(solvable), equations.dtype)
    for column in range(start, stop):
        for index in range(bounds[column], bounds[column + 1]):
            equation = equations[order[index]]
            for place in range(width):
                row[place] = equation[place]
            for side in range(len(sides)):
                sides[side] = equation[width + side]
            _insert(row, sides, column, pivots, solvable, states)


@kernel
def _substitute(
    pivots: Array, width: int, side: int, states: int, chosen: Array, solution: Array
) -> None:
    """Solve from the last column back. chosen[column] picks among the values that are possible.

    `pivots` is as in `_eliminate`. `solution` is [column], padded with `width` zeros, which the
    last bands read.
    """
    for column in range(len(pivots) - 1, -1, -1):
        rest = int(pivots[column, width + side])
        for offset in range(1, width):
            rest -= int(pivots[column, offset]) * int(solution[column + offset])
            if states > 1 << 20:
                rest %= states
        lead = int(pivots[column, 0]) if pivots[column, 0] else states
        solution[column] = rest % states // lead + chosen[column] * (states // lead)
