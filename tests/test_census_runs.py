"""Census folders and clusters, with real processes."""

import json
import shutil
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pyarrow.parquet
import pytest

import revca

CENSUS = [sys.executable, "-m", "revca", "census", "-m", "5", "--only", "infinite", "--json"]
VERSION_1 = Path(__file__).with_name("data") / "census-version-1"


@pytest.fixture(scope="module")
def expected():
    return revca.census(2, 5, only="infinite").counts


@contextmanager
def started(*arguments):
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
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


def test_a_cluster_survives_a_killed_worker(tmp_path, expected):
    from distributed import Client

    dask, note, folder = (
        [sys.executable, "-m", "dask"],
        tmp_path / "scheduler.json",
        tmp_path / "out",
    )
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    local += ["--scheduler-file", note]
    with ExitStack() as stack:
        stack.enter_context(started(*dask, "scheduler", "--port", "0", *local))
        worker = [*dask, "worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
        workers = [stack.enter_context(started(*worker, *local)) for _ in range(2)]
        client = stack.enter_context(Client(scheduler_file=str(note), timeout=120))
        client.wait_for_workers(2, timeout=120)
        address = client.scheduler.address
        with started(*CENSUS, "-o", folder, "--scheduler", address) as process:
            wait_until(lambda: len(shards(folder)) >= 8)
            workers[0].kill()
            in_flight = client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
            assert json.loads(process.communicate(timeout=180)[0])["counts"] == expected
        assert 0 < in_flight <= 16
        assert stored_counts(folder) == expected
        assert revca.census(2, 4, client=client) == revca.census(2, 4)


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


def test_a_folder_of_format_version_1_resumes(tmp_path):
    """It was stopped after four shards. Never regenerate it: it stands for users' folders."""
    shutil.copytree(VERSION_1, tmp_path, dirs_exist_ok=True)
    finished = {path: path.stat().st_mtime_ns for path in shards(tmp_path)}
    assert len(finished) == 4
    assert revca.census(2, 4, folder=tmp_path) == revca.census(2, 4)
    assert all(path.stat().st_mtime_ns == before for path, before in finished.items())
