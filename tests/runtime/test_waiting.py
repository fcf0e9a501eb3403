"""Long calls in a thread."""

import threading
from itertools import count

import pytest

import revca
from revca._runtime.progress import listening, report
from revca._runtime.waiting import interruptible


def test_results_and_errors_come_back():
    assert interruptible("Adding", lambda: 1 + 1) == 2
    with revca.limits(max_table=4), pytest.raises(revca.LimitError, match="--max-table"):
        interruptible("Asking", lambda: revca.sequence(30))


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
