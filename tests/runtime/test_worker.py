"""Workers, alone and inside someone's program."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import psutil
import pytest
from flint import fmpz

import revca
from revca._core.one_n import sat
from revca._runtime import offloading, waiting, worker
from revca._runtime.offloading import flint_job, map_in_processes
from revca._runtime.progress import timed
from revca._runtime.worker import in_worker

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
# No machine factors this.
HARD = (2**521 - 1) * (2**607 - 1)
PATIENCE = 120


def eventually(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return psutil.Process(process).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def running(folder, script):
    """A script with no __main__ guard, in which a fork or a warning is an error."""
    path = folder / "script.py"
    path.write_text("import os, revca\nfork = vars(os).pop('fork', None)\nif True:" + script)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, "-W", "error", path], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def output_of(folder, script):
    with running(folder, script) as process:
        return process.communicate(timeout=PATIENCE)[0]


def test_results_errors_and_limits_are_passed():
    large = bytes(10**6)
    assert in_worker("Copying", lambda: print("noise", flush=True) or large) == large
    with pytest.raises(ZeroDivisionError):
        in_worker("Dividing", lambda: 1 // 0)
    with revca.limits(max_table=4), pytest.raises(revca.LimitError, match="--max-table"):
        in_worker("Asking", lambda: revca.sequence(30))
    assert in_worker("Asking", lambda: revca.sequence(45)) == revca.sequence(45)


def test_a_worker_is_used_again_and_starts_no_other():
    first = in_worker("Asking", os.getpid)
    assert first != os.getpid()
    assert in_worker("Asking", lambda: flint_job("Asking", os.getpid, quick=False)) == first


def test_a_timeout_ends_a_call_into_flint_and_leaves_nothing():
    process, folder = in_worker("Asking", lambda: (os.getpid(), os.getcwd()))
    with revca.limits(timeout=0.5), pytest.raises(revca.LimitError, match="time is up"):
        timed(in_worker)("Factoring", lambda: fmpz(HARD).factor())
    eventually(lambda: has_ended(process) and not os.path.exists(folder))


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_the_sieve_leaves_no_scratch_file():
    process, files = psutil.Process(in_worker("Asking", os.getpid)), []

    def sieving():
        files.extend(file.path for file in process.open_files() if "siqs" in file.path)
        return bool(files)

    factor = partial(in_worker, "Factoring", lambda: fmpz((2**89 - 1) * (2**107 - 1)).factor())
    with pytest.raises(InterruptedError):
        waiting.stoppable(factor, sieving)
    assert not os.path.exists(files[0])


def test_a_failed_worker_is_explained(monkeypatch, tmp_path):
    with pytest.raises(revca.RevcaError, match=r"factoring needs .* ended early"):
        in_worker("Factoring", lambda: os._exit(1))
    worker.end_all()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with pytest.raises(revca.RevcaError, match="could not start"):
        in_worker("Factoring", int)


def test_a_worker_that_died_while_idle_is_replaced():
    process = in_worker("Asking", os.getpid)
    psutil.Process(process).kill()
    worker._idle[-1].keeper.wait(60)
    assert in_worker("Asking", os.getpid) != process


def test_a_large_formula_is_solved_in_a_worker_with_the_same_results(monkeypatch):
    def answers():
        return (
            revca.check("x0 + (x5+1)*x14", 23, method="sat").as_dict(),
            revca.sequence("x0 + (x1+1)*x2", method="differences"),
        )

    expected = answers()
    worker.end_all()
    monkeypatch.setattr(sat, "_MOST_LOCAL_CLAUSES", 0)
    assert answers() == expected
    assert worker._idle


def test_a_timeout_kills_the_solver(monkeypatch):
    monkeypatch.setattr(sat, "_one_slice", lambda *_: lambda _: fmpz(HARD).factor())
    with revca.limits(timeout=2), pytest.raises(revca.LimitError, match="time is up"):
        revca.check("x0 + x3 + x7*x11 + x17*x29", 5001, method="sat")


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(offloading, "_SECONDS_BEFORE_SHARING", -1)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


def slow_in_the_caller(work):
    caller = os.getpid()
    return lambda item: time.sleep(0.2) if os.getpid() == caller else work(item)


def test_shared_work_comes_back_in_order(two_cores):
    results = list(map_in_processes("Squaring", slow_in_the_caller(lambda n: n * n), range(300)))
    own = results.count(None)
    assert own < 300
    assert results[own:] == [n * n for n in range(own, 300)]


def test_an_error_on_one_core_ends_the_work_on_the_other(two_cores, tmp_path):
    def work(n):
        if n == 298:
            while not any(tmp_path.iterdir()):
                time.sleep(0.02)
            raise ZeroDivisionError
        if n == 299:
            (tmp_path / str(os.getpid())).touch()
            fmpz(HARD).factor()

    with pytest.raises(ZeroDivisionError):
        list(map_in_processes("Dividing", slow_in_the_caller(work), range(300)))
    eventually(lambda: has_ended(int(next(tmp_path.iterdir()).name)))


def test_the_caller_does_shared_work_if_no_worker_starts(two_cores, monkeypatch, tmp_path):
    worker.end_all()
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    assert list(map_in_processes("Negating", lambda n: -n, range(3))) == [0, -1, -2]


def test_small_questions_start_no_worker(tmp_path):
    script = """
        import sys
        revca.sequence(45), revca.cycles(150, 20), revca.check(45, 31, method="sat")
        print("revca._runtime.worker" in sys.modules)
    """
    assert output_of(tmp_path, script) == "False\n"


def test_threads_and_asyncio(tmp_path):
    script = """
        import asyncio
        from revca._runtime import offloading
        offloading._SECONDS_BEFORE_SHARING = -1
        rules = ["x0 + (x23+1)*x20", "x0 + (x19+1)*x28"] * 3

        async def ask():
            return await asyncio.gather(*(asyncio.to_thread(revca.sequence, r) for r in rules))

        print(asyncio.run(ask()) == [revca.sequence(rule) for rule in rules[:2]] * 3)
    """
    assert output_of(tmp_path, script) == "True\n"


@posix
def test_an_ignored_sigchld(tmp_path):
    script = """
        import signal
        from revca._runtime.worker import in_worker
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)
        try:
            in_worker("Ending", lambda: os._exit(1))
        except revca.RevcaError:
            print("ended")
        try:
            revca.cycles(revca.Rule.parse("linear:1,2,3", 2147483647), 300)
        except revca.LimitError as error:
            assert "--max-factor-bits" in str(error)
        print(in_worker("Adding", lambda: 1 + 1))
    """
    assert output_of(tmp_path, script) == "ended\n2\n"


@posix
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGTERM", "SIGINT"])
def test_a_busy_worker_dies_with_its_parent(tmp_path, ending):
    script = f"""
        import signal
        from flint import fmpz
        from revca._runtime.worker import in_worker
        signal.signal(signal.SIGINT, signal.default_int_handler)
        print(*in_worker("Asking", lambda: (os.getpid(), os.getppid(), os.getcwd())), flush=True)
        in_worker("Factoring", lambda: open("begun", "w") and fmpz({HARD}).factor())
    """
    with running(tmp_path, script) as parent:
        process, keeper, folder = parent.stdout.readline().strip().split(maxsplit=2)
        eventually(lambda: os.path.exists(os.path.join(folder, "begun")))
        parent.send_signal(getattr(signal, ending))
        # This returns only once nothing holds the parent's pipe open.
        parent.communicate(timeout=PATIENCE)
    eventually(lambda: has_ended(int(process)) and has_ended(int(keeper)))
    assert not os.path.exists(folder)


@posix
def test_a_program_that_forks_shares_no_worker_with_its_copy(tmp_path):
    script = """
        import warnings
        from revca._runtime.worker import in_worker
        first = in_worker("Asking", os.getpid)
        with warnings.catch_warnings(action="ignore"):
            copy = fork()
        if copy:
            os.waitpid(copy, 0)
        print(in_worker("Asking", os.getpid) == first, flush=True)
    """
    assert output_of(tmp_path, script) == "False\nTrue\n"
