"""Counts, thresholds and conditionals, against Python's own integers."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, strategies as st

import revca
from revca import Rule
from revca._core.one_n.images import all_images
from revca._notation.spelling import formula_text
from revca._rule.rule import reading_of

CELLS = st.sampled_from(["x0", "x1", "x2"])
SIGNS = st.sampled_from(["<", "<=", ">", ">=", "==", "!="])


def grown(parts):
    counts = st.lists(parts, min_size=1, max_size=3).map(lambda each: f"sum([{', '.join(each)}])")
    tests = st.builds("({} {} {})".format, counts, SIGNS, counts)
    return st.one_of(
        counts,
        tests,
        st.builds("({} {} {})".format, parts, st.sampled_from("+-*"), parts),
        st.builds("({} + {} {} {})".format, parts, parts, st.sampled_from(["<", ">="]), parts),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), counts, counts),
        st.builds("({} if {} else {})".format, parts, counts, parts),
        st.builds("({} {} {})".format, tests, st.sampled_from(["and", "or", "^", "&"]), tests),
        st.builds("(not {})".format, tests),
        st.builds("sum([{} % {}])".format, counts, st.integers(1, 4)),
    )


FORMULAS = st.recursive(CELLS | st.sampled_from("0123"), grown, max_leaves=6)


def by_python(text, states):
    rows = product(range(states), repeat=3)
    return [eval(text, {"x0": a, "x1": b, "x2": c}) % states for a, b, c in rows]


@given(FORMULAS, st.integers(2, 4))
def test_a_formula_means_what_python_makes_of_it(text, states):
    text = f"sum([{text}]) + 0*x0*x1*x2"
    rule = Rule.parse(text, states)
    assert rule.table.tolist() == by_python(text, states)
    assert Rule.parse(formula_text(reading_of(rule).local, 0), states) == rule


@given(FORMULAS, st.integers(2, 3))
def test_its_gates_agree_with_its_table(text, states):
    rule = Rule.parse(f"sum([{text}]) + 0*x0*x1*x2", states)
    stage = reading_of(rule).stage.at(4)
    table = reading_of(Rule.from_table(rule.table, states, left=0)).stage.at(4)
    assert np.array_equal(all_images(stage), all_images(table))
    assert revca.is_reversible(rule, 4, method="sat") == revca.is_reversible(rule, 4)


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("x0 + x1 + x2 >= 2", 2),
        ("x0 + x1 + x2 == 2", 2),
        ("2 != x0 + x1 + x2", 2),
        ("x0 - x1 + 0*x2 == -1", 2),
        ("x0 + (x1 + x2 > 0)", 2),
        ("x0 or x1 + x2 >= 2 and not x0 > x1", 2),
        ("x0 + x1 + x2 == 4", 3),
        ("max(x0, x1, x2) - min(x0, x2)", 3),
        ("x1 if x0 == 2 else x2 + 1 if x1 else 0", 3),
        ("(x0 == 1) & (x1 != x2)", 4),
    ],
)
def test_plain_sums_where_they_are_counts(text, states):
    assert Rule.parse(text, states).table.tolist() == by_python(text, states)


@pytest.mark.parametrize(
    ("text", "states", "cause"),
    [
        ("x0 + x1 + x2 == 1", 2, "ambiguous"),
        ("x0 + x1 == 1", 3, "ambiguous whether a sum"),
        ("min(x0 + x1, 1)", 2, "ambiguous whether a sum"),
        ("x2 if x0 + x1 else 0", 2, "ambiguous whether a sum"),
        ("x0 ^ x1 + x2 >= 2", 2, "Put each comparison in brackets"),
        ("x0 & x1 >= x2", 2, "In Python it is"),
        ("1 <= x0 + x1 + x2 <= 2", 2, "comparisons in a row"),
        ("x0 <= x1 ^ x2", 2, "hardware language"),
        ("x0 if x1", 2, "close this with else"),
        ("sum(x0, 9)**30 > 1", 2, "too large to count"),
    ],
)
def test_what_could_be_read_otherwise_is_refused(text, states, cause):
    with pytest.raises(revca.InputError, match=cause):
        Rule.parse(text, states)


def test_a_wide_threshold_needs_no_table():
    rule = Rule.parse(r"x_0 + (\sum_{j=1}^{40} x_j \ge 40)")
    assert revca.sequence(rule) == revca.sequence("landscape:*" + "1" * 40)


def test_rows_and_words_may_still_be_called_sum_and_max():
    assert Rule.parse("sum[i-1] ^ sum[i+1]") == Rule.parse(90)
    assert revca.step("max ^= max << 1", 1, n=4) == 3


@pytest.mark.parametrize(
    ("text", "born", "kept"),
    [
        ("B3/S23", [3], [2, 3]),
        ("s23/b36", [3, 6], [2, 3]),
        ("23/3", [3], [2, 3]),
        ("B02/S", [0, 2], []),
    ],
)
def test_life_like_rules(text, born, kept):
    grids = np.random.default_rng(0).integers(2, size=(20, 4, 5))
    around = sum(np.roll(grids, shift, (1, 2)) for shift in product((-1, 0, 1), repeat=2)) - grids
    expected = np.where(grids, np.isin(around, kept), np.isin(around, born))
    rule = Rule.parse(text, rows=4)
    assert np.array_equal(revca.step(rule, grids), expected)
    assert Rule.parse(**rule.as_dict()) == rule


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        ("B3/S23", {}, "--rows"),
        ("B2a/S12", {"rows": 3}, "more than births"),
        ("B3/S23V", {"rows": 3}, "more than births"),
        ("B3/S23", {"rows": 3, "states": 3}, "two states"),
    ],
)
def test_other_dialects_of_life_are_refused(text, keys, cause):
    with pytest.raises(revca.InputError, match=cause):
        Rule.parse(text, **keys)
