"""Gaussian elimination, in the form that suits each kind of matrix.

- `echelon`: mod a prime, in NumPy. It is the plain form, and the quickest on a sparse matrix.
- `rank` and `null_vector`: mod a prime, by FLINT, which is the quickest once a matrix fills in.
- `are_regular`: many small matrices at once.
- `BitSystem`, `HowellSystem` and `SmithSystem`: equations mod 2, mod any number up to 2**31, and
  mod a larger power of two. Each tells which right-hand sides are `solvable`, the `multiplicity` of
  their solutions, and the `solutions` themselves.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from math import gcd, prod
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from revca._core.model.arrays import Array, cell_type
from revca._core.model.digits import digits_of
from revca._runtime.kernel import STEPS_PER_CALL, helper, kernel
from revca._runtime.limits import require_memory
from revca._runtime.offloading import flint_job
from revca._runtime.progress import report, spans

if TYPE_CHECKING:
    from flint import nmod_mat

_R = TypeVar("_R")

# FLINT finds the polynomial of a matrix up to this size in a fraction of a second.
_QUICK_ENTRIES = 400 * 400
# In that time it can reduce a matrix with this many times as many entries.
_REDUCTION_SPEEDUP = 8
_PIVOTS_PER_REPORT = 16
_BYTES_PER_REPORT = 1 << 22


class Echelon(NamedTuple):
    """A reduced row echelon form, without its rows of zeros."""

    rows: Array
    pivots: Array
    """The column of each row's leading 1."""

    def rank_before(self, column: int) -> int:
        """How many rows lead before this column."""
        return int(np.searchsorted(self.pivots, column))


