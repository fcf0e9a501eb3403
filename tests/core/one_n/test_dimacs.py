"""The file for other solvers, read as a stranger would: by its comments."""

import re

import numpy as np
import pytest
from by_definition import stage_for
from hypothesis import given, settings, strategies as st
from pysat.formula import CNF
from pysat.solvers import Glucose4
from strategies import SIGMA, SPARSE, hybrids, on_a_boundary, rules

import revca


def model_rows(path, states):
    """The two rows of a model, or None if there is none."""
    text, formula = path.read_text("utf-8"), CNF(from_file=path)
    assert f"p cnf {formula.nv} {len(formula.clauses)}\n" in text
    with Glucose4(bootstrap_with=formula) as solver:
        if not solver.solve():
            return None
        true = set(solver.get_model())
    cells = range(int(re.search(r"Each row has (\d+) cells", text)[1]))
    firsts = map(int, re.findall(r"Cell i of [AB] is . if variable (\d+)", text))
    if states == 2:
        return np.array([[first + i in true for i in cells] for first in firsts], np.uint8)
    flags = [[[f + states * i + s in true for s in range(states)] for i in cells] for f in firsts]
    return np.argmax(flags, axis=2)


def assert_asks_the_question(path, rule, n, boundary=None):
    verdict = revca.check(rule, n, boundary, method="enumerate", witnesses=False, dimacs=path)
    stage = stage_for(rule, n, boundary)
    rows = model_rows(path, stage.states)
    assert (rows is None) == verdict.reversible
    if rows is not None:
        assert not np.array_equal(*rows)
        assert np.array_equal(*stage.step(rows))


@settings(max_examples=60)
@given(on_a_boundary(rules(32) | hybrids(16)), st.integers(1, 4))
def test_a_model_is_a_collision(tmp_path, case, n):
    assert_asks_the_question(tmp_path / "question.cnf", case[0], n, case[1])


@pytest.mark.parametrize(
    ("text", "n"),
    [(SIGMA, 8), (SIGMA, 9), ("37R", 3), ("x ^ (x & 0x5)", 4), ("y0 = x0; y1 = x0*x1", 2)],
)
def test_every_kind_of_stage(tmp_path, text, n):
    assert_asks_the_question(tmp_path / "question.cnf", text, n)


def test_the_file_is_written_even_if_revca_cannot_decide(run, tmp_path):
    path = tmp_path / "question.cnf"
    outcome = run("check", SPARSE, "-n", 37, "--method=sat", "--max-conflicts=2", "--dimacs", path)
    assert outcome.status == 3
    assert model_rows(path, 2) is None
    assert run("check", 45, "-n", 4, "--dimacs", tmp_path / "no" / "folder.cnf").status == 2
