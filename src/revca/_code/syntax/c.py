"""The syntax of C and C++. One grammar, that of C++, reads both."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import ClassVar

import tree_sitter
import tree_sitter_cpp
from tree_sitter import Node

from revca._code import nodes
from revca._code.languages.base import COMPARISONS, FLOAT, INT
from revca._code.nodes import declared_names, mentioned
from revca._code.syntax.base import (
    Translator,
    child,
    extent,
    flattened,
    has_token,
    in_place_of,
    integer,
    line_of,
    named,
)
from revca._code.syntax.c_tokens import KEYWORDS
from revca._code.syntax.c_types import (
    CHAR,
    ENUM,
    FILE_SCOPE,
    LABEL,
    SIZE,
    UNMADE,
    literal_type,
    sized_name,
)
from revca._code.tree import CodeError, Definition, Module, Parameter, Role, Tree, subtrees
from revca._code.values import Int, Key, type_key

_TEMPLATES = (b"template", b"operator", b"static_cast", b"array", b"pair", b"tuple")
_TEMPLATE_NAME = re.compile(rb"\btemplate\s*<[^(){};]{0,300}?(\w+)\s*[({]")
_LIMIT = re.compile(r"(?:std::)?numeric_limits ?<(?:std::)?([\w ]+)>::(digits|min\(\)|max\(\))")
_FILE_LEVEL = ("translation_unit", "declaration_list")
_HOLDS_DECLARATIONS = ("namespace_definition", "linkage_specification", "declaration_list")
_FUNCTION_POINTER = "pointers to functions are not understood; call the function by its name"
_BRACKET = re.compile(rb""""(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])+'|(\)[\w\s]*)?\{|[};]""")


