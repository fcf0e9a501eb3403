"""One forward step, written for clarity: every witness is replayed through it."""

from typing import Any

import numpy as np

from revca._model.arrays import Array, cell_type
from revca._model.boundary import Boundary
from revca._model.limits import require_memory
from revca._model.local import Cells
from revca._model.rule import Rule

_PAD_MODES = {"periodic": "wrap", "reflective": "symmetric", "mirror": "reflect"}


def forward(rule: Rule, boundary: Boundary, cells: Array) -> Array:
    """The next configuration of each row; cells run along the last axis."""
    n = cells.shape[-1]
    require_memory(cells.size // n * (rule.size + 24 * n), "a step")
    padded = _pad(cells, boundary, rule.left, rule.right)
    result = np.empty(cells.shape, cell_type(rule.states))
    if len(rule._parts) == 1:
        result[...] = rule._parts[0].local.evaluate(lambda place: padded[..., place : place + n])
        return result
    followed = np.resize(rule._pattern, n)
    order = np.argsort(followed, kind="stable")
    for sites in np.split(order, np.flatnonzero(np.diff(followed[order])) + 1):
        local = rule._parts[followed[sites[0]]].local
        result[..., sites] = local.evaluate(_neighbours(padded, sites))
    return result


def _neighbours(padded: Array, sites: Array) -> Cells:
    return lambda place: padded[..., sites + place]


def _pad(cells: Array, boundary: Boundary, left: int, right: int) -> Array:
    widths = [(0, 0)] * (cells.ndim - 1) + [(left, right)]
    if boundary.kind == "fixed":
        return np.pad(cells, widths, constant_values=[boundary.values] * cells.ndim)
    mode: Any = _PAD_MODES[boundary.kind]
    padded: Array = np.pad(cells, widths, mode)
    return padded
