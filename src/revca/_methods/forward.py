"""One forward step, written for clarity: every witness is replayed through it."""

from typing import Any

import numpy as np

from revca._model.arrays import Array, cell_type
from revca._model.boundary import Boundary
from revca._model.limits import require_memory
from revca._model.local_maps import Cells
from revca._model.structure import Cellular, Equations
from revca._notation.rule import Rule, structure_of

_PAD_MODES = {"periodic": "wrap", "reflective": "symmetric", "mirror": "reflect"}


def forward(rule: Rule, boundary: Boundary, cells: Array) -> Array:
    """The next configuration of each row; cells run along the last axis."""
    structure, n = structure_of(rule), cells.shape[-1]
    require_memory(cells.size // n * (rule.size + 24 * n), "a step")
    result = np.empty(cells.shape, cell_type(rule.states))
    if isinstance(structure, Equations):
        for site, local in enumerate(structure.maps):
            result[..., site] = local.evaluate(lambda place: cells[..., place])
    elif not isinstance(structure, Cellular):
        result[...] = structure.run(cells.astype(np.uint8), np.bitwise_xor, np.bitwise_and)
    elif structure.second_order:
        previous, current = np.split(cells, 2, axis=-1)
        _apply(structure, boundary, current, result[..., n // 2 :])
        wide = np.int16 if rule.states <= 256 else np.int64
        result[..., n // 2 :] = (result[..., n // 2 :] - previous.astype(wide)) % rule.states
        result[..., : n // 2] = current
    else:
        _apply(structure, boundary, cells, result)
    return result


def second_order_back(rule: Rule, boundary: Boundary, cells: Array) -> Array:
    """One step back of a second-order rule: a step on, with the two rows swapped."""
    half = cells.shape[-1] // 2
    return np.roll(forward(rule, boundary, np.roll(cells, half, axis=-1)), half, axis=-1)


def _apply(structure: Cellular, boundary: Boundary, cells: Array, result: Array) -> None:
    n = cells.shape[-1]
    padded = _pad(cells, boundary, structure.left, structure.size - 1 - structure.left)
    if len(structure.maps) == 1:
        result[...] = structure.maps[0].evaluate(lambda place: padded[..., place : place + n])
        return
    followed = np.resize(structure.pattern, n)
    order = np.argsort(followed, kind="stable")
    for sites in np.split(order, np.flatnonzero(np.diff(followed[order])) + 1):
        local = structure.maps[followed[sites[0]]]
        result[..., sites] = local.evaluate(_neighbours(padded, sites))


def _neighbours(padded: Array, sites: Array) -> Cells:
    return lambda place: padded[..., sites + place]


def _pad(cells: Array, boundary: Boundary, left: int, right: int) -> Array:
    widths = [(0, 0)] * (cells.ndim - 1) + [(left, right)]
    if boundary.kind == "fixed":
        return np.pad(cells, widths, constant_values=[boundary.values] * cells.ndim)
    mode: Any = _PAD_MODES[boundary.kind]
    padded: Array = np.pad(cells, widths, mode)
    return padded
