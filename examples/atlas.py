"""Prints the tables of docs/atlas.md. It takes about a quarter of an hour on two cores."""

from collections import Counter
from functools import partial
from itertools import combinations

import numpy as np

import revca

SHAPES = [(2, 3), (2, 4), (2, 5), (3, 3)]
BOUNDARIES = ["periodic", "null", "reflective"]
KINDS = ["strictly-reversible", "infinitely-often", "finitely-often", "strictly-irreversible"]
parse = revca.ReversibilitySequence.parse


def section(states, size):
    lines = [
        f"## {states} states, size {size}",
        "",
        "| Boundary | Sequence | Period | Rules | Not affine | Example |",
        "|---|---|--:|--:|--:|--:|",
    ]
    for boundary in BOUNDARIES:
        every = revca.census(states, size, boundary=boundary, only="infinite")
        rest = revca.census(states, size, boundary=boundary, only="infinite", nonlinear=True)
        examples = every.examples | rest.examples
        periods = {name: parse(name).period for name in every.counts}
        for row, name in enumerate(sorted(periods, key=periods.get)):
            lines.append(
                f"| {'' if row else boundary} | `{name}` | {periods[name]} | "
                f"{every.counts[name]:,} | {rest.counts.get(name, 0):,} | {examples[name]} |"
            )
    return "\n".join(lines)


def table(heading, rows, text_columns=0):
    """A Markdown table. Numbers get separators, and all but the first columns align right."""
    rule = ["---" if column < text_columns else "--:" for column in range(len(heading))]
    cells = [[f"{cell:,}" if isinstance(cell, int) else cell for cell in row] for row in rows]
    lines = [f"| {' | '.join(row)} |" for row in (heading, *cells)]
    return "\n".join([lines[0], f"|{'|'.join(rule)}|", *lines[1:]])


def by_period(names):
    return sorted(names, key=lambda name: (parse(name).period, len(name), name))


def injective(shapes=((2, 3), (2, 4), (2, 5), (2, 6), (3, 2), (3, 3), (4, 2), (5, 2))):
    rows = []
    for shape in shapes:
        census = partial(revca.census, *shape, only="injective")
        totals = [census().total, census(exact_size=True).total, census(nonlinear=True).total]
        classes = [len(census(listing=kind).rules) for kind in ("conjugacy", "classes")]
        rows.append([*shape, *totals, *classes])
    kinds = ["Rules", "Exact size", "Not affine", "Conjugacy classes", "Symmetry classes"]
    return table(["States", "Size", *kinds], rows)


def odd_rings(size=6):
    """The search asks only for odd n to 13. Each survivor's whole sequence settles the rest."""
    degrees = range(1, size)
    found = [revca.census(2, size, reversible_at=range(1, 14, 2), degree=d) for d in degrees]
    examples = {name: rule for part in reversed(found) for name, rule in part.examples.items()}
    rows = []
    for name in by_period(examples):
        sequence = parse(name)
        if "0" not in sequence.terms(sequence.preperiod + 2 * sequence.period)[::2]:
            counts = [part.counts.get(name, 0) for part in found]
            rows.append([f"`{name}`", *counts, sum(counts), examples[name]])
    rows.append(["All", *map(sum, zip(*(row[1:-1] for row in rows), strict=True)), ""])
    return table(["Sequence", *(f"Degree {d}" for d in degrees), "Rules", "Example"], rows, 1)


