"""Keeps what is inside code that is not read, so that the loader can tell what it may change."""

from collections.abc import Iterable, Iterator, Sequence

from tree_sitter import Node

from revca._code import nodes
from revca._code.syntax.base import Translator, extent, line_of, named, never
from revca._code.tree import CodeError, Definition, Tree, subtrees
from revca._code.values import type_key

INHERITED = "a base class or an interface is not read; paste what it does into this class"


class KeepingTranslator(Translator):
    """A translator whose refusals still hold the assignments and calls of their code."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._trees: dict[int, Tree] = {}

    def survey(self, root: Node) -> None:
        """Note what the whole file declares, before any of it is translated."""

    def statements(self, children: Sequence[Node]) -> tuple[Tree, ...]:
        if children and not self._accounted:
            self.survey(children[0].parent or children[0])
        return super().statements(children)

    def tree(self, node: Node) -> Tree:
        if node.id not in self._trees:
            self._trees[node.id] = self._whole(node, super().tree(node))
        return self._trees[node.id]

    def falling_switch(
        self, node: Node, subject: Tree, cases: Sequence[tuple[Sequence[Tree], Sequence[Node]]]
    ) -> Tree:
        """The cases share one scope, but the walker sees only the declarations that it runs."""
        bodies = [nodes.Series(0, self.statements(children)) for _, children in cases]
        own = [set(nodes.declared_names(body)) for body in bodies]
        for body, names in zip(bodies, own, strict=True):
            for name in sorted(variables(body) & set().union(*own) - names):
                raise CodeError(f"{name} is declared in another case; declare it before the switch")
        return super().falling_switch(node, subject, cases)

    def _whole(self, node: Node, tree: Tree) -> Tree:
        if not isinstance(tree, nodes.Refused):
            return tree
        inside = () if node.is_error else self.trees(named(node))
        whole = never(tree, *inside) if inside else tree
        name = node.child_by_field_name("name")
        if name and node.type.endswith(("declaration", "declarator", "module")):
            declaration = nodes.Refused(tree.line, tree.cause, [self.text(name)])
            return nodes.Series(tree.line, (declaration, whole))
        return whole


def changes(targets: Iterable[Tree]) -> list[Tree]:
    """Trees that tell the loader of a change to each of these."""
    return [nodes.Update(each.line, each, "+", False) for each in targets]


def inherited(line: int, bases: Iterable[str]) -> Tree:
    """A refusal that stands for whatever these classes do."""
    calls = [nodes.Call(line, nodes.Name(line, type_key(name)), ()) for name in bases]
    return never(nodes.Refused(line, INHERITED), *calls)


def default_constructor(node: Node, name: str, bases: Sequence[str]) -> Tree:
    line = line_of(node)
    body = inherited(line, bases) if bases else nodes.Series(line, ())
    place = extent(node, node, node)
    return nodes.Define(line, Definition(name, line, (), None, body, place, "constructor"))


def has_effects(root: object) -> bool:
    return any(isinstance(tree, nodes.Assign | nodes.Update) for tree in subtrees(root))


def variables(root: object) -> set[str]:
    """The names that occur in it, other than after a dot."""
    return {tree.name for tree in subtrees(root) if isinstance(tree, nodes.Name)}


def within(root: Node, *types: str) -> Iterator[Node]:
    """The nodes of these types that are in it."""
    pending = [root]
    while pending:
        node = pending.pop()
        pending += node.named_children
        if node.type in types:
            yield node


def around(node: Node, *types: str) -> Iterator[Node]:
    """The nodes of these types that it is in, innermost first."""
    while parent := node.parent:
        node = parent
        if node.type in types:
            yield node


def parts_of(node: Node, *types: str) -> list[Node]:
    return [each for each in node.children if each.type in types]


def stands_in(node: Node | None, *types: str) -> bool:
    return bool(node and node.parent and node.parent.type in types)
