"""The syntax tree that all languages share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from revca._runtime.errors import InputError


class CodeError(InputError):
    """The cause of a refusal, and its line once that is known."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.line = line


class Tree(NamedTuple):
    """An expression, a statement or a type.

    The walker's method `on_<kind>` or `at_<kind>` takes the `parts`, and says what they are.
    """

    kind: str
    line: int
    parts: tuple[Any, ...]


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


def mentioned(root: object) -> set[str]:
    """The names of the variables, functions and members that occur in it."""
    return {tree.parts[-1] for tree in subtrees(root) if tree.kind in ("name", "field")}


def bound_names(pattern: Tree) -> list[str]:
    """The variables that an assignment to this target sets."""
    if pattern.kind == "name":
        return [pattern.parts[0]]
    if pattern.kind == "list":
        return [name for item in pattern.parts[0] for name in bound_names(item)]
    if pattern.kind == "record":
        return [name for _, item in pattern.parts[0] for name in bound_names(item)]
    return []
