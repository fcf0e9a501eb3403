"""Measures revca against its speed targets, and prints a Markdown table.

    python benchmarks/targets.py [GROUP ...]

GROUPS, at the end of this file, names the groups. The group `whole`, which runs all 2**32 rules of
size 5 on a ring and takes minutes, runs only when named, as do `whole-null` and `whole-reflective`.
The exit status is 1 if a target is missed.
"""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from baselines import SAT_SIZES, sat_terms, two_graphs_sequence
from common import (
    BOUNDARIES,
    balanced,
    duration,
    generalised_chi,
    in_fresh_process,
    left_permutive,
    linear,
    timed,
    under,
    warm,
)
from counts import counts
from differences import differences, proofs
from families import families, ranges
from functions import functions
from generators import cycles, words
from lanes import lanes
from planner import planner
from pumping import pumping
from scaling import scaling
from structure import chi_seconds, processes, symbolic

import revca
from revca._cli.main import main as command_line

LANDSCAPES_8 = ("*0011110", "*100-1-1", "*11-0-00", "1*111-01", "*--01110", "1110001*")
LANDSCAPES_12 = ("10100110*110", "00101110-00*", "100*11-11110", "*01010010--0", "*10--0001--1")


def slowest(rules, boundaries=("periodic",)):
    return max(warm(revca.sequence, rule, edge)[0] for rule in rules for edge in boundaries)


def start():
    run = partial(subprocess.run, check=True, capture_output=True)
    rules = {"45": "45", "a size-12 landscape": "landscape:*-1010111-11"}
    rules["generalised chi of size 24"] = generalised_chi(24)
    with tempfile.TemporaryDirectory() as folder:
        run([sys.executable, "-m", "venv", folder])
        python, command = Path(folder, "bin", "python"), Path(folder, "bin", "revca")
        run([python, "-m", "pip", "install", Path(__file__).parents[1]])
        for name, rule in rules.items():
            lines = [command, "sequence", rule], [python, "-c", "import numpy"]
            pairs = [[timed(run, line)[0] for line in lines] for _ in range(11)]
            typical, baseline = map(median, zip(*pairs, strict=True))
            assert not list(Path(folder).rglob("*.nbi")), "something was compiled"
            ratios = f"{pairs[0][0] / baseline:.1f} and {typical / baseline:.1f} times"
            measured = f"{ratios} `import numpy` ({duration(baseline)})"
            work = f"`revca sequence` of {name} in a new install, first run and median"
            yield work, "4 times", measured, max(pairs[0][0], typical) <= 4 * baseline


def first_runs():
    questions = (
        ["census", "-m", "4"],
        ["sequence", "x[0,0] + (x[1,1]+1)*x[2,2]", "--rows", "3"],
        ["census", "-s", "3", "-m", "2"],
    )
    run = partial(subprocess.run, check=True, capture_output=True)
    for arguments in questions:
        baseline = median(timed(run, [sys.executable, "-c", "import numpy"])[0] for _ in range(5))
        with tempfile.TemporaryDirectory() as empty:
            command = [sys.executable, "-m", "revca", *arguments]
            seconds = timed(run, command, env=os.environ | {"NUMBA_CACHE_DIR": empty})[0]
        measured = f"{seconds / baseline:.1f} times `import numpy` ({duration(baseline)})"
        work = f"`revca {' '.join(arguments)}` with an empty cache"
        yield work, "35 times", measured, seconds <= 35 * baseline


def two_graphs(rule, boundary):
    """Its seconds, and whether they are only a lower bound."""
    seconds, found = timed(two_graphs_sequence, rule, boundary)
    assert found in (None, revca.sequence(rule, boundary))
    return seconds, found is None


