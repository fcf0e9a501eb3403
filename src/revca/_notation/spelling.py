"""Writes rules as text that parses back."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from revca._model.arrays import Array, moebius
from revca._model.digits import ALPHABET, format_decimal, format_digits, number_of
from revca._model.expression import ADD, MULTIPLY, FormulaMap, Instruction
from revca._model.limits import limit
from revca._model.local_maps import AffineMap, LocalMap, MovedMap, TotalisticMap
from revca._model.structure import Equations
from revca._model.word import Operation, Statement, Word

LONGEST_NUMBER_TABLE = 256


def table_digits(table: Array, states: int) -> str | None:
    """As `table:`, with the highest neighbourhood first, if each state has a digit."""
    return "table:" + format_digits(table[::-1], states) if states <= len(ALPHABET) else None


def table_text(table: Array, states: int) -> str:
    """A Wolfram number if it is short, else the table's digits."""
    if len(table) > LONGEST_NUMBER_TABLE and (digits := table_digits(table, states)):
        return digits
    number = format_decimal(number_of(table, states))
    # With many states a number can be as long as the table, and so be ambiguous.
    return f"code:{number}" if len(number) == len(table) else number


def boolean_formula(table: Array, offset: int) -> str | None:
    """The algebraic normal form of a two-state table whose first cell is at `offset`.

    None if it would pass the limit on a formula's length.

    >>> boolean_formula(np.array([0, 1, 0, 0, 1, 0, 1, 1]), 0)
    'x0 + x2 + x1*x2'
    """
    width = len(table).bit_length() - 1
    words = np.flatnonzero(moebius(table.copy()))
    if 3 * int(np.bitwise_count(words).sum()) > limit("max_formula"):
        return None
    terms = [
        "*".join(_cell(offset + i) for i in range(width) if word >> (width - 1 - i) & 1) or "1"
        for word in sorted(words.tolist(), key=lambda word: (not word, word.bit_count(), -word))
    ]
    text = " + ".join(terms)
    return text if len(text) <= limit("max_formula") else None


class _Piece(NamedTuple):
    """Text as nested tuples, which join in linear time, and how tightly it binds."""

    parts: Any
    rank: int

    def within(self, rank: int) -> Any:
        return self.parts if self.rank >= rank else ("(", self.parts, ")")


_OR, _SUM, _PRODUCT, _SHIFT, _SIGN, _POWER, _ATOM = range(7)
_SIGNS = {"or": (" | ", _OR), "add": (" + ", _SUM), "subtract": (" - ", _SUM)}
_WORD_SIGNS = {"or": (" | ", _OR), "add": (" ^ ", _SUM), "multiply": (" & ", _PRODUCT)}


def program_text(program: Iterable[Instruction], left: int = 0) -> str:
    """The normal form of a formula: cells x[offset], and +, -, *, ** and | alone.

    >>> program_text([("cell", 0), ("cell", 1), ("not", 0), ("multiply", 0)], left=1)
    'x[-1]*(x0+1)'
    """
    stack: list[_Piece] = []
    for operation, argument in program:
        if operation in ("cell", "number"):
            text = _cell(argument - left) if operation == "cell" else format_decimal(argument)
            piece = _Piece(text, _ATOM)
        elif operation == "power":
            piece = _Piece((stack.pop().within(_ATOM), f"**{argument}"), _POWER)
        elif operation == "negate":
            piece = _Piece(("-", stack.pop().within(_POWER)), _SIGN)
        else:
            second = _Piece("1", _ATOM) if operation == "not" else stack.pop()
            first = stack.pop()
            sign, rank = _SIGNS.get("add" if operation == "not" else operation, ("*", _PRODUCT))
            if rank == _PRODUCT:
                first, second = _as_factor(first), _as_factor(second)
            piece = _Piece((first.within(rank), sign, second.within(rank + (sign == " - "))), rank)
        stack.append(piece)
    return _joined(stack.pop().parts)


def _as_factor(piece: _Piece) -> _Piece:
    """(x1+1) is set tight."""
    if piece.rank == _SUM and all(isinstance(part, str) for part in piece.parts):
        return _Piece(f"({''.join(piece.parts).replace(' ', '')})", _ATOM)
    return piece


def formula_text(local: FormulaMap, left: int) -> str:
    """The normal form, with a term of 0 for each end cell that it would not otherwise imply."""
    program, places = list(local.program), [left, *local.places]
    ends = {0, local.size - 1} - {min(places), max(places)}
    for place in sorted(ends or (set() if local.places else {left})):
        program += [("number", 0), ("cell", place), MULTIPLY, ADD]
    return program_text(program, left)


