"""Writes an inverse in the notation of its original."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from revca._core.model.shape import Shape
from revca._notation.reading import Hints, Reading
from revca._rule.reader import read_rule
from revca._runtime.limits import limit, limits
from revca._words.model.program import Block
from revca._words.text.bare_dialects import Formula, Portable
from revca._words.text.dialect import Dialect, Text
from revca._words.text.printer import Printer
from revca._words.text.word_reader import word_reading
from revca._words.text.word_text import confined

if TYPE_CHECKING:
    from revca._code.source import Source

_MOST_GROWTH = 16
_DECLARATIONS = {"c": "{type} {name};", "java": "{type} {name};", "rust": "let mut {name}: {type};"}


def inverse_reading(original: Reading, blocks: Sequence[Block], n: int) -> tuple[Reading, str]:
    """The inverse as a rule, read back from what is written; and its code."""
    source = original.code
    if source and source.entry:
        from revca._code.writing.function import inverse_function

        routine = source.routine(n)
        function = inverse_function(source.module, routine, blocks)
        hints = Hints(source.language.name, function.name, source.hints.state)
        if len(routine.words) > 1 and routine.keeps_state:
            # An inverse that does not need a word would otherwise leave it out.
            hints = hints._replace(state=original.names)
        return _read(function.with_context, hints), function.code
    if source and not _is_plain(original, source, blocks, n):
        return _as_fragment(source, blocks, n)
    return _as_statements(original.names, blocks, n)


def _is_plain(original: Reading, source: "Source", blocks: Sequence[Block], n: int) -> bool:
    """Whether a formula with C's types is undone by one on unsigned words of n bits."""
    if original.notation != "word formula":
        return False
    if any(site.type and site.type.signed for site in source.routine(n).words):
        return False
    return all(node.width == n for block in blocks for node in block.body.nodes)


def _read(text: str, hints: Hints) -> Reading:
    """An inverse may be much longer than its original, which alone the user chose."""
    longer = {name: _MOST_GROWTH * limit(name) for name in ("max_formula", "max_unrolled")}
    with limits(**longer):
        return read_rule(text, Shape(None, None, None), hints)


def _as_fragment(source: "Source", blocks: Sequence[Block], n: int) -> tuple[Reading, str]:
    """Statements in the language of the original, on words of the same types."""
    from revca._code.writing.body import Body

    routine, lang = source.routine(n), source.language.name
    names = tuple(site.name for site in routine.words)
    code = "\n".join(Body(routine, blocks).lines()) or f"{names[0]} = {names[0]};"
    declarations = [
        _DECLARATIONS[lang].format(type=site.type.name, name=site.name)
        for site in routine.words
        if site.type and lang in _DECLARATIONS and site.name.isidentifier()
    ]
    return _read("\n".join([*declarations, code]), Hints(lang, None, names)), code


def _as_statements(names: Sequence[str], blocks: Sequence[Block], n: int) -> tuple[Reading, str]:
    """A word formula, and statements that do the same in both C and Python."""
    names = names if len(names) > 1 else ["x"]
    any_width = [Block(body.with_width(n, 0), times) for body, times in blocks]
    at_n = [Block(body.with_width(0, n), times) for body, times in blocks]
    code = " ".join(_lines(Portable(names[0]), names, at_n))
    if len(names) == 1 and all(b.body.is_local and not b.remembers for b in any_width):
        statements = [body for body, times in any_width for _ in range(times)]
        # Python's integers grow, and a later statement would shift the excess back in.
        if len(statements) > 1:
            statements = [confined(each, n) for each in statements]
        if statements:
            return word_reading(statements), code
    text = " ".join(_lines(Formula(n), names, at_n))
    return _read(text, Hints(state=tuple(names) if len(names) > 1 else None)), code


def _lines(dialect: Dialect, names: Sequence[str], blocks: Sequence[Block]) -> list[str]:
    printer = Printer(dialect, re.findall(r"\w+", " ".join(names)))
    printer.run(blocks, list(map(Text, names)))
    mentioned = set(re.findall(r"[\w.>\[\]-]+", " ".join(printer.lines)))
    return printer.lines + [f"{name} = {name};" for name in names if name not in mentioned]
