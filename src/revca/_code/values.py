"""The types and the values that the walker works with."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from revca._code.terms import Integer
from revca._code.tree import CodeError, Definition, Tree
from revca._notation.lists import natural_order

Key: TypeAlias = int | str


@dataclass(frozen=True)
class Int:
    """An integer type. With 0 bits it has no fixed width."""

    bits: int
    signed: bool
    name: str = field(compare=False)


BOOL = Int(1, False, "bool")


@dataclass(frozen=True)
class Array:
    of: "Type"
    length: int | None = None
    decays: bool = False
    """Whether its name stands for a pointer, as in C."""


@dataclass(frozen=True)
class PointerTo:
    of: "Type"
    length: int | None = None


@dataclass(frozen=True)
class ReferenceTo:
    of: "Type"


@dataclass(frozen=True)
class TupleOf:
    items: "tuple[Type, ...]"


@dataclass(eq=False)
class Class:
    """A struct or a class. Its scope has its methods and static members."""

    name: str
    scope: "Scope"
    fields: list[Tree] = field(default_factory=list)
    """Their declarations."""
    constructors: list[Definition] = field(default_factory=list)


class Word(NamedTuple):
    term: Integer
    type: Int


class Opaque(NamedTuple):
    """A value or a type that is not understood, such as a float.

    It is refused only once the next state needs it, since a generator may return anything.
    """

    error: CodeError


@dataclass(eq=False, slots=True)
class Cell:
    """A variable, a field or an element."""

    value: "Value"
    type: "Type" = None
    initial: "Value" = None
    """What it held before the call, if it outlasts the call."""
    is_chosen: bool = False
    """Whether it is one of several that the state chooses between, and so must not change."""


@dataclass(eq=False)
class Group:
    """An array, a tuple, a struct or an object."""

    cells: dict[Key, Cell]
    type: "Type" = None
    brackets: str = "[]"
    """Those that a literal of it has."""
    is_open: bool = False
    """Whether it may have more cells than are known, which come to light as they are used."""
    discovered: set[Key] = field(default_factory=set)
    original: "Group | None" = None
    """The open group that it is a copy of."""
    cast: str = ""
    """What code must put before a `void *` to reach it."""

    def in_order(self) -> dict[Key, Cell]:
        """Its cells as they were declared, and then the others by name."""
        declared = [key for key in self.cells if key not in self.discovered]
        others = sorted(self.discovered, key=lambda key: natural_order(str(key)))
        return {key: self.cells[key] for key in declared + others}

    @staticmethod
    def of(values: "list[Value]", brackets: str = "[]") -> "Group":
        return Group(dict(enumerate(map(Cell, values))), brackets=brackets)


@dataclass(eq=False)
class Unknown(Group):
    """What the caller supplies. Without a type, its use shows whether it is a word or a group."""

    is_open: bool = True
    word: Word | None = None
    """Set once it has been read as a word."""
    error: CodeError | None = None
    """Why it has no value, if it should have had one."""


class UnknownAlias(Opaque):
    """One of several arrays, and it is not known which. A change to it must not pass unseen."""


class Stream(Opaque):
    """An iterator. To all but a loop it is opaque, and so it is once it outlasts a call."""

    items: "Iterator[Value]"
    sources: "Sequence[Value]"
    is_used = False

    @staticmethod
    def of(items: "Iterator[Value]", sources: "Sequence[Value]") -> "Stream":
        stream = Stream(CodeError("an iterator is read only in one loop; put list() around it"))
        stream.items, stream.sources = items, sources
        return stream

    def taken(self) -> "Iterator[Value]":
        """Its items, which can be had only once, even by the two ways of a branch."""
        if self.is_used:
            raise self.error
        self.is_used = True
        return self.items


class Pointer(NamedTuple):
    target: Group
    offset: int = 0

    @staticmethod
    def to(cell: Cell) -> "Pointer":
        return Pointer(Group({0: cell}))


@dataclass(eq=False)
class Function:
    """The definitions of one name, the scope that they see, and the object of a method."""

    overloads: list[Definition]
    scope: "Scope"
    receiver: "Value" = None


class Jump(NamedTuple):
    """A return, break or continue that has been taken where the condition is 1."""

    kind: str
    condition: Integer


Type: TypeAlias = Int | Array | PointerTo | ReferenceTo | TupleOf | Class | Opaque | None
Value: TypeAlias = Word | Group | Pointer | Function | Jump | str | Type


@dataclass(eq=False, slots=True)
class Scope:
    parent: "Scope | None" = None
    cells: dict[Any, Cell] = field(default_factory=dict)

    def find(self, name: str) -> Cell | None:
        scope: Scope | None = self
        while scope:
            if cell := scope.cells.get(name):
                return cell
            scope = scope.parent
        return None


def type_key(name: str) -> str:
    """Types have names of their own, as in C's `struct rng rng`."""
    return f"type {name}"