def as_formula(local: AffineMap) -> FormulaMap:
    program: list[Instruction] = []
    for place, weight in local.weights.items():
        term: list[Instruction] = [("number", weight), ("cell", place), MULTIPLY]
        program += (term if weight > 1 else term[1:2]) + [ADD] * bool(program)
    if local.constant or not program:
        program += [("number", local.constant), ADD] if program else [("number", local.constant)]
    return FormulaMap(local.states, local.size, program)


def shaped_text(local: LocalMap, left: int) -> str:
    """Any map, in a notation that gives its shape and has no comma outside brackets."""
    if isinstance(local, AffineMap):
        local = as_formula(local)
    if isinstance(local, FormulaMap):
        return formula_text(local, left)
    places = list(range(local.size))
    if isinstance(local, MovedMap):
        places, local = [local.moves[place] for place in range(local.inner.size)], local.inner
    offsets = ", ".join(f"{{{place - left}}}" for place in places)
    if isinstance(local, TotalisticMap):
        outputs, kind = (
            local.outputs,
            f"{{{local.states}, {{{str(local.weights)[1:-1].rstrip(',')}}}}}",
        )
    else:
        outputs, kind = local.table, str(local.states)
    return f"{{{format_decimal(number_of(outputs, local.states))}, {kind}, {{{offsets}}}}}"


def equations_text(system: Equations) -> str:
    """Each is a formula, or else a table over all the cells."""
    return "; ".join(
        f"y{site} = {program_text(local.program)}"
        if isinstance(local, FormulaMap)
        else f"y{site} = table:{format_digits(local.table[::-1], local.states)}"
        for site, local in enumerate(system.maps)
    )


def polynomial_text(coefficients: list[int]) -> str:
    """
    >>> polynomial_text([1, 2, 0, 1])
    'x^3 + 2*x + 1'
    """
    terms = [
        "*".join(
            [str(value)] * (value > 1 or not power)
            + [f"x^{power}".removesuffix("^1")] * bool(power)
        )
        for power, value in enumerate(coefficients)
        if value
    ]
    return " + ".join(reversed(terms))


def word_text(word: Word) -> str:
    """The normal form of a word formula."""
    texts = list(map(statement_text, word.statements))
    return texts[0] if len(texts) == 1 else "; ".join(f"x = {text}" for text in texts)


def portable_code(word: Word, n: int) -> str:
    """Statements for both C and Python, if each shift or rotation is of the word itself.

    >>> portable_code(Word(((("word", 0), ("rotate", 3)),)), 8)
    'x = ((x << 3) | (x >> 5)) & 0xff;'
    """
    statements = []
    for statement in word.statements:
        steps: list[tuple[Operation, int]] = []
        for operation, amount in statement:
            if operation == "rotate":
                steps += [("shift", amount % n), ("word", 0), ("shift", amount % n - n), ("or", 0)]
            else:
                steps.append((operation, amount))
        statements.append(tuple(steps))
    confined = Word(tuple(statements)).confined(n)
    return " ".join(f"x = {statement_text(statement)};" for statement in confined.statements)


def statement_text(statement: Statement) -> str:
    """In C's spelling, with brackets wherever two kinds of operator meet."""
    stack: list[_Piece] = []
    for operation, argument in statement:
        if operation in ("word", "mask"):
            piece = _Piece("x" if operation == "word" else hex(argument), _ATOM)
        elif operation == "not":
            piece = _Piece(("~", stack.pop().within(_SIGN)), _SIGN)
        elif operation == "shift":
            sign = ">>" if argument < 0 else "<<"
            piece = _Piece((stack.pop().within(_SIGN), f" {sign} {abs(argument)}"), _SHIFT)
        elif operation == "rotate":
            name = "rotr" if argument < 0 else "rotl"
            piece = _Piece((f"{name}(", stack.pop().parts, f",{abs(argument)})"), _ATOM)
        else:
            sign, rank = _WORD_SIGNS[operation]
            second, first = (
                side.parts if side.rank == rank else side.within(_SIGN)
                for side in (stack.pop(), stack.pop())
            )
            piece = _Piece((first, sign, second), rank)
        stack.append(piece)
    return _joined(stack.pop().parts)


def _joined(parts: Any) -> str:
    pending, texts = [parts], []
    while pending:
        if isinstance(part := pending.pop(), str):
            texts.append(part)
        else:
            pending += reversed(part)
    return "".join(texts)


def _cell(offset: int) -> str:
    return f"x{offset}" if offset >= 0 else f"x[{offset}]"
