"""The syntax of types in C and C++: structs, classes, enums and their aliases."""

import re
from collections.abc import Sequence

from tree_sitter import Node

from revca._code import nodes
from revca._code.languages.base import INT
from revca._code.nodes import declared_names, mentioned
from revca._code.syntax.c_expressions import FUNCTION_POINTER, CExpressions
from revca._code.syntax.c_types import ENUM, UNMADE, sized_name
from revca._code.syntax.concrete import child, has_token, line_of, named, parts_of
from revca._code.tree import Tree
from revca._code.values import type_key


class CClasses(CExpressions):
    def on_sized_type_specifier(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        words = [word for word in self.text(node).split() if word not in ("const", "volatile")]
        return nodes.TypeName(line_of(node), sized_name(words))

    def on_type_descriptor(self, node: Node) -> Tree:
        declarator = node.child_by_field_name("declarator")
        return self._declared(declarator, self.part(node, "type"))[1] or self.refused(node)

    def on_placeholder_type_specifier(self, node: Node) -> Tree:
        if self.text(node) != "auto":
            return self.refused(node)
        self.pass_over(*node.children)
        return nodes.TypeName(line_of(node), "auto")

    def on_template_type(self, node: Node) -> Tree:
        name, arguments = self.taken(child(node, "name")), self._template_arguments(node)
        if name not in self._namespaces and "&" not in self.text(node):
            if name == "array" and len(arguments) == 2:
                return nodes.ArrayOf(line_of(node), arguments[0], arguments[1])
            if name in ("pair", "tuple"):
                return nodes.TupleOf(line_of(node), arguments)
        cause = f"the template {name} is not read; write it out as a plain struct or an array"
        return nodes.Opaque(line_of(node), cause)

    def on_struct_specifier(self, node: Node) -> Tree:
        title, body = node.child_by_field_name("name"), node.child_by_field_name("body")
        line, name = line_of(node), self.taken(title) if title else f"struct {node.start_byte}"
        if not body:
            return nodes.TypeName(line, name)
        bases = parts_of(node, "base_class_clause")
        words = [word for each in bases for word in re.findall(r"\w+", self.taken(each))]
        inherited = [each for word in words for each in self._classes.get(word, ())]
        members = _unknown(line, inherited, "it is a base class's; paste it into this class")
        members += _unknown(line, list(self._generics), "it is a template's; give it a definition")
        names = self._classes[name] = []
        outer, self._statics, variables = self._statics, None, dict(self._variables)
        fields = list[Tree]()
        # A constructor needs the order of the fields, which may stand after it.
        for member in sorted(named(body), key=_is_code):
            is_field = member.type == "field_declaration" and "static" not in self._words(member)
            for tree in self.statements([member]):
                (fields if is_field and isinstance(tree, nodes.Declare) else members).append(tree)
                names += declared_names(tree)
        names += inherited
        self._statics, self._variables = outer, variables
        if what := "a base class" if bases else self._obstacle(body, name, fields):
            members.append(unmade(line, name, what))
        return nodes.Class(line, name, tuple(fields), tuple(members))

    on_class_specifier = on_struct_specifier

    def _obstacle(self, body: Node, name: str, fields: list[Tree]) -> str:
        """What makes an object of a class more than its fields."""
        if self._generics:
            return "template parameters"
        own = re.escape(name)
        special = rf"operator ?(?:=|->|,) ?\(|operator ?& ?\( ?\)|\b{own} ?\((?: ?const)? ?{own}\b"
        if re.search(
            rf"(?:{special}|initializer_list)(?![^;{{]*= ?(?:default|delete))", self.text(body)
        ):
            return "its own way to be copied or built"
        for member in named(body):
            if member.type == "field_declaration" and not member.child_by_field_name("declarator"):
                kind = member.child_by_field_name("type")
                if kind and kind.type != "enum_specifier" and not kind.child_by_field_name("name"):
                    return "a member with no name"
        names = {name for field in fields for name in declared_names(field)}
        for field in fields:
            assert isinstance(field, nodes.Declare)
            if isinstance(field.kind, nodes.ReferenceTo):
                return "a reference among its fields"
            if mentioned(field.tree) & names or nodes.may_act(field):
                return "a field whose first value is worked out"
        return ""

    def on_enum_specifier(self, node: Node) -> Tree:
        """Its constants, and last an alias for its type."""
        title, body = node.child_by_field_name("name"), node.child_by_field_name("body")
        line, name = line_of(node), self.taken(title) if title else f"enum {node.start_byte}"
        is_scoped = has_token(node, "class") or has_token(node, "struct")
        base = self.optional(node, "base") or (nodes.TypeName(line, "int") if is_scoped else None)
        if not body:
            return nodes.TypeName(line, name)
        self._enums.add(name)
        constants, names = list[Tree](), list[Tree]()
        value: Tree = nodes.Number(line, 0, INT)
        for item in named(body):
            names.append(self.part(item, "name"))
            value = self.optional(item, "value") or value
            constants.append(nodes.Declare(line_of(item), names[-1], base, value))
            if not self.is_cpp:
                constants.append(nodes.Call(line, nodes.Name(line, ENUM), names[-1:]))
            value = nodes.Chain(line_of(item), names[-1], (("+", nodes.Number(line, 1, INT)),))
        settled = nodes.Call(line, nodes.Name(line, ENUM), (*names, *([base] if base else [])))
        constants.append(nodes.Alias(line, name, settled))
        scope = nodes.Class(line, f"enum {name}", (), constants)
        if is_scoped:
            kind = nodes.Field(line, nodes.Name(line, scope.name), type_key(name))
            return nodes.Series(line, (scope, nodes.Alias(line, name, kind)))
        return nodes.Series(line, (scope, *constants) if self.is_cpp and title else constants)

    def on_alias_declaration(self, node: Node) -> Tree:
        return nodes.Alias(line_of(node), self.taken(child(node, "name")), self.part(node, "type"))

    def on_type_definition(self, node: Node) -> Tree:
        base, aliases = defined_type(self.optional(node, "type"))
        for declarator in node.children_by_field_name("declarator"):
            name, kind = self._declared(declarator, base)
            if name and name.type == "function_declarator":
                kind = nodes.Opaque(line_of(node), FUNCTION_POINTER)
            words = re.findall(r"\w+", self.taken(name or node))
            aliases.append(nodes.Alias(line_of(node), words[0], kind))
        return nodes.Series(line_of(node), tuple(aliases))


def _unknown(line: int, names: Sequence[str], why: str) -> list[Tree]:
    """Declarations that hide any other variable, function or type of these names."""
    found: list[Tree] = []
    for name in names:
        opaque = nodes.Opaque(line, f"{name} is not read, as {why}")
        found.append(nodes.Alias(line, name, opaque))
        found.append(nodes.Declare(line, nodes.Name(line, name), opaque, opaque))
    return found


def unmade(line: int, name: str, what: str) -> Tree:
    cause = f"{name} has {what}, so its objects are not read; use a plain struct and functions"
    return nodes.Alias(line, UNMADE, nodes.Opaque(line, cause))


def defined_type(base: Tree | None) -> tuple[Tree | None, list[Tree]]:
    """A declaration's type, and the definition of a struct or an enum that it has."""
    last = nodes.last_statement(base) if base else None
    if base and isinstance(last, nodes.Class | nodes.Alias):
        return nodes.TypeName(base.line, last.name), [base]
    return base, []


def _is_code(member: Node) -> bool:
    return member.type in ("function_definition", "template_declaration")
