"""Ways about a grammar's parse tree."""

from collections.abc import Iterator

from tree_sitter import Node

from revca._code.tree import CodeError, Extent

COMMENTS = ("comment", "line_comment", "block_comment")


def line_of(node: Node) -> int:
    return node.start_point[0] + 1


def named(node: Node) -> list[Node]:
    """Its children, without punctuation, keywords and comments."""
    return [each for each in node.named_children if each.type not in COMMENTS]


def top_level(root: Node) -> list[Node]:
    """The nodes of a file, which may be one error."""
    return [root] if root.is_error else named(root)


def child(node: Node, field: str) -> Node:
    if found := node.child_by_field_name(field):
        return found
    raise CodeError(f"this {node.type.replace('_', ' ')} has no {field}", line_of(node))


def has_token(node: Node, token: str) -> bool:
    return any(each.type == token for each in node.children)


def extent(whole: Node, name: Node, body: Node) -> Extent:
    return Extent(*(slice(node.start_byte, node.end_byte) for node in (whole, name, body)))


def descendants(node: Node) -> Iterator[Node]:
    """It and all that is in it, in the order of the text."""
    pending = [node]
    while pending:
        yield (last := pending.pop())
        pending += reversed(last.children)


def within(root: Node, *types: str) -> Iterator[Node]:
    """The nodes of these types that are in it."""
    return (each for each in descendants(root) if each.type in types)


def around(node: Node, *types: str) -> Iterator[Node]:
    """The nodes of these types that it is in, innermost first."""
    while parent := node.parent:
        node = parent
        if node.type in types:
            yield node


def parts_of(node: Node, *types: str) -> list[Node]:
    return [each for each in node.children if each.type in types]


def stands_in(node: Node | None, *types: str) -> bool:
    return bool(node and node.parent and node.parent.type in types)
