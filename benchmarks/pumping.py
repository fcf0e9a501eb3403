"""Targets for sparse rules, which pumping answers. targets.py runs them.

Each random rule that gets no whole sequence is listed on standard error, with what is proved of it.
"""

import sys
from collections import Counter
from statistics import median

import numpy as np
from baselines import sat_terms, sparse_diagram
from common import BOUNDARIES, duration, timed, under

import revca

RULES, SAT_SIZES = 200, 256
RINGS = (
    "x0 + (x19+1)*x28",
    "x0 + (x1+1)*x40",
    "x0 + (x18+1)*x40*x9",
    "x0 + (x36+1)*x37 + (x44+1)*x45",
    "x0 + x41 + x1 + (x16+1)*x42",
    "x0 + (x11+1)*x31",
)


def sparse_rule(rng, smallest, largest):
    """One cell plus one or two products of two or three cells, each perhaps complemented."""
    size = int(rng.integers(smallest, largest + 1))
    lengths = rng.integers(2, 4, rng.integers(1, 3))
    inner = rng.choice(np.arange(1, size - 1), lengths.sum() - 1, replace=False)
    places = rng.permutation([0, size - 1, *inner])
    # Half the rules add to the cell's own state, and the others to any cell's.
    own = places[0] if rng.integers(2) else rng.integers(size)
    first, *cells = (f"x[{place - own}]" for place in places)
    factors = [f"({cell}+1)" if rng.integers(2) else cell for cell in cells]
    products = (factors[: lengths[0]], factors[lengths[0] :])
    return " + ".join([first, *("*".join(product) for product in products if product)])


def cause(refusal):
    if "did not rule out" in refusal:
        return "no collisions pump to every large n"
    return "past --max-pumping" if "--max-pumping" in refusal else "one n is too hard to decide"


def sample(name, boundaries, largest, share, target):
    rng, times, causes = np.random.default_rng(0), [], Counter()

    def ask(rule, boundary):
        try:
            revca.sequence(rule, boundary)
        except revca.LimitError as refusal:
            causes[cause(str(refusal))] += 1
            print(f"{rule}, {boundary}: {refusal}", file=sys.stderr)

    for number in range(RULES):
        rule = sparse_rule(rng, 20, largest)
        times.append(timed(ask, rule, boundaries[number % len(boundaries)])[0])
    answered, typical = 1 - causes.total() / RULES, median(times)
    reasons = "".join(f"; for {count}, {reason}" for reason, count in causes.items())
    measured = f"{answered:.1%}, median {duration(typical)}{reasons}"
    work = f"{RULES} random sparse rules of sizes 20 to {largest}, {name}"
    met = answered >= share and typical <= target
    return work, f"{share:.0%}, median {duration(target)}", measured, met


def against_sat():
    ours, theirs = [], []
    for text in RINGS:
        rule = revca.Rule.parse(text)
        seconds, found = min((timed(revca.sequence, text) for _ in range(3)), key=lambda x: x[0])
        baseline, terms = timed(sat_terms, rule, "periodic", SAT_SIZES, sparse_diagram(rule))
        assert terms == found.terms(SAT_SIZES)
        ours.append(seconds)
        theirs.append(baseline)
    ratios, ratio = np.divide(theirs, ours), sum(theirs) / sum(ours)
    measured = (
        f"{duration(sum(ours))}, {ratio:.0f} times; {min(ratios):.0f} to {max(ratios):.0f} each"
    )
    work = f"six sparse rules of sizes 29 to 46 in all, against SAT for each n to {SAT_SIZES}"
    return work, "50 times", measured, ratio >= 50


def pumping():
    yield sample("ring", BOUNDARIES[:1], 64, 0.97, 0.2)
    yield sample("with edges", BOUNDARIES[1:], 40, 0.9, 2)
    yield against_sat()
    for text, last, target in (("x0 + (x101+1)*x255", 409, 10), ("x0 + x1*x1*x9 mod 3", 9, 2)):
        seconds, found = timed(revca.sequence, text)
        assert (found.kind, found.preperiod) == ("finitely-often", last)
        yield under(f"`{text}`", seconds, target)
