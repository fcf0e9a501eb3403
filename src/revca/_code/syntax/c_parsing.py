"""Has the grammar of C++ parse a file, so that what it cannot parse spares the rest."""

import re
from collections.abc import Collection, Iterator

import tree_sitter
import tree_sitter_cpp
from tree_sitter import Node

from revca._code.syntax.c_tokens import KEYWORDS
from revca._code.syntax.concrete import top_level

_TEMPLATES = (b"template", b"operator", b"static_cast", b"array", b"pair", b"tuple")
_TEMPLATE_NAME = re.compile(rb"\btemplate\s*<[^(){};]{0,300}?(\w+)\s*[({]")
_BRACKET = re.compile(rb""""(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])+'|(\)[\w\s]*)?\{|[};]""")


def outermost(source: bytes, types: Collection[str]) -> list[Node]:
    """The nodes of the file. Where some code does not parse, each definition is parsed alone."""
    parser = tree_sitter.Parser(tree_sitter.Language(tree_sitter_cpp.language()))
    shown = _disguised(source, types)
    roots = [parser.parse(shown).root_node]
    if roots[0].has_error and b"{" in shown:
        roots = []
        for piece in _definitions(shown):
            parser.included_ranges = [piece]
            roots.append(parser.parse(shown).root_node)
    found = [node for root in roots for node in top_level(root)]
    if any(node.type == "function_definition" for node in found):
        found = [node for node in found if not _is_stray(node)]
    return found


def _disguised(source: bytes, types: Collection[str]) -> bytes:
    """With > for each < that compares, or the grammar sees a template in `i < n >> 1`."""
    templates = {*_TEMPLATES, *_TEMPLATE_NAME.findall(source)}

    def sign(match: re.Match[bytes]) -> bytes:
        scope, name, after = match[1], match[2], match[3].decode()
        is_template = scope or name in templates or after in (*KEYWORDS, "std", "const")
        return match[0] if is_template or after in types else match[0][:-1] + b">"

    return re.sub(rb"(std ?:: ?)?\b(\w++)\s*+<(?![<=])(?=\s*+(\w*+))", sign, source)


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
