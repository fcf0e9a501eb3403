"""Draws the README's picture: every n to 837, for a rule that reads 32 cells.

python examples/wide_rule.py docs/images/wide-rule.png
"""

import sys

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import revca

RULE = "landscape:1-000100010111001101-11101011*00"
COLOURS = ("#e3e3e3", "#1a7f4b")
# Its shortest collisions have 27 and 29 cells, so 27 to a column shows the pattern.
HEIGHT, WIDTH = 27, 31

if __name__ == "__main__":
    found = revca.sequence(RULE)
    terms = np.array(list(found.terms(HEIGHT * WIDTH)), int).reshape(WIDTH, HEIGHT).T
    figure = Figure(figsize=(7.5, 3.3), layout="constrained")
    axes = figure.subplots()
    edges = np.arange(WIDTH + 1) * HEIGHT - HEIGHT / 2, np.arange(HEIGHT + 1) + 0.5
    axes.pcolormesh(*edges, terms, cmap=ListedColormap(COLOURS), edgecolors="white", linewidth=0.5)
    axes.set(xticks=range(0, HEIGHT * WIDTH, 3 * HEIGHT), yticks=[1, 9, 18, 27])
    axes.set(xlabel="n is this number ...", ylabel="... plus this one")
    axes.set_title(f"{RULE} on a ring of n cells", fontsize=10, parse_math=False)
    axes.spines[:].set_visible(False)
    labels = f"irreversible, as is every n past {found.preperiod}", "reversible"
    keys = [Patch(color=c, label=label) for c, label in zip(COLOURS, labels, strict=True)]
    figure.legend(handles=keys[::-1], loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(sys.argv[1], dpi=130)
