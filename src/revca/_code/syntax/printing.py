"""Tells the statements that only print, which are no part of the map."""

import re

_PRINTS = re.compile(
    r"(?:(?:std ?:: ?)?(?:f?printf|puts|putchar)|print|console\.(?:log|error)"
    r"|System\.(?:out|err)\.print(?:ln|f)?) ?\(|(?:std ?:: ?)?c(?:out|err) ?<<"
)
_STRING = re.compile(r"""(f?)(["'`])((?:\\.|(?!\2)[^\\])*+)\2""", re.S)
_FORMATS = re.compile(
    r"\b(?:hex|bin|str|format|zfill|setw|setfill|padStart|to(?:Hex|Binary|Unsigned)?String) ?\("
)
_EFFECT = re.compile(r"""[\w)\]>!]\s*+\(|\+\+|--|(?<![=!<>])=(?!=)|<<=|>>=|\byield\b|["'`]""")


def only_prints(statement: str, code: bytes) -> bool:
    """Whether a statement of the code prints, with no assignment and no call that could have one.

    >>> [only_prints(each, b"") for each in ('printf("x = %u", x);', "print(f'{step()}')")]
    [True, False]
    """
    # C's %n stores a count.
    if not (start := _PRINTS.match(statement)) or re.search(r"%\w*n.*&", statement, re.S):
        return False
    arguments = _STRING.sub(_interpolated, statement[start.end() :])
    # The code may have a function of its own by one of these names.
    for call in (start[0], *_FORMATS.findall(arguments)):
        name = re.escape(call.rstrip(" (").encode())
        if re.search(rb"\b(?!else|return)\w++ %b ?\(|\b%b ?=" % (name, name), code):
            return False
    return not _EFFECT.search(re.sub(r"\b(?:end|sep)=", "", _FORMATS.sub("", arguments)))


def _interpolated(string: re.Match[str]) -> str:
    """The code within a string, if it is of a kind that can have any."""
    has_code = string[1] or string[2] == "`"
    return ",".join(re.findall(r"\{.*\}", string[3], re.S)) if has_code else ","
