"""The commands: their output, their exit statuses, and their limits."""

import io
import json
import os
import select
import signal
import subprocess
import sys
import time

import pytest

import revca
from revca._cli.app import COMMANDS

REVCA = [sys.executable, "-m", "revca"]
HARD = "x0+(x1+1)*x2+" + "".join(f"(x{i}+1)*" for i in range(1, 40, 2)) + "x40"
WIDE = "landscape:*" + "0" * 12 + "1"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            "sequence 45 --terms 5",
            {
                "rule": {"states": 2, "size": 3, "left": 1, "text": "45"},
                "boundary": "periodic",
                "sequence": "(10)*",
                "preperiod": 0,
                "period": 2,
                "kind": "infinitely-often",
                "summary": "reversible unless 2 divides n",
                "terms": "10101",
            },
        ),
        ("sequence 90 -b fixed:1", {"boundary": "fixed:1,1", "terms": "01" * 20}),
        ("sequence x0+x1+x127", {"sequence": None, "period": 2**127 - 1, "moduli": [2**127 - 1]}),
        ("sequence 45 --method enumerate --terms 4", {"terms": "1010", "sequence": None}),
        ("check 45 -n 10**100+1", {"n": 10**100 + 1, "reversible": True, "collision": None}),
        ("check 45 -n 100002", {"reversible": False, "collision": None, "garden_of_eden": None}),
        ("check 90,150,90 -b null", {"n": 3, "reversible": False, "collision": ["000", "101"]}),
        ("properties 30", {"surjective": True, "left_permutive": True, "orphan": None}),
        ("explain 165 -b null", {"vertices": 4, "negative": 1, "circuits": [2, 2, 4]}),
        ("step 30 00100 --steps 2", {"configuration": "11001"}),
        ("step 45 10101 --steps -1", {"configuration": "00100"}),
        ("step x0+x1 3,40,7 -s 41", {"configuration": "2,6,10"}),
        ("preimages 90 0101 --limit 1", {"count": 4, "preimages": ["0010"]}),
        ("inverse 15", {"rule": {"states": 2, "size": 2, "left": 0, "text": "x1 + 1"}, "width": 1}),
        ("census --only injective", {"total": 6, "counts": {"(1)*": 6}}),
    ],
)
def test_json(run, line, expected):
    answer = run(*line.split(), "--json").json
    assert {key: answer[key] for key in expected} == expected


def test_all_boundaries(run):
    answers = run("sequence", 150, "-b", "all", "--json").json
    assert [(item["boundary"], item["sequence"]) for item in answers] == [
        ("periodic", "(110)*"),
        ("null", "(101)*"),
        ("reflective", "(110)*"),
    ]


