"""The syntax of JavaScript's expressions."""

import re
from itertools import pairwise

from tree_sitter import Node

from revca._code import nodes
from revca._code.entry import assigned
from revca._code.languages.base import FLOAT
from revca._code.syntax.base import Translator, integer, never
from revca._code.syntax.concrete import child, has_token, line_of, named, parts_of, stands_in
from revca._code.syntax.javascript_names import (
    ASSIGNMENTS,
    GLOBAL,
    MEMBERS,
    METHODS,
    JavaScriptNames,
    is_outside,
)
from revca._code.syntax.unread import changes
from revca._code.tree import CodeError, Tree, subtrees
from revca._code.values import Int, Key

NUMBER, BIGINT = Int(0, True, "number"), Int(0, True, "bigint")
TRUNCATED = "/, without its fraction"
AS_INDEX = "+, of a number only"
_BITWISE = ("&", "|", "^", "<<", ">>", ">>>")
_CLOCK = re.compile(
    r"(?:(?:Date|performance)\.now|Math\.random|new Date(?:\(\)\.getTime)?)(?:\(\))?"
)
# TypeScript's compiler only removes these.
ERASED = (
    *("type_annotation", "type_parameters", "type_arguments", "type_predicate_annotation"),
    *("accessibility_modifier", "override_modifier"),
)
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


def _truncated(tree: Tree) -> Tree:
    match tree:
        case nodes.Chain(line, first, [*before, ("/", divisor)]):
            return nodes.Chain(line, first, (*before, (TRUNCATED, divisor)))
    return tree


def _rank(node: Node) -> int:
    """How tightly its operator binds."""
    if node.type == "binary_expression":
        return _RANKS.get(child(node, "operator").type, 0)
    return 0 if node.type in ("ternary_expression", *ASSIGNMENTS) else len(_RANKS)


def _is_misgrouped(node: Node) -> bool:
    """Since < may open TypeScript's type arguments, the grammar takes a < b < c for a < (b < c)."""
    while node.type == "binary_expression":
        left, right = child(node, "left"), child(node, "right")
        if _rank(left) < _rank(node) or _rank(right) < _rank(node) + (_rank(node) != _RANKS["**"]):
            return True
        node = left
    return False


class JavaScriptExpressions(JavaScriptNames):
    on_sequence_expression = Translator.inner

    def on_as_expression(self, node: Node) -> Tree:
        # The grammar takes `a ^ b! << c` for `(a ^ b)! << c`.
        if named(node)[0].type.startswith(("binary", "unary", "ternary")) and stands_in(
            node, "binary_expression", *MEMBERS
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
        if has_token(node, "template_substitution") and not is_outside(node):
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
        self.pass_over_parts(node, "optional_chain", "?.")
        index = node.child_by_field_name("index")
        if index and index.type != "string":
            return nodes.Index(line, base, nodes.Unary(line, AS_INDEX, self.tree(index)))
        key = self._key(index or child(node, "property"))
        if isinstance(key, int):
            return nodes.Index(line, base, nodes.Number(line, key, NUMBER))
        if key == "prototype":
            cause = "a prototype is read only as in A.prototype.f = function; write a class"
            return nodes.Refused(
                line, cause, [each for each in nodes.variables(base) if not GLOBAL.fullmatch(each)]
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
        if tree.sign in ("&&", "||", "??") and nodes.may_act(tree.tree):
            return never(self.refused(node), tree)
        if child(node, "left").type.endswith("pattern"):
            stores = nodes.holds(tree.target, nodes.Index, nodes.Field)
            # Each part is read only once the one before it is stored, which shows if they overlap.
            is_new = isinstance(tree.tree, nodes.Listing | nodes.Record | nodes.Slice | nodes.Call)
            if nodes.holds(tree.target, nodes.Refused, nodes.Slice) or (stores and not is_new):
                return never(self.refused(node), tree, *changes(subtrees(tree.target)))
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
        is_top = is_outside(node)
        for target in assigned(tree):
            if not isinstance(target, nodes.Field):
                continue
            base, name = target.base, target.name
            is_global = is_top and base.parts in (("globalThis",), ("window",), ("this",))
            if is_global and name not in nodes.variables(tree):
                return never(self.refused(node), tree, *changes([nodes.Name(tree.line, name)]))
            is_special = name == "length" or (is_top and name in self._methods)
            if is_special and base.parts != ("this",):
                return never(self.refused(node), tree, *changes([base]))
        return tree

    def on_call_expression(self, node: Node) -> Tree:
        function = node.child_by_field_name("function") or child(node, "constructor")
        self.pass_over_parts(node, *ERASED)
        call = self.call(node, self.tree(function))
        path = re.findall(r"\w+", self.text(function)) or [""]
        is_global = GLOBAL.fullmatch(path[0])
        needed = {path[0], path[-1], *(f"{each}." for each in path[:-1])}
        if (is_global or path[-1] in METHODS) and self._replaced & needed:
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
        if any(sign == "??" and nodes.may_act(each) for sign, each in tree.rest):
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
