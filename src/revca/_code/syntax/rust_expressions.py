"""The syntax of Rust's expressions, with its `let` and its loops."""

import re
from collections.abc import Sequence
from dataclasses import replace

from tree_sitter import Node

from revca._code import nodes, terms
from revca._code.languages.base import FLOAT
from revca._code.syntax.base import Translator, integer
from revca._code.syntax.concrete import child, has_token, line_of, named, within
from revca._code.syntax.rust_names import RustNames, built_in, pattern_parts
from revca._code.syntax.rust_numbers import INTEGERS, is_closed, is_left_open, too_narrow
from revca._code.tree import CodeError, Tree


def copied(tree: Tree) -> Tree:
    return nodes.Cast(tree.line, None, tree) if isinstance(tree, nodes.Place) else tree


class RustExpressions(RustNames):
    on_if_expression = Translator.on_if_statement
    on_while_expression = on_loop_expression = Translator.on_while_statement
    on_break_expression = on_continue_expression = Translator.on_break_statement
    on_return_expression = Translator.on_return_statement
    on_unsafe_block = Translator.inner

    def on_let_declaration(self, node: Node) -> Tree:
        self.pass_over_parts(node, "mutable_specifier")
        kind = self.optional(node, "type")
        value = self._first_value(node, node.parent or node) if has_token(node, "=") else None
        return nodes.Declare(line_of(node), self._pattern(child(node, "pattern")), kind, value)

    def on_for_expression(self, node: Node) -> Tree:
        source = built_in(node, "for", self._first_value(node, node))
        with self._scope():
            pattern = self._pattern(child(node, "pattern"))
            return nodes.Each(line_of(node), pattern, None, source, self.part(node, "body"))

    def on_match_expression(self, node: Node) -> Tree:
        line, subject = line_of(node), self.part(node, "value")
        name = nodes.Name(line, "the subject of this match")
        chain: Tree | None = None
        for arm in reversed(named(child(node, "body"))):
            labels = self._labels(child(arm, "pattern"))
            value = copied(self.part(arm, "value"))
            # A match covers every value, so its last arm takes what is left.
            if chain and None not in labels:
                test = self.is_among(name, [label for label in labels if label])
                value = nodes.If(line, test, value, chain)
            chain = value
        if not chain:
            return self.refused(node)
        return nodes.Block(line, (nodes.Declare(line, name, None, subject), chain))

    def _labels(self, pattern: Node) -> list[Tree | None]:
        """The constants of a pattern, and None for _."""
        if pattern.type in ("match_pattern", "or_pattern") and not has_token(pattern, "if"):
            return [label for each in pattern_parts(pattern) for label in self._labels(each)]
        if pattern.type == "_":
            return [None]
        if pattern.type in ("integer_literal", "boolean_literal") or self._is_constant(pattern):
            return [self.tree(pattern)]
        raise CodeError(self.refused(pattern).cause, line_of(pattern))

    def on_integer_literal(self, node: Node) -> Tree:
        digits, suffix = re.split(r"(?=[ui])", self.text(node) + "u", maxsplit=1)
        value = integer(digits if digits[1:2].isalpha() else digits.lstrip("0_") or "0")
        if value is None:
            return self.refused(node)
        kind = INTEGERS.get(suffix[:-1] or ("i32" if self._is_plain_i32 else ""))
        if kind:
            fitted = terms.wrap(value, kind.bits, kind.signed)
            assert isinstance(fitted, int)
            return nodes.Number(line_of(node), fitted, kind)
        # The compiler refuses a literal that its type cannot hold. -128 is written with 128.
        unfit = too_narrow(value) & too_narrow(-value)
        if "overflowing_literals" in self._code:
            unfit = frozenset()
        inferred = replace(self._literal, possible=self._literal.possible - unfit)
        return nodes.Number(line_of(node), value, inferred)

    def on_boolean_literal(self, node: Node) -> Tree:
        return nodes.Name(line_of(node), self.taken(node.children[0]))

    def on_string_literal(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        return nodes.Opaque(line_of(node), "strings are not understood")

    def on_float_literal(self, node: Node) -> Tree:
        return nodes.Opaque(line_of(node), FLOAT)

    def on_unary_expression(self, node: Node) -> Tree:
        if self.taken(node.children[0]) == "*":
            return nodes.Dereference(line_of(node), self.inner(node))
        return super().on_unary_expression(node)

    def on_reference_expression(self, node: Node) -> Tree:
        self.pass_over_parts(node, "mutable_specifier")
        if has_token(node, "mutable_specifier") and self._is_constant(child(node, "value")):
            return nodes.Address(line_of(node), self._temporary(child(node, "value")))
        return nodes.Address(line_of(node), self.part(node, "value"))

    def _temporary(self, node: Node) -> Tree:
        return nodes.Cast(line_of(node), None, self.tree(node))

    def on_assignment_expression(self, node: Node) -> Tree:
        left, right = child(node, "left"), child(node, "right")
        targets = named(left) if left.type in ("tuple_expression", "array_expression") else [left]
        if any(map(self._is_constant, targets)):
            raise CodeError("this assigns to a copy of a constant; leave it out")
        sign = self.operator(node)[:-1] if node.child_by_field_name("operator") else ""
        target, value = self.sides(node)
        # The left side of += comes last for integers, and first for Wrapping or a reference.
        may_move = not isinstance(target, nodes.Name) and re.search(r"\[\D|\(", self.text(left))
        is_overloaded = "Wrapping" in self._code or self.text(right).startswith("&")
        has_effects = self._has_effects(f"{self.text(left)}; {self.text(right)}")
        if sign and may_move and is_overloaded and has_effects:
            raise CodeError("the order of the two sides may matter; give one a `let` before")
        is_unpacked = isinstance(target, nodes.Listing)
        return nodes.Assign(line_of(node), target, sign, copied(value) if is_unpacked else value)

    on_compound_assignment_expr = on_assignment_expression

    def on_type_cast_expression(self, node: Node) -> Tree:
        operand = child(node, "value")
        # Nothing can settle the type of a sum of literals here, so it is the usual one.
        is_sum = is_closed(operand) and any(within(operand, "binary_expression"))
        value = self._typed(operand, is_i32=is_sum)
        return built_in(node, "as", value, self.part(node, "type"))

    def _typed(self, node: Node, *, is_i32: bool) -> Tree:
        self._is_plain_i32 = is_i32
        try:
            return self.tree(node)
        finally:
            self._is_plain_i32 = False

    def _first_value(self, node: Node, scope: Node) -> Tree:
        """That of a `let` or a `for`. A counter that meets only literals is an i32."""
        name, value = child(node, "pattern"), child(node, "value")
        is_plain = name.type == "identifier" and not node.child_by_field_name("type")
        # Wrapping is shifted by a usize, and a macro's `let` reaches beyond the macro's text.
        has_hints = re.search("Wrapping|Shl|Shr", self._code) or self._statics is None
        is_expanded = self._roots[0].descendant_for_byte_range(*name.byte_range) != name
        is_counter = is_plain and is_closed(value) and not has_hints and not is_expanded
        return self._typed(value, is_i32=is_counter and is_left_open(name, scope))

    def on_field_expression(self, node: Node) -> Tree:
        name = self.taken(child(node, "field"))
        return nodes.Field(line_of(node), self.part(node, "value"), name)

    def on_index_expression(self, node: Node) -> Tree:
        base, index = named(node)[0], named(node)[-1]
        if index.type != "range_expression":
            return nodes.Index(line_of(node), self.tree(base), self._size(index))
        ends = index.children[0], index.children[-1]
        start, stop = (self._size(end) if end.is_named else None for end in ends)
        if stop and has_token(index, "..="):
            one = nodes.Number(stop.line, 1, INTEGERS["usize"])
            stop = nodes.Chain(stop.line, stop, (("+", one),))
        return nodes.Slice(line_of(node), built_in(node, "slice", self.tree(base)), start, stop)

    def on_range_expression(self, node: Node) -> Tree:
        if len(named(node)) != 2:
            return self.refused(node)
        return built_in(node, "..=" if has_token(node, "..=") else "..", *self.trees(named(node)))

    def on_call_expression(self, node: Node) -> Tree:
        function, generics = child(node, "function"), list[Tree]()
        if function.type == "generic_function":
            generics += self._type_arguments(function)
            self.pass_over_parts(function, "::")
            function = child(function, "function")
        callee, given = self.tree(function), named(child(node, "arguments"))
        arguments = self.trees(given)
        has_effects = any(self._has_effects(self.text(each)) for each in given)
        if has_effects:
            arguments = tuple(map(copied, arguments))
        if isinstance(callee, nodes.Field) and function.type == "field_expression":
            callee = self._method(function, callee, arguments if has_effects else ())
        return nodes.Call(line_of(node), callee, arguments, (), tuple(generics))

    def _method(self, node: Node, callee: nodes.Field, effects: Sequence[Tree]) -> Tree:
        base, name = callee.base, callee.name
        self._require_one_member(name)
        if name in self._survey.unclear:
            raise CodeError(f"which {name} this calls depends on traits; make it a plain function")
        if name in self._survey.by_value and nodes.mentioned(base) & nodes.mentioned(effects):
            raise CodeError(f"an argument of {name} may change its object; give it a `let` before")
        if self._is_constant(child(node, "value")):
            base = copied(base)
        elif effects:
            base = built_in(node, "receiver", base)
        return nodes.Field(callee.line, base, name)

    def on_tuple_expression(self, node: Node) -> Tree:
        return nodes.Listing(line_of(node), self.trees(named(node)), "()")

    on_unit_expression = on_tuple_expression

    def on_array_expression(self, node: Node) -> Tree:
        if length := node.child_by_field_name("length"):
            return nodes.Repeat(line_of(node), self.tree(named(node)[0]), self._size(length))
        return nodes.Listing(line_of(node), self.trees(named(node)), "[]")

    def on_struct_expression(self, node: Node) -> Tree:
        pairs = []
        for item in named(child(node, "body")):
            if not item.type.endswith("field_initializer") or has_token(item, ".."):
                return self.refused(item)
            self.pass_over_parts(item, ":")
            name = named(item)[0]
            pairs.append((self.taken(name), self.optional(item, "value") or self.tree(name)))
        kind = self.part(node, "name")
        self._require_no_hooks(kind)
        return nodes.Cast(line_of(node), kind, nodes.Record(line_of(node), tuple(pairs)))
