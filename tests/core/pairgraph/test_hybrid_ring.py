"""Hybrids from the graph alone, in several batches."""

import numpy as np
import pytest
from by_definition import assert_collides, automaton_of, stage_for, terms_of
from strategies import permutive_table

from revca import Rule
from revca._core.pairgraph import edge_walks, hybrid_ring


def permutive_hybrid(seed, boundary, n):
    rng = np.random.default_rng(seed)
    rules = [Rule.from_table(permutive_table(rng, 2, 3), 2, 3, 1) for _ in range(3)]
    return stage_for(Rule.hybrid(rules), n, boundary)


def test_a_hybrid_whose_collisions_start_past_the_first_batch():
    text = "89626239655803469575068383327128913560,118833936413005465159629633486015063721"
    circuit = stage_for(Rule.parse(text, size=7), 11)
    found = hybrid_ring.sequence(automaton_of(circuit))
    assert found.terms(11) == terms_of(circuit) == "01000000000"


@pytest.mark.parametrize("boundary", ["periodic", "null", "reflective"])
@pytest.mark.parametrize("seed", range(8))
def test_hybrids_from_the_graph_alone(monkeypatch, seed, boundary):
    monkeypatch.setattr(hybrid_ring, "BATCH", 3)
    monkeypatch.setattr(edge_walks, "_CACHED_BYTES", 32)
    circuit = permutive_hybrid(seed, boundary, 8)
    automaton, terms = automaton_of(circuit), terms_of(circuit)
    method = hybrid_ring if boundary == "periodic" else edge_walks
    found = (
        hybrid_ring.sequence(automaton)
        if method is hybrid_ring
        else edge_walks.sequence(automaton, None)
    )
    assert found.terms(8) == terms
    for n in (*range(2, 9), 50):
        collide = method.find_collision(automaton, n)
        assert (collide is None) == (n in found)
        if collide:
            assert_collides(circuit.at(n), collide())
