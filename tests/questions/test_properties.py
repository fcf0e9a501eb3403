"""What is true of a rule on the infinite line."""

from itertools import product

import numpy as np
from by_definition import automaton_of, stage_for
from hypothesis import given, settings
from strategies import rules

import revca
from revca import Rule
from revca._core.pairgraph import proofs as pairgraph
from revca._core.twographs import amoroso


def test_surjective_and_injective_rules_of_size_4():
    tables = (np.arange(2**16)[:, None] >> np.arange(16) & 1).astype(np.uint8)
    balanced = [Rule.from_table(table) for table in tables[tables.sum(axis=1) == 8]]
    surjective = [rule for rule in balanced if amoroso.is_surjective(rule.table, 2)]
    assert len(surjective) == 582
    assert surjective == [
        r for r in balanced if pairgraph.is_surjective(automaton_of(stage_for(r, 1)))
    ]
    assert sum(revca.properties(rule).injective for rule in surjective) == 16


@settings(max_examples=300)
@given(rules(64))
def test_properties_against_their_definitions(rule):
    found, states = revca.properties(rule), rule.states
    cube = rule.table.reshape((states,) * rule.size).astype(int)
    assert found.balanced == (len(set(np.bincount(rule.table, minlength=states))) == 1)
    for axis, permutive in ((0, found.left_permutive), (-1, found.right_permutive)):
        lines = np.moveaxis(cube, axis, -1).reshape(-1, states)
        assert permutive == all(len(set(line)) == states for line in lines)
    rises = [len(np.unique(np.diff(cube, axis=axis) % states)) for axis in range(rule.size)]
    assert found.affine == (max(rises) == 1)
    assert found.linear == (found.affine and rule.table[0] == 0)
    assert found.injective == (str(revca.sequence(rule, method="pair-graph")) == "(1)*")
    assert found.surjective == (found.orphan is None) == amoroso.is_surjective(rule.table, states)

    def outputs(length):
        rows = np.array(list(product(range(states), repeat=length + rule.size - 1)))
        inner = revca.step(rule, rows, boundary="null")[:, rule.left : rule.left + length]
        return {"".join(map(str, word)) for word in np.unique(inner, axis=0)}

    if found.orphan and states ** (len(found.orphan) + rule.size) < 40_000:
        shorter = len(found.orphan) - 1
        assert found.orphan not in outputs(shorter + 1)
        assert not shorter or len(outputs(shorter)) == states**shorter


def test_surjectivity_from_the_whole_pair_graph(monkeypatch):
    monkeypatch.setattr(pairgraph, "find_diamond", lambda automaton: None)
    for number in range(256):
        rule = Rule.parse(number)
        assert pairgraph.is_surjective(automaton_of(stage_for(rule, 1))) == amoroso.is_surjective(
            rule.table, 2
        )


def test_an_orphan_out_of_reach_leaves_the_other_properties(run):
    answer = run("properties", 110, "--max-orphan-steps", 1, "--json").json
    assert (answer["surjective"], answer["orphan"]) == (False, None)
    assert "--max-orphan-steps" in answer["note"]
