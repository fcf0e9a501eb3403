"""The log of long work, on a clock that the test sets."""

from itertools import count
from types import SimpleNamespace

from revca._cli import progress_line
from revca._runtime import progress


def logged(monkeypatch, reports):
    """The log of these reports, made a second apart."""
    entries, now = [], 0
    clock = SimpleNamespace(monotonic=lambda: now)
    monkeypatch.setattr(progress, "time", clock)
    monkeypatch.setattr(progress_line, "time", clock)

    @progress.timed
    def work():
        nonlocal now
        for given in reports:
            now += 1
            progress.report(*given)

    with progress.listening(progress_line.ProgressLog(entries.append)):
        work()
    return entries


def test_entries_thin_out_and_give_the_time_left(monkeypatch):
    entries = logged(monkeypatch, [("Census", done, 3000) for done in range(1, 3000)])
    assert entries[0] == "after 60 seconds: Census, 2%, about 49 minutes left"
    assert [int(entry.split()[1]) for entry in entries[1:]] == [2, 4, 8, 16, 26, 36, 46]


def test_a_report_with_no_count_keeps_the_last_estimate(monkeypatch):
    reports = [("Census", t, 1000 if t % 25 == 0 else None) for t in range(1, 70)]
    assert logged(monkeypatch, reports) == ["after 60 seconds: Census, 5%, about 16 minutes left"]


def test_work_with_no_estimate_is_logged_too(monkeypatch):
    assert logged(monkeypatch, [("Working",)] * 100) == ["after 70 seconds: Working"]


def test_a_command_logs_to_a_file(run, monkeypatch):
    monkeypatch.setattr(progress_line, "time", SimpleNamespace(monotonic=count(step=50).__next__))
    outcome = run("step", 30, "1" + "0" * 300, "--steps", 200)
    assert (outcome.status, ": Stepping" in outcome.err) == (0, True)
