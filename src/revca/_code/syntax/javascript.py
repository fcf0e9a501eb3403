"""JavaScript's statements, functions and classes. The grammar is TypeScript's, which reads both."""

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

import tree_sitter_typescript
from tree_sitter import Node

from revca._code import nodes
from revca._code.entry import assigned
from revca._code.nodes import bound_names
from revca._code.syntax.base import Translator, hoisted, never
from revca._code.syntax.concrete import (
    around,
    child,
    extent,
    has_token,
    line_of,
    named,
    parts_of,
    stands_in,
    within,
)
from revca._code.syntax.javascript_expressions import ERASED, JavaScriptExpressions
from revca._code.syntax.javascript_names import DECLARED, FUNCTIONS, WITH_THIS, is_field, is_outside
from revca._code.syntax.unread import default_constructor, inherited
from revca._code.tree import CodeError, Definition, Module, Parameter, Role, Tree, subtrees

_EXPORTS_READ = rb"\bexports\b(?!(?:\.\w+)?\s*=[^=])"
_PLAIN_TEST = rb"\bif ?\((?:[^()=]|[=!]==?)*+\)"
_TOP = ("program", "export_statement")


def _has_closure(root: object, names: Sequence[str]) -> bool:
    """Whether a function in it uses one of these variables."""
    functions = [each for each in subtrees(root) if isinstance(each, nodes.Closure | nodes.Define)]
    return not nodes.variables(functions).isdisjoint(names)


def _order(node: Node) -> int:
    """Functions are declared first. One that is only exported gives way to any of its name."""
    inside = node.child_by_field_name("declaration") or node
    if inside.type in DECLARED:
        return 1
    return 0 if _lone_function(node) else 2


def _lone_function(node: Node) -> Node | None:
    """The function that is a whole statement of the file, or that such a statement exports."""
    if node.type != "expression_statement" or not stands_in(node, "program"):
        return None
    inside = named(node)[0]
    if (inside.text or b"").startswith((b"module.exports", b"exports.")):
        inside = inside.child_by_field_name("right") or inside
    return inside if inside.type in FUNCTIONS else None


