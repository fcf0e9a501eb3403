"""The number-conserving family, against the sums of all short rings."""

from collections import Counter
from functools import cache
from itertools import product

import numpy as np
import pytest
from strategies import BOUNDARIES

import revca
from revca import Rule
from revca._census.search.conserving import Currents
from revca._core.symbolic.conservation import are_conserving

FAMILY = {"family": "number-conserving"}


def keep_sums(tables, states, size):
    """Those that conserve. A ring of 2m - 1 cells holds all that one cell's change can touch."""
    for n in range(1, 2 * size):
        for ring in product(range(states), repeat=n):
            words = [(ring * size * 2)[i : i + size] for i in range(n)]
            entries = np.ravel_multi_index(np.transpose(words), (states,) * size)
            tables = tables[tables[:, entries].sum(axis=1) == sum(ring)]
    return tables


@cache
def by_filtering(states, size):
    tables = np.array(list(product(range(states), repeat=states**size)), np.uint8)
    kept = keep_sums(tables, states, size)
    assert np.array_equal(kept, tables[are_conserving(tables, states, size)])
    return sorted((Rule.from_table(table, states) for table in kept), key=lambda rule: rule.number)


@pytest.mark.parametrize(
    ("states", "size", "count"),
    [(2, 3, 5), (2, 4, 22), (2, 5, 428), (3, 3, 144), (4, 3, 89_588), (7, 1, 1)],
)
def test_the_known_counts(states, size, count):
    currents = Currents(states, size)
    tables = currents.tables(range(currents.count))
    assert len(set(map(bytes, tables))) == len(tables) == count
    assert tables.max() < states
    assert len(keep_sums(tables[::97], states, size)) == len(tables[::97])
    assert are_conserving(tables, states, size).all()


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize(("states", "size", "left"), [(2, 1, 0), (2, 3, 1), (2, 4, 0), (3, 2, 1)])
def test_each_rule(states, size, left, boundary):
    rules = [Rule.from_table(rule.table, states, left=left) for rule in by_filtering(states, size)]
    expected = [(rule.text, str(revca.sequence(rule, boundary)), 1) for rule in rules]
    shape = {"states": states, "size": size, "left": left, "boundary": boundary, **FAMILY}
    assert list(revca.census(**shape, listing="rules").rules) == expected
    for listing in (None, "classes", "conjugacy"):
        assert revca.census(**shape, listing=listing).counts == Counter(row[1] for row in expected)


@pytest.mark.parametrize("boundary", ["periodic", "null", "fixed:0,3", "mirror"])
def test_classes_stay_in_the_family(boundary):
    """With four states, other renamings keep the sequences too."""
    currents = Currents(4, 2)
    rules = [Rule.from_table(table, 4) for table in currents.tables(range(currents.count))]
    expected = {(rule.text, str(revca.sequence(rule, boundary)), 1) for rule in rules}
    assert set(revca.census(4, 2, boundary=boundary, **FAMILY, listing="rules").rules) == expected


def test_the_injective_rules_of_4_states(run):
    flags = "-s", 4, "-m", 3, "--family", "number-conserving", "--only", "injective"
    assert run("census", *flags, "--json").json["counts"] == {"(1)*": 21}


def test_ranges_degrees_and_samples():
    shape = {"size": 4, "listing": "rules"}
    every = revca.census(**shape, **FAMILY)
    assert revca.census(**shape, **FAMILY, numbers=range(2**16)) == every
    quadratic = set(revca.census(**shape, degree=2).rules)
    assert set(revca.census(**shape, **FAMILY, degree=2).rules) == quadratic & set(every.rules)
    assert set(revca.census(**shape, **FAMILY, sample=400).rules) == set(every.rules)


def test_numbers_past_64_bits():
    currents = Currents(30, 2)
    tables = currents.tables([0, 2**64, 2**64 + 1, currents.count - 1])
    assert len(set(map(bytes, tables))) == 4
    assert are_conserving(tables, 30, 2).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"states": 5}, "1,876,088,314 rules"),
        ({"states": 6, "sample": 1}, "--max-nodes"),
        ({"size": 20}, "this limit is fixed"),
    ],
    ids=str,
)
def test_too_large_a_family_leaves_no_folder(arguments, message, tmp_path):
    with pytest.raises(revca.LimitError, match=message):
        revca.census(**arguments, **FAMILY, folder=tmp_path / "new")
    assert not (tmp_path / "new").exists()
