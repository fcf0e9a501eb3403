"""What the tests of running censuses share."""

import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager

import pyarrow.parquet
import pytest

import revca
from revca._runtime.progress import listening

CENSUS = [sys.executable, "-m", "revca", "census", "-m", "5", "--only", "infinite", "--json"]
SIZE_5_INFINITE = {
    "(10)*": 256,
    "(110)*": 164,
    "(100010)*": 88,
    "(1)*": 62,
    "(1110)*": 48,
    "11(10)*": 24,
    "(111110)*": 12,
    "(11110)*": 10,
    "(1111110)*": 8,
    "(111111111111110)*": 4,
}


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
