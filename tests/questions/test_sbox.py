"""S-boxes, against their definitions."""

import numpy as np
from by_definition import images_of
from hypothesis import given, settings, strategies as st
from strategies import hybrids, on_a_boundary, rules

import revca
from revca import Rule

CHI = "x0 + (x1+1)*x2"


@given(
    on_a_boundary(rules(64) | hybrids()).filter(lambda case: case[0].states == 2), st.integers(1, 8)
)
@settings(max_examples=60, suppress_health_check=["filter_too_much", "too_slow"])
def test_s_box_figures_equal_their_definitions(case, n):
    rule, boundary = case
    found, x = revca.sbox(rule, n, boundary), np.arange(2**n)
    table = np.array(images_of(rule, n, boundary))
    signs = (-1) ** np.bitwise_count(x[:, None] & x).astype(int)
    subsets = x[:, None] & x == x
    monomials = [np.bitwise_xor.reduce(table[within]) for within in subsets]
    assert list(found.table) == table.tolist()
    assert found.bijective == (len(set(found.table)) == 2**n)
    assert found.differential_uniformity == max(
        np.bincount(table[x ^ a] ^ table).max() for a in x[1:]
    )
    assert found.linearity == np.abs(signs @ signs[table])[:, 1:].max()
    assert found.degree == max(np.bitwise_count(np.flatnonzero(monomials)), default=0)


def test_keccak_s_s_box(run):
    """The figures are PEIGEN's."""
    answer = run("sbox", CHI, "-n", 5, "--json").json
    assert answer["table"][:8] == [0, 5, 10, 11, 20, 17, 22, 23]
    keys = ("bijective", "differential_uniformity", "linearity", "degree", "inverse_degree")
    assert [answer[key] for key in keys] == [True, 8, 16, 2, 3]
    assert eval(run("sbox", CHI, "-n", 5).out.partition("bit:")[2].strip()) == answer["table"]


def test_walsh_values_do_not_overflow():
    assert [revca.sbox(CHI, n).linearity for n in (7, 15)] == [2**6, 2**14]
    assert [revca.sbox(204, n).linearity for n in (7, 15)] == [2**7, 2**15]


def test_the_best_four_bit_s_boxes_of_size_4():
    listed = revca.census(2, 4, reversible_at=4, listing="rules").rules
    boxes = [revca.sbox(Rule.parse(text, size=4), 4) for text, _, _ in listed]
    best = [box for box in boxes if (box.differential_uniformity, box.linearity) == (4, 8)]
    assert (len(boxes), len(best)) == (1536, 512)
