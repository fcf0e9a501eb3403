"""Targets for wide rules, whose cost follows their structure. targets.py runs them."""

import subprocess
import sys
from functools import partial
from statistics import median

import numpy as np
from baselines import chi_diagram, sat_chi_terms, sat_terms
from common import BOUNDARIES, duration, generalised_chi, in_fresh_process, timed, under, warm

import revca

SPARSE = "x0 + (x19+1)*x28"
LANDSCAPES = {
    "111*0011101110-1-011110-101000110000001111100111": "periodic",
    "1-000100010111001101-11101011*00": "periodic",
    "0100000101010100111100*1": "reflective",
    "11-*0--01-000-10100101": "mirror",
}


def chi_seconds(size):
    seconds, found = warm(revca.sequence, generalised_chi(size))
    assert found.moduli == (size - 1,)
    return seconds


def affine_hybrid(states, width, terms):
    """1,024 different rules."""
    rng = np.random.default_rng([states, width])
    offsets = (rng.integers(-width // 2, width // 2, terms) for _ in range(1024))
    return ",".join(
        " + ".join(["x0", *(f"x[{k}]" for k in row)]) + f" mod {states}" for row in offsets
    )


def symbolic():
    for size, target in ((64, 0.3), (128, 2)):
        yield under(f"generalised chi, size {size}", chi_seconds(size), target)
    seconds, peak = in_fresh_process(chi_seconds, 256)
    measured = f"{duration(seconds)}, {peak:.0f} MB"
    yield "generalised chi, size 256", "20 s, 2 GB", measured, seconds <= 20 and peak <= 2000
    rule = revca.Rule.parse(generalised_chi(40))
    seconds = median(warm(revca.sequence, rule)[0] for _ in range(5))
    for name, baseline in (
        ("as a decision diagram", partial(sat_terms, rule, "periodic", 100, chi_diagram(40))),
        ("encoded by hand", partial(sat_chi_terms, 40, 100)),
    ):
        sat, terms = timed(baseline)
        assert terms == revca.terms(rule, 100)
        work = f"generalised chi, size 40, against SAT for each n to 100, {name}"
        yield (
            work,
            "100 times",
            f"{duration(seconds)}, {sat / seconds:,.0f} times",
            sat >= 100 * seconds,
        )
    row = np.random.default_rng(0).integers(2, size=127)
    seconds, _ = warm(revca.step, generalised_chi(33), row, -1)
    yield under("generalised chi, size 33, one step back on 127 cells", seconds, 1)
    texts = [affine_hybrid(states, width, 4) for states in (2, 3) for width in (8, 200, 2000)]
    seconds = max(warm(revca.check, text, None, edge)[0] for text in texts for edge in BOUNDARIES)
    work = "affine hybrids of 1,024 cells, with witnesses (slowest of 6 on 5 boundaries)"
    yield under(work, seconds, 1)


def processes():
    def seconds(*arguments, status=0):
        run = partial(
            subprocess.run, [sys.executable, "-m", "revca", *arguments], capture_output=True
        )
        # A first run fills Numba's cache, if anything needs it.
        assert run().returncode == status
        return timed(run)[0]

    rules = [generalised_chi(128), "x0 + (x16+1)*x32", "x0 + x19*x28"]
    times = [seconds("sequence", rule) for rule in rules]
    times += [seconds("sequence", f"landscape:{text}", "-b", b) for text, b in LANDSCAPES.items()]
    yield under("`revca sequence` of sizes 22 to 128, whole process (slowest of 7)", max(times), 3)
    cases = [(SPARSE, "37"), (SPARSE, "64"), ("x0 + (x5+1)*x14", "23"), ("x0 + (x5+1)*x14", "127")]
    slowest = max(seconds("check", rule, "-n", n) for rule, n in cases)
    yield under("`revca check` of sparse products, whole process (slowest of 4)", slowest, 3)
    slowest = max(seconds("sequence", rule) for rule in (SPARSE, "x0 + (x9+1)*x22"))
    yield under("`revca sequence` of sparse products, whole process (slower of 2)", slowest, 3)
    rules = ["x0 + (x[-34]+1)*x[-29]*x[-17]*x[-5]", "x0 + x[-32]*(x[-25]+1)*x[-16]*(x[9]+1)"]
    slowest = max(seconds("sequence", rule, status=3) for rule in rules)
    yield under("refusing a rule that is out of reach, whole process (slower of 2)", slowest, 5)
