"""How close `auto` comes to the best named method, and steps that depended on spelling."""

import numpy as np
from common import balanced, duration, generalised_chi, left_permutive, linear, timed, under, warm

import revca
from revca._questions.arguments import ONE_N_METHODS, SEQUENCE_METHODS
from revca._runtime.kernel import forced

SLACK_SECONDS = 0.3


def questions():
    """Each is a rule, a boundary, and n or None for the whole sequence."""
    for size in (4, 8, 12, 16):
        yield balanced(size, 1), "null", None
    for size, states in ((8, 2), (11, 2), (4, 4)):
        yield left_permutive(size, 0, states), "periodic", None
    for size in (8, 14, 40, 128):
        yield generalised_chi(size), "periodic", None
    for pattern, boundary in (
        ("*-1010111-11", "periodic"),
        ("1-000100010111001101-11101011*00", "periodic"),
        ("0100000101010100111100*1", "reflective"),
        ("11-*0--01-000-10100101", "mirror"),
        ("1--0--*-1--0", "null"),
        ("*0-1--0---1---1", "periodic"),
    ):
        yield f"landscape:{pattern}", boundary, None
    for text, boundary in (
        ("x0 + (x2+1)*x13", "periodic"),
        ("x[-6] + x0 + x2*x3 + x[-2]*x5 + x7", "null"),
        ("x0 + (x5+1)*x14", "periodic"),
        ("x0 + (x3+1)*x10", "reflective"),
        ("x[-4] + x0*x3 + x6", "mirror"),
        ("x0 + x1 + x2 + x3 + x4 + x5 + x6 + x7*x8*x9", "periodic"),
        ("x0 + x3 + x7 + x1*x2", "periodic"),
        ("x0 + x19*x28", "null"),
        ("x0 + (x19+1)*x28", "periodic"),
        ("x0 + (x7+1)*x100", "periodic"),
        ("x0 + (x101+1)*x255", "periodic"),
        ("x[-11] + x13 + x0*x4", "null"),
        ("x0 + x[-3]*x3*(x6+1)*x9*x12", "reflective"),
        ("x0 + (x12+1)*x24", "periodic"),
        ("x0 + x1*x1*x5 mod 3", "periodic"),
        ("x[-1] + x0*x2 + 2*x3 mod 5", "null"),
        ("x[-5] + x0 + x4", "null"),
        (linear(65, 0), "periodic"),
        ("x ^= x << 13; x ^= x >> 17; x ^= (x << 5) & (x << 6)", None),
        ("x ^ (~rotl(x,1) & rotl(x,2) & rotl(x,7))", None),
        ("90,150,30,45", "periodic"),
        ("x0 + x1*x8,x0 + x[-2]*x5", "null"),
    ):
        yield text, boundary, None
    yield balanced(12, 0), "periodic", 40
    yield left_permutive(10, 0), "periodic", 101
    yield generalised_chi(33), "periodic", 127
    yield generalised_chi(9), "periodic", 10**9 + 1
    yield "x0 + (x19+1)*x28", "periodic", 37
    yield "x0 + (x5+1)*x14", "periodic", 23
    yield "x0 + (x2+1)*x11", "periodic", 10**6 + 1
    yield "x0 + x3 + x7 + x1*x2", "periodic", 61
    yield "x0 + x1*x1*x9 mod 3", "periodic", 20
    yield "x0 + x1*x8,x0 + x[-2]*x5", "periodic", 50
    yield "rotr(x,7) ^ rotr(x,18) ^ (x >> 3)", None, 1024
    yield ",".join(np.random.default_rng(0).choice(["90", "150"], 20_000)), "null", 20_000


def seconds_of(rule, boundary, n, method, timeout):
    """The better of two runs and the answer, or None if it gives none in time."""

    def ask():
        with revca.limits(timeout=timeout), forced(compiled=True):
            if n is None:
                return revca.sequence(rule, boundary, method=method)
            return revca.is_reversible(rule, n, boundary, method=method)

    try:
        return min(timed(ask), timed(ask), key=lambda run: run[0])
    except (revca.LimitError, revca.InputError):
        return None


def ratios():
    for rule, boundary, n in questions():
        auto, answer = seconds_of(rule, boundary, n, "auto", 120)
        named = {}
        for method in ONE_N_METHODS if n else SEQUENCE_METHODS:
            # One that is slower than `auto` cannot be a reason to blame it.
            if found := seconds_of(rule, boundary, n, method, auto + 0.05):
                assert found[1] == answer
                named[method] = found[0]
        yield f"{str(rule)[:40]}, {boundary}, n = {n}", auto, named


def planner():
    rows = [(auto, min(named.values(), default=auto), name) for name, auto, named in ratios()]
    auto, best, name = max(rows, key=lambda row: row[0] - 2 * row[1])
    met = sum(auto <= 2 * best + SLACK_SECONDS for auto, best, _ in rows)
    measured = f"{met} of {len(rows)}; the closest is {name}: {duration(auto)} and {duration(best)}"
    yield "`auto` against the best named method", "twice, plus 0.3 s", measured, met == len(rows)
    row = np.random.default_rng(0).integers(2, size=16_384)
    seconds, _ = warm(revca.step, "x ^ rotr(x,19) ^ rotr(x,28)", row, 10**18)
    yield under("10**18 steps of a rotation-XOR word on 16,384 bits", seconds, 1)


if __name__ == "__main__":
    for name, auto, named in ratios():
        others = ", ".join(f"{method} {duration(seconds)}" for method, seconds in named.items())
        print(f"{name}: auto {duration(auto)}; {others}", flush=True)
