from itertools import product

import pytest
from hypothesis import given, settings, strategies as st
from strategies import SEEDS

import revca
from revca import InputError, Rule


@settings(max_examples=60)
@given(SEEDS, st.sampled_from([2, 2, 3, 4]), st.integers(1, 5))
def test_registers_agree_with_their_definition(rng, states, n):
    cells = [f"x{i}" for i in rng.integers(n, size=4)]
    formula = rng.choice(["x0 + {} + {}*{}", "{}*{} + {} + 1", "x0 + {} + {}"]).format(*cells)
    rule, rows = Rule.parse(f"feedback:{formula}", states), list(product(range(states), repeat=n))
    names = [f"x{i}" for i in range(n)]
    images = [
        [*row[1:], eval(formula, dict(zip(names, row, strict=True))) % states] for row in rows
    ]
    assert revca.step(rule, rows).tolist() == images
    is_bijection = len(set(map(tuple, images))) == len(rows)
    verdict = revca.check(rule, n)
    assert verdict.reversible == is_bijection
    assert is_bijection or list(map(int, verdict.garden_of_eden)) not in images
    assert verdict.nullity is None or states**verdict.nullity == images.count(images[0])
    assert revca.check(rule, n, method="sat").reversible == is_bijection
    assert revca.preimages(rule, images[0]).count == images.count(images[0])
    if is_bijection:
        assert revca.step(revca.inverse(rule, n).rule, images).tolist() == list(map(list, rows))


def test_a_maximal_register():
    # From Dubrova's list of maximal non-linear feedback shift registers.
    assert revca.cycles("feedback:x0 + x1 + x2 + x1*x2", 4).cycles == {1: 1, 15: 1}
    assert revca.cycles("feedback:s_t + s_{t+1}", 127).maximal


def test_a_register_of_any_length_is_decided():
    assert revca.check("feedback:x0 + x1 + x1*x2", 10**18).reversible
    assert not revca.check("feedback:x0*x1 + x2", 10**18).reversible
    assert revca.check("feedback:x1 + x3", 10**18).nullity == 1


def test_a_long_register_is_undone():
    rule, seed = "feedback:x0 + x26 + x56 + x3*x67 + x11*x13*x91", "0x" + "5a3c" * 8
    later = revca.step(rule, seed, 500)
    assert revca.step(rule, later, -500) == seed
    assert revca.step(revca.inverse(rule, 128).rule, later, 500) == seed


@pytest.mark.parametrize(
    ("text", "n", "message"),
    [
        ("feedback:x0 + x4", 4, "-n 5 or more"),
        ("feedback:x0 + x1", None, "-n"),
        ("feedback:x[-1] + x0", 4, "count up from x0"),
        ("feedback:p + q", 4, "count up from x0"),
        ("feedback:s_{t+5} = s_t + s_{t+2}", 4, "just the formula"),
        ("feedback:", 4, "one formula"),
        ("feedback:1", 4, "names no cell"),
    ],
)
def test_bad_registers(text, n, message):
    with pytest.raises(InputError, match=message):
        revca.check(text, n)