def narrow():
    seconds = median(warm(revca.sequence, balanced(8, seed))[0] for seed in range(101))
    yield under("random balanced, size 8 (median of 101)", seconds, 0.002)
    rules = [f"landscape:{pattern}" for pattern in LANDSCAPES_8]
    yield under("size-8 landscapes (slowest of 6)", slowest(rules), 0.05)
    for size, boundary in ((5, "periodic"), (8, "null")):
        rules = [balanced(size, seed) for seed in range(5)]
        theirs = [two_graphs(rule, boundary) for rule in rules]
        ours = [warm(revca.sequence, rule, boundary)[0] for rule in rules]
        ratio = median(slow / fast for (slow, _), fast in zip(theirs, ours, strict=True))
        stopped = sum(bound for _, bound in theirs)
        measured = f"{'over ' * bool(stopped)}{ratio:,.0f} times ({duration(median(ours))})"
        measured += f"; two-graphs stopped at a million vertices on {stopped}" * bool(stopped)
        work = f"random balanced, size {size}, {boundary} (median of 5)"
        yield work, "1,000 times two-graphs", measured, ratio >= 1000


def wide():
    for size, target in ((16, 0.5), (20, 10)):
        seconds = slowest([balanced(size, seed) for seed in range(3)], BOUNDARIES)
        yield under(f"random balanced, size {size} (slowest of 3 on 5 boundaries)", seconds, target)
    for pattern in LANDSCAPES_12:
        seconds, found = warm(revca.sequence, f"landscape:{pattern}")
        sat, terms = timed(sat_terms, revca.Rule.parse(f"landscape:{pattern}"), "periodic")
        assert terms == found.terms(SAT_SIZES)
        measured = f"{duration(seconds)}, {sat / seconds:,.0f} times SAT"
        yield f"`landscape:{pattern}`", "1 s, 10 times SAT", measured, seconds <= min(1, sat / 10)
    seconds, found = warm(revca.sequence, "landscape:*-1010111-11")
    assert (found.preperiod, found.kind) == (89, "finitely-often")
    yield under("`landscape:*-1010111-11`", seconds, 1)
    yield under("generalised chi, size 14", chi_seconds(14), 1)
    seconds, peak = in_fresh_process(chi_seconds, 16)
    measured = f"{duration(seconds)}, {peak:.0f} MB"
    yield "generalised chi, size 16", "30 s, 2 GB", measured, seconds <= 30 and peak <= 2000
    for states, size in ((2, 12), (4, 5), (16, 3)):
        rules = [left_permutive(size, seed, states) for seed in range(5)]
        work = f"random left-permutive, {states} states, size {size} (slowest of 5, ring and null)"
        yield under(work, slowest(rules, BOUNDARIES[:2]), 2)


def linear_rules():
    warm(revca.sequence, linear(9, 0))
    # One call each, since the factors of 2**d - 1 are remembered.
    seconds = max(timed(revca.sequence, linear(129, seed))[0] for seed in range(50))
    yield under("linear, size 129, whole sequence on a ring (slowest of 50)", seconds, 1)
    seconds = max(
        timed(revca.is_reversible, linear(65, seed), 10**18, edge)[0]
        for seed in range(5)
        for edge in BOUNDARIES
    )
    yield under("linear, size 65, n = 10**18 (slowest of 5 on 5 boundaries)", seconds, 1)


def backwards():
    rng = np.random.default_rng(0)

    def step_back(n):
        return warm(revca.step, 45, rng.integers(2, size=n + 1), -1)[0]

    def hybrid(boundary, n):
        text = ",".join(rng.choice(["90", "150"], n))
        return warm(revca.is_reversible, text, boundary=boundary)[0]

    for work, measure in (
        ("rule 45, one step back, 1,000,001 cells", step_back),
        ("random 90/150 vector of 1,000,000 cells, null", partial(hybrid, "null")),
        ("random 90/150 vector of 1,000,000 cells, ring", partial(hybrid, "periodic")),
    ):
        tenth, whole = (median(measure(n) for _ in range(3)) for n in (10**5, 10**6))
        measured = f"{duration(whole)}, {whole / tenth:.1f} times a tenth of the size"
        yield work, "1 s, linear", measured, whole <= 1 and whole / tenth <= 15


