"""Prints the tables of docs/atlas.md. It takes about three minutes on two cores."""

import revca

SHAPES = [(2, 3), (2, 4), (2, 5), (3, 3)]
BOUNDARIES = ["periodic", "null", "reflective"]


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
        periods = {name: revca.ReversibilitySequence.parse(name).period for name in every.counts}
        for row, name in enumerate(sorted(periods, key=periods.get)):
            lines.append(
                f"| {'' if row else boundary} | `{name}` | {periods[name]} | "
                f"{every.counts[name]:,} | {rest.counts.get(name, 0):,} | {examples[name]} |"
            )
    return "\n".join(lines)


if __name__ == "__main__":
    for shape in SHAPES:
        print(section(*shape), end="\n\n", flush=True)
