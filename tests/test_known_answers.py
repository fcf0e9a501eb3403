"""Sequences that were worked out independently of this code."""

from collections import Counter

import pytest
from table1 import PRINTED

import revca
from revca import Rule

# The true sequences of the rows of the paper's Table 1, in order.
TABLE_1 = [
    "(0)*",
    "1(0)*",
    "1(0)*",
    "(01)*",
    "(101)*",
    "(0)*",
    "(10)*",
    "(0)*",
    "(0)*",
    "(10)*",
    "(110)*",
    "101(0)*",
    "1(0)*",
    "1(0)*",
    "(1001)*",
    "1(0)*",
    "1(0)*",
    "(01)*",
    "(101)*",
]
WRONG_IN_THE_PAPER = {11, 13, 18}

KNOWN = [
    ("x0+(x1+1)*x2", None, None, "periodic", "(10)*"),
    ("x0+(x1+1)*(x2+1)*(x3+1)*x4", None, None, "periodic", "(1110)*"),
    ("landscape:0*10", None, None, "periodic", "(1)*"),
    ("x[-2]+x[-1]+x[0]+x[1]+x[2]", None, None, "null", "(10001)*"),
    ("56100", None, 4, "periodic", "111001(0)*"),
    ("3053406720", None, 5, "periodic", "11(10)*"),
    ("6048907922109", 3, None, "periodic", "(11111110)*"),
    ("landscape:*0011110", None, None, "periodic", "11111001111000111000011000001(0)*"),
    ("landscape:*-100-1", None, None, "periodic", "11(10)*"),
    ("landscape:*000111", None, None, "periodic", "(111110)*"),
    ("landscape:0-001*1", None, None, "periodic", "(11110)*"),
    ("landscape:1*10001", None, None, "periodic", "(1)*"),
    ("landscape:*100-11", None, None, "periodic", "1111001110001100001(0)*"),
    ("landscape:*100-1-1", None, None, "periodic", "(1111110)*"),
    ("landscape:*11-0-00", None, None, "periodic", "11111100111110001111000011100000110000001(0)*"),
    ("landscape:1*111-01", None, None, "periodic", "(11110)*"),
    ("landscape:*--01110", None, None, "periodic", "111(0)*"),
    ("landscape:1110001*", None, None, "periodic", "11111001111000111000011000001(0)*"),
    ("landscape:*0011-0011", None, None, "periodic", "(111111110)*"),
    ("landscape:0-10*01110", None, None, "periodic", "(1)*"),
    ("landscape:*101101-00", None, None, "periodic", "(111111110)*"),
    (
        "landscape:*11-00-001",
        None,
        None,
        "periodic",
        "1111111001111110001111100001111000001110000001100000001(0)*",
    ),
    ("landscape:0-01*10000", None, None, "periodic", "(1)*"),
    ("landscape:10100110*110", None, None, "periodic", "(1)*"),
    ("landscape:00101110-00*", None, None, "periodic", "11111111000111111000001111000000011(0)*"),
    ("landscape:100*11-11110", None, None, "periodic", "(1)*"),
    ("landscape:*01010010--0", None, None, "periodic", "11110110100101001(0)*"),
    ("landscape:*10--0001--1", None, None, "periodic", "11111100110110001001(0)*"),
]

ELEMENTARY = {
    "periodic": {
        "(0)*": 128,
        "1(0)*": 48,
        "11(0)*": 42,
        "111(0)*": 14,
        "(10)*": 8,
        "101(0)*": 8,
        "(1)*": 6,
        "(110)*": 2,
    },
    "null": {
        "(0)*": 120,
        "1(0)*": 102,
        "11(0)*": 16,
        "(1)*": 6,
        "01(0)*": 6,
        "(01)*": 2,
        "(101)*": 2,
        "111(0)*": 2,
    },
    "reflective": {"(0)*": 128, "1(0)*": 112, "11(0)*": 12, "(1)*": 2, "(110)*": 2},
}


