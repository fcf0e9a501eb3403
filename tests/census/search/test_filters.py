"""The filters, against their definitions."""

from itertools import permutations, product

import numpy as np
import pytest

import revca
from revca import Rule


def test_filters():
    rows = revca.census(2, 4, only="surjective", listing="rules").rules
    sequences = {rule: revca.ReversibilitySequence.parse(name) for rule, name, _ in rows}

    def kept(**filters):
        return {
            row[0]
            for row in revca.census(2, 4, only="surjective", listing="rules", **filters).rules
        }

    assert kept(reversible_at=[5, 9]) == {
        r for r, found in sequences.items() if 5 in found and 9 in found
    }
    assert kept(period_above_one=True) == {r for r, found in sequences.items() if found.period > 1}
    assert kept(nonlinear=True) == {
        r for r in sequences if not revca.properties(Rule.parse(r, size=4)).affine
    }


def test_nonlinear_means_not_affine_under_any_renaming():
    names = np.array(list(permutations(range(4))))
    affine = {
        outputs[(a * inputs[:, None] + b * inputs) % 4].tobytes()
        for inputs, outputs, a, b in product(names, names, range(4), range(4))
        if a % 2 or b % 2
    }
    assert revca.census(4, 2, only="surjective", nonlinear=True).total == 705_456 - len(affine)


def patterns(size, left):
    for cells in product("-01", repeat=size - 1):
        yield "landscape:" + "".join([*cells[:left], "*", *cells[left:]])


@pytest.mark.parametrize("boundary", ["periodic", "null"])
def test_filters_on_wide_landscapes(boundary):
    rules = [Rule.parse(text) for text in patterns(7, 2) if text.count("-") == 4]
    found = {rule.text: revca.sequence(rule, boundary) for rule in rules}
    facts = {rule.text: revca.properties(rule) for rule in rules}

    def kept(**filters):
        census = revca.census(2, 7, 2, boundary, family="landscape", listing="rules", **filters)
        return {rule for rule, *_ in census.rules}

    assert kept(degree=2) == found.keys()
    assert kept(degree=2, only="infinite") == {r for r in found if found[r].moduli != (1,)}
    assert kept(degree=2, only="surjective") == {r for r in found if facts[r].surjective}
    assert kept(degree=1, only="injective") == {"landscape:--*----"}
    assert kept(degree=2, exact_size=True) == {r for r in found if "-" not in r[10] + r[-1]}
    assert kept(degree=0) == kept(degree=7) == set()


@pytest.mark.parametrize(("states", "size", "total"), [(2, 1, 2), (2, 3, 228), (3, 2, 19_632)])
def test_exact_size(states, size, total):
    """By inclusion and exclusion: 228 = 256 - 2*16 + 4, and 19,632 = 3**9 - 2*27 + 3."""
    assert revca.census(states, size, exact_size=True).total == total
