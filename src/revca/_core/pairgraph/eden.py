"""Finds a Garden of Eden from a collision, by counting.

In a bijection, every run of inner outputs is made by exactly as many walks as there are windows.
Follow the collision's image until some next output has fewer walks than that, take it, and keep
to the rarest output from then on. Either too few walks reach the end, or the two colliding rows
are among them. Both ways they cannot give every rim.
"""

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.digits import words_as_cells
from revca._core.model.tabulated import Tabulated
from revca._runtime.kernel import STEPS_PER_CALL, kernel
from revca._runtime.progress import spans


def garden_of_eden(automaton: Tabulated, image: Array) -> Array:
    """A row with no preimage, given a row with several, of at least a window's width.

    It follows at most W walks, and so takes some n s W steps.
    """
    n, states, windows = len(image), automaton.states, automaton.windows
    row = image.copy()
    inner = row[automaton.left : n - automaton.right]
    # The first and the latest window of each walk.
    walks = np.repeat(np.arange(windows), 2).reshape(-1, 2)
    cost = 2 * windows * states
    for start, stop in spans("Finding a Garden of Eden", len(inner), STEPS_PER_CALL // cost):
        walks = _follow_rarest.sized(cost * (stop - start))(
            automaton.tables,
            automaton.pattern,
            states,
            automaton.left + start,
            walks,
            inner[start:stop],
        )
    first, last = walks.T
    rims = automaton.left_rim(first, last) * states**automaton.right
    rims += automaton.right_rim(first, last, n)
    rarest_rim = np.argmin(np.bincount(rims, minlength=windows))
    missing = words_as_cells(rarest_rim, states, automaton.width)
    row[: automaton.left], row[n - automaton.right :] = np.split(missing, [automaton.left])
    return row


@kernel
def _follow_rarest(
    tables: Array, pattern: Array, states: int, site: int, walks: Array, outputs: Array
) -> Array:
    """Extend the walks along `outputs`, changing an output wherever a rarer one will do.

    `walks` and the result are [walk, (first window, latest window)], with at most a walk for each
    window. outputs[t] belongs to cell site + t, whose `pattern` entry picks its row of `tables`,
    [table, neighbourhood].
    """
    windows = tables.shape[1] // states
    count = len(walks)
    now, then = np.empty((windows, 2), np.int64), np.empty((windows, 2), np.int64)
    now[:count] = walks
    tally = np.empty(states, np.int64)
    for step in range(len(outputs)):
        table = tables[pattern[(site + step) % len(pattern)]]
        tally[:] = 0
        for walk in range(count):
            for cell in range(states):
                tally[table[now[walk, 1] * states + cell]] += 1
        for output in range(states):
            if tally[output] < min(tally[outputs[step]], windows):
                outputs[step] = output
        kept = 0
        for walk in range(count):
            word = int(now[walk, 1]) * states
            following = word % windows
            for cell in range(states):
                if table[word + cell] == outputs[step]:
                    then[kept, 0] = now[walk, 0]
                    then[kept, 1] = following + cell if windows > 1 else 0
                    kept += 1
        now, then, count = then, now, kept
    return now[:count].copy()
