"""The quick parts of the atlas's tables are what its script prints today."""

import re
from math import comb
from pathlib import Path

import atlas
import numpy as np
import pytest

import revca

PAGE = (Path(__file__).parents[2] / "docs" / "atlas.md").read_text("utf-8")


def test_the_injective_rules_and_the_landscapes():
    for table in (atlas.injective([(2, 4), (2, 5), (3, 3), (5, 2)]), atlas.landscapes(range(3, 9))):
        assert set(table.splitlines()) <= set(PAGE.splitlines())


def test_the_rules_of_size_5_on_odd_rings():
    """They are those of the size-5 table whose moduli are all even."""
    assert atlas.odd_rings(5).endswith(f"| {62 + 256 + 24 + 48 + 12} |  |")


def test_the_quadratic_rules_mod_3_and_mod_5():
    rings = atlas.last_rings([(3, 2), (3, 3), (3, 4), (5, 2), (5, 3)])
    for table in (rings, atlas.quadratic_with_edges([(3, 2), (3, 3), (5, 2)])):
        assert set(table.splitlines()) <= set(PAGE.splitlines())


def test_each_quadratic_example_by_enumeration():
    rows = re.findall(r"^\| ([35]) \| .* \| `(.*x0.*)` \| `(.*)` \|$", PAGE, re.M)
    assert len(rows) == 7
    for prime, formula, name in rows:
        rule, sequence = revca.Rule.parse(formula, int(prime)), atlas.parse(name)
        assert revca.sequence(rule) == sequence
        for n in range(1, sequence.preperiod + 2):
            rings = np.indices((rule.states,) * n).reshape(n, -1).T
            images = revca.step(rule, rings) @ rule.states ** np.arange(n)
            assert (len(np.unique(images)) == len(rings)) == (n in sequence)


@pytest.mark.parametrize(
    ("prime", "size", "total"), [(3, 2, 36), (3, 3, 72), (3, 4, 1440), (5, 2, 400), (5, 3, 800)]
)
def test_with_null_edges_the_triangular_rules_are_all_that_last(prime, size, total):
    def quadratics(cells):
        return prime ** comb(cells + 2, 2) - prime ** (cells + 1)

    left = (size - 1) // 2
    assert (prime - 1) * (quadratics(left) + quadratics(size - 1 - left)) == total
    assert f"| {prime} | {size} | `(1)*` {total:,} | none |" in PAGE
