"""Reading rules."""

import pickle

import numpy as np
import pytest
from hypothesis import given, strategies as st
from strategies import hybrids, linear_rules, rules

import revca
from revca import InputError, Rule


@pytest.mark.parametrize(
    ("text", "number", "left"),
    [
        *(
            (text, 45, 1)
            for text in ("45", " Rule 45", "W45", "0x2D", "0b00101101", "code:45", "４５")
        ),
        *(
            (text, 45, 1)
            for text in ("table:0010_1101", "00101101", "0010 1101", "TABLE: 00101101")
        ),
        ("00000001", 1, 1),
        ("x0 + (x1+1)*x2", 210, 0),
        ("X₀ ⊕ ¬X₁ ∧ X₂", 210, 0),
        ("x_0 + x̄₁·x₂", 210, 0),
        ("x0 + x1'x2", 210, 0),
        (r"$y_i = x_i \oplus \overline{x_{i+1}} \cdot x_{i+2}$", 210, 0),
        ("f(x0, x1, x2) = x0 + (1 − x1)x2 (mod 2)", 210, 0),
        ("x0 ⊕ x1x2", 120, 0),
        ("x[-1] ^ (x[0] | x[1])", 30, 1),
        ("x_{i−1} xor (x_i ∨ x_{i+1})", 30, 1),
        ("P xor (Q or R)", 30, 1),
        ("p + q + r + qr", 30, 1),
        ("p ^ q | r", 190, 1),
        ("p | q ^ r", 246, 1),
        ("not p and q + r", 166, 1),
        ("~p * ~q", 3, 1),
        ("q", 204, 1),
        ("x2 + x3", 0x6666, 0),
        ("landscape:0*10", 61620, 1),
        ("landscape:*01", 210, 0),
        ("linear:1,0,1", 90, 1),
        ("linear: -1, 3, 1", 150, 1),
        ("totalistic:6", 126, 1),
    ],
)
def test_binary_notations(text, number, left):
    rule = Rule.parse(text)
    assert (rule.states, rule.number, rule.left) == (2, number, left)
    assert Rule.parse(**rule.as_dict()) == rule


@pytest.mark.parametrize(
    ("text", "states", "size", "left", "function"),
    [
        (
            "landscape:*01,1-*0",
            2,
            5,
            2,
            lambda a, b, c, d, e: c ^ ((d, e) == (0, 1) or (a, d) == (1, 0)),
        ),
        ("2x0 - x1**2 * x0 + 7", 3, 2, 0, lambda a, b: (2 * a - b * b * a + 7) % 3),
        ("-x0² - -x[-1]", 5, 2, 1, lambda a, b: (a - b * b) % 5),
        ("x0 - x1 - x2", 4, 3, 0, lambda a, b, c: (a - b - c) % 4),
        ("totalistic:777", 3, 3, 1, lambda *cells: 777 // 3 ** sum(cells) % 3),
        ("x0 * 200 * x0", 257, 1, 0, lambda a: 200 * a * a % 257),
        ("linear:200,255", 256, 2, 0, lambda a, b: (200 * a + 255 * b) % 256),
    ],
)
def test_notations_against_python(text, states, size, left, function):
    expected = Rule.from_function(function, states=states, size=size, left=left)
    assert np.array_equal(Rule.parse(text, states).table, expected.table)
    assert Rule.parse(text, states) == expected == Rule.parse(**expected.as_dict())


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("table:012120201", (3, 2)),
        ("022211222000011200010212111", (3, 3)),
        ("table:0123012301230123", (4, 2)),
        ("table:0000000000000012", (4, 2)),
        ("table:0123456789a", (11, 1)),
        ("1001011001101001", (2, 4)),
        ("x0 + x1 mod 5", (5, 2)),
    ],
)
def test_the_text_implies_states_and_size(text, shape):
    rule = Rule.parse(text)
    assert (rule.states, rule.size) == shape


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", {}, "empty"),
        ("00000010", {}, "table:00000010 or code:00000010"),
        ("0010", {"size": 2}, "table:0010 or code:0010"),
        ("256", {}, "smallest size that holds it is 4"),
        ("16740555", {}, "smallest size that holds it is 5"),
        ("totalistic:16", {}, "smallest size that holds it is 4"),
        ("101101", {}, "leading zeros"),
        ("table:0101101", {}, "leading zeros"),
        ("table:00101102", {}, "power of 3"),
        ("table:00101102", {"states": 2}, "value 2 at position 8"),
        ("table:00101101", {"size": 4}, "contradicts -m 4"),
        ("x0 + x1", {"size": 3}, "contradicts -m 3"),
        ("landscape:0*10", {"left": 0}, "contradicts -l 0"),
        ("landscape:0*10", {"states": 3}, "contradicts -s 3"),
        ("x0 mod 3", {"states": 4}, "contradicts -s 4"),
        ("45", {"left": 3}, "at most 2 cells on the left"),
        ("45", {"states": 1}, "at least 2"),
        ("45", {"size": 2.5}, "whole number"),
        ("1.00101E+15", {}, "spreadsheet"),
        ("1,00101E+15", {}, "spreadsheet"),
        ("-3", {}, "whole number from 0"),
        ("90 150", {}, "put commas"),
        ("90,,150", {}, "cell 2 of the hybrid"),
        ("90,300", {}, "cell 2 of the hybrid: 300 is too large"),
        ("x0 ^ x1", {"states": 3}, r"\*\*"),
        ("x0 & x1", {"states": 3}, "needs two states"),
        ("(x0 + x1", {}, "ends too soon"),
        ("x0 + y1", {}, "cells are written x0"),
        ("xi + xi+1", {}, "ambiguous"),
        ("1 + 1", {}, "names no cell"),
        ("__import__('os').getcwd()", {}, "cannot read"),
        ("landscape:010", {}, r"one \*"),
        ("linear:1,a", {}, "whole numbers"),
        ("tabel:0101", {}, "not a notation"),
    ],
)
def test_refusals_name_the_cause(text, flags, message):
    with pytest.raises(InputError, match=message):
        Rule.parse(text, **flags)


