"""The kernels that are made for a rule, compiled, against plain stepping."""

import os
import signal
import subprocess
import sys
import threading
from collections import Counter

import numpy as np
import pytest
from hypothesis import assume, given, settings, strategies as st
from strategies import BOUNDARIES, SEEDS, formula_rules, hybrids, on_a_boundary, rules
from word_programs import BIJECTIONS, BINARY, BY_A_WORD, COMPARISONS, KINDS, random_words

import revca
from revca import LimitError, Rule
from revca._core.model.cycle_structure import Cycles
from revca._core.model.digits import cells_as_words, words_as_cells
from revca._core.one_n.enumeration import images
from revca._questions.arguments import stage_at
from revca._runtime.progress import listening
from revca._words.engines import native
from revca._words.model.program import Builder
from revca._words.model.words import Words
from revca._words.native import all_rows, one_row, vectors
from revca._words.native.all_rows import AllRows
from revca._words.native.one_row import CompiledTrajectory
from revca._words.native.programs import operations, program_of

MIXER = "uint32_t g(uint32_t v) { v = 0x6b43a9b5u * (v + 3); return v >> 11 | v << 21; }"
HASH = "uint32_t g(uint32_t x) { uint64_t p = (uint64_t)x * 0x9e3779b9u; return (p >> 32) ^ p; }"
WIDE = "uint64_t g(uint64_t v) { v = 0x6b43a9b5u * (v + 3); return v >> 11 | v << 53; }"
AUTOMATA = on_a_boundary(rules(64) | hybrids() | formula_rules(128))


@pytest.fixture
def tiny(monkeypatch):
    """Batches and budgets so small that a few hundred rows take every path."""
    monkeypatch.setattr(CompiledTrajectory, "plain_steps", 0)
    monkeypatch.setattr(one_row, "_INTERPRETED_GATES", 0)
    monkeypatch.setattr(one_row, "_OPERATIONS_PER_CALL", 200)
    sizes = {"_ROWS_PER_MARK": 8, "_ROWS_PER_SIFT": 64, "_KEYS_PER_WALK": 64, "_BATCH": 32}
    for name, size in (sizes | {"_FIRST_SLICE": 4, "_LARGEST_SLICE": 128}).items():
        monkeypatch.setattr(all_rows, name, size)


def assert_steps_alike(stage, rng, steps=3):
    rows = rng.integers(stage.states, size=(12, stage.cells), dtype=np.int32)
    rows[0], rows[1], rows[2:5, :-3] = 0, stage.states - 1, 0
    trajectory, later = CompiledTrajectory(stage, 0, at_most=True), rows
    for _ in range(steps):
        later = stage.step(later)
    assert [trajectory.run(row, steps)[0].tolist() for row in rows] == later.tolist()


