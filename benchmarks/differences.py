"""Targets for wide rules that are reversible infinitely often, and for proofs. See targets.py.

Each random rule that gets no whole sequence is listed on standard error, with the reason.
"""

import subprocess
import sys
import tempfile
from collections import Counter
from math import gcd
from pathlib import Path
from statistics import median

import numpy as np
from common import (
    BOUNDARIES,
    balanced,
    duration,
    generalised_chi,
    left_permutive,
    linear,
    timed,
    under,
)
from pumping import RINGS

import revca

INJECTIVE = "x0 + (x[-150]+1)*x[-110]*(x[-40]+1)*x[40]*(x[109]+1)*x[110]*x[149]*(x[1]+1)*x[-1]"


def wide_landscapes(count, seed=0):
    """x0 plus a product at offsets made of a and b, if it is reversible at n = 131 and 257."""
    rng, found = np.random.default_rng(seed), []
    while len(found) < count:
        a, b = rng.integers(2, 20, 2).tolist()
        choices = sorted(
            {sign * x for x in (a, b, 2 * a, 2 * b, a + b, a - b) for sign in (1, -1)} - {0}
        )
        offsets = sorted(rng.permutation(choices)[: rng.integers(4, 7)].tolist())
        factors = [f"(x[{k}]+1)" if rng.integers(2) else f"x[{k}]" for k in offsets]
        size = max(0, *offsets) - min(0, *offsets) + 1
        text = "x0 + " + "*".join(factors)
        is_kept = 20 <= size <= 64 and gcd(*offsets) == 1
        if is_kept and is_seen_to_be_reversible(text):
            found.append(text)
    return found


def is_seen_to_be_reversible(text):
    try:
        return all(revca.is_reversible(text, n, method="sat") for n in (1, 131, 257))
    except revca.LimitError:
        return False


def cause(rule):
    """Why the method of differences gave no bound."""
    try:
        revca.sequence(rule, method="differences")
    except revca.LimitError:
        return "the search passes a limit"
    except revca.InputError:
        return "no lemma rules the differences out"
    return "the search needs more than its share of the time"


def sample(rules):
    times, causes = [], Counter()

    def ask(rule):
        try:
            return revca.sequence(rule)
        except revca.LimitError as refusal:
            print(f"{rule}: {refusal}", file=sys.stderr)

    for rule in rules:
        seconds, found = timed(ask, rule)
        times.append(seconds)
        if found is None:
            causes[cause(rule)] += 1
    answered, typical = 1 - causes.total() / len(rules), median(times)
    reasons = "".join(f"; for {count}, {reason}" for reason, count in causes.items())
    measured = f"{answered:.1%}, median {duration(typical)}{reasons}"
    work = f"{len(rules)} wide landscapes that are reversible at n = 131 and 257"
    return work, "80%, median 300 ms", measured, answered >= 0.8 and typical <= 0.3


def differences():
    yield sample(wide_landscapes(200))
    seconds, found = timed(revca.sequence, INJECTIVE)
    assert str(found) == "(1)*"
    yield under("an injective sparse rule of size 300", seconds, 1)


def scripts(work, cases):
    writing, running, longest = [], [], 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.py")
        for rule, boundary in cases:
            seconds, text = timed(revca.prove, rule, boundary, output=path)
            writing.append(seconds)
            command = [sys.executable, path]
            running.append(timed(subprocess.run, command, check=True, capture_output=True)[0])
            longest = max(longest, text[text.index("# ====") :].count("\n"))
    measured = f"{duration(max(writing))} and {duration(max(running))}; {longest} lines"
    work = f"writing and running a proof: {work} (slowest of {len(cases)})"
    return work, "10 s and 30 s", measured, max(writing) <= 10 and max(running) <= 30


def is_answered(rule):
    try:
        return revca.sequence(rule).method == "differences"
    except revca.LimitError:
        return False


def proofs():
    tables = [45, 154, "landscape:*0011110", "landscape:*11-0-00", "landscape:1*111-01"]
    tables += [make(8, seed) for make in (balanced, left_permutive) for seed in range(2)]
    yield scripts("tables to size 8", [(rule, edge) for rule in tables for edge in BOUNDARIES])
    cases = [(linear(129, seed), "periodic") for seed in range(5)]
    cases += [(linear(13, seed), edge) for seed in range(2) for edge in BOUNDARIES[1:]]
    yield scripts("linear, size 129 on a ring and 13 with edges", cases)
    yield scripts("sparse, finitely often", [(rule, "periodic") for rule in RINGS])
    wide = [*filter(is_answered, wide_landscapes(20)), INJECTIVE]
    yield scripts("wide, infinitely often", [(rule, "periodic") for rule in wide])
    cases = [(generalised_chi(size), "periodic") for size in (9, 16, 33, 61, 64)]
    yield scripts("generalised chi to size 64", cases)
