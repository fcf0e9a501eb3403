"""Habits of the source that no other test would miss."""

import ast
import re
from functools import cache
from pathlib import Path

import revca

ROOT = Path(revca.__file__).parent


@cache
def modules():
    """Each file's syntax tree, by its path within the package."""
    paths = sorted(ROOT.rglob("*.py"))
    return {path.relative_to(ROOT): ast.parse(path.read_text("utf-8")) for path in paths}


def kernels(trees):
    for path, tree in trees.items():
        for node in tree.body:
            if "kernel" in map(ast.unparse, getattr(node, "decorator_list", ())):
                yield path, node


def unexplained(function):
    """The arrays that its docstring neither quotes nor indexes."""
    text = ast.get_docstring(function) or ""
    arrays = [arg.arg for arg in function.args.args if ast.unparse(arg.annotation) == "Array"]
    return [name for name in arrays if not re.search(rf"`{name}`|\b{name}\[", text)]


def test_every_kernel_has_a_docstring_that_explains_its_arrays():
    found = list(kernels(modules()))
    assert len(found) > 20
    assert [node.name for _, node in found if not ast.get_docstring(node)] == []
    assert {node.name: unexplained(node) for _, node in found if unexplained(node)} == {}


def defined(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and is_own(node):
            yield node.attr


def is_own(attribute):
    return isinstance(attribute.value, ast.Name) and attribute.value.id in ("self", "cls")


def used(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            yield node.attr
        elif isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "getattr":
            yield str(getattr(node.args[1], "value", ""))


def trespasses(trees):
    """Uses of underscored names that only other folders define. It goes by name, not by type."""
    homes = {}
    for path, tree in trees.items():
        for name in filter(re.compile("_[^_]").match, defined(tree)):
            homes.setdefault(name, set()).add(path.parent)
    return {
        (path.as_posix(), name)
        for path, tree in trees.items()
        for name in used(tree)
        # Every named tuple has a `_replace`.
        if name in homes and path.parent not in homes[name] and name != "_replace"
    }


def test_no_package_reads_the_underscored_members_of_another():
    assert trespasses(modules()) == set()


def test_the_scan_sees_each_kind_of_read():
    sources = {
        "a/owner.py": "_LIMIT = 1\nclass Box:\n _field: int\n def _open(self): self._lid = 0",
        "a/friend.py": "box._field",
        "b/other.py": "from a.owner import _LIMIT\nbox._field, box._open(), getattr(box, '_lid')",
    }
    found = trespasses({Path(path): ast.parse(text) for path, text in sources.items()})
    assert found == {("b/other.py", name) for name in ("_LIMIT", "_field", "_open", "_lid")}
