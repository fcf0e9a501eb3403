"""The syntax of C and C++. One grammar, that of C++, reads both."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise

import tree_sitter_cpp
from tree_sitter import Node

from revca._code import nodes
from revca._code.languages.base import FLOAT, INT
from revca._code.nodes import mentioned
from revca._code.syntax.base import Translator, child, extent, integer, line_of, named, operator
from revca._code.syntax.c_types import SIZE, literal_type, sized_name
from revca._code.syntax.preprocessor import Token
from revca._code.tree import Definition, Parameter, Role, Tree, subtrees
from revca._code.values import Key

_SPELLED_OUT = {"and": "&&", "or": "||", "not": "!", "xor": "^", "compl": "~", "not_eq": "!="}
_SPELLED_OUT |= {"bitand": "&", "bitor": "|"}
# Libraries define these in headers that are seldom pasted. None changes what the code means.
_DECORATION = re.compile(
    r"[A-Z_]*INLINE[A-Z_]*|__always_inline|__?(?:force)?inline_*|__device__|__host__|restrict"
)
_TEMPLATES = (b"template", b"operator", b"static_cast", b"array", b"pair", b"tuple")
_TEMPLATE_NAME = re.compile(rb"\btemplate\s*<[^(){};]{0,300}?(\w+)\s*[({]")
_ASSIGNS = re.compile(rb"=|\+\+|--")
_LIMIT = re.compile(r"(?:std::)?numeric_limits ?<(?:std::)?([\w ]+)>::(digits|min\(\)|max\(\))")
_KEYWORDS = ("void", "int", "long", "short", "char", "unsigned", "signed", "float", "double")


def unambiguous(tokens: Sequence[Token], types: Collection[str]) -> list[Token]:
    """Tokens that the grammar reads as a compiler would, though it does not know the types.

    `(a) & b` is a cast or an AND. So a lone name loses its brackets, and a type gains `const`.
    """
    output: list[Token] = []
    for token in tokens:
        if _DECORATION.fullmatch(token.text):
            continue
        if token.text in _SPELLED_OUT:
            token = token._replace(text=_SPELLED_OUT[token.text])
        if token.text[0].isdigit():
            # The grammar would take the sign in `x -1` for part of the number.
            token = token._replace(
                is_spaced=token.is_spaced or bool(output and output[-1].text in "+-")
            )
        output.append(token)
        if token.text == ")":
            _settle_brackets(output, types)
    return output


def _settle_brackets(output: list[Token], types: Collection[str]) -> None:
    """Look at the brackets that have just closed."""
    start = len(output) - (5 if len(output) > 4 and output[-3].text == "::" else 3)
    if start < 0 or output[start].text != "(" or not output[-2].text.isidentifier():
        return
    name, before = output[-2].text, output[start - 1].text if start else ""
    is_list = before.isidentifier() and before not in ("return", "else", "case", "sizeof")
    if is_list or name in _KEYWORDS:
        return
    earlier = output[start - 2].text if start > 1 else ""
    follows_cast = before == ")" and (earlier in types or earlier in _KEYWORDS)
    if name in types:
        output.insert(start + 1, Token("const ", output[start].line, False))
    elif (follows_cast or before not in (")", ">", "]")) and output[-3].text == "(":
        output[start:] = [output[-2]._replace(text=f" {name} ")]


def declared_types(tokens: Sequence[Token]) -> set[str]:
    """The names that typedef, using and templates give to types."""
    types, depth, typedef_depth = set(), 0, None
    for token, after in pairwise(tokens):
        depth += (token.text == "{") - (token.text == "}")
        if token.text in ("using", "typename", "class"):
            types.add(after.text)
        elif token.text == "typedef":
            typedef_depth = depth
        elif typedef_depth == depth and after.text in (";", ","):
            types.add(token.text)
        if token.text == ";" and typedef_depth == depth:
            typedef_depth = None
    return types


class CTranslator(Translator):
    grammar = staticmethod(tree_sitter_cpp.language)
    ignored = (
        "using_declaration",
        "access_specifier",
        "static_assert_declaration",
        "friend_declaration",
    )

    def __init__(self, text: str, types: Collection[str] = (), narrowest_literal: int = 32) -> None:
        super().__init__(text)
        self._types = types
        self._narrowest_literal = narrowest_literal
        self._classes: list[str] = []
        self._generics: tuple[str, ...] = ()
        self._statics: list[Tree] | None = None

    def as_parsed(self) -> bytes:
        """With > for each < that compares, or the grammar sees a template in `i < n >> 1`."""
        templates = {*_TEMPLATES, *_TEMPLATE_NAME.findall(self.source)}

        def disguised(match: re.Match[bytes]) -> bytes:
            scope, name, after = match[1], match[2], match[3].decode()
            is_template = scope or name in templates or after in (*_KEYWORDS, "std", "const")
            return match[0] if is_template or after in self._types else match[0][:-1] + b">"

        return re.sub(rb"(std ?:: ?)?\b(\w++)\s*+<(?![<=])(?=\s*+(\w*+))", disguised, self.source)

    on_compound_statement = Translator.on_block
    on_conditional_expression = Translator.on_ternary_expression
    on_field_identifier = on_namespace_identifier = Translator.on_identifier
    on_comma_expression = on_declaration_list = on_condition_clause = Translator.inner
    on_primitive_type = Translator.on_type_identifier
    on_init_statement = on_subscript_argument_list = Translator.inner

    def on_namespace_definition(self, node: Node) -> Tree:
        return self.part(node, "body")

    on_linkage_specification = on_namespace_definition

    # Expressions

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
        return nodes.Number(line_of(node), value, kind)

    def on_char_literal(self, node: Node) -> Tree:
        text = self.text(node)
        return (
            nodes.Number(line_of(node), ord(text[1]), INT)
            if len(text.encode()) == 3
            else self.refused(node)
        )

    def on_binary_expression(self, node: Node) -> Tree:
        """C does not say which operand is worked out first."""
        tree = super().on_binary_expression(node)
        if not isinstance(tree, nodes.Chain) or not _ASSIGNS.search(
            self.source, node.start_byte, node.end_byte
        ):
            return tree
        operands = [tree.first, *(operand for _, operand in tree.rest)]
        uses = Counter(name for operand in operands for name in mentioned(operand))
        for each in subtrees(operands):
            target = each.target if isinstance(each, nodes.Assign | nodes.Update) else None
            if isinstance(target, nodes.Name) and uses[name := target.name] > 1:
                cause = f"C does not define an expression that both changes {name} and uses it"
                return nodes.Refused(line_of(node), f"{cause}; split it into statements")
        return tree

    def _limit(self, node: Node) -> Tree | None:
        if not (match := _LIMIT.fullmatch(self.text(node))):
            return None
        kind = nodes.TypeName(line_of(node), sized_name(match[1].split()))
        return nodes.Limit(line_of(node), kind, match[2].removesuffix("()"))

    def on_qualified_identifier(self, node: Node) -> Tree:
        if limit := self._limit(node):
            return limit
        scope, name = node.child_by_field_name("scope"), self.part(node, "name")
        if scope and self.text(scope) in self._classes and isinstance(name, nodes.Name):
            return nodes.Field(line_of(node), self.tree(scope), name.name)
        return name

    def on_pointer_expression(self, node: Node) -> Tree:
        kind = nodes.Dereference if operator(node) == "*" else nodes.Address
        return kind(line_of(node), self.part(node, "argument"))

    def on_field_expression(self, node: Node) -> Tree:
        return nodes.Field(
            line_of(node), self.part(node, "argument"), self.text(child(node, "field"))
        )

    def on_subscript_expression(self, node: Node) -> Tree:
        return nodes.Index(line_of(node), self.part(node, "argument"), self.part(node, "indices"))

    def on_cast_expression(self, node: Node) -> Tree:
        return nodes.Cast(line_of(node), self.part(node, "type"), self.part(node, "value"))

    on_compound_literal_expression = on_cast_expression

    def on_sizeof_expression(self, node: Node) -> Tree:
        return nodes.Size(
            line_of(node), self.optional(node, "type") or self.part(node, "value"), SIZE
        )

    def on_call_expression(self, node: Node) -> Tree:
        if limit := self._limit(node):
            return limit
        function = child(node, "function")
        while function.type == "qualified_identifier" and not isinstance(
            self.tree(function), nodes.Field
        ):
            function = child(function, "name")
        if function.type != "template_function":
            return self.call(node, self.tree(function))
        name, generics = (
            self.part(function, "name"),
            self.trees(named(child(function, "arguments"))),
        )
        if name.parts == ("static_cast",) and generics:
            return nodes.Cast(line_of(node), generics[0], self.inner(child(node, "arguments")))
        return self.call(node, name, generics)

    def on_initializer_list(self, node: Node) -> Tree:
        pairs: list[tuple[Key | Tree, Tree]] = []
        for item in named(node):
            designators = item.children_by_field_name("designator")
            is_designated = bool(pairs) and not isinstance(pairs[-1][0], int)
            if item.type != "initializer_pair" and not is_designated:
                pairs.append((len(pairs), self.tree(item)))
            elif len(designators) == 1 and named(designators[0]):
                inside = named(designators[0])[0]
                key = self.text(inside) if inside.type == "field_identifier" else self.tree(inside)
                pairs.append((key, self.part(item, "value")))
            else:
                return self.refused(node)
        return nodes.Record(line_of(node), tuple(pairs))

    on_argument_list = on_initializer_list

    def on_lambda_expression(self, node: Node) -> Tree:
        if self.text(child(node, "captures")).strip("[ ]") not in ("", "&"):
            return self.refused(node)
        declarator, body = child(node, "declarator"), child(node, "body")
        parameters, result = self._parameters(declarator), self._trailing_type(declarator)
        place = extent(node, node, body)
        line = line_of(node)
        return nodes.Closure(
            line_of(node), Definition("", line, parameters, result, self.tree(body), place)
        )

    # Statements

    def on_for_range_loop(self, node: Node) -> Tree:
        name, kind = self._declared(child(node, "declarator"), self.optional(node, "type"))
        parts = self._pattern(name or node), kind, self.part(node, "right"), self.part(node, "body")
        return nodes.Each(line_of(node), *parts)

    def on_switch_statement(self, node: Node) -> Tree:
        cases = []
        for case in named(child(node, "body")):
            if case.type != "case_statement":
                return self.refused(case)
            labels = self.trees(case.children_by_field_name("value"))
            cases.append((labels, named(case)[len(labels) :]))
        return self.falling_switch(node, self.part(node, "condition"), cases)

    # Types

    def on_sized_type_specifier(self, node: Node) -> Tree:
        words = [word for word in self.text(node).split() if word not in ("const", "volatile")]
        return nodes.TypeName(line_of(node), sized_name(words))

    def on_type_descriptor(self, node: Node) -> Tree:
        declarator = node.child_by_field_name("declarator")
        return self._declared(declarator, self.optional(node, "type"))[1] or nodes.TypeName(
            line_of(node), "auto"
        )

    def on_placeholder_type_specifier(self, node: Node) -> Tree:
        return nodes.TypeName(line_of(node), "auto")

    def on_template_type(self, node: Node) -> Tree:
        name, arguments = self.text(child(node, "name")), named(child(node, "arguments"))
        if name == "array" and len(arguments) == 2:
            length = self.tree(arguments[1])
            # The grammar takes a named constant for a type.
            length = (
                nodes.Name(length.line, length.name)
                if isinstance(length, nodes.TypeName)
                else length
            )
            return nodes.ArrayOf(line_of(node), self.tree(arguments[0]), length)
        if name in ("pair", "tuple"):
            return nodes.TupleOf(line_of(node), self.trees(arguments))
        return nodes.TypeName(line_of(node), name)

    def on_struct_specifier(self, node: Node) -> Tree:
        title, body = node.child_by_field_name("name"), node.child_by_field_name("body")
        name = self.text(title) if title else ""
        if not body:
            return nodes.TypeName(line_of(node), name)
        self._classes += [name] if name else []
        fields, members = list[Tree](), list[Tree]()
        for member in named(body):
            is_field = member.type == "field_declaration" and "static" not in self._words(member)
            for tree in self.statements([member]):
                (fields if is_field and isinstance(tree, nodes.Declare) else members).append(tree)
        return nodes.Class(line_of(node), name, tuple(fields), tuple(members))

    on_class_specifier = on_struct_specifier

    def on_enum_specifier(self, node: Node) -> Tree:
        body = node.child_by_field_name("body")
        constants, value = [], nodes.Number(line_of(node), 0, INT)
        for item in named(body) if body else ():
            name = self.part(item, "name")
            constants.append(
                nodes.Declare(line_of(item), name, None, self.optional(item, "value") or value)
            )
            value = nodes.Chain(line_of(item), name, (("+", nodes.Number(line_of(item), 1, INT)),))
        return nodes.Series(line_of(node), tuple(constants)) if body else self.refused(node)

    def on_alias_declaration(self, node: Node) -> Tree:
        return nodes.Alias(line_of(node), self.text(child(node, "name")), self.part(node, "type"))

    def on_type_definition(self, node: Node) -> Tree:
        base, aliases = self.optional(node, "type"), []
        for declarator in node.children_by_field_name("declarator"):
            name, kind = self._declared(declarator, base)
            aliases.append(nodes.Alias(line_of(node), self.text(name or node), kind))
            base = _named_type(base)
        return nodes.Series(line_of(node), tuple(aliases))

    def _words(self, node: Node) -> set[str]:
        kinds = ("storage_class_specifier", "type_qualifier")
        return {self.text(each) for each in node.children if each.type in kinds}

    def _declared(self, node: Node | None, kind: Tree | None) -> tuple[Node | None, Tree | None]:
        """The name, or the function's declarator, inside a declarator; and its type."""
        while node and node.type.endswith("_declarator"):
            form = node.type.removeprefix("abstract_").removesuffix("_declarator")
            if form == "array":
                kind = nodes.ArrayOf(line_of(node), kind, self.optional(node, "size"), True)
            elif form in ("pointer", "reference"):
                kind = (nodes.PointerTo if form == "pointer" else nodes.ReferenceTo)(
                    line_of(node), kind
                )
            elif form not in ("init", "parenthesized", "attributed"):
                break
            inside = named(node)[:1] if form in ("reference", "parenthesized", "attributed") else []
            node = inside[0] if inside else node.child_by_field_name("declarator")
        return node, kind

    # Declarations

    def on_declaration(self, node: Node) -> Tree:
        base, declarations = self.optional(node, "type"), []
        if any(each.type == "bitfield_clause" for each in node.children):
            base = nodes.Opaque(line_of(node), "bit-fields are not understood")
        if isinstance(base, nodes.Class | nodes.Series):
            declarations.append(base)
            base = _named_type(base)
        defaults = node.children_by_field_name("default_value")
        for declarator in node.children_by_field_name("declarator"):
            name, kind = self._declared(declarator, base)
            if name and name.type != "function_declarator":
                value = self.optional(declarator, "value")
                following = declarator.next_named_sibling
                if following and following in defaults:
                    value = self.tree(following)
                declarations.append(
                    nodes.Declare(line_of(declarator), self._pattern(name), kind, value)
                )
        words = self._words(node)
        if self._statics is not None and "static" in words and not words & {"const", "constexpr"}:
            self._statics += declarations
            declarations = []
        return nodes.Series(line_of(node), tuple(declarations))

    on_field_declaration = on_declaration

    def _pattern(self, node: Node) -> Tree:
        if node.type == "structured_binding_declarator":
            return nodes.Listing(line_of(node), self.trees(named(node)), "[]")
        return nodes.Name(line_of(node), self.text(node).rpartition("::")[2])

    def on_template_declaration(self, node: Node) -> Tree:
        parameters = named(child(node, "parameters"))
        names = [re.findall(r"\w+", self.text(each).partition("=")[0]) for each in parameters]
        self._generics = tuple(words[-1] for words in names if words)
        body = self.tree(named(node)[-1])
        self._generics = ()
        return body

    def on_function_definition(self, node: Node) -> Tree:
        declarator, result = self._declared(child(node, "declarator"), self.optional(node, "type"))
        body = node.child_by_field_name("body")
        if not body or not declarator or declarator.type != "function_declarator":
            return nodes.Series(line_of(node), ()) if not body else self.refused(node)
        title, owner = child(declarator, "declarator"), ""
        while title.type == "qualified_identifier":
            owner, title = self.text(child(title, "scope")), child(title, "name")
        name = self.text(title).replace(" ", "")
        is_member = owner in self._classes or _is_in_class(node)
        role: Role = "function"
        if is_member and "static" not in self._words(node):
            role = "method" if result else "constructor"
        outer, self._statics = self._statics, []
        tree = nodes.Series(line_of(body), (*self._initialisers(node), self.tree(body)))
        statics, self._statics = tuple(self._statics), outer
        whole = node.parent if node.parent and node.parent.type == "template_declaration" else node
        definition = Definition(
            name,
            line_of(node),
            self._parameters(declarator),
            self._trailing_type(declarator) or result,
            tree,
            extent(whole, title, body),
            role,
            self._generics,
            statics,
        )
        defined = (
            nodes.Series(line_of(node), ())
            if name[0] == "~"
            else nodes.Define(line_of(node), definition)
        )
        return (
            nodes.Class(line_of(node), owner, (), (defined,)) if owner in self._classes else defined
        )

    def _initialisers(self, node: Node) -> list[Tree]:
        """A constructor's `: a(1), b(2)`, as assignments."""
        lists = [each for each in node.children if each.type == "field_initializer_list"]
        assignments = []
        for item in named(lists[0]) if lists else ():
            name, value = named(item)[0], self.tree(named(item)[-1])
            field = nodes.Field(line_of(item), nodes.Name(line_of(item), "this"), self.text(name))
            assignments.append(nodes.Assign(line_of(item), field, "", value))
        return assignments

    def _trailing_type(self, declarator: Node) -> Tree | None:
        found = [each for each in declarator.children if each.type == "trailing_return_type"]
        return self.inner(found[0]) if found else None

    def _parameters(self, declarator: Node) -> tuple[Parameter, ...]:
        parameters = []
        for node in named(child(declarator, "parameters")):
            if self.text(node) == "void":
                continue
            inner = node.child_by_field_name("declarator")
            name, kind = self._declared(inner, self.optional(node, "type"))
            pattern = nodes.Name(line_of(node), self.text(name) if name else "")
            parameters.append(Parameter(pattern, kind, self.optional(node, "default_value")))
        return tuple(parameters)


def _named_type(base: Tree | None) -> Tree | None:
    """The type that a struct's or an enum's definition has just declared."""
    if isinstance(base, nodes.Class):
        return nodes.TypeName(base.line, base.name)
    return nodes.TypeName(base.line, "int") if isinstance(base, nodes.Series) else base


def _is_in_class(node: Node) -> bool:
    parent = node.parent
    if parent and parent.type == "template_declaration":
        parent = parent.parent
    return bool(parent and parent.type == "field_declaration_list")
