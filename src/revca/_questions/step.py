"""Run the automaton, forwards or backwards."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from revca._methods.circuit.circuit import Circuit
from revca._model.arrays import Array
from revca._model.digits import abbreviate, format_digits, whole_number
from revca._model.errors import LimitError, NotReversibleError
from revca._model.limits import capped, require_memory
from revca._model.progress import report, timed
from revca._notation.configuration import ConfigurationLike
from revca._notation.rule import RuleLike, as_rule
from revca._questions.arguments import boundary_of, configuration_of
from revca._questions.choice import BRIEF
from revca._questions.leaps import leap
from revca._questions.undoer import Undoer

_NONE = " has no predecessor: it is a Garden of Eden"


@overload
def step(  # type: ignore[overload-overlap]
    rule: RuleLike,
    configuration: str,
    steps: int = ...,
    boundary: str | None = ...,
    *,
    n: int | None = ...,
) -> str: ...
@overload
def step(
    rule: RuleLike,
    configuration: int,
    steps: int = ...,
    boundary: str | None = ...,
    *,
    n: int | None = ...,
) -> int: ...
@overload
def step(
    rule: RuleLike,
    configuration: ArrayLike,
    steps: int = ...,
    boundary: str | None = ...,
    *,
    n: int | None = ...,
) -> Array: ...
@timed
def step(
    rule: RuleLike,
    configuration: ConfigurationLike,
    steps: int = 1,
    boundary: str | None = None,
    *,
    n: int | None = None,
) -> Any:
    """The configuration after `steps` steps, or before them if `steps` is negative.

    Args:
        rule, boundary: As in `check`.
        configuration: Digits, text such as "0xe7", an int, or an array; a 2-D array is a batch of
            rows. The result has the same form. In a number the leftmost cell is the highest digit.
            A second-order rule takes "PREVIOUS/CURRENT", or an array with an axis for the two.
        steps: Any number. Very many are taken by powering, or by finding the row's cycle.
        n: The number of cells, which an int needs.

    Raises:
        NotReversibleError: On going back from a row with no predecessor, or with several.
        InputError: If an argument is bad.
        LimitError: Past the `limits`.

    >>> step(45, "00100"), step(45, "10101", steps=-1), step(30, 1, steps=10**12, n=5)
    ('10101', '00100', 28)
    """
    rule, steps = as_rule(rule), whole_number(steps, "the number of steps")
    cells, form = configuration_of(rule, configuration, n)
    circuit = Circuit.around(rule, boundary_of(rule, boundary), cells)
    if (rows := leap(circuit, np.atleast_2d(cells), steps)) is not None:
        return form.returned(rows.reshape(cells.shape))
    later, run = cells, _run(circuit, cells, steps)
    for time, later in enumerate(run, 1):
        if np.array_equal(later, cells):
            # It has come round, so the whole laps that are left can be skipped.
            rest = deque([cells], maxlen=1)
            rest.extend(islice(run, abs(steps) % time))
            return form.returned(rest[0])
    return form.returned(later)


@timed
def history(
    rule: RuleLike,
    configuration: ConfigurationLike,
    steps: int,
    boundary: str | None = None,
    *,
    n: int | None = None,
) -> Array:
    """The space-time diagram: entry t is the configuration t steps on, or t steps back.

    The arguments and errors are those of `step`. The result is always an array.

    >>> history(90, "00100", 2).tolist()
    [[0, 0, 1, 0, 0], [0, 1, 0, 1, 0], [1, 0, 0, 0, 1]]
    """
    rule, steps = as_rule(rule), whole_number(steps, "the number of steps")
    cells, form = configuration_of(rule, configuration, n)
    circuit = Circuit.around(rule, boundary_of(rule, boundary), cells)
    require_memory((abs(steps) + 1) * cells.nbytes, "the space-time diagram")
    rows = np.empty((abs(steps) + 1, *cells.shape), cells.dtype)
    rows[0] = cells
    for time, row in enumerate(_run(circuit, cells, steps), 1):
        rows[time] = row
    diagram: Array = form.array.returned(rows)
    return diagram


def _run(circuit: Circuit, cells: Array, steps: int) -> Iterator[Array]:
    undoer = Undoer(circuit) if steps < 0 else None
    for time in range(1, abs(steps) + 1):
        report("Stepping", time, abs(steps))
        cells = _back(undoer, cells, time) if undoer else circuit.step(cells)
        yield cells


def _back(undoer: Undoer, cells: Array, time: int) -> Array:
    targets = np.atleast_2d(cells)
    earlier = np.empty_like(targets)
    for index, rows in enumerate(undoer.first_two(targets)):
        if len(rows) != 1:
            text = format_digits(targets[index], undoer.circuit.states)
            raise NotReversibleError(
                f"at backward step {time}, {text if len(text) <= 80 else 'the configuration'}"
                + (f" (row {index} of the batch)" if cells.ndim == 2 else "")
                + (_several(undoer, targets[index]) if rows else _NONE)
            )
        earlier[index] = rows[0]
    return earlier.reshape(cells.shape)


def _several(undoer: Undoer, target: Array) -> str:
    count = ""
    with suppress(LimitError), capped(**BRIEF):
        count = f" ({abbreviate(undoer.count(target))})"
    return f" has several predecessors{count}; `revca preimages` lists them"
