"""Every question answers or refuses in bounded time. Deadlines here are only generous guards."""

import json
from itertools import count

import pytest
from strategies import SIGMA

import revca
from revca import LimitError
from revca._core.lowering import lower
from revca._runtime import progress

ROW = "1" + "0" * 300

# Each would run for minutes or more.
ENDLESS = [
    ["sequence", "x0+x1*x11,x0+x2*x11", "--method", "pair-graph"],
    ["sequence", "x0 + (x19+1)*x28", "--max-nodes", "10**9", "--method", "symbolic"],
    ["sequence", "x0 + (x1001+1)*x2000", "--max-pumping", "10**9"],
    ["check", "x[-500]+x0+x19+x500", "-n", "10**999999", "-b", "null"],
    ["explain", "0x1e5a3c96d2b4870f", "-m", 6, "--max-vertices", "10**9"],
    ["step", 30, ROW, "--steps", "10**9"],
    ["cycles", 30, ROW, "--max-configurations", "10**12"],
    ["sbox", "45,30", "-n", 20, "--max-sbox-bits", 20],
    ["census", "-m", 5],
]


@pytest.fixture
def hurried(monkeypatch):
    """A clock on which a second passes at each look."""
    ticks = count()
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(ticks)}))


@pytest.mark.parametrize("line", ENDLESS, ids=lambda line: f"{line[0]} {line[1]}")
def test_a_timeout_is_status_3(run, line):
    outcome = run(*line, "--timeout", 0.2)
    assert (outcome.status, outcome.out) == (3, "")
    assert "--timeout" in outcome.err


def test_the_timeout_is_for_each_call_and_each_row(run, tmp_path):
    with revca.limits(timeout=0.2):
        with pytest.raises(LimitError, match=r"timeout=\.\.\."):
            revca.step(30, ROW, 10**9)
        assert revca.step(30, "010", 2) == "000"
    (tmp_path / "rules.txt").write_text("x0 + (x501+1)*x1000\n37R\n")
    outcome = run("batch", tmp_path / "rules.txt", "--json", "--timeout", 0.2)
    first, second = map(json.loads, outcome.out.splitlines())
    assert (outcome.status, "--timeout" in first["error"], second["sequence"]) == (3, True, "(1)*")


def test_a_timeout_is_no_reason_to_leave_a_key_null(hurried):
    with revca.limits(timeout=1.5), pytest.raises(LimitError, match="time is up"):
        revca.properties("*".join(f"x{i}" for i in range(40)))


def test_long_work_is_announced_once(run, hurried):
    outcome = run("step", 30, ROW, "--steps", 200)
    assert outcome.status == 0
    assert outcome.err.count("stepping will take about 3 minutes") == 1


def test_work_of_over_a_day_needs_force(run, hurried, monkeypatch):
    monkeypatch.setattr(progress, "_DAY", 100)
    refused = run("step", 30, ROW, "--steps", 200)
    assert (refused.status, "--force" in refused.err) == (3, True)
    assert run("step", 30, ROW, "--steps", 200, "--force").status == 0


def test_terms_are_paced_by_their_cost(run, monkeypatch):
    """Term n takes n / 1,000 seconds here, so 1,000 terms take over 8 minutes."""
    now = [0.0]

    def lower_slowly(stage):
        now[0] += stage.n / 1000
        return lower(stage)

    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    monkeypatch.setattr("revca._questions.sequence.lower", lower_slowly)
    outcome = run("sequence", SIGMA, "--terms", 1000, "--timeout", 3)
    assert "deciding each n will take about 8 minutes" in outcome.err


def test_a_wide_hybrid_on_a_ring_is_estimated_before_it_starts(run, monkeypatch):
    monkeypatch.setattr(progress, "_DAY", 600)
    outcome = run("sequence", "x0+x1*x11,x0+x2*x11", "--method", "pair-graph")
    assert outcome.status == 3
    assert "each start at the seam would take about" in outcome.err


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("landscape:*" + "1" * 90_000, []),
        ("*".join(f"x{i}" for i in range(14_000)), []),
        ("totalistic:6", ["-s", 100_000, "-m", 100, "-b", "null"]),
    ],
    ids=["landscape", "product", "totalistic"],
)
def test_enormous_rules_are_answered_or_refused(run, text, flags):
    outcome = run("sequence", text, *flags, "--timeout", 60, "--json")
    assert "time is up" not in outcome.err
    assert outcome.status == 3 or outcome.json["sequence"] == "(0)*"


def test_terms_need_no_whole_sequence():
    rule = "x[-20]+x0+x3+x21"
    assert revca.terms(rule, 10, "null") == revca.terms(rule, 10, "null", method="enumerate")
    with revca.limits(timeout=60):
        assert revca.terms("x0+x1*x11,x0+x2*x11", 3) == "000"
    with pytest.raises(LimitError, match="--max-memory"):
        revca.terms("x ^ rotl(x,1) ^ (x >> 1)", 10**30)


def test_reprs_are_short():
    huge = 10**5000
    results = [
        revca.check(45, huge + 1),
        revca.check(45, 100_000),
        revca.preimages(0, "0" * 20_000),
        revca.cycles("90/150:" + "01" * 64),
        revca.sbox(45, 9),
        revca.inverse("x0 + x1 + x2", 1000),
    ]
    assert max(len(repr(result)) for result in results) < 600


def test_the_time_left_follows_the_pace(hurried):
    @progress.timed
    def estimates(counts):
        for done in counts:
            progress.report("Counting", done * 10**400, 10**401)
        return progress.seconds_left("Counting")

    assert estimates([1, 2]) is None
    assert estimates([1, 4, 7]) == 1
    assert estimates([1, 2, 3]) == 7
    assert estimates([1, 2, 3, 1]) is None
