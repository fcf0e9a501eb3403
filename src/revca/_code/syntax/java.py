"""The syntax of Java. Fields and methods may also stand alone, without their class."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import ClassVar

import tree_sitter_java
from tree_sitter import Node

from revca._code import nodes
from revca._code.languages.base import FLOAT, INT
from revca._code.syntax.base import Translator, hoisted, integer, never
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
from revca._code.syntax.unread import (
    INHERITED,
    KeepingTranslator,
    changes,
    default_constructor,
    inherited,
)
from revca._code.tree import CodeError, Definition, Parameter, Role, Tree
from revca._code.values import Int

LONG, CHAR = Int(64, True, "long"), Int(16, False, "char")
# Built-ins that only the translator calls.
CHOICE, ELEMENT, INFERRED = "the type of a choice", "an element", "the type of a var"
UNCLEAR_CHOICE = "the type of this choice is not clear; write it with if"
_ESCAPE = re.compile(r"\\\\|\\u+((?!0000|[dD][89a-fA-F])[0-9a-fA-F]{4})")
_TYPES = ("class_declaration", "interface_declaration", "enum_declaration", "record_declaration")
_METHODS = ("method_declaration", "constructor_declaration")
_FIELDS = ("field_declaration", "constant_declaration")
_BODIES = ("class_body", "interface_body", "program")
_MODIFIERS = ("modifiers", "throws", "type_parameters", "permits")
_BUILT_IN = ("Math", "Integer", "Long", "Short", "Byte")
_QUESTION = re.compile(r"equals|length|size|contains|nonNull|is[A-Z]\w*")
_HARMLESS_SIGNS = str.maketrans("+-*/%", "|||||")
_PRIMITIVES = {"byte", "short", "char", "int", "long", "boolean"}
# Interfaces of the standard library that have no constants, and no methods on words.
_HARMLESS = re.compile(
    r"Cloneable|Serializable|Comparable|Runnable|(?:Int|Long)(?:Supplier|\w+aryOperator)"
)


def _unescaped(escape: re.Match[str]) -> str:
    return chr(int(escape[1], 16)).replace("\r", "\n") if escape[1] else escape[0]


def _has_modifier(node: Node, word: str) -> bool:
    return any(has_token(each, word) for each in parts_of(node, "modifiers"))


def _is_static(node: Node) -> bool:
    return node.type == "constant_declaration" or _has_modifier(node, "static")


def _is_constant(field: Node) -> bool:
    """Whether it is final, and its value is a literal."""
    is_final = _has_modifier(field, "final")
    values = [each.child_by_field_name("value") for each in parts_of(field, "variable_declarator")]
    return is_final and all(each and each.type.endswith("literal") for each in values)


def _unread(tree: Tree, cause: str) -> Tree:
    """A statement that is refused. A variable that it declares keeps its type."""
    refusal = nodes.Refused(tree.line, cause)
    if isinstance(tree, nodes.Declare):
        value = tree.tree and never(refusal, tree.tree)
        return nodes.Declare(tree.line, tree.pattern, tree.kind, value)
    return never(refusal, tree)


def _foreseen(members: Sequence[Tree]) -> list[Tree]:
    """Members hide the names outside their class even before they have their values."""
    early: list[Tree] = []
    for each in members:
        if isinstance(each, nodes.Declare):
            early.append(nodes.Declare(each.line, each.pattern, None, None))
        elif isinstance(each, nodes.Class):
            cause = f"{each.name} is used before it is defined; move it up"
            early.append(nodes.Alias(each.line, each.name, nodes.Opaque(each.line, cause)))
    return early


def _members(owner: Node, *types: str) -> list[Node]:
    """Those of a class or of the file: all, or those of some types."""
    body = owner.child_by_field_name("body") or owner
    return parts_of(body, *types) if types else named(body)


def _is_statement(switch: Node) -> bool:
    holders = ("block", "constructor_body", "program", "switch_block_statement_group")
    loops = ("for_statement", "enhanced_for_statement", "while_statement", "do_statement")
    return stands_in(switch, *holders, *loops, "if_statement")


class JavaTranslator(KeepingTranslator):
    grammar = staticmethod(tree_sitter_java.language)
    ignored = ("package_declaration",)
    tokens: ClassVar[Mapping[str, str]] = {
        "integral_type": "byte short int long char",
        "floating_point_type": "float double",
        "variable_declarator": "=",
        "class_declaration": "class",
        "interface_declaration": "interface",
        "static_initializer": "static",
        "object_creation_expression": "new",
        "array_creation_expression": "new",
        "enhanced_for_statement": "for :",
        "assert_statement": "assert :",
        "switch_expression": "switch",
        "switch_label": "case default",
        "switch_rule": "->",
        "switch_block_statement_group": ":",
    }

    def __init__(self, text: str) -> None:
        # An escape is its character everywhere, so it can even end a comment.
        super().__init__(_ESCAPE.sub(_unescaped, text))
        self._declared: dict[str, list[Node]] = {}
        self._imported: dict[str, list[str]] = {}

    def survey(self, root: Node) -> None:
        for node in within(root, *_TYPES, *_METHODS):
            self._declared.setdefault(self.text(child(node, "name")), []).append(node)
        for node in within(root, "import_declaration"):
            owner, _, name = "".join(self.text(named(node)[0]).split()).rpartition(".")
            self._imported.setdefault(name, []).append(owner)

    def _declarations(self, name: str, *types: str) -> list[Node]:
        return [each for each in self._declared.get(name, ()) if each.type in types]

    def _names(self, *declarations: Node) -> set[str]:
        parts = [
            part
            for each in declarations
            for part in (each, *each.children_by_field_name("declarator"))
        ]
        return {self.text(name) for each in parts if (name := each.child_by_field_name("name"))}

    def on_import_declaration(self, node: Node) -> Tree:
        """It may hide a class of java.lang."""
        path = self.taken(named(node)[0])
        self.pass_over(*node.children)
        name = path.rpartition(".")[2].strip()
        is_method = len(self._imported.get(name, ())) > 1
        if path.startswith("java.") or has_token(node, "asterisk") or is_method:
            return nodes.Series(line_of(node), ())
        cause = f"{name} is imported, and is not read; paste its definition"
        return nodes.Alias(line_of(node), name, nodes.Opaque(line_of(node), cause))

    def on_assert_statement(self, node: Node) -> Tree:
        if nodes.assigns(self.trees(named(node))) or any(self._written(node)):
            raise CodeError("this assert changes a variable; move that out of it")
        if self._has_conversions() or any(self._unknown_calls(named(node)[0])):
            raise CodeError("this assert may call code that changes a variable; leave it out")
        return nodes.Series(line_of(node), ())

    def only_prints(self, statement: Node) -> bool:
        return super().only_prints(statement) and not self._has_conversions()

    def _has_conversions(self) -> bool:
        """Whether to make a string of an object may change something."""
        return any(any(self._written(each)) for each in self._declarations("toString", *_METHODS))

    def _unknown_calls(self, node: Node) -> Iterator[Node]:
        """Those of the library's methods that may change what they are given."""
        for code in self._reached(node):
            for call in within(code, "method_invocation"):
                name = self.text(child(call, "name"))
                is_known = name in self._declared or self._root(call) in _BUILT_IN
                if not is_known and not _QUESTION.fullmatch(name):
                    yield call

    def _reached(self, node: Node) -> list[Node]:
        """It, and the methods that it may call."""
        reached = [node]
        for code in reached:
            for call in within(code, "method_invocation", "object_creation_expression"):
                name = self.text(call.child_by_field_name("name") or child(call, "type"))
                reached += [
                    each for each in self._declarations(name, *_METHODS) if each not in reached
                ]
        return reached

    def _written(self, node: Node) -> Iterator[Node]:
        """The fields and elements that it assigns to, itself or in the methods that it calls."""
        for code in self._reached(node):
            own = self._names(*within(code, "local_variable_declaration", "formal_parameter"))
            for change in within(code, "assignment_expression", "update_expression"):
                if self.text(named(change)[0]) not in own:
                    yield named(change)[0]

    def on_type_identifier(self, node: Node) -> Tree:
        if self._declarations(self.text(node), "interface_declaration"):
            return nodes.Opaque(line_of(node), INHERITED)
        return super().on_type_identifier(node)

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
        if value >> kind.bits - 1:
            value -= 1 << kind.bits
        return nodes.Number(line_of(node), value, kind)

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

    def on_ternary_expression(self, node: Node) -> Tree:
        ways = self.part(node, "consequence"), self.part(node, "alternative")
        return self._choice(nodes.If(line_of(node), self.part(node, "condition"), *ways), ways)

    def _choice(self, tree: Tree, ways: Sequence[Tree]) -> Tree:
        """Its type comes from all of its ways, even those that are not taken."""
        return nodes.Call(
            tree.line, nodes.Name(tree.line, CHOICE), (tree, *map(self._sample, ways))
        )

    def _sample(self, tree: Tree) -> Tree:
        """An expression of the same type that has no effect, and cannot fail."""
        line, one = tree.line, nodes.Number(tree.line, 1, INT)
        match tree:
            case nodes.Name() | nodes.Number() | nodes.Opaque():
                return tree
            case nodes.Field(_, base, name):
                return nodes.Field(line, self._sample(base), name)
            case nodes.Index(_, base):
                return nodes.Call(line, nodes.Name(line, ELEMENT), (self._sample(base),))
            case nodes.Cast(_, nodes.TypeName() as kind):
                return nodes.Cast(line, kind, one)
            case nodes.Assign(_, target) | nodes.Update(_, target):
                return self._sample(target)
            case nodes.Unary(_, sign, operand):
                return nodes.Unary(line, sign, self._sample(operand))
            case nodes.Logic():
                return nodes.Name(line, "true")
            case nodes.Chain(_, first, rest):
                others = [(sign.translate(_HARMLESS_SIGNS), self._sample(x)) for sign, x in rest]
                return nodes.Chain(line, self._sample(first), others)
            case nodes.Call(_, nodes.Name(_, name) as callee, [_, *ways]) if name == CHOICE:
                return nodes.Call(line, callee, (one, *ways))
            case nodes.Call(_, nodes.Field(_, nodes.Name(_, box)) as callee, trees) if (
                box in _BUILT_IN and box not in self._declared
            ):
                return nodes.Call(line, callee, [self._sample(each) for each in trees])
            case nodes.Call(_, nodes.Name(_, name) | nodes.Field(_, _, name)):
                methods = self._declarations(name, "method_declaration")
                results = {self.text(child(each, "type")) for each in methods}
                if len(results) == 1:
                    return nodes.Cast(line, nodes.TypeName(line, results.pop()), one)
        return nodes.Opaque(line, UNCLEAR_CHOICE)

    def on_cast_expression(self, node: Node) -> Tree:
        return nodes.Cast(line_of(node), self.part(node, "type"), self.part(node, "value"))

    def on_field_access(self, node: Node) -> Tree:
        return nodes.Field(
            line_of(node), self.part(node, "object"), self.taken(child(node, "field"))
        )

    def on_array_access(self, node: Node) -> Tree:
        return nodes.Index(line_of(node), self.part(node, "array"), self.part(node, "index"))

    def on_method_invocation(self, node: Node) -> Tree:
        line, owner = line_of(node), self.optional(node, "object")
        name = self.taken(child(node, "name"))
        self._require_plain_overloads(name)
        imported = self._imported.get(name, [])
        if not owner and len(imported) == 1 and name not in self._declared:
            package, _, box = imported[0].rpartition(".")
            if package == "java.lang" and box not in self._declared:
                owner = nodes.Name(line, box)
        return self.call(node, nodes.Field(line, owner, name) if owner else nodes.Name(line, name))

    def on_method_reference(self, node: Node) -> Tree:
        owner = self.tree(named(node)[0])
        method = nodes.Field(owner.line, owner, self.taken(node.children[-1]))
        self.pass_over(*node.children)
        return never(self.refused(node), owner, method)

    def on_object_creation_expression(self, node: Node) -> Tree:
        name = self.taken(child(node, "type"))
        self._require_plain_overloads(name)
        if self._declarations(name, "method_declaration"):
            raise CodeError(f"{name} is both a class and a method; rename one")
        return self.call(node, nodes.Name(line_of(node), name))

    def _require_plain_overloads(self, name: str) -> None:
        """The walker chooses among the methods of one class, by the types of their words."""
        for one, other in combinations(self._declarations(name, *_METHODS), 2):
            first, second = self._signature(one), self._signature(other)
            differing = [{*pair} for pair in zip(first, second, strict=False) if pair[0] != pair[1]]
            if one.parent != other.parent:
                owners = [*around(one, *_TYPES), *around(other, *_TYPES)]
                is_derived = any(map(self._bases, owners))
                is_unclear = is_derived and len(first) == len(second) and bool(differing)
            else:
                is_mixed = len(differing) > 1 and not set().union(*differing) <= _PRIMITIVES
                is_unclear = "..." in (*first, *second) or (len(first) == len(second) and is_mixed)
            if is_unclear:
                raise CodeError(f"several functions are called {name}; give each a name of its own")

    def _signature(self, method: Node) -> list[str]:
        return [
            self.text(child(each, "type")) + "[]" * len(each.children_by_field_name("dimensions"))
            if each.type == "formal_parameter"
            else "..."
            for each in named(child(method, "parameters"))
        ]

    def on_array_initializer(self, node: Node) -> Tree:
        return nodes.Listing(line_of(node), self.trees(named(node)), "[]")

    def on_array_creation_expression(self, node: Node) -> Tree:
        kind = self._with_dimensions(node, self.part(node, "type"))
        # The walker works out the last length first.
        is_nested = len(parts_of(node, "dimensions_expr")) > 1
        if is_nested and (nodes.assigns(kind) or any(self._written(node))):
            return self.refused(node)
        value = self.optional(node, "value")
        return nodes.Cast(line_of(node), kind, value) if value else nodes.Zeros(line_of(node), kind)

    def on_array_type(self, node: Node) -> Tree:
        return self._with_dimensions(node, self.part(node, "element"))

    def _with_dimensions(self, node: Node, kind: Tree) -> Tree:
        for dimension in reversed(node.children_by_field_name("dimensions")):
            if dimension.type == "dimensions_expr":
                kind = nodes.ArrayOf(line_of(node), kind, self.tree(dimension))
            else:
                for _ in range(sum(each.type == "[" for each in dimension.children)):
                    kind = nodes.ArrayOf(line_of(node), kind, None)
        return kind

    def on_local_variable_declaration(self, node: Node) -> Tree:
        self.pass_over_parts(node, *_MODIFIERS)
        declarations = []
        for each in node.children_by_field_name("declarator"):
            line, name, value = line_of(each), self.part(each, "name"), self.optional(each, "value")
            kind = self._with_dimensions(each, self.part(node, "type"))
            if value and nodes.assigns(value) and nodes.variables(name) & nodes.variables(value):
                value = never(self.refused(each), value)
            if value and self.text(child(node, "type")) == "var":
                value = nodes.Call(line, nodes.Name(line, INFERRED), (value,))
            declarations.append(nodes.Declare(line, name, kind, value))
        return nodes.Series(line_of(node), tuple(declarations))

    on_field_declaration = on_constant_declaration = on_local_variable_declaration

    def on_enhanced_for_statement(self, node: Node) -> Tree:
        self.pass_over_parts(node, *_MODIFIERS)
        kind = self._with_dimensions(node, self.part(node, "type"))
        source, body = self.part(node, "value"), self.part(node, "body")
        return nodes.Each(line_of(node), self.part(node, "name"), kind, source, body)

    def on_switch_expression(self, node: Node) -> Tree:
        if node.has_error:
            return self.refused(node)
        subject, groups = self.part(node, "condition"), named(child(node, "body"))
        cases: list[tuple[tuple[Tree, ...], list[Node]]] = []
        for group in groups:
            for part in named(group):
                if part.type == "switch_label":
                    cases.append((self.trees(named(part)), []))
                else:
                    cases[-1][1].append(part)
        if not groups or any(each.type != "switch_rule" for each in groups):
            return self.falling_switch(node, subject, cases)
        ways = [(labels, self.tree(children[0])) for labels, children in cases]
        switch = self.switch(node, subject, ways)
        if _is_statement(node):
            return switch
        values = [part for _, [part] in cases if part.type != "throw_statement"]
        return self._choice(switch, self.trees(values))

    def on_class_declaration(self, node: Node) -> Tree:
        line, name = line_of(node), self.taken(child(node, "name"))
        self.pass_over_parts(node, *_MODIFIERS)
        fields, members = list[Tree](), list[Tree]()
        for member in _members(node):
            trees = self.statements([member])
            is_initialiser = member.type in (*_FIELDS, "static_initializer")
            # A block that is not static sets up an object, as its fields' own values do.
            if member.type in ("field_declaration", "block") and not _is_static(member):
                fields += trees
            elif is_initialiser and self._reaches_out(node, member):
                cause = "this runs only once its class is used; put its fields in one class"
                members += [_unread(each, cause) for each in trees]
            else:
                members += trees
        members[:0] = _foreseen(members)
        for hidden in sorted(self._hidden(node)):
            unknown = nodes.Opaque(line, f"{hidden} may be another class's; paste it into {name}")
            members.insert(0, nodes.Declare(line, nodes.Name(line, hidden), unknown, unknown))
        if has_token(node, "superclass") and not _members(node, "constructor_declaration"):
            members.append(default_constructor(node, name, self._bases(node)))
        if not stands_in(node, *_BODIES) and node.parent:
            # The walker would let it see the variables that are declared after it.
            later = [each for each in named(node.parent) if each.start_byte > node.start_byte]
            if self._names(*later) & nodes.variables((fields, members)):
                raise CodeError(f"{name} is declared in a method; paste it beside the method")
        return nodes.Class(line, name, self._initialisers(node, fields), hoisted(members))

    on_interface_declaration = on_class_declaration

    def _bases(self, owner: Node) -> list[str]:
        """The names of what it extends and implements."""
        clauses = parts_of(owner, "superclass", "super_interfaces", "extends_interfaces")
        self.pass_over(*clauses)
        kinds = [part for each in clauses for part in named(each)]
        kinds = [
            kind for each in kinds for kind in (named(each) if each.type == "type_list" else [each])
        ]
        return [self.text(kind).partition("<")[0].rpartition(".")[2].strip() for kind in kinds]

    def _hidden(self, owner: Node) -> set[str]:
        """The names that mean something in a class which the walker would not find there."""
        outside = [
            each
            for outer in around(owner, *_TYPES, "program")
            for each in _members(outer, "method_declaration", *_FIELDS)
        ]
        # These need the object of the class around it. A field of the file needs none.
        needy = [
            each for each in outside if each.type not in _FIELDS or not stands_in(each, "program")
        ]
        names = self._names(*(each for each in needy if not _is_static(each)))
        bases = self._bases(owner)
        for base in bases:
            known = self._declarations(base, *_TYPES)
            if not known and not _HARMLESS.fullmatch(base):
                names |= self._names(*outside)
            for each in known:
                names |= self._names(*_members(each))
                bases += [further for further in self._bases(each) if further not in bases]
        methods = _members(owner, "method_declaration")
        abstract = [each for each in methods if not each.child_by_field_name("body")]
        own = self._names(owner, *(each for each in _members(owner) if each not in abstract))
        return (names | self._names(*abstract)) - own

    def _reaches_out(self, owner: Node, initialiser: Node) -> bool:
        """Whether it assigns to another class's field, or reads one that is yet to be set."""
        for outer in around(owner, *_TYPES):
            later = [
                x for x in _members(outer, "static_initializer") if x.end_byte > owner.end_byte
            ]
            names = {self._root(target) for each in later for target in self._written(each)}
            if names & nodes.variables(self.tree(initialiser)) - self._names(*_members(owner)):
                return True
        for target in self._written(initialiser):
            name = self._root(target)
            if target.type != "identifier" and self._borrows(owner):
                return True
            holders = [
                each
                for each in around(target, *_TYPES, "program")
                if name in self._names(*_members(each))
            ]
            if (self._declarations(name, *_TYPES) or holders or [owner])[0] != owner:
                return True
        return False

    def _borrows(self, owner: Node) -> bool:
        """Whether its initialisers may get hold of another class's array or object."""
        starts = [
            *_members(owner, "static_initializer"),
            *filter(_is_static, _members(owner, *_FIELDS)),
        ]
        code = " ".join(self.text(each) for start in starts for each in self._reached(start))
        *_, root = owner, *around(owner, "program")
        for field in set(within(root, *_FIELDS)).difference(_members(owner)):
            kind = self.text(child(field, "type"))
            for each in field.children_by_field_name("declarator"):
                name = self.text(child(each, "name"))
                depth = (kind + self.text(each).partition("=")[0]).count("[")
                is_plain = kind.strip("[] ") in (*_PRIMITIVES, "float", "double", "String")
                # An element of an array of words is a copy.
                copied = r"(?!\s*(?:\.length|" + r"\[[^;]*?" * depth + "))" if is_plain else ""
                if (depth or not is_plain) and re.search(rf"\b{re.escape(name)}\b{copied}", code):
                    return True
        return False

    def _root(self, target: Node) -> str:
        """The name that it starts with."""
        return re.split(r"[^\w$]", self.text(target))[0]

    def _initialisers(self, owner: Node, fields: list[Tree]) -> list[Tree]:
        """The walker sets fields in order, before there is an object for `this` or its methods."""
        methods = [each for each in _members(owner, "method_declaration") if not _is_static(each)]
        names = nodes.declared_names(nodes.Series(0, fields))
        missing = {"this", *names, *self._names(*methods)}
        for each in fields:
            missing -= set(nodes.declared_names(each))
            if missing & nodes.variables(each):
                cause = "this needs the object, which is not yet made; move it to the constructor"
                fixed = self._names(*filter(_is_constant, _members(owner, *_FIELDS)))
                spoiled = changes(nodes.Name(each.line, x) for x in names if x not in fixed)
                kept = [
                    x if fixed.intersection(nodes.declared_names(x)) else _unread(x, cause)
                    for x in fields
                ]
                return [*kept, never(nodes.Refused(each.line, cause), *spoiled)]
        return fields

    def on_method_declaration(self, node: Node) -> Tree:
        line, name, body = line_of(node), child(node, "name"), node.child_by_field_name("body")
        if not body:
            self.pass_over(*node.children)
            return nodes.Series(line, ())
        self.pass_over_parts(node, *_MODIFIERS)
        role: Role = "function" if _is_static(node) else "method"
        tree, result = self.tree(body), self.optional(node, "type")
        if node.type == "constructor_declaration":
            role = "constructor"
            if has_token(owner := next(around(node, *_TYPES), node), "superclass"):
                tree = nodes.Series(line, (inherited(line, self._bases(owner)), tree))
        parameters = tuple(map(self._parameter, named(child(node, "parameters"))))
        result = result and self._with_dimensions(node, result)
        place = extent(node, name, body)
        definition = Definition(self.taken(name), line, parameters, result, tree, place, role)
        return nodes.Define(line, definition)

    on_constructor_declaration = on_method_declaration

    def _parameter(self, node: Node) -> Parameter:
        if node.type != "formal_parameter":
            return Parameter(nodes.Name(line_of(node), ""), self.tree(node))
        self.pass_over_parts(node, *_MODIFIERS)
        kind = self._with_dimensions(node, self.part(node, "type"))
        return Parameter(self.part(node, "name"), kind)
