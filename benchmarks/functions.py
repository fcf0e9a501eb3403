"""Targets for whole functions, as whole processes with nothing compiled. targets.py runs them."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from common import duration, timed, under

SOLVER_SECONDS = 20
# Each is a word's bits, and then shifts and multipliers in turn.
MIXERS = (
    (32, 14, 0x6C8E9CF5, 13, 0x2F0B4C47, 17),
    (64, 31, 0x7FB5D329728EA185, 27, 0x81DADEF4BC2DD44D, 33),
)
FUNCTIONS = (
    "uint64_t f(uint64_t v) { v = ~v + (v << 19); v ^= v >> 23; return v + (v << 2) + (v << 7); }",
    "uint64_t f(uint64_t s) { s ^= s >> ((s >> 59) + 5); return s * 0x1b873593cc9e2d51; }",
    "uint64_t f(uint64_t v) { return v + (v * v | 5); }",
    """uint32_t f(uint32_t c) {
        for (int i = 0; i < 8; i++) c = c >> 1 ^ -(c & 1) & 0xedb88320u;
        return c;
    }""",
    """const uint8_t BOX[16] = {7, 12, 1, 10, 4, 15, 2, 9, 0, 13, 6, 3, 14, 5, 11, 8};
    uint8_t f(uint8_t v) { return BOX[v & 15] << 4 | BOX[v >> 4]; }""",
    """void f(uint32_t w[3]) {
        uint32_t p = w[0], q = w[1], r = w[2];
        w[2] = p ^ (r << 1) ^ ((q & r) << 2);
        w[1] = q ^ p ^ ((p | r) << 1);
        w[0] = r ^ q ^ ((p & q) << 3);
    }""",
    "def f(v):\n    v ^= v >> 9\n    return (v * 0x2545f491) % 2**32",
    "const f = (h) => { h = Math.imul(h ^ h >>> 16, 0x21f0aaad); return (h ^ h >>> 15) >>> 0; };",
    "static long f(long z) { return Long.rotateLeft((z ^ z >>> 31) * 0x7fb5d329728ea185L, 27); }",
    """fn f(b: u8) -> u8 {
        (b ^ (!b.rotate_left(1) & b.rotate_left(2) & b.rotate_left(3))).wrapping_mul(5)
    }""",
)
# The updates of xoshiro256 and xoshiro512 (Blackman and Vigna 2021), as pairs of words to XOR.
GENERATORS = {
    256: ("20 31 12 03", 2, 17, 45),
    512: ("20 51 12 73 34 45 06 67", 6, 11, 21),
}


def mixer(bits, *constants):
    steps = [f"x *= {k:#x}u;" if at % 2 else f"x ^= x >> {k};" for at, k in enumerate(constants)]
    return f"uint{bits}_t mix(uint{bits}_t x) {{ {' '.join(steps)} return x; }}"


def generator(bits):
    pairs, fed, shift, turn = GENERATORS[bits]
    last = f"s[{bits // 64 - 1}]"
    return f"""void next(uint64_t s[{bits // 64}]) {{
        uint64_t held = s[1] << {shift};
        {" ".join(f"s[{one}] ^= s[{other}];" for one, other in pairs.split())}
        s[{fed}] ^= held;
        {last} = {last} << {turn} | {last} >> {64 - turn};
    }}"""


def chacha(rounds):
    return f"""
#define MIX(a, b, d, k) x[a] += x[b]; x[d] ^= x[a]; x[d] = x[d] << k | x[d] >> (32 - k)
#define QUARTER(a, b, c, d) MIX(a, b, d, 16); MIX(c, d, b, 12); MIX(a, b, d, 8); MIX(c, d, b, 7)
void rounds(uint32_t x[16]) {{
    for (int i = 0; i < {rounds}; i += 2) {{
        QUARTER(0, 4, 8, 12); QUARTER(1, 5, 9, 13); QUARTER(2, 6, 10, 14); QUARTER(3, 7, 11, 15);
        QUARTER(0, 5, 10, 15); QUARTER(1, 6, 11, 12); QUARTER(2, 7, 8, 13); QUARTER(3, 4, 9, 14);
    }}
}}"""


def cold(*arguments):
    """The seconds and the answer of one command, which must compile nothing."""
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "revca", *arguments, "--json"]
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        seconds, ended = timed(
            subprocess.run, line, env=environment, check=True, capture_output=True
        )
        assert not list(Path(folder).rglob("*.nbi")), "something was compiled"
    return seconds, json.loads(ended.stdout)


def checked_and_inverted(text):
    width = ("-n", "32") if text.startswith("def") else ()
    (checking, verdict), (inverting, found) = (
        cold(command, text, *width) for command in ("check", "inverse")
    )
    assert verdict["reversible"]
    assert "_inverse" in found["code"]
    return checking, inverting


def by_z3(bits, *constants):
    """How long z3 takes to prove that no two words collide."""
    import z3

    words = one, other = z3.BitVecs("one other", bits)
    for at, k in enumerate(constants):
        words = [x * k if at % 2 else x ^ z3.LShR(x, k) for x in words]
    solver = z3.SolverFor("QF_BV")
    solver.set(timeout=1000 * SOLVER_SECONDS)
    solver.add(one != other, words[0] == words[1])
    seconds, verdict = timed(solver.check)
    assert verdict != z3.sat
    return duration(seconds) if verdict == z3.unsat else f"no answer in {SOLVER_SECONDS} s"


def functions():
    for each in MIXERS:
        seconds = max(checked_and_inverted(mixer(*each)))
        work = f"`check` or `inverse` of a {each[0]}-bit xorshift-multiply mixer"
        yield work, "1 s", f"{duration(seconds)}; z3: {by_z3(*each)}", seconds <= 1
    seconds = max(max(checked_and_inverted(text)) for text in FUNCTIONS)
    work = f"the same for each kind of stage, in five languages (slowest of {len(FUNCTIONS)})"
    yield under(work, seconds, 1)
    for bits, target in ((256, 2), (512, 10)):
        seconds, found = cold("cycles", generator(bits), "--jump", f"2**{bits // 2}")
        assert found["maximal"]
        yield under(f"the period and jump of a {bits}-bit generator", seconds, target)
    usual, longer = (sum(checked_and_inverted(chacha(rounds))) for rounds in (20, 200))
    yield under("`check` and `inverse` of 20 ChaCha rounds, together", usual, 3)
    measured = f"{duration(longer)}, or {longer / usual:.1f} times"
    yield "the same for 200 rounds", "about 10 times", measured, longer <= 12 * usual
