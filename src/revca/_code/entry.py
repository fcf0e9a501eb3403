"""Finds the function that is the rule, among all that some code defines."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revca._code.tree import Definition, Tree, mentioned, subtrees
from revca._runtime.errors import InputError, quoted

# These run a function or set up its state, and are the rule only if they are asked for.
_SCAFFOLD = re.compile(r"main|test(?:[_A-Z].*)?|new|default|__(?!call__|next__)\w+__")


class Entry(NamedTuple):
    definition: Definition
    owners: tuple[str, ...]
    """The classes that it stands in, outermost first."""

    @property
    def name(self) -> str:
        return ".".join([*self.owners[-1:], self.definition.name])


def entries(statements: Sequence[Tree], owners: tuple[str, ...] = ()) -> Iterator[Entry]:
    for tree in statements:
        if tree.kind == "define":
            yield Entry(tree.parts[0], owners)
        elif tree.kind == "class":
            yield from entries(tree.parts[2], (*owners, tree.parts[0]))


def called(root: object) -> set[str]:
    callees = (tree.parts[0] for tree in subtrees(root) if tree.kind == "call")
    return {callee.parts[-1] for callee in callees if callee.kind in ("name", "field")}


def assigned(root: object) -> Iterator[Tree]:
    """The variables and the fields that it assigns to, in whole or in part."""
    pending = [tree.parts[0] for tree in subtrees(root) if tree.kind in ("assign", "update")]
    while pending:
        target = pending.pop()
        if target.kind in ("name", "field"):
            yield target
        elif target.kind in ("index", "slice", "dereference"):
            pending.append(target.parts[0])
        elif target.kind == "list":
            pending += target.parts[0]


def choose(statements: Sequence[Tree], wanted: str | None) -> Entry:
    """The function of this name, or else the one that no other calls."""
    defined = [each for each in entries(statements) if each.definition.role != "constructor"]
    if not defined:
        raise InputError("the code defines no function that revca can read")
    if wanted is None:
        found = _uncalled(statements, defined)
    else:
        name = wanted.strip().replace("::", ".")
        found = [each for each in defined if name in (each.name, each.definition.name)]
    if len(found) == 1:
        return found[0]
    if len({each.name for each in found}) == 1:
        lines = " and ".join(str(each.definition.line) for each in found[:2])
        raise InputError(f"{found[0].name} is defined at lines {lines}; rename one of them")
    names = dict.fromkeys(each.name for each in (*found, *defined) if each.definition.name)
    listed = ", ".join(list(names)[:20]) + ", ..." * (len(names) > 20)
    if wanted is None or found:
        raise InputError(f"the code has several functions; choose one with --function: {listed}")
    raise InputError(f"the code has no function {quoted(wanted)}; it has {listed}")


def _uncalled(statements: Sequence[Tree], defined: list[Entry]) -> list[Entry]:
    real = [each for each in defined if not _SCAFFOLD.fullmatch(each.definition.name)] or defined
    helpers = {name for each in real for name in called(each.definition) - {each.definition.name}}
    found = [each for each in real if each.definition.name not in helpers]
    if len(found) > 1:
        # A function that works out a table for the others is a helper too.
        used = mentioned([each.definition for each in found])
        for tree in statements:
            if tree.kind in ("declare", "assign") and mentioned(tree.parts[0]) & used:
                helpers |= called(tree)
        found = [each for each in found if each.definition.name not in helpers] or found
    return found or real
