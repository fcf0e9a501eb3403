"""Arguments that name a file to be read in their place."""

from revca._files.textfile import COPIES, Overlong, open_text
from revca._front.terminal import tell
from revca._model.errors import InputError
from revca._model.limits import require_memory


def read_argument(argument: str) -> str:
    """The argument itself, or the text behind `@FILE` or `-` (standard input)."""
    if argument != "-" and not argument.startswith("@"):
        return argument
    kept, size = [], 0
    with open_text(argument.removeprefix("@"), None) as file:
        for line in file.lines:
            if isinstance(line, Overlong):
                raise line.error
            size += len(line) + 4
            require_memory(COPIES * size, f"reading {file.name}")
            if not _is_comment(line.strip()):
                kept.append(line.rstrip("\r\n"))
    for remark in file.remarks:
        tell(str(remark))
    text = "\n".join(kept).strip().rstrip("\x1a").strip()
    if not text:
        raise InputError(f"{file.name} is empty")
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' else text


def _is_comment(line: str) -> bool:
    """Or the fence that comes along with text copied from Markdown."""
    return line.startswith("#") or line.rstrip("abcdefghijklmnopqrstuvwxyz") == "```"
