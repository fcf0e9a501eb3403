"""The solver."""

import pytest
from by_definition import circuit_of

import revca
from revca._methods.circuit import sat
from revca._model.gates import Gates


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
    circuit = circuit_of("x0 + (x5+1)*x14", 23)
    assert sat.Miter.of_stage(circuit).collision() is None
    assert len(slices) > 1
    with revca.limits(max_conflicts=slices[1]), pytest.raises(revca.LimitError):
        sat.Miter.of_stage(circuit).collision()
