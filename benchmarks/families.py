"""The targets for the necklace search and for families of rules, as a group of targets.py."""

from common import duration, timed, warm

import revca

ODD_RINGS = {"states": 2, "size": 6, "reversible_at": range(1, 14, 2)}


def census_row(work, target, total, **arguments):
    """Its seconds, and its row."""
    seconds, found = timed(revca.census, **arguments, workers=2)
    assert found.total == total
    return seconds, (work, duration(target), duration(seconds), seconds <= target)


def families():
    # Small censuses of each kind load the compiled kernels.
    warm(revca.census, 2, 5, only="injective")
    warm(revca.census, 2, 8, family="landscape")
    for states, size, total in ((2, 6, 1052), (5, 2, 2_874_240)):
        work = f"census ({states}, {size}), `--only injective`"
        yield census_row(work, 3, total, states=states, size=size, only="injective")[1]
    two, row = census_row("size 6, reversible at every odd n to 13", 20, 14_712, **ODD_RINGS)
    yield row
    ratio = timed(revca.census, **ODD_RINGS, workers=1)[0] / two
    yield "the same, two workers against one", "1.7 times", f"{ratio:.2f} times", ratio >= 1.7
    yield census_row("all quadratic rules of size 6", 30, 2**22 - 2**7, size=6, degree=2)[1]
    # A star at the end is the slowest, and one in the middle the quickest.
    for left in (0, 5):
        work = f"all landscapes of size 12, `-l {left}`"
        yield census_row(work, 120, 3**11, size=12, left=left, family="landscape")[1]
