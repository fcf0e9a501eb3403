"""Families of collisions."""

import numpy as np
import pytest
from by_definition import stage_for
from hypothesis import given, strategies as st

from revca._core.model.stage import EVERY_N
from revca._core.pumping.family import (
    Family,
    cut,
    from_collision,
    hold_all,
    last_failure,
    replayed,
    without_redundant,
)


def pair(one, other):
    return np.array([[list(map(int, one))], [list(map(int, other))]], np.uint8)


def spanning(start, step):
    return Family(*(np.zeros((2, 1, length), np.uint8) for length in (start, step, 0)))


def test_a_family_that_fails_only_once_its_loops_fill_a_window_is_caught():
    stage = stage_for(
        "x0*x1 + x[-1]*(x0+1)*(x1+1)*(x2+1)*(x3+1)*(x4+1)*(x5+1)", EVERY_N, "fixed:0,1"
    )
    family = Family(pair("0", "1"), pair("0", "0"), pair("01", "01"))
    assert np.array_equal(*stage.at(7).step(family.rows(4)[:, 0]))
    assert last_failure(stage, family) > 4
    with pytest.raises(AssertionError, match="did not replay"):
        replayed(stage, family)


def test_rows_that_are_equal_are_no_collision():
    stage = stage_for(45, EVERY_N)
    family = replayed(stage, Family(pair("", ""), pair("00", "10"), pair("", "")))
    assert (family.start, family.step) == (2, 2)
    with pytest.raises(AssertionError, match="did not replay"):
        from_collision(stage, pair("01", "01"))


@pytest.mark.parametrize(
    ("rule", "boundary", "step"), [("0", "periodic", 3), ("0", "null", 0), ("0,255", "periodic", 0)]
)
def test_a_collision_repeats_only_on_a_ring_whose_rules_do(rule, boundary, step):
    assert from_collision(stage_for(rule, EVERY_N, boundary), pair("000", "001")).step == step


def test_a_long_collision_is_cut_to_its_shortest_member():
    stage = stage_for(150, EVERY_N, "null")
    family = cut(stage, pair("0" * 14, "110" * 4 + "11"))
    assert (family.start, family.step) == (2, 3)
    assert cut(stage, pair("00000", "11011")) is None


@given(st.lists(st.tuples(st.integers(1, 12), st.integers(0, 6)), max_size=9))
def test_leaving_out_redundant_families_loses_no_n(spans):
    def held(families):
        return {n for n in range(1, 100) if any(family.holds(n) for family in families)}

    families = [spanning(*span) for span in spans]
    kept = without_redundant(families)
    assert held(kept) == held(families)
    assert all(held(kept[:i] + kept[i + 1 :]) < held(kept) for i in range(len(kept)))
    assert hold_all(families, 7, 2) == (set(range(7, 100, 2)) <= held(families))


@pytest.mark.parametrize(
    ("start", "step", "words"),
    [
        (7, 0, "n = 7"),
        (1, 1, "every n"),
        (4, 2, "every even n ≥ 4"),
        (1, 2, "every odd n"),
        (14, 7, "every n ≥ 14 divisible by 7"),
        (2, 3, "every n ≡ 2 (mod 3)"),
        (5, 3, "every n ≥ 5 with n ≡ 2 (mod 3)"),
    ],
)
def test_its_sizes_in_words(start, step, words):
    assert spanning(start, step).sizes == words
