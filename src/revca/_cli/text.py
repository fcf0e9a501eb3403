"""Rules, sequences and configurations as text for people."""

import shutil
import textwrap

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.digits import (
    abbreviate,
    digits_of,
    format_digits,
    table_digits,
    words_as_cells,
)
from revca._core.model.field_map import FieldMap
from revca._core.model.formula_map import FormulaMap
from revca._core.model.grid import Grid
from revca._core.model.local_maps import AffineMap, LocalMap
from revca._core.model.sequence import ReversibilitySequence
from revca._notation.configuration import Form
from revca._notation.reading import Reading
from revca._notation.spelling import program_text
from revca._rule.rule import Rule, reading_of, rule_of
from revca._runtime.limits import power_exceeds, require_memory

_LONGEST_SHOWN_TABLE = 32
_LONGEST_SHOWN_FORMULA = 400
_WIDEST_SHOWN_ENDS = 40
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


def states_text(states: int, field: object = None) -> str:
    """The states and their arithmetic, which with two goes without saying."""
    if field:
        return f"{states} states ({field})"
    return "2 states" if states == 2 else f"{states} states (mod {states})"


def shape_text(states: int, size: int, left: int, field: object = None) -> str:
    return f"{states_text(states, field)}, size {size} ({left} left, {size - 1 - left} right)"


def picture_title(rule: Rule, boundary: str | None) -> str:
    over = f" over {field}" if (field := reading_of(rule).field) else ""
    return f"Rule {shortened(rule.text)}{over}" + (f", {boundary} boundary" if boundary else "")


def heading(boundary: str | None, *details: str) -> str:
    """
    >>> heading("null", "3 cells"), heading(None, "32 bits")
    ('Null boundary, 3 cells', '32 bits')
    """
    text = ", ".join([f"{boundary} boundary", *details] if boundary else details)
    return text[:1].upper() + text[1:]


def stated(boundary: str | None, answer: str) -> str:
    return f"{heading(boundary)}: {answer}" if boundary else heading(None, answer)


def counted_cells(rule: Rule, n: int) -> str:
    if rows := reading_of(rule).rows:
        return f"{counted(rows, 'row')} by {counted(n, 'column')}"
    reading = reading_of(rule)
    if not reading.is_word:
        return counted(n, "cell")
    widths = reading.stage.at(n).layout.widths
    if len(set(widths)) > 1:
        return f"{counted(sum(widths), 'bit')} in {len(widths)} words"
    return f"{len(widths)} words of " * (len(widths) > 1) + counted(widths[0], "bit")


def laid_out(rule: Rule, text: str) -> list[str]:
    """A configuration's lines: a grid has one for each row."""
    return text.split("/") if reading_of(rule).rows else [text]


def labelled(label: str, lines: list[str]) -> list[str]:
    return [label + lines[0], *(" " * len(label) + line for line in lines[1:])]


def in_hex(rule: Rule, form: Form, cells: Array) -> str:
    """A word formula's result in hex, to stand beside one that is written in another form."""
    return f" {form.hex.write(cells)}" if reading_of(rule).is_word and form.base != 16 else ""


