"""Which form of a kernel runs."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import revca
from revca._runtime.kernel import deferred_compilation, forced, kernel


def test_deferring_blocks_may_end_in_any_order():
    """They do in threads."""
    form = kernel(lambda: "plain")
    form.vectorised(lambda: "vectorised")
    one, other = deferred_compilation(), deferred_compilation()
    with forced(compiled=False):
        one.__enter__()
        other.__enter__()
        one.__exit__(None, None, None)
        during = form.sized(1)()
        other.__exit__(None, None, None)
        assert (during, form.sized(1)()) == ("vectorised", "plain")


def test_one_thread_s_deferral_changes_no_answer_in_another():
    expected = revca.terms("30,45,105", 10, method="enumerate")
    with forced(compiled=False), deferred_compilation(), ThreadPoolExecutor(1) as pool:
        assert pool.submit(revca.sequence, "30,45,105").result().terms(10) == expected


def test_modest_work_compiles_nothing_that_is_not_in_the_cache(tmp_path):
    program = "import revca, sys; print(revca.census(3, 2).total, 'numba' in sys.modules)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.split() == ["19683", "False"]
