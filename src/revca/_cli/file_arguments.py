"""Arguments that name a file to be read in their place."""

import os
import re
from pathlib import PurePath

from revca._cli.terminal import tell
from revca._code.detection import LANGUAGES, function_languages, has_directives
from revca._runtime.errors import InputError
from revca._runtime.limits import require_memory
from revca._runtime.textfile import COPIES, Overlong, open_text

_FENCE = re.compile(r"\s*(?:```+|~~~+)\s*([\w+#]*)\s*")


def read_argument(argument: str) -> str:
    """The argument itself, or the text behind `@FILE` or `-` (standard input)."""
    if not _names_a_file(argument):
        return argument
    lines, name = _lines(argument)
    return _without_comments(lines, name)


def read_rule_text(argument: str, lang: str | None) -> tuple[str, str | None]:
    """As `read_argument`, and the language, which a file's ending or a fence may give.

    Code keeps its lines, and those that start with #.
    """
    is_file = _names_a_file(argument)
    lines, name = _lines(argument) if is_file else (argument.splitlines(), "the rule")
    code, fence = _fenced(lines)
    if not is_file and code is lines:
        return argument, lang
    text = "\n".join(code).rstrip().rstrip("\x1a")
    ending = PurePath(argument).suffix[1:] if is_file else ""
    shown = LANGUAGES.get(fence.lower()) or LANGUAGES.get(ending.lower())
    fitting = function_languages(text, lang or shown)
    if lang or fitting or (shown and _needs_a_language(text)):
        return text, lang or (None if fitting == [shown] else shown)
    if has_directives(text):
        return text, None
    return _table_indent(code) + _without_comments(code, name), None


def folder_of(argument: str) -> str | None:
    """The folder of the file that `@FILE` names."""
    if argument == "-" or not _names_a_file(argument):
        return None
    return str(PurePath(os.path.expanduser(argument[1:])).parent)


def _table_indent(lines: list[str]) -> str:
    """The first line's indent, if it may be a table's: it shows what the outputs stand under."""
    kept = [line for line in lines if line.strip() and not line.strip().startswith("#")]
    found = re.fullmatch(r"( ++)[\w :]++", kept[0].replace("\xa0", " ")) if kept[1:] else None
    return found[1] if found else ""


def _names_a_file(argument: str) -> bool:
    """Code may start with an annotation, such as @Override."""
    is_code = bool(re.match(r"@\w+\s.*[{:]", argument, re.S)) and "(" in argument
    return argument == "-" or (argument.startswith("@") and not is_code)


def _needs_a_language(statements: str) -> bool:
    """Whether they have what no formula has."""
    return bool(re.search(r">>>|^\s*(?:if|for|while)\b", statements, re.M))


def _lines(argument: str) -> tuple[list[str], str]:
    lines, size = [], 0
    with open_text(argument.removeprefix("@"), None) as file:
        for line in file.lines:
            if isinstance(line, Overlong):
                raise line.error
            size += len(line) + 4
            require_memory(COPIES * size, f"reading {file.name}")
            lines.append(line.rstrip("\r\n"))
    for remark in file.remarks:
        tell(str(remark))
    return lines, file.name


def _fenced(lines: list[str]) -> tuple[list[str], str]:
    """The lines with Markdown's fences blank, and the language that the first fence names.

    If they hold a function, then what lies outside them is prose, and is blank too.
    """
    fences = {at: match[1] for at, line in enumerate(lines) if (match := _FENCE.fullmatch(line))}
    if not fences:
        return lines, ""
    inside, is_inside = [], False
    for at, line in enumerate(lines):
        is_inside ^= at in fences
        inside.append(line if is_inside and at not in fences else "")
    if not function_languages("\n".join(inside)):
        inside = ["" if at in fences else line for at, line in enumerate(lines)]
    return inside, next(iter(fences.values()))


def _without_comments(lines: list[str], name: str) -> str:
    kept = [line for line in lines if not (line.strip().startswith("#") or _FENCE.fullmatch(line))]
    text = "\n".join(kept).strip().rstrip("\x1a").strip()
    if not text:
        raise InputError(f"{name} is empty")
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' else text
