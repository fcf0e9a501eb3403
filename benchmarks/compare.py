"""Runs five methods side by side, checks that they agree, and records time and peak memory.

    python benchmarks/compare.py [PLOT.svg]

It prints a Markdown table and saves a plot. Each run has a process of its own. A method that
gives up on one size is not tried on larger ones.
"""

import sys
from itertools import combinations, count

from baselines import SAT_SIZES, enumerated_terms, sat_chi_terms, sat_terms, two_graphs_sequence
from common import balanced, duration, generalised_chi, in_fresh_process, timed, warm
from matplotlib.figure import Figure

import revca

TIMEOUT = 60
METHODS = ("symbolic", "pair-graph", "two-graphs", "enumeration to n = 24", "SAT to n = 64")
FAMILIES = {
    "random balanced, ring": ("periodic", (3, 4, 5, 6, 8, 12, 16, 20)),
    "random balanced, null": ("null", (3, 4, 5, 6, 8, 12, 16, 20)),
    "generalised chi, ring": ("periodic", (3, 4, 5, 6, 8, 10, 12, 14, 16, 24, 32, 64, 128, 256)),
}


def random_rule(size, boundary):
    """On a ring, one that is reversible on one cell, since the others take a shortcut."""
    rules = (balanced(size, seed=seed) for seed in count(size))
    return next(rule for rule in rules if boundary != "periodic" or rule.table[0] != rule.table[-1])


def measure(method, family, size):
    """Seconds and terms; None for the terms if the method gave up."""
    boundary = FAMILIES[family][0]
    is_chi = "chi" in family
    if method == METHODS[4] and is_chi:
        return timed(sat_chi_terms, size)
    rule = revca.Rule.parse(generalised_chi(size)) if is_chi else random_rule(size, boundary)
    try:
        if method in METHODS[3:]:
            return timed(enumerated_terms if method == METHODS[3] else sat_terms, rule, boundary)
        if method == "two-graphs":
            two_graphs_sequence(45, boundary)
            seconds, found = timed(two_graphs_sequence, rule, boundary)
        else:
            seconds, found = warm(revca.sequence, rule, boundary, method=method)
    except revca.LimitError:
        return None, None
    return seconds, found and found.terms(2 * SAT_SIZES)


def compare(family):
    """Yields each size, with (seconds, megabytes) for the methods that finished."""
    running = list(METHODS)
    for size in FAMILIES[family][1]:
        costs, answers = {}, []
        for method in list(running):
            outcome = in_fresh_process(measure, method, family, size, timeout=TIMEOUT)
            (seconds, terms), peak = outcome or ((None, None), None)
            if terms is None:
                running.remove(method)
            else:
                costs[method] = seconds, peak
                answers.append(terms)
        for one, other in combinations(answers, 2):
            if not (one.startswith(other) or other.startswith(one)):
                sys.exit(f"the methods disagree on {family}, size {size}: {answers}")
        yield size, costs


def plot(results, path):
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    grid = figure.subplots(2, len(results), sharex="col", sharey="row")
    for column, (family, rows) in zip(grid.T, results.items(), strict=True):
        for index, axes in enumerate(column):
            for method, marker in zip(METHODS, "*os^D", strict=True):
                points = [(size, costs[method][index]) for size, costs in rows if method in costs]
                axes.semilogy(*zip(*points, strict=True), marker=marker, markersize=5, label=method)
            axes.grid(alpha=0.3)
        column[0].set_title(family, fontsize=11)
        column[1].set_xlabel("size of the neighbourhood")
        column[1].set_xscale("log", base=2)
        column[1].xaxis.set_major_formatter("{x:.0f}")
    grid[0, 0].set_ylabel("seconds")
    grid[1, 0].set_ylabel("peak memory, MB")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    figure.savefig(path)


if __name__ == "__main__":
    print(f"| Rule | Size | {' | '.join(METHODS)} |\n|---|--:|{'---|' * len(METHODS)}")
    results = {family: [] for family in FAMILIES}
    for family, rows in results.items():
        for size, costs in compare(family):
            cells = [
                f"{duration(costs[name][0])}, {costs[name][1]:.0f} MB" if name in costs else "-"
                for name in METHODS
            ]
            print(f"| {'' if rows else family} | {size} | {' | '.join(cells)} |", flush=True)
            rows.append((size, costs))
    plot(results, sys.argv[1] if len(sys.argv) > 1 else "comparison.svg")
