"""Long calls, in a thread and in a process."""

import errno
import os
import signal
import threading
import time
from itertools import count

import pytest
from flint import fmpz, nmod_mat

import revca
from revca._runtime import waiting
from revca._runtime.progress import listening, report, timed
from revca._runtime.waiting import interruptible

forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
# No machine factors this.
HARD = fmpz((2**521 - 1) * (2**607 - 1))


@pytest.mark.parametrize("holds_gil", [False, True])
def test_results_and_errors_come_back(holds_gil):
    matrix = nmod_mat([[1, 2], [2, 4]], 5)
    assert interruptible("Reducing", matrix.rank, holds_gil=holds_gil) == 1
    assert interruptible("Filling", lambda: bytes(10**6), holds_gil=holds_gil) == bytes(10**6)
    with pytest.raises(ZeroDivisionError):
        interruptible("Inverting", matrix.inv, holds_gil=holds_gil)
    with revca.limits(max_table=4), pytest.raises(revca.LimitError, match="--max-table"):
        interruptible("Asking", lambda: revca.sequence(30), holds_gil=holds_gil)


def test_a_thread_that_is_given_up_ends_at_its_next_report():
    reports, ended = count(), threading.Event()

    def endless():
        try:
            while True:
                report("Working")
        finally:
            ended.set()

    def press_ctrl_c(*_):
        if next(reports):
            raise KeyboardInterrupt

    with listening(press_ctrl_c), pytest.raises(KeyboardInterrupt):
        interruptible("Waiting", endless)
    assert ended.wait(60)


@forks
def test_a_timeout_ends_a_call_into_flint_and_leaves_no_process(monkeypatch):
    children, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: children.append(fork()) or children[-1])
    with revca.limits(timeout=0.1), pytest.raises(revca.LimitError, match="time is up"):
        timed(interruptible)("Factoring", HARD.factor, holds_gil=True)
    with pytest.raises(ChildProcessError):
        os.waitpid(children[0], os.WNOHANG)


@forks
def test_a_failed_process_is_explained(monkeypatch):
    def refuse():
        raise OSError(errno.ENOMEM, "Cannot allocate memory")

    with pytest.raises(revca.RevcaError, match=r"factoring needs .* ended early"):
        interruptible("Factoring", lambda: signal.raise_signal(signal.SIGKILL), holds_gil=True)
    monkeypatch.setattr(os, "fork", refuse)
    with pytest.raises(revca.RevcaError, match="could not start"):
        interruptible("Factoring", int, holds_gil=True)


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(waiting, "_SECONDS_BEFORE_FORKING", -1)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


@forks
def test_work_in_processes_comes_back_in_order(two_cores):
    results = list(waiting.map_in_processes("Squaring", lambda n: (n * n, os.getpid()), range(7)))
    assert [square for square, _ in results] == [n * n for n in range(7)]
    assert len({process for _, process in results} - {os.getpid()}) == 2


@forks
def test_an_error_on_one_core_ends_the_work_on_the_other(two_cores):
    def work(n):
        time.sleep(60 * (n == 3))
        return os.getpid() if n != 2 else 1 // 0

    results = waiting.map_in_processes("Dividing", work, range(4))
    processes = [next(results), next(results)]
    with pytest.raises(ZeroDivisionError):
        next(results)
    for process in processes:
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)
