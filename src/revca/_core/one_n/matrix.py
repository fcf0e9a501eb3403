"""Affine maps at one n. Such a map is a bijection when its matrix has full rank mod each prime."""

from typing import NamedTuple, TypeAlias

import numpy as np

from revca._core.elimination import BitSystem, HowellSystem, SmithSystem, banded_order, null_vector
from revca._core.model.arrays import Array, cell_type, sum_type
from revca._core.model.residues import prime_powers
from revca._core.model.stage import Affine
from revca._runtime.limits import require_memory
from revca._runtime.progress import report

Solutions: TypeAlias = BitSystem | HowellSystem | SmithSystem


class Kernel(NamedTuple):
    """What an affine map loses, mod the first prime for which it loses anything."""

    nullity: int
    collision: Array | None


def kernel(affine: Affine) -> Kernel:
    """An affine map's nullity and a collision, in n**3 steps at worst."""
    for prime in prime_powers(affine.states):
        nullity, lost = null_vector(affine.matrix, prime)
        if nullity:
            rows = [0 * lost, lost * (affine.states // prime)]
            return Kernel(nullity, np.array(rows, cell_type(affine.states)))
    return Kernel(0, None)


def collision(affine: Affine) -> Array | None:
    """Two rows with one image, or None if there are none."""
    return kernel(affine).collision


def garden_of_eden(affine: Affine) -> Array:
    """A row with no preimage: every image obeys a relation, which one changed cell breaks."""
    relations = (null_vector(affine.matrix.T, prime) for prime in prime_powers(affine.states))
    cell = np.flatnonzero(next(found for nullity, found in relations if nullity))[-1]
    orphan = affine.constant.copy()
    orphan[cell] = (int(orphan[cell]) + 1) % affine.states
    return orphan


def solve(affine: Affine, targets: Array) -> Solutions:
    """The equations of the rows that step to each of `targets`."""
    if affine.states == 2:
        return BitSystem(affine.matrix, targets ^ affine.constant)
    report("Setting up the equations")
    sides = (targets.astype(sum_type(affine.states)) - affine.constant) % affine.states
    if sides.dtype == object:
        return SmithSystem(affine.matrix, sides, affine.states)
    report("Setting up the equations")
    rows, columns = np.nonzero(affine.matrix)
    values = affine.matrix[rows, columns].astype(np.int64)
    has_corners = bool((np.abs(rows - columns) > len(affine.matrix) // 2).any())
    order = banded_order(len(affine.matrix), is_ring=has_corners)
    return HowellSystem(affine.states, (rows, columns, values), sides, order)


def inverse(affine: Affine) -> Affine:
    """The affine map that undoes a bijection."""
    n, states = len(affine.matrix), affine.states
    require_memory(n * n * (6 if states == 2 else 64), "the inverse matrix")
    targets = np.eye(n + 1, n, dtype=np.uint8 if states == 2 else sum_type(states))
    targets[:n] += affine.constant.astype(targets.dtype)
    system = solve(affine, targets % states)
    columns = np.empty((n + 1, n), cell_type(states))
    for side in range(n + 1):
        report("Inverting the matrix", side, n + 1)
        columns[side] = next(system.solutions(side))
    return Affine(states, columns[:n].T, columns[n])
