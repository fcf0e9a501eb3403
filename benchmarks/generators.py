"""Targets for word formulas, cycles and S-boxes. targets.py runs them."""

from itertools import product
from statistics import median

import numpy as np
from baselines import numpy_sbox
from common import chichi, duration, in_fresh_process, timed, under, warm

import revca

SIGMA = "rotr(x,1) ^ rotr(x,8) ^ (x >> 7)"
MAXIMAL = (
    "90/150:1100011001010001100110000111110100010001001010100111011010100110"
    "0101100111010011011100110001010011111010010110000010000111010101"
)
xorshift = "x ^= x << {}; x ^= x >> {}; x ^= x << {}".format


def typical(function, *arguments, **keywords):
    return median(warm(function, *arguments, **keywords)[0] for _ in range(5))


def words():
    def both(text):
        return revca.check(text, 64), revca.inverse(text, 64)

    seconds = max(typical(both, text) for text in (SIGMA, xorshift(13, 7, 17)))
    yield under("SHA-512's sigma or a xorshift at 64 bits, checked and inverted", seconds, 0.02)
    texts = (SIGMA, "x ^= rotl(x,1301) ^ (x >> 77); x ^= rotl(x,2049) ^ (x << 913) ^ rotr(x,5)")
    seconds = max(warm(revca.check, text, 4096)[0] for text in texts)
    yield under("a linear word formula at 4,096 bits, checked (slower of 2)", seconds, 2)
    seconds, verdict = warm(revca.check, chichi(128))
    assert verdict.reversible
    yield under("ChiChi at 128 bits, checked", seconds, 1)


def rule_45(n):
    warm(revca.cycles, 45, 12)
    with revca.limits(max_configurations=2**n):
        return timed(revca.cycles, 45, n)[0]


def cycles():
    assert revca.cycles(MAXIMAL).maximal
    yield under("cycles of a 90/150 vector of 128 cells", typical(revca.cycles, MAXIMAL), 0.05)
    triples = [(a, b, c) for a, b, c in product(range(1, 32), repeat=3) if a < c]
    seconds, found = timed(sum, (revca.cycles(xorshift(*triple), 32).maximal for triple in triples))
    assert found == 81
    yield under(f"cycles of all {len(triples):,} xorshifts of 32 bits; 81 are maximal", seconds, 30)
    seconds = typical(revca.step, xorshift(13, 7, 17), 1, 10**18, n=64)
    yield under("10**18 steps of a 64-bit xorshift", seconds, 0.02)
    yield under("cycles of rule 45 on 24 cells", rule_45(24), 1)
    seconds, peak = in_fresh_process(rule_45, 28)
    measured = f"{duration(seconds)}, {peak:.0f} MB"
    yield "cycles of rule 45 on 28 cells", "30 s, 2 GB", measured, seconds <= 30 and peak <= 2000
    for name, rule in (("a rule on a ring", "landscape:*00001"), ("ChiChi", chichi(12))):
        seconds, found = typical(revca.sbox, rule, 12), revca.sbox(rule, 12)
        plain, figures = timed(numpy_sbox, np.array(found.table))
        assert figures == (found.differential_uniformity, found.linearity)
        measured = f"{duration(seconds)}, {plain / seconds:.0f} times plain NumPy"
        yield f"`sbox` at 12 bits, {name}", "1 s, 10 times", measured, seconds <= min(1, plain / 10)
