"""A word formula: bitwise operations on one variable, with the precedence of C."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from revca._model.digits import abbreviate
from revca._model.node import Opcode
from revca._model.program import Builder, Program, in_turn
from revca._model.shape import LARGEST_SIZE, check_size
from revca._model.words import Words
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.statements import Statement
from revca._notation.syntax import postfix, ranking
from revca._notation.tokens import EXAMPLE, KINDS, MOVES, REFUSED, Token, tokenise
from revca._notation.word_text import word_text

_RANKS = ranking("mod", "| || or", "^ xor ⊕", "& && and", "== !=", "<< >> rotl rotr", "+ -", "* %")
_JOINS: dict[str, Opcode] = {
    **dict.fromkeys(("^", "xor", "⊕"), "xor"),
    **dict.fromkeys(("&", "and"), "and"),
    **dict.fromkeys(("|", "or"), "or"),
}
_WIDTH = re.compile(r"\b(?:uint|u)(8|16|32|64|128)(?:_t)?\s+\w|\b_?rot?[lr](8|16|32|64)\b", re.I)
_SUMS = {"+": int.__add__, "-": int.__sub__, "*": int.__mul__}
_CARRY = (
    "a word formula has no +, - or *, since a carry is not local. For the exclusive or write ^, "
    "and for AND write &. For arithmetic on cells, index them, as in x0 + x1"
)


class _Operand(NamedTuple):
    register: int
    number: int | None
    """Its value, if it is made of numbers alone and so can be an amount."""
    arithmetic: Token | None = None


def read_word(statements: list[Statement]) -> Reading:
    """Each statement reads the variable that the one before it assigned."""
    programs, variable = [], None
    for target, operator, body in statements:
        ordered = postfix(body, tokenise(body, word=True), _RANKS)
        assigned = re.split(r"[\s*]+", target.text)[-1] if target else None
        names = [(body, token) for token in ordered if token.kind == "name"]
        if target and operator == ">>>":
            raise target.error(len(target.text), REFUSED[operator])
        if target and operator:
            own = Token("name", 0, target.text)
            ordered = [own, *ordered, Token(KINDS.get(operator, operator), 0, operator, 2)]
            names.insert(0, (target, own))
        if not names:
            raise body.error(0, f"it does not read the word. {EXAMPLE}")
        variable = variable or names[0][1].text
        for span, token in names:
            _require_variable(span, token, variable)
        programs.append(_program(body, ordered))
        variable = assigned or variable
    if len(programs) > 1:
        programs = [program for program in programs if len(program.nodes) > 1] or programs[:1]
    elif len(programs[0].nodes) == 1 and names[0][1].text != "x":
        raise body.error(0, f"it is no rule that revca knows. {EXAMPLE}")
    return word_reading(programs, _width(statements))


def word_reading(statements: Sequence[Program], width: int | None = None) -> Reading:
    left = -sum(statement.reach[0] for statement in statements)
    size = check_size(left + sum(statement.reach[1] for statement in statements) + 1)
    text = untyped = word_text(statements)
    if width:
        text = f"uint{width}_t x = {text.removeprefix('x = ')}"
    reading = Reading(Words(in_turn(statements)), size, left, "word formula", text)
    return reading._replace(boundary=None, cells=width, untyped=untyped)


def _width(statements: list[Statement]) -> int | None:
    """What a type such as uint32_t, or a function such as rotl32, says n is."""
    widths: dict[int, None] = {}
    for span in (span for statement in statements for span in (statement.target, statement.body)):
        for match in _WIDTH.finditer(span.text) if span else ():
            widths[int(match[1] or match[2])] = None
            if span and len(widths) > 1:
                raise span.error(match.start(), "a word has one width, and this names another")
    return next(iter(widths), None)


def _require_variable(span: Span, token: Token, variable: str) -> None:
    if re.fullmatch(r"x_?[0-9]+", token.text, re.I):
        raise span.error(
            token.at, "a cell cannot be shifted; write its neighbour, or a word with no index"
        )
    if not re.fullmatch(r"\\?[\w.>-]+", token.text):
        raise span.error(token.at, "only a variable can be updated, as in x ^= x << 13")
    if token.text != variable:
        raise span.error(
            token.at,
            f"a word formula has one variable, here {variable[:20]!r}, so write temporaries out. "
            "Its functions are rotl, rotr, shl and shr; cells are written x0, x1, x[-1] and so on",
        )


def _program(span: Span, ordered: list[Token]) -> Program:
    builder, stack = Builder(), list[_Operand]()
    for token in ordered:
        kind = token.kind
        if kind == "number" and re.match(r"0+(?:[1-9][0-9]|[89])", token.text):
            raise span.error(token.at, "a leading 0 means octal in C; drop it, or write 0x or 0b")
        if kind in (*_SUMS, "negate", "keep"):
            stack.append(_arithmetic(span, token, stack))
            continue
        if kind == "name":
            (register,) = builder.inputs
        elif kind == "number":
            register = builder.add("constant", value=token.value)
        elif kind in (*MOVES, "moved"):
            kind, amount = token.value if kind == "moved" else (kind, stack.pop().number)
            move, leftwards = _move(span, token, kind, amount)
            register = builder.add(move, _bits(span, stack), value=leftwards)
        elif kind in _JOINS:
            register = _bits(span, stack)
            for _ in range(token.value - 1):
                register = builder.add(_JOINS[kind], _bits(span, stack), register)
        elif kind in ("~", "'"):
            register = builder.add("not", _bits(span, stack))
        else:
            raise span.error(
                token.at, "it does not work bit by bit; a word has ~, &, ^, |, shifts and rotations"
            )
        stack.append(_Operand(register, token.value if kind == "number" else None))
    return builder.program([_bits(span, stack)])


def _arithmetic(span: Span, token: Token, stack: list[_Operand]) -> _Operand:
    """Only an amount, such as the 32 - 7 of a rotation, may be worked out."""
    last = stack.pop()
    first = stack.pop() if token.kind in _SUMS else last._replace(number=0)
    if first.number is None or last.number is None:
        raise span.error(token.at, _CARRY)
    value = _SUMS.get(token.kind, _SUMS["-" if token.kind == "negate" else "+"])
    if abs(number := value(first.number, last.number)) >> 64:
        raise span.error(token.at, _CARRY)
    return _Operand(first.register, number, token)


def _bits(span: Span, stack: list[_Operand]) -> int:
    operand = stack.pop()
    if operand.arithmetic:
        raise span.error(operand.arithmetic.at, _CARRY)
    return operand.register


def _move(span: Span, token: Token, kind: str, amount: int | None) -> tuple[Opcode, int]:
    if amount is None:
        raise span.error(token.at, "the amount of a shift or rotation must be a whole number")
    if not 0 <= amount < LARGEST_SIZE:
        cure = "move the other way instead" if amount < 0 else f"the most is {LARGEST_SIZE - 1:,}"
        problem = "negative" if amount < 0 else "too large"
        raise span.error(token.at, f"the amount, {abbreviate(amount)}, is {problem}; {cure}")
    leftwards = amount if kind in ("<<", "rotl") else -amount
    return "shift" if kind in ("<<", ">>") else "rotate", leftwards
