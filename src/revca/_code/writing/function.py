"""The inverse of a function as a function: the original's signature around a new body."""

import re
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from revca._code import nodes
from revca._code.nodes import bound_names
from revca._code.routine import Routine
from revca._code.tree import Definition, Module, Tree
from revca._code.writing.body import Body
from revca._runtime.errors import InputError
from revca._words.model.program import Block
from revca._words.text.dialect import INDENT


class InverseFunction(NamedTuple):
    name: str
    code: str
    with_context: str
    """The code, with the original's own if it needs its types or its variables."""


def inverse_function(module: Module, routine: Routine, blocks: Sequence[Block]) -> InverseFunction:
    assert routine.entry
    (definition, owners, _), lang = routine.entry, routine.language.name
    source, inner = module.parsed, routine.inner or definition
    name = f"{_identifier(definition.name.partition('#')[0])}_inverse"
    head = _head(source, definition, inner, name, lang)
    lines = Body(routine, blocks, head).lines()
    lines = _statics(source, routine) + lines
    is_shared = any(site.origin in ("global", "static") for site in routine.words)
    if lang == "rust" and is_shared and "unsafe " not in head:
        lines = ["unsafe {", *(INDENT + line for line in lines), "}"]
    margin = _margin(source, inner.extent.whole.start)
    body = textwrap.indent("\n".join(lines or ["pass" * (lang == "python")]), margin + INDENT)
    text = f"{head}\n{body}" if lang == "python" else f"{head} {{\n{body}\n{margin}}}"
    if routine.inner or lang == "javascript":
        text += source[inner.extent.body.stop : definition.extent.whole.stop].decode()
    placed = _margin(source, definition.extent.whole.start) + text
    code = textwrap.dedent(placed)
    if owners and lang == "rust":
        code = f"impl {owners[-1].partition('#')[0]} {{\n{textwrap.indent(code, INDENT)}\n}}"
    if owners and lang != "rust" and "::" + name not in head:
        end = definition.extent.whole.stop
        before, after = source[:end].decode(), source[end:].decode()
        # The methods of an object that is written out stand between commas.
        if lang == "javascript" and re.search(rf"\b{re.escape(owners[-1])}\s*=\s*{{", before):
            before += ","
        whole = f"{before}\n\n{placed}\n{after}"
    elif owners or _declared(module.statements) & set(re.findall(r"\w+", code)):
        whole = f"{source.decode()}\n\n{code}"
    else:
        whole = code
    return InverseFunction(".".join([*owners[-1:], name]), code, whole)


def _identifier(name: str) -> str:
    """A name for a function such as operator(), __next__, or one that has none."""
    if name.isidentifier() and not name.startswith("__"):
        return name
    return re.sub(r"\W", "", name).strip("_") or "f"


def _head(source: bytes, outer: Definition, inner: Definition, name: str, lang: str) -> str:
    """All that comes before the body, with the new name."""
    whole, title, _ = outer.extent
    before = source[whole.start : title.start].decode()
    after = (
        source[title.stop if outer.name else title.start : inner.extent.body.start]
        .decode()
        .rstrip()
    )
    if lang == "python":
        return _python_head(source[: whole.start].decode(), f"{before}{name}{after}", name)
    if lang == "javascript" and not outer.name:
        before, after = "const ", f" = {after}"
    elif lang == "javascript" and not before and after.lstrip().startswith("="):
        before = "const "
    if lang == "c":
        after = re.sub(r" (?:override|final)\b", "", after)
    return re.sub(r"@Override\s*", "", before) + name + after


def _python_head(earlier: str, head: str, name: str) -> str:
    if match := re.fullmatch(
        r"\w+\s*=?\s*lambda\s*(.*?):[\s(]*", head.replace(name, f"{name} ", 1), re.S
    ):
        return f"def {name}({match[1]}):"
    if not re.search(r":\s*(?:#.*\s*)*$", head) or re.search(r"lambda[^:]*:$", head):
        raise InputError("revca cannot write the inverse of this lambda; write it with def")
    decorator = re.search(r"(@(?:static|class)method\s+)$", earlier)
    return (decorator[1] if decorator else "") + re.sub(r"(?:\s*#.*)+$", "", head)


def _margin(source: bytes, at: int) -> str:
    """The indentation of the line that this byte is on."""
    line = source[source.rfind(b"\n", 0, at) + 1 : at].decode()
    return line[: len(line) - len(line.lstrip())]


def _statics(source: bytes, routine: Routine) -> list[str]:
    """No other function can reach a static variable, so the inverse has its own."""
    assert routine.entry
    names = {site.path[2] for site in routine.words if site.origin == "static"}
    definition = routine.entry.definition
    if not names <= _declared(definition.statics):
        raise InputError("the state is static in another function; declare it outside any function")
    body = source[definition.extent.body].decode()
    found = re.findall(r"\bstatic\b(?:[^;\[]|\[[^\]]*\])*;", body) if names else []
    remark = "// These are not the original's variables. To share them, move them out of both."
    return [remark, *(" ".join(each.split()) for each in found)] if found else []


def _declared(statements: Sequence[Tree]) -> set[str]:
    """The variables and the types that they declare."""
    others = (tree for tree in statements if not isinstance(tree, nodes.Define | nodes.Refused))
    names = {name for tree in others for name in nodes.declared_names(tree)}
    targets = [tree.target for tree in statements if isinstance(tree, nodes.Assign)]
    return names.union(*map(bound_names, targets))
