"""Whatever revca prints as a rule, pasted back, is the same rule or is refused."""

import re

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from revca import RevcaError, Rule
from revca._cli.file_arguments import read_rule_text
from revca._cli.text import describe_rule

SHAPES = [(2, m) for m in range(1, 8)] + [(3, 1), (3, 2), (3, 3), (4, 2), (5, 2), (6, 2)]
SHAPES += [(states, 1) for states in (4, 5, 8, 12, 16, 32, 40)]


@st.composite
def tables(draw):
    states, size = draw(st.sampled_from(SHAPES))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    table = random.integers(draw(st.integers(1, states)), size=states**size)
    return Rule.from_table(table, states, size, draw(st.integers(0, size - 1)))


@st.composite
def formulas(draw):
    cells = st.lists(st.integers(-2, 2).map("x[{}]".format), min_size=1, max_size=3)
    terms = draw(st.lists(cells.map("*".join), min_size=1, max_size=4))
    return Rule.parse(" + ".join(terms), draw(st.integers(2, 4)))


@pytest.fixture
def pasted(tmp_path):
    """What a text is read as, in an argument and in a file. None where it is refused."""

    def read(text, *shape):
        (tmp_path / "rule.txt").write_text(text + "\n", "utf-8")
        for argument in (text, f"@{tmp_path}/rule.txt"):
            try:
                yield Rule.parse(read_rule_text(argument, None)[0], *shape)
            except RevcaError:
                yield None

    return lambda *arguments: set(read(*arguments))


@given(tables() | formulas())
def test_the_opening_lines(pasted, rule):
    heading, *lines = describe_rule(rule)
    shape = rule.states, rule.size, rule.left
    if lines and "..." not in lines[0]:
        assert pasted("\n".join([heading, *lines])) == {rule}
        assert pasted("\n".join(lines), *shape) == {rule}
        assert pasted("\n".join(lines)) <= {rule, None}
    else:
        assert pasted("\n".join([heading, *lines])) == {None}
        assert pasted("\n".join(lines)) == {None}
    assert pasted(re.match("Rule (.*), read as", heading)[1], *shape) <= {rule, None}


def test_a_second_order_rule_is_not_taken_for_its_table(pasted):
    heading, *lines = describe_rule(Rule.parse("37R"))
    assert pasted("\n".join([heading, *lines[:2]])) == {None}
    assert pasted("\n".join(lines)) == {None}


@settings(max_examples=12)
@given(st.sampled_from(["15", "170", "landscape:0*10", "landscape:10*10"]) | st.permutations("012"))
def test_an_inverse(pasted, run, rule):
    rule = rule if isinstance(rule, str) else "table:" + "".join(rule) * 3
    expected = Rule.parse(**run("inverse", rule, "--json").json["rule"])
    printed = dict(re.findall(r"(?m)^  (rule|formula|table|flags) +(.*)", run("inverse", rule).out))
    shape = [int(value) for value in printed.pop("flags").split()[1::2]]
    assert printed
    for text in printed.values():
        assert pasted(text, *shape) == {expected}


@pytest.mark.parametrize(("states", "size"), [(2, 3), (3, 2)])
def test_a_census_example(pasted, run, states, size):
    out = run("census", "-s", states, "-m", size).out
    examples = re.findall(r"(?m)^ +[\d,]+  (\S+\*) +(\S+)", out)
    assert len(examples) > 3
    for sequence, example in examples:
        assert pasted(example, states, size) == {Rule.parse(int(example), states, size)}
        answer = run("sequence", example, "-s", states, "-m", size, "--json").json
        assert answer["sequence"] == sequence
