"""The targets for the necklace search and for families of rules, as groups of targets.py."""

import json
import os
import subprocess
import sys
import tempfile

from common import duration, timed, under, warm

import revca

ODD_RINGS = {"states": 2, "size": 6, "reversible_at": range(1, 14, 2)}
CONSERVING = ("-s", "4", "-m", "3", "--family", "number-conserving")


def census_row(work, target, total, **arguments):
    """Its seconds, and its row."""
    seconds, found = timed(revca.census, **arguments, workers=2)
    assert found.total == total
    return seconds, (work, duration(target), duration(seconds), seconds <= target)


def as_process(work, target, total, *flags):
    """The row of a whole process that has nothing compiled."""
    command = [sys.executable, "-m", "revca", "census"]
    with tempfile.TemporaryDirectory() as cache:
        seconds, printed = timed(
            subprocess.check_output,
            [*command, *flags, "--workers", "2", "--json"],
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
        )
    assert json.loads(printed)["total"] == total
    return under(f"{work}, as a process, compiling included", seconds, target)


def quadratic_mod_3(total, *flags):
    work = " ".join(["quadratic rules mod 3 of size 4", *flags])
    return as_process(work, 20, total, "-s", "3", "-m", "4", "--degree", "2", *flags)


def ranges():
    chi = r"x_i + x_{i+k} \prod_{j=1}^{k-1} (x_{i+j} + 1)"
    command = [sys.executable, "-m", "revca", "sequence", chi, "--set", "k=2:65", "--json"]
    before = os.times()
    seconds, printed = timed(subprocess.check_output, command)
    after = os.times()
    assert [each["moduli"] for each in json.loads(printed)] == [[k] for k in range(2, 65)]
    user = after.children_user - before.children_user
    system = after.children_system - before.children_system
    measured = f"{duration(seconds)}; {duration(user + system)} of CPU"
    work = "generalised chi for k = 2 to 64 as one `--set`, as a process"
    yield work, duration(5), measured, seconds <= 5


def families():
    yield quadratic_mod_3(3**15 - 3**5)
    yield quadratic_mod_3(432, "--reversible-at", "6")
    yield as_process("number-conserving rules of 4 states and size 3", 30, 89_588, *CONSERVING)
    # Small censuses of each kind load the compiled kernels.
    warm(revca.census, 2, 5, only="injective")
    warm(revca.census, 2, 8, family="landscape")
    for states, size, total in ((2, 6, 1052), (5, 2, 2_874_240)):
        work = f"census ({states}, {size}), `--only injective`"
        yield census_row(work, 3, total, states=states, size=size, only="injective")[1]
    two, row = census_row("size 6, reversible at every odd n to 13", 20, 14_712, **ODD_RINGS)
    yield row
    ratio = timed(revca.census, **ODD_RINGS, workers=1)[0] / two
    yield "the same, two workers against one", "1.7 times", f"{ratio:.2f} times", ratio >= 1.7
    yield census_row("all quadratic rules of size 6", 30, 2**22 - 2**7, size=6, degree=2)[1]
    # A star at the end is the slowest, and one in the middle the quickest.
    for left in (0, 5):
        work = f"all landscapes of size 12, `-l {left}`"
        yield census_row(work, 120, 3**11, size=12, left=left, family="landscape")[1]
