"""The symbolic pair graph, strides and SAT, against each other, the bit matrix and enumeration."""

from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from strategies import (
    BOUNDARIES,
    SEEDS,
    enumerable,
    formula_rules,
    hybrids,
    linear_rules,
    on_a_boundary,
    rules,
)
from test_agreement import assert_witnessed

import revca
from revca import LimitError, Rule
from revca._methods.circuit.circuit import Circuit
from revca._methods.kernel import forced
from revca._methods.symbolic import machine, pairs
from revca._methods.symbolic.pair_graph import PairGraph
from revca._model.boundary import Boundary
from revca._questions import choice, disproof, undoer

SMALL = on_a_boundary(rules(32) | formula_rules(128))
SPARSE = "x0 + (x19+1)*x28"


def chi(size):
    return f"landscape:*{'0' * (size - 2)}1"


def circuit_of(rule, boundary, n):
    return Circuit(rule, Boundary.parse(boundary, rule.states), n)


@pytest.fixture
def no_tables(monkeypatch):
    """Send small rules down the paths of wide ones."""
    monkeypatch.setattr(choice, "_suits_a_table", lambda rule: False)
    monkeypatch.setattr(choice, "FEW_ROWS", 2)
    monkeypatch.setattr(pairs, "_CANDIDATES_PER_BLOCK", 512)


@settings(max_examples=300)
@given(SMALL, st.booleans())
def test_sequences_agree(case, compiled):
    rule, boundary = case
    assume(rule.size <= 7 or boundary in BOUNDARIES[:3] or boundary.startswith("fixed"))
    with forced(compiled=compiled):
        found = revca.sequence(rule, boundary, method="symbolic")
    count = enumerable(rule.states)
    assert found.method == "symbolic"
    assert found.terms(count) == revca.terms(rule, count, boundary, method="enumerate")
    if rule.states**rule.size <= 256:
        assert found == revca.sequence(rule, boundary, method="pair-graph")


@given(on_a_boundary(rules(32) | formula_rules(64, [1])), st.integers(1, 40))
def test_one_machine_for_both_rows_agrees_with_the_product(case, n):
    rule, boundary = case
    circuit = circuit_of(rule, boundary, n)
    graph = PairGraph(rule, circuit.boundary, paired=True)
    found = graph.sequence()
    assert found == revca.sequence(rule, boundary, method="pair-graph")
    collide = graph.find_collision(n)
    assert (collide is None) == (n in found)
    if collide:
        rows = collide()
        assert (rows[0] != rows[1]).any()
        assert np.array_equal(*circuit.step(rows))


@given(on_a_boundary(rules(32) | formula_rules(64, [1])), SEEDS)
def test_any_delay_gives_the_same_machine_s_answers(case, rng):
    rule, _ = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(machine, "_pivot", lambda local, left: int(rng.integers(local.size)))
        assume(rule.states**rule.size <= 32)
        assert revca.sequence(rule, method="symbolic") == revca.sequence(rule, method="pair-graph")


@settings(max_examples=250)
@given(SMALL, st.integers(1, 8) | st.integers(9, 60))
def test_one_n_agrees_and_has_witnesses(no_tables, case, n):
    rule, boundary = case
    assume(rule.size <= 7 or boundary == "periodic")
    found = revca.sequence(rule, boundary)
    for method in ("symbolic", "auto", *["sat"] * (rule.states**n < 2**14)):
        assert assert_witnessed(rule, n, boundary, method) == (n in found)
    huge = 10**30 + n
    assert revca.is_reversible(rule, huge, boundary, method="symbolic") == (huge in found)


@given(on_a_boundary(hybrids() | linear_rules()), st.integers(1, 7))
def test_sat_takes_hybrids_and_any_states(case, n):
    rule, boundary = case
    n = min(n, enumerable(rule.states, 500))
    expected = revca.is_reversible(rule, n, boundary, method="enumerate")
    assert assert_witnessed(rule, n, boundary, "sat") == expected


