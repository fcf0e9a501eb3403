"""The sequence as a value."""

import pickle
from math import lcm

import pytest
from hypothesis import given, settings, strategies as st

import revca
from revca import ReversibilitySequence
from revca._core.model.residues import Residues
from revca._core.model.sequence import from_classes

CLASSES = st.integers(1, 15).flatmap(
    lambda q: st.sets(st.integers(0, q - 1), max_size=max(q // 3, 1)).map(
        lambda residues: Residues(q, sum(1 << r for r in residues))
    )
)


@settings(max_examples=500)
@given(st.text("01", max_size=8), st.lists(CLASSES, max_size=3))
def test_the_form_is_minimal_and_canonical(opening, classes):
    cycle = lcm(*(item.modulus for item in classes))
    sizes = range(len(opening) + 1, len(opening) + 3 * cycle + 1)
    terms = opening + "".join("0" if any(c.holds(n) for c in classes) else "1" for n in sizes)
    tail = terms[len(opening) :]
    period = next(p for p in range(1, cycle + 1) if tail[p:] == tail[:-p])
    preperiod = next(k for k in range(9) if terms[k + period :] == terms[k:-period])

    found = from_classes(opening, classes)
    assert (found.preperiod, found.period, found.terms(len(terms))) == (preperiod, period, terms)
    assert [n in found for n in range(1, 30)] == [term == "1" for term in found.terms(29)]
    spelled = ReversibilitySequence.parse(f"{opening}({tail[:cycle]})*")
    assert spelled == found == pickle.loads(pickle.dumps(found))
    assert hash(spelled) == hash(found)


@pytest.mark.parametrize(
    ("text", "kind", "summary"),
    [
        ("(1)*", "strictly-reversible", "reversible for every n"),
        ("(0)*", "strictly-irreversible", "irreversible for every n"),
        ("101(0)*", "finitely-often", "reversible only for n = 1, 3"),
        ("(110)*", "infinitely-often", "reversible unless 3 divides n"),
        ("(100010)*", "infinitely-often", "reversible unless 2 or 3 divides n"),
        ("(101)*", "infinitely-often", "reversible unless n mod 3 is 2"),
        ("(10001)*", "infinitely-often", "reversible exactly when n mod 5 is 0 or 1"),
        ("10(1)*", "infinitely-often", "reversible for every n except n = 2"),
        ("0(01)*", "infinitely-often", "reversible unless 2 divides n; irreversible for n = 1"),
    ],
)
def test_in_words(text, kind, summary):
    found = ReversibilitySequence.parse(text)
    assert (str(found), found.kind, found.summary) == (text, kind, summary)


def test_astronomical_periods_are_never_written_out():
    found = from_classes("", [Residues(2**127 - 1), Residues(7, 0b110), Residues(3 * (2**127 - 1))])
    assert (found.period, found.text) == (7 * (2**127 - 1), None)
    assert [n in found for n in (0, 2, 3, 2**127 - 1)] == [False, False, True, False]


def test_results_are_immutable_comparable_and_picklable():
    def results():
        return [
            revca.sequence(45),
            revca.check(45, 4),
            revca.properties(110),
            revca.explain(45),
            revca.preimages(90, "0101"),
            revca.inverse(15),
            revca.census(2, 2, listing="rules"),
        ]

    for result, again in zip(results(), results(), strict=True):
        assert result == again == pickle.loads(pickle.dumps(result))
        assert hash(result) == hash(again)
        with pytest.raises(AttributeError):
            result.anything = 1
