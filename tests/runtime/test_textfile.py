"""Bad input and a failing system lose no data, and leave nothing behind."""

import csv
import io
import json
import os
import signal
import stat
import subprocess
import sys
import tracemalloc
from pathlib import Path

import pyarrow.parquet
import pytest

import revca
from revca._runtime.atomic import replacing

REVCA = [sys.executable, "-m", "revca"]
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files and signals")
full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    # With a buffer, a failed write may show only as Python exits.
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    Path("a.csv").write_text("rule\n45\n")


def strict_json(line):
    return json.loads(line, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.mark.parametrize(
    "line", ["- -o a.csv", "~/a.csv -o a.csv", "a.csv -o ~/a.csv", "@a.csv -o link.csv", "a.csv"]
)
def test_the_input_is_kept_under_any_name(run, monkeypatch, line):
    os.link("a.csv", "link.csv")
    with open("a.csv") as source, open("a.csv", "a") as appended, monkeypatch.context() as patch:
        patch.setattr(sys, "stdin", source)
        patch.setattr(sys, "stdout", appended)
        outcome = run("batch", *line.split())
    assert outcome.status == 2
    assert "overwrite the input" in outcome.err
    assert Path("a.csv").read_text() == "rule\n45\n"


@pytest.mark.parametrize(
    ("header", "row"), [("", "{}"), ("rule,name\n", "{},a"), ("", '{{"rule": "{}"}}')]
)
@pytest.mark.parametrize("place", [0, 1])
def test_an_overlong_line_costs_only_itself(run, header, row, place):
    rules = ["45", "15"]
    rules.insert(place, "1" * 300_000)
    Path("in.txt").write_text(header + "\n".join(map(row.format, rules)))
    outcome = run("batch", "in.txt", "--max-memory", "1M", "--json")
    rows = list(map(strict_json, outcome.out.splitlines()))
    assert outcome.status == 3
    assert "--max-memory" in rows.pop(place)["error"]
    assert [row["sequence"] for row in rows] == ["(10)*", "(1)*"]
    assert rows[-1]["line"] == 3 + bool(header)


@pytest.mark.parametrize("ending", ["csv", "jsonl", "parquet", "txt"])
def test_any_json_row_can_be_written(run, ending):
    rows = [
        r'{"rule": "\ud800", "boundary": "\udfff", "size": "\ud800"}',
        r'{"rule": 45, "\ud800": "\ud800"}',
        *('{"rule": 45, "deep": ' + "[" * depth + "]" * depth + "}" for depth in (900, 90_000)),
        '{"rule": ' + "[" * 900 + "]" * 900 + "}",
        '{"rule": 15, "score": [NaN, -Infinity, 1e999, 0.5]}',
    ]
    Path("in.jsonl").write_text("\n".join(rows))
    out = Path(f"out.{ending}")
    assert "4 of 6 rows not answered" in run("batch", "in.jsonl", "-o", out).err
    if ending == "parquet":
        assert pyarrow.parquet.read_table(out)["sequence"].to_pylist()[-1] == "(1)*"
    elif ending == "jsonl":
        last = list(map(strict_json, out.read_text().splitlines()))[-1]
        assert last["score"] == ["NaN", "-Infinity", "1e999", 0.5]
    else:
        assert "(1)*" in out.read_text("utf-8").splitlines()[-1]


def test_rows_after_an_unclosed_quote_are_answered():
    Path("a.csv").write_text('rule,name\n45,"open\n15,b\nx1\n30,"two\nlines"\n51,"open\n204,c\n')
    rows = [(row.line, row.rule and row.rule.text) for row in revca.batch("a.csv")]
    assert rows == [(2, None), (3, "15"), (4, None), (5, "30"), (7, None), (8, "204")]


def test_an_unclosed_quote_stays_within_the_memory_limit():
    Path("a.csv").write_text('rule,name\n45,"open\n' + f"15,{'a' * 100}\n" * 50_000)
    with revca.limits(max_memory="1M"):
        rows = revca.batch("a.csv")
    tracemalloc.start()
    try:
        first = next(rows)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert "quotation mark" in first.error
    assert peak < 1 << 20
    assert next(rows).line == 3


def test_long_cells_leave_the_csv_module_alone():
    Path("a.csv").write_text(f'rule,name\n45,"{"a" * 200_000}"\n')
    before = csv.field_size_limit()
    for row in revca.batch("a.csv"):
        assert csv.field_size_limit() == before < len(dict(row.extra)["name"])


def test_limits_hold_where_a_batch_is_made_and_where_it_is_read():
    Path("a.csv").write_text("rule\n45\n45\n")
    with revca.limits(max_table=4):
        strict = revca.batch("a.csv")
    assert next(strict).status == 3
    assert str(revca.sequence(45)) == "(10)*"
    with revca.limits(max_table=8):
        assert next(strict).status == 0
    lax = revca.batch("a.csv")
    with revca.limits(max_table=4):
        assert next(lax).status == 3


def test_csv_has_one_line_end_where_newlines_are_translated(run, monkeypatch):
    screen = io.TextIOWrapper(io.BytesIO(), newline="\r\n")
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", screen)
        run("batch", "a.csv", "--format", "csv")
    printed = screen.buffer.getvalue()
    assert printed.count(b"\r") == printed.count(b"\r\n") == 2


def test_json_is_never_another_format(run):
    assert "--json contradicts" in run("batch", "a.csv", "--json", "-o", "b.csv").err
    assert run("batch", "a.csv", "--json", "-o", "b.txt").status == 0
    assert strict_json(Path("b.txt").read_text())["sequence"] == "(10)*"


def test_a_file_argument_may_come_from_markdown(run):
    Path("rule.txt").write_bytes(b"```text\r# chi\rx0 + (x1+1)\xb7x2\r```\r")
    outcome = run("sequence", "@~/rule.txt", "--json")
    assert outcome.json["sequence"] == "(10)*"
    assert "Windows-1252" in outcome.err


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode(mode):
    path = Path("a" * 250)
    path.touch()
    path.chmod(mode)
    with replacing(path) as file:
        assert stat.S_IMODE(os.fstat(file.fileno()).st_mode) == mode
        file.write(b"new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@posix
def test_termination_leaves_no_partial_file():
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*REVCA, "batch", "-", "-o", "a.csv"], **pipes) as process:
        process.stdin.write(b"300\n" + b"45\n" * 100)
        process.stdin.flush()
        assert b"line 1" in process.stderr.readline()
        assert len(os.listdir()) == 2
        process.terminate()
        assert process.wait() == -signal.SIGTERM
    assert os.listdir() == ["a.csv"]
    assert Path("a.csv").read_text() == "rule\n45\n"


def with_closed(stream, *arguments):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as closed:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: closed}
        return subprocess.run([*REVCA, *arguments], **streams)


@posix
@pytest.mark.parametrize("line", ["batch a.csv --json", "sequence 45", "--help"])
def test_a_closed_pipe_is_no_failure(line):
    ended = with_closed("stdout", *line.split())
    assert (ended.returncode, ended.stderr) == (0, b"")


@posix
def test_unread_complaints_cost_no_answers():
    Path("a.csv").write_text("rule\n300\n45\n")
    assert with_closed("stderr", "batch", "a.csv", "-o", "b.csv").returncode == 2
    assert "(10)*" in Path("b.csv").read_text("utf-8")


@full_disk
@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_a_full_disk_names_the_file(run, form):
    outcome = run("batch", "a.csv", "--format", form, "-o", "/dev/full")
    assert (outcome.status, outcome.err) == (2, "revca: /dev/full: No space left on device\n")


@full_disk
def test_a_full_disk_names_standard_output():
    with open("/dev/full", "wb") as full:
        ended = subprocess.run([*REVCA, "batch", "a.csv"], stdout=full, stderr=subprocess.PIPE)
    assert ended.returncode == 2
    assert ended.stderr == b"revca: standard output: No space left on device\n"
