"""The syntax of expressions, statements and declarators in C and C++."""

import re
from collections.abc import Collection

from tree_sitter import Node

from revca._code import nodes
from revca._code.languages.base import COMPARISONS, FLOAT, INT
from revca._code.nodes import declared_names
from revca._code.syntax.base import Translator, integer
from revca._code.syntax.c_tokens import KEYWORDS
from revca._code.syntax.c_types import CHAR, FILE_SCOPE, LABEL, SIZE, literal_type, sized_name
from revca._code.syntax.concrete import child, extent, line_of, named, parts_of
from revca._code.tree import CodeError, Definition, Parameter, Tree
from revca._code.values import Int, Key, type_key

_LIMIT = re.compile(r"(?:std::)?numeric_limits ?<(?:std::)?([\w ]+)>::(digits|min\(\)|max\(\))")
FUNCTION_POINTER = "pointers to functions are not understood; call the function by its name"


class CExpressions(Translator):
    def __init__(self, text: str, types: Collection[str] = (), narrowest_literal: int = 32) -> None:
        super().__init__(text)
        self.is_cpp = self.differs_in_cpp = False
        self.doubts: dict[int, str] = {}
        """Why the compiler may see other code at some bytes."""
        self.include_lines: Collection[int] = ()
        self._types = types
        self._narrowest_literal = narrowest_literal
        self._classes: dict[str, list[str]] = {}
        """The names that each declares."""
        self._enums: set[str] = set()
        self._namespaces: dict[str, set[str]] = {}
        """Those in which each name is declared."""
        self._namespace = ""
        self._namespace_names = {""}
        self._functions: set[str] = set()
        self._static_functions: set[str] = set()
        self._variables: dict[str, bool] = {}
        """Those that may be in scope, and whether each is constant."""
        self._generics: dict[str, Tree | None] = {}
        self._statics: list[tuple[Node, Tree]] | None = None

    def only_prints(self, statement: Node) -> bool:
        """Not if it calls a function of the code's own, or has printf's %n store a count."""
        text = self.text(statement)
        is_own = self._functions.intersection(re.findall(r"\b(\w+) ?\(", text))
        return not is_own and not re.search(r'".*%\w*n', text) and super().only_prints(statement)

    on_compound_statement = Translator.on_block
    on_conditional_expression = Translator.on_ternary_expression
    on_field_identifier = on_namespace_identifier = Translator.on_identifier
    on_comma_expression = on_declaration_list = on_condition_clause = Translator.inner
    on_primitive_type = Translator.on_type_identifier
    on_init_statement = on_subscript_argument_list = Translator.inner

    def on_number_literal(self, node: Node) -> Tree:
        text = self.text(node).lower()
        digits = text.rstrip("ul")
        if (value := integer(digits)) is None:
            is_float = re.search(r"\.|^[0-9]+e|p", text)
            return nodes.Opaque(line_of(node), FLOAT) if is_float else self.refused(node)
        suffix, least = text[len(digits) :], self._narrowest_literal
        kind = literal_type(value, suffix, is_decimal=digits[0] != "0", least=least)
        if not kind:
            return nodes.Refused(
                line_of(node), f"{text[:40]} is too large for any of C's integer types"
            )
        if not kind.signed and digits[0] != "0" and "u" not in suffix and least == 32:
            kind = Int(128, True, "__int128")
        return nodes.Number(line_of(node), value, kind)

    def on_char_literal(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        if len((text := self.text(node)).encode()) != 3:
            return self.refused(node)
        return nodes.Number(line_of(node), ord(text[1]), CHAR if self.is_cpp else INT)

    def _limit(self, node: Node) -> Tree | None:
        if not (match := _LIMIT.fullmatch(re.sub(r" ?(::|[<>()]) ?", r"\1", self.text(node)))):
            return None
        self.pass_over(*node.children)
        kind = nodes.TypeName(line_of(node), sized_name(match[1].split()))
        return nodes.Limit(line_of(node), kind, match[2].removesuffix("()"))

    def _qualified(self, node: Node) -> tuple[list[str], Node]:
        """The scopes before a name, where that of `::x` is empty; and the name."""
        scopes = []
        while node.type == "qualified_identifier":
            scope = node.child_by_field_name("scope")
            scopes.append(self.taken(scope) if scope else "")
            node = child(node, "name")
        return scopes, node

    def _within(self, scopes: list[str], name: Tree) -> Tree:
        if not scopes or not isinstance(name, nodes.Name | nodes.TypeName):
            return name
        line, last = name.line, scopes[-1]
        is_ours = last != "std" and (last in self._classes or name.name in self._namespaces)
        is_type = isinstance(name, nodes.TypeName) or (is_ours and name.name in self._types)
        key = type_key(name.name) if is_type else name.name
        if isinstance(name, nodes.TypeName) and not is_ours:
            is_plain = last in ("", "std") and name.name in self._types
            cause = f"the type {last}::{name.name} is not known; write the type that it stands for"
            return name if is_plain else nodes.Opaque(line, cause)
        if last in self._enums:
            last = f"enum {last}"
        elif last in self._namespace_names:
            last = FILE_SCOPE if is_ours else "std"
        return nodes.Field(line, nodes.Name(line, last), key)

    def on_qualified_identifier(self, node: Node) -> Tree:
        if limit := self._limit(node):
            return limit
        scopes, name = self._qualified(node)
        return self._within(scopes, self.tree(name))

    def on_pointer_expression(self, node: Node) -> Tree:
        kind = nodes.Dereference if self.operator(node) == "*" else nodes.Address
        return kind(line_of(node), self.part(node, "argument"))

    def on_field_expression(self, node: Node) -> Tree:
        name = self.taken(child(node, "field"))
        return nodes.Field(line_of(node), self.part(node, "argument"), name)

    def on_subscript_expression(self, node: Node) -> Tree:
        return nodes.Index(line_of(node), self.part(node, "argument"), self.part(node, "indices"))

    def _type(self, node: Node) -> Tree | None:
        """A node's type. The grammar may have taken a variable for one."""
        kind = node.child_by_field_name("type")
        if kind and (name := re.sub(r"^const |\W.*", "", self.text(kind))) in self._variables:
            cause = f"{name} is a variable, and here it may be taken for a type; rewrite this line"
            if name not in self._classes:
                raise CodeError(cause)
        return self.optional(node, "type")

    def on_cast_expression(self, node: Node) -> Tree:
        return nodes.Cast(line_of(node), self._type(node), self.part(node, "value"))

    on_compound_literal_expression = on_cast_expression

    def on_sizeof_expression(self, node: Node) -> Tree:
        sized = self._type(node) or self.part(node, "value")
        if not self.is_cpp and (_is_promoted_in_c(sized) or "'" in self.text(node)):
            self.differs_in_cpp = True
        if not self.is_cpp and _is_promoted_in_c(sized):
            sized = nodes.Unary(line_of(node), "+", sized)
        return nodes.Size(line_of(node), sized, SIZE)

    def on_call_expression(self, node: Node) -> Tree:
        if limit := self._limit(node):
            return limit
        scopes, function = self._qualified(child(node, "function"))
        if function.type != "template_function":
            is_statement = node.parent and node.parent.type == "expression_statement"
            if is_statement and self.text(function) in (*self._types, *self._classes):
                # `T(x);` declares x.
                return self.refused(node)
            return self.call(node, self._within(scopes, self.tree(function)))
        name = self._within(scopes, self.part(function, "name"))
        generics = self._template_arguments(function)
        if name.parts == ("static_cast",) and generics:
            return nodes.Cast(line_of(node), generics[0], self.inner(child(node, "arguments")))
        return self.call(node, name, generics)

    def _template_arguments(self, node: Node) -> list[Tree]:
        """The grammar takes a named constant for a type."""
        found = list(self.trees(named(child(node, "arguments"))))
        for at, tree in enumerate(found):
            if isinstance(tree, nodes.TypeName) and tree.name not in (*self._types, *self._classes):
                is_known_type = " " in tree.name or tree.name in KEYWORDS
                found[at] = tree if is_known_type else nodes.Name(tree.line, tree.name)
        return found

    def on_initializer_list(self, node: Node) -> Tree:
        pairs: list[tuple[Key | Tree, Tree]] = []
        for item in named(node):
            designators = item.children_by_field_name("designator")
            is_designated = bool(pairs) and not isinstance(pairs[-1][0], int)
            if item.type != "initializer_pair" and not is_designated:
                pairs.append((len(pairs), self.tree(item)))
            elif len(designators) == 1 and len(named(designators[0])) == 1:
                inside = named(designators[0])[0]
                key = self.taken(inside) if inside.type == "field_identifier" else self.tree(inside)
                pairs.append((key, self.part(item, "value")))
            else:
                return self.refused(node)
        return nodes.Record(line_of(node), tuple(pairs))

    on_argument_list = on_initializer_list

    def on_lambda_expression(self, node: Node) -> Tree:
        if self.taken(child(node, "captures")).strip("[ ]") not in ("", "&"):
            return self.refused(node)
        declarator, body = child(node, "declarator"), child(node, "body")
        parameters, result = self._parameters(declarator), self._trailing_type(declarator)
        line, place = line_of(node), extent(node, node, body)
        return nodes.Closure(line, Definition("", line, parameters, result, self.tree(body), place))

    # Statements

    def on_if_statement(self, node: Node) -> Tree:
        return _scoped(super().on_if_statement(node))

    def on_while_statement(self, node: Node) -> Tree:
        return _scoped(super().on_while_statement(node))

    def on_for_range_loop(self, node: Node) -> Tree:
        name, kind = self._declared(child(node, "declarator"), self._type(node))
        parts = self._pattern(name or node), kind, self.part(node, "right"), self.part(node, "body")
        return nodes.Each(line_of(node), *parts)

    def on_switch_statement(self, node: Node) -> Tree:
        line, cases = line_of(node), []
        subject = self.part(node, "condition")
        for case in named(child(node, "body")):
            if case.type != "case_statement" or _hides_label(case):
                return self.refused(case)
            labels = self.trees(case.children_by_field_name("value"))
            given = [(nodes.Name(line, "the subject of this switch"), each) for each in labels]
            converted = [nodes.Call(line, nodes.Name(line, LABEL), pair) for pair in given]
            cases.append((converted, named(case)[len(labels) :]))
        return self.falling_switch(node, subject, cases)

    # Declarators

    def _words(self, node: Node) -> set[str]:
        return set(map(self.text, parts_of(node, "storage_class_specifier", "type_qualifier")))

    def _declared(self, node: Node | None, kind: Tree | None) -> tuple[Node | None, Tree | None]:
        """The name, or the function's declarator, inside a declarator; and its type."""
        while node and node.type.endswith("_declarator"):
            form = node.type.removeprefix("abstract_").removesuffix("_declarator")
            if form == "array":
                kind = nodes.ArrayOf(line_of(node), kind, self.optional(node, "size"), True)
            elif form == "reference":
                kind = nodes.ReferenceTo(line_of(node), kind)
            elif form == "pointer":
                self.pass_over(*(each for each in named(node) if self.text(each) == "__restrict"))
                is_deduced = isinstance(kind, nodes.TypeName) and kind.name == "auto"
                kind = kind if is_deduced else nodes.PointerTo(line_of(node), kind)
            elif form not in ("init", "parenthesized"):
                break
            inside = named(node)[:1] if form in ("reference", "parenthesized") else []
            node = inside[0] if inside else node.child_by_field_name("declarator")
        return node, kind

    def _pattern(self, node: Node) -> Tree:
        if node.type == "structured_binding_declarator":
            return nodes.Listing(line_of(node), self.trees(named(node)), "[]")
        return nodes.Name(line_of(node), self.taken(node))

    def _trailing_type(self, declarator: Node) -> Tree | None:
        self.pass_over_parts(declarator, "noexcept")
        found = parts_of(declarator, "trailing_return_type")
        return self.inner(found[0]) if found else None

    def _parameters(self, declarator: Node) -> tuple[Parameter, ...]:
        parameters = []
        for node in named(child(declarator, "parameters")):
            if self.text(node) == "void":
                self.pass_over(node)
                continue
            inner = node.child_by_field_name("declarator")
            name, kind = self._declared(inner, self.optional(node, "type"))
            text = self.taken(name) if name else ""
            if name and name.type.endswith("function_declarator"):
                text, kind = (
                    re.sub(r"^\W*|\W.*", "", text),
                    nodes.Opaque(line_of(node), FUNCTION_POINTER),
                )
            self._variables[text] = False
            pattern = nodes.Name(line_of(node), text)
            parameters.append(Parameter(pattern, kind, self.optional(node, "default_value")))
        return tuple(parameters)


def _scoped(tree: Tree) -> Tree:
    """An `if` or a `while` is the scope of what its condition declares."""
    condition = tree.condition if isinstance(tree, nodes.If | nodes.Loop) else None
    return nodes.Block(tree.line, (tree,)) if condition and declared_names(condition) else tree


def _is_promoted_in_c(tree: Tree) -> bool:
    """Whether C gives it the type int, where C++ gives a narrower one."""
    tree = nodes.last_statement(tree)
    if isinstance(tree, nodes.Chain):
        return tree.rest[-1][0] in COMPARISONS
    return isinstance(tree, nodes.Logic | nodes.Conditional | nodes.Unary)


def _hides_label(node: Node) -> bool:
    """Whether a label of this switch stands within another statement."""
    others = [
        each for each in named(node) if each.type.endswith(("_statement", "_clause", "_loop"))
    ]
    inner = [each for each in others if each.type != "switch_statement"]
    return any(each.type == "case_statement" or _hides_label(each) for each in inner)
