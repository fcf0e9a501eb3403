"""Turns the tokens of a formula over cells into a program, if all who read it would agree."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from revca._core.model.formula_map import ADD, MULTIPLY, NOT, OR, FormulaMap, Instruction
from revca._core.model.shape import DEFAULT_STATES, Shape
from revca._notation.as_code import differs_as_code
from revca._notation.cells import Cell, Index
from revca._notation.counts import EVERY_OPERATOR, counting_program, has_counts, rankings
from revca._notation.span import Span
from revca._notation.spelling import cell_text, program_text
from revca._notation.syntax import postfix, ranking
from revca._notation.tokens import EXAMPLE, Token
from revca._runtime.errors import InputError, quoted
from revca._runtime.limits import power_exceeds
from revca._runtime.progress import READING, report

_PAPER = ranking("mod", "| || or", "+ - ^ xor ⊕", "& && and", "== !=", "* %")
_C = ranking("mod", "|| or", "xor ⊕", "&& and", "|", "^", "&", "== !=", "+ -", "* %")
_PYTHON = ranking("mod", "|| or", "xor", "&& and", "== !=", "|", "^ ⊕", "&", "+ -", "* %")

# What each operator adds for every operand but the first, and then what it adds once.
_STEPS: dict[str, tuple[list[Instruction], list[Instruction]]] = {
    **dict.fromkeys(("+", "⊕", "^", "xor", "!="), ([ADD], [])),
    **dict.fromkeys(("*", "&", "&&", "and"), ([MULTIPLY], [])),
    **dict.fromkeys(("|", "||", "or"), ([OR], [])),
    **dict.fromkeys(("==", "xnor"), ([ADD], [NOT])),
    **dict.fromkeys(("~", "!", "'"), ([], [NOT])),
    "-": ([("subtract", 0)], []),
    "nand": ([MULTIPLY], [NOT]),
    "nor": ([OR], [NOT]),
    "implies": ([], [NOT, MULTIPLY, NOT]),
    "negate": ([], [("negate", 0)]),
    "keep": ([], []),
}
_ANY_STATES = {"cell", "number", "power", "+", "⊕", "-", "*", "negate", "keep", "%", "mod"}
_MOST_COMPARED_ROWS = 1 << 16


class Arithmetic(NamedTuple):
    program: list[Instruction]
    """Its cells are the indices as typed."""
    states: int
    cells: list[Token]


def read_arithmetic(
    span: Span, tokens: list[Token], states: int | None, name: Callable[[int], str] = cell_text
) -> Arithmetic:
    """The formula. A closing `mod 3` sets the states, and `name` writes a cell in a message."""
    report(READING)
    if stray := next((token for token in tokens if token.kind == "name"), None):
        if "dots" in stray.text:
            raise span.error(stray.at, r"write the terms out, or as \sum_{j=A}^{B} or \prod")
        letter = stray.text.lstrip("\\")
        raise span.error(
            stray.at,
            f"{quoted(stray.text)} has no index, and is no operator; cells are written x0, x1, "
            f"x[-1] or a_{{i+1}}, or p, q, r. If it is a number, give --set {letter[:20]}=VALUE. "
            + EXAMPLE,
        )
    products = list(_with_coefficients(tokens))
    states = _states(span, products, states)
    if states > 2 and any(token.kind == "cell" and "_" in token.text for token in tokens):
        tokens, products = list(_with_powers(tokens)), list(_with_powers(products))
    counts = has_counts(products, states)
    if counts:
        readings = [(label, products, ranks) for label, ranks in rankings(span, products)]
        readings += [
            (label, each, readings[0][2]) for label, each in _other_spellings(tokens, products)
        ]
    else:
        readings = [(label, products, ranks) for label, ranks in _rankings(tokens)]
        readings += [(label, each, _PAPER) for label, each in _other_spellings(tokens, products)]

    def program_of(each: list[Token], ranks: Mapping[str, int]) -> list[Instruction]:
        ordered = postfix(span, each, ranks)
        _refuse_chains(span, ordered)
        return (counting_program if counts else _program)(span, ordered, states)

    (label, first, ranks), *others = readings
    program = program_of(first, ranks)
    for other_label, other, ranks in others:
        rival = program_of(other, ranks)
        if not _same_function(program, rival, states):
            raise InputError(
                f"{quoted(span.text)} is ambiguous. {label} it is "
                f"{quoted(program_text(program, 0, name), 120)}, and {other_label} it is "
                f"{quoted(program_text(rival, 0, name), 120)}; write the one that you mean"
            )
    if states == 2 and not counts and differs_as_code(span, first, program):
        warnings.warn(
            f"{quoted(span.text)} was read as {quoted(program_text(program), 120)}, on bits: NOT "
            "binds first, then AND, then + and XOR. Python or C would give other values; if you "
            "mean theirs, use only ~, &, | and ^, with brackets",
            stacklevel=2,
        )
    return Arithmetic(program, states, [token for token in first if token.kind == "cell"])


def _rankings(tokens: list[Token]) -> Iterator[tuple[str, Mapping[str, int]]]:
    """The documented ranking of the operators, and then each other that somebody could mean."""
    kinds = _rivalled(tokens)
    yield "In a paper", _PAPER
    if kinds & {"==", "!=", "&&"}:
        yield "in C", _C
    if kinds & {"==", "!="}:
        yield "in Python", _PYTHON


def _other_spellings(
    tokens: list[Token], products: list[Token]
) -> Iterator[tuple[str, list[Token]]]:
    """The other tokens that somebody could mean by the same characters."""
    has_coefficients = any(
        a.kind == "number" and b.kind == "cell" and b.at == a.at + len(a.text)
        for a, b in pairwise(tokens)
    )
    if len(products) != len(tokens) and not has_coefficients:
        yield "with 0x as hex", tokens
    if len(powers := list(_with_powers(products))) != len(products):
        yield "with ^ as a power", powers


def _rivalled(tokens: list[Token]) -> set[str]:
    """The operators that share a pair of brackets with another, so that their rank matters."""
    found: set[str] = set()
    groups: list[list[str]] = [[]]
    for token in tokens:
        if token.kind == "(":
            groups.append([])
        elif token.kind == ")" and len(groups) > 1:
            groups.pop()
        elif token.kind in _PAPER:
            groups[-1].append(token.kind)
            found.update(groups[-1][-2:] if len(groups[-1]) > 1 else ())
    return found


def _with_coefficients(tokens: list[Token]) -> Iterator[Token]:
    """0x1 as 0 times x1."""
    for token in tokens:
        if token.kind == "number" and token.text[:2].lower() == "0x" and token.text[2:].isdigit():
            yield Token("number", token.at, "0", 0)
            index = Index(int(token.text[2:][:20]))
            yield Token("cell", token.at + 1, token.text[1:], Cell("x", index))
        else:
            yield token


def _with_powers(tokens: list[Token]) -> Iterator[Token]:
    """The tokens with x0^2 as a square, since nobody takes the exclusive or with 2."""
    taken = False
    for token, after in zip(tokens, [*tokens[1:], None], strict=False):
        if taken:
            taken = False
        elif token.text == "^" and after and after.kind == "number" and after.value > 1:
            yield Token("power", token.at, token.text, after.value)
            taken = True
        else:
            yield token


def _states(span: Span, tokens: list[Token], given: int | None) -> int:
    """The modulus of the whole formula, if it has one."""
    if not any(token.kind in ("mod", "%") for token in tokens):
        return given or DEFAULT_STATES
    *_, modulus, last = postfix(span, tokens, EVERY_OPERATOR)
    if last.kind not in ("mod", "%") or modulus.kind != "number":
        return given or DEFAULT_STATES
    states: int = modulus.value
    if states < 2:
        raise span.error(modulus.at, "the modulus is the number of states, so at least 2")
    Shape.checked(states, None, None)
    if given not in (None, states):
        raise InputError(f"the formula is mod {states}, which contradicts -s {given}")
    return states


def _refuse_chains(span: Span, ordered: list[Token]) -> None:
    for token in ordered:
        if token.value == "chained":
            raise span.error(
                token.at,
                "comparisons in a row are ambiguous: write (a == b) == c as C reads them, "
                "or (a == b) & (b == c) as Python does",
            )


def _program(span: Span, ordered: list[Token], states: int) -> list[Instruction]:
    program: list[Instruction] = []
    for before, token in pairwise([ordered[0], *ordered]):
        kind = token.kind
        if states > 2 and kind not in _ANY_STATES:
            raise span.error(
                token.at,
                f"with {states} states '^' is ambiguous: write ** for a power, or + for a sum"
                if token.text == "^"
                else f"it is logic, which needs two states; with {states} use +, -, * and **",
            )
        if kind in ("mod", "%"):
            if before.kind != "number" or before.value != states:
                raise span.error(
                    token.at,
                    "a modulus is a number, and applies to the whole formula, as in (x0 + x1) % 3; "
                    "--set gives a letter a value",
                )
            program.pop()
        elif kind == "cell":
            program.append(("cell", token.value.place.offset))
        elif kind in ("number", "power"):
            program.append(("number" if kind == "number" else "power", token.value))
        else:
            each, once = _STEPS[kind]
            program += each * ((token.value or 1) - 1) + once
    if any(token.kind in ("==", "!=", "&&", "||", "&") for token in ordered):
        _require_bits(span, ordered)
    return program


def _require_bits(span: Span, ordered: list[Token]) -> None:
    """Refuse what C would work out on whole numbers, if their parities can give another result."""
    bounds: list[tuple[int, int]] = []
    for token in ordered:
        kind, low, high = token.kind, 0, 1
        count = 0 if kind in ("cell", "number") else 1 if kind == "power" else token.value or 1
        operands = [bounds.pop() for _ in range(count)]
        (c, d), (a, b) = (*operands, (0, 0), (0, 0))[:2]
        if kind == "number":
            low = high = token.value
        elif kind in ("+", "keep"):
            low, high = a + c, b + d
        elif kind in ("-", "negate", "==", "!="):
            low, high = a - d, b - c
        elif kind == "*":
            low, *_, high = sorted((a * c, a * d, b * c, b * d))
        elif kind == "power" and (c < 0 or d > 1):
            low, high = -2, 2
        if kind in ("==", "!="):
            doubtful, low, high = low < -1 or high > 1, 0, 1
        elif kind in ("&&", "||"):
            doubtful = min(a, c) < -1 or max(b, d) > 1
        else:
            doubtful = kind == "&" and (a == b > 1 or c == d > 1)
        if doubtful:
            raise span.error(
                token.at,
                "it is ambiguous whether this takes whole numbers or parities. For parities "
                "write ^ in place of +; to count cells, write sum(a, b)",
            )
        bounds.append((low, high) if max(-low, high) < 1 << 30 else (-(1 << 30), 1 << 30))


def _same_function(one: list[Instruction], other: list[Instruction], states: int) -> bool:
    """Whether two programs agree. False also where there are too many cells to tell."""
    if program_text(one) == program_text(other):
        return True
    offsets = sorted({value for operation, value in one + other if operation == "cell"})
    if power_exceeds(states, len(offsets), _MOST_COMPARED_ROWS):
        return False
    first, second = (FormulaMap(states, 1, program).tabulate(offsets) for program in (one, other))
    return np.array_equal(first, second)
