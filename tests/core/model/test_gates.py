"""Gates, and their clauses."""

from itertools import islice

import numpy as np
import pytest
from by_definition import all_rows

from revca._core.model.gates import Gates
from revca._core.one_n import sat


@pytest.mark.parametrize("states", [2, 3, 4])
@pytest.mark.parametrize("seed", range(8))
def test_folded_gates_and_their_clauses_compute_what_was_asked(states, seed):
    rng, gates, rows = np.random.default_rng(seed), Gates(states, 2), all_rows(states, 2)
    pool = [(gates.constant(k), np.full(len(rows), k)) for k in range(states)]
    pool += zip(gates.inputs, rows.T.astype(int), strict=True)
    for _ in range(12):
        wires, values = zip(*(pool[i] for i in rng.integers(len(pool), size=5)), strict=True)
        other = rng.integers(2)
        pool += [
            (gates.add(wires[0], wires[other]), (values[0] + values[other]) % states),
            (gates.multiply(wires[0], wires[other]), values[0] * values[other] % states),
            (gates.choose(wires[0], wires[1 : states + 1]), np.choose(values[0], values[1:])),
        ]
    gates.outputs = [wire for wire, _ in pool]
    for row, outputs in zip(rows, np.transpose([value for _, value in pool]), strict=True):
        assert [found.tolist() for found in islice(sat.preimages(gates, outputs), 2)] == [
            row.tolist()
        ]
        outputs[-1] = (outputs[-1] + 1) % states
        assert next(sat.preimages(gates, outputs), None) is None
