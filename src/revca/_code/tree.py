"""The syntax tree that all languages share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal, NamedTuple, dataclass_transform

from revca._runtime.errors import InputError


class CodeError(InputError):
    """The cause of a refusal, and its line once that is known."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line


@dataclass_transform(frozen_default=True)
class _Frozen:
    """A frozen dataclass to type checkers. Fifty real ones would slow every command on code."""

    __match_args__: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls.__match_args__ = (*cls.__match_args__, *cls.__annotations__)  # type: ignore[misc]

    def __init__(self, *values: object) -> None:
        vars(self).update(zip(self.__match_args__, values, strict=False))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a tree cannot be changed")


class Tree(_Frozen):
    """An expression, a statement or a type. `nodes.py` has the kinds."""

    line: int

    @cached_property
    def parts(self) -> tuple[object, ...]:
        """Its fields but the line, in order."""
        names: tuple[str, ...] = self.__match_args__
        return tuple(getattr(self, name) for name in names[1:])


class Parameter(NamedTuple):
    pattern: Tree
    type: Tree | None = None
    default: Tree | None = None


class Extent(NamedTuple):
    """Where a function lies in the text that was parsed, in bytes."""

    whole: slice
    name: slice
    body: slice


Role = Literal["function", "method", "constructor"]


@dataclass(frozen=True, eq=False)
class Definition:
    """A function as it was written."""

    name: str
    line: int
    parameters: tuple[Parameter, ...]
    result: Tree | None
    body: Tree
    extent: Extent
    role: Role = "function"
    generics: tuple[str, ...] = ()
    """The names of its template parameters."""
    statics: tuple[Tree, ...] = ()
    """The declarations of variables that last from one call to the next."""
    is_included: bool = False
    """Whether it comes from a header, and so is the rule only if it is asked for."""


class Module(NamedTuple):
    statements: tuple[Tree, ...]
    parsed: bytes
    """The text that extents refer to. C's macros are expanded in it."""


def subtrees(root: object, *, into_functions: bool = True) -> Iterator[Tree]:
    """Every tree within a tree, a definition or a tuple of them, in the order of the text."""
    pending = [root]
    while pending:
        part = pending.pop()
        if isinstance(part, Tree):
            yield part
            pending += reversed(part.parts)
        elif isinstance(part, tuple | list):
            pending += reversed(part)
        elif isinstance(part, Definition) and into_functions:
            pending.append(part.body)
