"""What JavaScript's names mean, and which built-ins a file may replace."""

import re
from collections.abc import Sequence

from tree_sitter import Node

from revca._code import nodes
from revca._code.syntax.base import Translator, never
from revca._code.syntax.concrete import (
    around,
    child,
    has_token,
    line_of,
    parts_of,
    stands_in,
    within,
)
from revca._code.syntax.unread import KeepingTranslator, changes
from revca._code.tree import CodeError, Tree

FUNCTIONS = ("arrow_function", "function_expression")
DECLARED = ("function_declaration", "generator_function_declaration")
WITH_THIS = (*DECLARED, "function_expression", "generator_function", "method_definition")
MEMBERS = ("member_expression", "subscript_expression")
ASSIGNMENTS = ("assignment_expression", "augmented_assignment_expression")
GLOBAL = re.compile(
    r"Math|Number|BigInt|Object|Date|performance|console|(?:\w+[0-9])?Array|__proto__|getPrototypeOf"
)
_CONVERSION = re.compile(r"valueOf|toString|toPrimitive")
_POLYFILL = r"!NAME\)|NAME *\|\||typeof NAME *(?:!==? *.function|===? *.undefined)"
METHODS = ("fill", "slice", "push")


def is_outside(node: Node) -> bool:
    """Whether it is in no function."""
    return not any(around(node, *WITH_THIS, *FUNCTIONS))


def is_field(node: Node | None, *fields: str) -> bool:
    parent = node and node.parent
    return any(parent and parent.child_by_field_name(each) == node for each in fields)


