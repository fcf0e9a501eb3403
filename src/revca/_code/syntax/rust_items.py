"""Rust's items: what each module or block declares and imports, and where a path leads."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tree_sitter import Node

from revca._code.syntax.concrete import named, within
from revca._code.tree import CodeError

Path = tuple[str, ...]

VALUES = ("function_item", "const_item", "static_item")
TYPES = ("struct_item", "type_item", "enum_item", "union_item", "trait_item", "mod_item")
ITEMS = (*VALUES, *TYPES, "impl_item", "use_declaration")
_MOST_STEPS = 50_000
BUILT_IN = re.compile(r"[ui](?:8|16|32|64|128|size)|bool|Wrapping|Default|Some|Ok")
_STANDARD = re.compile(r"(?:(?:std|core)::)?(?:(?:num|mem|default|primitive)::)?(.*)")
_INERT = re.compile(
    r"#!?\[(?:cfg_attr\((?:\w+(?:=\"[^\"]*\")?|\w+\(.*\)),)?(?:allow|warn|deny|forbid|expect|doc"
    r"|inline|cold|must_use|deprecated|no_mangle|track_caller|target_feature|macro_use|macro_export"
    r"|rustfmt|clippy|stable|unstable|unsafe\(no_mangle)\b"
)


def attributes(node: Node) -> list[str]:
    """Those before a node that may have an effect, without their spaces."""
    found, before = [], node.prev_named_sibling
    while before and before.type in ("attribute_item", "line_comment", "block_comment"):
        if before.type == "attribute_item":
            found.append("".join((before.text or b"").decode().split()))
        before = before.prev_named_sibling
    return [each for each in found if not _INERT.match(each)]


def is_for_tests(node: Node) -> bool:
    return node.type.endswith(("_item", "_declaration", "_definition")) and any(
        each in ("#[cfg(test)]", "#[test]") for each in attributes(node)
    )


def is_conditional(node: Node | None) -> bool:
    while node and not any(each.startswith("#[cfg") for each in attributes(node)):
        node = node.parent
    return node is not None


class Item(NamedTuple):
    node: Node
    key: str
    """Its name in the common tree, where modules are not told apart. A second f is f#1."""
    inside: "Items | None" = None


@dataclass(eq=False)
class Items:
    """A module or a block. Types and values have separate names."""

    parent: "Items | None"
    is_module: bool
    own: dict[tuple[str, bool], list[Item]] = field(default_factory=dict)
    imports: list[tuple[str, Path, Node]] = field(default_factory=list)
    has_macros: bool = False

    def module(self) -> "Items":
        return self if self.is_module or not self.parent else self.parent.module()

    def is_within(self, other: "Items") -> bool:
        return self is other or bool(self.parent and self.parent.is_within(other))


