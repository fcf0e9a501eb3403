"""Gates, and each thing that is made from them."""

from itertools import islice

import numpy as np
import pytest
from by_definition import all_rows, assert_collides, circuit_of, is_bijection, preimages_of

import revca
from revca import Rule
from revca._methods import enumeration
from revca._methods.circuit import diamonds, images, inversion, matrix, normal_form, sat, spectra
from revca._methods.circuit.gates import Gates
from revca._methods.kernel import forced
from revca._model.expression import FormulaMap
from revca._notation.rule import only_map


@pytest.mark.parametrize("states", [2, 3, 4])
@pytest.mark.parametrize("seed", range(8))
def test_folded_gates_and_their_clauses_compute_what_was_asked(states, seed):
    rng, gates, rows = np.random.default_rng(seed), Gates(states, 2), all_rows(states, 2)
    pool = [(gates.constant(k), np.full(len(rows), k)) for k in range(states)]
    pool += zip(gates.inputs, rows.T.astype(int), strict=True)
    for _ in range(12):
        wires, values = zip(*(pool[i] for i in rng.integers(len(pool), size=5)), strict=True)
        other = rng.integers(2)
        pool += [
            (gates.add(wires[0], wires[other]), (values[0] + values[other]) % states),
            (gates.multiply(wires[0], wires[other]), values[0] * values[other] % states),
            (gates.choose(wires[0], wires[1 : states + 1]), np.choose(values[0], values[1:])),
        ]
    gates.outputs = [wire for wire, _ in pool]
    for row, outputs in zip(rows, np.transpose([value for _, value in pool]), strict=True):
        assert [found.tolist() for found in islice(sat.preimages(gates, outputs), 2)] == [
            row.tolist()
        ]
        outputs[-1] = (outputs[-1] + 1) % states
        assert next(sat.preimages(gates, outputs), None) is None


@pytest.mark.parametrize("cell", range(3))
def test_the_solver_finds_a_difference_in_any_one_cell(cell):
    gates = Gates(3, 3)
    gates.outputs = [gates.multiply(x, x) if i == cell else x for i, x in enumerate(gates.inputs)]
    assert sat.collision(gates)[:, cell].tolist() == [1, 2]
    assert sat.collision(gates, differing={0, 1, 2} - {cell}) is None


def test_a_verdict_that_takes_several_slices(monkeypatch):
    slices = []
    monkeypatch.setattr(sat, "_CLAUSE_CONFLICTS_PER_SLICE", 1)
    monkeypatch.setattr(sat, "report", lambda activity, met, *_, **__: slices.append(met))
    circuit = circuit_of("x0 + (x5+1)*x14", 23)
    assert sat.collision(circuit.gates, rotates=True) is None
    assert len(slices) > 1
    with revca.limits(max_conflicts=slices[1]), pytest.raises(revca.LimitError):
        sat.collision(circuit.gates, rotates=True)


@pytest.mark.parametrize("number", [22, 37, 57, 110, 232])
def test_every_row_as_long_as_a_diamond_has_a_collision(number):
    length = diamonds.diamond_length(only_map(Rule.parse(number)))
    rows = all_rows(2, length)
    inner = circuit_of(number, length, "null").step(rows)[:, 1:-1]
    assert len(np.unique(np.hstack([rows[:, :2], inner, rows[:, -2:]]), axis=0)) < len(rows)


def test_a_permutive_rule_has_no_diamond():
    local = only_map(Rule.parse(30))
    assert [diamonds.is_permutive(local, place) for place in range(3)] == [True, False, False]
    assert diamonds.diamond_length(local) is None


