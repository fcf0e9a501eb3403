"""Diagrams, machines and their pairs."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from by_definition import all_rows, assert_collides, stage_for, terms_of
from strategies import BOUNDARIES

from revca import Rule
from revca._core.symbolic import diagrams, line, machine, machine_fibres, pairs
from revca._core.symbolic.pair_graph import SymbolicPairGraph

RULES = [("x0 + (x1+1)*x2", 2), ("x[-2] + x0 + x[-1]*x1", 2), ("x[-1]*x1 + 2*x0", 3)]


def machine_of(circuit):
    return machine.build(circuit, circuit.n)


@pytest.mark.parametrize(("text", "states"), [*RULES, ("(x0+x1)*(x1+1)*x2*(x3+x0)*(x2+x4)", 3)])
@pytest.mark.parametrize("longest_product", [2, diagrams.WIDEST])
def test_a_diagram_gives_the_table(monkeypatch, text, states, longest_product):
    monkeypatch.setattr(diagrams, "WIDEST", longest_product)
    rule, made = Rule.parse(text, states), diagrams.Diagrams(states, states)
    nodes = [made.of(stage_for(rule, 1).local, range(rule.size), range(states))]
    for _ in range(rule.size):
        nodes = [child for node in nodes for child in made.children[node]]
    assert nodes == rule.table.tolist()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("text", "states"), RULES)
@pytest.mark.parametrize("n", [1, 2, 4])
def test_each_row_is_one_walk_of_the_machine(text, states, boundary, n):
    circuit, rows = stage_for(text, n, boundary, states), all_rows(states, n)
    walker, images = machine_fibres.Walker(machine_of(circuit)), circuit.step(rows)
    for target in rows:
        fibre, expected = (
            machine_fibres.MachineFibre(walker, target),
            rows[(images == target).all(axis=1)],
        )
        assert sorted(row.tolist() for row in fibre) == expected.tolist()
        assert fibre.count == len(expected)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("text", "states"), RULES)
def test_pairs_in_small_blocks(monkeypatch, text, states, boundary):
    circuit = stage_for(text, 6, boundary, states)
    whole = pairs.squared(machine_of(circuit))
    monkeypatch.setattr(pairs, "_CANDIDATES_PER_BLOCK", 64)
    pieces = pairs.squared(machine_of(circuit))
    assert (pieces.vertices, Counter(pieces.symbols)) == (whole.vertices, Counter(whole.symbols))
    graph = SymbolicPairGraph(circuit, paired=False)
    found = graph.sequence()
    assert found.terms(6) == terms_of(circuit)
    for n in (n for n in (2, 60, 61) if n not in found):
        assert_collides(circuit.at(n), graph.find_collision(n)())


def test_counts_of_endings_pass_64_bits():
    """The walks of this machine are the rows with no two adjacent ones."""
    made = machine.Machine(
        np.array([[[0, -1], [-1, 1]], [[0, -1], [-1, -1]]]), np.array([True, True]), 0
    )
    counts = [int(each[0, 0]) for each in machine_fibres._endings(made, 120, diagrams.Budget())]
    assert counts[:2] == [1, 2]
    assert counts[2:] == [a + b for a, b in pairwise(counts[:119])]


@pytest.mark.parametrize(("table", "balanced"), [("012120201", True), ("000111112", False)])
def test_balance_counts_every_state(table, balanced):
    rule = Rule.from_table(list(map(int, table)), 3)
    assert line.is_balanced(stage_for(rule, 1).local) == balanced
