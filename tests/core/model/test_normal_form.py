"""Tables as polynomials and as formulas."""

import numpy as np
import pytest
from by_definition import all_rows

from revca._core.model import normal_form
from revca._core.model.formula_map import FormulaMap
from revca._notation.spelling import shortest_map


@pytest.mark.parametrize(("states", "size"), [(2, 5), (3, 3), (5, 2), (7, 1)])
def test_a_table_is_its_polynomial_and_its_formula(states, size):
    rng, rows = np.random.default_rng(states), all_rows(states, size).astype(int)
    for density in (0, 0.2, 0.5, 1):
        weights = rng.integers(states, size=len(rows)) * (rng.random(len(rows)) < density)
        table = ((rows[:, None] ** rows).prod(axis=2) @ weights % states).astype(np.uint8)
        assert np.array_equal(normal_form.coefficients(table, states), weights)
        assert normal_form.degree(table, states) == rows[weights > 0].sum(axis=1).max(initial=0)
        formula = shortest_map(table, states, size)
        assert isinstance(formula, FormulaMap)
        assert np.array_equal(formula.table, table)
