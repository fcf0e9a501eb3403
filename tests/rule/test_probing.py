"""Rule.from_step finds the rule and the boundary of a function, or says why there is none."""

import random

import numpy as np
import pytest

import revca
from revca import InputError, LimitError, Rule


def ring(cell):
    return lambda row: [cell(lambda k, i=i: row[(i + k) % len(row)]) for i in range(len(row))]


def found(step, states=2, says="evidence and no proof"):
    with pytest.warns(UserWarning, match=says) as caught:
        rule = Rule.from_step(step, states)
    assert caught[0].filename == __file__
    return rule


THIRTY = ring(lambda x: x(-1) ^ (x(0) | x(1)))


def in_place(row):
    row[:] = THIRTY(row)


@pytest.mark.parametrize(
    "step",
    [
        in_place,
        lambda row: tuple(THIRTY(row)),
        lambda row: np.array(THIRTY(row), bool),
        lambda row: [row[9], THIRTY(row)][1],
    ],
)
def test_habits_of_functions(step):
    assert found(step, says="periodic") == Rule.parse(30)


@pytest.mark.parametrize(
    ("cell", "formula", "states"),
    [
        (lambda x: x(3) ^ x(10), "x3 + x10", 2),
        (lambda x: all(map(x, range(-5, 6))), "*".join(f"x[{k}]" for k in range(-5, 6)), 2),
        (lambda x: (x(-1) + x(0) * x(2)) % 5, "x[-1] + x0*x2", 5),
    ],
)
def test_wide_sparse_and_rare(cell, formula, states):
    assert found(ring(cell), states) == Rule.parse(formula, states)


@pytest.mark.parametrize(
    ("name", "padding"),
    [
        ("null", {}),
        ("fixed:1,0", {"constant_values": (1, 0)}),
        ("reflective", {"mode": "symmetric"}),
        ("mirror", {"mode": "reflect"}),
    ],
)
def test_the_boundary_that_fits_is_the_default(name, padding):
    def step(row):
        wide = np.pad(row, 1, **padding)
        return wide[:-2] ^ wide[1:-1] ^ wide[2:]

    assert revca.sequence(found(step, says=name)) == revca.sequence(150, boundary=name)


def test_frozen_ends_are_no_boundary():
    rule = found(lambda row: [row[0], *THIRTY(row)[1:-1], row[-1]], says="No boundary fits")
    assert rule == Rule.parse(30)


NOISE = random.Random(1)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda row: 1 / 0, "ZeroDivisionError"),
        (lambda row: row[1:], "length"),
        (lambda row: [2 * cell for cell in row], "'2', which is no state"),
        (lambda row: None, "returns None"),
        (lambda row: [cell ^ i % 2 for i, cell in enumerate(row)], "hybrid"),
        (lambda row: [cell ^ (i == 9) for i, cell in enumerate(row)], "Cell 9"),
        (lambda row: np.cumsum(row) % 2, "not local"),
        (lambda row: [NOISE.randrange(2) for _ in row], "not deterministic"),
    ],
)
def test_refusals_name_the_cause(step, message):
    with pytest.raises(InputError, match=message):
        Rule.from_step(step)


def test_the_table_limit_holds():
    with revca.limits(max_table=4), pytest.raises(LimitError, match="max-table"):
        Rule.from_step(THIRTY)
