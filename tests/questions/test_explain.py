"""The paper's method, and the collisions that explain any sequence."""

from itertools import product, zip_longest
from math import lcm

import numpy as np
import pytest
from hypothesis import given, settings
from strategies import BOUNDARIES, SPARSE, TABLES, chi, formula_rules, hybrids, on_a_boundary, rules

import revca
from revca import Rule
from revca._questions.explain import workings_of

THEOREM_GETS_WRONG = [11220, 3899, 28740]


@pytest.mark.parametrize(
    ("table", "boundary", "counts"),
    [("10100101", "null", (4, 1, (2, 2, 4))), ("10011001", "periodic", (5, 2, (1, 1, 2, 3, 3, 4)))],
)
def test_worked_examples(table, boundary, counts):
    found = revca.explain(f"table:{table}", boundary)
    assert (found.vertices, found.negative, found.circuits) == counts


def algorithm_1(rule, boundary):
    """The paper's pseudocode on sets of strings: each vertex's depth, sign and children."""
    digits, width = "01234"[: rule.states], rule.size - 1
    windows = ["".join(cells) for cells in product(digits, repeat=width)]
    root = end = frozenset(window * 2 for window in windows)
    kept = width
    if boundary == "null":
        root = frozenset(w for w in windows if w.startswith("0" * rule.left))
        end, kept = frozenset(w for w in windows if w.endswith("0" * rule.right)), 0
    queue, depths, vertices = [root], {root: 0}, {}
    for vertex in queue:
        children = [
            frozenset(
                word[:kept] + (word[kept:] + cell)[1:]
                for word, cell in product(vertex, digits)
                if rule.table[int(word[kept:] + cell, rule.states)] == output
            )
            for output in range(rule.states)
        ]
        for child in children:
            if child not in depths:
                depths[child] = depths[vertex] + 1
                queue.append(child)
        vertices[vertex] = (depths[vertex], not vertex & end, children)
    return vertices


@pytest.mark.parametrize("boundary", ["null", "periodic"])
def test_the_graph_is_the_papers_vertex_for_vertex(boundary):
    sample = [*map(Rule.parse, range(0, 256, 5)), Rule.parse(11220, size=4), Rule.parse(7000, 3, 2)]
    for rule in sample:
        with revca.limits(max_circuits=1):
            graph = revca.explain(rule, boundary).reversibility_graph()
        sets = {name: frozenset(words.split()) for name, words in graph.nodes(data="content")}
        drawn = {
            sets[name]: (
                node["depth"],
                node["negative"],
                [sets[v] for _, v in sorted((e, v) for _, v, e in graph.edges(name, data="label"))],
            )
            for name, node in graph.nodes(data=True)
        }
        assert drawn == algorithm_1(rule, boundary)


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_both_methods_agree_on_every_elementary_rule(boundary):
    with revca.limits(max_circuits=300):
        for number in range(256):
            expected = revca.sequence(number, boundary, method="pair-graph")
            assert revca.sequence(number, boundary, method="two-graphs") == expected


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_both_methods_agree_on_larger_rules(boundary):
    rng = np.random.default_rng(3)
    sample = [Rule.parse(number, size=4) for number in THEOREM_GETS_WRONG]
    for (states, size), kind in product([(2, 4), (2, 4), (3, 2), (3, 3)], TABLES):
        sample.append(Rule.from_table(kind(rng, states, size), states, size, rng.integers(size)))
    compared = 0
    for rule in sample:
        try:
            with revca.limits(max_circuits=300, max_vertices=20_000):
                found = revca.sequence(rule, boundary, method="two-graphs")
        except revca.LimitError:
            continue
        assert found == revca.sequence(rule, boundary)
        compared += 1
    assert compared >= len(sample) - 5


def irreversible_by_expressions(found, most):
    return set().union(*(item.values(most) for item in found.expressions))


@settings(max_examples=300)
@given(on_a_boundary(rules(9)))
def test_expressions_corollaries_and_sub_periods(case):
    with revca.limits(max_circuits=60):
        found = revca.explain(*case)
    truth = revca.sequence(*case)
    assert found.sequence == truth
    assert lcm(*found.sub_periods) % truth.period == 0
    if found.expressions is not None:
        assert irreversible_by_expressions(found, 14) == {n for n in range(1, 15) if n not in truth}
    workings = workings_of(found)
    for bound in filter(None, (workings.loop_bound, workings.coprime_bound)):
        assert truth.moduli == (1,)
        assert truth.preperiod < bound.start


@pytest.mark.parametrize("number", THEOREM_GETS_WRONG)
def test_the_theorem_needs_every_path(number):
    rule = Rule.parse(number, size=4)
    found = revca.explain(rule, "null")
    terms = revca.terms(rule, 12, "null", method="enumerate")
    truth = {n for n in range(1, 13) if terms[n - 1] == "0"}
    assert irreversible_by_expressions(found, 12) == truth
    # The paper counts from the depth of a negative vertex, and only circuits joined to that vertex.
    shortest = {item.path[-1]: item for item in reversed(found.expressions)}
    as_printed = {
        item.constant + extra
        for vertex, item in shortest.items()
        for extra in revca.Expression((vertex,), item.step, item.circuits).values(
            12 - item.constant
        )
    }
    assert as_printed < truth


def test_the_lcm_of_the_sub_periods_need_not_be_the_period():
    found = revca.explain(24, "null")
    assert (lcm(*found.sub_periods), found.sequence.period) == (4, 1)


