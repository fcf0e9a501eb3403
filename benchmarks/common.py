"""Rules and clocks that the benchmarks share."""

import multiprocessing
import resource
import sys
import time

import numpy as np

from revca import Rule
from revca._runtime.kernel import forced

BOUNDARIES = ("periodic", "null", "fixed:1,0", "reflective", "mirror")


def balanced(size, seed):
    return Rule.from_table(np.random.default_rng(seed).permutation(np.arange(2**size) % 2))


def left_permutive(size, seed, states=2):
    """One that is reversible on a ring of one cell, since the others take a shortcut."""
    rng = np.random.default_rng(seed)
    table = rng.permuted(np.tile(np.arange(states), (states ** (size - 1), 1)), axis=1).T
    for state in range(states):
        column = table[:, state * (table.shape[1] - 1) // (states - 1)]
        column[:] = (column - column[state] + state) % states
    return Rule.from_table(table.ravel(), states)


def linear(size, seed):
    """An odd number of terms, since otherwise no ring is reversible."""
    middle = np.random.default_rng(seed).integers(2, size=size - 2)
    middle[0] ^= 1 - middle.sum() % 2
    return "linear:" + ",".join(map(str, [1, *middle, 1]))


def generalised_chi(size):
    return "x0 + " + "".join(f"(x{i}+1)*" for i in range(1, size - 1)) + f"x{size - 1}"


def timed(function, *arguments, **keywords):
    """The seconds that one call takes, and its result."""
    started = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - started, result


def warm(function, *arguments, **keywords):
    """As `timed`, after a first call has loaded the compiled kernels."""
    with forced(compiled=True):
        function(*arguments, **keywords)
        return timed(function, *arguments, **keywords)


def peak_megabytes():
    """Of this process. Linux carries a parent's ru_maxrss into its child, so ask /proc first."""
    try:
        with open("/proc/self/status") as file:
            return next(int(line.split()[1]) for line in file if line.startswith("VmHWM")) / 1024
    except OSError:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak / (2**20 if sys.platform == "darwin" else 1024)


def duration(seconds):
    if seconds >= 100:
        return f"{seconds:.0f} s"
    return f"{seconds:.2g} s" if seconds >= 0.9995 else f"{float(f'{1000 * seconds:.2g}'):g} ms"


def in_fresh_process(function, *arguments, timeout=None):
    """The result and the peak megabytes of a call; None if it does not end in time."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_measured, (function, arguments)).get(timeout)
        except multiprocessing.TimeoutError:
            return None


def _measured(function, arguments):
    return function(*arguments), peak_megabytes()


def under(work, seconds, target):
    """A row of the table: the work, its target, what was measured, and whether that meets it."""
    return work, duration(target), duration(seconds), seconds <= target


def chichi(n):
    """The equations of ChiChi (Belkheyar and others, 2025)."""
    m = n // 2
    terms = {i: f"x{i} + (x{i + 1}+1)*x{i + 2}" for i in range(n - 2)}
    terms[m - 3] = f"x{m} + (x{m - 2}+1)*x0"
    terms[m - 2] = f"x{m - 1} + (x0+1)*x1"
    terms[m - 1] = f"x{m - 3} + x{m} + (x{m}+1)*x{m + 1}"
    terms[m] = f"x{m - 2} + (x{m + 1}+1)*x{m + 2}"
    terms[n - 2] = f"x{n - 2} + (x{n - 1}+1)*x{m - 1}"
    terms[n - 1] = f"x{n - 1} + (x{m - 1}+1)*x{m}"
    return "; ".join(f"y{i} = {terms[i]}" for i in range(n))
