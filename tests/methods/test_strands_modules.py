"""Rules with a stride, against the pair graph of the whole rule."""

import numpy as np
import pytest
from by_definition import automaton_of, circuit_of

from revca._methods.pairgraph import proofs
from revca._methods.strands import strands_of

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


@each_case
def test_the_sequence_from_one_strand_s(text, boundary):
    whole = circuit_of(text, 1, boundary)
    strands = strands_of(whole.rule, whole.boundary)
    each = proofs.sequence(automaton_of(circuit_of(strands.rule, 1, boundary)))
    assert strands.sequence(each) == proofs.sequence(automaton_of(whole))


@each_case
def test_strands_step_apart(text, boundary):
    for n in (1, 6, 13):
        whole, row = circuit_of(text, n, boundary), np.random.default_rng(n).integers(2, size=n)
        strands, image = strands_of(whole.rule, whole.boundary), np.full(n, -1)
        for cells in strands.cells(n):
            strand = circuit_of(strands.rule, len(cells), boundary)
            image[(cells - strands.shift) % n] = strand.step(row[cells])
        assert np.array_equal(image, whole.step(row))
        assert set(strands.lengths(n)) == set(map(len, strands.cells(n)))