def landscapes(sizes=range(3, 13)):
    rows = []
    for size in sizes:
        counts, examples = Counter(), {}
        for left in range((size + 1) // 2):
            found = revca.census(2, size, left, family="landscape", exact_size=True)
            # Reflection gives the patterns that are starred right of the middle.
            copies = 1 if 2 * left == size - 1 else 2
            counts.update({parse(name): copies * count for name, count in found.counts.items()})
            examples = {parse(name): rule for name, rule in found.examples.items()} | examples
        kinds = [sum(n for found, n in counts.items() if found.kind == kind) for kind in KINDS]
        periods = sorted({found.period for found in counts} - {1})
        last = max((f for f in counts if f.kind == "finitely-often"), key=latest, default=None)
        record = f"{last.preperiod}: `{examples[last].partition(':')[2]}`" if last else ""
        rows.append([size, counts.total(), *kinds, ", ".join(map(str, periods)), record])
    kinds = ["Every n", "Infinitely many", "Finitely many", "No n"]
    return table(["Size", "Patterns", *kinds, "Periods above 1", "Latest last n"], rows)


def latest(sequence):
    return sequence.preperiod, sequence.prefix


def quadratic(sizes=range(3, 7)):
    rows = []
    for boundary in BOUNDARIES:
        census = partial(revca.census, boundary=boundary, only="infinite", exact_size=True)
        found = [census(2, size, degree=2) for size in sizes]
        examples = {name: rule for part in found for name, rule in part.examples.items()}
        for row, name in enumerate(by_period(examples)):
            counts = [part.counts.get(name, 0) for part in found]
            rows.append(["" if row else boundary, f"`{name}`", *counts, examples[name]])
    return table(["Boundary", "Sequence", *(f"Size {m}" for m in sizes), "Example"], rows, 2)


def last_rings(shapes=((3, 2), (3, 3), (3, 4), (3, 5), (5, 2), (5, 3), (5, 4))):
    """A rule that permutes any ring permutes that of one cell, so the filter loses nothing."""
    rows = []
    for prime, size in shapes:
        found = revca.census(prime, size, degree=2, reversible_at=1)
        sequences = list(map(parse, found.counts))
        assert all(sequence.kind == "finitely-often" for sequence in sequences)
        last = max(sequences, key=latest)
        reaching = sum(found.counts[str(s)] for s in sequences if s.preperiod == last.preperiod)
        example = polynomial(revca.Rule.parse(found.examples[str(last)], prime, size))
        rows.append(
            [prime, size, found.total, last.preperiod, reaching, f"`{example}`", f"`{last}`"]
        )
    heading = ["p", "Size", "Reversible at some n", "Last n", "Rules that reach it"]
    return table([*heading, "Example", "Its sequence"], rows)


def polynomial(rule):
    """The shortest formula that an affine renaming gives a quadratic rule."""
    prime, cells = rule.states, range(rule.size)
    unit, half = np.eye(rule.size, dtype=int), pow(2, -1, prime)
    outputs = rule.table.reshape((prime,) * rule.size).astype(int)
    texts = []
    for origin in range(prime):
        moved = np.roll(outputs, -origin, axis=tuple(cells))
        f = moved - moved.flat[0]
        up, down = f[tuple(unit)], f[tuple(-unit)]
        terms = {f"x{i}": (up[i] - down[i]) * half for i in cells}
        terms |= {f"x{i}*x{i}": (up[i] + down[i]) * half for i in cells}
        for i, j in combinations(cells, 2):
            terms[f"x{i}*x{j}"] = f[tuple(unit[i] + unit[j])] - up[i] - up[j]
        for scale in range(1, prime):
            scaled = {name: scale * value % prime for name, value in sorted(terms.items())}
            parts = [name if c == 1 else f"{c}*{name}" for name, c in scaled.items() if c]
            texts.append(" + ".join(parts))
    return min(texts, key=len)


def quadratic_with_edges(shapes=((3, 2), (3, 3), (3, 4), (5, 2), (5, 3))):
    rows = []
    for prime, size in shapes:
        cells = []
        for boundary in BOUNDARIES[1:]:
            found = revca.census(prime, size, boundary=boundary, degree=2, only="infinite")
            cells.append(", ".join(f"`{name}` {n:,}" for name, n in found.counts.items()) or "none")
        rows.append([prime, size, *cells])
    return table(["p", "Size", "Null", "Reflective"], rows)


if __name__ == "__main__":
    for part in (injective, odd_rings, quadratic, last_rings, quadratic_with_edges, landscapes):
        print(part(), end="\n\n", flush=True)
    for shape in SHAPES:
        print(section(*shape), end="\n\n", flush=True)
