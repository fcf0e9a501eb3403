"""Rules on several lanes, and grids."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import duration, timed, under, warm
from flint import nmod_mat

import revca
from revca import Rule

LIGHTS_OUT = "x[0,0] + x[-1,0] + x[1,0] + x[0,-1] + x[0,1]"


def theta():
    parities = [f"c{x} = " + " ^ ".join(f"a{x}{y}" for y in range(5)) for x in range(5)]
    effects = [f"d{x} = c{(x - 1) % 5} ^ rotl(c{(x + 1) % 5}, 1)" for x in range(5)]
    return "; ".join(parities + effects + [f"a{x}{y} ^= d{x}" for x in range(5) for y in range(5)])


def dense_lanes(lanes, seed):
    """Each word becomes a sum of about half of all the words and their rotations by one."""
    rng = np.random.default_rng(seed)
    # At n = 1 it is the identity, as otherwise most such rules would fail there and on every ring.
    sides = rng.integers(2, size=(2, lanes, lanes))
    weights = [*sides, sides[0] ^ sides[1] ^ np.eye(lanes, dtype=int)]
    forms = "rotl(w{},1)", "rotr(w{},1)", "w{}"
    sums = [
        " ^ ".join(
            form.format(other)
            for form, matrix in zip(forms, weights, strict=True)
            for other in np.flatnonzero(matrix[lane])
        )
        for lane in range(lanes)
    ]
    news = [f"t{lane} = {text}" for lane, text in enumerate(sums)]
    return "; ".join(news + [f"w{lane} = t{lane}" for lane in range(lanes)])


def process(*arguments):
    command = [sys.executable, "-m", "revca", *map(str, arguments)]
    return timed(subprocess.run, command, capture_output=True, check=True)[0]


def whole_matrix(side):
    matrix = nmod_mat(side * side, side * side, 2)
    for row, column in np.ndindex(side, side):
        for down, right in ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)):
            if 0 <= row + down < side and 0 <= column + right < side:
                matrix[row * side + column, (row + down) * side + column + right] = 1
    return matrix


def lanes():
    seconds, found = warm(revca.sequence, theta())
    assert found.moduli == (15,)
    yield under("theta on its 25 lanes, all widths", seconds, 0.2)
    seconds = max(process("sequence", dense_lanes(64, seed)) for seed in range(5))
    yield under("dense, 64 lanes of size 3, on a ring, whole process (slowest of 5)", seconds, 2)

    times = {h: timed(revca.sequence, Rule.parse(LIGHTS_OUT, rows=h))[0] for h in range(1, 65)}
    seconds = process("sequence", LIGHTS_OUT, "--rows", max(times, key=times.get))
    yield under("Lights Out on a torus, all widths, whole process (slowest to 64 rows)", seconds, 2)
    board = LIGHTS_OUT, "-b", "null", "--rows"
    yield under(
        "Lights Out, 16 rows, all widths, whole process", process("sequence", *board, 16), 2
    )
    seconds = process("check", *board, 100, "-n", "10**18")
    yield under("Lights Out, 100 by 10**18, whole process", seconds, 2)
    for side in (1000, 1024):
        seconds = process("check", *board, side, "-n", side)
        yield under(f"Lights Out, nullity of {side:,} by {side:,}, whole process", seconds, 5)

    ours, verdict = timed(lambda: revca.check(Rule.parse(LIGHTS_OUT, rows=100), 100, "null"))
    theirs, rank = timed(whole_matrix(100).rank)
    assert verdict.nullity == 100 * 100 - rank
    measured = f"{theirs / ours:,.0f} times: {duration(ours)} against {duration(theirs)}"
    work = "Lights Out, nullity of 100 by 100, against FLINT's rank of the whole matrix"
    yield work, "20 times", measured, theirs >= 20 * ours

    with tempfile.TemporaryDirectory() as folder:
        drawing = "sequence", LIGHTS_OUT, "--rows", "1:129", "-o", Path(folder, "sizes.png")
        seconds = max(process(*drawing, "-b", edges) for edges in ("null", "periodic"))
    yield under("Lights Out, the picture to 128 by 128 (slower of board and torus)", seconds, 20)
