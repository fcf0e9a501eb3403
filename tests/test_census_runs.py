"""Census folders and clusters, with real processes."""

import json
import shutil
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path

import pyarrow.parquet
import pytest

import revca
from revca._methods.census import necklace_search, sources
from revca._methods.census.job import Job
from revca._model.progress import listening, report
from revca._questions.census import build, gate

CENSUS = [sys.executable, "-m", "revca", "census", "-m", "5", "--only", "infinite", "--json"]
DATA = Path(__file__).with_name("data")
VERSION_1 = DATA / "census-version-1"
DRAWS = {"sample": 40, "seed": 5, "listing": "rules"}
STOPPED = {
    "census-version-1": {"size": 4},
    "census-version-1-more/injective": {"states": 4, "size": 2, "only": "injective"},
    "census-version-1-more/sample": {"states": 3, "size": 2, **DRAWS},
    "census-version-2/necklaces": {"size": 5, "reversible_at": 9},
    "census-version-2/landscapes": {"size": 5, "family": "landscape", "listing": "conjugacy"},
    "census-version-2/degree": {"size": 4, "degree": 2, "exact_size": True},
    "census-version-2/sample": {"size": 5, "degree": 3, **DRAWS},
}


@pytest.fixture(scope="module")
def expected():
    return revca.census(2, 5, only="infinite").counts


@contextmanager
def started(*arguments, stderr=subprocess.DEVNULL):
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=stderr) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def shards(folder):
    return sorted(folder.glob("*.parquet"))


def stored_counts(folder):
    counts = Counter()
    for row in pyarrow.parquet.read_table(folder).to_pylist():
        counts[row["sequence"]] += row["count"]
    return counts


def assert_resumes(folder, **arguments):
    finished = {path: path.stat().st_mtime_ns for path in shards(folder)}
    found, expected = revca.census(**arguments, folder=folder), revca.census(**arguments)
    assert (found.counts, found.examples) == (expected.counts, expected.examples)
    assert stored_counts(folder) == expected.counts
    assert 0 < len(finished) < len(shards(folder))
    assert all(path.stat().st_mtime_ns == before for path, before in finished.items())


@contextmanager
def failing_when(condition):
    """The block must end in the error that a report raises, as it does at a time limit."""

    def listener(activity, done, _):
        assert threading.current_thread() is caller
        if condition(activity, done):
            raise revca.LimitError("out of time")

    caller = threading.current_thread()
    with listening(listener), pytest.raises(revca.LimitError, match="out of time"):
        yield


def test_killed_and_resumed(run, tmp_path, expected):
    with started(*CENSUS, "-o", tmp_path, "--workers", "1") as process:
        wait_until(lambda: len(shards(tmp_path)) >= 3)
        busy = run(*CENSUS[3:], "-o", tmp_path)
        process.kill()
    assert busy.status == 2
    assert "in use" in busy.err
    finished = {path: path.stat().st_mtime_ns for path in shards(tmp_path)}
    manifest = json.loads((tmp_path / "_manifest.json").read_text())
    assert not manifest["complete"]
    assert len(finished) < manifest["shards"]

    assert run(*CENSUS[3:], "-o", tmp_path).json["counts"] == expected == stored_counts(tmp_path)
    assert all(path.stat().st_mtime_ns == before for path, before in finished.items())
    assert json.loads((tmp_path / "_manifest.json").read_text())["counts"] == expected


class Cluster:
    """A scheduler on this machine, and workers on demand, each in a process of its own."""

    def __init__(self, stack, folder):
        from distributed import Client

        self.stack, self.folder, note = stack, folder, folder / "scheduler.json"
        self.local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self.local += ["--scheduler-file", note]
        self.scheduler = self.start("scheduler", "--port", "0")
        self.client = stack.enter_context(Client(scheduler_file=str(note), timeout=120))
        self.address = self.client.scheduler.address

    def start(self, *arguments):
        return self.stack.enter_context(
            started(sys.executable, "-m", "dask", *arguments, *self.local)
        )

    def worker(self):
        return self.start(
            "worker", "--no-nanny", "--nthreads", "1", "--local-directory", self.folder
        )


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path)


