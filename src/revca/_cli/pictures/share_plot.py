"""The share of rows that are Gardens of Eden, by Matplotlib."""

import io

from revca._runtime.extras import import_extra


def plot(shares: list[float], title: str, kind: str) -> bytes:
    import_extra("matplotlib", extra="draw", purpose="plotting counts")
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(range(1, len(shares) + 1), shares, "o-", markersize=4, linewidth=1, clip_on=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="cells, n", ylabel="share of rows with no preimage", ylim=(0, 1))
    axes.grid(alpha=0.3)
    axes.set_title(title, fontsize=10, parse_math=False)
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=150)
    return file.getvalue()
