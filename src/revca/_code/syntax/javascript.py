"""The syntax of JavaScript and TypeScript. One grammar, that of TypeScript, reads both."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import ClassVar

import tree_sitter_typescript
from tree_sitter import Node

from revca._code import nodes
from revca._code.entry import assigned, called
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
    never,
)
from revca._code.syntax.unread import (
    KeepingTranslator,
    around,
    changes,
    default_constructor,
    has_effects,
    inherited,
    parts_of,
    stands_in,
    variables,
    within,
)
from revca._code.tree import CodeError, Definition, Module, Parameter, Role, Tree, subtrees
from revca._code.values import Int, Key

NUMBER, BIGINT = Int(0, True, "number"), Int(0, True, "bigint")
TRUNCATED = "/, without its fraction"
AS_INDEX = "+, of a number only"
_BITWISE = ("&", "|", "^", "<<", ">>", ">>>")
_FUNCTIONS = ("arrow_function", "function_expression")
_DECLARED = ("function_declaration", "generator_function_declaration")
_WITH_THIS = (*_DECLARED, "function_expression", "generator_function", "method_definition")
_TOP = ("program", "export_statement")
_MEMBERS = ("member_expression", "subscript_expression")
_ASSIGNMENTS = ("assignment_expression", "augmented_assignment_expression")
_GLOBAL = re.compile(
    r"Math|Number|BigInt|Object|Date|performance|console|(?:\w+[0-9])?Array|__proto__|getPrototypeOf"
)
_CLOCK = re.compile(
    r"(?:(?:Date|performance)\.now|Math\.random|new Date(?:\(\)\.getTime)?)(?:\(\))?"
)
# TypeScript's compiler only removes these.
_ERASED = (
    *("type_annotation", "type_parameters", "type_arguments", "type_predicate_annotation"),
    *("accessibility_modifier", "override_modifier"),
)
_CONVERSION = re.compile(r"valueOf|toString|toPrimitive")
_POLYFILL = r"!NAME\)|NAME *\|\||typeof NAME *(?:!==? *.function|===? *.undefined)"
_LEVELS = (
    "?? ||",
    "&&",
    "|",
    "^",
    "&",
    "== != === !==",
    "< <= > >= in instanceof",
    "<< >> >>>",
    "+ -",
    "* / %",
    "**",
)
_RANKS = {sign: rank for rank, level in enumerate(_LEVELS, 1) for sign in level.split()}
_METHODS = ("fill", "slice", "push")


def _truncated(tree: Tree) -> Tree:
    match tree:
        case nodes.Chain(line, first, [*before, ("/", divisor)]):
            return nodes.Chain(line, first, (*before, (TRUNCATED, divisor)))
    return tree


def _has_closure(root: object, names: Sequence[str]) -> bool:
    """Whether a function in it uses one of these variables."""
    functions = [each for each in subtrees(root) if isinstance(each, nodes.Closure | nodes.Define)]
    return not variables(functions).isdisjoint(names)


def _order(node: Node) -> int:
    """Functions are declared first. One that is only exported gives way to any of its name."""
    inside = node.child_by_field_name("declaration") or node
    if inside.type in _DECLARED:
        return 1
    return 0 if _lone_function(node) else 2


def _lone_function(node: Node) -> Node | None:
    """The function that is a whole statement of the file, or that such a statement exports."""
    if node.type != "expression_statement" or not stands_in(node, "program"):
        return None
    inside = named(node)[0]
    if (inside.text or b"").startswith((b"module.exports", b"exports.")):
        inside = inside.child_by_field_name("right") or inside
    return inside if inside.type in _FUNCTIONS else None


def _rank(node: Node) -> int:
    """How tightly its operator binds."""
    if node.type == "binary_expression":
        return _RANKS.get(child(node, "operator").type, 0)
    return 0 if node.type in ("ternary_expression", *_ASSIGNMENTS) else len(_RANKS)


def _is_misgrouped(node: Node) -> bool:
    """Since < may open TypeScript's type arguments, the grammar takes a < b < c for a < (b < c)."""
    while node.type == "binary_expression":
        left, right = child(node, "left"), child(node, "right")
        if _rank(left) < _rank(node) or _rank(right) < _rank(node) + (_rank(node) != _RANKS["**"]):
            return True
        node = left
    return False


