"""Pictures of explanations and of runs. The libraries that draw load only when asked for."""

from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from revca._front.files import output_format
from revca._model.arrays import Array, as_states
from revca._model.atomic import replacing
from revca._model.errors import InputError, quoted
from revca._model.shape import MOST_STATES
from revca._questions.explain import Explanation

GRAPH_FORMATS = ("html", "svg", "png", "pdf", "dot", "graphml")
HISTORY_FORMATS = ("png", "svg", "pdf")
_CHOICES = {"labels": ("content", "depth"), "graph": ("both", "reversibility", "circuit")}


def draw(
    explanation: Explanation,
    path: str | PathLike[str],
    *,
    labels: str = "content",
    graph: str = "both",
) -> None:
    """Save the graphs as .svg, .png, .pdf, .dot or .graphml, or the whole derivation as .html.

    `labels` is "content" or "depth"; `graph` is "both", "reversibility" or "circuit".
    """
    from revca._front.pictures import figures, page, render

    kind = output_format(Path(path), GRAPH_FORMATS)
    require_choices(labels=labels, graph=graph)
    if kind == "html":
        data = page.document(explanation, labels).encode()
    elif kind == "graphml":
        data = render.graphml(figures.figures(explanation, labels, graph, figures.FOR_PROGRAMS))
    else:
        chosen = figures.figures(explanation, labels, graph, figures.FOR_READERS)
        data = render.picture(chosen, kind, figures.title(explanation))
    with replacing(Path(path)) as file:
        file.write(data)


def draw_history(
    rows: ArrayLike,
    path: str | PathLike[str],
    *,
    states: int | None = None,
    backwards: bool = False,
    title: str = "",
) -> None:
    """Save the rows from `revca.history` as .png, .svg or .pdf, with time running downwards.

    Say `backwards` if they came from a negative number of steps. A second-order history is
    drawn with each row once.
    """
    from revca._front.pictures import spacetime

    kind, lead = output_format(Path(path), HISTORY_FORMATS), 0
    cells = as_states(rows, states or MOST_STATES, "the history")
    if cells.ndim == 3 and cells.shape[1] == 2 and _is_second_order(cells, backwards):
        cells = np.vstack([cells[0, int(backwards)], cells[:, int(not backwards)]])
        lead = int(not backwards)
    if cells.ndim != 2:
        raise InputError("a space-time diagram takes the history of one configuration")
    first = 1 - len(cells) if backwards else -lead
    states = states or int(np.max(cells)) + 1
    data = spacetime.diagram(cells[::-1] if backwards else cells, states, first, title, kind)
    with replacing(Path(path)) as file:
        file.write(data)


def _is_second_order(pairs: Array, backwards: bool) -> bool:
    """Whether each pair of rows overlaps the next, as those of a batch of two would not."""
    pairs = pairs[::-1] if backwards else pairs
    return np.array_equal(pairs[:-1, 1], pairs[1:, 0])


def require_choices(**given: str) -> None:
    for name, value in given.items():
        if value not in _CHOICES[name]:
            raise InputError(f"--{name} is one of {', '.join(_CHOICES[name])}, not {quoted(value)}")
