"""What every reader returns."""

from typing import NamedTuple

from revca._model.automaton import Automaton
from revca._model.local_maps import LocalMap
from revca._model.stage import Stage
from revca._model.words import Words


class Reading(NamedTuple):
    """A rule as it was understood: its value, and how it was spelled."""

    stage: Stage
    size: int
    left: int
    notation: str
    """What the opening line calls it."""
    text: str | None = None
    """It parses back, given the shape. None where the table or the `parts` say it all."""
    shown: LocalMap | None = None
    """The local map that was typed, if it was one."""
    parts: "tuple[Reading, ...]" = ()
    """For a hybrid, the rule behind each of its maps, in that rule's own shape."""
    boundary: str | None = "periodic"
    """The one that applies if none is given. None if it reads no cell beyond an edge."""
    cells: int | None = None
    """The n that it implies."""
    untyped: str | None = None
    """Its text without a type that only gives n. Rules are compared by that."""
    remark: str = ""
    """Something typed that the shape and the normal form do not show."""
    rows: int | None = None
    """The height, if it was read as a grid."""

    @staticmethod
    def uniform(local: LocalMap, left: int, notation: str, text: str | None = None) -> "Reading":
        return Reading(Automaton((local,), left), local.size, left, notation, text, local)

    @property
    def local(self) -> LocalMap:
        """The map of a rule that has one for all cells."""
        assert self.shown
        return self.shown

    @property
    def is_word(self) -> bool:
        return isinstance(self.stage, Words)