def _is_outside(node: Node) -> bool:
    """Whether it is in no function."""
    return not any(around(node, *_WITH_THIS, *_FUNCTIONS))


def _is_field(node: Node | None, *fields: str) -> bool:
    parent = node and node.parent
    return any(parent and parent.child_by_field_name(each) == node for each in fields)


class JavaScriptTranslator(KeepingTranslator):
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

    def module(self) -> Module:
        module = super().module()
        declared = [nodes.Declare(1, nodes.Name(1, name), None, None) for name in self._variables]
        return module._replace(statements=(*declared, *module.statements))

    def survey(self, root: Node) -> None:
        for node in within(root, "identifier", "property_identifier", "method_definition"):
            if node.type == "identifier":
                self._uses.setdefault(self.text(node), []).append(node)
            elif _CONVERSION.fullmatch(self.text(node)) and not _is_field(node.parent, "function"):
                self._has_conversions |= self._may_change(node)
            if node.type == "method_definition":
                self._methods.add(self.text(child(node, "name")))
            if has_token(node, "get") or has_token(node, "set"):
                self._accessors.add(self.text(child(node, "name")))
            elif _GLOBAL.fullmatch(self.text(node)):
                self._replaced.update(self._changed_through(node))
        roles = ("object", "constructor", "function", "value", "argument")
        self._own = {self.text(child(each, "name")) for each in within(root, "class_declaration")}
        for name in filter(_GLOBAL.fullmatch, self._uses):
            if not all(_is_field(use, *roles) for use in self._uses[name]):
                self._own.add(name)

    def _may_change(self, name: Node) -> bool:
        """Whether the method that this name stands for may do more than give a value."""
        code = next(around(name, "method_definition", "pair", "expression_statement"), name)
        changes = within(code, "update_expression", *_ASSIGNMENTS)
        callees = [self.text(child(each, "function")) for each in within(code, "call_expression")]
        is_plain = all(re.search(r"\.(?:toString|padStart|join)$", each) for each in callees)
        return code.type != "method_definition" or any(changes) or not is_plain

    def _changed_through(self, name: Node) -> Sequence[str]:
        """The built-ins that may change, if this use of one assigns to it or hands it on."""
        node = name
        while node.parent and node.parent.type in _MEMBERS and not _is_field(node, "index"):
            node = node.parent
        path, holder = self.text(node), node.parent
        if _is_field(node, "left") and holder and holder.type in _ASSIGNMENTS:
            if self._is_polyfill(node):
                return ()
            last = node.child_by_field_name("property")
            return [self.text(last)] if last else [self.text(name), *_METHODS]
        if path.endswith(("prototype", "__proto__", "getPrototypeOf")):
            return _METHODS
        is_unpacked = holder and has_token(holder, "object_pattern")
        is_used = _is_field(node, "function", "constructor", "name", "pattern")
        is_tested = stands_in(node, "unary_expression") or (
            holder and has_token(holder, "instanceof")
        )
        is_safe = is_unpacked or is_used or is_tested or not path.endswith(self.text(name))
        return () if is_safe else [f"{self.text(name)}."]

    def _is_polyfill(self, target: Node) -> bool:
        """Whether it is a built-in that is assigned to only where it is missing."""
        path = self.text(target)
        guard = _POLYFILL.replace("NAME", re.escape(path)).encode()
        return bool(_GLOBAL.fullmatch(path.partition(".")[0]) and re.search(guard, self.source))

    def text(self, node: Node) -> str:
        """A name may be spelled with escapes."""
        escape = r"\\u(?:([0-9a-fA-F]{4})|\{([0-9a-fA-F]{1,5})\})"
        return re.sub(escape, lambda code: chr(int(code[1] or code[2], 16)), super().text(node))

    def only_prints(self, statement: Node) -> bool:
        has_getter = self._accessors.intersection(re.findall(r"\.(\w+)", self.text(statement)))
        may_run_code = has_getter or self._has_conversions or "console" in self._own
        return not may_run_code and super().only_prints(statement)

    def statements(self, children: Sequence[Node]) -> tuple[Tree, ...]:
        return super().statements(sorted(children, key=_order))

    def _pass_over_types(self, node: Node) -> None:
        self.pass_over(*parts_of(node, *_ERASED))

    on_sequence_expression = Translator.inner
    on_property_identifier = on_shorthand_property_identifier = Translator.on_identifier
    on_private_property_identifier = Translator.on_identifier
    on_shorthand_property_identifier_pattern = Translator.on_identifier

    on_statement_block = Translator.on_block

    def on_identifier(self, node: Node) -> Tree:
        name = self.text(node)
        is_compiled = name == "Function" and _is_field(node, "function", "constructor")
        if name not in ("arguments", "eval") and not is_compiled:
            return super().on_identifier(node)
        spoils = [] if name == "arguments" else list(self._uses)
        return nodes.Refused(line_of(node), f"{name} is not read; name each variable", spoils)

    def on_this(self, node: Node) -> Tree:
        owners = list(around(node, *_WITH_THIS, "public_field_definition", "class_static_block"))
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

    def on_import_statement(self, node: Node) -> Tree:
        names = [self.text(each) for each in within(node, "identifier")]
        self.pass_over(*node.children)
        cause = "what is imported is not read; paste its definition"
        return nodes.Refused(line_of(node), cause, [each for each in names if each[0].isupper()])

    def on_export_statement(self, node: Node) -> Tree:
        value = node.child_by_field_name("value")
        if value and value.type in _FUNCTIONS:
            return self.on_function_declaration(value)
        if inside := value or node.child_by_field_name("declaration"):
            return self.tree(inside)
        self.pass_over(*node.children)
        return nodes.Series(line_of(node), ())

    def on_as_expression(self, node: Node) -> Tree:
        # The grammar takes `a ^ b! << c` for `(a ^ b)! << c`.
        if named(node)[0].type.startswith(("binary", "unary", "ternary")) and stands_in(
            node, "binary_expression", *_MEMBERS
        ):
            raise CodeError("put brackets around what this type assertion applies to")
        self.pass_over(*named(node)[1:])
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
        self.pass_over(*node.children)
        if has_token(node, "template_substitution") and not _is_outside(node):
            return self.refused(node)
        inside = [self.inner(each) for each in parts_of(node, "template_substitution")]
        string = nodes.Opaque(line_of(node), "strings are not understood")
        return nodes.Chain(string.line, string, [("+", each) for each in inside])

    on_template_string = on_string

    def _key(self, node: Node) -> Key:
        """The name of a property, which must be written plainly."""
        key = self.taken(node)[1:-1] if node.type == "string" else self.taken(node)
        if re.fullmatch(r"0|[1-9][0-9]{0,14}", key):
            return int(key)
        if node.type == "number" and isinstance(number := self.tree(node), nodes.Number):
            return number.value
        if not re.fullmatch(r"#?(?![0-9])[\w$]+", key) or key == "__proto__":
            raise CodeError("this key is not understood; write a name or a number", line_of(node))
        return key

    def on_member_expression(self, node: Node) -> Tree:
        line, base = line_of(node), self.part(node, "object")
        self.pass_over(*parts_of(node, "optional_chain", "?."))
        index = node.child_by_field_name("index")
        if index and index.type != "string":
            return nodes.Index(line, base, nodes.Unary(line, AS_INDEX, self.tree(index)))
        key = self._key(index or child(node, "property"))
        if isinstance(key, int):
            return nodes.Index(line, base, nodes.Number(line, key, NUMBER))
        if key == "prototype":
            cause = "a prototype is read only as in A.prototype.f = function; write a class"
            return nodes.Refused(
                line, cause, [each for each in variables(base) if not _GLOBAL.fullmatch(each)]
            )
        is_own = key != "length" or self.text(child(node, "object")) == "this"
        if key in self._accessors and is_own:
            cause = f"{key} has a getter or a setter, which is not run; write it as a method"
            calls = [
                nodes.Call(line, nodes.Field(line, base, name), ()) for name in (key, f"set {key}")
            ]
            return never(nodes.Refused(line, cause), *calls)
        return nodes.Field(line, base, key)

    on_subscript_expression = on_member_expression

    def on_assignment_expression(self, node: Node) -> Tree:
        if self._is_polyfill(child(node, "left")):
            self.pass_over(*node.children)
            return nodes.Opaque(line_of(node), "a polyfill is not read")
        tree = super().on_assignment_expression(node)
        assert isinstance(tree, nodes.Assign)
        if tree.sign in ("&&", "||", "??") and (has_effects(tree.tree) or called(tree.tree)):
            return never(self.refused(node), tree)
        if child(node, "left").type.endswith("pattern"):
            parts = list(subtrees(tree.target))
            stores = any(isinstance(each, nodes.Index | nodes.Field) for each in parts)
            # Each part is read only once the one before it is stored, which shows if they overlap.
            is_new = isinstance(tree.tree, nodes.Listing | nodes.Record | nodes.Slice | nodes.Call)
            is_unread = any(isinstance(each, nodes.Refused | nodes.Slice) for each in parts)
            if is_unread or (stores and not is_new):
                return never(self.refused(node), tree, *changes(parts))
        return self._unless_special(node, tree)

    on_augmented_assignment_expression = on_assignment_expression

    def on_update_expression(self, node: Node) -> Tree:
        tree = self._unless_special(node, super().on_update_expression(node))
        # Even the old value is a number.
        return (
            tree if stands_in(node, "expression_statement") else nodes.Unary(tree.line, "+", tree)
        )

    def _unless_special(self, node: Node, tree: Tree) -> Tree:
        """An assignment, unless it resizes an array, replaces a method or may set a global."""
        is_outside = _is_outside(node)
        for target in assigned(tree):
            if not isinstance(target, nodes.Field):
                continue
            base, name = target.base, target.name
            is_global = is_outside and base.parts in (("globalThis",), ("window",), ("this",))
            if is_global and name not in variables(tree):
                return never(self.refused(node), tree, *changes([nodes.Name(tree.line, name)]))
            is_special = name == "length" or (is_outside and name in self._methods)
            if is_special and base.parts != ("this",):
                return never(self.refused(node), tree, *changes([base]))
        return tree

    def on_call_expression(self, node: Node) -> Tree:
        function = node.child_by_field_name("function") or child(node, "constructor")
        self._pass_over_types(node)
        call = self.call(node, self.tree(function))
        path = re.findall(r"\w+", self.text(function)) or [""]
        is_global = _GLOBAL.fullmatch(path[0])
        needed = {path[0], path[-1], *(f"{each}." for each in path[:-1])}
        if (is_global or path[-1] in _METHODS) and self._replaced & needed:
            raise CodeError(f"the code may replace {path[-1]}; paste the function without that")
        is_builtin = path[0] not in self._own
        if is_builtin and _CLOCK.fullmatch(self.text(node)):
            return nodes.Opaque(call.line, f"{self.text(node)} has no fixed value; write a number")
        match is_builtin and self.text(function), call.trees:
            case "Number", _ if node.type == "new_expression":
                return self.refused(node)
            case "Math.floor", [nodes.Chain(_, first, [*before, ("/", divisor)])]:
                return nodes.Chain(line_of(node), first, (*before, ("//", divisor)))
            case "Math.trunc", [argument]:
                return nodes.Call(line_of(node), call.callee, (_truncated(argument),))
        return call

    on_new_expression = on_call_expression

    def on_binary_expression(self, node: Node) -> Tree:
        """A bitwise operator drops the fraction of a quotient, as in `x / 2 | 0`."""
        if _is_misgrouped(node):
            raise CodeError("these comparisons are not understood in a row; put brackets in")
        tree = super().on_binary_expression(node)
        if not isinstance(tree, nodes.Chain):
            return tree
        if any(sign == "??" and (has_effects(each) or called(each)) for sign, each in tree.rest):
            return self.refused(node)
        # Outside a module, this starts a comment.
        if "<!--" in self.text(node):
            return self.refused(node)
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
        if has_token(node, "delete"):
            self.pass_over(node.children[0])
            return never(self.refused(node), *changes(self.trees(named(node))))
        tree = super().on_unary_expression(node)
        return (
            nodes.Unary(line_of(node), "~", _truncated(tree.tree))
            if isinstance(tree, nodes.Unary) and tree.sign == "~"
            else tree
        )

    def on_array(self, node: Node) -> Tree:
        items = named(node)
        if len(items) == 1 and items[0].type == "spread_element" and not has_token(node, ","):
            return nodes.Slice(line_of(node), self.inner(items[0]), None, None)
        # Each comma that follows no item leaves a hole.
        tokens = [each.type for each in node.children if each.type != "comment"]
        if any(one in ("[", ",") and other == "," for one, other in pairwise(tokens)):
            return self.refused(node)
        return nodes.Listing(line_of(node), self.trees(items), "[]")

    on_array_pattern = on_array

    def on_object(self, node: Node) -> Tree:
        pairs: list[tuple[Key, Tree]] = []
        for item in named(node):
            if item.type in ("pair", "pair_pattern"):
                pairs.append((self._key(child(item, "key")), self.part(item, "value")))
            elif item.type.startswith("shorthand"):
                pairs.append((self.text(item), self.tree(item)))
            else:
                return self.refused(item)
        if node.type == "object_pattern" and any(key in self._accessors for key, _ in pairs):
            raise CodeError("this may run a getter, which is not read; write it as a method")
        return nodes.Record(line_of(node), tuple(pairs))

    on_object_pattern = on_object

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
        self._pass_over_types(node)
        pattern = self.tree(name)
        if name.type != "identifier" and nodes.Refused in map(type, subtrees(pattern)):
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
            if value.type in _FUNCTIONS:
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
        return any(_is_field(use, "name") and _is_outside(use) for use in earlier)

    def _is_in_block(self, node: Node) -> bool:
        """Whether a statement stands deeper than the body of its function or file."""
        return not stands_in(node, *_TOP) and not stands_in(node.parent, *_WITH_THIS, *_FUNCTIONS)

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
        if name and node.parent and node.type in _DECLARED and self._is_in_block(node):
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
        is_read = is_export and re.search(rb"\bexports\b(?!(?:\.\w+)?\s*=[^=])", self.source)
        if is_export and not is_read and inside.type == "assignment_expression":
            self.pass_over(inside)
            return self.part(inside, "right")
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
        function = next(around(node, *_WITH_THIS, *_FUNCTIONS), None)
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
        self.pass_over(own, *parts_of(node, *_ERASED, "async", "*", "function"))
        taken = {name for each in parameters for name in bound_names(each.pattern)}
        # The walker would look outside a function expression for its own name.
        is_hidden = (
            own and node.type == "function_expression" and (own == name or self.text(own) != title)
        )
        if own and is_hidden and self.text(own) in variables(tree) - taken:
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
        self._pass_over_types(node)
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
        self._pass_over_types(node)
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
                self._pass_over_types(member)
                value = self.optional(member, "value") if name else self.tree(member)
                # The walker works out an object's fields only when a method is the rule.
                may_vary = has_effects(value) or any(map(self._may_vary, variables(value)))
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
                for name in sorted(variables(each.tree) & others):
                    raise CodeError(f"{name} is both a member and a variable; rename one")

    def _may_vary(self, name: str) -> bool:
        """Whether it is a function, or a variable that is assigned to."""
        return any(
            stands_in(use, "update_expression", *_DECLARED)
            or (stands_in(use, *_ASSIGNMENTS) and _is_field(use, "left"))
            for use in self._uses.get(name, ())
        )

    def _declared_class(self, node: Node, kind: nodes.Class) -> Tree:
        """Within a function, it hides any variable of its name."""
        if not any(around(node, "statement_block")):
            return kind
        line, name = kind.line, kind.name
        variable = nodes.Declare(line, nodes.Name(line, name), None, nodes.TypeName(line, name))
        return nodes.Series(line, (kind, variable))
