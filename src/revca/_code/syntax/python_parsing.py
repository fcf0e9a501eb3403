"""Parses Python, and sets aside each top-level statement that does not parse."""

import ast
import re
import sys
import warnings

from revca._code.tree import CodeError

_MOST_UNPARSED = 20
_START = re.compile(rb"(?!(?:else|elif|except|finally)\b)[^\s#)\]}]")
_BINDS = re.compile(r".*(?<![=!<>])=(?!=)|.*(?:<<|>>)=|\bfor\b.*?\bin\b|\b(?:del|as|def|class) .*")


class Unparsed(ast.Delete):
    """A statement of which only the names are known. They are its `targets`."""

    cause: str


def parse(source: bytes) -> list[ast.stmt]:
    lines = source.split(b"\n")
    unparsed: list[ast.stmt] = []
    while isinstance(found := _attempt(lines), CodeError):
        place = _statement_around(lines, found.line - 1)
        if not place or len(unparsed) == _MOST_UNPARSED:
            raise found
        text = b"\n".join(lines[place.start : place.stop]).decode(errors="replace")
        unparsed.append(_stand_in(text, place.start + 1, found))
        lines[place.start : place.stop] = [b""] * len(place)
    return sorted([*found, *unparsed], key=lambda node: node.lineno)


def _attempt(lines: list[bytes]) -> list[ast.stmt] | CodeError:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(b"\n".join(lines)).body
    except SyntaxError as error:
        cause = f"the syntax is wrong for Python 3.{sys.version_info.minor}: {error.msg}"
        return CodeError(cause, error.lineno or 1)
    except ValueError as error:
        raise CodeError(f"the syntax is wrong: {error}", 1) from None
    except MemoryError:
        # That is how the parser says that its stack is full.
        raise RecursionError from None


def _statement_around(lines: list[bytes], wrong: int) -> range | None:
    """The lines of the top-level statement that has this one, if it is clear which they are."""
    starts = [at for at, line in enumerate(lines) if _START.match(line)]
    nearest = [at for at in starts if at <= wrong][-_MOST_UNPARSED:]
    whole = (at for at in reversed(nearest) if isinstance(_attempt(lines[:at]), list))
    start = next(whole, None)
    stop = next((at for at in starts if at > wrong), len(lines))
    text = b"\n".join(lines[start:stop])
    # What follows an open string or a decorator is part of the statement, and * may be any name.
    is_open = text.count(b'"""') % 2 or text.count(b"'''") % 2 or lines[stop - 1].startswith(b"@")
    if start is None or is_open or re.search(rb"import \*", text):
        return None
    return range(start, stop)


def _stand_in(text: str, line: int, error: CodeError) -> ast.stmt:
    function = re.match(r"def (\w+)", text)
    binding = text if re.search(r"\bimport\b", text) else " ".join(_BINDS.findall(text))
    stored = re.findall(r"\w+", binding) if not function or "global" in text else []
    node = Unparsed([], lineno=error.line, col_offset=0, end_lineno=error.line, end_col_offset=0)
    node.cause = str(error)
    node.targets = [ast.Name(name, ast.Load()) for name in re.findall(r"\w+", text)]
    node.targets += [ast.Name(name, ast.Store()) for name in stored]
    ast.fix_missing_locations(node)
    if not function:
        return node
    definition = ast.parse("\n" * (line - 1) + "def f(): pass").body[0]
    assert isinstance(definition, ast.FunctionDef)
    definition.name = function[1]
    definition.body = [ast.copy_location(ast.Global(stored), node), node]
    return definition