class Resolver:
    """Finds the item that a path means. What lies outside the code is given by its path."""

    def __init__(self, root: Node, text: Callable[[Node], str]) -> None:
        self._text = text
        self.counts = Counter(
            text(name)
            for node in within(root, *VALUES, *TYPES)
            for name in node.children_by_field_name("name")
        )
        """How many items have each name."""
        self.keys: dict[int, str] = {}
        self.used: set[tuple[str, bool]] = set()
        self._pending: set[tuple[Items, str, bool]] = set()
        self._steps = 0
        self.root = self.items(root, None, is_module=True)

    def items(self, body: Node, parent: Items | None, *, is_module: bool = False) -> Items:
        items = Items(parent, is_module)
        # The outermost item with a name keeps it.
        for node in sorted(named(body), key=lambda each: each.type == "mod_item"):
            name = node.child_by_field_name("name")
            if is_for_tests(node):
                continue
            if argument := node.type == "use_declaration" and node.child_by_field_name("argument"):
                items.imports += [(*each, node) for each in self._imports(argument, ())]
            elif name and node.type in (*VALUES, *TYPES):
                self._declare(items, node, self._text(name))
            elif node.type in ("macro_invocation", "expression_statement", "ERROR"):
                items.has_macros = is_module
        return items

    def _declare(self, items: Items, node: Node, name: str) -> None:
        place = name, node.type in TYPES
        is_twin = place in items.own and node.type == "function_item"
        is_taken = place in self.used or BUILT_IN.fullmatch(name)
        key = f"{name}#{len(self.keys)}" if is_taken and not is_twin else name
        key = items.own[place][0].key if is_twin else key
        self.used.add(place)
        self.keys[node.id] = key
        body = node.child_by_field_name("body") if node.type == "mod_item" else None
        inside = self.items(body, items, is_module=True) if body else None
        items.own.setdefault(place, []).append(Item(node, key, inside))

    def path(self, node: Node) -> Path:
        text = "".join(self._text(node).split())
        if not re.fullmatch(r"(?:::)?\w+(?:::\w+)*", text := re.sub(r"^<(\w+)>", r"\1", text)):
            raise CodeError(f"the path {text[:40]} is not understood; write a plain name")
        return tuple(text.split("::"))

    def _imports(self, node: Node, prefix: Path) -> Iterator[tuple[str, Path]]:
        parts = named(node)
        if node.has_error:
            yield "*", ("",)
            return
        if node.type == "use_list":
            for each in parts:
                yield from self._imports(each, prefix)
            return
        is_path = node.type not in ("scoped_use_list", "use_as_clause", "use_wildcard")
        first = node if is_path else next((p for p in parts if p.type != "use_list"), None)
        path = (*prefix, *"".join(self._text(first).split()).split("::")) if first else prefix
        path = path[:-1] if prefix and path[-1] == "self" else path
        if node.type == "scoped_use_list":
            yield from self._imports(parts[-1], path)
        elif node.type == "use_as_clause":
            yield self._text(parts[-1]), path
        else:
            yield path[-1] if is_path else "*", path

    def resolve(self, path: Path, items: Items, *, is_type: bool) -> tuple[Item | None, Path]:
        """The last item on a path, and the names after it."""
        first, *rest = path
        if first in ("crate", "self", "super"):
            module = self.root if first == "crate" else items.module()
            return self._follow(module, path if first == "super" else rest, is_type)
        scope: Items | None = items
        is_unsure = False
        while scope:
            if found := self._member(scope, first, is_type or bool(rest)):
                if is_unsure:
                    raise CodeError(f"a `use` with * may hide {first}; import by name")
                return self._onwards(found, rest, is_type)
            is_unsure |= None in self._globs(scope)
            scope = None if scope.is_module else scope.parent
        return None, path

    def _follow(
        self, module: Items, path: Sequence[str], is_type: bool
    ) -> tuple[Item | None, Path]:
        if not path:
            return None, ("crate", "self")
        first, *rest = path
        if first == "super" and module.parent:
            return self._follow(module.parent.module(), rest, is_type)
        found = self._member(module, first, is_type or bool(rest))
        return self._onwards(found, rest, is_type) if found else (None, ("crate", *path))

    def _onwards(
        self, found: tuple[Item | None, Path], rest: Sequence[str], is_type: bool
    ) -> tuple[Item | None, Path]:
        item, after = found
        if item and item.inside and rest:
            return self._follow(item.inside, rest, is_type)
        return item, (*after, *rest)

    def _member(self, items: Items, name: str, is_type: bool) -> tuple[Item | None, Path] | None:
        """What a module or a block itself declares or imports by a name."""
        if (question := (items, name, is_type)) in self._pending:
            return None
        self._steps += bool(self._pending)
        if self._steps > _MOST_STEPS:
            raise CodeError("the imports are too tangled; paste just the function and what it uses")
        self._pending.add(question)
        try:
            found = self._named(items, name, is_type) or self._from_globs(items, name, is_type)
        finally:
            self._pending.remove(question)
        if len(set(found)) > 1:
            raise CodeError(f"{name} has several definitions; keep the one that is compiled")
        return found[0] if found else None

    def _named(self, items: Items, name: str, is_type: bool) -> list[tuple[Item | None, Path]]:
        own = items.own.get((name, is_type), [])
        if not is_type:
            own = own + [each for each in items.own.get((name, True), []) if _is_value(each.node)]
        imports = [(path, node) for alias, path, node in items.imports if alias == name]
        sources = [*(each.node for each in own), *(node for _, node in imports)]
        found: list[tuple[Item | None, Path]] = [(each, ()) for each in own]
        is_sure = not any(map(is_conditional, sources))
        for path, _ in imports:
            item, rest = self.resolve(path, items, is_type=is_type)
            # What is imported may be only a type, where a value is wanted, or the reverse.
            is_other = not item and self.resolve(path, items, is_type=not is_type)[0]
            if item or not (is_other or (own and is_sure)):
                found.append((item, rest))
        rivals = self.counts[name] - sum(name in item.key for item, _ in found if item)
        has_globs = any(alias == "*" for alias, _, _ in items.imports)
        if found and not is_sure and (rivals > 0 or (has_globs and not own) or not items.is_module):
            raise CodeError(f"what {name} is depends on a cfg; keep only what is compiled")
        return found

    def _from_globs(self, items: Items, name: str, is_type: bool) -> list[tuple[Item | None, Path]]:
        found = []
        for module in filter(None, self._globs(items)):
            member = self._member(module, name, is_type)
            if member and (items.is_within(module) or _is_public(module, name, member[0])):
                found.append(member)
        nodes = [node for alias, _, node in items.imports if alias == "*"]
        if found and (items.has_macros or any(map(is_conditional, nodes))):
            raise CodeError(f"{name} may not be what a `use` with * gives; import it by name")
        return found

    def _globs(self, items: Items) -> list[Items | None]:
        """The modules that it imports everything from. One outside the code is None."""
        if (question := (items, "*", True)) in self._pending:
            return []
        self._pending.add(question)
        try:
            return [self._module(path, items) for alias, path, _ in items.imports if alias == "*"]
        finally:
            self._pending.remove(question)

    def _module(self, path: Path, items: Items) -> Items | None:
        if set(path) <= {"crate", "self", "super"}:
            module: Items | None = self.root if "crate" in path else items.module()
            for _ in range(path.count("super")):
                module = module.parent.module() if module and module.parent else None
            return module
        item, rest = self.resolve(path, items, is_type=True)
        return item.inside if item and not rest else None


def _is_value(node: Node) -> bool:
    """Whether it is a struct whose name also makes one."""
    return node.type == "struct_item" and node.children[-1].type == ";"


def _is_public(module: Items, name: str, item: Item | None) -> bool:
    imports = [node for alias, _, node in module.imports if alias == name]
    is_own = item and any(item in each for each in module.own.values())
    sources = [item.node] if item and is_own else imports
    sources = sources or [node for alias, _, node in module.imports if alias == "*"]
    marks = {re.sub(rb"\s|\(crate\)", b"", node.children[0].text or b"") for node in sources}
    if len(marks) > 1 or any(b"(" in mark for mark in marks):
        raise CodeError(f"it is not plain whether {name} is public; import it by name")
    return marks == {b"pub"}


def standard(path: Path) -> Path:
    """A path outside the code, without the standard library's modules."""
    match = _STANDARD.fullmatch("::".join(path).removeprefix("::"))
    names = tuple(match[1].split("::")) if match else path
    if names == ("swap",):
        return ("std::mem::swap",)
    if len(path) > 1 and not BUILT_IN.fullmatch(names[0]):
        raise CodeError(f"{'::'.join(path)} is not known; paste its definition, and use that")
    return names
