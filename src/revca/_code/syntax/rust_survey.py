"""What code anywhere in a Rust file does to calls and to structs."""

import re
from collections import Counter
from collections.abc import Callable

from tree_sitter import Node

from revca._code.syntax import rust_items
from revca._code.syntax.concrete import child, descendants, named, within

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


class Survey:
    def __init__(
        self, root: Node, code: str, text: Callable[[Node], str], counts: Counter[str]
    ) -> None:
        """`counts` says how many items have each name."""
        self._root, self._code, self._text, self._counts = root, code, text, counts
        self.has_globals = bool(re.search(r"static\s+mut|Atomic|Mutex|Cell<", code))
        kinds = list(within(root, "trait_item", "struct_item"))
        self.members: dict[str, Counter[str]] = {}
        self.unclear: set[str] = set()
        """Methods for which the compiler may choose another definition than the walker."""
        self.by_value: set[str] = set()
        self.impure: set[str] = set()
        self.pure: set[str] = set()
        self.has_traits = False
        for node in descendants(root):
            if node.type == "token_tree" and node.parent and node.parent.type != "token_tree":
                self.unclear.update(re.findall(r"\bfn\s+(\w+)", self._text(node)))
            if node.type == "impl_item" and not node.has_error:
                self._survey_impl(node, kinds)
            if node.type == "function_item" and not node.has_error:
                name, listed = (self._text(child(node, each)) for each in ("name", "parameters"))
                if re.match(r"\(\s*(?:mut\s+)?self\b", listed):
                    self.by_value.add(name)
                may_change = re.search(r"&[^,]*\bmut\b|\*|: *[A-Z(]|impl|\(\s*(mut )?self", listed)
                is_pure = not may_change and not self.has_globals
                (self.pure if is_pure else self.impure).add(name)
        self._find_hooks()

    def _find_hooks(self) -> None:
        hooks = r"\b(?:Drop|Deref|DerefMut)\s+(?:for\s+(?:\w+::)*(\w+)|for|as)"
        self.hooked = set(re.findall(hooks, self._code))
        """The structs that run code unasked. An empty name stands for any."""
        for name, meaning in re.findall(r"\btype\s+(\w+)([^;]*)", self._code):
            if name in self.hooked:
                self.hooked.update(re.findall(r"\w+", meaning))
        self.hooked.update(
            name
            for name, alias in re.findall(r"(\w+)\s+as\s+(\w+)", self._code)
            if alias in self.hooked
        )
        self.dropped = set(self.hooked) if "Drop" in self._code else set()
        """The types that may run code when a value of theirs goes out of scope."""
        holders = list(within(self._root, "struct_item", "type_item", "enum_item"))
        for node in holders * len(holders) if self.dropped else ():
            if self.dropped.intersection(re.findall(r"\w+", self._text(node))):
                self.dropped.add(self.name(node))

    def _survey_impl(self, node: Node, kinds: list[Node]) -> None:
        names = self.member_names(node)
        owner = re.sub(r"<(?:\s*'\w+,?)*>|.*::", "", self._text(child(node, "type")))
        members = self.members.setdefault(owner, Counter())
        members.update(names)
        is_beside = any(
            each.type == "struct_item"
            and self.name(each) == owner
            and (each.parent == node.parent or node.parent == self._root)
            for each in kinds
        )
        if trait := node.child_by_field_name("trait"):
            words = re.findall(r"\w+", self._text(trait))
            traits = [e for e in kinds if e.type == "trait_item" and self.name(e) in words]
            inherited = {name for each in traits for name in self.member_names(each)} - {*names}
            members.update(inherited)
            names += inherited
        if not is_beside and (trait or self._counts[owner]):
            self.unclear.update(names)
        self.has_traits |= bool(trait)
        bodies = node.children_by_field_name("body")
        for each in (member for body in bodies for member in named(body)):
            name = self.name(each)
            if rust_items.is_conditional(each) and name == "clone":
                self.unclear.add(name)
            if not trait and self._is_outranked(each):
                self.unclear.add(name)

    def _is_outranked(self, method: Node) -> bool:
        """Whether a standard trait has its name, and takes `self` in a way that is tried first."""
        listed = "".join(map(self._text, method.children_by_field_name("parameters")))
        borrow = re.match(r"\(\s*(?:self\s*:\s*)?&(?:'\w+)?\s*(mut\s+)?[sS]elf\b", listed)
        rivals = [names for trait, names in _BY_VALUE.items() if trait in self._code]
        if borrow and borrow[1]:
            rivals.append(_BY_REFERENCE)
        return bool(borrow and re.fullmatch("|".join(rivals), self.name(method)))

    def name(self, node: Node) -> str:
        return "".join(map(self._text, node.children_by_field_name("name")))

    def member_names(self, node: Node) -> list[str]:
        members = [each for body in node.children_by_field_name("body") for each in named(body)]
        return [name for name in map(self.name, members) if name]
