"""Finds the function that is the rule, among all that some code defines."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from revca._code import nodes
from revca._code.nodes import mentioned
from revca._code.tree import CodeError, Definition, Tree, subtrees
from revca._runtime.errors import InputError, quoted

# These run a function or set up its state, and are the rule only if they are asked for.
_SCAFFOLD = re.compile(r"main|test(?:[_A-Z].*)?|new|default|__(?!call__|next__)\w+__|\[Symbol.*")


class Entry(NamedTuple):
    definition: Definition
    owners: tuple[str, ...]
    """The classes that it stands in, outermost first."""
    around: tuple[Definition, ...] = ()
    """The functions that it stands in, likewise."""

    @property
    def name(self) -> str:
        # A translator tells namesakes in different modules apart by # and a number.
        return re.sub(r"#[0-9]+", "", ".".join([*self.owners[-1:], self.definition.name]))


def entries(statements: Sequence[Tree], owners: tuple[str, ...] = ()) -> Iterator[Entry]:
    """The functions and methods that stand in no other function."""
    for tree in statements:
        if isinstance(tree, nodes.Define):
            yield Entry(tree.definition, owners)
        elif isinstance(tree, nodes.Class):
            yield from entries(tree.members, (*owners, tree.name))


def _nested(root: object, around: tuple[Definition, ...] = ()) -> Iterator[Entry]:
    """The functions within functions. One with no name has that of what it is assigned to."""
    names: dict[Tree | None, str] = {}
    for tree in subtrees(root, into_functions=False):
        if isinstance(tree, nodes.Assign) and isinstance(tree.target, nodes.Name | nodes.Field):
            names[tree.tree] = tree.target.name
        elif isinstance(tree, nodes.Declare) and isinstance(tree.pattern, nodes.Name):
            names[tree.tree] = tree.pattern.name
        elif isinstance(tree, nodes.Define | nodes.Closure):
            definition = tree.definition
            if around and definition.role == "function":
                yield Entry(replace(definition, name=names.get(tree, definition.name)), (), around)
            yield from _nested(definition.body, (*around, definition))


def called(root: object) -> set[str]:
    callees = (tree.callee for tree in subtrees(root) if isinstance(tree, nodes.Call))
    return {callee.name for callee in callees if isinstance(callee, nodes.Name | nodes.Field)}


def assigned(root: object) -> Iterator[nodes.Name | nodes.Field]:
    """The variables and the fields that it assigns to, in whole or in part."""
    pending = [t.target for t in subtrees(root) if isinstance(t, nodes.Assign | nodes.Update)]
    while pending:
        target = pending.pop()
        if isinstance(target, nodes.Name | nodes.Field):
            yield target
        elif isinstance(target, nodes.Index | nodes.Slice):
            pending.append(target.base)
        elif isinstance(target, nodes.Dereference):
            pending.append(target.tree)
        elif isinstance(target, nodes.Listing):
            pending += target.items
        elif isinstance(target, nodes.Record):
            pending += (item for _, item in target.pairs)


def choose(statements: Sequence[Tree], wanted: str | None) -> Entry:
    """The function that NAME or NAME:LINE gives, or else the one that no other calls."""
    defined = [each for each in entries(statements) if each.definition.role != "constructor"]
    if wanted is None:
        own = [each for each in defined if not each.definition.is_included]
        found = _uncalled(statements, own or defined)
    else:
        found = _called(wanted, defined) or _called(wanted, list(_nested(statements)))
    if len(found) == 1:
        return found[0]
    if len({each.name for each in found}) == 1:
        name, lines = found[0].name, [str(each.definition.line) for each in found[:8]]
        raise InputError(
            f"{name} is defined at lines {' and '.join(lines)}; choose one, as in "
            f"--function {name}:{lines[0]}"
        )
    others = defined or list(_nested(statements))
    names = dict.fromkeys(each.name for each in (*found, *others) if each.definition.name)
    if not names:
        unread = (tree for tree in statements if isinstance(tree, nodes.Refused))
        if first := next(unread, None):
            raise CodeError(first.cause, first.line)
        raise InputError("the code defines no function that revca can read")
    listed = ", ".join(list(names)[:20]) + ", ..." * (len(names) > 20)
    if wanted is None or found:
        raise InputError(f"the code has several functions; choose one with --function: {listed}")
    raise InputError(f"the code has no function {quoted(wanted)}; it has {listed}")


def _called(wanted: str, candidates: list[Entry]) -> list[Entry]:
    name, _, line = wanted.strip().replace("::", ".").partition(":")
    found = [each for each in candidates if name in (each.name, each.name.split(".")[-1])]
    found += [e for e in candidates if e.around and name == f"{e.around[-1].name}.{e.name}"]
    if not line:
        return found
    if not line.isdecimal() or len(line) > 9:
        raise InputError(f"--function takes NAME or NAME:LINE, not {quoted(wanted)}")
    # The line may be any of the definition's, up to where the next one starts.
    starts = [each.definition.line for each in found if each.definition.line <= int(line)]
    return [each for each in found if each.definition.line == max(starts, default=0)]


def _uncalled(statements: Sequence[Tree], defined: list[Entry]) -> list[Entry]:
    real = [each for each in defined if not _SCAFFOLD.fullmatch(each.definition.name)] or defined
    helpers = {name for each in real for name in called(each.definition) - {each.definition.name}}
    found = [each for each in real if each.definition.name not in helpers]
    if len(found) > 1:
        # A function that works out a table for the others is a helper too.
        used = mentioned([each.definition for each in found])
        for tree in statements:
            if isinstance(tree, nodes.Declare | nodes.Assign) and mentioned(tree.parts[0]) & used:
                helpers |= called(tree)
        found = [each for each in found if each.definition.name not in helpers] or found
    return found or real
