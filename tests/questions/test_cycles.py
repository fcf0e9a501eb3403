"""Cycles and long runs, against plain Python."""

import pickle
import time
from collections import Counter
from itertools import product

import numpy as np
import pytest
from by_definition import images_of
from hypothesis import given, settings, strategies as st
from strategies import (
    SEEDS,
    XORSHIFT,
    affine_hybrids,
    enumerable,
    formula_rules,
    hybrids,
    linear_rules,
    on_a_boundary,
    programs,
    rules,
)

import revca
from revca import LimitError, Rule
from revca._core.cycles import engine, functional_graph
from revca._runtime.kernel import forced

CHI = "x0 + (x1+1)*x2"
AFFINE = on_a_boundary(linear_rules() | affine_hybrids())
ANY = on_a_boundary(rules(256) | hybrids() | formula_rules(64)) | AFFINE
VECTOR_128 = (
    "90/150:1100011001010001100110000111110100010001001010100111011010100110"
    "0101100111010011011100110001010011111010010110000010000111010101"
)


def path_from(images, start):
    """The rows until one repeats, and where the cycle begins among them."""
    seen = {}
    while start not in seen:
        seen[start], start = len(seen), images[start]
    return list(seen), seen[start]


def lengths_of(images):
    core = set(images)
    while len(later := {images[row] for row in core}) < len(core):
        core = later
    found = Counter()
    while core:
        cycle, _ = path_from(images, core.pop())
        found[len(cycle)] += 1
        core -= set(cycle)
    return dict(found)


@settings(max_examples=500)
@given(ANY, st.integers(1, 11))
def test_cycles_equal_plain_python(case, n):
    rule, boundary = case
    n = min(n, enumerable(rule.states))
    found, images = revca.cycles(rule, n, boundary), images_of(rule, n, boundary)
    lengths, counts = lengths_of(images), Counter(images)
    assert found.cycles == lengths
    assert (found.longest, found.maximal) == (max(lengths), max(lengths) >= len(images) - 1)
    assert (found.image_size, found.most_preimages) == (len(counts), max(counts.values()))
    assert found.order == (np.lcm.reduce(list(lengths)) if len(counts) == len(images) else None)
    assert pickle.loads(pickle.dumps(found)) == found


@given(programs(st.integers(1, 10), joins="^"))
def test_affine_words_are_answered_by_algebra(program):
    text, n = program
    found = revca.cycles(text, n)
    assert found.polynomial.startswith(f"x^{n}" if n > 1 else "x")
    assert found.cycles == lengths_of(images_of(Rule.parse(text), n, None))


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize("kind", ["permutation", "function", "nearly constant", "one path"])
def test_the_kernels_in_small_pieces(monkeypatch, compiled, kind):
    monkeypatch.setattr(functional_graph, "_ROWS_PER_CALL", 600)
    rng, size = np.random.default_rng(0), 5000
    images = {
        "permutation": rng.permutation(size),
        "function": rng.integers(size, size=size),
        "nearly constant": rng.integers(size, size=size) * (rng.random(size) < 0.5),
        "one path": np.maximum(np.arange(size) - 1, 0),
    }[kind]
    with forced(compiled=compiled):
        found = functional_graph.shape_of(images.astype(np.uint32))
    counts = Counter(images.tolist())
    expected = {1: 1} if kind == "one path" else lengths_of(images.tolist())
    assert found == (expected, len(counts), max(counts.values()))


@settings(max_examples=300)
@given(ANY, st.integers(1, 9), SEEDS, st.booleans())
def test_one_row_and_astronomical_steps(case, n, rng, compiled):
    rule, boundary = case
    n = min(n, enumerable(rule.states, 600))
    images = images_of(rule, n, boundary)
    start, steps = int(rng.integers(len(images))), 10**30 + int(rng.integers(1000))
    path, transient = path_from(images, start)
    period = len(path) - transient
    with forced(compiled=compiled):
        assert revca.cycles(rule, n, boundary, configuration=start) == revca.Orbit(
            transient, period
        )
        later = revca.step(rule, start, steps, boundary, n=n)
    assert later == path[transient + (steps - transient) % period]
    if all(images.count(row) == 1 for row in path):
        assert revca.step(rule, start, -steps, boundary, n=n) == path[-steps % period]
    else:
        with pytest.raises(revca.NotReversibleError):
            revca.step(rule, start, -steps, boundary, n=n)


@given(ANY, SEEDS, st.integers(3, 500))
def test_powers_equal_single_steps(monkeypatch, case, rng, steps):
    monkeypatch.setattr(engine, "FEWEST_STEPS", 1)
    rule, boundary = case
    rows = rng.integers(rule.states, size=(2, 23))
    assert np.array_equal(
        revca.step(rule, rows, steps, boundary), revca.history(rule, rows, steps, boundary)[-1]
    )


