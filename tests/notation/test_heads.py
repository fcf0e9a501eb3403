"""Heads, assigned cells and fixed cells, and the codes of other programs."""

import numpy as np
import pytest

import revca
from revca import Rule


@pytest.mark.parametrize(
    ("text", "keys", "meant"),
    [
        ("f(x_1,x_2,x_3) = x_1 + x_2 + x_3", {}, "150"),
        ("f(x1,x2,x3) = x1 + (x2+1)*x3", {"left": 0}, "x0 + (x1+1)*x2"),
        ("f(x1,x2,x3,x4) = x4", {}, "0*x[-1] + x2"),
        ("out = f(x1,x2,x3) = x1 + x3", {}, "90"),
        ("def f(x1, x2, x3): return x1 ^ x3", {}, "90"),
        ("f(x0,x1,x2) = x0 + (x1+1)*x2", {}, "x0 + (x1+1)*x2"),
        (r"f(x_1, \ldots, x_5) = x_1 + x_4", {}, "x[-2] + x1 + 0*x2"),
        ("f(x0,x2) = x0 + x2", {}, "x0 + x2"),
        ("y_i = f(x_{i-1},x_i,x_{i+1}) = x_{i+1}", {}, "170"),
        ("g(a, b, c) = a + (b+1)*c", {}, "x[-1] + (x0+1)*x1"),
        ("g(a,b,c) = a + bc + b^2", {"states": 3}, "x[-1] + x0*x1 + x0*x0 mod 3"),
        ("f(l, c, r) = l xor (c or r)", {}, "30"),
        ("f(r, q, p) = r xor (q or p)", {}, "30"),
        ("f[p_, q_, r_] := Xor[p, Or[q, r]]", {}, "30"),
        ("f(x, y, z) = z", {}, "170"),
        ("x_2^{t+1} = x_1^t + x_2^t + x_3^t", {}, "150"),
        ("x_2' = x_1 + x_3", {}, "90"),
        ("a_{i+1}(t+1) = a_i(t) + a_{i+2}(t)", {}, "90"),
        ("x_0^2 + x_1 mod 3", {}, "x0*x0 + x1 mod 3"),
        ("landscape:0★10", {}, "landscape:0*10"),
        (r"landscape:0\star 10", {}, "landscape:0*10"),
        (r"\langle 90, 150 \rangle", {}, "90,150"),
        ("CellularAutomaton[{75, 2, 1}, RandomInteger[1, 41], 20]", {}, "75"),
        ("ArrayPlot[CellularAutomaton[30, {{1}, 0}, 50]]", {}, "30"),
        ("CellularAutomaton[{777, {3, 1}}]", {}, "{777, {3, 1}}"),
        ("R1,W96", {}, "150"),
        ("R2,W0000FFFF", {}, "x[-2] + 1 + 0*x2"),
    ],
)
def test_readings(text, keys, meant):
    rule = Rule.parse(text, **keys)
    assert rule == Rule.parse(meant)
    assert Rule.parse(**rule.as_dict()) == rule


@pytest.mark.parametrize(
    ("text", "meant", "warning"),
    [
        ("y_1 = x_0 + x_2", "x0 + x2", "only a name"),
        ("f(x2,x1,x0) = x2 + x0", "x[-2] + x0", "from the left"),
        ("x_i + x_{-1}", "x0 + x[-1]", "as offsets"),
    ],
)
def test_doubtful_readings_warn(text, meant, warning):
    with pytest.warns(UserWarning, match=warning):
        assert Rule.parse(text) == Rule.parse(meant)


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("f(x1,x2) = x1 + x3", {}, "does not list"),
        ("f(x1,x2,x3) = x1", {"size": 4}, "contradicts -m"),
        ("CellularAutomaton[30, {1}, 5]", {"size": 5}, "contradicts -m"),
        ("CellularAutomaton[30, CellularAutomaton[45, {1}]]", {}, "one whole call"),
        ("R1,W196", {}, "too large"),
    ],
)
def test_refusals(text, keys, cause):
    with pytest.raises(revca.InputError, match=cause):
        Rule.parse(text, **keys)


@pytest.mark.parametrize(("boundary", "mode"), [("periodic", "wrap"), ("null", "constant")])
@pytest.mark.parametrize(
    "text", ["y_i = x_{i+1} + (x_0 - x_1)^{2}", "y[j] = a[j+1] + (a[0] - a[1])**2"]
)
def test_a_bare_number_beside_an_index_is_a_fixed_cell(text, boundary, mode):
    rule, rows = Rule.parse(text, 3), np.random.default_rng(0).integers(3, size=(30, 5))
    expected = np.pad(rows, ((0, 0), (0, 1)), mode)[:, 1:] + (rows[:, :1] - rows[:, 1:2]) ** 2
    assert np.array_equal(revca.step(rule, rows, boundary=boundary), expected % 3)
    assert Rule.parse(**rule.as_dict()) == rule


def test_fixed_cells_need_n(run):
    text = "y_i = x_i + (x_0 - x_1)^{2} mod 3"
    assert revca.is_reversible(text, 3)
    assert revca.step(revca.inverse(text, 3).rule, revca.step(text, "012")) == "012"
    assert "-n" in run("sequence", text).err
    assert "give -n 2 or more" in run("check", text, "-n", 1).err
