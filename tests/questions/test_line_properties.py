"""Involutions, number conservation and the span, against enumeration."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from strategies import rules

import revca
from revca import Rule
from revca._census.search.conserving import Currents
from revca._core.differences.order import has_order
from revca._core.one_n.diamonds import depends_on
from revca._core.symbolic import conservation
from revca._rule.rule import uniform_automaton


@st.composite
def nearly_conserving(draw):
    """A number-conserving rule, with up to two outputs changed."""
    states, size = draw(st.sampled_from([(2, 4), (2, 5), (3, 3), (4, 2)]))
    currents = Currents(states, size)
    (table,) = currents.tables([draw(st.integers(0, currents.count - 1))])
    for entry in draw(st.lists(st.integers(0, len(table) - 1), max_size=2)):
        table[entry] = draw(st.integers(0, states - 1))
    return Rule.from_table(table, states)


LANDSCAPES = st.tuples(st.text("01-", max_size=2), st.text("01-", max_size=3)).map(
    lambda sides: Rule.parse("landscape:" + "*".join(sides))
)


@settings(max_examples=200)
@given(rules(32) | nearly_conserving() | LANDSCAPES)
def test_against_every_ring_that_is_long_enough(rule):
    found, states = revca.properties(rule), rule.states
    rings = np.array(list(product(range(states), repeat=2 * rule.size - 1)))
    once = revca.step(rule, rings)
    assert found.involution == np.array_equal(revca.step(rule, once), rings)
    assert found.number_conserving == np.array_equal(once.sum(axis=1), rings.sum(axis=1))
    cube = rule.table.reshape((states,) * rule.size).astype(int)
    places = [place for place in range(rule.size) if np.diff(cube, axis=place).any()]
    assert found.span == tuple(place - rule.left for place in places[:1] + places[-1:])
    # The ways that wide rules take.
    automaton = uniform_automaton(rule, "the test")
    local = automaton.local
    assert conservation._diagram_conserves(local) == found.number_conserving
    assert has_order(automaton, 2) == found.involution
    assert [place for place in local.places if depends_on(local, place)] == places


def ones(start, stop):
    return "*".join(f"x[{offset}]" for offset in range(start, stop))


def hops(size):
    """100 and a run of 1s becomes 010 and that run."""
    here, before = (
        f"x[{i}]*(x[{i + 1}]+1)*(x[{i + 2}]+1)*{ones(i + 3, i + size - 1)}" for i in (0, -1)
    )
    return f"x[0] + {here} + {before}"


@pytest.mark.parametrize(
    ("text", "states", "expected"),
    [
        ("184", 2, (False, True, (-1, 1))),
        ("0", 2, (False, False, ())),
        ("170", 2, (False, True, (1, 1))),
        ("landscape:0*10", 2, (True, False, (-1, 2))),
        ("landscape:0*" + "1" * 297 + "0", 2, (True, False, (-1, 298))),
        (hops(300), 2, (False, True, (-1, 298))),
        (f"{hops(40)} + (x0+1)*{ones(1, 39)}", 2, (False, False, (-1, 38))),
        ("x[-1500]*(x0+1) + x0*x1500", 2, (False, True, (-1500, 1500))),
        (f"x0 + x1*x2 + x299*{ones(1, 20)} + {ones(1, 20)}*x299", 2, (False, False, (0, 2))),
        ("x0 + min(x[-1], 9-x0) - min(x0, 9-x1)", 10, (False, True, (-1, 1))),
        ("linear:128,1,128", 256, (True, False, (-1, 1))),
        ("linear:1,255,1", 256, (False, False, (-1, 1))),  # It keeps the sum mod 256.
        ("5 - x0", 1_000_003, (True, False, (0, 0))),
        ("x0**249", 251, (True, False, (0, 0))),
    ],
    ids=lambda value: str(value)[:30],
)
def test_known_rules(text, states, expected):
    found = revca.properties(Rule.parse(text, states))
    assert (found.involution, found.number_conserving, found.span) == expected


def test_a_limit_leaves_the_other_properties(run, monkeypatch):
    monkeypatch.setattr(conservation, "_WIDEST_TABULATED", 0)
    arguments = "properties", "x[-2]*(x0+1)*x1 + x0*x2*x3", "--max-nodes", 1
    monkeypatch.setattr(conservation, "_RINGS_TRIED", (0, 1))
    answer = run(*arguments, "--json").json
    assert (answer["number_conserving"], answer["span"]) == (None, [-2, 3])
    assert "number conservation is undecided" in answer["note"]
    assert "--max-nodes" in answer["note"]
    assert "number conserving  undecided" in run(*arguments).out
