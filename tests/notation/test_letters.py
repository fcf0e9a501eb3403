"""Letters with values, and sums and products over a letter."""

import pytest

import revca
from revca import Rule


@pytest.mark.parametrize(
    ("text", "values", "meant"),
    [
        ("x_0 + (x_1+1)x_k", {"k": 2}, "x0 + (x1+1)*x2"),
        ("x_0 + x_1 x_{m-1}", {"m": 5}, "x0 + x1*x4"),
        ("x_0 + x_kx_j", {"k": -1, "j": 2}, "x0 + x[-1]*x2"),
        ("x[i] ^ x[i+k] & x[i+2*k]", {"k": 3}, "x0 + x3*x6"),
        ("x_i + x_{i+2k} x_{i-(k+1)/2} x_{i+2^{k}}", {"k": 3}, "x0 + x6*x[-2]*x8"),
        (
            "ax_{i-1} + bx_i + c x_{i+1} mod p",
            {"a": 2, "b": 0, "c": -1, "p": 5},
            "2*x[-1] + 4*x1 mod 5",
        ),
        ("a*x0 + x1 a + a mod 7", {"a": 3}, "3*x0 + 3*x1 + 3 mod 7"),
        (
            r"\alpha x_0 + a_1 x_1 + a_{2}x_2 \pmod{5}",
            {"alpha": 2, "a_1": 3, "a_2": 4},
            "2*x0+3*x1+4*x2 mod 5",
        ),
        ("x_0^k + x_1^{k+1} + x2**k (mod p)", {"k": 1, "p": 5}, "x0 + x1*x1 + x2 mod 5"),
        ("x_0^k + x_1", {"k": 1}, "x0 + x1"),
        ("x0 or a and x1", {"a": 1}, "x0 | x1"),
        ("linear:1,a,b", {"a": 0, "b": -1}, "90"),
        ("k", {"k": 45}, "45"),
        ("x ^ rotl(x, r) ^ (x >> s)", {"r": 3, "s": 2}, "x ^ rotl(x,3) ^ (x >> 2)"),
        (r"x_i + x_{i+k} \prod_{j=1}^{k-1} (x_{i+j} + 1)", {"k": 3}, "x0 + x3*(x1+1)*(x2+1)"),
        (r"x_i + x_{i+k} \prod_{j=1}^{k-1} (x_{i+j} + 1)", {"k": 1}, "x0 + x1"),
        (r"\sum_{j=-1}^{1} x_{i+j}", {}, "150"),
        (r"\sum\limits^{i+1}_{j=i-1} x_j", {}, "150"),
        (r"\bigoplus_{0 \le j < 3} x_j x_{j+1} + x_0", {}, "x0*x1 + x1*x2 + x2*x3 + x0"),
        (r"\sum_{j=1}^{3} j x_j^2 + 1 \mod 5", {}, "x1**2 + 2*x2**2 + 3*x3**2 + 1 mod 5"),
        (r"\prod_{j=1}^{2} (x_j + 1)^2 x_0 \mod 5", {}, "(x1+1)**2 * (x2+1)**2 * x0 mod 5"),
        (r"x_0 + \sum_{j=1}^{2} \prod_{l=1}^{j} x_l", {}, "x0 + x1 + x1*x2"),
        (r"x_0 + \sum_{j=1}^{0} a x_j", {"a": 1}, "x0"),
        (r"\sum_{j=0}^{1} a_j x_j mod 5", {"a_0": 2, "a_1": 3}, "2*x0 + 3*x1 mod 5"),
        ("∑_{j=0}^{2} x_j ≥ 2", {}, "x0*x1 + x1*x2 + x0*x2"),
    ],
)
def test_written_out(text, values, meant):
    rule = Rule.parse(text, set=values)
    assert rule == Rule.parse(meant)
    assert Rule.parse(**rule.as_dict()) == rule


@pytest.mark.parametrize(
    ("text", "letter"),
    [
        ("x_0 + x_1 x_{m-1}", "m"),
        ("x_1 + (x_2+1)x_k", "k"),
        ("y_i = x_i + x_{i+k}", "k"),
        ("x[i] ^ x[i+2*k]", "k"),
        ("x_i + x_k", "k"),
        ("a*x0 + x1", "a"),
        ("ax_0 + x_1", "a"),
        (r"\sum_{j=1}^{n} x_j", "n"),
    ],
)
def test_a_letter_with_no_value_is_named(text, letter):
    with pytest.raises(revca.InputError, match=f"--set {letter}=VALUE"):
        Rule.parse(text)


def test_on_a_grid():
    with_letter = Rule.parse("x[0,0] + a*x[k,-k]", 3, rows=3, set={"a": 2, "k": 1})
    assert with_letter == Rule.parse("x[0,0] + 2*x[1,-1]", 3, rows=3)
    with pytest.raises(revca.InputError, match="--set a=VALUE"):
        Rule.parse("x[0,0] + a*x[1,1]", rows=3)


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        (["--set", "k=2", "--set", "j=1"], 2, "no such letter"),
        (["--set", "k=2", "--set", "k=3"], 2, "each name once"),
        (["--set", "k"], 2, "as in k=3"),
        (["--set", "k=two"], 2, "whole number"),
        (["--set", "2k=1"], 2, "takes a name"),
        (["--set", "k=10**9"], 3, "--max-formula"),
    ],
)
def test_bad_values(run, flags, status, cause):
    outcome = run("sequence", r"\sum_{l=0}^{k} x_l", *flags)
    assert outcome.status == status
    assert cause in outcome.err


def test_the_answer_shows_the_values_and_the_arithmetic(run):
    lines = run("sequence", "x0 + a*x1", "-s", 4, "--set", "a=2").out.splitlines()
    assert lines[0].startswith("Rule x0 + 2*x1, read as a formula: 4 states (mod 4), size 2")
    assert "  Here a = 2." in lines
