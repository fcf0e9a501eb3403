"""Slow and obvious answers for the tests of single modules."""

from itertools import product

import numpy as np

from revca import Rule
from revca._methods.circuit.circuit import Circuit
from revca._methods.tabulated import Tabulated
from revca._model.boundary import Boundary


def circuit_of(rule, n, boundary="periodic", states=None):
    rule = rule if isinstance(rule, Rule) else Rule.parse(rule, states)
    return Circuit(rule, Boundary.parse(boundary, rule.states), n)


def automaton_of(circuit):
    return Tabulated.of(circuit.rule, circuit.boundary)


def all_rows(states, n):
    return np.array(list(product(range(states), repeat=n)), np.uint8)


def preimages_of(circuit, target):
    rows = all_rows(circuit.states, circuit.n)
    return rows[(circuit.step(rows) == target).all(axis=1)].tolist()


def is_bijection(circuit):
    images = circuit.step(all_rows(circuit.states, circuit.n))
    return len(set(map(bytes, images))) == len(images)


def terms_of(circuit):
    """For each number of cells up to the circuit's."""
    shorter = (Circuit(circuit.rule, circuit.boundary, n) for n in range(1, circuit.n + 1))
    return "".join(str(int(is_bijection(each))) for each in shorter)


def assert_collides(circuit, rows):
    assert rows.shape == (2, circuit.n)
    assert (rows[0] != rows[1]).any()
    assert np.array_equal(*circuit.step(rows))