def census():
    seconds, found = warm(revca.census, 2, 4)
    assert found.total == 65_536
    yield under("census of size 4", seconds, 0.5)
    warm(revca.census, 3, 2, only="infinite")
    seconds, found = timed(revca.census, 2, 5, only="infinite")
    assert found.total == 676
    yield under("census (2, 5), `--only infinite`", seconds, 10)
    two, found = timed(revca.census, 3, 3, only="infinite", workers=2)
    yield under("census (3, 3), `--only infinite`", two, 120)
    one, alone = timed(revca.census, 3, 3, only="infinite", workers=1)
    assert alone == found
    yield (
        "the same, two workers against one",
        "1.7 times",
        f"{one / two:.2f} times",
        one >= 1.7 * two,
    )
    totals = [revca.census(3, 3, only=only).total for only in ("surjective", "injective")]
    work, measured = "surjective and injective rules of (3, 3)", "{:,} and {:,}".format(*totals)
    yield work, "20,217,120 and 1,800", measured, totals == [20_217_120, 1800]


def whole_census(boundary):
    warm(revca.census, 2, 4, boundary=boundary)
    return timed(revca.census, 2, 5, boundary=boundary)


def whole(boundary="periodic"):
    (seconds, found), peak = in_fresh_process(whole_census, boundary)
    assert found.total == 2**32
    infinite = revca.census(2, 5, boundary=boundary, only="infinite").counts
    assert all(name.endswith("(0)*") for name in Counter(found.counts) - Counter(infinite))
    assert infinite.items() <= found.counts.items()
    for name, count in found.counts.items():
        print(f"`{name}` | {count:,} | {found.examples[name]}", file=sys.stderr)
    measured = f"{seconds / 60:.1f} min, {peak:.0f} MB"
    met = seconds <= 1200 and peak <= 1000
    yield f"all 2**32 rules of size 5, {boundary}", "20 min, 1 GB", measured, met


def batch_seconds(count):
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "rules.csv")
        with source.open("w") as file:
            file.write("rule,size,boundary\n")
            for row in range(count):
                size = 3 + row % 3
                file.write(f"{rng.integers(2**2**size)},{size},{BOUNDARIES[row % 2]}\n")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        arguments = ["batch", str(source), "-o", str(Path(folder, "answers.jsonl"))]
        return timed(_to_its_end, arguments)[0]


def _to_its_end(arguments):
    try:
        command_line(arguments)
    except SystemExit as end:
        assert not end.code


def batch():
    # A first run fills Numba's cache, since compiling would swell the smaller run's memory.
    in_fresh_process(batch_seconds, 20_000)
    (_, small), (seconds, large) = (in_fresh_process(batch_seconds, n) for n in (20_000, 200_000))
    rate = 200_000 / seconds
    measured = f"{rate:,.0f} a second; {large:.0f} MB, against {small:.0f} MB for a tenth"
    work = "`batch`, 200,000 random rules of sizes 3 to 5, CSV to JSON Lines"
    yield work, "5,000 a second, flat memory", measured, rate >= 5000 and large <= 1.1 * small


GROUPS = {
    "start": start,
    "first": first_runs,
    "narrow": narrow,
    "wide": wide,
    "symbolic": symbolic,
    "pumping": pumping,
    "differences": differences,
    "proofs": proofs,
    "counts": counts,
    "planner": planner,
    "processes": processes,
    "words": words,
    "cycles": cycles,
    "functions": functions,
    "linear": linear_rules,
    "lanes": lanes,
    "backwards": backwards,
    "census": census,
    "families": families,
    "ranges": ranges,
    "batch": batch,
    "scaling": scaling,
}
SLOW_GROUPS = {"whole": whole} | {f"whole-{b}": partial(whole, b) for b in ("null", "reflective")}

if __name__ == "__main__":
    known = GROUPS | SLOW_GROUPS
    if not set(sys.argv[1:]) <= known.keys():
        sys.exit(f"The groups are {', '.join(known)}.")
    print("| Work | Target | Measured |\n|---|---|---|")
    missed = False
    for group in sys.argv[1:] or GROUPS:
        for work, target, measured, met in known[group]():
            print(f"| {work} | {target} | {measured}{'' if met else ' **missed**'} |", flush=True)
            missed |= not met
    sys.exit(missed)
