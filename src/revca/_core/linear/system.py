"""An affine rule on n cells as a banded system of equations, which is solved in linear time."""

import numpy as np

from revca._core.elimination import HowellSystem
from revca._core.model.arrays import Array
from revca._core.model.automaton import Cellular
from revca._runtime.limits import require_memory


def banded_order(n: int, *, is_ring: bool, lanes: int = 1) -> Array:
    """Where each cell goes, so that neighbours are close: by columns, with a ring folded."""
    sites = np.arange(n)
    columns = np.minimum(2 * sites, 2 * (n - sites) - 1) if is_ring else sites
    return np.add.outer(np.arange(lanes), lanes * columns).ravel()


def system_of(rule: Cellular, sides: Array, *, transposed: bool = False) -> HowellSystem:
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
    return HowellSystem(rule.states, entries, sides, order)