def test_a_self_loop_off_every_walk_proves_nothing():
    found = revca.explain(45)
    assert 1 in found.circuits
    assert (workings_of(found).loop_bound, found.sequence.period) == (None, 2)


def test_the_circuit_graph_of_the_second_example():
    graph = revca.explain("table:10011001").circuit_graph()
    assert set(graph["c5"]) == {"v1", "v4", "c2", "c3", "c4", "c6"}
    assert set(graph["c1"]) == {"c4", "c6"}
    assert not graph.has_edge("v1", "v4")


def test_past_the_circuit_limit_the_sequence_is_still_exact(run):
    answer = run("explain", 153, "--max-circuits", 5, "--json").json
    assert (answer["circuits"], answer["sequence"], answer["sub_periods"]) == (None, "(0)*", [1])
    assert run("explain", 153, "--max-circuits", 6, "--json").json["circuits"] == [1, 1, 2, 3, 3, 4]
    assert (
        "--max-circuits" in run("sequence", 45, "--method", "two-graphs", "--max-circuits", 1).out
    )


def test_past_the_vertex_limit(run):
    outcome = run("sequence", 110, "--method", "two-graphs", "--max-vertices", 20)
    assert outcome.status == 3
    assert "--max-vertices" in outcome.err
    assert "default method" in outcome.err
    answer = run("explain", 110, "--max-vertices", 20, "--json").json
    assert [answer[key] for key in ("vertices", "negative", "circuits", "sub_periods")] == [
        None
    ] * 4
    assert "--max-vertices" in answer["note"]
    assert answer["collisions"] == run("explain", 110, "--json").json["collisions"]


def assert_explained(rule, boundary=None):
    """Each family collides for several k, and together they hold just the irreversible n."""
    found, held = revca.explain(rule, boundary), set()
    for family in found.collisions:
        for k in (0, 1, 2, 3, 40):
            one, other = (row_of(family, row, k) for row in (0, 1))
            assert one != other
            assert revca.step(rule, one, 1, boundary) == revca.step(rule, other, 1, boundary)
        start, second = (len(row_of(family, 0, k).split("/")[0]) for k in (0, 1))
        held.update(range(start, 1000, second - start or 1000))
    assert held == {n for n in range(1, 1000) if n not in found.sequence}
    return found


def row_of(family, row, k):
    parts = (family[name][row].split("/") for name in ("head", "loop", "tail"))
    lanes = zip_longest(*parts, fillvalue="")
    return "/".join(head + loop * k + tail for head, loop, tail in lanes)


@settings(max_examples=80)
@given(on_a_boundary(rules(27) | hybrids(9) | formula_rules(32, [1, 2])))
def test_the_collisions_hold_exactly_the_irreversible_n(case):
    with revca.limits(max_vertices=1, max_pumping=5000):
        assert_explained(*case)


@settings(max_examples=40)
@given(on_a_boundary(rules(16) | hybrids(8)))
def test_collisions_are_cut_from_walks_if_the_solver_may_not_help(case):
    with revca.limits(max_vertices=1, max_pumping=1):
        assert_explained(*case)


@pytest.mark.parametrize(
    ("text", "boundary", "most"),
    [
        ("45", None, 1),
        ("150", "null", 1),
        ("30", "null", 1),
        ("37R", None, 0),
        ("x = x*2 + (x << 3)", None, 1),
        ("x0 + x3 + x10", None, 1),
        ("x[-3] + x0 + x2", "null", 15),
        ("x0 + (x12+1)*x24", None, 1),
        (SPARSE, None, 12),
        (chi(40), None, 1),
        ("x0 + x[-9]*(x14+1)", "null", 1),
        ("x0 + x1*x8,x0 + x[-2]*x5", "null", 2),
        ("x ^= x << 3; x ^= x >> 5; x ^= (x << 9) & (x >> 4)", None, 3),
        ("x ^= x << 1; x ^= ~rotl(x,1) & rotl(x,2)", None, 2),
    ],
)
def test_each_kind_of_rule_has_few_families(text, boundary, most):
    assert len(assert_explained(text, boundary).collisions) <= most


def test_a_grid_s_collisions_have_a_part_for_each_row():
    found = assert_explained(Rule.parse("x[0][0] + (x[0][1]+1)*x[1][2]", rows=3))
    assert found.collisions[0]["head"][0].count("/") == 2


def test_collisions_in_words(run):
    text = " ".join(run("explain", "x0 + (x1+1)*x2").out.split())
    assert "For every even n, the rows (00)^k and (10)^k collide, where n = 2k." in text
    text = " ".join(run("explain", 150, "-b", "null").out.split())
    assert "n ≡ 2 (mod 3), the rows 00 (000)^k and 11 (011)^k collide, where n = 3k + 2." in text
    assert "by construction" in run("explain", "37R").out


def test_a_linear_rule_with_long_rows_gives_its_factors(run):
    answer = run("explain", "x0 + x3 + x31", "--json").json
    assert (answer["collisions"], "--max-witness" in answer["note"]) == (None, True)
    factor = {"prime": 2, "polynomial": "x^31 + x^3 + 1", "multiplicity": 1, "order": 2**31 - 1}
    assert answer["factors"] == [factor]
    assert "2147483647" in run("explain", "x0 + x3 + x31").out.split("The factors")[1]