def echelon(matrix: Array, prime: int) -> Echelon:
    """The reduced form mod a prime, by Gauss-Jordan elimination. Mod 2 the rows are packed."""
    width = matrix.shape[1]
    rows: Array = np.packbits(matrix, axis=1) if prime == 2 else matrix.astype(np.int64)
    pivots: list[int] = []
    for column in np.flatnonzero(matrix.any(axis=0)).tolist():
        if (rank := len(pivots)) == len(rows):
            break
        entries = rows[:, column // 8] & (128 >> column % 8) if prime == 2 else rows[:, column]
        holding = entries.nonzero()[0]
        if not len(holding) or holding[-1] < rank:
            continue
        chosen, others = holding[-1], holding[:-1]
        pivot = rows[chosen].copy()
        if prime == 2:
            rows[others] ^= pivot
        else:
            pivot = pivot * pow(int(pivot[column]), -1, prime) % prime
            multiples = np.outer(entries[others], pivot[column:])
            rows[others, column:] = (rows[others, column:] - multiples) % prime
        rows[chosen] = rows[rank]
        rows[rank] = pivot
        pivots.append(column)
        if len(pivots) % _PIVOTS_PER_REPORT == 0 or len(others) * pivot.nbytes > _BYTES_PER_REPORT:
            report("Reducing a matrix", len(pivots), min(matrix.shape), at_most=True)
    kept = rows[: len(pivots)]
    kept = np.unpackbits(kept, axis=1, count=width) if prime == 2 else kept.astype(cell_type(prime))
    return Echelon(kept, np.array(pivots, np.int64))


def nullity(matrix: Array, prime: int) -> int:
    return int(matrix.shape[1]) - len(echelon(matrix, prime).pivots)


def null_space(matrix: Array, prime: int) -> Array:
    """A matrix whose columns are a basis of the vectors that `matrix` takes to zero."""
    rows, pivots = echelon(matrix, prime)
    free = np.delete(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((matrix.shape[1], len(free)), rows.dtype)
    basis[free, range(len(free))] = 1
    basis[pivots] = (prime - rows[:, free]) % prime
    return basis


def are_regular(matrices: Array, prime: int) -> Array:
    """Which of many square matrices, [row, column, matrix], have an inverse."""
    wide = np.int32 if prime < 1 << 15 else np.int64
    rest: Array = matrices.astype(np.uint8 if prime == 2 else wide)
    each, regular = np.arange(rest.shape[2]), np.ones(rest.shape[2], np.bool_)
    while len(rest):
        chosen = np.argmax(rest[:, 0] != 0, axis=0)
        pivot = np.ascontiguousarray(rest[chosen, :, each].T)
        regular &= pivot[0] != 0
        rest[chosen, :, each] = rest[0].T
        leads, rest = rest[1:, :1], rest[1:, 1:]
        if prime == 2:
            rest ^= leads & pivot[1:]
        else:
            # Scaling the rows by the pivot saves dividing by it.
            rest = rest * pivot[0] - leads * pivot[1:]
            # NumPy vectorises // but not %.
            rest -= rest // prime * prime
    return regular


def rank(matrix: Array, prime: int) -> int:
    activity = "Finding a matrix's rank"
    return in_flint(activity, lambda each: each.rank(), matrix, prime, _REDUCTION_SPEEDUP)


def in_flint(
    activity: str, work: Callable[["nmod_mat"], _R], matrix: Array, prime: int, speedup: int = 1
) -> _R:
    """Cubic `work` on a matrix mod a prime, which can be interrupted. Its result must pickle."""
    quick = matrix.size <= speedup * _QUICK_ENTRIES
    return flint_job(activity, lambda: work(_as_matrix(matrix, prime)), quick=quick)


def _as_matrix(values: Array, modulus: int) -> "nmod_mat":
    from flint import nmod_mat

    height, width = values.shape
    if values.dtype == object:
        values = (values % modulus).astype(np.int64)
    if 4 * np.count_nonzero(values) > values.size:
        return nmod_mat(height, width, values.ravel().tolist(), modulus)
    matrix, places = nmod_mat(height, width, modulus), np.nonzero(values)
    for row, column, value in np.transpose([*places, values[places]]).tolist():
        matrix[row, column] = value
    return matrix


def null_vector(matrix: Array, prime: int) -> tuple[int, Array]:
    """The nullity of a square matrix, and a vector that it takes to zero: not zero, if possible."""
    n = len(matrix)
    if prime == 2:
        basis = BitSystem(matrix, matrix[:0]).kernel
        return len(basis), digits_of(basis[0] if basis else 0, 2, n).astype(np.int64)

    def first_solution(over_field: "nmod_mat") -> tuple[int, Array]:
        # In place, since FLINT's `nullspace` would make two more matrices of this size.
        reduced, pivots = over_field.rref(inplace=True)  # type: ignore[call-arg]
        vector = np.zeros(n, np.int64)
        if pivots < n:
            free = next(column for column in range(n) if not reduced[column, column])
            vector[:free] = [int(-reduced[row, free]) for row in range(free)]
            vector[free] = 1
        return n - pivots, vector

    return in_flint("Reducing the matrix", first_solution, matrix, prime, _REDUCTION_SPEEDUP)


class BitSystem:
    """The equations matrix @ x = side mod 2, in at most n**2 operations on Python's integers.

    A vector has an image in its high n bits, and in its low n a row with that image. On small or
    sparse matrices this is two to five times as quick as `echelon`.
    """

    def __init__(self, matrix: Array, sides: Array) -> None:
        self._n = n = len(matrix)
        self._pivots: dict[int, int] = {}
        self.kernel: list[int] = []
        for cell, column in enumerate(_as_integers(matrix.T)):
            if cell % 256 == 255:
                report("Reducing the matrix", cell, n)
            if (vector := self._reduced(column << n | 1 << cell)) >> n:
                self._pivots[vector.bit_length()] = vector
            else:
                self.kernel.append(vector)
        self._rests: list[int] = []
        for done, side in enumerate(_as_integers(sides)):
            if done % 256 == 255:
                report("Solving the equations", done, len(sides))
            self._rests.append(self._reduced(side << n))
        self.solvable = np.array([not rest >> n for rest in self._rests])
        self.multiplicity = 1 << len(self.kernel)

    def solutions(self, side: int) -> Iterator[Array]:
        """Every solution, in the order of a Gray code. For a side of zeros, zero comes first."""
        row = self._rests[side]
        for number in range(self.multiplicity if self.solvable[side] else 0):
            if number:
                lowest_bit = (number & -number).bit_length() - 1
                row ^= self.kernel[lowest_bit]
            yield digits_of(row, 2, self._n)

    def _reduced(self, vector: int) -> int:
        pivot_at = self._pivots.get
        while pivot := pivot_at(vector.bit_length()):
            vector ^= pivot
        return vector


def _as_integers(rows: Array) -> list[int]:
    packed = np.packbits(np.asarray(rows & 1, np.uint8), axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]


class SmithSystem:
    """The equations matrix @ x = side mod a power of two of any size, in n**3 steps.

    Operations on rows and columns leave Smith's normal form: powers of two on the diagonal.
    """

    def __init__(self, matrix: Array, sides: Array, modulus: int) -> None:
        n, self._modulus = len(matrix), modulus
        work = np.hstack([matrix, sides.T]) % modulus
        self._basis = basis = np.eye(n, dtype=object)
        for at in range(n):
            report("Reducing the matrix", at, n)
            # The entry whose lowest set bit is lowest divides all others. Zero counts as `modulus`.
            rest = work[at:, at:n] | modulus
            row, column = at + np.array(np.unravel_index((rest & -rest).argmin(), rest.shape))
            work[[at, row]] = work[[row, at]]
            for each in (work, basis):
                each[:, [at, column]] = each[:, [column, at]]
            if not work[at, at]:
                break
            pivot = gcd(work[at, at], modulus)
            work[at] = work[at] * pow(work[at, at] // pivot, -1, modulus) % modulus
            below, right = work[at + 1 :, at:], basis[:, at + 1 :]
            below[:] = (below - np.outer(below[:, 0] // pivot, work[at, at:])) % modulus
            right[:] = (right - np.outer(basis[:, at], work[at, at + 1 : n] // pivot)) % modulus
        self._pivots = np.array([gcd(entry, modulus) for entry in work.diagonal()[:n]], object)
        self._sides = work[:, n:].T
        self.solvable = np.array([not (side % self._pivots).any() for side in self._sides])
        self.multiplicity: int = prod(self._pivots)

    def solutions(self, side: int) -> Iterator[Array]:
        for number in range(self.multiplicity if self.solvable[side] else 0):
            unknowns = self._sides[side] // self._pivots
            for at, pivot in enumerate(self._pivots):
                number, choice = divmod(number, pivot)
                unknowns[at] += choice * (self._modulus // pivot)
            yield self._basis.dot(unknowns) % self._modulus


class HowellSystem:
    """The equations A x = b for several right-hand sides b, given as the rows of `sides`.

    Elimination brings them to Howell form (Howell 1986): an echelon form in which every partial
    solution extends, so solutions can be counted and listed even where there are zero divisors.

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