def test_a_cluster_survives_a_killed_worker(cluster, tmp_path, expected):
    client, folder, workers = cluster.client, tmp_path / "out", [cluster.worker(), cluster.worker()]
    client.wait_for_workers(2, timeout=120)
    with started(*CENSUS, "-o", folder, "--scheduler", cluster.address) as process:
        wait_until(lambda: len(shards(folder)) >= 8)
        workers[0].kill()
        in_flight = client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        assert json.loads(process.communicate(timeout=180)[0])["counts"] == expected
    assert 0 < in_flight <= 16
    assert stored_counts(folder) == expected
    for arguments in ({}, {"family": "landscape"}, {"size": 5, "reversible_at": 9}):
        assert revca.census(**arguments, client=client) == revca.census(**arguments)


def test_a_cluster_in_trouble(cluster, tmp_path, monkeypatch):
    client, folder, long = cluster.client, tmp_path / "out", [*CENSUS[:6], "-b", "null"]

    def is_busy():
        return any(client.run(lambda dask_worker: dask_worker.state.executing_count).values())

    with started(*long, "--scheduler", cluster.address, stderr=subprocess.PIPE) as process:
        assert b"will take about 14 minutes" in process.stderr.readline()
        assert b"has no workers" in process.stderr.readline()
    cluster.worker()
    client.wait_for_workers(1, timeout=120)

    with monkeypatch.context() as patch:
        patch.setattr(build, "_DIGEST", "0" * 12)
        with pytest.raises(revca.RevcaError, match=r"worker runs revca .*, and this is .*\+0{12}"):
            revca.census(2, 3, client=client, folder=folder)
    assert not shards(folder)

    # One shard of this census would outlast the test.
    wait_until(lambda: not is_busy())
    with failing_when(lambda activity, _: activity == "Census" and is_busy()):
        revca.census(2, 6, client=client, force=True)
    wait_until(lambda: not is_busy())

    with started(*long, "--scheduler", cluster.address, stderr=subprocess.PIPE) as process:
        wait_until(is_busy)
        client.close()
        cluster.scheduler.kill()
        _, failure = process.communicate(timeout=180)[1].decode().splitlines()
    assert process.returncode == 2
    assert "the Dask cluster failed" in failure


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


