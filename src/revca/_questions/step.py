"""Run the automaton, forwards or backwards."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from revca._methods.circuit.circuit import Circuit
from revca._methods.forward import forward
from revca._model.arrays import Array
from revca._model.digits import abbreviate, format_digits, whole_number
from revca._model.errors import LimitError, NotReversibleError
from revca._model.limits import capped, require_memory
from revca._model.progress import report
from revca._notation.configuration import ConfigurationLike
from revca._notation.rule import Rule, RuleLike, as_rule
from revca._questions.arguments import boundary_of, configuration_of
from revca._questions.choice import BRIEF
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
def step(
    rule: RuleLike,
    configuration: ConfigurationLike,
    steps: int = 1,
    boundary: str | None = None,
    *,
    n: int | None = None,
) -> Any:
    """The configuration after `steps` steps, or before them if `steps` is negative.

    A digit string gives a string, and an array gives an array; a 2-D array is a batch of rows.
    Going back from a row with no predecessor, or several, raises NotReversibleError.

    >>> step(45, "00100"), step(45, "10101", steps=-1)
    ('10101', '00100')
    """
    rule, steps = as_rule(rule), whole_number(steps, "the number of steps")
    cells, form = configuration_of(rule, configuration, n)
    for later in _run(rule, boundary, cells, steps):
        cells = later
    return form.returned(cells)


def history(
    rule: RuleLike,
    configuration: ConfigurationLike,
    steps: int,
    boundary: str | None = None,
    *,
    n: int | None = None,
) -> Array:
    """The space-time diagram: entry t is the configuration t steps on, or t steps back.

    >>> history(90, "00100", 2).tolist()
    [[0, 0, 1, 0, 0], [0, 1, 0, 1, 0], [1, 0, 0, 0, 1]]
    """
    rule, steps = as_rule(rule), whole_number(steps, "the number of steps")
    cells, form = configuration_of(rule, configuration, n)
    require_memory((abs(steps) + 1) * cells.nbytes, "the space-time diagram")
    rows = np.empty((abs(steps) + 1, *cells.shape), cells.dtype)
    rows[0] = cells
    for time, row in enumerate(_run(rule, boundary, cells, steps), 1):
        rows[time] = row
    diagram: Array = form.array.returned(rows)
    return diagram


def _run(rule: Rule, boundary: str | None, cells: Array, steps: int) -> Iterator[Array]:
    edge = boundary_of(rule, boundary)
    undoer = Undoer(Circuit.around(rule, edge, cells)) if steps < 0 else None
    for time in range(1, abs(steps) + 1):
        report("Stepping", time, abs(steps) if abs(steps) < 2**63 else None)
        cells = _back(undoer, cells, time) if undoer else forward(rule, edge, cells)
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
