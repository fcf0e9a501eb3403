"""The inverse of code, in the same language: a function for a function, and else statements."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from revca._code.source import Source
from revca._code.writing.body import Body
from revca._code.writing.function import inverse_function
from revca._notation.reading import Hints, Reading
from revca._words.model.program import Block

_DECLARATIONS = {"c": "{type} {name};", "java": "{type} {name};", "rust": "let mut {name}: {type};"}


class Written(NamedTuple):
    code: str
    text: str
    """The code with the definitions that it needs, so that it can be read back."""
    hints: Hints


def inverse_code(original: Reading, blocks: Sequence[Block], n: int) -> Written | None:
    """None where a word formula with C's types is undone by one with none."""
    source = original.code
    assert isinstance(source, Source)
    routine, lang = source.routine(n), source.language.name
    if source.entry:
        function = inverse_function(source.module, routine, blocks)
        # An inverse that does not need a word would otherwise leave it out.
        has_several = len(routine.words) > 1 and routine.keeps_state
        state = original.names if has_several else source.hints.state
        # Macros have been expanded, so only parameters still take values.
        words = re.findall(r"\w+", function.code)
        values = tuple((name, x) for name, x in source.hints.values if name in words)
        hints = Hints(lang, function.name, state, values)
        return Written(function.code, function.with_context, hints)
    is_signed = any(site.type and site.type.signed for site in routine.words)
    has_one_width = all(node.width == n for block in blocks for node in block.body.nodes)
    if original.notation == "word formula" and has_one_width and not is_signed:
        return None
    names = tuple(site.name for site in routine.words)
    code = "\n".join(Body(routine, blocks).lines()) or f"{names[0]} = {names[0]};"
    declarations = [
        _DECLARATIONS[lang].format(type=site.type.name, name=site.name)
        for site in routine.words
        if site.type and lang in _DECLARATIONS and site.name.isidentifier()
    ]
    return Written(code, "\n".join([*declarations, code]), Hints(lang, None, names))
