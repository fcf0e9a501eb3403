"""The search of small n, against enumeration."""

import pytest
from by_definition import assert_collides, automaton_of, is_bijection, stage_for
from strategies import BOUNDARIES

from revca._core.pairgraph import short_rows


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("steps_per_call", [1, 1 << 26])
def test_the_search_settles_what_its_trials_cover(monkeypatch, boundary, steps_per_call):
    monkeypatch.setattr(short_rows, "STEPS_PER_CALL", steps_per_call)
    automaton = automaton_of(stage_for(150, 1, boundary))
    settled = short_rows.settle(automaton, range(1, 12), 256)
    assert 8 <= len(settled) < 11
    for n, pair in settled.items():
        circuit = stage_for(150, n, boundary)
        if pair is None:
            assert is_bijection(circuit)
        else:
            assert_collides(circuit, short_rows.as_rows(automaton, pair, n))
