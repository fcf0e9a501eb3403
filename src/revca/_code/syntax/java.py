"""The syntax of Java. Fields and methods may also stand alone, without their class."""

import re

import tree_sitter_java
from tree_sitter import Node

from revca._code import nodes, terms
from revca._code.languages.base import FLOAT, INT
from revca._code.syntax.base import Translator, child, extent, hoisted, integer, line_of, named
from revca._code.tree import Definition, Parameter, Role, Tree
from revca._code.values import Int

LONG, CHAR = Int(64, True, "long"), Int(16, False, "char")
_LONGEST_IMPORTS = 8000


class JavaTranslator(Translator):
    grammar = staticmethod(tree_sitter_java.language)
    ignored = (
        "package_declaration",
        "import_declaration",
        "interface_declaration",
        "assert_statement",
    )

    on_integral_type = on_floating_point_type = Translator.on_type_identifier
    on_boolean_type = on_void_type = Translator.on_type_identifier
    on_constructor_body = Translator.on_block
    on_static_initializer = on_dimensions_expr = Translator.inner

    def on_decimal_integer_literal(self, node: Node) -> Tree:
        text = self.text(node).lower()
        value, kind = integer(text.removesuffix("l")), LONG if text.endswith("l") else INT
        largest = (1 << kind.bits) - 1 if text[0] == "0" else 1 << kind.bits - 1
        if value is None or value > largest:
            return nodes.Refused(line_of(node), f"{text[:40]} is too large for {kind.name}")
        return nodes.Number(line_of(node), terms.wrap(value, kind.bits, True), kind)

    on_hex_integer_literal = on_octal_integer_literal = on_decimal_integer_literal
    on_binary_integer_literal = on_decimal_integer_literal

    def on_decimal_floating_point_literal(self, node: Node) -> Tree:
        return nodes.Opaque(line_of(node), FLOAT)

    on_hex_floating_point_literal = on_decimal_floating_point_literal

    def on_character_literal(self, node: Node) -> Tree:
        text = self.text(node)
        return (
            nodes.Number(line_of(node), ord(text[1]), CHAR)
            if len(text) == 3
            else self.refused(node)
        )

    def on_cast_expression(self, node: Node) -> Tree:
        return nodes.Cast(line_of(node), self.part(node, "type"), self.part(node, "value"))

    def on_field_access(self, node: Node) -> Tree:
        return nodes.Field(
            line_of(node), self.part(node, "object"), self.text(child(node, "field"))
        )

    def on_array_access(self, node: Node) -> Tree:
        return nodes.Index(line_of(node), self.part(node, "array"), self.part(node, "index"))

    def on_method_invocation(self, node: Node) -> Tree:
        name, owner = self.part(node, "name"), self.optional(node, "object")
        title = self.text(child(node, "name"))
        imported = rb"import\s+static\s+java\.lang\.(\w+)\.%b\s*;" % re.escape(title.encode())
        if not owner and (match := re.search(imported, self.source[:_LONGEST_IMPORTS])):
            owner = nodes.Name(line_of(node), match[1].decode())
        return self.call(node, nodes.Field(line_of(node), owner, title) if owner else name)

    def on_object_creation_expression(self, node: Node) -> Tree:
        return self.call(node, nodes.Name(line_of(node), self.text(child(node, "type"))))

    def on_array_initializer(self, node: Node) -> Tree:
        return nodes.Listing(line_of(node), self.trees(named(node)), "[]")

    def on_array_creation_expression(self, node: Node) -> Tree:
        kind = self._with_dimensions(node, self.part(node, "type"))
        value = self.optional(node, "value")
        return nodes.Cast(line_of(node), kind, value) if value else nodes.Zeros(line_of(node), kind)

    def on_array_type(self, node: Node) -> Tree:
        return self._with_dimensions(node, self.part(node, "element"))

    def _with_dimensions(self, node: Node, kind: Tree) -> Tree:
        for dimension in reversed(node.children_by_field_name("dimensions")):
            if dimension.type == "dimensions_expr":
                kind = nodes.ArrayOf(line_of(node), kind, self.tree(dimension))
            else:
                for _ in range(self.text(dimension).count("[")):
                    kind = nodes.ArrayOf(line_of(node), kind, None)
        return kind

    def on_local_variable_declaration(self, node: Node) -> Tree:
        declarations = []
        for each in node.children_by_field_name("declarator"):
            kind = self._with_dimensions(each, self.part(node, "type"))
            parts = self.part(each, "name"), kind, self.optional(each, "value")
            declarations.append(nodes.Declare(line_of(each), *parts))
        return nodes.Series(line_of(node), tuple(declarations))

    on_field_declaration = on_local_variable_declaration

    def on_enhanced_for_statement(self, node: Node) -> Tree:
        parts = (self.part(node, field) for field in ("name", "type", "value", "body"))
        return nodes.Each(line_of(node), *parts)

    def on_switch_expression(self, node: Node) -> Tree:
        subject, groups = self.part(node, "condition"), named(child(node, "body"))
        cases: list[tuple[tuple[Tree, ...], list[Node]]] = []
        for group in groups:
            for part in named(group):
                if part.type == "switch_label":
                    cases.append((self.trees(named(part)), []))
                else:
                    cases[-1][1].append(part)
        if groups and groups[0].type == "switch_rule":
            ways = [(labels, self.tree(children[0])) for labels, children in cases]
            return self.switch(node, subject, ways)
        return self.falling_switch(node, subject, cases)

    def on_class_declaration(self, node: Node) -> Tree:
        fields, members = list[Tree](), list[Tree]()
        for member in named(child(node, "body")):
            # A block that is not static sets up an object, as its fields' own values do.
            is_field = member.type in ("field_declaration", "block") and not self._is_static(member)
            (fields if is_field else members).extend(self.statements([member]))
        return nodes.Class(
            line_of(node), self.text(child(node, "name")), tuple(fields), hoisted(members)
        )

    def _is_static(self, node: Node) -> bool:
        modifiers = [self.text(each) for each in node.children if each.type == "modifiers"]
        return "static" in "".join(modifiers).split()

    def on_method_declaration(self, node: Node) -> Tree:
        name, body = child(node, "name"), node.child_by_field_name("body")
        if not body:
            return nodes.Series(line_of(node), ())
        role: Role = "function" if self._is_static(node) else "method"
        definition = Definition(
            self.text(name),
            line_of(node),
            tuple(map(self._parameter, named(child(node, "parameters")))),
            self.optional(node, "type"),
            self.tree(body),
            extent(node, name, body),
            "constructor" if node.type == "constructor_declaration" else role,
        )
        return nodes.Define(line_of(node), definition)

    on_constructor_declaration = on_method_declaration

    def _parameter(self, node: Node) -> Parameter:
        if node.type != "formal_parameter":
            return Parameter(nodes.Name(line_of(node), ""), self.refused(node))
        kind = self._with_dimensions(node, self.part(node, "type"))
        return Parameter(self.part(node, "name"), kind)
