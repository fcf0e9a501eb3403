"""Rules with a stride, against the pair graph of the whole rule."""

import numpy as np
import pytest
from by_definition import automaton_of, stage_for

from revca._core.lowering import automata, lower
from revca._core.model.automaton import Strands
from revca._core.model.sequence import from_cycle
from revca._core.model.stage import EVERY_N
from revca._core.pairgraph import proofs
from revca._core.reductions.strands import cells, lengths, whole_sequence

FORMULAS = ["x0 + (x[{0}]+1)*x[{1}]", "x[-{0}] + x0 + x[{0}]", "x[-{0}] + x[{0}]", "x[{0}] + x0"]
each_case = pytest.mark.parametrize(
    ("text", "boundary"),
    [
        (formula.format(stride, 2 * stride), boundary)
        for formula in FORMULAS
        for stride in (2, 3, 4)
        for boundary in ("periodic", "fixed:1,0")
    ],
)


@pytest.fixture(autouse=True)
def no_tiny_tables(monkeypatch):
    monkeypatch.setattr(automata, "TINY_TABLE", 0)


@each_case
def test_the_sequence_from_one_strand_s(text, boundary):
    whole = stage_for(text, EVERY_N, boundary)
    strands = lower(whole).strands
    each = proofs.sequence(automaton_of(strands.each))
    assert whole_sequence(strands, each) == proofs.sequence(automaton_of(whole))


@pytest.mark.parametrize(("prefix", "cycle"), [("", "10"), ("1", "110"), ("011", "0"), ("0", "1")])
@pytest.mark.parametrize("stride", [2, 3])
def test_a_row_with_edges_needs_both_lengths_of_strand(prefix, cycle, stride):
    strands, each = Strands(stage_for(0, 1, "null"), stride, 0), from_cycle(prefix, cycle)
    found = whole_sequence(strands, each)
    for n in range(1, 60):
        assert (n in found) == all(len(own) in each for own in cells(strands, n))


@each_case
def test_strands_step_apart(text, boundary):
    whole = stage_for(text, EVERY_N, boundary)
    strands = lower(whole).strands
    for n in (1, 6, 13):
        row, image = np.random.default_rng(n).integers(2, size=n), np.full(n, -1)
        for own in cells(strands, n):
            image[(own - strands.shift) % n] = strands.each.step(row[own])
        assert np.array_equal(image, whole.step(row))
        assert set(lengths(strands, n)) == set(map(len, cells(strands, n)))
