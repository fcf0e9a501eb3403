"""Cycles of any map, of affine maps, and of one row."""

from collections import Counter

import networkx as nx
import numpy as np
import pytest
from by_definition import all_rows, stage_for

from revca._core.cycles import functional_graph, powers, trajectory
from revca._core.cycles.affine_cycles import AffineCycles
from revca._core.model.digits import cells_as_words
from revca._core.model.stage import Affine


def lengths_of(images):
    return Counter(map(len, nx.attracting_components(nx.DiGraph(enumerate(images.tolist())))))


def orbit_of(step, row):
    """The rows until one repeats, and the first of them that is on the cycle."""
    seen = {}
    while (key := tuple(row.tolist())) not in seen:
        seen[key], row = len(seen), step(row)
    return list(seen), seen[key]


@pytest.mark.parametrize("crowd", [0, 256, 700])
def test_rows_with_more_preimages_than_a_byte_counts(crowd):
    images = np.random.default_rng(crowd).permutation(1000).astype(np.uint32)
    images[:crowd] = 0
    counts = np.bincount(images)
    expected = (lengths_of(images), np.count_nonzero(counts), counts.max())
    assert functional_graph.shape_of(images) == expected


@pytest.mark.parametrize(("states", "n"), [(2, 7), (3, 4), (4, 4), (6, 3), (16, 2)])
def test_affine_cycles(states, n):
    rng, rows = np.random.default_rng(states), all_rows(states, n)
    for _ in range(8):
        affine = Affine(states, rng.integers(states, size=(n, n)), rng.integers(states, size=n))
        images = cells_as_words((rows @ affine.matrix.T + affine.constant) % states, states)
        found = AffineCycles(affine)
        assert found.lengths() == lengths_of(images)
        assert found.kernel_size == np.bincount(images).max()
        orbit, transient = orbit_of(images.take, np.array([1]))
        assert found.of_row(rows[1]) == (transient, len(orbit) - transient)


def test_a_transient_longer_than_the_row():
    doubling = Affine(64, np.array([[2]]), np.array([0]))
    assert AffineCycles(doubling).of_row(np.array([1])) == (6, 1)


@pytest.mark.parametrize("n", [1, 3, 5])
def test_powers_where_offsets_meet_round_the_ring(n):
    circuit = stage_for("2*x[-1] + x0 + 5*x2 + 4", n, states=7)
    first = later = np.random.default_rng(n).integers(7, size=(3, n))
    responses = circuit.step(np.eye(2, n, dtype=int) * [[1], [0]])[:, None]
    reused = powers.Powers(circuit.affine, reused=True)
    for steps in range(1, 20):
        later = circuit.step(later)
        assert np.array_equal(powers.on_a_ring(responses, 7, first, steps), later)
        assert np.array_equal(reused.apply(first, steps), later)


@pytest.mark.parametrize(("text", "states"), [("30", 2), ("x[-1] + x0*x1 + 1", 3)])
@pytest.mark.parametrize("memory", [1, 1 << 24], ids=["by arrays", "by gates"])
def test_one_row_a_few_steps_a_call(monkeypatch, text, states, memory):
    monkeypatch.setattr(trajectory, "STEPS_PER_CALL", 600)
    monkeypatch.setattr(trajectory, "_GATES_MEMORY", memory)
    circuit = stage_for(text, 9, states=states)
    row = np.random.default_rng(1).integers(states, size=9).astype(np.uint8)
    orbit, transient = orbit_of(circuit.step, row)
    path = trajectory.Trajectory(circuit, 10**5, at_most=True)
    assert tuple(path.run(row, len(orbit) - 1)[0]) == orbit[-1]
    _, steps, period = path.repeat(row, 10**5)
    assert (path.transient(row, period, steps), period) == (transient, len(orbit) - transient)