class JavaScriptTranslator(JavaScriptExpressions):
    grammar = staticmethod(tree_sitter_typescript.language_typescript)
    ignored = (
        "interface_declaration",
        "type_alias_declaration",
        "function_signature",
        "hash_bang_line",
    )
    tokens: ClassVar[Mapping[str, str]] = {
        "lexical_declaration": "let const",
        "variable_declaration": "var",
        "variable_declarator": "=",
        "export_statement": "export default",
        "function_declaration": "function",
        "function_expression": "function",
        "arrow_function": "=>",
        "required_parameter": "= readonly",
        "optional_parameter": "= ? readonly",
        "class_declaration": "class",
        "method_definition": "static get set readonly",
        "public_field_definition": "= ! ? static readonly",
        "pair": ":",
        "pair_pattern": ":",
        "spread_element": "...",
        "new_expression": "new",
        "as_expression": "as const",
        "satisfies_expression": "satisfies",
        "non_null_expression": "!",
        "for_in_statement": "for of in let const var",
        "switch_statement": "switch",
        "switch_case": "case :",
        "switch_default": "default :",
    }
    conditional, equals = nodes.If, "==="

    def module(self) -> Module:
        module = super().module()
        declared = [nodes.Declare(1, nodes.Name(1, name), None, None) for name in self._variables]
        return module._replace(statements=(*declared, *module.statements))

    def statements(self, children: Sequence[Node]) -> tuple[Tree, ...]:
        return super().statements(sorted(children, key=_order))

    on_statement_block = Translator.on_block

    def on_import_statement(self, node: Node) -> Tree:
        names = [self.text(each) for each in within(node, "identifier")]
        self.pass_over(*node.children)
        cause = "what is imported is not read; paste its definition"
        return nodes.Refused(line_of(node), cause, [each for each in names if each[0].isupper()])

    def on_export_statement(self, node: Node) -> Tree:
        value = node.child_by_field_name("value")
        if value and value.type in FUNCTIONS:
            return self.on_function_declaration(value)
        if inside := value or node.child_by_field_name("declaration"):
            return self.tree(inside)
        self.pass_over(*node.children)
        return nodes.Series(line_of(node), ())

    def on_type_annotation(self, node: Node) -> Tree:
        """Only a typed array changes what the code does."""
        name = self.taken(named(node)[0])
        self.pass_over(*node.children)
        return nodes.TypeName(
            line_of(node), name if re.fullmatch(r"\w+[0-9]Array", name) else "any"
        )

    def on_lexical_declaration(self, node: Node) -> Tree:
        return nodes.Series(line_of(node), [self._declaration(node, each) for each in named(node)])

    on_variable_declaration = on_lexical_declaration

    def _declaration(self, statement: Node, node: Node) -> Tree:
        line, name, value = line_of(node), child(node, "name"), node.child_by_field_name("value")
        self.pass_over_parts(node, *ERASED)
        pattern = self.tree(name)
        if name.type != "identifier" and nodes.holds(pattern, nodes.Refused):
            return never(self.refused(name), pattern, *self.trees([value] if value else []))
        is_var = statement.type == "variable_declaration"
        is_hoisted = is_var and not stands_in(statement, *_TOP)
        if is_hoisted:
            self._variables += bound_names(pattern)
        if (
            value
            and isinstance(pattern, nodes.Name)
            and not (is_var and self._is_in_block(statement))
        ):
            if value.type in FUNCTIONS:
                whole = statement if len(named(statement)) == 1 else node
                return nodes.Define(line, self._definition(value, name, whole))
            if value.type == "object" and has_token(value, "method_definition"):
                return self._class(node, named(value))
        if value and is_hoisted:
            return nodes.Assign(line, pattern, "", self.tree(value))
        if is_var and not value and (is_hoisted or self._is_set_before(name)):
            return nodes.Series(line, ())
        return nodes.Declare(line, pattern, None, self.optional(node, "value"))

    def _is_set_before(self, name: Node) -> bool:
        """Whether a `var` of the file is declared earlier too."""
        earlier = [
            use for use in self._uses.get(self.text(name), ()) if use.end_byte < name.end_byte
        ]
        return any(is_field(use, "name") and is_outside(use) for use in earlier)

    def _is_in_block(self, node: Node) -> bool:
        """Whether a statement stands deeper than the body of its function or file."""
        return not stands_in(node, *_TOP) and not stands_in(node.parent, *WITH_THIS, *FUNCTIONS)

    def on_for_statement(self, node: Node) -> Tree:
        """Each turn has its own copy of a `let`, which shows in a function that outlasts it."""
        block = super().on_for_statement(node)
        match block:
            case nodes.Block(line, [first, nodes.Loop(_, condition, step, body) as loop]):
                names = nodes.declared_names(first)
                if not _has_closure((first, loop), names):
                    return block
                is_changed = any(target.name in names for target in assigned(body))
                if is_changed or _has_closure((first, condition, step), names):
                    raise CodeError("a function keeps this loop's variable; copy it to a const")
                own = [nodes.Name(line, name) for name in names]
                turn = nodes.Block(line, [*(nodes.Declare(line, x, None, x) for x in own), body])
                return nodes.Block(line, (first, nodes.Loop(line, condition, step, turn, True)))
        return block

    def on_for_in_statement(self, node: Node) -> Tree:
        line, (pattern, source), body = line_of(node), self.sides(node), self.part(node, "body")
        if has_token(node, "var"):
            self._variables += bound_names(pattern)
        if not has_token(node, "let") and not has_token(node, "const"):
            item = nodes.Name(line, "the item of this loop")
            body = nodes.Block(line, (nodes.Assign(line, pattern, "", item), body))
            pattern = item
        loop = nodes.Each(line, pattern, None, source, body)
        is_read = has_token(node, "of") and node.child_by_field_name("kind")
        return loop if is_read else never(self.refused(node), loop)

    def on_switch_statement(self, node: Node) -> Tree:
        cases = [
            (self.trees(case.children_by_field_name("value")), case.children_by_field_name("body"))
            for case in named(child(node, "body"))
        ]
        return self.falling_switch(node, self.part(node, "value"), cases)

    def on_function_declaration(self, node: Node) -> Tree:
        line, name = line_of(node), node.child_by_field_name("name")
        if name and node.parent and node.type in DECLARED and self._is_in_block(node):
            # Only strict mode keeps it in its block.
            start, end = node.parent.byte_range
            if not all(start <= use.start_byte < end for use in self._uses[self.text(name)]):
                raise CodeError(f"{self.text(name)} is declared in a block; make it a const")
        if name and self._is_constructor(node):
            constructor = nodes.Define(line, self._definition(node, name, node, "constructor"))
            return self._declared_class(
                node, nodes.Class(line, self.text(name), (), (constructor,))
            )
        return nodes.Define(line, self._definition(node, name, node))

    on_generator_function_declaration = on_function_declaration

    def on_arrow_function(self, node: Node) -> Tree:
        name = node.child_by_field_name("name")
        return nodes.Closure(line_of(node), self._definition(node, name, node))

    on_function_expression = on_arrow_function

    def on_expression_statement(self, node: Node) -> Tree:
        """A function alone, or one that is exported or put in a prototype, is defined."""
        line, inside = line_of(node), named(node)[0]
        if function := _lone_function(node):
            self.pass_over(inside)
            return self.on_function_declaration(function)
        # What is exported can change only if the file reads its exports.
        is_export = re.match(r"(?:module\.)?exports(?:\.\w+)?\s*=[^=]", self.text(inside))
        is_read = is_export and re.search(_EXPORTS_READ, re.sub(_PLAIN_TEST, b"", self.source))
        if is_export and not is_read and inside.type == "assignment_expression":
            self.pass_over(inside)
            exported = self.part(inside, "right")
            only_names = all(isinstance(x, nodes.Name | nodes.Record) for x in subtrees(exported))
            return nodes.Series(line, ()) if only_names else exported
        owner = re.match(r"(\w+)\.prototype\.(\w+)\s*=[^=]", self.text(inside))
        if not owner or inside.type != "assignment_expression" or not stands_in(node, "program"):
            return self.inner(node)
        self.pass_over(inside)
        value, name = child(inside, "right"), child(child(inside, "left"), "property")
        if value.type == "function_expression":
            member: Tree = nodes.Define(line, self._definition(value, name, node, "method"))
        else:
            is_alias = value.type == "member_expression"
            unread = never(self.refused(node), *self.trees([] if is_alias else [value]))
            member = nodes.Declare(line, self.tree(name), None, unread)
        return nodes.Class(line, owner[1], (), (member,))

    def on_return_statement(self, node: Node) -> Tree:
        function = next(around(node, *WITH_THIS, *FUNCTIONS), None)
        if not function:
            return super().on_return_statement(node)
        is_constructor = self._is_constructor(function) or self.text(function).startswith(
            "constructor"
        )
        if is_constructor and [each.type for each in named(node)] not in ([], ["this"]):
            raise CodeError("what a constructor returns is not read; set the fields of `this`")
        if not named(node) and any(map(named, within(function, "return_statement"))):
            return nodes.Return(line_of(node), nodes.Opaque(line_of(node), "this returns no value"))
        return super().on_return_statement(node)

    def _definition(
        self, node: Node, name: Node | None, whole: Node, role: Role = "function"
    ) -> Definition:
        lone, body = node.child_by_field_name("parameter"), child(node, "body")
        listed = [lone] if lone else named(child(node, "parameters"))
        parameters = tuple(map(self._parameter, listed))
        outer, self._variables = self._variables, []
        tree = self.tree(body)
        declared, self._variables = self._variables, outer
        if body.type != "statement_block":
            tree = nodes.Return(line_of(body), tree)
        title, own = self.text(name) if name else "", node.child_by_field_name("name")
        self.pass_over(own, *parts_of(node, *ERASED, "async", "*", "function"))
        taken = {name for each in parameters for name in bound_names(each.pattern)}
        # The walker would look outside a function expression for its own name.
        is_hidden = (
            own and node.type == "function_expression" and (own == name or self.text(own) != title)
        )
        if own and is_hidden and self.text(own) in nodes.variables(tree) - taken:
            tree = never(self.refused(node), tree)
        # A default value does not see the body's `var`.
        if parts_of(node, "async", "*") or _has_closure(parameters, declared):
            tree = never(self.refused(node), tree)
        names = [nodes.Name(line_of(body), name) for name in declared if name not in taken]
        first: list[Tree] = [nodes.Declare(line_of(body), each, None, None) for each in names]
        if role == "constructor":
            first += self._parameter_properties(listed)
        if has_token(node, "set"):
            title = f"set {title}"
        place = extent(whole, name or whole, body)
        tree = nodes.Series(line_of(body), (*first, tree))
        return Definition(title, line_of(node), parameters, None, tree, place, role)

    def _parameter(self, node: Node) -> Parameter:
        if node.type == "identifier":
            return Parameter(self.tree(node))
        self.pass_over_parts(node, *ERASED)
        parts = self.optional(node, "type"), self.optional(node, "value")
        return Parameter(self.part(node, "pattern"), *parts)

    def _parameter_properties(self, parameters: Sequence[Node]) -> list[Tree]:
        """TypeScript's `constructor(private seed: number)` sets a field."""
        assignments: list[Tree] = []
        for node in parameters:
            if has_token(node, "accessibility_modifier") or has_token(node, "readonly"):
                line, name = line_of(node), child(node, "pattern")
                field = nodes.Field(line, nodes.Name(line, "this"), self.text(name))
                assignments.append(nodes.Assign(line, field, "", self.tree(name)))
        return assignments

    def on_class_declaration(self, node: Node) -> Tree:
        self.pass_over_parts(node, *ERASED)
        # No object of a derived class is made, since its constructor comes to `super`.
        bases = parts_of(node, "class_heritage")
        self.pass_over(*(each for each in bases if not re.search(r"[(=]", self.text(each))))
        return self._class(node, named(child(node, "body")))

    def on_super(self, node: Node) -> Tree:
        return inherited(line_of(node), self._bases(next(around(node, "class_declaration"), node)))

    def _bases(self, owner: Node) -> list[str]:
        clauses = [x for each in parts_of(owner, "class_heritage") for x in named(each)]
        return [self.text(child(x, "value")) for x in clauses if x.type == "extends_clause"]

    def _class(self, node: Node, body: Sequence[Node]) -> Tree:
        """A class, or an object that is written out with its methods."""
        line, title = line_of(node), self.taken(child(node, "name"))
        fields, members, before = list[Tree](), list[Tree](), list[Tree]()
        for member in body:
            name = member.child_by_field_name("name") or member.child_by_field_name("key")
            is_static = has_token(member, "static")
            if member.type.endswith("signature"):
                self.pass_over(member)
            elif name and self.text(name).startswith("[Symbol."):
                # No code can call it by name, but the loader must know what it may change.
                self.pass_over(member)
                if member.type == "method_definition":
                    hook = self._definition(member, name, member, "method")
                    members.append(nodes.Define(hook.line, hook))
            elif member.type == "class_static_block":
                members.append(self.tree(member))
            elif name and member.type == "method_definition":
                role: Role = "constructor" if self._key(name) == "constructor" else "method"
                if name.type in ("string", "number"):
                    raise CodeError("this method's name is not read; write it without quotes")
                definition = self._definition(
                    member, name, member, "function" if is_static else role
                )
                members.append(nodes.Define(line_of(member), definition))
            elif name or member.type == "shorthand_property_identifier":
                self.pass_over_parts(member, *ERASED)
                value = self.optional(member, "value") if name else self.tree(member)
                # The walker works out an object's fields only when a method is the rule.
                may_vary = nodes.assigns(value) or any(map(self._may_vary, nodes.variables(value)))
                if value and may_vary and node.type == "variable_declarator":
                    value = never(self.refused(member), value)
                    before.append(value)
                key = nodes.Name(line_of(member), str(self._key(name or member)))
                (members if is_static else fields).append(nodes.Declare(key.line, key, None, value))
        self._require_plain(fields, members)
        has_constructor = "constructor" in nodes.declared_names(nodes.Series(line, members))
        if node.type == "class_declaration" and not has_constructor:
            members.append(default_constructor(node, "constructor", self._bases(node)))
        kind = nodes.Class(line, title, fields, hoisted(members))
        return nodes.Series(line, (*before, self._declared_class(node, kind)))

    def _require_plain(self, fields: list[Tree], members: list[Tree]) -> None:
        """The walker has a class's members in one scope."""
        names = nodes.declared_names(nodes.Series(0, (*fields, *members)))
        for name in names:
            if names.count(name) > 1:
                raise CodeError(f"{name} is defined twice in this class; keep one")
        for each in (*fields, *members):
            trees = subtrees(each, into_functions=False)
            if isinstance(each, nodes.Declare) and nodes.Refused not in map(type, trees):
                others = set(names).difference(bound_names(each.pattern))
                for name in sorted(nodes.variables(each.tree) & others):
                    raise CodeError(f"{name} is both a member and a variable; rename one")

    def _declared_class(self, node: Node, kind: nodes.Class) -> Tree:
        """Within a function, it hides any variable of its name."""
        if not any(around(node, "statement_block")):
            return kind
        line, name = kind.line, kind.name
        variable = nodes.Declare(line, nodes.Name(line, name), None, nodes.TypeName(line, name))
        return nodes.Series(line, (kind, variable))
