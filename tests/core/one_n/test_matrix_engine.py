"""Affine stages by their matrices."""

from by_definition import assert_witnessed
from hypothesis import given, strategies as st
from strategies import affine_hybrids, enumerable, on_a_boundary

import revca


@given(on_a_boundary(affine_hybrids()), st.integers(1, 30))
def test_ranks(case, n):
    rule, boundary = case
    assert revca.check(rule, n, boundary).method == "linear"
    reversible = assert_witnessed(rule, n, boundary)
    if n <= enumerable(rule.states):
        assert reversible == revca.is_reversible(rule, n, boundary, method="enumerate")
    assert reversible == (revca.preimages(rule, [0] * n, boundary).count == 1)
