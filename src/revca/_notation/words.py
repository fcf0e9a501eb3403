"""A word formula: bitwise operations on one variable, with the precedence of C."""

import re
from typing import NamedTuple

from revca._model.digits import abbreviate
from revca._model.shape import LARGEST_SIZE, check_size
from revca._model.word import Operation, Word
from revca._model.word import Statement as Program
from revca._notation.reading import Reading
from revca._notation.span import Span
from revca._notation.spelling import word_text
from revca._notation.statements import Statement
from revca._notation.syntax import postfix, ranking
from revca._notation.tokens import EXAMPLE, KINDS, MOVES, REFUSED, Token, tokenise

_RANKS = ranking("mod", "| || or", "^ xor ⊕", "& && and", "== !=", "<< >> rotl rotr", "+ -", "* %")
_JOINS: dict[str, Operation] = {
    **dict.fromkeys(("^", "xor", "⊕"), "add"),
    **dict.fromkeys(("&", "and"), "multiply"),
    **dict.fromkeys(("|", "or"), "or"),
}
_WIDTH = re.compile(r"\b(?:uint|u)(8|16|32|64|128)(?:_t)?\s+\w|\b_?rot?[lr](8|16|32|64)\b", re.I)
_SUMS = {"+": int.__add__, "-": int.__sub__, "*": int.__mul__}
_CARRY = (
    "a word formula has no +, - or *, since a carry is not local. For the exclusive or write ^, "
    "and for AND write &. For arithmetic on cells, index them, as in x0 + x1"
)


class _Operand(NamedTuple):
    start: int
    """Where its instructions begin."""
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
        programs = [program for program in programs if len(program) > 1] or programs[:1]
    elif len(programs[0]) == 1 and names[0][1].text != "x":
        raise body.error(0, f"it is no rule that revca knows. {EXAMPLE}")
    word = Word(tuple(programs))
    check_size(word.size)
    text, width = word_text(word), _width(statements)
    if width:
        text = f"uint{width}_t {'x = ' * (len(programs) == 1)}{text}"
    return Reading(word, "word formula", text, cells=width)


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
    program: list[tuple[Operation, int]] = []
    stack: list[_Operand] = []
    for token in ordered:
        kind = token.kind
        if kind == "number" and re.match(r"0+(?:[1-9][0-9]|[89])", token.text):
            raise span.error(token.at, "a leading 0 means octal in C; drop it, or write 0x or 0b")
        if kind in ("name", "number"):
            stack.append(_Operand(len(program), token.value))
            program.append(("word", 0) if kind == "name" else ("mask", token.value))
        elif kind in (*_SUMS, "negate", "keep"):
            stack.append(_arithmetic(span, token, stack))
        elif kind in (*MOVES, "moved"):
            kind, amount = token.value if kind == "moved" else (kind, None)
            if amount is None:
                start, amount, _ = stack.pop()
                del program[start:]
            program.append(_move(span, token, kind, amount))
            stack.append(_bits(span, stack, 1))
        elif kind in _JOINS:
            program += [(_JOINS[kind], 0)] * (token.value - 1)
            stack.append(_bits(span, stack, token.value))
        elif kind in ("~", "'"):
            program.append(("not", 0))
            stack.append(_bits(span, stack, 1))
        else:
            raise span.error(
                token.at, "it does not work bit by bit; a word has ~, &, ^, |, shifts and rotations"
            )
    _bits(span, stack, 1)
    return tuple(program)


def _arithmetic(span: Span, token: Token, stack: list[_Operand]) -> _Operand:
    """Only an amount, such as the 32 - 7 of a rotation, may be worked out."""
    last = stack.pop()
    first = stack.pop() if token.kind in _SUMS else last._replace(number=0)
    if first.number is None or last.number is None:
        raise span.error(token.at, _CARRY)
    value = _SUMS.get(token.kind, _SUMS["-" if token.kind == "negate" else "+"])
    if abs(number := value(first.number, last.number)) >> 64:
        raise span.error(token.at, _CARRY)
    return _Operand(first.start, number, token)


def _bits(span: Span, stack: list[_Operand], count: int) -> _Operand:
    operands = [stack.pop() for _ in range(count)]
    for operand in operands:
        if operand.arithmetic:
            raise span.error(operand.arithmetic.at, _CARRY)
    return _Operand(operands[-1].start, None)


def _move(span: Span, token: Token, kind: str, amount: int | None) -> tuple[Operation, int]:
    if amount is None:
        raise span.error(token.at, "the amount of a shift or rotation must be a whole number")
    if not 0 <= amount < LARGEST_SIZE:
        cure = "move the other way instead" if amount < 0 else f"the most is {LARGEST_SIZE - 1:,}"
        problem = "negative" if amount < 0 else "too large"
        raise span.error(token.at, f"the amount, {abbreviate(amount)}, is {problem}; {cure}")
    leftwards = amount if kind in ("<<", "rotl") else -amount
    return "shift" if kind in ("<<", ">>") else "rotate", leftwards
