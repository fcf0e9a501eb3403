"""The space-time diagram, by Matplotlib."""

import io
from typing import Any

from revca._core.model.arrays import Array
from revca._runtime.extras import import_extra
from revca._runtime.limits import require_memory

_LONGEST_SIDE = 7.0
_LARGEST_CELL = 0.22
_MOST_RULED = 64
_MOST_SHARP = 2000


def diagram(rows: Array, states: int, first: int, title: str, kind: str) -> bytes:
    """The top row is step `first`."""
    import_extra("matplotlib", extra="draw", purpose="drawing a space-time diagram")
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    require_memory(80 * rows.size, "the space-time diagram")
    times, cells = rows.shape
    side = min(_LARGEST_CELL, _LONGEST_SIDE / max(times, cells))
    size = (max(cells * side, 1.5), max(times * side, 0.5))
    figure = Figure(figsize=size)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(
        rows,
        cmap="Greys",
        vmin=0,
        vmax=max(states - 1, 1),
        extent=(0.5, cells + 0.5, first + times - 0.5, first - 0.5),
        interpolation="nearest" if max(times, cells) <= _MOST_SHARP else "antialiased",
        aspect="auto" if max(times, cells) > _MOST_RULED else "equal",
    )
    if max(times, cells) <= _MOST_RULED:
        lines: dict[str, Any] = {"color": "0.75", "linewidth": 0.4}
        axes.vlines([x + 0.5 for x in range(1, cells)], first - 0.5, first + times - 0.5, **lines)
        axes.hlines([first + t - 0.5 for t in range(1, times)], 0.5, cells + 0.5, **lines)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5], min_n_ticks=1))
    axes.set(xlabel="cell", ylabel="step")
    axes.set_title(title, fontsize=10, parse_math=False)
    file = io.BytesIO()
    # Several dots a cell, within reason, so that no viewer blurs them.
    dots = min(max(200, int(8 / side)), 600)
    figure.savefig(file, format=kind, dpi=dots, bbox_inches="tight")
    return file.getvalue()
