"""Time and memory at ten times the usual size, against what the job needs. targets.py runs it."""

import tracemalloc

import numpy as np
from common import chichi, duration, generalised_chi, warm
from lanes import LIGHTS_OUT

import revca
from revca import Rule

# Noise, caches and logarithms may add this much.
SLACK = 2.5


def bits(n):
    return "".join(map(str, np.random.default_rng(0).integers(2, size=n)))


def terms(n):
    return " ^ ".join(f"(~a[i+{k % 90}] & a[i-{k % 7}])" for k in range(n))


def mixer(k):
    odd = np.random.default_rng(0).integers(2**31, size=k // 2) * 2 + 1
    steps = "".join(f"h ^= h >> {7 + i % 17}; h *= {value}u;" for i, value in enumerate(odd))
    return f"uint32_t mix(uint32_t h) {{ {steps} return h; }}"


def sparse(k):
    return f"x0 + (x{2 * k // 3 + 1}+1)*x{k}"


def on_a_grid(question, rows, *arguments, **keywords):
    return question(Rule.parse(LIGHTS_OUT, rows=rows), *arguments, **keywords)


def job(function, *arguments, **keywords):
    return lambda: function(*arguments, **keywords)


CHI, XORSHIFT = generalised_chi(33), "x ^= x << 13; x ^= x >> 7; x ^= x << 17"
# Each has its usual size, the power of that size that its work needs, and the work.
JOBS = {
    "reading a formula of k terms": (300, 1, lambda k: job(Rule.parse, terms(k))),
    "reading k statements": (300, 1, lambda k: job(Rule.parse, "x ^= x << 1 & 0x5;" * k)),
    "reading k equations": (256, 1, lambda k: job(Rule.parse, chichi(k))),
    "reading a 90/150 vector of k cells": (
        10**5,
        1,
        lambda k: job(Rule.parse, f"90/150:{bits(k)}"),
    ),
    "stepping a row of k hex digits": (
        10**5,
        1,
        lambda k: job(revca.step, XORSHIFT, "0x" + "a" * k),
    ),
    "a second-order rule on k cells": (
        10**5,
        1,
        lambda k: job(revca.step, "37R", f"{bits(k)}/{bits(k)}", -3),
    ),
    "the sequence of generalised chi of size k": (
        20,
        3,
        lambda k: job(revca.sequence, generalised_chi(k)),
    ),
    "size 33, one step back on k + 1 cells": (
        3200,
        1,
        lambda k: job(revca.step, CHI, bits(k + 1), -1),
    ),
    "size 33, witnesses on k cells": (320, 1, lambda k: job(revca.check, CHI, k)),
    "checking a xorshift of k bits": (200, 2, lambda k: job(revca.check, XORSHIFT, k)),
    "inverting a xorshift of k bits": (64, 3, lambda k: job(revca.inverse, XORSHIFT, k)),
    "10**k steps of a 64-bit xorshift": (
        30,
        1,
        lambda k: job(revca.step, XORSHIFT, 1, 10**k, n=64),
    ),
    "cycles of rule 90 on k cells": (24, 3, lambda k: job(revca.cycles, 90, k, "null")),
    "cycles of rule 30 on k rows": (2**19, 1, lambda k: job(revca.cycles, 30, k.bit_length() - 1)),
    "reading a function of k statements": (100, 1, lambda k: job(Rule.parse, mixer(k))),
    "checking a function of k statements": (100, 1, lambda k: job(revca.check, mixer(k))),
    "inverting a function of k statements": (100, 1, lambda k: job(revca.inverse, mixer(k))),
    "pumping a sparse rule of size k + 1": (28, 3, lambda k: job(revca.sequence, sparse(k))),
    "a shift register of k cells, one step back": (
        200,
        1,
        lambda k: job(revca.step, "feedback:x0 + x3 + x1*x7", bits(k), -1),
    ),
    "stepping a grid of k by k": (
        100,
        2,
        lambda k: job(on_a_grid, revca.step, k, np.eye(k, dtype=int)),
    ),
    "the nullity of a grid of k by k": (
        99,
        3,
        lambda k: job(on_a_grid, revca.check, k, k, witnesses=False),
    ),
    "a grid of 20 rows and 10**k columns": (
        18,
        1,
        lambda k: job(on_a_grid, revca.check, 20, 10**k, "null"),
    ),
    "a preimage on a grid of 16 by k": (
        1000,
        1,
        lambda k: job(on_a_grid, revca.step, 16, np.eye(16, k, dtype=int), -1, "null"),
    ),
    "an S-box of k entries": (2**9, 2, lambda k: job(revca.sbox, "45,30", k.bit_length() - 1)),
}


def cost(work):
    seconds = min(warm(work)[0] for _ in range(2))
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def scaling():
    for name, (size, power, work) in JOBS.items():
        large = cost(work(10 * size))
        time, memory = large / cost(work(size))
        measured = (
            f"{time:.0f} times the time ({duration(large[0])}), {memory:.0f} times the memory"
        )
        met = max(time, memory) <= SLACK * 10**power
        yield f"{name}, k = {size:,} and ten times that", f"{10**power:,} times", measured, met
