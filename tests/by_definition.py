"""Slow and obvious answers to test against."""

from itertools import product

import numpy as np

import revca
from revca import Rule
from revca._core.model.tabulated import Tabulated
from revca._questions.arguments import stage_of


def stage_for(rule, n, boundary=None, states=None):
    """The rule as it was typed, on n cells."""
    rule = rule if isinstance(rule, Rule) else Rule.parse(rule, states)
    return stage_of(rule, boundary).at(n)


def automaton_of(circuit):
    return Tabulated.of(circuit)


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
    shorter = (circuit.at(n) for n in range(1, circuit.n + 1))
    return "".join(str(int(is_bijection(each))) for each in shorter)


def assert_collides(circuit, rows):
    assert rows.shape == (2, circuit.n)
    assert (rows[0] != rows[1]).any()
    assert np.array_equal(*circuit.step(rows))


def in_python(text, n, x):
    """Python's own parser and integers, with bits lost as they leave the word."""
    full = (1 << n) - 1

    class Bits(int):
        def __lshift__(self, k):
            return Bits(int(self) << k & full)

        def __invert__(self):
            return Bits(full - self)

    for name in ("rshift", "and", "or", "xor", "rand", "ror", "rxor"):
        own = getattr(int, f"__{name}__")
        setattr(Bits, f"__{name}__", lambda a, b, own=own: Bits(own(a, b)))

    def rotl(word, k):
        return Bits((int(word) << k % n | word >> n - k % n) & full)

    names = {"x": Bits(x), "rotl": rotl, "rotr": lambda word, k: rotl(word, -k)}
    exec(text if "=" in text else f"x = {text}", names)
    return int(names["x"])


def assert_witnessed(rule, n, boundary, method="auto"):
    """The verdict, after replaying its witnesses."""
    verdict = revca.check(rule, n, boundary, method=method)
    if verdict.reversible:
        assert verdict.collision is verdict.garden_of_eden is None
    else:
        one, other = verdict.collision
        assert one != other
        assert len(one) == len(other) == len(verdict.garden_of_eden) == n
        assert {revca.step(rule, row, 1, boundary) for row in (one, other)} == {verdict.image}
        assert revca.preimages(rule, verdict.garden_of_eden, boundary).count == 0
    return verdict.reversible


def images_of(rule, n, boundary):
    rows = np.array(list(product(range(rule.states), repeat=n)))
    return (revca.step(rule, rows, 1, boundary) @ rule.states ** np.arange(n)[::-1]).tolist()
