"""What Rust's names mean at each point: variables, paths and types."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

from revca._code import nodes
from revca._code.syntax import rust_items
from revca._code.syntax.base import Translator
from revca._code.syntax.concrete import child, has_token, line_of, named
from revca._code.syntax.rust_items import Item, Items, Resolver
from revca._code.syntax.rust_numbers import INTEGERS, UNKNOWN, possible_types
from revca._code.syntax.rust_survey import Survey
from revca._code.tree import CodeError, Tree

# A name that a macro's own text has ends in this letter and the number of the expansion.
MARK = "ǂ"
_PURE = re.compile(
    r"len|pow|min|max|abs|signum|from|contains|iter|all|any|size_of|Wrapping|Some|if|match"
    r"|(?:is|count|leading|trailing|wrapping|checked|rotate|to|from)_\w+"
)
_EFFECT = re.compile(
    r"(?<![=!<>.])=(?![=>])|<<=|>>=|\b(?:mut|return|break|continue)\b|\?|\w\s*!\s*[(\[{]|[)\]]\s*\("
)


@dataclass(frozen=True)
class Context:
    """What names mean at some point of the code."""

    items: Items
    variables: dict[str, str] = field(default_factory=dict)
    """The name that each has in the common tree, where no two of a function have the same."""
    generics: dict[str, str | None] = field(default_factory=dict)
    macros: "dict[str, Macro | None]" = field(default_factory=dict)
    owner: Tree | None = None
    """What Self is."""
    hiding: frozenset[str] = frozenset()
    """Parameters and members, which the walker would find before an item of the same name."""


@dataclass(frozen=True)
class Macro:
    pattern: str
    pieces: list[str]
    """Its text, cut after each name."""
    variables: dict[str, str]


def pattern_parts(node: Node) -> list[Node]:
    """Those of a list of patterns, in which _ is one."""
    others = named(node)
    return [each for each in node.children if each.type == "_" or each in others]


def built_in(node: Node, name: str, *trees: Tree) -> Tree:
    """A step that Rust takes unasked. No function can have its name."""
    return nodes.Call(line_of(node), nodes.Name(line_of(node), f"<{name}>"), trees)


class RustNames(Translator):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._code = text
        self._parser = Parser(Language(tree_sitter_rust.language()))
        # A node's id is unique only while its tree is kept.
        self._roots = [self._parser.parse(self.source).root_node]
        self._resolver = Resolver(self._roots[0], self.text)
        self._context = Context(self._resolver.root)
        self._literal = replace(UNKNOWN, possible=possible_types(text))
        self._is_plain_i32 = False
        self._statics: list[Tree] | None = None
        self._bound: set[str] = set()
        self._mutable: set[str] = set()
        self._fixed: set[str] = set()
        self._expansions: list[Macro] = []
        self._expanded = 0
        self._survey = Survey(self._roots[0], text, self.text, self._resolver.counts)

    def text(self, node: Node) -> str:
        return re.sub(rf"{MARK}[0-9]+", "", self._marked(node))

    def _marked(self, node: Node) -> str:
        text = (node.text or b"").decode(errors="replace")
        return unicodedata.normalize("NFC", text.removeprefix("r#"))

    def tree(self, node: Node) -> Tree:
        self.pass_over_parts(node, "visibility_modifier")
        return super().tree(node)

    def only_prints(self, statement: Node) -> bool:
        """Which macros only print is decided with the others."""
        return False

    @contextmanager
    def _scope(self, context: Context | None = None) -> Iterator[None]:
        outer = self._context
        self._context = context or outer
        try:
            yield
        finally:
            self._context = outer

    def _pattern(self, node: Node, *, keeps_names: bool = False) -> Tree:
        """It declares its variables for the code that follows."""
        line, parts = line_of(node), pattern_parts(node)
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

    def _variable(self, node: Node) -> str | None:
        name, variables = self._marked(node), self._context.variables
        while name not in variables and (mark := re.fullmatch(rf"(.*){MARK}([0-9]+)", name)):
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
            if not item and not (len(rest) == 2 and rest[0] in self._survey.members):
                rest = rust_items.standard(rest)
            key, rest = (item.key, rest) if item else (rest[0], rest[1:])
            if key in context.hiding and (item or not rest) and self._resolver.counts[key]:
                raise CodeError(f"{key} is also a parameter or a member here; rename one of them")
            is_named_type = is_type or (item and item.node.type in rust_items.TYPES)
            base = nodes.TypeName(line, key) if is_named_type else nodes.Name(line, key)
        may_run = first == "Default" and self._survey.has_globals and "Default for" in self._code
        if len(rest) > 1 or (rest and is_type) or may_run:
            raise CodeError(self.refused(node).cause)
        if rest:
            self._require_one_member(rest[0])
            return nodes.Field(line, base, rest[0])
        if not is_type and isinstance(base, nodes.TypeName):
            self._require_no_hooks(base)
        return base

    def _require_one_member(self, name: str) -> None:
        if name != "from" and any(members[name] > 1 for members in self._survey.members.values()):
            raise CodeError(f"a type has several members called {name}; keep the one that is meant")

    def _require_no_hooks(self, kind: Tree) -> None:
        if not isinstance(kind, nodes.TypeName):
            raise CodeError("the type of this struct is not understood; give it a plain name")
        name = kind.name.partition("#")[0]
        is_alias = re.search(rf"\btype\s+{re.escape(name)}\b", self._code)
        if self._survey.hooked & {name, ""} or (self._survey.hooked and is_alias):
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
            name in self._survey.impure
            or name in self._context.variables
            or not (name in self._survey.pure or _PURE.fullmatch(name))
            for name in calls
        )

    # Types

    def _size(self, node: Node) -> Tree:
        """An index or a length."""
        return nodes.Cast(line_of(node), nodes.TypeName(line_of(node), "usize"), self.tree(node))

    def on_array_type(self, node: Node) -> Tree:
        length = node.child_by_field_name("length")
        size = self._size(length) if length else None
        return nodes.ArrayOf(line_of(node), self.part(node, "element"), size)

    def on_reference_type(self, node: Node) -> Tree:
        self.pass_over_parts(node, "mutable_specifier", "lifetime")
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
            return built_in(node, "Wrapping", arguments[0])
        cause = f"the type {self.text(node)[:40]} is not understood; use integers and arrays"
        return nodes.Opaque(line_of(node), cause)