class JavaScriptNames(KeepingTranslator):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        # The names that `var` has declared in the function at hand.
        self._variables: list[str] = []
        self._uses: dict[str, list[Node]] = {}
        self._accessors: set[str] = set()
        self._methods: set[str] = set()
        self._has_conversions = False
        # The names that the file may give to something of its own.
        self._own: set[str] = set()
        # The built-ins that the file may change.
        self._replaced: set[str] = set()

    def survey(self, root: Node) -> None:
        for node in within(root, "identifier", "property_identifier", "method_definition"):
            if node.type == "identifier":
                self._uses.setdefault(self.text(node), []).append(node)
            elif _CONVERSION.fullmatch(self.text(node)) and not is_field(node.parent, "function"):
                self._has_conversions |= self._may_change(node)
            if node.type == "method_definition":
                self._methods.add(self.text(child(node, "name")))
            if has_token(node, "get") or has_token(node, "set"):
                self._accessors.add(self.text(child(node, "name")))
            elif GLOBAL.fullmatch(self.text(node)):
                self._replaced.update(self._changed_through(node))
        roles = ("object", "constructor", "function", "value", "argument")
        self._own = {self.text(child(each, "name")) for each in within(root, "class_declaration")}
        for name in filter(GLOBAL.fullmatch, self._uses):
            if not all(is_field(use, *roles) for use in self._uses[name]):
                self._own.add(name)

    def _may_change(self, name: Node) -> bool:
        """Whether the method that this name stands for may do more than give a value."""
        code = next(around(name, "method_definition", "pair", "expression_statement"), name)
        changes = within(code, "update_expression", *ASSIGNMENTS)
        callees = [self.text(child(each, "function")) for each in within(code, "call_expression")]
        is_plain = all(re.search(r"\.(?:toString|padStart|join)$", each) for each in callees)
        return code.type != "method_definition" or any(changes) or not is_plain

    def _changed_through(self, name: Node) -> Sequence[str]:
        """The built-ins that may change, if this use of one assigns to it or hands it on."""
        node = name
        while node.parent and node.parent.type in MEMBERS and not is_field(node, "index"):
            node = node.parent
        path, holder = self.text(node), node.parent
        if is_field(node, "left") and holder and holder.type in ASSIGNMENTS:
            if self._is_polyfill(node):
                return ()
            last = node.child_by_field_name("property")
            return [self.text(last)] if last else [self.text(name), *METHODS]
        if path.endswith(("prototype", "__proto__", "getPrototypeOf")):
            return METHODS
        is_unpacked = holder and has_token(holder, "object_pattern")
        is_used = is_field(node, "function", "constructor", "name", "pattern")
        is_tested = stands_in(node, "unary_expression") or (
            holder and has_token(holder, "instanceof")
        )
        is_safe = is_unpacked or is_used or is_tested or not path.endswith(self.text(name))
        return () if is_safe else [f"{self.text(name)}."]

    def _is_polyfill(self, target: Node) -> bool:
        """Whether it is a built-in that is assigned to only where it is missing."""
        path = self.text(target)
        guard = _POLYFILL.replace("NAME", re.escape(path)).encode()
        return bool(GLOBAL.fullmatch(path.partition(".")[0]) and re.search(guard, self.source))

    def text(self, node: Node) -> str:
        """A name may be spelled with escapes."""
        escape = r"\\u(?:([0-9a-fA-F]{4})|\{([0-9a-fA-F]{1,5})\})"
        return re.sub(escape, lambda code: chr(int(code[1] or code[2], 16)), super().text(node))

    def only_prints(self, statement: Node) -> bool:
        has_getter = self._accessors.intersection(re.findall(r"\.(\w+)", self.text(statement)))
        may_run_code = has_getter or self._has_conversions or "console" in self._own
        return not may_run_code and super().only_prints(statement)

    on_property_identifier = on_shorthand_property_identifier = Translator.on_identifier
    on_private_property_identifier = Translator.on_identifier
    on_shorthand_property_identifier_pattern = Translator.on_identifier

    def on_identifier(self, node: Node) -> Tree:
        name = self.text(node)
        is_compiled = name == "Function" and is_field(node, "function", "constructor")
        if name not in ("arguments", "eval") and not is_compiled:
            return super().on_identifier(node)
        spoils = [] if name == "arguments" else list(self._uses)
        return nodes.Refused(line_of(node), f"{name} is not read; name each variable", spoils)

    def on_this(self, node: Node) -> Tree:
        owners = list(around(node, *WITH_THIS, "public_field_definition", "class_static_block"))
        classes = list(around(node, "class_declaration"))
        if owners and classes and has_token(owners[0], "static"):
            name = self.text(owners[0].child_by_field_name("name") or node)
            if name in self._methods and re.search(
                rb"\.%b\b(?!\()" % re.escape(name).encode(), self.source
            ):
                raise CodeError("`this` may be another object here; write the class's name")
            return nodes.Name(line_of(node), self.text(child(classes[0], "name")))
        if owners and owners[0].type == "public_field_definition":
            cause = "`this` is not read in a field's value; set it in the constructor"
            if next(around(node, "arrow_function", owners[0].type)) != owners[0]:
                raise CodeError(cause)
            fields = parts_of(owners[0].parent or node, "public_field_definition")
            names = self.trees([child(each, "name") for each in fields])
            return never(nodes.Refused(line_of(node), cause), *changes(names))
        if owners and owners[0].type != "method_definition":
            is_member = re.match(
                r"(?:this|\w+\.prototype)\.\w+\s*=", self.text(owners[0].parent or node)
            )
            if not is_member and any(map(self._is_method, owners[1:])):
                raise CodeError("this function has a `this` of its own; write it with =>")
        return nodes.Name(line_of(node), "this")

    def _is_method(self, node: Node) -> bool:
        is_assigned = re.match(r"\w+\.prototype\.", self.text(node.parent or node))
        return node.type == "method_definition" or bool(is_assigned) or self._is_constructor(node)

    def _is_constructor(self, node: Node) -> bool:
        name = node.child_by_field_name("name")
        uses = self._uses.get(self.text(name), ()) if name else ()
        return any(self.text(use.parent or use).endswith(".prototype") for use in uses)

    def _may_vary(self, name: str) -> bool:
        """Whether it is a function, or a variable that is assigned to."""
        return any(
            stands_in(use, "update_expression", *DECLARED)
            or (stands_in(use, *ASSIGNMENTS) and is_field(use, "left"))
            for use in self._uses.get(name, ())
        )
