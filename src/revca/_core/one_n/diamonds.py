"""What a SAT solver can prove of a local map for every n at once, with no table."""

from revca._core.model.gates import open_row
from revca._core.model.local_maps import LocalMap
from revca._core.model.normal_form import with_fewest_gates
from revca._core.one_n import sat


def is_permutive(local: LocalMap, place: int) -> bool:
    """Whether changing the cell at `place` alone always changes the output."""
    return sat.collision(open_row(with_fewest_gates(local), 1), differing=[place]) is None


def diamond_length(local: LocalMap) -> int | None:
    """A length from which every row has a collision, under every boundary, if one is found.

    It looks for two words that differ only in a few middle cells, and have the same outputs.
    """
    width, differing = local.size - 1, 1
    while differing <= 2 * local.size:
        middle = range(width, width + differing)
        row = open_row(with_fewest_gates(local), width + differing)
        if sat.collision(row, differing=middle) is not None:
            return 2 * width + differing
        differing *= 4
    return None
