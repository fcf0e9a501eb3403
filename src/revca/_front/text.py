"""Rules, sequences and configurations as text for people."""

import shutil
import textwrap

import numpy as np

from revca._model.digits import abbreviate, format_digits, words_as_cells
from revca._model.limits import power_exceeds, require_memory
from revca._model.rule import Rule
from revca._model.sequence import ReversibilitySequence
from revca._model.spelling import table_digits

_LONGEST_SHOWN_TABLE = 32
_LONGEST_SHOWN_SEQUENCE = 200


def strong(text: str) -> str:
    return _styled(text, "1")


def _styled(text: str, code: str) -> str:
    """`terminal.say` strips the escape codes where there is no colour."""
    return f"\x1b[{code}m{text}\x1b[0m"


def shortened(text: str, room: int = 72) -> str:
    if len(text) <= room:
        return text
    return f"{text[: room // 2]}...{text[-room // 6 :]} ({len(text):,} characters)"


def counted(count: int, noun: str, plural: str = "") -> str:
    """
    >>> counted(1, "cell"), counted(1200, "cell")
    ('1 cell', '1,200 cells')
    """
    shown = f"{count:,}" if count < 10**18 else abbreviate(count)
    return f"{shown} {noun if count == 1 else plural or noun + 's'}"


def aligned(rows: list[list[str]]) -> list[str]:
    """Rows of cells as indented columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def shape_text(states: int, size: int, left: int) -> str:
    return f"{states} states, size {size} ({left} left, {size - 1 - left} right)"


def picture_title(rule: Rule, boundary: str) -> str:
    return f"Rule {shortened(rule.text)}, {boundary} boundary"


def reading_line(rule: Rule) -> str:
    text, notation = rule.text, rule._parts[0].notation
    if rule.is_hybrid:
        notation = f"hybrid of {counted(len(rule._pattern), 'cell')}, repeated from the left"
    elif notation == "table":
        number = f", Wolfram number {text}" if text.isdigit() and len(text) <= 20 else ""
        text = table_digits(rule.table, rule.states) or text
        notation = f"table (highest neighbourhood first{number})"
    shape = shape_text(rule.states, rule.size, rule.left)
    return f"Rule {shortened(text)}, read as a {notation}: {shape}"


def describe_rule(rule: Rule) -> list[str]:
    """The lines that open every answer: how the rule was read."""
    if rule.is_hybrid or power_exceeds(rule.states, rule.size, _LONGEST_SHOWN_TABLE):
        return [reading_line(rule)]
    return [reading_line(rule), *table_lines(rule)]


def table_lines(rule: Rule) -> list[str]:
    """Each neighbourhood, with its output under the cell that it replaces."""
    words = np.arange(len(rule.table))[::-1]
    tops = [
        format_digits(row, rule.states) for row in words_as_cells(words, rule.states, rule.size)
    ]
    outputs = format_digits(rule.table[words], rule.states)
    bottoms = [(" " * rule.left + output).ljust(rule.size) for output in outputs]
    across = 9 if rule.states == 3 else 8 if rule.size > 1 else 32
    return [
        f"  {' '.join(row[start : start + across])}".rstrip()
        for start in range(0, len(words), across)
        for row in (tops, bottoms)
    ]


def sequence_line(found: ReversibilitySequence) -> str:
    short = found.text and len(found.text) <= _LONGEST_SHOWN_SEQUENCE
    written = f"is {found.text}, with" if short else "has"
    return f"sequence {written} preperiod {found.preperiod} and period {abbreviate(found.period)}"


def describe_sequence(found: ReversibilitySequence, boundary: str, terms: int) -> list[str]:
    """The answer in words, the sequence, and its first terms."""
    return [
        *map(strong, wrapped(f"{boundary.capitalize()} boundary: {found.summary}", indent="")),
        f"  The {sequence_line(found)} ({found.kind}).",
        *term_strip(found.terms(terms)),
    ]


def term_strip(terms: str) -> list[str]:
    """Terms in tens, under the n at which each ten starts."""
    require_memory(64 * len(terms), "showing the terms")
    shown = {"1": _styled("1", "1;32"), "0": _styled("0", "2")}
    per_line = 10 * max((_width() - 14) // 11, 1)
    lines = []
    for start in range(0, len(terms), per_line):
        tens = range(start, min(start + per_line, len(terms)), 10)
        lines += [
            "  n           " + "".join(f"{ten + 1:<11}" for ten in tens).rstrip(),
            "  reversible  "
            + " ".join("".join(shown[term] for term in terms[ten : ten + 10]) for ten in tens),
        ]
    return lines


def wrapped(text: str, indent: str = "  ") -> list[str]:
    return textwrap.wrap(
        text,
        min(max(_width(), 40), 100),
        initial_indent=indent,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _width() -> int:
    return shutil.get_terminal_size((100, 24)).columns
