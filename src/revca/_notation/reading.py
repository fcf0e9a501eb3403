"""What every reader returns."""

from typing import NamedTuple

from revca._model.local_maps import LocalMap
from revca._model.structure import Cellular, Structure


class Reading(NamedTuple):
    """A rule as it was understood."""

    structure: Structure
    notation: str
    """What the opening line calls it."""
    text: str | None = None
    """It parses back, given the shape. None where the table or the `parts` say it all."""
    parts: "tuple[Reading, ...]" = ()
    """For a hybrid, the rule behind each of its maps, in that rule's own shape."""
    boundary: str = "periodic"
    """The one that applies if none is given."""
    cells: int | None = None
    """The n that it implies."""
    remark: str = ""
    """Something typed that the shape and the normal form do not show."""

    @staticmethod
    def uniform(local: LocalMap, left: int, notation: str, text: str | None = None) -> "Reading":
        return Reading(Cellular.uniform(local, left), notation, text)

    @property
    def local(self) -> LocalMap:
        """The map of a rule that has one for all cells."""
        assert isinstance(self.structure, Cellular)
        return self.structure.maps[0]