@pytest.mark.parametrize("method", ["auto", "pair-graph", "two-graphs"])
def test_table_1(method):
    for row, (case, expected) in enumerate(zip(PRINTED, TABLE_1, strict=True)):
        states, boundary, table, printed = case
        found = revca.sequence(
            Rule.parse(f"table:{table}", states, left=1), boundary, method=method
        )
        assert str(found) == expected
        assert (found.terms(12) != printed) == (row in WRONG_IN_THE_PAPER)


@pytest.mark.parametrize(("text", "states", "size", "boundary", "expected"), KNOWN)
def test_known_sequences(text, states, size, boundary, expected):
    rule = Rule.parse(text, states, size)
    found = revca.sequence(rule, boundary)
    assert str(found) == expected
    for n in {max(found.preperiod, 1), found.preperiod + 1, 33}:
        assert revca.check(rule, n, boundary).reversible == (n in found)


@pytest.mark.parametrize("boundary", ELEMENTARY)
def test_elementary_histograms(boundary):
    assert Counter(str(revca.sequence(n, boundary)) for n in range(256)) == ELEMENTARY[boundary]
    assert revca.census(2, 3, boundary=boundary).counts == ELEMENTARY[boundary]


def test_a_landscape_that_is_last_reversible_at_89_cells():
    """It fails at 10 and 11 cells and at their sums; 89 is the largest number that is not one."""
    rule = "landscape:*-1010111-11"
    assert revca.terms(rule, 12, method="enumerate") == "111111111001"
    sums = {10 * a + 11 * b for a in range(20) for b in range(20)}
    found = revca.sequence(rule)
    assert found.terms(150) == "".join("0" if n in sums else "1" for n in range(1, 151))
    assert (found.preperiod, found.kind) == (89, "finitely-often")


@pytest.mark.parametrize("size", range(3, 15))
def test_generalised_chi(size):
    assert revca.sequence("landscape:*" + "0" * (size - 2) + "1").moduli == (size - 1,)


@pytest.mark.parametrize(("text", "width"), [("x0 + x19 + x28", 64), ("x2 + x13 + x22", 32)])
def test_cipher_layers(text, width):
    with revca.limits(max_table=1):
        assert width in revca.sequence(text)


def test_a_primitive_trinomial_has_a_mersenne_period():
    found = revca.sequence("x0 + x1 + x127")
    assert found.moduli == (2**127 - 1,)
    assert found.text is None
    assert 2**127 in found
    assert not revca.is_reversible("x0 + x1 + x127", 3 * (2**127 - 1))
    assert not revca.is_reversible("x0 + x1 + x127", 10**500 * (2**127 - 1))


def test_a_large_prime_against_its_determinant():
    """The determinants of a tridiagonal matrix obey d(n) = b d(n-1) - a c d(n-2)."""
    prime, determinants = 65_537, [0, 1]
    while len(determinants) < 200_002:
        determinants.append((7 * determinants[-1] - 3 * 5 * determinants[-2]) % prime)
    terms = revca.terms(Rule.parse("linear:3,7,5", prime), 200_000, "null")
    assert "0" in terms
    assert terms == "".join("1" if value else "0" for value in determinants[2:])


def test_a_90_150_vector_against_its_determinant():
    """The determinants of a tridiagonal matrix obey d(n) = a(n) d(n-1) + d(n-2), mod 2."""
    cells = [(n * n // 7 + n // 3) % 2 for n in range(3000)]
    determinants = [0, 1]
    for own in cells:
        determinants.append((own * determinants[-1] + determinants[-2]) % 2)
    rule = Rule.hybrid([150 if own else 90 for own in cells[:42]])
    assert revca.sequence(rule, "null").terms(3000) == "".join(map(str, determinants[2:]))
    for n in range(2995, 3001):
        vector = Rule.hybrid([150 if own else 90 for own in cells[:n]])
        assert revca.check(vector, boundary="null").reversible == determinants[n + 1]