@given(
    st.text("x0123_[]{}()+-*^|&~,:<>= pqri·¬₁²\\\n'Rrulecod.", max_size=14) | st.text(max_size=6)
)
def test_any_text_is_read_or_refused(text):
    try:
        rule = Rule.parse(text)
    except revca.RevcaError as error:
        assert str(error).isprintable()
    else:
        assert Rule.parse(**rule.as_dict()) == rule


@given(rules() | hybrids() | linear_rules())
def test_text_and_pickles_round_trip(rule):
    for copy in (Rule.parse(**rule.as_dict()), pickle.loads(pickle.dumps(rule))):
        assert copy == rule
        assert hash(copy) == hash(rule)


@pytest.mark.parametrize(("states", "size"), [(2, 15), (3, 11)])
def test_numbers_of_over_4300_digits(states, size):
    import flint

    rule = Rule.from_table(np.random.default_rng(0).integers(states, size=states**size))
    text = str(flint.fmpz(rule.number))
    assert len(text) > 4300
    wrapped = "\\\n".join(text[start : start + 70] for start in range(0, len(text), 70))
    assert Rule.parse(text, states, size) == Rule.parse(wrapped, states, size) == rule
    with pytest.raises(InputError, match=f"holds it is {size}"):
        Rule.parse(text, states)


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("~x0 xor ~x19 xor x28", 2),
        ("(x0 | x40) + x0*x40 + x3*x3 + 0*x1*x2", 2),
        ("(" + "+".join(f"x{i}" for i in range(41)) + ")**2", 2),
        ("(" + "+".join(f"x{i}" for i in range(20)) + ")**3", 3),
        ("x0 + 2*x40*x40 + x7", 4),
        ("landscape:*" + "-" * 40 + "1", 2),
    ],
)
def test_linear_rules_are_recognised_in_any_spelling(text, states):
    assert revca.properties(Rule.parse(text, states)).linear


def test_linearity_that_a_limit_hid_shows_once_it_is_raised():
    rule = Rule.parse("2*x0*x0 + " + "+".join(f"x{i}" for i in range(1, 9)), states=4)
    with revca.limits(max_table=100), pytest.raises(InputError, match="needs one linear"):
        revca.sequence(rule, method="linear")
    assert revca.properties(rule).linear


def test_a_wide_rule_that_is_not_linear_is_not_taken_for_it():
    rule = Rule.parse("x0 + x1 + " + "*".join(f"x{i}" for i in range(2, 41)))
    assert not revca.properties(rule).affine
    assert revca.is_reversible(rule, 3) == revca.is_reversible("x0 + x1 + x0*x1*x2", 3)


def test_hybrids_widen_their_rules_to_one_neighbourhood():
    rule = Rule.parse("<x[-1] + x1, x0*x2, 150>")
    assert (rule.size, rule.left) == (4, 1)
    assert revca.step(rule, "110101", boundary="null") == "110001"
    assert Rule.parse(**rule.as_dict()) == rule
    assert Rule.parse("<90, 150>") == Rule.hybrid(np.array([90, 150])) != Rule.parse("150,90")


@pytest.mark.parametrize("states", [8, 9, 10, 11, 12, 37])
def test_numbers_as_long_as_their_tables_read_back(states):
    for table in np.random.default_rng(0).integers(states, size=(300, states)):
        rule = Rule.from_table(table, states)
        assert Rule.parse(**rule.as_dict()) == rule


def test_a_rule_does_not_change():
    table = np.array([0, 1, 1, 0])
    rule = Rule.from_table(table)
    table[0] = 1
    assert rule == Rule.from_table([[False, True], [True, False]])
    with pytest.raises(ValueError, match="read-only"):
        rule.table[0] = 1
    with pytest.raises(AttributeError):
        rule.left = 1


@pytest.mark.parametrize(
    "table", [[], [0, 1, 0], [0, -1], [0.5, 1], [[0, 1], [0]], "0110", [None, 1]]
)
def test_bad_tables(table):
    with pytest.raises(InputError):
        Rule.from_table(table)
