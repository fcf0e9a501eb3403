"""The declarations, functions and namespaces of C and C++. One grammar reads both."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import ClassVar

from tree_sitter import Node

from revca._code import nodes
from revca._code.nodes import declared_names
from revca._code.syntax.base import flattened, in_place_of
from revca._code.syntax.c_classes import CClasses, defined_type, unmade
from revca._code.syntax.c_expressions import FUNCTION_POINTER
from revca._code.syntax.c_parsing import outermost
from revca._code.syntax.concrete import child, extent, has_token, line_of, named, parts_of
from revca._code.tree import CodeError, Definition, Module, Role, Tree, subtrees

_FILE_LEVEL = ("translation_unit", "declaration_list")
_HOLDS_DECLARATIONS = ("namespace_definition", "linkage_specification", "declaration_list")


class CTranslator(CClasses):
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

    def module(self) -> Module:
        return Module(self.statements(outermost(self.source, self._types)), self.source)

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

    def on_declaration(self, node: Node) -> Tree:
        line, words = line_of(node), self._words(node)
        base, definitions = defined_type(self._type(node))
        if bit_fields := parts_of(node, "bitfield_clause"):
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
                kind = nodes.Opaque(line, FUNCTION_POINTER)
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
        result, definitions = defined_type(self.optional(node, "type"))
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
                unmade(line, name[1:], "a destructor") if named(body) else nodes.Series(line, ())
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
        lists = parts_of(node, "field_initializer_list")
        order = {name: at for at, name in enumerate(self._classes.get(owner, ()))}
        items = named(lists[0]) if lists else []
        assignments: list[Tree] = []
        for item in sorted(items, key=lambda item: order.get(self.text(named(item)[0]), -1)):
            name, value = self.taken(named(item)[0]), self.tree(named(item)[-1])
            field = nodes.Field(line_of(item), nodes.Name(line_of(item), "this"), name)
            assignments.append(nodes.Assign(line_of(item), field, "", value))
        return assignments


def _refusing(tree: Tree, refusal: nodes.Refused) -> Tree:
    """What declares the same names, and is refused if any is used."""
    spoiling = in_place_of(tree, refusal)
    # A class stays, so that its methods can be named.
    return spoiling if isinstance(tree, nodes.Define) else nodes.Series(tree.line, (tree, spoiling))


def _read_by(trees: Sequence[Tree | None]) -> set[str]:
    """The variables in these values, or in the values of these declarations."""
    values = [tree.tree if isinstance(tree, nodes.Declare) else tree for tree in trees]
    return nodes.variables(values)


def _without_value(tree: Tree) -> Tree:
    """A static variable whose first value depends on the first call can only be the state."""
    cause = "this static variable is set only by the first call; declare it outside the function"
    if not isinstance(tree, nodes.Declare) or nodes.may_act(tree):
        raise CodeError(cause)
    return nodes.Declare(tree.line, tree.pattern, tree.kind, nodes.Refused(tree.line, cause))


def _is_in_class(node: Node) -> bool:
    parent = node.parent
    if parent and parent.type == "template_declaration":
        parent = parent.parent
    return bool(parent and parent.type == "field_declaration_list")