def reading_line(rule: Rule) -> str:
    """What was understood, in a normal form."""
    reading = reading_of(rule)
    text, notation = rule.text, reading.notation
    states = states_text(rule.states, reading.field)
    shape = shape_text(rule.states, rule.size, rule.left, reading.field)
    if reading.operands:
        text = " ∘ ".join(_bracketed(each) for each in reversed(reading.operands))
        notation, shape = "composition (from right to left)", states
    elif reading.title:
        text, shape = reading.title[0], reading.title[1] or shape
    elif reading.is_word:
        text, shape = " ".join(text.split()), "the highest bit is the leftmost cell"
    elif isinstance(reading.stage, Grid):
        shape = f"{states}, x[down,right]"
        if reading.rows:
            shape += f", {counted(reading.rows, 'row')}"
        if edges := reading.stage.row_boundary:
            shape += f", {edges} above and below"
    elif reading.rows:
        shape = f"{states}, x[row,column] from the top left"
    elif not reading.boundary:
        shape = f"{states}, cell 0 leftmost"
    elif reading.parts:
        assert isinstance(reading.stage, Automaton)
        pattern = reading.stage.pattern
        notation = f"hybrid of {counted(len(pattern), 'cell')}, repeated from the left"
        texts = [_normal_form(part) for part in reading.parts]
        if reading.text or any(part.notation == "formula" for part in reading.parts):
            text = ",".join([texts[index] for index in pattern.tolist()])
    elif notation == "formula":
        text = _normal_form(reading)
    elif notation.startswith("table"):
        number = f", Wolfram number {text}" if text.isdigit() and len(text) <= 20 else ""
        digits = table_digits(rule.table, rule.states)
        if digits and notation != "table":
            digits = "lowest-first:" + format_digits(rule.table, rule.states)
        order = "highest" if notation == "table" else "lowest"
        text, notation = digits or text, f"table ({order} neighbourhood first{number})"
    room = 72 if text.partition(":")[2].isalnum() or text.isdigit() else _LONGEST_SHOWN_FORMULA
    return f"Rule {shortened(text, room)}, read as a {notation}: {shape}"


def _bracketed(reading: Reading) -> str:
    text = reading.title[0] if reading.title else " ".join(_normal_form(reading).split())
    return f"({text})" if " " in text else text


def _normal_form(reading: Reading) -> str:
    local = reading.shown.formula if isinstance(reading.shown, FieldMap) else reading.shown
    if isinstance(local, FormulaMap) and reading.notation == "formula":
        return program_text(local.program, reading.left)
    return rule_of(reading).text


def describe_rule(rule: Rule) -> list[str]:
    """The lines that open every answer: how the rule was read."""
    reading = reading_of(rule)
    lines = [reading_line(rule)]
    for number, operand in enumerate(reading.operands, 1):
        lines += labelled(
            f"  {number}. ", describe_rule(rule_of(operand._replace(rows=reading.rows)))
        )
    if local := reading.shown:
        is_formula = isinstance(local, FormulaMap | AffineMap | FieldMap)
        if not power_exceeds(rule.states, rule.size, _LONGEST_SHOWN_TABLE):
            lines += _table_lines(local, rule.left)
        elif not is_formula and rule.size <= _WIDEST_SHOWN_ENDS:
            lines += _end_lines(local)
    return lines + wrapped(reading.remark)


def _end_lines(local: LocalMap) -> list[str]:
    """The first and last entries of a long table, which show whether its order is as meant."""
    states, size = local.states, local.size
    words = [states**size - 1, states**size - 2, states**size - 3, 2, 1, 0]
    cells = np.array([digits_of(word, states, size)[::-1] for word in words])
    outputs = local.evaluate(lambda place: cells[:, place])
    entries = [
        f"{format_digits(row, states)} -> {format_digits(output, states)}"
        for row, output in zip(cells, outputs[:, None], strict=True)
    ]
    return [f"  {', '.join(entries[:3])}, ...", f"  ..., {', '.join(entries[3:])}"]


def _table_lines(local: LocalMap, left: int) -> list[str]:
    """Each neighbourhood, with its output under the cell that it replaces."""
    states, size = local.states, local.size
    words = np.arange(len(local.table))[::-1]
    tops = [format_digits(row, states) for row in words_as_cells(words, states, size)]
    outputs = format_digits(local.table[words], states)
    bottoms = [(" " * left + output).ljust(size) for output in outputs]
    across = 9 if states == 3 else 8 if size > 1 else 32
    return [
        f"  {' '.join(row[start : start + across])}".rstrip()
        for start in range(0, len(words), across)
        for row in (tops, bottoms)
    ]


def sequence_line(found: ReversibilitySequence) -> str:
    short = found.text and len(found.text) <= _LONGEST_SHOWN_SEQUENCE
    written = f"is {found.text}, with" if short else "has"
    return f"sequence {written} preperiod {found.preperiod} and period {abbreviate(found.period)}"


def describe_sequence(found: ReversibilitySequence, boundary: str | None, terms: int) -> list[str]:
    """The answer in words, the sequence, and its first terms."""
    return [
        *map(strong, wrapped(stated(boundary, found.summary), indent="")),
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
