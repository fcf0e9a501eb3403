"""Censuses on a Dask cluster, with real processes."""

import json
import subprocess
import sys
from contextlib import ExitStack

import pytest
from census_runs import (
    CENSUS,
    SIZE_5_INFINITE,
    failing_when,
    shards,
    started,
    stored_counts,
    wait_until,
)

import revca
from revca._census import build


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


def test_a_cluster_survives_a_killed_worker(cluster, tmp_path):
    client, folder, workers = cluster.client, tmp_path / "out", [cluster.worker(), cluster.worker()]
    client.wait_for_workers(2, timeout=120)
    with started(*CENSUS, "-o", folder, "--scheduler", cluster.address) as process:
        wait_until(lambda: len(shards(folder)) >= 8)
        workers[0].kill()
        in_flight = client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        assert json.loads(process.communicate(timeout=180)[0])["counts"] == SIZE_5_INFINITE
    assert 0 < in_flight <= 16
    assert stored_counts(folder) == SIZE_5_INFINITE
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
