"""Parses text with a tree-sitter grammar, and translates what the grammars have in common."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import tree_sitter
from tree_sitter import Node

from revca._code import nodes
from revca._code.syntax.concrete import COMMENTS, child, line_of, named, parts_of, top_level
from revca._code.syntax.printing import only_prints
from revca._code.tree import CodeError, Module, Tree
from revca._runtime.errors import quoted

_LONGEST_NUMBER = 4000


# These tokens only hold a node together.
_PUNCTUATION = frozenset(["(", ")", "[", "]", "{", "}", ",", ";", "."])
_SHARED_TOKENS = {
    "assignment_expression": "=",
    "ternary_expression": "? :",
    "conditional_expression": "? :",
    "if_statement": "if else",
    "else_clause": "else",
    "while_statement": "while",
    "do_statement": "do while",
    "for_statement": "for",
    "return_statement": "return",
    "break_statement": "break",
    "continue_statement": "continue",
}


class Translator:
    """Turns a grammar's nodes into trees. The subset that is read is its methods `on_<type>`.

    A method must account for all of its node: each child is translated, taken or passed over, and
    each other token is one of the node's `tokens`. Whatever is left makes the node a refusal, which
    matters only if the walker comes to it.
    """

    grammar: ClassVar[Callable[[], object]]
    ignored: ClassVar[Sequence[str]] = ()
    """Types of node that have no effect, whatever is in them."""
    tokens: ClassVar[Mapping[str, str]]
    """For each type of node, the keywords and signs that its translation allows for."""
    conditional: ClassVar[type[nodes.Conditional | nodes.If]] = nodes.Conditional
    """The kind of tree that `? :` is."""
    equals: ClassVar[str] = "=="
    """How a switch compares."""

    def __init__(self, text: str) -> None:
        self.source = text.encode(errors="replace")
        self._accounted: set[int] = set()

    def module(self) -> Module:
        parser = tree_sitter.Parser(tree_sitter.Language(type(self).grammar()))
        root = parser.parse(self.source).root_node
        return Module(self.statements(top_level(root)), self.source)

    def text(self, node: Node) -> str:
        return self.source[node.start_byte : node.end_byte].decode(errors="replace")

    def taken(self, node: Node) -> str:
        """The text of a node, such as a name, which the caller accounts for."""
        self._accounted.add(node.id)
        return self.text(node)

    def pass_over(self, *children: Node | None) -> None:
        """Account for nodes that the caller knows to have no effect."""
        self._accounted.update(each.id for each in children if each)

    def pass_over_parts(self, node: Node, *types: str) -> None:
        self.pass_over(*parts_of(node, *types))

    def tree(self, node: Node) -> Tree:
        self._accounted.add(node.id)
        if node.is_error or node.is_missing:
            return self._unparsed(node)
        if node.type == "expression_statement" and self.only_prints(node):
            return nodes.Series(line_of(node), ())
        if not (handler := getattr(self, f"on_{node.type}", None)):
            is_ignored = node.type in self.ignored or node.type in (";", "empty_statement")
            return nodes.Series(line_of(node), ()) if is_ignored else self.refused(node)
        try:
            translated: Tree = handler(node)
        except CodeError as error:
            translated = nodes.Refused(error.line or line_of(node), str(error))
        # Around an error, the grammar's guess at a function's structure cannot be trusted.
        if node.has_error and isinstance(translated, nodes.Define | nodes.Closure | nodes.Refused):
            return in_place_of(translated, self._unparsed(node))
        if not isinstance(translated, nodes.Refused) and (left := self._left_over(node)):
            refusal = self._unparsed(left) if left.has_error else self.refused(left)
            return in_place_of(translated, refusal)
        return translated

    def only_prints(self, statement: Node) -> bool:
        """Whether it can be skipped, as no part of the map."""
        return only_prints(self.text(statement), self.source)

    def _left_over(self, node: Node) -> Node | None:
        """The first part of a node that its translation has not accounted for."""
        pending = [(node, each) for each in reversed(node.children)]
        while pending:
            parent, each = pending.pop()
            if each.id in self._accounted or each.type in COMMENTS:
                continue
            if each.is_error or each.is_missing:
                return each
            if each.child_count:
                pending += [(each, inner) for inner in reversed(each.children)]
            elif each.is_named or not self._is_expected(each.type, parent.type):
                return each
        return None

    def _is_expected(self, token: str, within: str) -> bool:
        if token in _PUNCTUATION:
            return True
        return token in self.tokens.get(within, _SHARED_TOKENS.get(within, "")).split()

    def _unparsed(self, node: Node) -> nodes.Refused:
        """The grammar recovers from what it cannot parse, by skipping text or inventing a token."""
        spoils = re.findall(r"[^\W\d]\w*", self.text(node)) if node.is_error else []
        while not node.is_missing and (bad := [c for c in node.children if c.has_error]):
            node = bad[0]
        shown = quoted(" ".join(self.text(node)[:200].split()), 40)
        where = f"without a {quoted(node.type)} here" if node.is_missing else f"at or after {shown}"
        cause = (
            f"revca cannot parse it {where}. If it is valid, paste just the function and what it "
            "uses, with any unusual syntax written out plainly"
        )
        return nodes.Refused(line_of(node), cause, spoils)

    def refused(self, node: Node) -> nodes.Refused:
        shown = quoted(" ".join(self.text(node)[:200].split()), 40)
        what = f" ({node.type.replace('_', ' ')})" if node.is_named else ""
        cause = f"{shown}{what} is not understood; write it with integers, arrays, if and for"
        return nodes.Refused(line_of(node), cause)

    def operator(self, node: Node) -> str:
        return self.taken(child(node, "operator"))

    def part(self, node: Node, field: str) -> Tree:
        return self.tree(child(node, field))

    def optional(self, node: Node, field: str) -> Tree | None:
        found = node.child_by_field_name(field)
        return self.tree(found) if found else None

    def trees(self, children: Sequence[Node]) -> tuple[Tree, ...]:
        return tuple(map(self.tree, children))

    def statements(self, children: Sequence[Node]) -> tuple[Tree, ...]:
        return tuple(flattened(self.trees(children)))

    def inner(self, node: Node) -> Tree:
        """What a node merely wraps."""
        parts = named(node)
        return (
            self.tree(parts[0])
            if len(parts) == 1
            else nodes.Series(line_of(node), self.trees(parts))
        )

    on_parenthesized_expression = on_expression_statement = on_else_clause = inner

    def on_identifier(self, node: Node) -> Tree:
        return nodes.Name(line_of(node), self.text(node))

    on_this = on_true = on_false = on_identifier

    def on_type_identifier(self, node: Node) -> Tree:
        return nodes.TypeName(line_of(node), self.text(node))

    def on_binary_expression(self, node: Node) -> Tree:
        first, rest = node, []
        while first.type == "binary_expression" and child(first, "operator").type not in (
            "&&",
            "||",
        ):
            rest.append((self.operator(first), self.part(first, "right")))
            first = child(first, "left")
        if rest:
            return nodes.Chain(line_of(node), self.tree(first), tuple(reversed(rest)))
        return nodes.Logic(line_of(node), self.operator(node), *self.sides(node))

    def sides(self, node: Node) -> tuple[Tree, Tree]:
        return self.part(node, "left"), self.part(node, "right")

    def on_unary_expression(self, node: Node) -> Tree:
        sign = self.taken(node.children[0])
        if sign not in ("+", "-", "~", "!"):
            return self.refused(node)
        return nodes.Unary(line_of(node), sign, self.tree(named(node)[-1]))

    def on_assignment_expression(self, node: Node) -> Tree:
        sign = self.operator(node)[:-1] if node.child_by_field_name("operator") else ""
        target, value = self.sides(node)
        return nodes.Assign(line_of(node), target, sign, value)

    def on_update_expression(self, node: Node) -> Tree:
        gives_old = node.children[0].is_named
        sign = self.taken(node.children[-1 if gives_old else 0])[0]
        return nodes.Update(line_of(node), self.tree(named(node)[0]), sign, gives_old)

    def on_ternary_expression(self, node: Node) -> Tree:
        parts = (self.part(node, field) for field in ("condition", "consequence", "alternative"))
        return self.conditional(line_of(node), *parts)

    def on_if_statement(self, node: Node) -> Tree:
        ways = self.part(node, "consequence"), self.optional(node, "alternative")
        return nodes.If(line_of(node), self.part(node, "condition"), *ways)

    def on_block(self, node: Node) -> Tree:
        return nodes.Block(line_of(node), self.statements(named(node)))

    def on_while_statement(self, node: Node) -> Tree:
        tests_first = node.type != "do_statement"
        condition, body = self.optional(node, "condition"), self.part(node, "body")
        return nodes.Loop(line_of(node), condition, None, body, tests_first)

    on_do_statement = on_while_statement

    def on_for_statement(self, node: Node) -> Tree:
        def clause(*fields: str) -> list[Node]:
            children = [each for field in fields for each in node.children_by_field_name(field)]
            return [each for each in children if each.is_named and each.type != "empty_statement"]

        conditions = self.trees(clause("condition"))
        step = nodes.Series(line_of(node), self.trees(clause("update", "increment")))
        condition = conditions[0] if conditions else None
        loop = nodes.Loop(line_of(node), condition, step, self.part(node, "body"), True)
        return nodes.Block(line_of(node), (*self.trees(clause("initializer", "init")), loop))

    def on_return_statement(self, node: Node) -> Tree:
        return nodes.Return(line_of(node), self.inner(node) if named(node) else None)

    def on_break_statement(self, node: Node) -> Tree:
        """Or continue. One with a label is refused."""
        return (
            self.refused(node) if named(node) else nodes.Jump(line_of(node), node.children[0].type)
        )

    on_continue_statement = on_break_statement

    def call(self, node: Node, callee: Tree, generics: Sequence[Tree] = ()) -> nodes.Call:
        given = node.child_by_field_name("arguments")
        arguments = self.trees(named(given)) if given else ()
        return nodes.Call(line_of(node), callee, arguments, (), generics)

    def is_among(self, subject: Tree, labels: Sequence[Tree]) -> Tree:
        line = subject.line
        first, *others = [nodes.Chain(line, subject, ((self.equals, each),)) for each in labels]
        return nodes.Chain(line, first, tuple(("|", other) for other in others))

    def switch(
        self, node: Node, subject: Tree, cases: Sequence[tuple[Sequence[Tree], Tree]]
    ) -> Tree:
        """A chain of `if`. Each case has its labels, or none for the default, and all it runs."""
        name = nodes.Name(line_of(node), "the subject of this switch")
        chain: Tree | None = next(
            (nodes.Case(line_of(node), body) for labels, body in cases if not labels), None
        )
        for labels, body in reversed(cases):
            if labels:
                test = self.is_among(name, labels)
                chain = nodes.If(line_of(node), test, nodes.Case(line_of(node), body), chain)
        declaration = nodes.Declare(line_of(node), name, None, subject)
        return nodes.Block(line_of(node), (declaration, chain) if chain else (declaration,))

    def falling_switch(
        self, node: Node, subject: Tree, cases: Sequence[tuple[Sequence[Tree], Sequence[Node]]]
    ) -> Tree:
        """A switch whose cases run on into the next, given the statements of each."""
        whole: list[tuple[Sequence[Tree], Tree]] = []
        bodies = [self.statements(children) for _, children in cases]
        _require_own_variables(bodies)
        for (labels, _), body in zip(cases[::-1], bodies[::-1], strict=True):
            if whole and not (body and isinstance(body[-1], nodes.Jump | nodes.Return)):
                body += (whole[-1][1],)
            whole.append((labels, nodes.Series(line_of(node), body)))
        return self.switch(node, subject, whole[::-1])


def _require_own_variables(cases: Sequence[Sequence[Tree]]) -> None:
    """Cases share one scope, but the walker sees only the declarations that it runs."""
    own = [set(nodes.declared_names(nodes.Series(0, body))) for body in cases]
    for body, names in zip(cases, own, strict=True):
        for name in sorted(nodes.variables(body) & set().union(*own) - names):
            raise CodeError(f"{name} is declared in another case; declare it before the switch")


def never(refusal: nodes.Refused, *inside: Tree) -> Tree:
    """A refusal that stands for these trees. The walker does not get past its condition."""
    return nodes.If(refusal.line, refusal, nodes.Series(refusal.line, inside), None)


def in_place_of(tree: Tree, refusal: nodes.Refused) -> Tree:
    """A refusal that still declares what the tree does, so that no other has those names."""
    if isinstance(tree, nodes.Define | nodes.Closure):
        body = never(refusal, tree.definition.body)
        return type(tree)(tree.line, replace(tree.definition, body=body))
    names = [*refusal.spoils, *nodes.declared_names(tree)]
    return nodes.Refused(refusal.line, refusal.cause, names)


def flattened(trees: Sequence[Tree]) -> Iterator[Tree]:
    """Statements, with those that only hold others opened up."""
    for tree in trees:
        if isinstance(tree, nodes.Series):
            yield from flattened(tree.statements)
        else:
            yield tree


def hoisted(statements: Sequence[Tree]) -> tuple[Tree, ...]:
    """With the functions first, for a language in which they can be called before they stand."""
    return tuple(sorted(statements, key=lambda tree: not isinstance(tree, nodes.Define)))


def integer(digits: str) -> int | None:
    """The value of a literal without its suffix, where a leading 0 means octal."""
    digits = digits.replace("_", "").replace("'", "")
    if len(digits) > _LONGEST_NUMBER:
        return None
    try:
        return int(digits, 8 if digits[:1] == "0" and digits.isdigit() else 0)
    except ValueError:
        return None