@pytest.mark.parametrize("states", [2, 3, 4, 6])
@pytest.mark.parametrize("seed", range(8))
def test_matrices(states, seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(states, size=(4, 4)) * (rng.random((4, 4)) < (0.2 if seed < 3 else 0.9))
    texts = ["{}*x[-1] + x0 + {}*x0 + {}*x1 + {}".format(*each) for each in weights]
    circuit, rows = circuit_of(Rule.hybrid(texts, states), 4, "fixed:1,0"), all_rows(states, 4)
    affine, stepped = circuit.affine, circuit.step(rows)
    for found in (affine, matrix.affine_of_gates(circuit.gates)):
        assert np.array_equal(
            (rows.astype(int) @ found.matrix.T + found.constant) % states, stepped
        )
    if is_bijection(circuit):
        undo = matrix.inverse(affine)
        assert np.array_equal((stepped.astype(int) @ undo.matrix.T + undo.constant) % states, rows)
        assert matrix.collision(affine) is None
    else:
        assert_collides(circuit, matrix.collision(affine))
        assert preimages_of(circuit, matrix.garden_of_eden(affine)) == []


def test_a_large_kernel_is_listed_whole():
    circuit, target = circuit_of("x0 + x4", 8), np.ones(8, np.uint8)
    solved = matrix.solve(circuit.affine, target[None])
    assert sorted(row.tolist() for row in solved.solutions(0)) == preimages_of(circuit, target)
    assert solved.multiplicity == 16


@pytest.mark.parametrize(("n", "block_bits"), [(6, 6), (9, 6), (17, 14)])
@pytest.mark.parametrize(
    ("text", "boundary"), [("30,0,255,45", "null"), ("x0 + x1*x3", "periodic")]
)
def test_all_images_in_several_blocks(monkeypatch, text, boundary, n, block_bits):
    monkeypatch.setattr(images, "_BLOCK_BITS", block_bits)
    circuit = circuit_of(text, n, boundary)
    expected = enumeration.images(circuit.rule, circuit.boundary, n)
    assert np.array_equal(images.all_images(circuit), expected)


@pytest.mark.parametrize(("states", "size"), [(2, 5), (3, 3), (5, 2), (7, 1)])
def test_a_table_is_its_polynomial_and_its_formula(states, size):
    rng, rows = np.random.default_rng(states), all_rows(states, size).astype(int)
    for density in (0, 0.2, 0.5, 1):
        weights = rng.integers(states, size=len(rows)) * (rng.random(len(rows)) < density)
        table = ((rows[:, None] ** rows).prod(axis=2) @ weights % states).astype(np.uint8)
        assert np.array_equal(normal_form.coefficients(table, states), weights)
        assert normal_form.degree(table, states) == rows[weights > 0].sum(axis=1).max(initial=0)
        formula = inversion.shortest_map(table, states, size)
        assert isinstance(formula, FormulaMap)
        assert np.array_equal(formula.table, table)


@pytest.mark.parametrize(
    "text", ["x ^= x << 1; x ^= 0x15", "x ^= (x << 1) & (x << 2); x ^= 0x9", "x ^= x >> 2 | x >> 1"]
)
def test_a_word_formula_s_inverse_keeps_its_constants(text):
    rule, rows = Rule.parse(text), all_rows(2, 6)
    undoing = revca.inverse(rule, 6).rule
    assert np.array_equal(circuit_of(undoing, 6).step(circuit_of(rule, 6).step(rows)), rows)


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("mask", [1, 40, 77, 127])
def test_spectra_find_their_peak_in_any_block(monkeypatch, compiled, mask):
    monkeypatch.setattr(spectra, "_BLOCK", 1)
    monkeypatch.setattr(spectra, "_ENTRIES_PER_REPORT", 70 * 128)
    rng, x = np.random.default_rng(mask), np.arange(128)
    table = rng.permutation(128)
    signs = 1 - 2 * (np.bitwise_count(x[:, None] & x) & 1).astype(int)
    with forced(compiled=compiled):
        assert spectra.linearity(table) == np.abs(signs @ signs[table])[:, 1:].max()
        differences = (np.bincount(table ^ table[x ^ a]).max() for a in x[1:])
        assert spectra.differential_uniformity(table) == max(differences)
        # Make one difference, and then one component, constant.
        assert spectra.differential_uniformity(table[np.minimum(x, x ^ mask)]) == 128
        assert spectra.linearity(table ^ (signs[mask, table] < 0) * (mask & -mask)) == 128
