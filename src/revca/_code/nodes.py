"""The kinds of node in the syntax tree that all languages share.

The walker's method for `ArrayOf` is `on_array_of`, or for a place `at_name`. It takes the fields.
"""

from collections.abc import Sequence

from revca._code.tree import Definition, Tree, subtrees
from revca._code.values import Int, Key

# Types


class TypeName(Tree):
    name: str


class ArrayOf(Tree):
    of: Tree | None
    length: Tree | None
    decays: bool = False


class PointerTo(Tree):
    of: Tree | None
    length: Tree | None = None


class ReferenceTo(Tree):
    of: Tree | None


class TupleOf(Tree):
    items: Sequence[Tree]


class Alias(Tree):
    name: str
    kind: Tree | None


class Class(Tree):
    """A class, or more of one. Its `members` are methods and static variables."""

    name: str
    fields: Sequence[Tree]
    members: Sequence[Tree]


# Places, which can be assigned to


class Name(Tree):
    name: str


class Field(Tree):
    base: Tree
    name: str


class Index(Tree):
    base: Tree
    index: Tree


class Dereference(Tree):
    tree: Tree


Place = Name | Field | Index | Dereference


# Expressions


class Number(Tree):
    value: int
    kind: Int


class String(Tree):
    text: str


class Opaque(Tree):
    """A value that is not understood, such as a float. Working it out has no other effect."""

    cause: str


class Refused(Tree):
    """Code that is not read. It is refused if the walker comes to it."""

    cause: str
    spoils: Sequence[str] = ()
    """Outside a function, the names that it may declare or change."""


class Listing(Tree):
    items: Sequence[Tree]
    brackets: str


class Record(Tree):
    """A literal whose parts have names, or indices."""

    pairs: Sequence[tuple[Key | Tree, Tree]]


class Repeat(Tree):
    item: Tree
    length: Tree


class Zeros(Tree):
    kind: Tree


class Address(Tree):
    tree: Tree


class Slice(Tree):
    base: Tree
    start: Tree | None = None
    stop: Tree | None = None
    step: Tree | None = None


class Cast(Tree):
    kind: Tree | None
    tree: Tree


class Size(Tree):
    """C's sizeof."""

    tree: Tree
    kind: Int


class Limit(Tree):
    """A member of C++'s numeric_limits."""

    tree: Tree
    name: str


class Unary(Tree):
    sign: str
    tree: Tree


class Chain(Tree):
    """Binary operators from left to right. They are one tree, so that nothing recurses."""

    first: Tree
    rest: Sequence[tuple[str, Tree]]


class Logic(Tree):
    """&& or ||."""

    sign: str
    one: Tree
    other: Tree


class Conditional(Tree):
    """`? :` in a language with types, where even the way not taken affects the type."""

    condition: Tree
    then: Tree
    otherwise: Tree


class Comprehension(Tree):
    item: Tree
    pattern: Tree
    source: Tree


class Closure(Tree):
    definition: Definition


class Call(Tree):
    callee: Tree
    trees: Sequence[Tree]
    keywords: Sequence[tuple[str, Tree]] = ()
    generics: Sequence[Tree] = ()


class Assign(Tree):
    """`sign` is the ^ of ^=, or empty."""

    target: Tree
    sign: str
    tree: Tree


class Update(Tree):
    """++ or --."""

    target: Tree
    sign: str
    gives_old: bool


# Statements


class Declare(Tree):
    pattern: Tree
    kind: Tree | None
    tree: Tree | None


class Define(Tree):
    definition: Definition


class Series(Tree):
    """Statements with no scope of their own. Their value is that of the last."""

    statements: Sequence[Tree]


class Block(Tree):
    """Statements with a scope of their own."""

    statements: Sequence[Tree]


class If(Tree):
    condition: Tree
    then: Tree | None
    otherwise: Tree | None


class Case(Tree):
    """One way through a switch, which a break ends."""

    body: Tree


class Loop(Tree):
    condition: Tree | None
    step: Tree | None
    body: Tree
    tests_first: bool


class Each(Tree):
    pattern: Tree
    kind: Tree | None
    source: Tree
    body: Tree


class Jump(Tree):
    """A break or a continue."""

    kind: str


class Return(Tree):
    tree: Tree | None


def mentioned(root: object) -> set[str]:
    """The names of the variables, functions and members that occur in it."""
    return {tree.name for tree in subtrees(root) if isinstance(tree, Name | Field)}


def variables(root: object) -> set[str]:
    """The names that occur in it, other than after a dot."""
    return {tree.name for tree in subtrees(root) if isinstance(tree, Name)}


def holds(root: object, *kinds: type[Tree]) -> bool:
    """Whether a tree of one of these kinds occurs in it."""
    return any(isinstance(tree, kinds) for tree in subtrees(root))


def assigns(root: object) -> bool:
    return holds(root, Assign, Update)


def may_act(root: object) -> bool:
    """Whether it assigns, or calls something that might."""
    return holds(root, Assign, Update, Call)


def bound_names(pattern: Tree) -> list[str]:
    """The variables that an assignment to this target sets."""
    if isinstance(pattern, Listing):
        return [name for item in pattern.items for name in bound_names(item)]
    if isinstance(pattern, Record):
        return [name for _, item in pattern.pairs for name in bound_names(item)]
    return [pattern.name] if isinstance(pattern, Name) else []


def declared_names(tree: Tree) -> list[str]:
    """The variables, functions and types that a statement declares in its own scope."""
    match tree:
        case Series(_, statements):
            return [name for each in statements for name in declared_names(each)]
        case Declare(_, pattern):
            return bound_names(pattern)
        case Define(_, definition):
            return [definition.name]
        case Alias(_, name) | Class(_, name):
            return [name]
    return list(tree.spoils) if isinstance(tree, Refused) else []


def last_statement(tree: Tree) -> Tree:
    while isinstance(tree, Block | Series) and tree.statements:
        tree = tree.statements[-1]
    return tree
