"""The syntax of Rust's items, and of the files and blocks that hold them."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import tree_sitter_rust
from tree_sitter import Node

from revca._code import nodes
from revca._code.syntax import rust_items
from revca._code.syntax.base import in_place_of
from revca._code.syntax.concrete import child, extent, has_token, line_of, named, top_level
from revca._code.syntax.rust_expressions import copied
from revca._code.syntax.rust_items import ITEMS, attributes
from revca._code.syntax.rust_macros import RustMacros
from revca._code.syntax.rust_names import Context, pattern_parts
from revca._code.tree import CodeError, Definition, Module, Parameter, Tree


class RustTranslator(RustMacros):
    grammar = staticmethod(tree_sitter_rust.language)
    tokens = {  # noqa: RUF012
        "break_expression": "break",
        "closure_expression": "move ->",
        "const_item": "const : =",
        "continue_expression": "continue",
        "for_expression": "for in",
        "function_item": "fn ->",
        "generic_type": "::",
        "if_expression": "if",
        "impl_item": "impl for unsafe",
        "let_declaration": "let : =",
        "loop_expression": "loop",
        "match_expression": "match",
        "match_arm": "=>",
        "match_pattern": "_",
        "or_pattern": "| _",
        "range_expression": ".. ..=",
        "reference_expression": "&",
        "reference_type": "&",
        "return_expression": "return",
        "static_item": "static : =",
        "struct_item": "struct",
        "type_cast_expression": "as",
        "type_item": "type =",
        "unsafe_block": "unsafe",
        "while_expression": "while",
    }

    def module(self) -> Module:
        return Module(self.statements(top_level(self._roots[0])), self.source)

    def statements(self, children: Sequence[Node]) -> tuple[Tree, ...]:
        """With the items first, since they may stand in any order."""
        items: list[Tree] = []
        others: list[Tree] = []
        for node in children:
            self.pass_over(node)
            if node.type.endswith("attribute_item") or rust_items.is_for_tests(node):
                if (
                    re.match(r"#\s*!\s*\[\s*cfg\b", self.text(node))
                    and node.parent != self._roots[0]
                ):
                    raise CodeError(self.refused(node).cause, line_of(node))
                continue
            trees = super().statements([node])
            if marks := self._unknown_attributes(node):
                cause = f"the attribute {marks[0][:40]} is not understood; paste what it leaves"
                trees = tuple(_spoiled(tree, nodes.Refused(line_of(node), cause)) for tree in trees)
            (items if node.type in ITEMS else others).extend(trees)
        items.sort(key=lambda tree: isinstance(tree, nodes.Declare))
        return (*items, *others)

    def _unknown_attributes(self, node: Node) -> list[str]:
        marks = attributes(node)
        if node.type == "struct_item" and any(re.search("derive|repr", each) for each in marks):
            return []
        # Whether a cfg on an item matters is settled where its name is used.
        is_item = node.type in (*ITEMS, "macro_definition")
        return [each for each in marks if not (is_item and each.startswith("#[cfg("))]

    def on_block(self, node: Node) -> Tree:
        items = self._resolver.items(node, self._context.items)
        hidden = {name for name, is_type in items.own if not is_type}
        hidden |= {alias for alias, _, _ in items.imports}
        variables = {k: v for k, v in self._context.variables.items() if k not in hidden}
        context = replace(self._context, items=items, variables=variables)
        for name in variables if "*" in hidden else ():
            if self._resolver.counts[name]:
                raise CodeError(f"a `use` with * may hide {name}; import by name")
        generics = {k: v for k, v in context.generics.items() if (k, True) not in items.own}
        generics = {k: v for k, v in generics.items() if k not in hidden}
        with self._scope(replace(context, generics=generics)):
            statements = list(self.statements(named(node)))
        last = named(node)[-1] if statements else node
        if statements and last.type not in ITEMS and not self.text(last).endswith(";"):
            statements[-1] = copied(statements[-1])
        else:
            statements.append(nodes.Series(line_of(node), ()))
        return nodes.Block(line_of(node), tuple(statements))

    def _key(self, node: Node) -> str:
        name = self.taken(child(node, "name"))
        return self._resolver.keys.get(node.id, name)

    def _generic(self, node: Node) -> Context:
        """The context within an item, whose generic parameters have no known values."""
        self.pass_over_parts(node, "type_parameters", "where_clause")
        listed = [e for each in node.children_by_field_name("type_parameters") for e in named(each)]
        names = [self._survey.name(each) for each in listed if each.type != "lifetime_parameter"]
        generics = self._context.generics | dict.fromkeys(names)
        return replace(self._context, generics=generics)

    def on_use_declaration(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        return nodes.Series(line_of(node), ())

    on_extern_crate_declaration = on_use_declaration

    def on_enum_item(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        return nodes.Class(line_of(node), self._key(node), (), ())

    def on_mod_item(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        own = self._context.items.own.get((self._survey.name(node), True), [])
        inside = next((each.inside for each in own if each.node == node), None)
        if not inside or re.fullmatch("tests?", self._survey.name(node)):
            return nodes.Series(line_of(node), ())
        outer = self._context
        with self._scope(Context(inside, macros=outer.macros, hiding=outer.hiding)):
            statements = self.statements(named(child(node, "body")))
            macros = self._context.macros
        if node.prev_named_sibling and "macro_use" in self._code:
            # They stay in scope only after #[macro_use].
            is_kept = "macro_use" in self.text(node.prev_named_sibling)
            changed = {k: v for k, v in macros.items() if v is not outer.macros.get(k)}
            macros = outer.macros | (changed if is_kept else dict.fromkeys(changed))
            self._context = replace(outer, macros=macros)
        return nodes.Series(line_of(node), statements)

    def on_type_item(self, node: Node) -> Tree:
        with self._scope(self._generic(node)):
            return nodes.Alias(line_of(node), self._key(node), self.part(node, "type"))

    def on_const_item(self, node: Node) -> Tree:
        self.pass_over_parts(node, "mutable_specifier")
        line, name = line_of(node), nodes.Name(line_of(node), self._key(node))
        tree = nodes.Declare(line, name, self.part(node, "type"), self.part(node, "value"))
        if name.name == "_":
            return nodes.Series(line, ())
        if node.type == "static_item" and self._statics is not None:
            self._statics.append(tree)
            return nodes.Series(line, ())
        return tree

    on_static_item = on_const_item

    def on_struct_item(self, node: Node) -> Tree:
        fields: dict[str, Tree] = {}
        self.pass_over_parts(node, "field_declaration_list", "ordered_field_declaration_list")
        for body in node.children_by_field_name("body"):
            listed = [each for each in named(body) if each.type == "field_declaration"]
            kinds = [child(each, "type") for each in listed] or body.children_by_field_name("type")
            names = [*map(self._survey.name, listed)] or [str(place) for place in range(len(kinds))]
            has_cfg = not listed and "cfg" in self.text(body)
            if body.has_error or has_cfg or len(set(names)) < len(names):
                return nodes.Refused(line_of(node), self.refused(body).cause, [self._key(node)])
            with self._scope(self._generic(node)):
                for name, kind in zip(names, self.trees(kinds), strict=True):
                    fields[name] = nodes.Declare(kind.line, nodes.Name(kind.line, name), kind, None)
        self._generic(node)
        return nodes.Class(line_of(node), self._key(node), tuple(fields.values()), ())

    def on_impl_item(self, node: Node) -> Tree:
        self.pass_over(node.child_by_field_name("trait"))
        with self._scope(self._generic(node)):
            kind, name = self.part(node, "type"), f"impl {self.text(child(node, 'type'))}"
            with suppress(CodeError):
                plain = child(node, "type").child_by_field_name("type") or child(node, "type")
                item, _ = self._resolved(plain, is_type=True)
                is_struct = item.node.type != "type_item" if item else name[5] not in "uib"
                # In a block, the walker can add only to a struct of that block.
                items = self._context.items
                is_near = items.is_module or any(item in each for each in items.own.values())
                if isinstance(kind, nodes.TypeName) and is_struct and is_near:
                    name = kind.name
            members = {each for owned in self._owned(node) for each in owned}
            hiding = self._context.hiding | members
            self._context = replace(self._context, owner=kind, hiding=hiding)
            statements = self.statements(named(child(node, "body")))
        return nodes.Class(line_of(node), name, (), statements)

    def _owned(self, node: Node) -> list[Counter[str]]:
        """The members of the type of an `impl`, under any name that it may have."""
        is_renamed = re.search(r"\buse\b[^;]*\bas\b", self._code)
        words = re.findall(r"\w+", self.text(child(node, "type")))
        owned = [each for name, each in self._survey.members.items() if is_renamed or name in words]
        return [*owned, Counter(self._survey.member_names(node))]

    def on_trait_item(self, node: Node) -> Tree:
        """Its default methods stand as if in a function, so that they are chosen only by name."""
        self.pass_over(*node.children)
        line, body, context = line_of(node), child(node, "body"), self._generic(node)
        hiding = context.hiding | set(self._survey.member_names(node))
        with self._scope(replace(context, owner=None, hiding=hiding)):
            methods = self.statements([e for e in named(body) if e.type == "function_item"])
        inside, where = nodes.Series(line, methods), extent(node, child(node, "name"), body)
        return nodes.Closure(line, Definition(self._key(node), line, (), None, inside, where))

    def on_function_item(self, node: Node) -> Tree:
        for modifiers in node.children:
            if modifiers.type == "function_modifiers" and "async" not in self.text(modifiers):
                self.pass_over(modifiers)
        inherited = self._context
        if not (node.parent and node.parent.type == "declaration_list"):
            inherited = replace(inherited, generics={})
        with self._scope(replace(inherited, generics={})):
            own = {name: f"{name}'" for name in self._generic(node).generics}
        context = replace(inherited, variables={}, generics=inherited.generics | own)
        outer, statics = self._statics, list[Tree]()
        if outer is None:
            self._statics, self._bound = statics, set()
        used = set(self._resolver.used)
        try:
            with self._scope(context):
                definition = self._definition(node, self._key(node))
        finally:
            self._statics = outer
            self._resolver.used = used if outer is None else self._resolver.used
        definition = replace(definition, generics=tuple(own.values()), statics=tuple(statics))
        return nodes.Define(line_of(node), definition)

    def on_closure_expression(self, node: Node) -> Tree:
        line = line_of(node)
        with self._scope():
            closure = nodes.Closure(line, self._definition(node, ""))
        used = nodes.mentioned(closure) & self._mutable & {*self._context.variables.values()}
        if not has_token(node, "move") or not used:
            return closure
        if self._has_effects(self.text(child(node, "body"))) or nodes.assigns(closure):
            raise CodeError("a `move` closure that changes its own copies is not understood")
        names = [nodes.Name(line, name) for name in sorted(used)]
        return nodes.Block(line, (*(nodes.Declare(line, e, None, e) for e in names), closure))

    def _definition(self, node: Node, name: str) -> Definition:
        body, listed = child(node, "body"), pattern_parts(child(node, "parameters"))
        self.pass_over_parts(child(node, "parameters"), "|")
        is_method = bool(listed) and bool(re.match(r"[^:]*\bself\b", self.text(listed[0])))
        if is_method and not self._context.owner and node.parent != self._roots[0]:
            self.pass_over(listed.pop(0))
            is_method = False
        parameters: tuple[Parameter, ...] = ()
        try:
            parameters = tuple(self._parameter(each, keeps_names=bool(name)) for each in listed)
            hiding = self._context.hiding | {*self._context.variables.values()}
            self._context = replace(self._context, hiding=hiding)
            tree: Tree = nodes.Return(line_of(body), self.tree(body))
        except CodeError as error:
            tree = nodes.Refused(error.line or line_of(node), str(error))
            parameters = (Parameter(nodes.Name(tree.line, "_"), tree),) * len(listed)
            self.pass_over(*node.children)
        return Definition(
            name,
            line_of(node),
            parameters,
            self.optional(node, "return_type"),
            tree,
            extent(node, node.child_by_field_name("name") or node, body),
            "method" if is_method else "function",
        )

    def _parameter(self, node: Node, *, keeps_names: bool) -> Parameter:
        kind_text = self.text(node.child_by_field_name("type") or node)
        words = set(re.findall(r"\w+", kind_text))
        if self._context.owner and words & {"self", "Self"}:
            words.add(str(self._context.owner.parts[0]).partition("#")[0])
        if words & self._survey.dropped and not kind_text.startswith("&"):
            raise CodeError("this parameter may have Drop, which is not run; take it by reference")
        if node.type == "self_parameter":
            self.pass_over(node)
            line = line_of(node)
            kind = self._context.owner or nodes.TypeName(line, "Self")
            kind = nodes.PointerTo(line, kind) if has_token(node, "&") else kind
            return Parameter(self._pattern(node.children[-1], keeps_names=True), kind)
        if node.type != "parameter":
            return Parameter(self._pattern(node))
        self.pass_over_parts(node, "mutable_specifier", ":")
        kind = self.part(node, "type")
        pattern = self._pattern(child(node, "pattern"), keeps_names=keeps_names)
        if re.fullmatch(r"\w+\s*:\s*[ui](?:[0-9]+|size)", self.text(node)):
            self._fixed.update(nodes.bound_names(pattern))
        return Parameter(pattern, kind)


def _spoiled(tree: Tree, refusal: nodes.Refused) -> Tree:
    """A statement that still declares its names, but is refused where they are used."""
    if isinstance(tree, nodes.Class) and tree.members:
        return nodes.Class(tree.line, tree.name, (), [_spoiled(e, refusal) for e in tree.members])
    return in_place_of(tree, refusal)
