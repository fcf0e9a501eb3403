"""The solver."""

import pytest
from by_definition import assert_collides, is_bijection, stage_for
from hypothesis import given, settings, strategies as st
from strategies import BOUNDARIES, SEEDS

import revca
from revca._core.model.gates import Gates
from revca._core.one_n import sat


@pytest.mark.parametrize("cell", range(3))
def test_the_solver_finds_a_difference_in_any_one_cell(cell):
    gates = Gates(3, 3)
    gates.outputs = [gates.multiply(x, x) if i == cell else x for i, x in enumerate(gates.inputs)]
    assert sat.collision(gates)[:, cell].tolist() == [1, 2]
    assert sat.collision(gates, differing={0, 1, 2} - {cell}) is None


def test_a_verdict_that_takes_several_slices(monkeypatch):
    slices = []
    monkeypatch.setattr(sat, "_CLAUSE_CONFLICTS_PER_SLICE", 1)
    monkeypatch.setattr(sat, "report", lambda activity, met, *_, **__: slices.append(met))
    circuit = stage_for("x0 + (x5+1)*x14", 23)
    assert sat.Miter.of_stage(circuit).collision() is None
    assert len(slices) > 1
    with revca.limits(max_conflicts=slices[1]), pytest.raises(revca.LimitError):
        sat.Miter.of_stage(circuit).collision()


@settings(max_examples=100)
@given(SEEDS, st.sampled_from(BOUNDARIES), st.integers(1, 9))
def test_long_sums_are_written_as_differences(rng, boundary, n):
    a, b, c, *others = (f"x[{offset}]" for offset in rng.integers(-4, 5, 6))
    stage = stage_for(" + ".join([f"{a}*({b}+1)", c, *others[: rng.integers(1, 4)]]), n, boundary)
    rows = sat.Miter.of_stage(stage).collision()
    assert (rows is None) == is_bijection(stage)
    if rows is not None:
        assert_collides(stage, rows)
