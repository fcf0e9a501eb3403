"""Parses text with a tree-sitter grammar, and translates what the grammars have in common."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar

import tree_sitter
from tree_sitter import Node

from revca._code.syntax.printing import only_prints
from revca._code.tree import CodeError, Extent, Module, Tree
from revca._runtime.errors import quoted

_COMMENTS = ("comment", "line_comment", "block_comment")
_LONGEST_NUMBER = 4000


class Translator:
    """A method `on_<type>` translates the grammar's nodes of that type.

    Any other node is refused, but only if the walker comes to it.
    """

    grammar: ClassVar[Callable[[], object]]
    ignored: ClassVar[Sequence[str]] = ()
    """Types of node that do nothing."""
    conditional: ClassVar[str] = "conditional"
    """The kind of tree that `? :` is."""

    def __init__(self, text: str) -> None:
        self.source = text.encode(errors="replace")

    def as_parsed(self) -> bytes:
        """What the grammar is shown. It has the same length as the source."""
        return self.source

    def module(self) -> Module:
        parser = tree_sitter.Parser(tree_sitter.Language(type(self).grammar()))
        root = parser.parse(self.as_parsed()).root_node
        if root.has_error:
            raise self._syntax_error(root)
        return Module(self.statements(named(root)), self.source)

    def _syntax_error(self, node: Node) -> CodeError:
        """The grammar recovers from errors, by skipping text or by inventing a missing token."""
        while not node.is_missing and (bad := [c for c in node.children if c.has_error]):
            node = bad[0]
        if node.is_missing:
            return CodeError(f"{quoted(node.type)} is missing", line_of(node))
        shown = quoted(" ".join(self.text(node)[:200].split()), 40)
        last = node.end_point[0] + 1
        where = f"between here and line {last}" if last > line_of(node) else f"at or after {shown}"
        return CodeError(f"the syntax is wrong, {where}", line_of(node))

    def text(self, node: Node) -> str:
        return self.source[node.start_byte : node.end_byte].decode(errors="replace")

    def tree(self, node: Node) -> Tree:
        if node.type == "expression_statement" and only_prints(self.text(node), self.source):
            return made(node, "sequence", ())
        if handler := getattr(self, f"on_{node.type}", None):
            translated: Tree = handler(node)
            return translated
        if node.type in self.ignored or node.type in (";", "empty_statement"):
            return made(node, "sequence", ())
        return self.refused(node)

    def refused(self, node: Node) -> Tree:
        shown = quoted(" ".join(self.text(node)[:200].split()), 40)
        return made(node, "refused", f"{shown} ({node.type.replace('_', ' ')}) is not understood")

    def part(self, node: Node, field: str) -> Tree:
        return self.tree(child(node, field))

    def optional(self, node: Node, field: str) -> Tree | None:
        found = node.child_by_field_name(field)
        return self.tree(found) if found else None

    def trees(self, nodes: Sequence[Node]) -> tuple[Tree, ...]:
        return tuple(map(self.tree, nodes))

    def statements(self, nodes: Sequence[Node]) -> tuple[Tree, ...]:
        return tuple(flattened(self.trees(nodes)))

    def inner(self, node: Node) -> Tree:
        """What a node merely wraps."""
        parts = named(node)
        return self.tree(parts[0]) if len(parts) == 1 else made(node, "sequence", self.trees(parts))

    on_parenthesized_expression = on_expression_statement = on_else_clause = inner

    def on_identifier(self, node: Node) -> Tree:
        return made(node, "name", self.text(node))

    on_this = on_true = on_false = on_identifier

    def on_type_identifier(self, node: Node) -> Tree:
        return made(node, "type", self.text(node))

    def on_binary_expression(self, node: Node) -> Tree:
        first, rest = node, []
        while first.type == "binary_expression" and operator(first) not in ("&&", "||"):
            rest.append((self.text(child(first, "operator")), self.part(first, "right")))
            first = child(first, "left")
        if rest:
            return made(node, "chain", self.tree(first), tuple(reversed(rest)))
        return made(node, "logic", operator(node), *self.sides(node))

    def sides(self, node: Node) -> tuple[Tree, Tree]:
        return self.part(node, "left"), self.part(node, "right")

    def on_unary_expression(self, node: Node) -> Tree:
        sign = node.children[0].type
        if sign not in ("+", "-", "~", "!"):
            return self.refused(node)
        return made(node, "unary", sign, self.tree(named(node)[-1]))

    def on_assignment_expression(self, node: Node) -> Tree:
        sign = operator(node)[:-1] if node.child_by_field_name("operator") else ""
        target, value = self.sides(node)
        return made(node, "assign", target, sign, value)

    def on_update_expression(self, node: Node) -> Tree:
        gives_old = node.children[0].is_named
        sign = node.children[-1 if gives_old else 0].type[0]
        return made(node, "update", self.tree(named(node)[0]), sign, gives_old)

    def on_ternary_expression(self, node: Node) -> Tree:
        parts = (self.part(node, field) for field in ("condition", "consequence", "alternative"))
        return made(node, self.conditional, *parts)

    def on_if_statement(self, node: Node) -> Tree:
        ways = self.part(node, "consequence"), self.optional(node, "alternative")
        return made(node, "if", self.part(node, "condition"), *ways)

    def on_block(self, node: Node) -> Tree:
        return made(node, "block", self.statements(named(node)))

    def on_while_statement(self, node: Node) -> Tree:
        tests_first = node.type != "do_statement"
        condition, body = self.optional(node, "condition"), self.part(node, "body")
        return made(node, "loop", condition, None, body, tests_first)

    on_do_statement = on_while_statement

    def on_for_statement(self, node: Node) -> Tree:
        def clause(*fields: str) -> list[Node]:
            nodes = [each for field in fields for each in node.children_by_field_name(field)]
            return [each for each in nodes if each.is_named and each.type != "empty_statement"]

        conditions = self.trees(clause("condition"))
        step = made(node, "sequence", self.trees(clause("update", "increment")))
        condition = conditions[0] if conditions else None
        loop = made(node, "loop", condition, step, self.part(node, "body"), True)
        return made(node, "block", (*self.trees(clause("initializer", "init")), loop))

    def on_return_statement(self, node: Node) -> Tree:
        return made(node, "return", self.inner(node) if named(node) else None)

    def on_break_statement(self, node: Node) -> Tree:
        """Or continue. One with a label is refused."""
        return self.refused(node) if named(node) else made(node, "jump", node.children[0].type)

    on_continue_statement = on_break_statement

    def call(self, node: Node, callee: Tree, generics: Sequence[Tree] = ()) -> Tree:
        given = node.child_by_field_name("arguments")
        arguments = self.trees(named(given)) if given else ()
        return made(node, "call", callee, arguments, (), generics)

    def switch(
        self, node: Node, subject: Tree, cases: Sequence[tuple[Sequence[Tree], Tree]]
    ) -> Tree:
        """A chain of `if`. Each case has its labels, or none for the default, and all it runs."""
        name = made(node, "name", "the subject of this switch")
        chain = next((made(node, "case", body) for labels, body in cases if not labels), None)
        for labels, body in reversed(cases):
            if labels:
                first, *others = [made(node, "chain", name, (("==", label),)) for label in labels]
                test = made(node, "chain", first, tuple(("|", other) for other in others))
                chain = made(node, "if", test, made(node, "case", body), chain)
        return made(node, "block", (made(node, "declare", name, None, subject), chain))

    def falling_switch(
        self, node: Node, subject: Tree, cases: Sequence[tuple[Sequence[Tree], Sequence[Node]]]
    ) -> Tree:
        """A switch whose cases run on into the next, given the statements of each."""
        whole: list[tuple[Sequence[Tree], Tree]] = []
        for labels, nodes in reversed(cases):
            body = self.statements(nodes)
            if whole and not (body and body[-1].kind in ("jump", "return")):
                body += (whole[-1][1],)
            whole.append((labels, made(node, "sequence", body)))
        return self.switch(node, subject, whole[::-1])


def made(node: Node, kind: str, *parts: Any) -> Tree:
    return Tree(kind, line_of(node), parts)


def line_of(node: Node) -> int:
    return node.start_point[0] + 1


def named(node: Node) -> list[Node]:
    """Its children, without punctuation, keywords and comments."""
    return [each for each in node.named_children if each.type not in _COMMENTS]


def child(node: Node, field: str) -> Node:
    if found := node.child_by_field_name(field):
        return found
    raise CodeError(f"this {node.type.replace('_', ' ')} has no {field}", line_of(node))


def operator(node: Node) -> str:
    return child(node, "operator").type


def has_token(node: Node, token: str) -> bool:
    return any(each.type == token for each in node.children)


def extent(whole: Node, name: Node, body: Node) -> Extent:
    return Extent(*(slice(node.start_byte, node.end_byte) for node in (whole, name, body)))


def flattened(trees: Sequence[Tree]) -> Iterator[Tree]:
    """Statements, with those that only hold others opened up."""
    for tree in trees:
        if tree.kind == "sequence":
            yield from flattened(tree.parts[0])
        else:
            yield tree


def hoisted(statements: Sequence[Tree]) -> tuple[Tree, ...]:
    """With the functions first, for a language in which they can be called before they stand."""
    return tuple(sorted(statements, key=lambda tree: tree.kind != "define"))


def integer(digits: str) -> int | None:
    """The value of a literal without its suffix, where a leading 0 means octal."""
    digits = digits.replace("_", "").replace("'", "")
    if len(digits) > _LONGEST_NUMBER:
        return None
    try:
        return int(digits, 8 if digits[:1] == "0" and digits.isdigit() else 0)
    except ValueError:
        return None
