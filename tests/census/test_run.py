"""A census reports its progress, and stops when a report raises."""

import threading
from itertools import count

import pytest
from census_runs import assert_resumes, failing_when, shards, wait_until

import revca
from revca._census.search import sources
from revca._runtime.progress import listening, report


def test_a_forced_census_of_years_meets_no_other_gate():
    with revca.limits(force=True), failing_when(lambda activity, _: activity == "Census"):
        revca.census(2, 6)


def test_a_report_that_raises_keeps_the_finished_shards(tmp_path):
    with failing_when(lambda activity, done: activity == "Census" and done >= 5):
        revca.census(2, 4, folder=tmp_path, workers=1)
    assert 5 <= len(shards(tmp_path)) < 16
    assert_resumes(tmp_path, size=4)


@pytest.mark.parametrize(
    "endless",
    [
        {"size": 6},
        {"size": 7, "only": "injective"},
        {"size": 9, "degree": 2},
        {"size": 12, "family": "landscape", "sample": 10**12},
    ],
    ids=str,
)
def test_a_report_that_raises_stops_the_running_shards(endless, monkeypatch):
    monkeypatch.setattr(sources.Source, "_wanted_shards", 4)
    monkeypatch.setattr(sources.Necklaces, "shares", sources.Source.shares)
    before, reports = set(threading.enumerate()), count()
    with failing_when(lambda activity, _: activity == "Census" and next(reports)):
        revca.census(**endless, force=True)
    wait_until(lambda: set(threading.enumerate()) <= before)


def test_the_caller_reports_during_an_endless_estimate_and_can_stop_it(monkeypatch):
    def endless(_):
        wait_until(lambda: report("Estimating"))

    before, reports = set(threading.enumerate()), count()
    monkeypatch.setattr(sources, "cheapest", endless)
    with failing_when(lambda *_: next(reports) == 2):
        revca.census()
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


def test_progress_runs_to_the_end_of_the_estimate():
    reports = []
    with listening(lambda *given: reports.append(given)):
        revca.census(2, 5, reversible_at=7, workers=1)
    seen = [(done, total) for activity, done, total in reports if activity == "Census" and total]
    assert seen == sorted(seen)
    assert seen[0][0] == 0 < seen[-1][0] < seen[-1][1]
