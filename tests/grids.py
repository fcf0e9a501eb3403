"""Random grid rules and rules on several lanes, with their answers by definition."""

from itertools import product

import numpy as np
from flint import nmod_mat
from hypothesis import strategies as st
from strategies import SEEDS

from revca import Rule
from revca._core.model.automaton import Lanes
from revca._core.model.boundary import Boundary
from revca._core.model.local_maps import AffineMap
from revca._core.model.residues import prime_powers

LIGHTS_OUT = "x[0,0] + x[-1,0] + x[1,0] + x[0,-1] + x[0,1]"
EDGES = st.sampled_from(
    ["periodic", "periodic", "null", "null", "fixed:1,0", "reflective", "mirror"]
)
_MODES = {"periodic": "wrap", "reflective": "symmetric", "mirror": "reflect"}


def padded(cells, axis, boundary, margin=3):
    widths = [(0, 0)] * cells.ndim
    widths[axis] = margin, margin
    if boundary in _MODES:
        return np.pad(cells, widths, _MODES[boundary])
    return np.pad(cells, widths, constant_values=(int(boundary == "fixed:1,0"), 0))


def step_by_numpy(text, states, grids, boundary, row_boundary=None):
    """Python's own arithmetic, on grids [..., row, column] that NumPy has padded."""
    wide = padded(padded(grids.astype(np.int64), -1, boundary), -2, row_boundary or boundary)
    rows, columns = grids.shape[-2:]
    near = product(range(-3, 4), repeat=2)
    x = {(i, j): wide[..., 3 + i : 3 + i + rows, 3 + j : 3 + j + columns] for i, j in near}
    return eval(text, {"x": x}) % states


def all_grids(states, rows, n):
    return np.array(list(product(range(states), repeat=rows * n))).reshape(-1, rows, n)


def nullities(step, states, cells):
    """Those of the whole matrix mod each prime, by FLINT. `step` takes rows of cells."""
    images = step(np.eye(cells + 1, cells, dtype=np.int64)).astype(np.int64)
    matrix = (images[:-1] - images[-1]).tolist()
    return [cells - nmod_mat(matrix, prime).rank() for prime in prime_powers(states)]


@st.composite
def grid_rules(draw, all_states=(2, 2, 2, 3, 4, 5, 6), most_rows=5, products=0, reach=2):
    """A rule, its text as typed, its boundary and that of its rows."""
    rng, states = draw(SEEDS), draw(st.sampled_from(all_states))

    def cell():
        return "x[{},{}]".format(*rng.integers(-reach, reach + 1, size=2) * (rng.random(2) < 0.8))

    terms = [
        f"{rng.integers(1, states)}*{cell()}" for _ in range(rng.integers(1, 3 if products else 6))
    ]
    terms += [f"({cell()} + {rng.integers(states)})*{cell()}" for _ in range(products)]
    terms += ["x[0,0]"] if rng.random() < 0.5 else [str(rng.integers(states))]
    text, row_boundary = " + ".join(terms), draw(st.none() | EDGES)
    rows = draw(st.integers(1, most_rows))
    rule = Rule.parse(text, states, rows=rows, row_boundary=row_boundary)
    return rule, text, draw(EDGES), row_boundary


@st.composite
def linear_lanes(draw):
    """Coefficients are sparse, so that those at the ends are often singular."""
    rng, states = draw(SEEDS), draw(st.sampled_from([2, 2, 2, 3, 4, 5, 6, 257]))
    lanes, size = draw(st.integers(2, 4)), draw(st.integers(1, 5))
    weights = rng.integers(1, states, size=(lanes, lanes * size))
    weights *= rng.random(weights.shape) < rng.choice([0.15, 0.3, 0.6])
    left = int(rng.integers(size))
    if rng.random() < 0.6:
        weights[range(lanes), rng.permutation(lanes) * size + left] = 1
    maps = tuple(AffineMap.listed(states, row) for row in weights.tolist())
    return Lanes(maps, left, Boundary.parse(draw(EDGES), states))
