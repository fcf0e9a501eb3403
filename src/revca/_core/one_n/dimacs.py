"""Whether a stage has a collision at its n, as a DIMACS file for any SAT solver."""

from collections.abc import Iterator

from revca._core.model.stage import Stage
from revca._core.one_n.sat import Miter
from revca._runtime.progress import spans

_CLAUSES_PER_PIECE = 1 << 16


def dimacs_text(stage: Stage, title: str) -> Iterator[str]:
    """The file in pieces. It opens with `title`, which must be one line."""
    miter = Miter.of_stage(stage)
    clauses = miter.formula.clauses
    yield "".join(f"c {line}\n" for line in [title, *_legend(stage, miter)])
    yield f"p cnf {miter.formula.variables} {len(clauses)}\n"
    for start, stop in spans("Writing the clauses", len(clauses), _CLAUSES_PER_PIECE):
        yield "".join(" ".join(map(str, clause)) + " 0\n" for clause in clauses[start:stop])


def _legend(stage: Stage, miter: Miter) -> Iterator[str]:
    """How to read a model."""
    yield "Satisfiable means irreversible: a model is two different rows, A and B, with one image."
    yield f"Each row has {stage.cells} cells, counted from 0 at the left, or at a word's top bit."
    if stage.lanes > 1:
        widths = ", ".join(map(str, stage.layout.widths))
        yield f"A row is its {stage.lanes} lanes end to end, of {widths} cells."
    for name, row in (("A", miter.one), ("B", miter.other)):
        if stage.states == 2:
            yield f"Cell i of {name} is 1 if variable {row[0][1]} + i is true, and else 0."
        else:
            yield f"Cell i of {name} is s if variable {row[0][0]} + {stage.states}*i + s is true."
    yield "Variable 1 is true. The others are gates on A, on B and on A + B, and then flags."
    yield "Some flag is true. Each says that A is below B in one cell, as the rows can be swapped."
    if stage.rotates:
        yield "A ring can be rotated, so only the first cell of each lane has a flag."
