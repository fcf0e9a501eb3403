"""Which heights and widths of a grid are reversible, by Matplotlib."""

import io
from collections.abc import Sequence

import numpy as np

from revca._runtime.extras import import_extra
from revca._runtime.limits import require_memory

_COLOURS = {"irreversible": "#22313f", "reversible": "#dff0e4", "not answered": "#e0a030"}
_LONGEST_SIDE, _SHORTEST_SIDE, _LARGEST_CELL = 7.0, 1.2, 0.25
_MOST_RULED = 48


def chart(heights: range, terms: Sequence[str], title: str, kind: str) -> bytes:
    """`terms` has those of each height, from width 1, as far as they are known."""
    import_extra("matplotlib", extra="draw", purpose="drawing the sizes of a grid")
    from matplotlib.colors import ListedColormap
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    widths = max(1, *map(len, terms))
    require_memory(80 * widths * len(heights), "the picture")
    cells = np.array([list(map(int, known.ljust(widths, "2"))) for known in terms])
    side = min(_LARGEST_CELL, _LONGEST_SIDE / max(cells.shape))
    tall, wide = (max(count * side, _SHORTEST_SIDE) for count in cells.shape)
    figure = Figure(figsize=(wide, tall))
    axes = figure.add_axes((0, 0, 1, 1))
    extent = (0.5, widths + 0.5, heights.stop - 0.5, heights.start - 0.5)
    colours = ListedColormap(list(_COLOURS.values()))
    axes.imshow(cells, colours, vmin=0, vmax=2, extent=extent, aspect="auto", interpolation="none")
    if max(cells.shape) <= _MOST_RULED:
        axes.vlines(np.arange(1.5, widths), *extent[2:], color="white", linewidth=0.5)
        axes.hlines(np.array(heights[1:]) - 0.5, *extent[:2], color="white", linewidth=0.5)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5], min_n_ticks=1))
    axes.set(xlabel="width n (columns)", ylabel="height (rows)")
    axes.set_title(title, fontsize=10, parse_math=False)
    keys = [Patch(facecolor=c, edgecolor="0.5", label=name) for name, c in _COLOURS.items()]
    shown = keys if (cells == 2).any() else keys[:2]
    axes.legend(handles=shown, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=min(max(150, int(6 / side)), 600), bbox_inches="tight")
    return file.getvalue()
