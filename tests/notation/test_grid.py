import random
import warnings
from contextlib import suppress

import pytest

import revca
from revca import InputError, Rule


@pytest.mark.parametrize(
    "text",
    [
        "x[i][j] + x[i-1][j] * x[i][j+2]",
        "x[0][0] ^ (x[-1][0] & x[0][2])",
        "x_{i,j} ⊕ x_{i-1,j} x_{i,j+2}",
        "x(i,j) + x(i-1,j)*x(i,j+2)",
        "x(r,c) + x(r-1,c)*x(r,c+2)",
        "next[r][c] = board[r][c] ^ board[r-1][c] & board[r][c+2];",
        "a[y][x] ^= a[(y+h-1)%h][x] & a[y][(x+2)%w];",
        r"x_{i,j}^{t+1} = x_{i,j}^t + x_{i-1,j}^t \cdot x_{i,j+2}^t \pmod 2",
        "x[t+1][i][j] = x[t][i][j] + x[t][i-1][j]*x[t][i][j+2]",
        "x_{i,j}(t) + x_{i-1,j}(t)*x_{i,j+2}(t)",
    ],
)
def test_spellings_of_one_grid_rule(text):
    assert Rule.parse(text, rows=4).text == "x[0,0] + x[-1,0]*x[0,2]"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x0 + x1", "a row and then a column"),
        ("x[0,0] + x[1]", "a row and then a column"),
        ("x[0,0,1]", "a row and then a column"),
        ("45", "names no cell"),
        ("", "empty"),
        ("x[i][j] + x[j][i]", "letter differs"),
        ("x[i][j] + x[0][1]", "letter differs"),
        ("x[i][i+1]", "a letter of their own"),
        ("x[t][i] + x[t][i+1]", "other than t"),
        ("x[0,0] + y[0,1]", "name differs"),
        ("x_{i,j}^t + x_{i,j}^{t-1}", "time differs"),
        ("y[i+1][j] = x[i][j]", "offsets count"),
        ("y[j][i] = x[i][j]", "offsets count"),
        ("x[1,0] ^= x[0,0]", "offsets count"),
        ("x[0,0] & x[0,1] == x[1,0]", r"In a paper it is 'x\[0,0\]\*"),
        ("y[0,0] = x[0,0]; y[0,1] = x[0,1]; y[1,0] = x[1,0]", "do not fill 2 rows"),
        ("y[0,0] = x[0,1]; y[1,0] = x[1,0]", "its own row and column"),
    ],
)
def test_what_is_no_grid_rule_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Rule.parse(text, rows=2)


@pytest.mark.parametrize(
    "text",
    [
        "x[0,0] + x[0,1] + x[1,0]",
        "x_{0,0} + x_{0,1} + x_{1,0}",
        "x(0,0) + x(1,1)",
        "x[i][j] + x[i-1][j] + x[i][j+1]",
        "x[0][0] + x[0][1] + x[1][0]",
        "y0 = x[0,0] + x[1,1]; y1 = x[1,0]",
    ],
)
def test_two_indices_that_change_need_rows(text):
    with pytest.raises(InputError, match="--rows"):
        Rule.parse(text)


@pytest.mark.parametrize(
    "text", ["x[0,0] + x[0,1]", "x[0,7] + x[1,7]", "x[i][j] + x[i+1][j]", "x[t][i] + x[t][i+1]"]
)
def test_an_index_that_never_changes_is_the_time(text):
    assert Rule.parse(text) == Rule.parse("x0 + x1")


def test_equations_keep_to_one_order_of_indices():
    with pytest.raises(InputError, match="differs"):
        Rule.parse("y0 = x[0,0] + x[0,1]; y1 = x[1,0]")


def test_equations_on_a_grid():
    rule = Rule.parse("y[0,0]=x[1,1]; y[0,1]=x[0,0]; y[1,0]=x[1,0]+x[0,0]; y[1,1]=x[0,1]", rows=2)
    assert revca.step(rule, "10/00") == "01/10"
    assert Rule.parse(**rule.as_dict()) == rule


def test_the_height_and_the_rows_boundary_are_part_of_the_rule():
    rules = [
        Rule.parse("x[0,0] + x[1,0]", rows=rows, row_boundary=edges)
        for rows, edges in [(2, None), (3, None), (3, "null")]
    ]
    assert len(set(rules)) == 3
    assert [eval(repr(rule)) for rule in rules] == rules


def test_damaged_text_is_read_or_refused():
    rng, read = random.Random(0), 0
    texts = [
        "x[0,0] + x[-1,0] + x[1,0]*x[0,-1] + 2*x[0,1] mod 3",
        "y[i][j] ^= ~y[(i+1)%5][j] & y[i-1][j+2];",
        "y[0,0]=x[1,1]; y[0,1]=x[0,0]; y[1,0]=x[1,0]+x[0,0]; y[1,1]=x[0,1]",
        "feedback:s_t ^ s_{t+3} & s_{t+1}",
    ]
    pieces = [*"[](){},;=^+-*&~_ 019xijt", "", "[0,0]", "<<", "9" * 30]
    for _ in range(1500):
        text = rng.choice(texts)
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(pieces) + text[at + rng.randrange(2) :]
        with suppress(revca.RevcaError), warnings.catch_warnings(action="ignore"):
            rule = Rule.parse(text, rows=None if "feed" in text else 2)
            assert Rule.parse(**rule.as_dict()) == rule
            read += 1
    assert read > 100
