"""Whole processes of revca against the plain C loops that people would write in its place."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from common import duration

MIXER = "uint32_t g(uint32_t v) { v = 0x6b43a9b5u * (v + 3); return v >> 11 | v << 21; }"
HASH = "uint32_t g(uint32_t x) { uint64_t p = (uint64_t)x * 0x9e3779b9u; return (p >> 32) ^ p; }"
RULE_30 = """uint64_t g(uint64_t x) {
    return ((x >> 1 | x << 36) ^ (x | x << 1 | x >> 36)) & ((1ull << 37) - 1);
}"""
REGISTER = """uint32_t g(uint32_t x) {
    return (x << 1 & 0x3fffffff) | ((x >> 29 ^ x >> 28 ^ x >> 22 ^ (x >> 17 & x >> 6)) & 1);
}"""

# Each leaves its answer in `n`.
STEPS = "n = 1; for (long i = 0; i < 1000000000; i++) n = g(n);"
LAP = "uint32_t x = 1; do { x = g(x); n++; } while (x != 1);"
BRENT = """uint64_t saved = 1, x = g(1), power = 1;
for (n = 1; x != saved; x = g(x), n++) if (n == power) saved = x, power *= 2, n = 0;
saved = x = 1;
for (uint64_t i = 0; i < n; i++) x = g(x);
for (volatile uint64_t transient = 0; x != saved; transient++) x = g(x), saved = g(saved);"""
PREIMAGES = """uint32_t x = 0;
do if (g(x) == 0x1bb98cbb) { fprintf(stderr, "%x\\n", x); n++; } while (++x);"""
BITMAP = """uint64_t *seen = calloc(1 << 26, 8);
for (uint64_t start = 0; start < 1ull << 32; start++) {
    uint64_t length = 0;
    for (uint32_t x = start; !(seen[x >> 6] >> (x & 63) & 1); x = g(x), length++)
        seen[x >> 6] |= 1ull << (x & 63);
    if (length > n) n = length;
}"""


class Run(NamedTuple):
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self):
        return f"{duration(self.seconds)} ({duration(self.cpu_seconds)} of CPU)"


def measured(*command):
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output = process.stdout.read().decode()
        _, _, usage = os.wait4(process.pid, 0)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 1024)
    return Run(output, time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes)


def in_c(function, loop):
    headers = "".join(f"#include <{name}.h>\n" for name in ("stdint", "stdio", "stdlib"))
    main = f'int main() {{ unsigned long long n = 0; {loop} printf("%llu", n); }}'
    with tempfile.TemporaryDirectory() as folder:
        source, program = Path(folder, "loop.c"), Path(folder, "loop")
        source.write_text(f"{headers}static {function}\n{main}")
        subprocess.run(["gcc", "-O2", source, "-o", program], check=True)
        return measured(program)


def both(arguments, key, function, loop):
    """The runs of revca and of C, which must agree."""
    ours = measured(sys.executable, "-m", "revca", *arguments, "--json")
    theirs, answer = in_c(function, loop), json.loads(ours.output)[key]
    assert (int(answer[0], 16) if key == "words" else answer) == int(theirs.output)
    return ours, theirs


def running():
    feedback = "feedback:x0 + x1 + x7 + x12*x23"
    for work, *question in (
        ("10^9 steps of a mixer", ["step", MIXER, "1", "--steps", "10**9"], "words", MIXER, STEPS),
        ("an orbit of that mixer", ["cycles", MIXER, "1"], "period", MIXER, LAP),
        ("an orbit of rule 30, n = 37", ["cycles", "30", f"{1:037}"], "period", RULE_30, BRENT),
        ("an orbit of a shift register", ["cycles", feedback, f"{1:030}"], "period", REGISTER, LAP),
    ):
        ours, theirs = both(*question)
        met = ours.seconds <= 1.5 * theirs.seconds + 0.7
        yield work, "1.5 times C, plus 0.7 s", f"{ours}; C {theirs}", met
    ours, theirs = both(["preimages", HASH, "0x1bb98cbb"], "count", HASH, PREIMAGES)
    met = ours.seconds < theirs.seconds
    yield "all preimages among 2^32", "ahead of C", f"{ours}; C {theirs}", met


def all_cycles():
    ours, theirs = both(["cycles", MIXER], "longest", MIXER, BITMAP)
    met = ours.seconds <= min(30, theirs.seconds / 2) and ours.megabytes <= 500
    figures = f"{ours} and {ours.megabytes:.0f} MB; C {theirs}"
    yield "all cycles of a 32-bit bijection", "30 s, 500 MB, half of C's time", figures, met
