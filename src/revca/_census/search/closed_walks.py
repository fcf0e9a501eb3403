"""The lengths of the closed walks in a pair graph, for kernels that handle many rules in a call.

The reasoning is that of `walks.returns`, whose Python costs more than a census can spend on a rule.
What is known goes in marks[n], for each n below a horizon.
"""

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.graph import strongly_connected_components
from revca._runtime.kernel import helper

# The marks on each n: it is irreversible; so are all its multiples past the horizon.
FAILS, IS_PERIOD = 1, 2
_ZERO, _ONE = np.uint64(0), np.uint64(1)

helper(strongly_connected_components)


@helper
def mark_closed_walks(offsets: Array, heads: Array, differs: Array, marks: Array) -> bool:
    """Mark the lengths of the closed walks on which the rows differ. False past the horizon."""
    component, periods = strongly_connected_components(offsets, heads)
    edges, sources = np.empty((len(heads), 2), np.uint32), np.empty(len(heads), np.int64)
    places = np.empty(len(component), np.uint32)
    for own in np.flatnonzero(periods):
        members = np.flatnonzero(component == own)
        for place in range(len(members)):
            places[members[place]] = place
        count = starts = 0
        for member in members:
            for edge in range(offsets[member], offsets[member + 1]):
                if component[heads[edge]] == own:
                    edges[count, 0], edges[count, 1] = places[member], places[heads[edge]]
                    sources[starts] = count
                    count, starts = count + 1, starts + int(differs[edge])
        if starts and not mark_returns(
            edges[:count], len(members), sources[:starts], int(periods[own]), marks
        ):
            return False
    return True


@helper
def mark_returns(edges: Array, count: int, sources: Array, period: int, marks: Array) -> bool:
    """Mark the closed walks through edges[sources], which are (tail, head), 64 at a time.

    Their lengths must be multiples of `period`. Those through one edge are closed under addition,
    so if they include k, and a run of multiples as long as k, they include every later multiple.
    Returns whether that has been shown within the horizon.
    """
    if period >= len(marks):
        return False
    frontier, spare = np.zeros(count, np.uint64), np.zeros(count, np.uint64)
    returned = np.empty(len(marks), np.uint64)
    for start in range(0, len(sources), 64):
        batch = sources[start : start + 64]
        last = (len(marks) - 1) // period * period
        while last and marks[last] & FAILS and marks[period] & IS_PERIOD:
            last -= period
        if not last:
            break
        frontier.fill(_ZERO)
        for lane in range(len(batch)):
            frontier[edges[batch[lane], 1]] |= _ONE << np.uint64(lane)
        for n in range(1, last + 1):
            returned[n] = _ZERO
            for lane in range(len(batch)):
                returned[n] |= frontier[edges[batch[lane], 0]] & _ONE << np.uint64(lane)
            if returned[n] and not marks[n] & FAILS:
                fail_multiples(marks, n, n)
            if _ends_a_run(returned, n, period):
                fail_multiples(marks, n, period)
                marks[period] |= IS_PERIOD
                break
            spare.fill(_ZERO)
            for edge in range(len(edges)):
                spare[edges[edge, 1]] |= frontier[edges[edge, 0]]
            frontier, spare = spare, frontier
        if not marks[period] & IS_PERIOD:
            return False
    return True


@helper
def _ends_a_run(returned: Array, n: int, period: int) -> bool:
    """Whether some lane of returned[length] has a length k, and each multiple in (n - k, n]."""
    in_a_row = returned[n]
    for k in range(period, n + 1, period):
        in_a_row &= returned[n + period - k]
        if not in_a_row:
            break
        if in_a_row & returned[k]:
            return True
    return False


@helper
def fail_multiples(marks: Array, first: int, step: int) -> None:
    for n in range(first, len(marks), step):
        marks[n] |= FAILS