def each_operation(builder, x, y, width, rng):
    """A register for every operation on two words."""
    add, small = builder.add, builder.add("and", y, builder.number(127, width))
    yield from (add(name, x, y) for name in (*BINARY, *COMPARISONS))
    yield from (add(name, x, amount) for name in BY_A_WORD for amount in (y, small))
    for amount in (1, int(rng.integers(width + 1)), width):
        yield from (add(name, x, value=-amount) for name in ("shift", "rotate"))
        yield from (add(name, x, value=amount) for name in ("shift", "rotate", "shift_signed"))
    yield add("select", add("and", x, y), x, add("not", y))
    yield from (add("reverse", x, value=size) for size in (1, 8) if width % size == 0)
    yield add("lookup", small, table=rng.integers(2 ** min(width, 63), size=100).tolist())
    for name in ("resize", "resize_signed"):
        for other in (max(width // 2, 1), 2 * width):
            square = add("multiply", add(name, x, width=other), add(name, y, width=other))
            yield add(name, add("shift_signed", square, value=other // 2), width=width)


def every_operation(widths, width, rng):
    """A stage whose first word is a digest of all the operations at this width."""
    builder = Builder(widths)
    x, y = (builder.add("resize_signed", word, width=width) for word in builder.inputs)
    digest = x
    for register in each_operation(builder, x, y, width, rng):
        digest = builder.add("add", builder.add("rotate", digest, value=1), register)
    halves = digest, builder.add("shift", digest, value=-(width // 2))
    return Words(builder.program(list(map(builder.resize, halves, widths))), n=widths[0])


@pytest.mark.parametrize("width", range(1, 65))
def test_every_operation_at_every_width(width, tiny):
    rng = np.random.default_rng(width)
    assert_steps_alike(every_operation((width, width), width, rng), rng, steps=1)


@pytest.mark.parametrize("width", [1, 2, 7, 16, 31, 32, 33, 64])
def test_every_operation_in_vectors(width):
    stage = every_operation((5, 6), width, np.random.default_rng(width))
    found = np.empty(2048, np.uint32)
    assert vectors.sifter(stage)(0, 2048, 0, 2047, found) == 2048
    assert found.tolist() == images(stage).tolist()


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_every_boundary_at_every_width(boundary):
    rng, rule = np.random.default_rng(0), Rule.parse("x[-2] + x[-1]*x3 + (x0+1)*x1")
    for n in range(1, 65):
        stage = stage_at(rule, boundary, n)
        rows = rng.integers(2, size=(8, n), dtype=np.uint8)
        assert (Words(program_of(stage), n=n).step(rows) == stage.step(rows)).all()


@settings(max_examples=40)
@given(AUTOMATA, st.integers(1, 64), SEEDS)
def test_automata_step_alike(tiny, case, n, rng):
    stage = stage_at(*case, n if case[0].states == 2 else n % 12 + 1)
    assume(operations(stage))
    assert_steps_alike(stage, rng)


@pytest.mark.parametrize(
    ("text", "options", "boundary", "n"),
    [
        *(("feedback:x0 + x1*x2 + 1", {}, None, n) for n in (3, 31, 32, 33, 64)),
        ("feedback:x0 + 2*x1*x2", {"states": 3}, None, 9),
        ("y0 = x1 + 1; y1 = x0*x2; y2 = x2 + x1", {}, None, 3),
        *(("x0*x1 + 7*x[-1] + 3", {"states": s}, "mirror", 4) for s in (255, 256, 32749)),
        *(("x[0,0] + (x[1,1]+1)*x[-1,2]", {"rows": 3}, each, 40) for each in BOUNDARIES),
    ],
)
def test_other_stages_step_alike(tiny, text, options, boundary, n):
    stage = stage_at(Rule.parse(text, **options), boundary, n)
    assert operations(stage)
    assert_steps_alike(stage, np.random.default_rng(n))


@pytest.mark.parametrize("boundary", BOUNDARIES)
def test_compositions_step_alike(tiny, boundary):
    stage = stage_at(Rule.parse("30 after 45"), boundary, 40)
    assert len(program_of(stage).inputs) == 1
    assert_steps_alike(stage, np.random.default_rng(0))


def plain_orbit(table, row):
    times = {}
    while row not in times:
        times[row] = len(times)
        row = table[row]
    return times[row], len(times) - times[row]


def plain_cycles(stage, table):
    cyclic = set(table)
    while (later := {table[row] for row in cyclic}) != cyclic:
        cyclic = later
    periods = Counter(plain_orbit(table, row)[1] for row in cyclic)
    lengths = {period: rows // period for period, rows in periods.items()}
    return Cycles.of(stage.n, len(table), lengths, len(set(table)), max(Counter(table).values()))


def assert_answers_alike(stage, rng):
    table, found = images(stage).tolist(), AllRows(stage)
    assert found.cycles() == plain_cycles(stage, table)
    number = int(rng.integers(len(table)))
    row = words_as_cells(number, stage.states, stage.cells)
    fibre = found.fibre(stage.step(row))
    expected = [each for each, image in enumerate(table) if image == table[number]]
    assert [cells_as_words(each, stage.states) for each in fibre] == expected
    assert fibre.count == len(expected)
    collision = found.decide().collision
    assert (collision is None) == (len(set(table)) == len(table))
    if collision:
        one, other = cells_as_words(collision(), stage.states)
        assert one != other and table[one] == table[other]
        assert cells_as_words(found.garden_of_eden(), stage.states) not in table
    trajectory = CompiledTrajectory(stage, 0, at_most=True)
    _, steps, period = trajectory.repeat(row, 3 * len(table))
    assert (trajectory.transient(row, period, steps - period), period) == plain_orbit(table, number)


@settings(max_examples=20)
@given(SEEDS, st.sampled_from([BIJECTIONS, KINDS]))
def test_all_rows_of_programs(tiny, rng, kinds):
    stage = random_words(rng, kinds)
    assume(operations(stage))
    assert_answers_alike(stage, rng)


@settings(max_examples=15)
@given(AUTOMATA, st.integers(1, 9), SEEDS)
def test_all_rows_of_automata(tiny, case, n, rng):
    stage = stage_at(*case, n)
    assume(stage.states**n <= 1000 and operations(stage))
    assert_answers_alike(stage, rng)


@pytest.mark.parametrize("text", ["x & 1", "x", "x + 1", "x | (x == 700)"])
def test_all_rows_at_the_extremes(tiny, text):
    rule = Rule.parse(f"uint16_t f(uint16_t x) {{ return {text}; }}")
    builder = Builder([10])
    (word,) = builder.call(stage_at(rule, None, 16).sized, [builder.resize(0, 16)])
    stage = Words(builder.program([builder.resize(word, 10)]), n=10)
    assert_answers_alike(stage, np.random.default_rng(0))


def test_known_answers_within_the_default_limits():
    assert revca.cycles(30, f"{1:037}").as_dict() == {"transient": 260564, "period": 49276415}
    assert revca.cycles("feedback:x0 + x1 + x7 + x12*x23", f"{1:030}").period == 112611367
    assert list(revca.preimages(HASH, 0x1BB98CBB)) == [0x6E844F00, 0xDEADBEEF]
    assert revca.check(45, 25, method="enumerate").reversible
    assert revca.check(45, 26, method="enumerate").garden_of_eden


def test_both_enumerations_agree(monkeypatch):
    found = revca.cycles(30, 22)
    monkeypatch.setattr(native, "_FEWEST_ROWS", 2**32)
    assert found == revca.cycles(30, 22)


def test_limits_that_are_set_still_bind():
    with revca.limits(max_configurations=2**24):
        with pytest.raises(LimitError, match="repeat in 16,777,216 steps"):
            revca.cycles(MIXER, configuration=1)
        with pytest.raises(LimitError, match="--max-configurations"):
            revca.cycles(MIXER)
    with revca.limits(max_memory="20M"), pytest.raises(LimitError, match="--max-memory"):
        revca.cycles(MIXER)


def test_a_search_ends_at_its_estimated_time(monkeypatch):
    monkeypatch.setattr(native, "_MOST_SEARCHING_SECONDS", 0.001)
    with pytest.raises(LimitError, match=r"repeat in ([\d,]+) steps; the limit is \1"):
        revca.cycles(WIDE, configuration=1)


def test_a_timeout_says_how_far_it_got_and_leaves_no_thread():
    with revca.limits(timeout=0.5), pytest.raises(LimitError, match=r"time is up.*repeat in \d"):
        revca.cycles(WIDE, configuration=1)

    def interrupt(activity, done, total):
        if activity == "Walking the long cycles":
            raise KeyboardInterrupt

    threads = set(threading.enumerate())
    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        revca.cycles(MIXER)
    assert not [each for each in set(threading.enumerate()) - threads if "Pool" in each.name]


@pytest.mark.skipif(os.name != "posix", reason="it sends a signal")
def test_ctrl_c_says_how_far_it_got():
    script = f"""if True:
        import signal
        from revca._cli.main import main
        from revca._words.native.one_row import CompiledTrajectory
        signal.signal(signal.SIGINT, signal.default_int_handler)
        CompiledTrajectory.many_steps = lambda *_: signal.raise_signal({signal.SIGINT:d})
        main(["cycles", "{WIDE}", "1"])
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 130
    assert "not seen to repeat in 1,000 steps" in done.stderr


def test_small_questions_compile_nothing():
    script = """if True:
        import revca, sys
        revca.cycles(30, "00000000001"), revca.step(30, "0001", 10**9), revca.cycles(30, 8)
        revca.preimages("x = x * x + (x >> 3)", 5, n=12)
        print("llvmlite" in sys.modules)
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "False\n", done.stderr