@st.composite
def affine_hybrids(draw):
    states, rng = draw(st.sampled_from([2, 2, 3, 4, 6, 9])), draw(SEEDS)
    texts = [
        " + ".join([*(f"{rng.integers(states)}*x[{k}]" for k in rng.integers(-9, 9, 3)), "x0 + 1"])
        for _ in range(draw(st.integers(2, 4)))
    ]
    return Rule.hybrid(texts, states)


@given(on_a_boundary(affine_hybrids()), st.integers(1, 30))
def test_ranks(case, n):
    rule, boundary = case
    assert revca.check(rule, n, boundary).method == "linear"
    reversible = assert_witnessed(rule, n, boundary)
    if n <= enumerable(rule.states):
        assert reversible == revca.is_reversible(rule, n, boundary, method="enumerate")
    assert reversible == (revca.preimages(rule, [0] * n, boundary).count == 1)


@pytest.mark.parametrize("method", ["symbolic", "sat", "strands", "matrix"])
@settings(max_examples=100)
@given(data=st.data(), n=st.integers(1, 9), rng=SEEDS)
def test_preimages_equal_enumeration(method, data, n, rng):
    kinds = {"strands": formula_rules(64, [2, 3]), "matrix": affine_hybrids()}
    rule, boundary = data.draw(on_a_boundary(kinds[method]) if method in kinds else SMALL)
    circuit = circuit_of(rule, boundary, min(n, enumerable(rule.states, 600)))
    assume(method != "strands" or choice.strands_of(rule, circuit.boundary))
    assume(method != "symbolic" or rule.size <= 9)
    everything = np.array(list(product(range(rule.states), repeat=circuit.n)), np.uint8)
    images = circuit.step(everything)
    for target in (rng.choice(images), rng.choice(everything)):
        expected = everything[(images == target).all(axis=1)].tolist()
        (fibre,) = undoer._SOLVERS[method](circuit)(target[None])
        assert fibre.count == len(expected)
        assert sorted(row.tolist() for row in fibre) == expected


@settings(max_examples=300)
@given(on_a_boundary(rules(32) | formula_rules(128, [1])), st.integers(1, 30))
def test_gardens_of_eden_by_counting_on_a_machine(case, n):
    rule, boundary = case
    circuit = circuit_of(rule, boundary, n)
    _, found = disproof.decide(circuit, "pair-graph")
    assume(found)
    orphan = disproof._symbolic_garden(circuit, circuit.step(found.collision()[0]))
    assert revca.preimages(rule, orphan, boundary).count == 0


@settings(max_examples=200)
@given(rules(64) | formula_rules(128, [1, 1, 2]))
def test_properties_agree_with_the_table(rule):
    from revca._questions.properties import _from_structure, _from_table

    assume(rule.states**rule.size <= 512)
    found, expected = _from_structure(rule).as_dict(), _from_table(rule).as_dict()
    orphan = found.pop("orphan")
    assert len(orphan or "") == len(expected.pop("orphan") or "")
    assert found == expected
    if orphan:
        padded = orphan + "0" * rule.size
        assert revca.preimages(rule, padded).count == 0


@given(on_a_boundary(rules(32) | formula_rules(64, [1])))
def test_what_sat_proves_for_every_n(case):
    from revca._questions.sequence import _by_solver

    rule, boundary = case
    try:
        found = _by_solver(rule, Boundary.parse(boundary, rule.states))
    except choice.InconclusiveError:
        assert revca.properties(rule).surjective or rule.states**rule.size > 8
    else:
        assert found == revca.sequence(rule, boundary)


@pytest.mark.parametrize(
    ("text", "modulus"),
    [
        *((chi(size), size - 1) for size in (20, 33, 64, 128)),
        ("x0 + (x7+1)*x14", 2),
        ("x0 + (x12+1)*x24", 8),
        ("x0 + (x16+1)*x32", 32),
        ("x0 + x19*x28", 1),
    ],
)
def test_wide_rules_on_a_ring(text, modulus):
    found = revca.sequence(text)
    assert (found.moduli, found.preperiod) == ((modulus,), 0)