@pytest.mark.parametrize("name", ["run-03:15", "file:c", "~/c", "a[1]*?", "50%25 é"])
def test_any_folder_name_resumes(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    revca.census(2, 2, folder=name)
    folder = tmp_path / name.replace("~", "home")
    finished = {path: path.stat().st_ino for path in shards(folder)}
    assert revca.census(2, 2, folder=name).total == 16
    assert {path: path.stat().st_ino for path in shards(folder)} == finished != {}
    assert not Path("~").exists()


def test_a_shard_that_cannot_be_read_is_not_taken_for_damaged(tmp_path):
    revca.census(2, 2, folder=tmp_path)
    first = shards(tmp_path)[0]
    first.unlink()
    first.mkdir()
    with pytest.raises(revca.InputError, match=r"cannot read .*shard-00000"):
        revca.census(2, 2, folder=tmp_path)


def test_each_shard_names_the_revca_that_computed_it(tmp_path, monkeypatch):
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    first = build.this_build()
    revca.census(2, 4, folder=tmp_path)
    shards(tmp_path)[-1].unlink()
    monkeypatch.setattr(revca, "__version__", "9.9")
    revca.census(2, 4, folder=tmp_path)
    manifest = json.loads((tmp_path / "_manifest.json").read_text())
    assert manifest["builds"] == {"unknown": 4, first: 11, build.this_build(): 1}
    assert manifest["version"] == 1
    notes = pyarrow.parquet.read_schema(shards(tmp_path)[-1]).metadata
    assert notes[b"revca.build"].startswith(b"9.9+")


def test_a_build_is_told_by_its_source(tmp_path):
    def digest(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text)
        return build.source_digest(tmp_path)

    first = digest("inner/a.py", b"BLOCK = 1\n")
    assert digest("inner/a.py", b"BLOCK = 2\n") != first
    assert digest("inner/a.py", b"BLOCK = 1\r\n") == first
    assert digest(".copies/a.py", b"") == digest("inner/a.nbi", b"") == first


def test_damaged_shards_are_redone(tmp_path):
    whole = revca.census(2, 4, folder=tmp_path)
    cut, missing, misplaced, edited, source, *_ = shards(tmp_path)
    cut.write_bytes(cut.read_bytes()[:100])
    missing.unlink()
    shutil.copy(source, misplaced)
    table = pyarrow.parquet.read_table(edited)
    pyarrow.parquet.write_table(table.slice(1), edited)
    (tmp_path / ".shard-00000.parquet.1.partial").write_bytes(b"PAR1")
    assert revca.census(2, 4, folder=tmp_path) == whole
    assert stored_counts(tmp_path) == whole.counts
    assert not list(tmp_path.glob(".*.partial"))


def test_a_folder_that_is_not_this_census_is_left_alone(tmp_path):
    def refused(message, size=3):
        before = {path: path.read_bytes() for path in tmp_path.glob("[!.]*")}
        with pytest.raises(revca.InputError, match=message):
            revca.census(2, size, folder=tmp_path)
        assert before == {path: path.read_bytes() for path in tmp_path.glob("[!.]*")}

    (tmp_path / "thesis.tex").write_text("mine")
    refused("other files")
    (tmp_path / "thesis.tex").unlink()
    whole, manifest = revca.census(2, 3, folder=tmp_path), tmp_path / "_manifest.json"
    refused("another census.*size 3, not 4", size=4)
    manifest.write_text(manifest.read_text().replace('"version": 1', '"version": 3'))
    refused("later revca")
    manifest.write_text("{")
    refused("damaged")
    manifest.unlink()
    refused("another census", size=4)
    assert revca.census(2, 3, folder=tmp_path) == whole


def test_a_listing_goes_to_the_folder(tmp_path):
    assert revca.census(2, 3, only="injective", listing="rules", folder=tmp_path).rules is None
    listed = pyarrow.parquet.read_table(tmp_path)["rule"].to_pylist()
    assert sorted(map(int, listed)) == [15, 51, 85, 170, 204, 240]


@pytest.mark.parametrize("manifest", ["kept", "lost"])
@pytest.mark.parametrize("name", STOPPED)
def test_a_stopped_folder_of_each_format_resumes(name, manifest, tmp_path):
    """Never regenerate these: they stand for users' folders."""
    shutil.copytree(DATA / name, tmp_path, dirs_exist_ok=True)
    version = json.loads((tmp_path / "_manifest.json").read_text())["version"]
    if manifest == "lost":
        (tmp_path / "_manifest.json").unlink()
    assert_resumes(tmp_path, **STOPPED[name])
    assert json.loads((tmp_path / "_manifest.json").read_text())["version"] == version


def test_a_folder_begun_with_a_slower_search_meets_the_gate(tmp_path, monkeypatch):
    shutil.copytree(DATA / "census-version-1-more" / "injective", tmp_path, dirs_exist_ok=True)
    monkeypatch.setattr(gate, "_LONGEST_SECONDS", 0.1)
    assert revca.census(4, 2, only="injective").total == 5904
    with pytest.raises(revca.LimitError, match="slower search"):
        revca.census(4, 2, only="injective", folder=tmp_path)


@pytest.mark.parametrize(
    ("arguments", "version"),
    [({"listing": "classes"}, 1), ({"listing": "conjugacy"}, 2), ({"exact_size": True}, 2)],
    ids=str,
)
def test_a_folder_has_the_lowest_version_that_describes_it(arguments, version, tmp_path):
    revca.census(2, 2, **arguments, folder=tmp_path)
    assert json.loads((tmp_path / "_manifest.json").read_text())["version"] == version


def test_a_family_is_part_of_what_a_folder_holds(tmp_path):
    revca.census(degree=0, folder=tmp_path)
    with pytest.raises(revca.InputError, match="degree 0, not None"):
        revca.census(folder=tmp_path)
    manifest = tmp_path / "_manifest.json"
    manifest.write_text(manifest.read_text().replace('"split": 1', '"split": 2'))
    with pytest.raises(revca.InputError, match="damaged"):
        revca.census(degree=0, folder=tmp_path)


def test_shards_filled_in_another_order_are_not_taken(tmp_path, monkeypatch):
    shutil.copytree(DATA / "census-version-2" / "necklaces", tmp_path, dirs_exist_ok=True)
    (tmp_path / "_manifest.json").unlink()
    tree = necklace_search.tree_of(Job(2, 5, 2, reversible_at=(9,)))
    monkeypatch.setattr(necklace_search, "tree_of", lambda _: tree._replace(order=tree.order ^ 1))
    with pytest.raises(revca.InputError, match="shards of another census"):
        revca.census(2, 5, reversible_at=9, folder=tmp_path)
