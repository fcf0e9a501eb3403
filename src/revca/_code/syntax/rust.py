"""The syntax of Rust."""

import re
from collections.abc import Sequence

import tree_sitter_rust
from tree_sitter import Node

from revca._code import nodes
from revca._code.languages.base import FLOAT
from revca._code.syntax.base import Translator, child, extent, has_token, integer, line_of, named
from revca._code.tree import CodeError, Definition, Module, Parameter, Tree, subtrees
from revca._code.values import Int
from revca._runtime.limits import exceeded, limit

LITERAL = Int(0, True, "an integer with no suffix")
INTEGERS = {
    f"{letter}{size}": Int(64 if size == "size" else int(size), letter == "i", f"{letter}{size}")
    for letter in "ui"
    for size in ("8", "16", "32", "64", "128", "size")
}
_ITEMS = (nodes.Alias, nodes.Class, nodes.Define)


def _items(node: Node) -> list[Node]:
    """Those of a list of patterns, in which _ is one."""
    return [each for each in node.children if each.type == "_" or each in named(node)]


class RustTranslator(Translator):
    grammar = staticmethod(tree_sitter_rust.language)
    ignored = (
        *("use_declaration", "attribute_item", "inner_attribute_item", "extern_crate_declaration"),
        *("trait_item", "associated_type"),
    )

    def __init__(self, text: str) -> None:
        super().__init__(text)
        # For each macro, the pattern and the expansion of each of its rules.
        self._macros: dict[str, list[list[str]]] = {}
        self._statics: list[Tree] | None = None
        self._expanded = 0

    on_compound_assignment_expr = Translator.on_assignment_expression
    on_self = on_boolean_literal = on_shorthand_field_identifier = Translator.on_identifier
    on_primitive_type = Translator.on_type_identifier
    on_if_expression = Translator.on_if_statement
    on_while_expression = on_loop_expression = Translator.on_while_statement
    on_break_expression = on_continue_expression = Translator.on_break_statement
    on_return_expression = Translator.on_return_statement
    on_unsafe_block = on_declaration_list = Translator.inner

    def module(self) -> Module:
        module = super().module()
        # Items may stand in any order.
        items = sorted(module.statements, key=lambda tree: not isinstance(tree, _ITEMS))
        return module._replace(statements=tuple(items))

    def on_block(self, node: Node) -> Tree:
        for each in named(node):
            if each.type == "attribute_item" and self.text(each).startswith("#[cfg"):
                return self.refused(each)
        statements = self.statements(named(node))
        functions = [tree for tree in statements if isinstance(tree, nodes.Define)]
        others = [tree for tree in statements if not isinstance(tree, nodes.Define)]
        ends_with_value = bool(others) and not self.text(named(node)[-1]).endswith(";")
        end = [] if ends_with_value else [nodes.Series(line_of(node), ())]
        return nodes.Block(line_of(node), (*functions, *others, *end))

    def on_mod_item(self, node: Node) -> Tree:
        is_tests = self.text(child(node, "name")).startswith("test")
        return (not is_tests and self.optional(node, "body")) or nodes.Series(line_of(node), ())

    # Expressions

    def on_integer_literal(self, node: Node) -> Tree:
        digits, suffix = re.split(r"(?=[ui])", self.text(node) + "u", maxsplit=1)
        kind = INTEGERS.get(suffix[:-1], LITERAL)
        value = integer(digits if digits[1:2].isalpha() else digits.lstrip("0_") or "0")
        return self.refused(node) if value is None else nodes.Number(line_of(node), value, kind)

    def on_float_literal(self, node: Node) -> Tree:
        return nodes.Opaque(line_of(node), FLOAT)

    def on_unary_expression(self, node: Node) -> Tree:
        if node.children[0].type == "*":
            return nodes.Dereference(line_of(node), self.inner(node))
        return super().on_unary_expression(node)

    def on_reference_expression(self, node: Node) -> Tree:
        return nodes.Address(line_of(node), self.part(node, "value"))

    def on_type_cast_expression(self, node: Node) -> Tree:
        value = nodes.Call(
            line_of(node), nodes.Name(line_of(node), "as"), (self.part(node, "value"),)
        )
        return nodes.Cast(line_of(node), self.part(node, "type"), value)

    def on_field_expression(self, node: Node) -> Tree:
        return nodes.Field(line_of(node), self.part(node, "value"), self.text(child(node, "field")))

    def on_scoped_identifier(self, node: Node) -> Tree:
        *path, name = re.findall(r"\w+", self.text(node))
        if path and (path[-1][0].isupper() or path[-1] in INTEGERS):
            return nodes.Field(line_of(node), nodes.Name(line_of(node), path[-1]), name)
        return nodes.Name(line_of(node), name)

    def on_index_expression(self, node: Node) -> Tree:
        base, index = named(node)
        if index.type == "range_expression":
            return nodes.Slice(line_of(node), self.tree(base), *self._ends(index))
        return nodes.Index(line_of(node), self.tree(base), self.tree(index))

    def on_range_expression(self, node: Node) -> Tree:
        ends = self._ends(node)
        return (
            self.refused(node)
            if None in ends
            else nodes.Call(line_of(node), nodes.Name(line_of(node), ".."), ends)
        )

    def _ends(self, node: Node) -> tuple[Tree | None, Tree | None]:
        first, last = node.children[0], node.children[-1]
        start, stop = (self.tree(end) if end.is_named else None for end in (first, last))
        if stop and has_token(node, "..="):
            stop = nodes.Call(line_of(node), nodes.Name(line_of(node), "..="), (stop,))
        return start, stop

    def on_call_expression(self, node: Node) -> Tree:
        function = child(node, "function")
        if function.type != "generic_function":
            return self.call(node, self.tree(function))
        generics = self.trees(named(child(function, "type_arguments")))
        return self.call(node, self.part(function, "function"), generics)

    def on_tuple_expression(self, node: Node) -> Tree:
        return nodes.Listing(line_of(node), self.trees(_items(node)), "()")

    on_tuple_pattern = on_slice_pattern = on_unit_expression = on_tuple_expression

    def on__(self, node: Node) -> Tree:
        return nodes.Name(line_of(node), "_")

    def on_mut_pattern(self, node: Node) -> Tree:
        return self.tree(named(node)[-1])

    on_reference_pattern = on_mut_pattern

    def on_array_expression(self, node: Node) -> Tree:
        items = self.trees(named(node))
        return (
            nodes.Repeat(line_of(node), *items)
            if has_token(node, ";")
            else nodes.Listing(line_of(node), items, "[]")
        )

    def on_struct_expression(self, node: Node) -> Tree:
        pairs = []
        for item in named(child(node, "body")):
            name = self.text(named(item)[0])
            if item.type == "base_field_initializer":
                return self.refused(item)
            pairs.append((name, self.optional(item, "value") or nodes.Name(line_of(item), name)))
        return nodes.Cast(
            line_of(node), self.part(node, "name"), nodes.Record(line_of(node), tuple(pairs))
        )

    def on_for_expression(self, node: Node) -> Tree:
        pattern, source, body = (self.part(node, field) for field in ("pattern", "value", "body"))
        return nodes.Each(line_of(node), pattern, None, source, body)

    def on_match_expression(self, node: Node) -> Tree:
        cases: list[tuple[Sequence[Tree], Tree]] = []
        for arm in named(child(node, "body")):
            pattern = child(arm, "pattern")
            if not re.fullmatch(r"(?:(?:true|false|[0-9A-Z_]\w*)[\s|]*)++", self.text(pattern)):
                return self.refused(pattern)
            labels = self._labels(pattern) if self.text(pattern) != "_" else []
            cases.append((labels, self.part(arm, "value")))
        # A match covers every value, so its last arm takes what is left.
        cases[-1:] = [([], body) for _, body in cases[-1:]]
        if any(tree.parts == ("break",) for tree in subtrees([body for _, body in cases])):
            return nodes.Refused(line_of(node), "a break inside a match is not understood")
        return self.switch(node, self.part(node, "value"), cases)

    def _labels(self, pattern: Node) -> list[Tree]:
        if pattern.type not in ("match_pattern", "or_pattern"):
            return [self.tree(pattern)]
        return [label for each in named(pattern) for label in self._labels(each)]

    # Macros

    def on_macro_definition(self, node: Node) -> Tree:
        self._macros[self.text(child(node, "name"))] = [
            [self.text(child(rule, side))[1:-1] for side in ("left", "right")]
            for rule in named(node)[1:]
        ]
        return nodes.Series(line_of(node), ())

    def on_macro_invocation(self, node: Node) -> Tree:
        """A macro with one rule, whose arguments stand between commas."""
        name = self.text(child(node, "macro"))
        if name.startswith(("debug_assert", "assert")):
            return nodes.Series(line_of(node), ())
        rules = self._macros.get(name, [])
        if len(rules) != 1:
            return self.refused(node)
        ((left, right),) = rules
        parameters = [re.fullmatch(r"\s*(\$\w+)\s*:\s*(\w+)\s*", part) for part in left.split(",")]
        arguments = self._macro_arguments(named(node)[-1])
        if len(arguments) != len(parameters) or not all(parameters):
            return self.refused(node)
        own = set(re.findall(r"\blet\s+(?:mut\s+)?(\w+)", right))
        if own & set(re.findall(r"\w+", " ".join(arguments))):
            return nodes.Refused(
                line_of(node), f"{name}! has a variable with the name of an argument"
            )
        given = {
            match[1]: f"({argument})" if match[2] == "expr" else argument
            for match, argument in zip(parameters, arguments, strict=True)
            if match
        }
        return self._expansion(node, re.sub(r"\$\w+", lambda m: given.get(m[0], m[0]), right))

    def _macro_arguments(self, tokens: Node) -> list[str]:
        marks = [tokens.children[0], *(each for each in tokens.children if each.type == ",")]
        stops = [*marks[1:], tokens.children[-1]]
        pieces = [self.source[a.end_byte : b.start_byte] for a, b in zip(marks, stops, strict=True)]
        return [piece.decode() for piece in pieces if piece.strip()]

    def _expansion(self, node: Node, text: str) -> Tree:
        # Parsing a few characters costs about as much as walking one operation.
        self._expanded += 20 + len(text) // 4
        if self._expanded > limit("max_unrolled"):
            raise exceeded("max_unrolled", f"at line {line_of(node)}, the macros expand too far")
        body = " ".join(re.sub(r"//.*", "", text).split())
        outer = self.source
        self.source = ("\n" * (line_of(node) - 1) + f"{{{body}}}").encode()
        try:
            statements = super().module().statements
        finally:
            self.source = outer
        if len(statements) != 1:
            raise CodeError("this macro does not expand to statements", line_of(node))
        return statements[0]

    # Types and items

    def on_array_type(self, node: Node) -> Tree:
        return nodes.ArrayOf(
            line_of(node), self.part(node, "element"), self.optional(node, "length")
        )

    def on_reference_type(self, node: Node) -> Tree:
        return nodes.PointerTo(line_of(node), self.part(node, "type"))

    def on_tuple_type(self, node: Node) -> Tree:
        return nodes.TupleOf(line_of(node), self.trees(named(node)))

    def on_unit_type(self, node: Node) -> Tree:
        return nodes.TypeName(line_of(node), "()")

    def on_generic_type(self, node: Node) -> Tree:
        words = re.findall(r"\w+", self.text(node))
        return nodes.TypeName(line_of(node), f"{words[-2]}<{words[-1]}>" if len(words) > 1 else "")

    def on_scoped_type_identifier(self, node: Node) -> Tree:
        return self.part(node, "name")

    def on_type_item(self, node: Node) -> Tree:
        return nodes.Alias(line_of(node), self.text(child(node, "name")), self.part(node, "type"))

    def on_let_declaration(self, node: Node) -> Tree:
        if node.child_by_field_name("alternative"):
            return self.refused(node)
        name = self.optional(node, "pattern") or self.part(node, "name")
        tree = nodes.Declare(
            line_of(node), name, self.optional(node, "type"), self.optional(node, "value")
        )
        if node.type == "static_item" and self._statics is not None:
            self._statics.append(tree)
            return nodes.Series(line_of(node), ())
        return tree

    on_const_item = on_static_item = on_let_declaration

    def on_struct_item(self, node: Node) -> Tree:
        body, fields = node.child_by_field_name("body"), []
        if body and body.type == "ordered_field_declaration_list":
            for place, kind in enumerate(body.children_by_field_name("type")):
                fields.append(
                    nodes.Declare(
                        line_of(kind), nodes.Name(line_of(kind), place), self.tree(kind), None
                    )
                )
        for field in named(body) if body and not fields else ():
            if field.type == "field_declaration":
                name = nodes.Name(line_of(field), self.text(child(field, "name")))
                fields.append(nodes.Declare(line_of(field), name, self.part(field, "type"), None))
        return nodes.Class(line_of(node), self.text(child(node, "name")), tuple(fields), ())

    def on_impl_item(self, node: Node) -> Tree:
        members = self.statements(node.children_by_field_name("body"))
        return nodes.Class(line_of(node), self.text(child(node, "type")), (), members)

    def on_function_item(self, node: Node) -> Tree:
        name, body = node.child_by_field_name("name"), child(node, "body")
        listed = _items(child(node, "parameters"))
        is_method = bool(listed) and listed[0].type == "self_parameter"
        generics = node.child_by_field_name("type_parameters")
        names = [self.text(each) for each in named(generics)] if generics else []
        outer, self._statics = self._statics, []
        tree = nodes.Return(line_of(body), self.tree(body))
        statics, self._statics = tuple(self._statics), outer
        definition = Definition(
            self.text(name) if name else "",
            line_of(node),
            tuple(map(self._parameter, listed)),
            self.optional(node, "return_type"),
            tree,
            extent(node, name or node, body),
            "method" if is_method else "function",
            tuple(each.partition(":")[0].split()[-1] for each in names if each[0] != "'"),
            statics,
        )
        return (nodes.Define if name else nodes.Closure)(line_of(node), definition)

    on_closure_expression = on_function_item

    def _parameter(self, node: Node) -> Parameter:
        if node.type == "self_parameter":
            kind = nodes.TypeName(line_of(node), "Self")
            kind = nodes.PointerTo(line_of(node), kind) if has_token(node, "&") else kind
            return Parameter(nodes.Name(line_of(node), "self"), kind)
        if node.type != "parameter":
            return Parameter(self.tree(node))
        return Parameter(self.part(node, "pattern"), self.part(node, "type"))
