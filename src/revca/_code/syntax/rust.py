"""The syntax of Rust."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

from revca._code import nodes, terms
from revca._code.languages.base import FLOAT
from revca._code.syntax import rust_items
from revca._code.syntax.base import (
    Translator,
    child,
    extent,
    has_token,
    in_place_of,
    integer,
    line_of,
    named,
)
from revca._code.syntax.rust_items import Item, Items, Resolver, attributes, descendants
from revca._code.syntax.rust_numbers import (
    INTEGERS,
    UNKNOWN,
    is_closed,
    is_left_open,
    possible_types,
    too_narrow,
)
from revca._code.tree import CodeError, Definition, Module, Parameter, Tree, subtrees
from revca._runtime.limits import exceeded, limit

# A name that a macro's own text has ends in this letter and the number of the expansion.
_MARK = "ǂ"
_KEYWORDS = re.compile(r"_|in|else|move|ref|dyn|extern|macro_rules|Self")
_ITEMS = (*rust_items.VALUES, *rust_items.TYPES, "impl_item", "use_declaration")
_PLACES = (nodes.Name, nodes.Field, nodes.Index, nodes.Dereference)
# For each macro that only checks or prints, how many of its arguments are always worked out.
_CHECKS = {"assert": 1, "assert_eq": 2, "assert_ne": 2} | dict.fromkeys(
    ("print", "println", "eprint", "eprintln"), 99
)
_PURE = re.compile(
    r"len|pow|min|max|abs|signum|from|contains|iter|all|any|size_of|Wrapping|Some|if|match"
    r"|(?:is|count|leading|trailing|wrapping|checked|rotate|to|from)_\w+"
)
# The methods that standard traits give a type unasked. Every type has the first.
_BY_VALUE = {
    "": r"into|try_into",
    "Ord": r"min|max|clamp",
    "Iterator": r"into_iter|count|last|step_by|chain|zip|map\w*|for_each|filter\w*|enumerate"
    r"|peekable|skip\w*|take\w*|scan|flat\w+|fuse|inspect|collect|partition|r?fold|reduce|min\w*"
    r"|max\w*|rev|unzip|copied|cloned|cycle|sum|product|(?:partial_)?cmp|eq|ne|[lg][te]|is_sorted\w*",
}
_BY_REFERENCE = (
    r"clone\w*|to_owned|to_string|borrow|type_id|hash|fmt|(?:partial_)?cmp|eq|ne|[lg][te]"
)
_EFFECT = re.compile(
    r"(?<![=!<>.])=(?![=>])|<<=|>>=|\b(?:mut|return|break|continue)\b|\?|\w\s*!\s*[(\[{]|[)\]]\s*\("
)


@dataclass(frozen=True)
class _Context:
    """What names mean at some point of the code."""

    items: Items
    variables: dict[str, str] = field(default_factory=dict)
    """The name that each has in the common tree, where no two of a function have the same."""
    generics: dict[str, str | None] = field(default_factory=dict)
    macros: "dict[str, _Macro | None]" = field(default_factory=dict)
    owner: Tree | None = None
    """What Self is."""
    hiding: frozenset[str] = frozenset()
    """Parameters and members, which the walker would find before an item of the same name."""


@dataclass(frozen=True)
class _Macro:
    pattern: str
    pieces: list[str]
    """Its text, cut after each name."""
    variables: dict[str, str]


def _parts(node: Node) -> list[Node]:
    """Those of a list of patterns, in which _ is one."""
    others = named(node)
    return [each for each in node.children if each.type == "_" or each in others]


def _built_in(node: Node, name: str, *trees: Tree) -> Tree:
    """A step that Rust takes unasked. No function can have its name."""
    return nodes.Call(line_of(node), nodes.Name(line_of(node), f"<{name}>"), trees)


def _copied(tree: Tree) -> Tree:
    return nodes.Cast(tree.line, None, tree) if isinstance(tree, _PLACES) else tree


class RustTranslator(Translator):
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

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._code = text
        self._parser = Parser(Language(tree_sitter_rust.language()))
        # A node's id is unique only while its tree is kept.
        self._roots = [self._parser.parse(self.source).root_node]
        self._resolver = Resolver(self._roots[0], self.text)
        self._context = _Context(self._resolver.root)
        self._literal = replace(UNKNOWN, possible=possible_types(text))
        self._is_plain_i32 = False
        self._has_globals = bool(re.search(r"static\s+mut|Atomic|Mutex|Cell<", text))
        self._statics: list[Tree] | None = None
        self._bound: set[str] = set()
        self._mutable: set[str] = set()
        self._fixed: set[str] = set()
        self._expansions: list[_Macro] = []
        self._expanded = 0
        self._survey()

    def _survey(self) -> None:
        """Note what code anywhere in the file does to calls and to structs."""
        everything = list(descendants(self._roots[0]))
        kinds = [each for each in everything if each.type in ("trait_item", "struct_item")]
        self._members: dict[str, Counter[str]] = {}
        self._unclear: set[str] = set()
        """Methods for which the compiler may choose another definition than the walker."""
        self._by_value: set[str] = set()
        self._impure: set[str] = set()
        self._pure: set[str] = set()
        self._has_traits = False
        for node in everything:
            if node.type == "token_tree" and node.parent and node.parent.type != "token_tree":
                self._unclear.update(re.findall(r"\bfn\s+(\w+)", self.text(node)))
            if node.type == "impl_item" and not node.has_error:
                self._survey_impl(node, kinds)
            if node.type == "function_item" and not node.has_error:
                name, listed = (self.text(child(node, each)) for each in ("name", "parameters"))
                if re.match(r"\(\s*(?:mut\s+)?self\b", listed):
                    self._by_value.add(name)
                may_change = re.search(r"&[^,]*\bmut\b|\*|: *[A-Z(]|impl|\(\s*(mut )?self", listed)
                is_pure = not may_change and not self._has_globals
                (self._pure if is_pure else self._impure).add(name)
        hooks = r"\b(?:Drop|Deref|DerefMut)\s+(?:for\s+(?:\w+::)*(\w+)|for|as)"
        self._hooked = set(re.findall(hooks, self._code))
        """The structs that run code unasked. An empty name stands for any."""
        for name, meaning in re.findall(r"\btype\s+(\w+)([^;]*)", self._code):
            if name in self._hooked:
                self._hooked.update(re.findall(r"\w+", meaning))
        self._hooked.update(
            name
            for name, alias in re.findall(r"(\w+)\s+as\s+(\w+)", self._code)
            if alias in self._hooked
        )
        self._dropped = set(self._hooked) if "Drop" in self._code else set()
        """The types that may run code when a value of theirs goes out of scope."""
        holders = [each for each in everything if each.type in rust_items.TYPES[:3]]
        for node in holders * len(holders) if self._dropped else ():
            if self._dropped.intersection(re.findall(r"\w+", self.text(node))):
                self._dropped.add(self._name(node))

    def _survey_impl(self, node: Node, kinds: list[Node]) -> None:
        names = self._member_names(node)
        owner = re.sub(r"<(?:\s*'\w+,?)*>|.*::", "", self.text(child(node, "type")))
        members = self._members.setdefault(owner, Counter())
        members.update(names)
        is_beside = any(
            each.type == "struct_item"
            and self._name(each) == owner
            and (each.parent == node.parent or node.parent == self._roots[0])
            for each in kinds
        )
        if trait := node.child_by_field_name("trait"):
            words = re.findall(r"\w+", self.text(trait))
            traits = [e for e in kinds if e.type == "trait_item" and self._name(e) in words]
            inherited = {name for each in traits for name in self._member_names(each)} - {*names}
            members.update(inherited)
            names += inherited
        if not is_beside and (trait or self._resolver.counts[owner]):
            self._unclear.update(names)
        self._has_traits |= bool(trait)
        bodies = node.children_by_field_name("body")
        for each in (member for body in bodies for member in named(body)):
            name = self._name(each)
            if rust_items.is_conditional(each) and name == "clone":
                self._unclear.add(name)
            if not trait and self._is_outranked(each):
                self._unclear.add(name)

    def _is_outranked(self, method: Node) -> bool:
        """Whether a standard trait has its name, and takes `self` in a way that is tried first."""
        listed = "".join(map(self.text, method.children_by_field_name("parameters")))
        borrow = re.match(r"\(\s*(?:self\s*:\s*)?&(?:'\w+)?\s*(mut\s+)?[sS]elf\b", listed)
        rivals = [names for trait, names in _BY_VALUE.items() if trait in self._code]
        if borrow and borrow[1]:
            rivals.append(_BY_REFERENCE)
        return bool(borrow and re.fullmatch("|".join(rivals), self._name(method)))

    def _name(self, node: Node) -> str:
        return "".join(map(self.text, node.children_by_field_name("name")))

    def _member_names(self, node: Node) -> list[str]:
        members = [each for body in node.children_by_field_name("body") for each in named(body)]
        return [name for name in map(self._name, members) if name]

    def text(self, node: Node) -> str:
        return re.sub(rf"{_MARK}[0-9]+", "", self._marked(node))

    def _marked(self, node: Node) -> str:
        text = (node.text or b"").decode(errors="replace")
        return unicodedata.normalize("NFC", text.removeprefix("r#"))

    def tree(self, node: Node) -> Tree:
        self.pass_over(*(each for each in node.children if each.type == "visibility_modifier"))
        return super().tree(node)

    def only_prints(self, statement: Node) -> bool:
        """Which macros only print is decided with the others."""
        return False

    def _skip(self, node: Node, *types: str) -> None:
        self.pass_over(*(each for each in node.children if each.type in types))

    @contextmanager
    def _scope(self, context: _Context | None = None) -> Iterator[None]:
        outer = self._context
        self._context = context or outer
        try:
            yield
        finally:
            self._context = outer

    on_if_expression = Translator.on_if_statement
    on_while_expression = on_loop_expression = Translator.on_while_statement
    on_break_expression = on_continue_expression = Translator.on_break_statement
    on_return_expression = Translator.on_return_statement
    on_unsafe_block = Translator.inner

    # Statements

    def module(self) -> Module:
        root = self._roots[0]
        return Module(self.statements([root] if root.is_error else named(root)), self.source)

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
            (items if node.type in _ITEMS else others).extend(trees)
        items.sort(key=lambda tree: isinstance(tree, nodes.Declare))
        return (*items, *others)

    def _unknown_attributes(self, node: Node) -> list[str]:
        marks = attributes(node)
        if node.type == "struct_item" and any(re.search("derive|repr", each) for each in marks):
            return []
        # Whether a cfg on an item matters is settled where its name is used.
        is_item = node.type in (*_ITEMS, "macro_definition")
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
        if statements and last.type not in _ITEMS and not self.text(last).endswith(";"):
            statements[-1] = _copied(statements[-1])
        else:
            statements.append(nodes.Series(line_of(node), ()))
        return nodes.Block(line_of(node), tuple(statements))

    def on_let_declaration(self, node: Node) -> Tree:
        self._skip(node, "mutable_specifier")
        kind = self.optional(node, "type")
        value = self._first_value(node, node.parent or node) if has_token(node, "=") else None
        return nodes.Declare(line_of(node), self._pattern(child(node, "pattern")), kind, value)

    def _pattern(self, node: Node, *, keeps_names: bool = False) -> Tree:
        """It declares its variables for the code that follows."""
        line, parts = line_of(node), _parts(node)
        self.pass_over(node)
        if node.type in ("tuple_pattern", "slice_pattern"):
            items = tuple(self._pattern(each, keeps_names=keeps_names) for each in parts)
            is_bracketed = node.type == "tuple_pattern" and not has_token(node, ",")
            return items[0] if is_bracketed and items else nodes.Listing(line, items, "()")
        if node.type in ("mut_pattern", "reference_pattern") and parts:
            inner = self._pattern(parts[-1], keeps_names=keeps_names)
            # What a parameter refers to cannot change during the call, unless it is `mut`.
            is_same = node.type == "mut_pattern" or (keeps_names and "mut" not in self.text(node))
            return inner if is_same else nodes.Dereference(line, inner)
        if node.type not in ("identifier", "self", "_"):
            raise CodeError(self.refused(node).cause, line)
        key = name = self.text(node)
        is_taken = name in self._bound or self._resolver.counts[name] or name in INTEGERS
        is_fragment = self._statics is None and self._context.items is self._resolver.root
        if name != self._marked(node) or (not (keeps_names or is_fragment) and is_taken):
            key = f"{name}'{len(self._bound)}"
        self._bound.add(key)
        self._fixed.discard(key)
        if node.prev_sibling and node.prev_sibling.type == "mutable_specifier":
            self._mutable.add(key)
        variables = self._context.variables | {self._marked(node): key}
        self._context = replace(self._context, variables=variables)
        return nodes.Name(line, key)

    def on_for_expression(self, node: Node) -> Tree:
        source = _built_in(node, "for", self._first_value(node, node))
        with self._scope():
            pattern = self._pattern(child(node, "pattern"))
            return nodes.Each(line_of(node), pattern, None, source, self.part(node, "body"))

    def on_match_expression(self, node: Node) -> Tree:
        line, subject = line_of(node), self.part(node, "value")
        name = nodes.Name(line, "the subject of this match")
        chain: Tree | None = None
        for arm in reversed(named(child(node, "body"))):
            labels = self._labels(child(arm, "pattern"))
            value = _copied(self.part(arm, "value"))
            # A match covers every value, so its last arm takes what is left.
            if chain and None not in labels:
                first, *others = [nodes.Chain(line, name, (("==", e),)) for e in labels if e]
                test = nodes.Chain(line, first, tuple(("|", other) for other in others))
                value = nodes.If(line, test, value, chain)
            chain = value
        if not chain:
            return self.refused(node)
        return nodes.Block(line, (nodes.Declare(line, name, None, subject), chain))

    def _labels(self, pattern: Node) -> list[Tree | None]:
        """The constants of a pattern, and None for _."""
        if pattern.type in ("match_pattern", "or_pattern") and not has_token(pattern, "if"):
            return [label for each in _parts(pattern) for label in self._labels(each)]
        if pattern.type == "_":
            return [None]
        if pattern.type in ("integer_literal", "boolean_literal") or self._is_constant(pattern):
            return [self.tree(pattern)]
        raise CodeError(self.refused(pattern).cause, line_of(pattern))

    # Names

    def _variable(self, node: Node) -> str | None:
        name, variables = self._marked(node), self._context.variables
        while name not in variables and (mark := re.fullmatch(rf"(.*){_MARK}([0-9]+)", name)):
            if int(mark[2]) >= len(self._expansions):
                break
            name, variables = mark[1], self._expansions[int(mark[2])].variables
        return variables.get(name)

    def _resolved(self, node: Node, *, is_type: bool) -> tuple[Item | None, rust_items.Path]:
        path = self._resolver.path(node)
        return self._resolver.resolve(path, self._context.items, is_type=is_type)

    def on_identifier(self, node: Node) -> Tree:
        if key := self._variable(node):
            return nodes.Name(line_of(node), key)
        if node.type == "self" and self._statics is not None:
            raise CodeError("what self is depends on the type that has this trait")
        return nodes.Name(line_of(node), "self") if node.type == "self" else self._path(node)

    on_self = on_scoped_identifier = on_identifier

    def on_type_identifier(self, node: Node) -> Tree:
        try:
            return self._path(node, is_type=True)
        except CodeError as error:
            return nodes.Opaque(line_of(node), str(error))

    on_primitive_type = on_scoped_type_identifier = on_type_identifier

    def _path(self, node: Node, *, is_type: bool = False) -> Tree:
        line, context = line_of(node), self._context
        self.pass_over(*node.children)
        first, *after = self._resolver.path(node)
        rest: Sequence[str] = after
        if first == "Self" and context.owner:
            base = context.owner
            if is_type and len(rest) == 1:
                self._require_one_member(rest[0])
                return nodes.TypeName(line, rest[0])
        elif first == "Self" or first in context.generics:
            if not (key := context.generics.get(first)):
                raise CodeError(f"what {first} is depends on the use; write it out")
            base = nodes.TypeName(line, key) if is_type or rest else nodes.Name(line, key)
        else:
            item, rest = self._resolved(node, is_type=is_type)
            if not item and not (len(rest) == 2 and rest[0] in self._members):
                rest = rust_items.standard(rest)
            key, rest = (item.key, rest) if item else (rest[0], rest[1:])
            if key in context.hiding and (item or not rest) and self._resolver.counts[key]:
                raise CodeError(f"{key} is also a parameter or a member here; rename one of them")
            is_named_type = is_type or (item and item.node.type in rust_items.TYPES)
            base = nodes.TypeName(line, key) if is_named_type else nodes.Name(line, key)
        may_run = first == "Default" and self._has_globals and "Default for" in self._code
        if len(rest) > 1 or (rest and is_type) or may_run:
            raise CodeError(self.refused(node).cause)
        if rest:
            self._require_one_member(rest[0])
            return nodes.Field(line, base, rest[0])
        if not is_type and isinstance(base, nodes.TypeName):
            self._require_no_hooks(base)
        return base

    def _require_one_member(self, name: str) -> None:
        if name != "from" and any(members[name] > 1 for members in self._members.values()):
            raise CodeError(f"a type has several members called {name}; keep the one that is meant")

    def _require_no_hooks(self, kind: Tree) -> None:
        if not isinstance(kind, nodes.TypeName):
            raise CodeError("the type of this struct is not understood; give it a plain name")
        name = kind.name.partition("#")[0]
        is_alias = re.search(rf"\btype\s+{re.escape(name)}\b", self._code)
        if self._hooked & {name, ""} or (self._hooked and is_alias):
            raise CodeError(f"{name} may have Drop or Deref, which is not run; call it by name")

    def _is_constant(self, node: Node) -> bool:
        """Whether it is a `const` or a part of one, of which each use is a new copy."""
        while node.type in ("index_expression", "field_expression", "parenthesized_expression"):
            node = named(node)[0]
        if node.type not in ("identifier", "scoped_identifier") or self._variable(node):
            return False
        item, rest = self._resolved(node, is_type=False)
        return len(rest) > (not item) or bool(item and item.node.type == "const_item")

    def _has_effects(self, code: str) -> bool:
        """Whether working it out may change something."""
        code = re.sub(r'"(?:\\.|[^"\\])*"', "", code)
        calls = re.findall(r"(\w+)(?:::<[^()]*>)?\s*\(", code)
        return bool(_EFFECT.search(code)) or any(
            name in self._impure
            or name in self._context.variables
            or not (name in self._pure or _PURE.fullmatch(name))
            for name in calls
        )

    # Expressions

    def on_integer_literal(self, node: Node) -> Tree:
        digits, suffix = re.split(r"(?=[ui])", self.text(node) + "u", maxsplit=1)
        value = integer(digits if digits[1:2].isalpha() else digits.lstrip("0_") or "0")
        if value is None:
            return self.refused(node)
        kind = INTEGERS.get(suffix[:-1] or ("i32" if self._is_plain_i32 else ""))
        if kind:
            fitted = terms.wrap(value, kind.bits, kind.signed)
            assert isinstance(fitted, int)
            return nodes.Number(line_of(node), fitted, kind)
        # The compiler refuses a literal that its type cannot hold. -128 is written with 128.
        unfit = too_narrow(value) & too_narrow(-value)
        if "overflowing_literals" in self._code:
            unfit = frozenset()
        inferred = replace(self._literal, possible=self._literal.possible - unfit)
        return nodes.Number(line_of(node), value, inferred)

    def on_boolean_literal(self, node: Node) -> Tree:
        return nodes.Name(line_of(node), self.taken(node.children[0]))

    def on_string_literal(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        return nodes.Opaque(line_of(node), "strings are not understood")

    def on_float_literal(self, node: Node) -> Tree:
        return nodes.Opaque(line_of(node), FLOAT)

    def on_unary_expression(self, node: Node) -> Tree:
        if self.taken(node.children[0]) == "*":
            return nodes.Dereference(line_of(node), self.inner(node))
        return super().on_unary_expression(node)

    def on_reference_expression(self, node: Node) -> Tree:
        self._skip(node, "mutable_specifier")
        if has_token(node, "mutable_specifier") and self._is_constant(child(node, "value")):
            return nodes.Address(line_of(node), self._temporary(child(node, "value")))
        return nodes.Address(line_of(node), self.part(node, "value"))

    def _temporary(self, node: Node) -> Tree:
        return nodes.Cast(line_of(node), None, self.tree(node))

    def on_assignment_expression(self, node: Node) -> Tree:
        left, right = child(node, "left"), child(node, "right")
        targets = named(left) if left.type in ("tuple_expression", "array_expression") else [left]
        if any(map(self._is_constant, targets)):
            raise CodeError("this assigns to a copy of a constant; leave it out")
        sign = self.operator(node)[:-1] if node.child_by_field_name("operator") else ""
        target, value = self.sides(node)
        # The left side of += comes last for integers, and first for Wrapping or a reference.
        may_move = not isinstance(target, nodes.Name) and re.search(r"\[\D|\(", self.text(left))
        is_overloaded = "Wrapping" in self._code or self.text(right).startswith("&")
        has_effects = self._has_effects(f"{self.text(left)}; {self.text(right)}")
        if sign and may_move and is_overloaded and has_effects:
            raise CodeError("the order of the two sides may matter; give one a `let` before")
        is_unpacked = isinstance(target, nodes.Listing)
        return nodes.Assign(line_of(node), target, sign, _copied(value) if is_unpacked else value)

    on_compound_assignment_expr = on_assignment_expression

    def on_type_cast_expression(self, node: Node) -> Tree:
        operand = child(node, "value")
        # Nothing can settle the type of a sum of literals here, so it is the usual one.
        parts = descendants(operand) if is_closed(operand) else ()
        value = self._typed(operand, is_i32=any(e.type == "binary_expression" for e in parts))
        return _built_in(node, "as", value, self.part(node, "type"))

    def _typed(self, node: Node, *, is_i32: bool) -> Tree:
        self._is_plain_i32 = is_i32
        try:
            return self.tree(node)
        finally:
            self._is_plain_i32 = False

    def _first_value(self, node: Node, scope: Node) -> Tree:
        """That of a `let` or a `for`. A counter that meets only literals is an i32."""
        name, value = child(node, "pattern"), child(node, "value")
        is_plain = name.type == "identifier" and not node.child_by_field_name("type")
        # Wrapping is shifted by a usize, and a macro's `let` reaches beyond the macro's text.
        has_hints = re.search("Wrapping|Shl|Shr", self._code) or self._statics is None
        is_expanded = self._roots[0].descendant_for_byte_range(*name.byte_range) != name
        is_counter = is_plain and is_closed(value) and not has_hints and not is_expanded
        return self._typed(value, is_i32=is_counter and is_left_open(name, scope))

    def on_field_expression(self, node: Node) -> Tree:
        name = self.taken(child(node, "field"))
        return nodes.Field(line_of(node), self.part(node, "value"), name)

    def _size(self, node: Node) -> Tree:
        """An index or a length."""
        return nodes.Cast(line_of(node), nodes.TypeName(line_of(node), "usize"), self.tree(node))

    def on_index_expression(self, node: Node) -> Tree:
        base, index = named(node)[0], named(node)[-1]
        if index.type != "range_expression":
            return nodes.Index(line_of(node), self.tree(base), self._size(index))
        ends = index.children[0], index.children[-1]
        start, stop = (self._size(end) if end.is_named else None for end in ends)
        if stop and has_token(index, "..="):
            one = nodes.Number(stop.line, 1, INTEGERS["usize"])
            stop = nodes.Chain(stop.line, stop, (("+", one),))
        return nodes.Slice(line_of(node), _built_in(node, "slice", self.tree(base)), start, stop)

    def on_range_expression(self, node: Node) -> Tree:
        if len(named(node)) != 2:
            return self.refused(node)
        return _built_in(node, "..=" if has_token(node, "..=") else "..", *self.trees(named(node)))

    def on_call_expression(self, node: Node) -> Tree:
        function, generics = child(node, "function"), list[Tree]()
        if function.type == "generic_function":
            generics += self._type_arguments(function)
            self._skip(function, "::")
            function = child(function, "function")
        callee, given = self.tree(function), named(child(node, "arguments"))
        arguments = self.trees(given)
        has_effects = any(self._has_effects(self.text(each)) for each in given)
        if has_effects:
            arguments = tuple(map(_copied, arguments))
        if isinstance(callee, nodes.Field) and function.type == "field_expression":
            callee = self._method(function, callee, arguments if has_effects else ())
        return nodes.Call(line_of(node), callee, arguments, (), tuple(generics))

    def _method(self, node: Node, callee: nodes.Field, effects: Sequence[Tree]) -> Tree:
        base, name = callee.base, callee.name
        self._require_one_member(name)
        if name in self._unclear:
            raise CodeError(f"which {name} this calls depends on traits; make it a plain function")
        if name in self._by_value and nodes.mentioned(base) & nodes.mentioned(effects):
            raise CodeError(f"an argument of {name} may change its object; give it a `let` before")
        if self._is_constant(child(node, "value")):
            base = _copied(base)
        elif effects:
            base = _built_in(node, "receiver", base)
        return nodes.Field(callee.line, base, name)

    def on_tuple_expression(self, node: Node) -> Tree:
        return nodes.Listing(line_of(node), self.trees(named(node)), "()")

    on_unit_expression = on_tuple_expression

    def on_array_expression(self, node: Node) -> Tree:
        if length := node.child_by_field_name("length"):
            return nodes.Repeat(line_of(node), self.tree(named(node)[0]), self._size(length))
        return nodes.Listing(line_of(node), self.trees(named(node)), "[]")

    def on_struct_expression(self, node: Node) -> Tree:
        pairs = []
        for item in named(child(node, "body")):
            if not item.type.endswith("field_initializer") or has_token(item, ".."):
                return self.refused(item)
            self._skip(item, ":")
            name = named(item)[0]
            pairs.append((self.taken(name), self.optional(item, "value") or self.tree(name)))
        kind = self.part(node, "name")
        self._require_no_hooks(kind)
        return nodes.Cast(line_of(node), kind, nodes.Record(line_of(node), tuple(pairs)))

    # Macros

    def on_macro_definition(self, node: Node) -> Tree:
        self.pass_over(*node.children)
        name, rules, macro = self._name(node), named(node)[1:], None
        is_sure = not rust_items.is_conditional(node) or not (
            name in _CHECKS or self._code.count(f"macro_rules! {name}") != 1
        )
        if len(rules) == 1 and is_sure and not node.has_error:
            pattern = self.text(child(rules[0], "left"))[1:-1]
            macro = _Macro(pattern, self._pieces(child(rules[0], "right")), self._context.variables)
        self._context = replace(self._context, macros=self._context.macros | {name: macro})
        return nodes.Series(line_of(node), ())

    def _pieces(self, tokens: Node) -> list[str]:
        text, start = tokens.text or b"", 1
        pieces = []
        for each in descendants(tokens):
            if each.type == "identifier" and not _KEYWORDS.fullmatch(self.text(each)):
                stop = each.end_byte - tokens.start_byte
                pieces.append(text[start:stop].decode())
                start = stop
        return [*pieces, text[start:-1].decode()]

    def on_macro_invocation(self, node: Node) -> Tree:
        """A macro with one rule, whose arguments stand between commas."""
        self.pass_over(*node.children)
        if node.has_error:
            return self.refused(node)
        name, arguments = self.text(child(node, "macro")), self._macro_arguments(named(node)[-1])
        is_own = re.search(rf"(?:macro_rules\s*!|\bas)\s*{re.escape(name)}\b", self._code)
        if name.removeprefix("debug_") in _CHECKS and not is_own:
            return self._check(node, name, arguments)
        if not (macro := self._context.macros.get(name)):
            return self.refused(node)
        parts = macro.pattern.split(",") if macro.pattern.strip() else []
        parameters = [re.fullmatch(r"\s*(\$\w+)\s*:\s*(\w+)\s*", part) for part in parts]
        if len(arguments) != len(parameters) or not all(parameters):
            return self.refused(node)
        given = {
            match[1]: f"({argument})" if match[2] in ("expr", "literal") else argument
            for match, argument in zip(parameters, arguments, strict=True)
            if match
        }
        text = f"{_MARK}{len(self._expansions)}".join(macro.pieces)
        self._expansions.append(macro)
        return self._expansion(node, re.sub(r"\$\w+", lambda m: given.get(m[0], m[0]), text))

    def _check(self, node: Node, name: str, arguments: list[str]) -> Tree:
        """An assertion is taken to hold, and what is printed is no part of the map."""
        used = arguments[: _CHECKS[name.removeprefix("debug_")]]
        effects = [each for each in used if self._may_change(each)]
        # To compare or print a value runs its traits, which can change only what is global.
        is_hidden = self._has_globals and self._has_traits
        is_unread = effects and (
            name.startswith("debug_") or re.match(r"\s*\w+\s*=[^=]", effects[-1])
        )
        if is_hidden or is_unread:
            raise CodeError(f"this {name}! may change something; move that out of it")
        return self._expansion(node, "".join(f"({each});" for each in effects))

    def _may_change(self, code: str) -> bool:
        """Whatever it calls, code that sees only fixed integers can change nothing."""
        keys = {self._context.variables.get(word) for word in re.findall(r"\w+", code)}
        leaves = re.search(rf"{_MARK}|return|break|continue|\?|\b(?!matches)\w+\s*![^=]", code)
        if keys - {None} <= self._fixed and not leaves and not self._has_globals:
            return False
        return self._has_effects(re.sub(rf"{_MARK}[0-9]+", "", code))

    def _macro_arguments(self, tokens: Node) -> list[str]:
        pieces = [""]
        text, start = tokens.text or b"", tokens.start_byte
        for before, each in zip(tokens.children, tokens.children[1:-1], strict=False):
            if each.type == ",":
                pieces.append("")
            else:
                pieces[-1] += text[before.end_byte - start : each.end_byte - start].decode()
        return [f"{piece}\n" if "//" in piece else piece for piece in pieces if piece.strip()]

    def _expansion(self, node: Node, text: str) -> Tree:
        # Parsing a few characters costs about as much as walking one operation.
        self._expanded += 20 + len(text) // 4
        if self._expanded > limit("max_unrolled"):
            raise exceeded("max_unrolled", f"at line {line_of(node)}, the macros expand too far")
        body = " ".join(re.sub(r'("(?:\\.|[^"\\])*")|//.*|/\*[^*]*\*/', r"\1 ", text).split())
        root = self._parser.parse(("\n" * (line_of(node) - 1) + f"{{{body}}}").encode()).root_node
        self._roots.append(root)
        if root.has_error or len(named(root)) != 1:
            raise CodeError("what this macro expands to is not understood; write it out")
        inside = named(named(named(root)[0])[0])
        # Its items would belong to the whole of the block around it, and its `impl` to the file.
        has_impl = any(each.type == "impl_item" for each in descendants(root))
        if has_impl or any(each.type in _ITEMS for each in inside):
            raise CodeError("a macro that declares items is not understood; write them out")
        statements = self.statements(inside)
        end = (nodes.Series(line_of(node), ()),) if body.endswith(";") else ()
        if len(statements) == 1 and not end:
            return statements[0]
        return nodes.Series(line_of(node), (*statements, *end))

    # Types

    def on_array_type(self, node: Node) -> Tree:
        length = node.child_by_field_name("length")
        size = self._size(length) if length else None
        return nodes.ArrayOf(line_of(node), self.part(node, "element"), size)

    def on_reference_type(self, node: Node) -> Tree:
        self._skip(node, "mutable_specifier", "lifetime")
        return nodes.PointerTo(line_of(node), self.part(node, "type"))

    def on_tuple_type(self, node: Node) -> Tree:
        items = self.trees(named(node))
        is_tuple = has_token(node, ",") or not items
        return nodes.TupleOf(line_of(node), items) if is_tuple else items[0]

    def on_unit_type(self, node: Node) -> Tree:
        return nodes.TypeName(line_of(node), "()")

    def _type_arguments(self, node: Node) -> tuple[Tree, ...]:
        self.pass_over(listed := child(node, "type_arguments"))
        return self.trees([each for each in named(listed) if each.type != "lifetime"])

    def on_generic_type(self, node: Node) -> Tree:
        base, arguments = self.part(node, "type"), self._type_arguments(node)
        if not arguments:
            return base
        if base.parts == ("Wrapping",) and isinstance(arguments[0], nodes.TypeName):
            return _built_in(node, "Wrapping", arguments[0])
        cause = f"the type {self.text(node)[:40]} is not understood; use integers and arrays"
        return nodes.Opaque(line_of(node), cause)

    # Items

    def _key(self, node: Node) -> str:
        name = self.taken(child(node, "name"))
        return self._resolver.keys.get(node.id, name)

    def _generic(self, node: Node) -> _Context:
        """The context within an item, whose generic parameters have no known values."""
        self._skip(node, "type_parameters", "where_clause")
        listed = [e for each in node.children_by_field_name("type_parameters") for e in named(each)]
        names = [self._name(each) for each in listed if each.type != "lifetime_parameter"]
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
        own = self._context.items.own.get((self._name(node), True), [])
        inside = next((each.inside for each in own if each.node == node), None)
        if not inside or re.fullmatch("tests?", self._name(node)):
            return nodes.Series(line_of(node), ())
        outer = self._context
        with self._scope(_Context(inside, macros=outer.macros, hiding=outer.hiding)):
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
        self._skip(node, "mutable_specifier")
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
        self._skip(node, "field_declaration_list", "ordered_field_declaration_list")
        for body in node.children_by_field_name("body"):
            listed = [each for each in named(body) if each.type == "field_declaration"]
            kinds = [child(each, "type") for each in listed] or body.children_by_field_name("type")
            names = [*map(self._name, listed)] or [str(place) for place in range(len(kinds))]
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
        owned = [each for name, each in self._members.items() if is_renamed or name in words]
        return [*owned, Counter(self._member_names(node))]

    def on_trait_item(self, node: Node) -> Tree:
        """Its default methods stand as if in a function, so that they are chosen only by name."""
        self.pass_over(*node.children)
        line, body, context = line_of(node), child(node, "body"), self._generic(node)
        hiding = context.hiding | set(self._member_names(node))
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
        if self._has_effects(self.text(child(node, "body"))) or any(
            isinstance(tree, nodes.Assign) for tree in subtrees(closure)
        ):
            raise CodeError("a `move` closure that changes its own copies is not understood")
        names = [nodes.Name(line, name) for name in sorted(used)]
        return nodes.Block(line, (*(nodes.Declare(line, e, None, e) for e in names), closure))

    def _definition(self, node: Node, name: str) -> Definition:
        body, listed = child(node, "body"), _parts(child(node, "parameters"))
        self._skip(child(node, "parameters"), "|")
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
        if words & self._dropped and not kind_text.startswith("&"):
            raise CodeError("this parameter may have Drop, which is not run; take it by reference")
        if node.type == "self_parameter":
            self.pass_over(node)
            line = line_of(node)
            kind = self._context.owner or nodes.TypeName(line, "Self")
            kind = nodes.PointerTo(line, kind) if has_token(node, "&") else kind
            return Parameter(self._pattern(node.children[-1], keeps_names=True), kind)
        if node.type != "parameter":
            return Parameter(self._pattern(node))
        self._skip(node, "mutable_specifier", ":")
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
