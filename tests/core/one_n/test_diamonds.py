"""Diamonds from the solver."""

import numpy as np
import pytest
from by_definition import all_rows, stage_for

from revca._core.one_n import diamonds


@pytest.mark.parametrize("number", [22, 37, 57, 110, 232])
def test_every_row_as_long_as_a_diamond_has_a_collision(number):
    length = diamonds.diamond_length(stage_for(number, 1).local)
    rows = all_rows(2, length)
    inner = stage_for(number, length, "null").step(rows)[:, 1:-1]
    assert len(np.unique(np.hstack([rows[:, :2], inner, rows[:, -2:]]), axis=0)) < len(rows)


def test_a_permutive_rule_has_no_diamond():
    local = stage_for(30, 1).local
    assert [diamonds.is_permutive(local, place) for place in range(3)] == [True, False, False]
    assert diamonds.diamond_length(local) is None
