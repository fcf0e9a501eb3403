"""The symbolic engines, against the bit matrix and enumeration."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from by_definition import assert_witnessed, stage_for
from hypothesis import assume, given, settings, strategies as st
from strategies import (
    BOUNDARIES,
    SEEDS,
    SMALL,
    SPARSE,
    affine_hybrids,
    chi,
    enumerable,
    formula_rules,
    on_a_boundary,
    rules,
)

import revca
from revca import Rule
from revca._core.lowering import automata, lower
from revca._core.model.stage import EVERY_N
from revca._core.one_n import diamonds
from revca._core.one_n.matrix_engine import Matrix
from revca._core.one_n.sat_engine import Sat
from revca._core.pairgraph import engine
from revca._core.reductions.strands import ByStrands
from revca._core.symbolic import line, machine, pairs
from revca._core.symbolic.engine import Symbolic
from revca._core.symbolic.pair_graph import SymbolicPairGraph
from revca._questions.engines import PLANNER
from revca._runtime.kernel import forced


@pytest.fixture
def no_tables(monkeypatch):
    """Send small rules down the paths of wide ones."""
    monkeypatch.setattr(engine, "TINY_TABLE", 0)
    monkeypatch.setattr(automata, "TINY_TABLE", 0)
    monkeypatch.setattr(engine, "suits_a_table", lambda automaton: False)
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
    circuit = stage_for(rule, n, boundary)
    graph = SymbolicPairGraph(circuit, paired=True)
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


@pytest.mark.parametrize("engine", [Symbolic, Sat, ByStrands, Matrix])
@settings(max_examples=100)
@given(data=st.data(), n=st.integers(1, 9), rng=SEEDS)
def test_preimages_equal_enumeration(no_tables, engine, data, n, rng):
    kinds = {ByStrands: formula_rules(64, [2, 3]), Matrix: affine_hybrids()}
    rule, boundary = data.draw(on_a_boundary(kinds[engine]) if engine in kinds else SMALL)
    circuit = stage_for(rule, min(n, enumerable(rule.states, 600)), boundary)
    offer = engine(PLANNER).fibres(replace(lower(circuit.at(EVERY_N)), n=circuit.n))
    assume(offer and (engine is not Symbolic or rule.size <= 9))
    everything = np.array(list(product(range(rule.states), repeat=circuit.n)), np.uint8)
    images = circuit.step(everything)
    for target in (rng.choice(images), rng.choice(everything)):
        expected = everything[(images == target).all(axis=1)].tolist()
        (fibre,) = offer.run()(target[None])
        assert fibre.count == len(expected)
        assert sorted(row.tolist() for row in fibre) == expected


@settings(max_examples=300)
@given(on_a_boundary(rules(32) | formula_rules(128, [1])), st.integers(1, 30))
def test_gardens_of_eden_by_counting_on_a_machine(case, n):
    rule, boundary = case
    circuit = stage_for(rule, n, boundary)
    collision = PLANNER.using("pair-graph").decide(lower(circuit)).collision
    assume(collision)
    orphan = Symbolic(PLANNER).garden_of_eden(circuit, circuit.step(collision()[0])).run()
    assert revca.preimages(rule, orphan, boundary).count == 0


@settings(max_examples=200)
@given(rules(64) | formula_rules(128, [1, 1, 2]))
def test_properties_agree_with_the_table(rule):
    assume(rule.states**rule.size <= 512)
    expected, automaton = revca.properties(rule), stage_for(rule, EVERY_N)
    ends = [diamonds.is_permutive(automaton.local, place) for place in (0, rule.size - 1)]
    assert ends == [expected.left_permutive, expected.right_permutive]
    assert line.is_balanced(automaton.local) == expected.balanced
    for method in ("symbolic", "pair-graph"):
        planner = PLANNER.using(method)
        assert planner.is_surjective(automaton) == expected.surjective
        if not expected.surjective:
            orphan = planner.shortest_orphan(automaton)
            assert len(orphan) == len(expected.orphan)
            assert revca.preimages(rule, [*orphan, *[0] * rule.size]).count == 0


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
    outcome = run("sequence", SPARSE, "--max-nodes", 20_000, "--method", "symbolic")
    assert outcome.status == 3
    assert all(text in outcome.err for text in ("--max-nodes", "terms are 1010", "revca check"))
    with revca.limits(max_nodes=20_000, max_pumping=100):
        assert revca.terms(SPARSE, 10) == revca.terms(SPARSE, 10, method="enumerate")