@pytest.mark.parametrize(
    "line",
    ["sequence", "check -n 4", "properties", "explain", "step 0110", "preimages 0110", "inverse"],
)
def test_text_opens_with_how_the_rule_was_read(run, line):
    command, *rest = line.split()
    outcome = run(command, "table:00001111", *rest)
    assert outcome.out.startswith("Rule table:00001111, read as a table")
    assert "Wolfram number 15" in outcome.out
    assert (outcome.status, outcome.err) == (0, "")
    assert "\x1b" not in outcome.out


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("sequence 300", 2, "-m 4"),
        ("sequence 45 -b sideways", 2, "not a boundary"),
        ("sequence 45 -b fixed:2", 2, "states are 0 to 1"),
        ("sequence 45 --method guess", 2, "not a method"),
        ("sequence 45 --method linear", 2, "needs one linear"),
        ("sequence 45 --terms -1", 2, "at least 0"),
        ("sequence 45 --max-memory lots", 2, "500M"),
        ("sequence @no-such-file", 2, "No such file"),
        ("check 45", 2, "-n"),
        ("check 45 -n 0", 2, "at least 1"),
        ("check 45 -n ten", 2, "whole number"),
        ("step 45 0120", 2, "value 2 at position 3"),
        ("step 45 01?0", 2, "position 3"),
        ("step 90 0101 --steps -1", 2, "step 1, 0101 has several"),
        ("step 45 010 -o picture.bmp", 2, ".png"),
        ("explain 45 -o no-such-folder/page.html", 2, "does not exist"),
        ("inverse 45", 2, "revca step"),
        ("inverse 150 -n 6", 2, "not reversible on a ring of 6"),
        ("properties 90,150", 2, "cannot take a hybrid"),
        ("explain 90,150 -o graphs.svg", 2, "one first-order rule"),
        ("sequence 90,150 --method two-graphs", 2, "cannot take a hybrid"),
        ("census --only some", 2, "--only"),
        ("census --range 5:300", 2, "at most 2**8"),
        ("sequence 45 -m 40", 3, "--max-table"),
        ("sequence 45 -m 999999 -s 999999", 3, "--max-table"),
        ("sequence x0*x39*x40 --method pair-graph", 3, "--max-table"),
        ("sequence x99999999999", 3, "fixed"),
        (f"sequence {WIDE} --method pair-graph --max-memory 1M", 3, "--max-memory"),
        (f"sequence {WIDE} --method pair-graph -b null --max-memory 10M", 3, "--max-memory"),
        ("sequence 45 --terms 99999999999999", 3, "--max-memory"),
        ("sequence 45 --method enumerate --terms 40", 3, "--max-configurations"),
        ("sequence x0+x1+x2000", 3, "--max-degree"),
        ("sequence x[-30]+x1+x30 -b null", 3, "first 40 terms are"),
        ("sequence 150 -b null --method pair-graph --max-period 1", 3, "--max-period"),
        ("sequence x0+x1+x2+x3+x4+x5+x6+x7+x8+x9+x10 --max-formula 20", 3, "--max-formula"),
        ("sequence " + "(" * 5000 + "x0" + ")" * 5000, 3, "--max-nesting"),
        ("check x0+x1+x2 -n 99999 --max-memory 1M", 3, "n = 99999 is irreversible, but"),
        ("check x0*x39*x40 -n 90 --method pair-graph", 3, "--max-table"),
        ("inverse 90,150", 2, "not reversible at n = 2"),
        ("sbox 45 -n 17", 3, "--max-sbox-bits"),
        ("sbox 45 -s 3 -n 2", 2, "two states"),
        ("cycles 45", 2, "-n"),
        ("cycles 90 -n 10**9", 3, "--max-degree"),
        ("sequence 45 --timeout soon", 2, "seconds"),
        ("check 45 -n 10**10**10", 2, "whole number"),
        ("check 45 -n 9**999999999", 3, "digits"),
        ("census -m 6", 3, "18,446,744,073,709,551,616 rules"),
        ("census -s 3", 3, "--force"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_errors(run, line, status, message):
    outcome = run(*line.split())
    assert (outcome.status, outcome.out) == (status, "")
    assert message in outcome.err
    assert len(outcome.err) < 600


def test_one_boundary_past_a_limit_loses_no_other(run):
    outcome = run("sequence", "x[-30]+x1+x30", "-b", "all", "--json")
    assert outcome.status == 3
    assert ["period" in item for item in json.loads(outcome.out)] == [True, False, False]
    assert outcome.err.count("first 40 terms") == 2


def test_raised_limits_are_honoured(run):
    deep = "(" * 3000 + "~" * 3000 + "x0" + ")" * 3000
    assert run("sequence", deep, "--max-nesting", 3000, "--json").json["sequence"] == "(1)*"


def test_hard_factors_are_a_limit():
    """2**193 - 1 is a small prime times a 170-bit product of two primes."""
    rule = "x0 + x15 + x193"
    with revca.limits(max_factor_bits=160), pytest.raises(revca.LimitError, match="first 40 terms"):
        revca.sequence(rule)
    assert revca.sequence(rule).moduli == (2**193 - 1,)


def test_one_prime_can_make_the_other_primes_period_needless():
    rule = revca.Rule.parse("3*x[-30] + x1 + 3*x30", states=6)
    assert str(revca.sequence(rule, "null")) == "(0)*"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_long_arguments_come_from_files(run, tmp_path, monkeypatch, encoding):
    (tmp_path / "rule.txt").write_bytes("# chi\r\nx0 ⊕ ¬x1·x2\r\n".encode(encoding))
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO("001\r\n00\r\n".encode(encoding)))
    )
    answer = run("step", f"@{tmp_path / 'rule.txt'}", "-", "--json").json
    assert answer["configuration"] == "10100"


def test_witnesses_at_the_largest_n_replay(run):
    answer = run("check", 45, "-n", 100_000, "--json").json
    assert {revca.step(45, row) for row in answer["collision"]} == {answer["image"]}
    assert run("preimages", 45, answer["garden_of_eden"], "--json").json["count"] == 0


def test_a_count_of_over_4300_digits(run):
    out = run("preimages", 0, "0" * 20_000, "--limit", 0, "--json").out
    assert f'{2**20_000 % 10**20}, "garden_of_eden": false' in out


@pytest.mark.parametrize("command", COMMANDS)
def test_help(run, command):
    assert f"revca {command} " in run(command, "--help").out.partition("Example:")[2]


def test_a_small_rule_loads_nothing_heavy():
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", *REVCA[1:], "sequence", "45"],
        capture_output=True,
        text=True,
        check=True,
    ).stderr
    loaded = {line.rpartition("|")[2].strip() for line in trace.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"numba", "flint", "networkx", "lark", "matplotlib", "pyarrow"}


def test_a_closed_pipe_ends_quietly():
    arguments = [*REVCA, "preimages", "0", "0" * 60, "--limit", "1000000000"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("line", "activity"),
    [
        (f"check {HARD} -n 128 --method sat --max-conflicts 10**9", b"SAT solver"),
        ("census -m 5", b"Census"),
        (f"step 30 {1:0301} --steps 1000000000", b"Stepping"),
    ],
)
def test_progress_on_a_terminal_and_ctrl_c(line, activity):
    screen, terminal = os.openpty()
    process = subprocess.Popen(
        [*REVCA, *line.split()],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        # A test runner in the background passes on an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    shown, deadline = b"", time.monotonic() + 120
    try:
        while process.poll() is None and time.monotonic() < deadline:
            if select.select([screen], [], [], 0.1)[0]:
                before, shown = shown, shown + os.read(screen, 1 << 16)
                if activity in shown and activity not in before:
                    process.send_signal(signal.SIGINT)
        assert process.poll() == 130
        assert b"Traceback" not in shown
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)
