"""Sets of pairs, in calls so small that there are several."""

from itertools import product

import numpy as np
import pytest
from by_definition import automaton_of, stage_for
from strategies import balanced_table, permutive_table

from revca import Rule
from revca._core.pairgraph import bit_matrix
from revca._core.pairgraph.bit_kernels import ALL_SPLITS, NO_SPLITS
from revca._runtime import kernel


@pytest.mark.parametrize(("states", "size"), [(2, 3), (2, 8), (3, 3), (3, 5)])
@pytest.mark.parametrize("origin", [NO_SPLITS, ALL_SPLITS])
@pytest.mark.parametrize("steps_per_call", [1, 2])
def test_steps_of_the_bit_matrix(monkeypatch, states, size, origin, steps_per_call):
    rng = np.random.default_rng(size)
    rules = [Rule.from_table(balanced_table(rng, states, size), states, size) for _ in range(3)]
    automaton = automaton_of(stage_for(Rule.hybrid(rules), 1))
    sets, windows = bit_matrix.PairSets(automaton, held=3), automaton.windows
    monkeypatch.setattr(bit_matrix, "STEPS_PER_CALL", steps_per_call * sets.step_cost)
    pairs = set(map(tuple, rng.integers(windows, size=(6, 2)).tolist()))
    found = sets.after(sets.only(*pairs), origin, 1, 5)
    splitting = {(window, window) for window in range(windows) if origin == ALL_SPLITS}
    for step in range(1, 5):
        table = rules[step % 3].table.tolist()
        pairs = {
            ((a * states + x) % windows, (b * states + y) % windows)
            for a, b in pairs | splitting
            for x, y in product(range(states), repeat=2)
            if table[a * states + x] == table[b * states + y] and (x != y or (a, b) in pairs)
        }
    assert np.array_equal(found, sets.only(*pairs))


@pytest.mark.parametrize(("states", "size"), [(2, 12), (3, 7)])
def test_trimming_leaves_the_same_pairs_however_threads_take_turns(monkeypatch, states, size):
    def backwards(work, total, _steps):
        for start in reversed(range(total)):
            work(start, start + 1)

    def trimmed():
        alive = sets.everything()
        return sets.trim(alive, fully=False), alive.tobytes()

    monkeypatch.setattr(bit_matrix, "_FEWEST_CUT_STEPS", 0)
    monkeypatch.setattr(kernel, "_FEWEST_THREADED_STEPS", 0)
    table = permutive_table(np.random.default_rng(0), states, size)
    sets = bit_matrix.PairSets(automaton_of(stage_for(Rule.from_table(table, states, size), 1)), 1)
    found = []
    for cores in (1, 2, 5):
        monkeypatch.setattr(kernel, "local_cores", lambda cores=cores: cores)
        found.append(trimmed())
    monkeypatch.setattr(bit_matrix, "on_all_cores", backwards)
    assert found == [trimmed()] * 3