class CTranslator(Translator):
    grammar = staticmethod(tree_sitter_cpp.language)
    ignored = ("access_specifier", "static_assert_declaration")
    tokens: ClassVar[Mapping[str, str]] = {
        "type_qualifier": "const constexpr consteval constinit volatile mutable __restrict__ "
        "__extension__ _Atomic _Noreturn noreturn",
        "storage_class_specifier": "static extern register inline __inline __inline__ "
        "thread_local __thread",
        "explicit_function_specifier": "explicit",
        "virtual_specifier": "override final",
        "noexcept": "noexcept",
        "if_statement": "if else constexpr",
        "switch_statement": "switch",
        "case_statement": "case default :",
        "for_range_loop": "for :",
        "field_expression": "->",
        "sizeof_expression": "sizeof",
        "qualified_identifier": "::",
        "template_argument_list": "< >",
        "template_parameter_list": "< >",
        "template_declaration": "template",
        "initializer_pair": "=",
        "init_declarator": "=",
        "optional_parameter_declaration": "=",
        "enumerator": "=",
        "pointer_declarator": "*",
        "abstract_pointer_declarator": "*",
        "reference_declarator": "& &&",
        "abstract_reference_declarator": "& &&",
        "array_declarator": "static",
        "trailing_return_type": "->",
        "field_declaration": "= virtual",
        "declaration": "=",
        "function_definition": "virtual",
        "field_declaration_list": ":",
        "field_initializer_list": ":",
        "struct_specifier": "struct",
        "class_specifier": "class",
        "enum_specifier": "enum class struct :",
        "type_definition": "typedef __extension__",
        "alias_declaration": "using =",
        "namespace_definition": "namespace inline",
        "linkage_specification": "extern",
    }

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

    def module(self) -> Module:
        """Where some code does not parse, each definition is parsed alone, to spare the others."""
        parser = tree_sitter.Parser(tree_sitter.Language(type(self).grammar()))
        shown = self.as_parsed()
        roots = [parser.parse(shown).root_node]
        if roots[0].has_error and b"{" in shown:
            roots = []
            for piece in _definitions(shown):
                parser.included_ranges = [piece]
                roots.append(parser.parse(shown).root_node)
        found = [node for root in roots for node in ([root] if root.is_error else named(root))]
        if any(node.type == "function_definition" for node in found):
            found = [node for node in found if not _is_stray(node)]
        return Module(self.statements(found), self.source)

    def tree(self, node: Node) -> Tree:
        tree = super().tree(node)
        may_run = self._statics is not None or node.type.endswith("expression")
        if may_run and isinstance(tree, nodes.Refused):
            tree = self._spoiling(node, tree)
        if node.type in _HOLDS_DECLARATIONS or not node.type.endswith(
            ("declaration", "definition", "specifier", "ERROR", "statement")
        ):
            return tree
        is_outermost = not node.parent or node.parent.type in _FILE_LEVEL
        if is_outermost or node.type == "function_definition":
            tree = self._unless_doubted(node, tree)
        return self._told_apart(tree) if is_outermost else tree

    def only_prints(self, statement: Node) -> bool:
        """Not if it calls a function of the code's own, or has printf's %n store a count."""
        text = self.text(statement)
        is_own = self._functions.intersection(re.findall(r"\b(\w+) ?\(", text))
        return not is_own and not re.search(r'".*%\w*n', text) and super().only_prints(statement)

    def _unless_doubted(self, node: Node, tree: Tree) -> Tree:
        places = [at for at in self.doubts if node.start_byte <= at < node.end_byte]
        if not places:
            return tree
        causes = [self.doubts.pop(at) for at in places]
        line = self.source.count(b"\n", 0, places[0] + 1) + 1
        refusal = nodes.Refused(line, causes[0])
        if isinstance(tree, nodes.Define) and any("attribute constructor" in c for c in causes):
            # It runs before all else, and what it assigns to is then not known.
            first = nodes.Block(line, (refusal, tree.definition.body))
            return nodes.Series(line, (_refusing(tree, refusal), first))
        match list(flattened([tree])):
            case [nodes.Declare(start, name, kind)]:
                # The state's first value does not matter.
                if b"=" in self.source[node.start_byte : places[0]]:
                    return nodes.Declare(start, name, kind, refusal)
        return _refusing(tree, refusal)

    def _told_apart(self, tree: Tree) -> Tree:
        """Namespaces are read as one, so a name that several declare cannot be used."""
        clashes = []
        for name in declared_names(tree):
            self._namespaces.setdefault(name, set()).add(self._namespace)
            if len(self._namespaces[name]) > 1:
                cause = f"{name} is defined twice, in two namespaces; keep the one that is meant"
                clashes.append(nodes.Refused(tree.line, cause, [name]))
        return nodes.Series(tree.line, (tree, *clashes)) if clashes else tree

    def _spoiling(self, node: Node, refusal: nodes.Refused) -> Tree:
        """Code that is not read may change each variable that it names, and call each function."""
        words = re.findall(r"\w+", self.text(node))
        changed = [x for x in words if self._variables.get(x) is False or x in self._functions]
        return nodes.Refused(refusal.line, refusal.cause, [*refusal.spoils, *changed])

    def _unparsed(self, node: Node) -> nodes.Refused:
        """Outside a function, C only declares, and not within brackets or as a known type."""
        refusal = super()._unparsed(node)
        head = re.sub(r"(?s)\([^*].*|[={].*", "", self.text(node))
        if "typedef" in head:
            return refusal
        names = [name for name in re.findall(r"\w+", head) if name in refusal.spoils]
        spoils = [name for name in names if name not in (*self._types, *self._classes)]
        return nodes.Refused(refusal.line, refusal.cause, spoils)

    def as_parsed(self) -> bytes:
        """With > for each < that compares, or the grammar sees a template in `i < n >> 1`."""
        templates = {*_TEMPLATES, *_TEMPLATE_NAME.findall(self.source)}

        def disguised(match: re.Match[bytes]) -> bytes:
            scope, name, after = match[1], match[2], match[3].decode()
            is_template = scope or name in templates or after in (*KEYWORDS, "std", "const")
            return match[0] if is_template or after in self._types else match[0][:-1] + b">"

        return re.sub(rb"(std ?:: ?)?\b(\w++)\s*+<(?![<=])(?=\s*+(\w*+))", disguised, self.source)

    on_compound_statement = Translator.on_block
    on_conditional_expression = Translator.on_ternary_expression
    on_field_identifier = on_namespace_identifier = Translator.on_identifier
    on_comma_expression = on_declaration_list = on_condition_clause = Translator.inner
    on_primitive_type = Translator.on_type_identifier
    on_init_statement = on_subscript_argument_list = Translator.inner

    def on_namespace_definition(self, node: Node) -> Tree:
        title, outer = node.child_by_field_name("name"), self._namespace
        name = self.taken(title) if title else ""
        self._namespace_names.update(re.findall(r"\w+", name))
        self._namespace = f"{outer}::{name}" if name else outer
        body = self.part(node, "body")
        self._namespace = outer
        return body

    def on_linkage_specification(self, node: Node) -> Tree:
        self.pass_over(child(node, "value"))
        return self.part(node, "body")

    def on_using_declaration(self, node: Node) -> Tree:
        """It has no effect, unless it may hide a name of the code's own."""
        self.pass_over(*node.children)
        name = re.findall(r"\w+", self.text(node))[-1]
        is_own = name in self._variables or name in self._functions
        is_standard = bool(re.search(r"\bstd\b", self.text(node)))
        if has_token(node, "enum") or (is_own and (is_standard or name not in self._namespaces)):
            return nodes.Refused(line_of(node), self.refused(node).cause, [name])
        return nodes.Series(line_of(node), ())

    def on_friend_declaration(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        names = re.findall(r"(\w+) ?\(.*\{", self.text(node), re.S)[:1]
        return nodes.Refused(line_of(node), self.refused(node).cause, names)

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
        tree = self.falling_switch(node, subject, cases)
        for at, (_, children) in enumerate(cases):
            declared = [each for each in children if each.type == "declaration"]
            names = {name for each in self.trees(declared) for name in declared_names(each)}
            later = " ".join(self.text(each) for _, others in cases[at + 1 :] for each in others)
            if shared := names.intersection(re.findall(r"\w+", later)):
                raise CodeError(f"several cases use {min(shared)}; declare it before the switch")
        return tree

    # Types

    def on_sized_type_specifier(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        words = [word for word in self.text(node).split() if word not in ("const", "volatile")]
        return nodes.TypeName(line_of(node), sized_name(words))

    def on_type_descriptor(self, node: Node) -> Tree:
        declarator = node.child_by_field_name("declarator")
        return self._declared(declarator, self.part(node, "type"))[1] or self.refused(node)

    def on_placeholder_type_specifier(self, node: Node) -> Tree:
        if self.text(node) != "auto":
            return self.refused(node)
        self.pass_over(*node.children)
        return nodes.TypeName(line_of(node), "auto")

    def on_template_type(self, node: Node) -> Tree:
        name, arguments = self.taken(child(node, "name")), self._template_arguments(node)
        if name not in self._namespaces and "&" not in self.text(node):
            if name == "array" and len(arguments) == 2:
                return nodes.ArrayOf(line_of(node), arguments[0], arguments[1])
            if name in ("pair", "tuple"):
                return nodes.TupleOf(line_of(node), arguments)
        cause = f"the template {name} is not read; write it out as a plain struct or an array"
        return nodes.Opaque(line_of(node), cause)

    def on_struct_specifier(self, node: Node) -> Tree:
        title, body = node.child_by_field_name("name"), node.child_by_field_name("body")
        line, name = line_of(node), self.taken(title) if title else f"struct {node.start_byte}"
        if not body:
            return nodes.TypeName(line, name)
        bases = [each for each in node.children if each.type == "base_class_clause"]
        words = [word for each in bases for word in re.findall(r"\w+", self.taken(each))]
        inherited = [each for word in words for each in self._classes.get(word, ())]
        members = _unknown(line, inherited, "it is a base class's; paste it into this class")
        members += _unknown(line, list(self._generics), "it is a template's; give it a definition")
        names = self._classes[name] = []
        outer, self._statics, variables = self._statics, None, dict(self._variables)
        fields = list[Tree]()
        # A constructor needs the order of the fields, which may stand after it.
        for member in sorted(named(body), key=_is_code):
            is_field = member.type == "field_declaration" and "static" not in self._words(member)
            for tree in self.statements([member]):
                (fields if is_field and isinstance(tree, nodes.Declare) else members).append(tree)
                names += declared_names(tree)
        names += inherited
        self._statics, self._variables = outer, variables
        if what := "a base class" if bases else self._obstacle(body, name, fields):
            members.append(_unmade(line, name, what))
        return nodes.Class(line, name, tuple(fields), tuple(members))

    on_class_specifier = on_struct_specifier

    def _obstacle(self, body: Node, name: str, fields: list[Tree]) -> str:
        """What makes an object of a class more than its fields."""
        if self._generics:
            return "template parameters"
        own = re.escape(name)
        special = rf"operator ?(?:=|->|,) ?\(|operator ?& ?\( ?\)|\b{own} ?\((?: ?const)? ?{own}\b"
        if re.search(
            rf"(?:{special}|initializer_list)(?![^;{{]*= ?(?:default|delete))", self.text(body)
        ):
            return "its own way to be copied or built"
        for member in named(body):
            if member.type == "field_declaration" and not member.child_by_field_name("declarator"):
                kind = member.child_by_field_name("type")
                if kind and kind.type != "enum_specifier" and not kind.child_by_field_name("name"):
                    return "a member with no name"
        names = {name for field in fields for name in declared_names(field)}
        for field in fields:
            assert isinstance(field, nodes.Declare)
            if isinstance(field.kind, nodes.ReferenceTo):
                return "a reference among its fields"
            if mentioned(field.tree) & names or _has_effect(field):
                return "a field whose first value is worked out"
        return ""

    def on_enum_specifier(self, node: Node) -> Tree:
        """Its constants, and last an alias for its type."""
        title, body = node.child_by_field_name("name"), node.child_by_field_name("body")
        line, name = line_of(node), self.taken(title) if title else f"enum {node.start_byte}"
        is_scoped = has_token(node, "class") or has_token(node, "struct")
        base = self.optional(node, "base") or (nodes.TypeName(line, "int") if is_scoped else None)
        if not body:
            return nodes.TypeName(line, name)
        self._enums.add(name)
        constants, names = list[Tree](), list[Tree]()
        value: Tree = nodes.Number(line, 0, INT)
        for item in named(body):
            names.append(self.part(item, "name"))
            value = self.optional(item, "value") or value
            constants.append(nodes.Declare(line_of(item), names[-1], base, value))
            if not self.is_cpp:
                constants.append(nodes.Call(line, nodes.Name(line, ENUM), names[-1:]))
            value = nodes.Chain(line_of(item), names[-1], (("+", nodes.Number(line, 1, INT)),))
        settled = nodes.Call(line, nodes.Name(line, ENUM), (*names, *([base] if base else [])))
        constants.append(nodes.Alias(line, name, settled))
        scope = nodes.Class(line, f"enum {name}", (), constants)
        if is_scoped:
            kind = nodes.Field(line, nodes.Name(line, scope.name), type_key(name))
            return nodes.Series(line, (scope, nodes.Alias(line, name, kind)))
        return nodes.Series(line, (scope, *constants) if self.is_cpp and title else constants)

    def on_alias_declaration(self, node: Node) -> Tree:
        return nodes.Alias(line_of(node), self.taken(child(node, "name")), self.part(node, "type"))

    def on_type_definition(self, node: Node) -> Tree:
        base, aliases = _defined_type(self.optional(node, "type"))
        for declarator in node.children_by_field_name("declarator"):
            name, kind = self._declared(declarator, base)
            if name and name.type == "function_declarator":
                kind = nodes.Opaque(line_of(node), _FUNCTION_POINTER)
            words = re.findall(r"\w+", self.taken(name or node))
            aliases.append(nodes.Alias(line_of(node), words[0], kind))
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

    # Declarations

    def on_declaration(self, node: Node) -> Tree:
        line, words = line_of(node), self._words(node)
        base, definitions = _defined_type(self._type(node))
        if bit_fields := [each for each in node.children if each.type == "bitfield_clause"]:
            self.pass_over(*bit_fields)
            base = nodes.Opaque(line, "bit-fields are not understood")
        is_constant = bool(words & {"const", "constexpr"})
        declarations = []
        for declarator in node.children_by_field_name("declarator"):
            declarations += self._declaration(declarator, base, is_constant)
        if self._statics is None:
            return nodes.Series(line, (*definitions, *declarations))
        if "extern" in words and declarations:
            raise CodeError("extern is not read inside a function; leave this line out")
        if words & {"static", "thread_local", "__thread"}:
            is_late = any(map(self._varies, declarations))
            if is_late:
                declarations = list(map(_without_value, declarations))
            if is_late or not is_constant or "*" in self.text(node).partition("=")[0]:
                self._statics += [(node, tree) for tree in (*definitions, *declarations)]
                return nodes.Series(line, ())
        return nodes.Series(line, (*definitions, *declarations))

    on_field_declaration = on_declaration

    def _declaration(self, declarator: Node, base: Tree | None, is_constant: bool) -> list[Tree]:
        line = line_of(declarator)
        name, kind = self._declared(declarator, base)
        value = self.optional(declarator, "value")
        following, parent = declarator.next_named_sibling, declarator.parent
        if following and parent:
            values = (
                *parent.children_by_field_name("default_value"),
                *parent.children_by_field_name("value"),
            )
            value = self.tree(following) if following in values else value
        if name and name.type == "function_declarator":
            title, given = child(name, "declarator"), self.text(child(name, "parameters"))
            self.pass_over(name)
            if title.type == "parenthesized_declarator" and "*" in self.text(title):
                kind = nodes.Opaque(line, _FUNCTION_POINTER)
            elif (first := re.sub(r"^\W*|\W.*", "", given)) in self._variables.keys() - self._types:
                kind = nodes.Opaque(
                    line, f"({first}) is not read as a first value; write = {first}"
                )
            else:
                if parent and "static" in self._words(parent):
                    self._static_functions.add(self.text(title))
                return []
            return [
                nodes.Declare(
                    line, nodes.Name(line, re.sub(r"\W", "", self.text(title))), kind, kind
                )
            ]
        if not name:
            return []
        scopes, name = self._qualified(name)
        tree = nodes.Declare(line, self._pattern(name), kind, value)
        names = declared_names(tree)
        is_closure = isinstance(value, nodes.Closure)
        if self._statics is not None and not is_closure and _read_by([value]).intersection(names):
            raise CodeError(f"{names[0]} is used in its own first value; give it another name")
        self._variables |= dict.fromkeys(names, is_constant and not self._varies(value))
        if scopes and scopes[-1] in self._classes:
            return [nodes.Class(line, scopes[-1], (), (tree,))]
        return [tree]

    def _varies(self, value: Tree | None) -> bool:
        return any(self._variables.get(name) is False for name in _read_by([value]))

    def _pattern(self, node: Node) -> Tree:
        if node.type == "structured_binding_declarator":
            return nodes.Listing(line_of(node), self.trees(named(node)), "[]")
        return nodes.Name(line_of(node), self.taken(node))

    def on_template_declaration(self, node: Node) -> Tree:
        outer, self._generics = self._generics, {}
        for each in named(child(node, "parameters")):
            words = re.findall(r"\w+", self.taken(each).partition("=")[0])
            is_value = each.type in ("parameter_declaration", "optional_parameter_declaration")
            self._generics[words[-1]] = self.optional(each, "type") if is_value else None
        is_plain = bool(self._generics) and "..." not in self.text(child(node, "parameters"))
        text = self.text(named(node)[-1])
        for name in self._generics.keys() & set(re.findall(r"(\w+) ?&&", text.partition("{")[0])):
            # After `T &&`, T may itself be a reference.
            is_plain = is_plain and re.findall(r"\w+", text).count(name) == 1
        body = self.tree(named(node)[-1])
        self._generics = outer
        names = [re.sub(r"<.*", "", name) for name in declared_names(body)]
        if is_plain and names == declared_names(body):
            return body
        cause = "this template is specialised, variadic or forwarding; write plain functions"
        return nodes.Refused(line_of(node), cause, names)

    def on_function_definition(self, node: Node) -> Tree:
        line, body = line_of(node), node.child_by_field_name("body")
        result, definitions = _defined_type(self.optional(node, "type"))
        declarator, result = self._declared(child(node, "declarator"), result)
        if not body:
            self.pass_over(*node.children)
            return nodes.Series(line, ())
        if not declarator or declarator.type != "function_declarator" or definitions:
            return self.refused(node)
        scopes, title = self._qualified(child(declarator, "declarator"))
        name = self.taken(title).replace(" ", "").strip("()" * (title.type != "operator_name"))
        self._functions.add(name)
        owner = scopes[-1] if scopes and scopes[-1] in self._classes else ""
        role: Role = "function"
        is_static = name in self._static_functions if owner else "static" in self._words(node)
        if (owner or _is_in_class(node)) and not is_static:
            role = "method" if result else "constructor"
        outer = self._statics, dict(self._variables)
        self._statics = []
        try:
            parameters = self._parameters(declarator)
            start = [*self._converted_generics(body), *self._initialisers(node, name)]
            tree: Tree = nodes.Series(line_of(body), (*start, self.tree(body)))
            tree, statics = self._misplaced_static(node, tree) or tree, self._statics
        finally:
            self._statics, self._variables = outer
        whole = node.parent if node.parent and node.parent.type == "template_declaration" else node
        definition = Definition(
            name,
            line,
            parameters,
            self._trailing_type(declarator) or result,
            tree,
            extent(whole, title, body),
            role,
            tuple(self._generics),
            tuple(each for _, each in statics),
            is_included=line in self.include_lines,
        )
        defined: Tree = nodes.Define(line, definition)
        if name.startswith("~"):
            defined = (
                _unmade(line, name[1:], "a destructor") if named(body) else nodes.Series(line, ())
            )
        return nodes.Class(line, owner, (), tuple(flattened([defined]))) if owner else defined

    def _converted_generics(self, body: Node) -> Iterator[Tree]:
        """A template's number has the type that it is declared with."""
        line, words = line_of(body), re.findall(r"\w+", self.text(body))
        for name, kind in self._generics.items():
            if kind and name in words:
                yield nodes.Declare(line, nodes.Name(line, name), kind, nodes.Name(line, name))

    def _misplaced_static(self, function: Node, body: Tree) -> Tree | None:
        """Static variables are declared around their function, where each must mean the same."""
        local = {name for tree in subtrees(body) for name in declared_names(tree)}
        statics = self._statics or []
        names = [name for _, tree in statics for name in declared_names(tree)]
        for node, tree in statics:
            block = node.parent or node
            outside = self.source[function.start_byte : node.start_byte] + b" "
            outside += self.source[block.end_byte : function.end_byte]
            words = set(re.findall(r"(?<![.\w])(?<!->)\w+", outside.decode()))
            own = set(declared_names(tree))
            used = {t.name for t in subtrees(tree) if isinstance(t, nodes.Name | nodes.TypeName)}
            hidden = used & local & {*self._namespaces, *self._types, *own}
            if self._generics or hidden or own & words or len(set(names)) < len(names):
                cause = "this static variable is not read here; declare it outside the function"
                return nodes.Refused(line_of(node), f"{cause}, with a name of its own")
        return None

    def _initialisers(self, node: Node, owner: str) -> list[Tree]:
        """A constructor's `: a(1), b(2)`, as assignments in the order of the fields."""
        lists = [each for each in node.children if each.type == "field_initializer_list"]
        order = {name: at for at, name in enumerate(self._classes.get(owner, ()))}
        items = named(lists[0]) if lists else []
        assignments: list[Tree] = []
        for item in sorted(items, key=lambda item: order.get(self.text(named(item)[0]), -1)):
            name, value = self.taken(named(item)[0]), self.tree(named(item)[-1])
            field = nodes.Field(line_of(item), nodes.Name(line_of(item), "this"), name)
            assignments.append(nodes.Assign(line_of(item), field, "", value))
        return assignments

    def _trailing_type(self, declarator: Node) -> Tree | None:
        self.pass_over(*(each for each in declarator.children if each.type == "noexcept"))
        found = [each for each in declarator.children if each.type == "trailing_return_type"]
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
                    nodes.Opaque(line_of(node), _FUNCTION_POINTER),
                )
            self._variables[text] = False
            pattern = nodes.Name(line_of(node), text)
            parameters.append(Parameter(pattern, kind, self.optional(node, "default_value")))
        return tuple(parameters)


def _definitions(source: bytes) -> Iterator[tree_sitter.Range]:
    """The pieces of a file, which end with a function's body or at a semicolon."""
    ends, depth, is_function = [], 0, False
    for match in _BRACKET.finditer(source):
        sign = match[0][-1:]
        if sign == b"{" and not depth:
            is_function = bool(match[1])
        depth = max(depth + (sign == b"{") - (sign == b"}"), 0)
        if not depth and (sign == b";" or (sign == b"}" and is_function)):
            ends.append(match.end())
    start, point = 0, (0, 0)
    for end in (*ends, len(source)):
        following = (
            point[0] + source.count(b"\n", start, end),
            end - source.rfind(b"\n", 0, end) - 1,
        )
        if end > start:
            yield tree_sitter.Range(point, following, start, end)
        start, point = end, following


def _is_stray(node: Node) -> bool:
    """Whether it is part of a function's body, left over from a head that did not parse."""
    is_damaged = bool(node.parent and node.parent.has_error)
    return node.type == "compound_statement" or (is_damaged and node.type.endswith("_statement"))


def _refusing(tree: Tree, refusal: nodes.Refused) -> Tree:
    """What declares the same names, and is refused if any is used."""
    spoiling = in_place_of(tree, refusal)
    # A class stays, so that its methods can be named.
    return spoiling if isinstance(tree, nodes.Define) else nodes.Series(tree.line, (tree, spoiling))


def _unknown(line: int, names: Sequence[str], why: str) -> list[Tree]:
    """Declarations that hide any other variable, function or type of these names."""
    found: list[Tree] = []
    for name in names:
        opaque = nodes.Opaque(line, f"{name} is not read, as {why}")
        found.append(nodes.Alias(line, name, opaque))
        found.append(nodes.Declare(line, nodes.Name(line, name), opaque, opaque))
    return found


def _unmade(line: int, name: str, what: str) -> Tree:
    cause = f"{name} has {what}, so its objects are not read; use a plain struct and functions"
    return nodes.Alias(line, UNMADE, nodes.Opaque(line, cause))


def _defined_type(base: Tree | None) -> tuple[Tree | None, list[Tree]]:
    """A declaration's type, and the definition of a struct or an enum that it has."""
    last = nodes.last_statement(base) if base else None
    if base and isinstance(last, nodes.Class | nodes.Alias):
        return nodes.TypeName(base.line, last.name), [base]
    return base, []


def _read_by(trees: Sequence[Tree | None]) -> set[str]:
    """The variables in these values, or in the values of these declarations."""
    values = [tree.tree if isinstance(tree, nodes.Declare) else tree for tree in trees]
    return {tree.name for tree in subtrees(values) if isinstance(tree, nodes.Name)}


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


def _has_effect(tree: Tree) -> bool:
    return any(
        isinstance(each, nodes.Call | nodes.Assign | nodes.Update) for each in subtrees(tree)
    )


def _without_value(tree: Tree) -> Tree:
    """A static variable whose first value depends on the first call can only be the state."""
    cause = "this static variable is set only by the first call; declare it outside the function"
    if not isinstance(tree, nodes.Declare) or _has_effect(tree):
        raise CodeError(cause)
    return nodes.Declare(tree.line, tree.pattern, tree.kind, nodes.Refused(tree.line, cause))


def _is_code(member: Node) -> bool:
    return member.type in ("function_definition", "template_declaration")


def _is_in_class(node: Node) -> bool:
    parent = node.parent
    if parent and parent.type == "template_declaration":
        parent = parent.parent
    return bool(parent and parent.type == "field_declaration_list")
