"""Targets for counting Gardens of Eden. targets.py runs them."""

from statistics import median

import numpy as np
from common import duration, timed, under

import revca


def enumerated(rule, n):
    is_image = np.zeros(2**n, np.bool_)
    weights = 1 << np.arange(n)
    for start in range(0, 2**n, 2**16):
        rows = np.arange(start, start + 2**16)[:, None] >> np.arange(n) & 1
        is_image[revca.step(rule, rows) @ weights] = True
    return int((~is_image).sum())


def counts():
    revca.count(30)
    for boundary in ("periodic", "null"):
        times, found = zip(
            *(timed(revca.count, rule, boundary) for rule in range(256)), strict=True
        )
        assert all(each.polynomial for each in found)
        measured = f"median {duration(median(times))}, {duration(sum(times))} in all"
        met = median(times) <= 0.1 and sum(times) <= 180
        yield f"`count` of each elementary rule, {boundary}", "100 ms, 3 min", measured, met
    assert revca.count(30, n=64).gardens_of_eden == 237_688_718_545_025
    yield under("`count` of rule 30 at n = 100,000", timed(revca.count, 30, n=100_000)[0], 2)
    (seconds, found), (baseline, expected) = timed(revca.count, 30, n=24), timed(enumerated, 30, 24)
    assert found.gardens_of_eden == expected
    measured = f"{duration(seconds)}, {baseline / seconds:,.0f} times"
    yield "the same at n = 24, against stepping every row", "none", measured, True
