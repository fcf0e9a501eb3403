"""Writes an inverse in the notation of its original."""

import re
from collections.abc import Sequence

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

_MOST_GROWTH = 16


def inverse_reading(original: Reading, blocks: Sequence[Block], n: int) -> tuple[Reading, str]:
    """The inverse as a rule, read back from what is written; and its code."""
    if original.code:
        from revca._code.writing.inverse_code import inverse_code

        if written := inverse_code(original, blocks, n):
            return _read(written.text, written.hints), written.code
    return _as_statements(original.names, blocks, n)


def _read(text: str, hints: Hints) -> Reading:
    """An inverse may be much longer than its original, which alone the user chose."""
    longer = {name: _MOST_GROWTH * limit(name) for name in ("max_formula", "max_unrolled")}
    with limits(**longer):
        return read_rule(text, Shape(None, None, None), hints)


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
