"""What every reader returns."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from revca._core.model.automaton import Automaton
from revca._core.model.digits import whole_number
from revca._core.model.local_maps import LocalMap
from revca._core.model.stage import Stage
from revca._runtime.errors import InputError, quoted

if TYPE_CHECKING:
    from revca._core.model.field import Field


class Hints(NamedTuple):
    """What the user has said beside the text. None stands for what was not given."""

    lang: str | None = None
    function: str | None = None
    state: tuple[str, ...] | None = None
    values: tuple[tuple[str, int], ...] = ()
    """The value of each letter, macro or parameter that --set names."""
    folder: str | None = None
    """Where the headers that C code includes may lie."""

    @staticmethod
    def checked(
        lang: str | None,
        function: str | None,
        state: str | Iterable[str] | None,
        values: Mapping[str, int] | None,
    ) -> "Hints":
        names = None
        if state is not None:
            listed = state if isinstance(state, str) else ",".join(map(str, state))
            names = tuple(listed.replace(",", " ").split())
            if not names or len(set(names)) < len(names):
                raise InputError(f"--state takes different names, as in a,b, not {quoted(listed)}")
        for name in values or ():
            if not (isinstance(name, str) and name.isidentifier()):
                raise InputError(f"--set takes a name such as k or a_1, not {quoted(name)}")
        pairs = [
            (name, whole_number(x, f"the value of {name}")) for name, x in (values or {}).items()
        ]
        return Hints(lang, function, names, tuple(pairs))

    def as_dict(self) -> dict[str, Any]:
        """Those that were given, as `Rule.parse` takes them."""
        if not any(self):
            return {}
        state = ",".join(self.state or ())
        given = {
            "lang": self.lang,
            "function": self.function,
            "state": state,
            "set": dict(self.values),
            "folder": self.folder,
        }
        return {key: value for key, value in given.items() if value}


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
    names: tuple[str, ...] = ()
    """Those of its words."""
    usual_cells: int | None = None
    """The n that applies if none is given, where others are possible."""
    hints: Hints = Hints()
    """What it takes to read its text back."""
    code: object = None
    """The parsed code, if it was read by the rules of a programming language."""
    title: tuple[str, str] | None = None
    """What the opening line gives in place of its text, and of its shape unless that is empty."""
    operands: "tuple[Reading, ...]" = ()
    """For a composition, its rules in the order in which they run."""
    field: "Field | None" = None
    """The one that --field made of its states."""

    @staticmethod
    def uniform(local: LocalMap, left: int, notation: str, text: str | None = None) -> "Reading":
        return Reading(Automaton((local,), left), local.size, left, notation, text, local)

    def remarking(self, remark: str) -> "Reading":
        return self._replace(remark=f"{remark} {self.remark}".strip())

    @property
    def local(self) -> LocalMap:
        """The map of a rule that has one for all cells."""
        assert self.shown
        return self.shown

    @property
    def is_for_one_size(self) -> bool:
        """A hybrid implies its n, but is repeated to fill any other."""
        if self.operands:
            return any(each.is_for_one_size for each in self.operands)
        return self.cells is not None and not self.parts

    @property
    def extension(self) -> "Field | None":
        """Its field, if that is not prime, and so has another arithmetic than that mod s."""
        return self.field if self.field and self.field.degree > 1 else None

    @property
    def is_word(self) -> bool:
        return self.stage.on_words
