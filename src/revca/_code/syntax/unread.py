"""Keeps what is inside code that is not read, so that the loader can tell what it may change."""

from collections.abc import Iterable, Sequence

from tree_sitter import Node

from revca._code import nodes
from revca._code.syntax.base import Translator, never
from revca._code.syntax.concrete import extent, line_of, named
from revca._code.tree import Definition, Tree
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
