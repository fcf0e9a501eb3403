"""The syntax of JavaScript and TypeScript. One grammar, that of TypeScript, reads both."""

import re
from collections.abc import Sequence

import tree_sitter_typescript
from tree_sitter import Node

from revca._code import nodes
from revca._code.languages.base import FLOAT
from revca._code.nodes import bound_names
from revca._code.syntax.base import (
    Translator,
    child,
    extent,
    has_token,
    hoisted,
    integer,
    line_of,
    named,
)
from revca._code.tree import Definition, Module, Parameter, Role, Tree
from revca._code.values import Int, Key

NUMBER, BIGINT = Int(0, True, "number"), Int(0, True, "bigint")
TRUNCATED = "/, without its fraction"
_BITWISE = ("&", "|", "^", "<<", ">>", ">>>")
_FUNCTIONS = ("arrow_function", "function_expression")


def _truncated(tree: Tree) -> Tree:
    match tree:
        case nodes.Chain(line, first, [*before, ("/", divisor)]):
            return nodes.Chain(line, first, (*before, (TRUNCATED, divisor)))
    return tree


class JavaScriptTranslator(Translator):
    grammar = staticmethod(tree_sitter_typescript.language_typescript)
    ignored = (
        "import_statement",
        "interface_declaration",
        "type_alias_declaration",
        "hash_bang_line",
    )
    conditional = nodes.If

    def __init__(self, text: str) -> None:
        super().__init__(text)
        # The names that `var` has declared in the function at hand.
        self._variables: list[str] = []

    def module(self) -> Module:
        module = super().module()
        names = [nodes.Name(1, name) for name in self._variables]
        declared = [nodes.Declare(1, name, None, None) for name in names]
        return module._replace(statements=(*declared, *hoisted(module.statements)))

    on_augmented_assignment_expression = Translator.on_assignment_expression
    on_sequence_expression = Translator.inner
    on_property_identifier = on_shorthand_property_identifier = Translator.on_identifier
    on_private_property_identifier = Translator.on_identifier
    on_shorthand_property_identifier_pattern = Translator.on_identifier

    def on_statement_block(self, node: Node) -> Tree:
        return nodes.Block(line_of(node), hoisted(self.statements(named(node))))

    def on_export_statement(self, node: Node) -> Tree:
        value = node.child_by_field_name("value")
        if value and value.type in _FUNCTIONS:
            return self.on_function_declaration(value)
        return self.optional(node, "declaration") or nodes.Series(line_of(node), ())

    def on_as_expression(self, node: Node) -> Tree:
        return self.tree(named(node)[0])

    on_non_null_expression = on_satisfies_expression = on_as_expression

    def on_number(self, node: Node) -> Tree:
        text = self.text(node).lower()
        if (value := integer(text.removesuffix("n"))) is not None and text.endswith("n"):
            return nodes.Number(line_of(node), value, BIGINT)
        try:
            rounded = float(text if value is None else value)
        except (ValueError, OverflowError):
            return self.refused(node)
        if not rounded.is_integer():
            return nodes.Opaque(line_of(node), FLOAT)
        return nodes.Number(line_of(node), int(rounded), NUMBER)

    def on_string(self, node: Node) -> Tree:
        return nodes.String(line_of(node), self.text(node)[1:-1])

    def on_member_expression(self, node: Node) -> Tree:
        return nodes.Field(
            line_of(node), self.part(node, "object"), self.text(child(node, "property"))
        )

    def on_subscript_expression(self, node: Node) -> Tree:
        base, index = self.part(node, "object"), self.part(node, "index")
        if isinstance(index, nodes.String):
            return nodes.Field(line_of(node), base, index.text)
        return nodes.Index(line_of(node), base, index)

    def on_call_expression(self, node: Node) -> Tree:
        function = child(node, "function")
        call = self.call(node, self.tree(function))
        match self.text(function), call.trees:
            case "Math.floor", [nodes.Chain(_, first, [*before, ("/", divisor)])]:
                return nodes.Chain(line_of(node), first, (*before, ("//", divisor)))
            case "Math.trunc", [argument]:
                return nodes.Call(line_of(node), call.callee, (_truncated(argument),))
        return call

    def on_binary_expression(self, node: Node) -> Tree:
        """A bitwise operator drops the fraction of a quotient, as in `x / 2 | 0`."""
        tree = super().on_binary_expression(node)
        if not isinstance(tree, nodes.Chain):
            return tree
        first, rest = tree.first, list(tree.rest)
        for place, (sign, operand) in enumerate(rest):
            if sign in _BITWISE:
                rest[place] = sign, _truncated(operand)
                if not place:
                    first = _truncated(first)
                elif rest[place - 1][0] == "/":
                    rest[place - 1] = TRUNCATED, rest[place - 1][1]
        return nodes.Chain(line_of(node), first, tuple(rest))

    def on_unary_expression(self, node: Node) -> Tree:
        tree = super().on_unary_expression(node)
        return (
            nodes.Unary(line_of(node), "~", _truncated(tree.tree))
            if isinstance(tree, nodes.Unary) and tree.sign == "~"
            else tree
        )

    def on_new_expression(self, node: Node) -> Tree:
        return self.call(node, self.part(node, "constructor"))

    def on_array(self, node: Node) -> Tree:
        items = named(node)
        if len(items) == 1 and items[0].type == "spread_element":
            return nodes.Slice(line_of(node), self.inner(items[0]), None, None)
        # Each comma that follows no item leaves a hole.
        if sum(each.type == "," for each in node.children) > len(items) or re.search(
            r"^\[\s*,|,\s*,", self.text(node)
        ):
            return self.refused(node)
        return nodes.Listing(line_of(node), self.trees(items), "[]")

    on_array_pattern = on_array

    def on_object(self, node: Node) -> Tree:
        pairs: list[tuple[Key, Tree]] = []
        for item in named(node):
            if item.type in ("pair", "pair_pattern"):
                key = self.text(child(item, "key")).strip("'\"")
                pairs.append((int(key) if key.isdecimal() else key, self.part(item, "value")))
            elif item.type.startswith("shorthand"):
                pairs.append((self.text(item), self.tree(item)))
            else:
                return self.refused(item)
        return nodes.Record(line_of(node), tuple(pairs))

    on_object_pattern = on_object

    def on_type_annotation(self, node: Node) -> Tree:
        """Only a typed array changes what the code does."""
        name = self.text(named(node)[0])
        return nodes.TypeName(
            line_of(node), name if re.fullmatch(r"\w+[0-9]Array", name) else "any"
        )

    def on_lexical_declaration(self, node: Node) -> Tree:
        declarations = []
        for each in named(node):
            name, value = child(each, "name"), each.child_by_field_name("value")
            pattern = self.tree(name)
            if value and value.type in _FUNCTIONS and isinstance(pattern, nodes.Name):
                whole = node if len(named(node)) == 1 else each
                declarations.append(
                    nodes.Define(line_of(each), self._definition(value, name, whole))
                )
            elif value and value.type == "object" and has_token(value, "method_definition"):
                declarations.append(self._class(each, named(value)))
            elif node.type == "variable_declaration" and self._is_nested(node):
                self._variables += bound_names(pattern)
                if value:
                    declarations.append(nodes.Assign(line_of(each), pattern, "", self.tree(value)))
            else:
                declarations.append(
                    nodes.Declare(line_of(each), pattern, None, value and self.tree(value))
                )
        return nodes.Series(line_of(node), tuple(declarations))

    on_variable_declaration = on_lexical_declaration

    def _is_nested(self, node: Node) -> bool:
        return bool(node.parent and node.parent.type not in ("program", "export_statement"))

    def on_for_in_statement(self, node: Node) -> Tree:
        if not has_token(node, "of") or not node.child_by_field_name("kind"):
            return self.refused(node)
        pattern, source = self.sides(node)
        return nodes.Each(line_of(node), pattern, None, source, self.part(node, "body"))

    def on_switch_statement(self, node: Node) -> Tree:
        cases = [
            (self.trees(case.children_by_field_name("value")), case.children_by_field_name("body"))
            for case in named(child(node, "body"))
        ]
        return self.falling_switch(node, self.part(node, "value"), cases)

    def on_function_declaration(self, node: Node) -> Tree:
        name = node.child_by_field_name("name")
        if name and re.search(
            rb"\b%b\.prototype\." % re.escape(self.text(name).encode()), self.source
        ):
            constructor = nodes.Define(
                line_of(node), self._definition(node, name, node, "constructor")
            )
            return nodes.Class(line_of(node), self.text(name), (), (constructor,))
        return nodes.Define(line_of(node), self._definition(node, name, node))

    def on_arrow_function(self, node: Node) -> Tree:
        return nodes.Closure(
            line_of(node), self._definition(node, node.child_by_field_name("name"), node)
        )

    on_function_expression = on_arrow_function

    def on_expression_statement(self, node: Node) -> Tree:
        """A function alone, or one that is exported, is defined."""
        inside = named(node)[0]
        owner = re.match(r"(\w+)\.prototype\.\w+\s*=\s*function\b", self.text(inside))
        if owner and (value := child(inside, "right")).type in _FUNCTIONS:
            method = self._definition(
                value, child(child(inside, "left"), "property"), node, "method"
            )
            return nodes.Class(line_of(node), owner[1], (), (nodes.Define(line_of(node), method),))
        if self.text(inside).startswith(("module.exports", "exports.")):
            inside = inside.child_by_field_name("right") or inside
        if inside.type in _FUNCTIONS:
            return self.on_function_declaration(inside)
        return self.inner(node)

    def _definition(
        self, node: Node, name: Node | None, whole: Node, role: Role = "function"
    ) -> Definition:
        outer, self._variables = self._variables, []
        lone, body = node.child_by_field_name("parameter"), child(node, "body")
        listed = [lone] if lone else named(child(node, "parameters"))
        parameters = tuple(map(self._parameter, listed))
        tree = self.tree(body)
        if body.type != "statement_block":
            tree = nodes.Return(line_of(body), tree)
        if has_token(node, "async") or has_token(node, "*"):
            tree = self.refused(node)
        taken = {name for each in parameters for name in bound_names(each.pattern)}
        variables = [
            nodes.Name(line_of(body), name) for name in self._variables if name not in taken
        ]
        self._variables = outer
        first = [nodes.Declare(line_of(body), variable, None, None) for variable in variables]
        if role == "constructor":
            first += self._parameter_properties(listed)
        place = extent(whole, name or whole, body)
        tree = nodes.Series(line_of(body), (*first, tree))
        return Definition(
            self.text(name) if name else "", line_of(node), parameters, None, tree, place, role
        )

    def _parameter(self, node: Node) -> Parameter:
        if node.type == "identifier":
            return Parameter(self.tree(node))
        parts = self.optional(node, "type"), self.optional(node, "value")
        return Parameter(self.part(node, "pattern"), *parts)

    def _parameter_properties(self, parameters: Sequence[Node]) -> list[Tree]:
        """TypeScript's `constructor(private seed: number)` sets a field."""
        assignments = []
        for node in parameters:
            if has_token(node, "accessibility_modifier") or has_token(node, "readonly"):
                name = self.part(node, "pattern")
                field = nodes.Field(
                    line_of(node),
                    nodes.Name(line_of(node), "this"),
                    self.text(child(node, "pattern")),
                )
                assignments.append(nodes.Assign(line_of(node), field, "", name))
        return assignments

    def on_class_declaration(self, node: Node) -> Tree:
        return self._class(node, named(child(node, "body")))

    def _class(self, node: Node, body: Sequence[Node]) -> Tree:
        """A class, or an object that is written out with its methods."""
        fields, members = list[Tree](), list[Tree]()
        for member in body:
            is_static, name = has_token(member, "static"), member.child_by_field_name("name")
            if member.type in ("public_field_definition", "pair"):
                parts = (
                    self.tree(name or child(member, "key")),
                    None,
                    self.optional(member, "value"),
                )
                (members if is_static else fields).append(nodes.Declare(line_of(member), *parts))
            elif member.type == "method_definition" and name:
                role: Role = "constructor" if self.text(name) == "constructor" else "method"
                definition = self._definition(
                    member, name, member, "function" if is_static else role
                )
                members.append(nodes.Define(line_of(member), definition))
        return nodes.Class(
            line_of(node), self.text(child(node, "name")), tuple(fields), hoisted(members)
        )
