"""Rules over finite fields, against enumeration with FLINT's elements."""

import subprocess
import sys
from functools import cache
from itertools import product

import numpy as np
import pytest
from flint import fmpz_mod_poly_ctx, fq_default_ctx
from hypothesis import given, settings, strategies as st

import revca
from revca import InputError, Rule
from revca._cli.main import main

FIELDS = {4: (2, (1, 1, 1)), 8: (2, (1, 0, 1, 1)), 9: (3, (1, 0, 1))}
BOUNDARIES = ["periodic", "null", "fixed:2,3", "reflective", "mirror"]
ADDITIVE = [
    "{a}*p + {b}*q - {c}*r",
    "{a}*p - (q + {b}*r) + {c}",
    "{a}*q + {b}",
    "{a}*q + r**{prime}",
]
OTHERS = ["q + ({a} - r)*p", "{a}*p + {b}*q**5 - r", "-q**2*q + {c}"]
cases = st.tuples(
    st.sampled_from(sorted(FIELDS)),
    st.sampled_from(ADDITIVE + OTHERS),
    st.tuples(*[st.integers(0, 8)] * 3),
    st.sampled_from(BOUNDARIES),
)


@cache
def elements(states):
    prime, modulus = FIELDS[states]
    field = fq_default_ctx(modulus=fmpz_mod_poly_ctx(prime)(list(modulus)))
    return [field([x // prime**i % prime for i in range(3)]) for x in range(states)]


def rule_and_table(states, form, constants):
    (prime, modulus), each = FIELDS[states], elements(states)
    values = {name: x % states for name, x in zip("abc", constants, strict=True)}
    code = compile(form.format(a="a", b="b", c="c", prime=prime), "rule", "eval")
    named = {name: each[x] for name, x in values.items()}
    table = [
        each.index(eval(code, named | {"p": p, "q": q, "r": r}))
        for p, q, r in product(each, repeat=3)
    ]
    text = form.format(**values, prime=prime) + " + 0*p + 0*r"
    number = sum(c * prime**i for i, c in enumerate(modulus))
    return Rule.parse(text, states, field=True, modulus=number), table


def all_rows(states, n):
    return np.array(list(product(range(states), repeat=n)))


@settings(max_examples=30, derandomize=True, deadline=None)
@given(cases, st.integers(1, 3))
def test_answers_are_those_of_enumeration(case, n):
    states, form, constants, boundary = case
    rule, table = rule_and_table(states, form, constants)
    assert rule.table.tolist() == table
    assert Rule.parse(**rule.as_dict()) == rule
    plain, rows = Rule.from_table(table, states), all_rows(states, n)
    images = revca.step(plain, rows, 1, boundary)
    is_bijection = len(np.unique(images, axis=0)) == len(rows)
    verdict = revca.check(rule, n, boundary)
    assert verdict.reversible == is_bijection
    if states == 4:
        assert revca.check(rule, n, boundary, method="sat").reversible == is_bijection
    if form in ADDITIVE:
        terms = revca.terms(plain, 4, boundary, method="enumerate")
        assert revca.sequence(rule, boundary).terms(4) == terms
    assert revca.cycles(rule, n, boundary) == revca.cycles(plain, n, boundary)
    assert (
        revca.step(rule, rows[-1], 999, boundary) == revca.step(plain, rows[-1], 999, boundary)
    ).all()
    count = (images == images[-1]).all(axis=1).sum()
    assert revca.preimages(rule, images[-1], boundary).count == count
    if is_bijection:
        undo = Rule.parse(**revca.inverse(rule, n, boundary).rule.as_dict())
        assert "field" in undo.as_dict()
        assert (revca.step(undo, images) == rows).all()
    else:
        assert revca.preimages(plain, verdict.garden_of_eden, boundary).count == 0


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.lists(st.integers(0, 3), min_size=2, max_size=3), st.sampled_from(BOUNDARIES))
def test_a_linear_rule_s_sequence_is_that_of_its_table(weights, boundary):
    rule = Rule.parse("linear:" + ",".join(map(str, weights)), field="GF(4)")
    assert revca.sequence(rule, boundary) == revca.sequence(
        Rule.from_table(rule.table, 4), boundary
    )


@pytest.mark.parametrize(
    ("text", "states", "boundary", "terms"),
    [
        ("linear:1,2,1", 4, "null", "11101111011110111101"),
        ("linear:1,247,45", 256, "periodic", "11110111101111011110"),
        ("x0 + (x1+1)*x2", 4, "periodic", "10000000000000000000"),
        ("x[-1] + 3*x0**2 + x1", 8, "null", "10100110010110110100"),
    ],
)
def test_known_sequences(text, states, boundary, terms):
    assert revca.sequence(Rule.parse(text, states, field=True), boundary).terms(20) == terms


def test_a_large_field_needs_no_table():
    rule = Rule.parse("linear:7,1,45,3", 256, field=True)
    with revca.limits(max_table=1000):
        found, n = revca.sequence(rule, "null"), 10**50
        assert revca.is_reversible(rule, n, "null") == (found.terms(n % found.period)[-1] == "1")
        assert revca.properties(rule).linear
        row = revca.step(rule, [5, 200, 17, 0], 1, "fixed:9,250")
        assert revca.step(rule, row, -1, "fixed:9,250").tolist() == [5, 200, 17, 0]


def test_products_in_a_field_too_large_to_list():
    field, rule = fq_default_ctx(3, 7), Rule.parse("x0*x1 - x0", 3**7, field=True)
    a, b = (field([x // 3**i % 3 for i in range(7)]) for x in (2000, 1234))
    expected = sum(int(c) * 3**i for i, c in enumerate((a * b - a).to_list()))
    assert revca.step(rule, [2000, 1234])[0] == expected


@pytest.mark.parametrize(
    ("text", "linear", "affine"),
    [
        ("2*x0 + x1", True, True),
        ("x0**4 + x0*x1 + x1*x0", True, True),
        ("x0 + 3", False, True),
        ("x0**2", False, False),
        ("lowest-first:0321", False, False),  # -x0 mod 4
        ("lowest-first:0231", True, True),
    ],
)
def test_linear_means_over_the_field(text, linear, affine):
    found = revca.properties(Rule.parse(text, 4, field=True))
    assert (found.linear, found.affine) == (linear, affine)


def test_an_inverse_has_no_formula_mod_s():
    found = revca.inverse(Rule.parse("lowest-first:1,2,3,0", 4, field=True))
    assert (found.formula, found.degree, found.rule.table.tolist()) == (None, None, [3, 0, 1, 2])


@pytest.mark.parametrize("text", ["linear:1,2,1", "x0 + (x1+1)*x2"])
def test_a_proof_is_about_the_field(text, tmp_path):
    rule, path = Rule.parse(text, 4, field=True), tmp_path / "proof.py"
    assert str(rule.table.tolist()) in revca.prove(rule, "null", output=path)
    subprocess.run([sys.executable, path], check=True, capture_output=True)


@pytest.mark.parametrize("modulus", ["x^3+x^2+1", "1 + α**2 - α^{3}", "0b1101", "13", 13])
def test_spellings_of_a_modulus(modulus):
    keys = Rule.parse("x0", 8, field=True, modulus=modulus).as_dict()
    assert (keys["field"], keys["modulus"]) == ("GF(8)", "x^3 + x^2 + 1")


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("x0", {"states": 6}, "no field has 6"),
        ("x0", {"modulus": "x^2+1"}, "reducible"),
        ("x0", {"modulus": "x^3+x+1"}, "highest term"),
        ("x0", {"modulus": "x^2+y+1"}, "takes a polynomial"),
        ("x0", {"modulus": "x^2+x+"}, "takes a polynomial"),
        ("x0", {"modulus": 7, "field": False}, "add --field"),
        ("x0", {"modulus": 7, "states": 5}, "no modulus"),
        ("x0", {"field": "GF(8)"}, "contradicts"),
        ("0x2*x0*2", {}, "could be hex"),
        ("4*x0", {}, "no element"),
        ("linear:1,-5", {}, "no element"),
        ("(x0 + x1) % 4", {}, "whole numbers"),
        ("y0 = x0 + x1 mod 4; y1 = x1", {}, "whole numbers"),
        ("max(x0, x1)", {}, "whole numbers"),
        ("totalistic:99", {}, "cannot be read over"),
        ("99R", {}, "cannot be read over"),
        ("feedback:x0 + x1", {}, "cannot be read over"),
        ("x_i + x_0", {}, "cannot be read over"),
        ("x[0,0] + x[0,1]", {"rows": 2}, "cannot be read over"),
        ("int f(int p, int q, int r) { return (p + q) % 4; }", {}, "cannot be read over"),
    ],
)
def test_refusals(text, keys, message):
    with pytest.raises(InputError, match=message):
        Rule.parse(text, **{"states": 4, "field": True} | keys)


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_a_batch_s_output_keeps_its_field(name, tmp_path):
    (source := tmp_path / "rules.txt").write_text("linear:1,2,1\n")
    flags = ["-s", "8", "-b", "null", "--field", "--modulus", "13"]
    with pytest.raises(SystemExit, match="0"):
        main(["batch", str(source), *flags, "-o", str(tmp_path / name)])
    (row,) = revca.batch(tmp_path / name)
    assert row.as_dict()["rule"]["modulus"] == "x^3 + x^2 + 1"
    assert (
        row.sequence
        == next(revca.batch(source, 8, boundary="null", field=True, modulus=13)).sequence
    )


def test_fields_meet_compositions_counts_and_properties():
    def over_4(text):
        return revca.Rule.parse(text, 4, field=True)

    one, other = over_4("x0 + 2*x1 + 2*x2"), over_4("3*x0*x0 + 1")
    both = over_4(f"{one.text} after {other.text}")
    assert revca.step(both, "0123312") == revca.step(one, revca.step(other, "0123312"))
    assert revca.Rule.parse(**both.as_dict()) == both
    assert revca.step(revca.inverse(both, 7).rule, revca.step(both, "0123312")) == "0123312"
    with revca.limits(max_vertices=1):
        by_nullity = revca.count(one, terms=15).gardens
    assert any(by_nullity)
    assert by_nullity == revca.count(one, terms=15).gardens
    found = revca.properties(over_4("x0 + 2 + x3 + x3"))
    assert (found.involution, found.number_conserving, found.span) == (True, False, (0, 0))
    assert not revca.properties(over_4("3*x0")).involution
    assert revca.properties(over_4("x0*x0")).involution