@pytest.mark.parametrize("text", ["150R", "37R"])
def test_second_order_rules_have_cycles(text):
    start = "00010/01100"
    period = revca.cycles(text, start).period
    assert period in revca.cycles(text, 5).cycles
    assert revca.step(text, start, -(10**20 * period + 2)) == revca.step(text, start, -2)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ([CHI, "-n", 9], {"order": 8, "cycles": {"1": 2, "2": 57, "4": 63, "8": 18}}),
        ([CHI, "-n", 8], {"order": None, "image_size": 240, "most_preimages": 3}),
        ([30, "00000000001"], {"transient": 23, "period": 154}),
        ([45, "-n", 19], {"longest": 183920}),  # OEIS A357950
        (["90/150:0101"], {"maximal": True, "order": 15, "polynomial": "x^4 + x + 1 (mod 2)"}),
        (["90,90,90,90", "-b", "null"], {"maximal": False, "order": 6}),
        ([VECTOR_128], {"maximal": True, "order": 2**128 - 1}),
        ([XORSHIFT, "-n", 32], {"maximal": True}),
        ([XORSHIFT, "0x00000001"], {"transient": 0, "period": 2**32 - 1}),
        (["5*x0 + 3", "-s", 2**30, "-n", 1], {"maximal": True, "cycles": {str(2**30): 1}}),
    ],
    ids=lambda value: str(value)[:40],
)
def test_known_cycles(run, line, expected):
    answer = run("cycles", *line, "--json").json
    assert {key: answer[key] for key in expected} == expected


def test_marsaglia_s_triples_that_start_with_1():
    """Of his 81 (2003). The benchmarks count them all."""
    text = "x ^= x << 1; x ^= x >> {}; x ^= x << {}".format
    pairs = product(range(1, 32), range(2, 32))
    assert [pair for pair in pairs if revca.cycles(text(*pair), 32).maximal] == [
        *((3, 10), (5, 16), (5, 19), (9, 29), (11, 6), (11, 16), (19, 3), (21, 20), (27, 27))
    ]


def test_what_is_out_of_reach_is_null_or_refused():
    shift = "; ".join(f"y{i} = x{i + 1}" for i in range(192)) + "; y192 = x0 + x15"
    with revca.limits(max_factor_bits=160):
        found, wider = revca.cycles(shift), revca.cycles(f"{shift}; y193 = x193")
    assert (found.order, found.cycles, found.maximal, found.image_size) == (
        None,
        None,
        None,
        2**193,
    )
    assert "--max-factor-bits" in found.note
    assert wider.maximal is False
    assert "over 10,000 lengths" in revca.cycles(many_registers()).note
    with pytest.raises(LimitError, match="--max-configurations"):
        revca.cycles(45, 33)
    with revca.limits(max_configurations=1000):
        for ask in (revca.cycles, lambda *given: revca.step(*given, 10**30)):
            with pytest.raises(LimitError, match="not seen to repeat"):
                ask(30, "1" + "0" * 100)
        assert revca.step(45, revca.step(45, "1" + "0" * 40, -1500), 1500) == "1" + "0" * 40


def many_registers():
    """Rotations of coprime lengths, side by side."""
    sizes, equations = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43), []
    for size in sizes:
        first = len(equations)
        equations += [f"y{first + i} = x{first + (i + 1) % size}" for i in range(size)]
    return "; ".join(equations)


def test_the_plot(run, tmp_path):
    for rule in ("90/150:0101", VECTOR_128, "90/150:" + "0" * 40):
        assert run("cycles", rule, "-o", tmp_path / "a.svg").status == 0
        assert "length of cycle" in (tmp_path / "a.svg").read_text()


@settings(max_examples=60)
@given(
    st.lists(st.sampled_from("01"), min_size=2, max_size=20).map("".join),
    st.integers(-50, 50),
    SEEDS,
)
def test_a_jump_picks_out_states_that_add_up_to_a_later_one(vector, steps, rng):
    rule, row = f"90/150:{vector}", rng.integers(2, size=len(vector))
    if steps < 0 and not revca.is_reversible(rule):
        with pytest.raises(revca.NotReversibleError):
            revca.cycles(rule, jump=steps)
        return
    jump, states = revca.cycles(rule, jump=steps).jump, revca.history(rule, row, len(row) - 1)
    picked = states[[place for place in range(len(row)) if jump >> place & 1]]
    assert jump >> len(row) == 0
    assert np.array_equal(picked.sum(axis=0) % 2, revca.step(rule, row, steps))


@pytest.mark.parametrize("rule", [30, "x0 + x1 + 1", "x0 + x1 mod 3"])
def test_only_a_linear_map_over_two_states_has_a_jump(rule):
    with pytest.raises(revca.InputError, match="revca step"):
        revca.cycles(rule, 8, jump=5)


@pytest.mark.parametrize(("states", "n"), [(2, 8192), (3, 3000), (2**31 - 1, 1500)])
def test_the_powers_of_a_large_matrix_stop_in_time(states, n):
    rule, started = revca.Rule.parse("x0 + x1", states), time.process_time()
    with revca.limits(timeout=0.5), pytest.raises(revca.LimitError, match="--timeout"):
        revca.step(rule, np.ones(n, int), 10**18, "null")
    assert time.process_time() - started < 2.5
