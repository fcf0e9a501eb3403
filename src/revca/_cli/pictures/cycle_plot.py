"""The lengths of the cycles, by Matplotlib."""

import io
from math import log10

from revca._runtime.extras import import_extra

# Past this ratio an axis is logarithmic.
_WIDEST_LINEAR = 100


def plot(lengths: dict[int, int], title: str, kind: str) -> bytes:
    """Lengths and counts can be too large for a float, so their logarithms are taken first."""
    import_extra("matplotlib", extra="draw", purpose="plotting cycles")
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes, points = figure.subplots(), []
    for axis, values in ((axes.xaxis, list(lengths)), (axes.yaxis, list(lengths.values()))):
        axis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
        if max(values) > _WIDEST_LINEAR:
            axis.set_major_formatter(lambda power, _: f"$10^{{{power:.0f}}}$" if power >= 0 else "")
        points.append([log10(v) if max(values) > _WIDEST_LINEAR else v for v in values])
    floor = -max(max(points[1]), 1) / 12 if max(lengths.values()) > _WIDEST_LINEAR else 0
    axes.vlines(points[0], floor, points[1], linewidth=1)
    axes.plot(*points, "o", markersize=4)
    axes.set(xlabel="length of cycle", ylabel="number of cycles")
    axes.set_ylim(bottom=floor)
    axes.grid(alpha=0.3)
    axes.set_title(title, fontsize=10, parse_math=False)
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=150)
    return file.getvalue()