@pytest.mark.parametrize(
    ("pattern", "boundary", "failing"),
    [
        ("111*0100-10110011111", "periodic", range(16, 101, 16)),
        ("111*0011101110-1-011110-101000110000001111100111", "periodic", [39, 78]),
        ("1-000100010111001101-11101011*00", "periodic", [27, 29, 54, 56, 58, 81, 83, 85, 87]),
        ("0100000101010100111100*1", "reflective", range(21, 101)),
        ("11-*0--01-000-10100101", "mirror", range(12, 101)),
    ],
)
def test_wide_landscapes(pattern, boundary, failing):
    """The figures come from a SAT solver."""
    found = revca.sequence(f"landscape:{pattern}", boundary)
    assert found.method == "symbolic"
    assert [n for n in range(1, 101) if n not in found] == list(failing)
    assert not assert_witnessed(f"landscape:{pattern}", failing[0], boundary)


@pytest.mark.parametrize(
    ("text", "n", "reversible"),
    [
        (SPARSE, 37, True),
        (SPARSE, 64, False),
        (SPARSE, 10**30, False),
        ("x0 + (x5+1)*x14", 23, True),
        ("x0 + (x5+1)*x14", 127, False),
        ("x0 + (x7+1)*x14", 21, True),
    ],
)
def test_sparse_products_at_one_n(text, n, reversible):
    verdict = revca.check(text, n)
    assert verdict.reversible == reversible
    if not reversible and n < 1000:
        assert {revca.step(text, row) for row in verdict.collision} == {verdict.image}
        assert bool(verdict.garden_of_eden) != bool(verdict.note)


def test_wide_rules_step_back_and_have_properties():
    row = np.random.default_rng(0).integers(2, size=127)
    assert np.array_equal(revca.step(chi(33), revca.step(chi(33), row, -2), 2), row)
    assert np.array_equal(revca.step(SPARSE, revca.step(SPARSE, row[:37], -2), 2), row[:37])
    assert revca.preimages(chi(33), "0" * 64).count == 33
    found = revca.properties(chi(40))
    assert (found.surjective, found.injective, found.left_permutive) == (True, False, True)
    assert revca.properties(f"landscape:0*{'1' * 40}0").injective
    assert revca.properties("*".join(f"x{i}" for i in range(40))).orphan == "101"


def test_a_table_with_structure_is_read_symbolically():
    found = revca.sequence(Rule.from_table(Rule.parse(chi(20)).table, left=0))
    assert (found.moduli, found.method) == ((19,), "symbolic")


def test_a_rule_out_of_reach_gives_its_first_terms(run):
    outcome = run("sequence", SPARSE, "--max-nodes", 20_000)
    assert outcome.status == 3
    assert all(text in outcome.err for text in ("--max-nodes", "terms are 1010", "revca check"))
    with revca.limits(max_nodes=20_000):
        assert revca.terms(SPARSE, 10) == revca.terms(SPARSE, 10, method="enumerate")


def test_a_solver_s_limit_is_no_verdict():
    with revca.limits(max_conflicts=5), pytest.raises(LimitError, match="--max-conflicts"):
        revca.check(SPARSE, 37, method="sat")
    with (
        revca.limits(max_solutions=3, max_nodes=100),
        pytest.raises(LimitError, match="--max-solutions"),
    ):
        revca.preimages("x0*x19*x28", "0" * 40)


def test_the_solver_goes_on_from_slice_to_slice(monkeypatch):
    monkeypatch.setattr("revca._methods.circuit.sat._MOST_CONFLICTS_PER_SLICE", 1)
    assert revca.is_reversible(chi(9), 61, method="sat")
