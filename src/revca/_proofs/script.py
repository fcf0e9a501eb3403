"""Puts a proof script together: the claim, the rule, the data, and the checkers' own source."""

import ast
import pprint
import re
import textwrap
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import NamedTuple

from revca._core.model.sequence import ReversibilitySequence

_CHECKERS = "revca._proofs.checkers"
_WIDTH = 100
_OPENING = """A proof of the numbers of cells n for which a cellular automaton is reversible.

CLAIM is the sequence whose term n, from 1, is 1 exactly if the automaton on n cells is a bijection;
prefix(cycle)* is the prefix, and then the cycle for ever. The script exits with 0 only if it has
proved that of the rule below. Its data took a search to find, but none of it is trusted.

It was written by revca, and does not need it."""


class Argument(NamedTuple):
    """One way to prove a claim."""

    checkers: Sequence[str]
    """The modules that it calls. Those that they import come with them."""
    data: Mapping[str, object]
    calls: Sequence[str]
    rule: str = ""
    """The source that defines the rule, if the data does not."""


def script(title: str, sequence: ReversibilitySequence, argument: Argument) -> str:
    """`title` is the user's own text, and so stands only in a string."""
    modules = _with_imports(["claim", *argument.checkers])
    sources = [_parts(module) for module in modules]
    claim = {"prefix": sequence.prefix, "classes": sequence.classes}
    sections = [
        f'"""{_OPENING}\n"""',
        _merged([line for imports, _ in sources for line in imports]),
        f'CLAIM = "{sequence.text}"' if sequence.text else _assigned("CLAIM", claim),
        f"# As it was typed. The proof is about what follows.\nTYPED = {title!a}",
        *([f"\n{argument.rule}\n"] if argument.rule else []),
        "\n".join(_assigned(name, value) for name, value in argument.data.items()),
        *(f"\n{body}" for _, body in sources),
    ]
    ending = ["claim = read_claim(CLAIM)", *argument.calls, 'print("Proved:", CLAIM)']
    main = 'if __name__ == "__main__":\n' + textwrap.indent("\n".join(ending), "    ")
    return "\n\n".join([*sections, f"\n{main}\n"])


def _assigned(name: str, value: object) -> str:
    text = repr(value)
    if len(name) + len(text) < _WIDTH - 3 or isinstance(value, str):
        return f"{name} = {text}"
    text = pprint.pformat(value, width=_WIDTH, compact=True, sort_dicts=False)
    return f"{name} = (\n{textwrap.indent(text, '    ')}\n)"


def _source(module: str) -> str:
    return files(_CHECKERS).joinpath(f"{module}.py").read_text("utf-8")


def _with_imports(modules: Sequence[str]) -> list[str]:
    """The modules, each after those that it imports."""
    found: list[str] = []
    for module in modules:
        found += [*_with_imports(re.findall(rf"from {_CHECKERS}\.(\w+)", _source(module))), module]
    return list(dict.fromkeys(found))


def _parts(module: str) -> tuple[list[str], str]:
    """A checker's imports of libraries, and the rest of it with its docstring as a comment."""
    source = _source(module)
    tree = ast.parse(source)
    imports = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
    last = (imports or tree.body[:1])[-1].end_lineno
    comment = [f"# {line}".rstrip() for line in (ast.get_docstring(tree) or "").split("\n")]
    body = "\n".join(source.split("\n")[last:]).strip()
    lines = [ast.unparse(node) for node in imports if _CHECKERS not in ast.unparse(node)]
    return lines, "\n".join(["# " + "=" * (_WIDTH - 2), *comment, "", "", body])


def _merged(imports: Sequence[str]) -> str:
    """The imports, with one line for each module."""
    names: dict[str, set[str]] = {}
    for line in imports:
        start, _, listed = line.rpartition("import ")
        names.setdefault(start or line, set()).update(listed.split(", ") if start else ())
    lines = [key + f"import {', '.join(sorted(x))}" * bool(x) for key, x in names.items()]
    return "\n".join(sorted(lines, key=lambda line: (line.startswith("from"), line)))
