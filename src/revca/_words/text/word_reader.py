"""Bare statements on words: which words are the state, and whether their types are C's."""

import re
import warnings
from collections.abc import Sequence
from itertools import pairwise

from revca._core.model.shape import check_size
from revca._notation.lists import natural_order
from revca._notation.reading import Hints, Reading
from revca._notation.span import Span
from revca._notation.tokens import EXAMPLE, Token
from revca._runtime.errors import InputError, quoted
from revca._words.model.program import Builder, Program, extract, in_turn
from revca._words.model.words import Words
from revca._words.text.assignments import Assignment, arity
from revca._words.text.dialect import Text
from revca._words.text.word_text import word_text
from revca._words.text.wrapping import Operand, Wrapping

_WIDTH = re.compile(r"\b_?rot?[lr](8|16|32|64)\b", re.I)
_WRAPS = "Words are unsigned, and wrap at n bits."


def read_word(found: list[Assignment], hints: Hints) -> Reading:
    """Statements with no types. The state is the words that are read before they are assigned."""
    _require_carries(found)
    reading = _untyped(found, hints)
    _warn_of_other_languages(found)
    return reading


def without_types(typed: Reading, found: list[Assignment], hints: Hints) -> Reading:
    """The same rule as the statements with no types, if their types only give n."""
    try:
        plain = _untyped([each for each in found if each.ordered], hints)
    except InputError:
        return typed
    if not typed.cells or not _agree(plain, typed, typed.cells):
        return typed
    return plain._replace(text=typed.text, cells=typed.cells, untyped=plain.text)


def word_reading(statements: Sequence[Program], width: int | None = None) -> Reading:
    """Statements of moves and bitwise operations on one word, which run in turn."""
    left = -sum(statement.reach[0] for statement in statements)
    size = check_size(left + sum(statement.reach[1] for statement in statements) + 1)
    text = untyped = word_text(statements)
    if width:
        text = f"uint{width}_t x = {text.removeprefix('x = ')}"
    reading = Reading(Words(in_turn(statements)), size, left, "word formula", text)
    return reading._replace(boundary=None, cells=width, untyped=untyped, remark=_WRAPS)


def _untyped(found: list[Assignment], hints: Hints) -> Reading:
    names = _state(found, hints)
    builder = Builder([0] * len(names))
    wrapping = Wrapping(builder)
    values = {name: Operand(lane, None, Text(name)) for lane, name in enumerate(names)}
    current, texts = names[0], []
    # The register after each statement, for as long as each reads only the one before.
    chain: list[int] | None = [0] if len(names) == 1 else None
    for each in found:
        if chain is not None and {token.text for token in each.reads} != {current}:
            chain = None
        value = wrapping.evaluate(each.span, each.ordered, values)
        texts.append(f"{each.name or current} = {value.text.text}")
        if each.name or len(names) == 1:
            current = each.name or current
            values[current] = value._replace(text=Text(current))
        else:
            texts.pop()
        if chain is not None:
            chain.append(wrapping.register(value))
    results = _results(found, names, values, current, hints)
    program = builder.program(list(map(wrapping.register, results)))
    width = _width(found)
    if chain and program.is_local and chain[-1] == wrapping.register(results[0]):
        return _in_normal_form(found, builder, chain, width)
    text = "; ".join(texts)
    if len(found) == 1 and not found[0].name and not _could_be_xor(found):
        text = text.partition(" = ")[2]
    remark = _WRAPS if len(names) == 1 else f"The state is {', '.join(names)}. {_WRAPS}"
    if len(names) > 1 and not found[-1].name:
        remark += " What is returned is no part of the state."
    lowest, highest = program.reach if program.is_local else (0, 0)
    reading = Reading(Words(program), check_size(highest - lowest + 1), -lowest, "word formula")
    return reading._replace(
        text=found[0].span.source.typed.strip() if width else text,
        boundary=None,
        cells=width,
        remark=remark,
        names=tuple(names),
        hints=hints,
    )


def _in_normal_form(
    found: list[Assignment], builder: Builder, chain: list[int], width: int | None
) -> Reading:
    steps = pairwise(chain)
    programs = [extract(builder.nodes, [start], [stop]) for start, stop in steps]
    if len(programs) > 1:
        programs = [program for program in programs if len(program.nodes) > 1] or programs[:1]
    elif len(programs[0].nodes) == 1 and found[0].reads[0].text != "x":
        raise found[0].span.error(0, f"it is no rule that revca knows. {EXAMPLE}")
    return word_reading(programs, width)._replace(names=(found[0].reads[0].text,))


def _state(found: list[Assignment], hints: Hints) -> list[str]:
    first_reads: dict[str, tuple[Span, Token]] = {}
    assigned: set[str | None] = set()
    for each in found:
        for token in each.reads:
            if token.text not in assigned:
                first_reads.setdefault(token.text, (each.span, token))
        assigned.add(each.name)
    if hints.state:
        for name in hints.state:
            if name not in first_reads and name not in assigned:
                raise InputError(f"--state names {quoted(name)}, which the statements do not have")
        for name in first_reads.keys() - set(hints.state):
            raise InputError(f"{quoted(name)} is read before it is assigned; add it to --state")
        return list(hints.state)
    if not first_reads:
        raise found[0].span.error(0, f"it does not read the word. {EXAMPLE}")
    for name, (span, token) in first_reads.items():
        if re.fullmatch(r"x_?[0-9]+", name, re.I) and assigned == {None}:
            raise span.error(
                token.at,
                f"a cell cannot be shifted; write its neighbour, or for a word add --state {name}",
            )
    if len(first_reads) > 1 and not assigned & first_reads.keys():
        (first, _), (_, (span, token)), *_ = first_reads.items()
        raise span.error(
            token.at,
            f"a word formula has one variable, here {first[:20]!r}, unless it assigns to its "
            "words, as in a ^= b << 1; b ^= a. Cells are written x0, x1, x[-1] and so on",
        )
    return sorted(first_reads, key=natural_order)


def _results(
    found: list[Assignment], names: list[str], values: dict[str, Operand], last: str, hints: Hints
) -> list[Operand]:
    """The new words. If there is one, the last statement gives it."""
    assigned = {each.name for each in found}
    if len(names) == 1:
        return [values[names[0] if hints.state and names[0] in assigned else last]]
    for each in found:
        if not each.name and (each is not found[-1] or not assigned & set(names)):
            raise each.span.error(0, "with several words, each statement assigns to a variable")
    return [values[name] for name in names]


def _width(found: list[Assignment]) -> int | None:
    """What a function such as rotl32 says n is."""
    widths: dict[int, None] = {}
    for each in found:
        for match in _WIDTH.finditer(each.span.text):
            widths[int(match[1])] = None
            if len(widths) > 1:
                raise each.span.error(match.start(), "a word has one width, and this names another")
    return next(iter(widths), None)


def _agree(plain: Reading, typed: Reading, n: int) -> bool:
    """Whether the two have the same program at n."""
    assert isinstance(plain.stage, Words) and isinstance(typed.stage, Words)
    programs = plain.stage.program.with_width(0, n), typed.stage.program
    if programs[0].input_widths != programs[1].input_widths or plain.cells not in (None, n):
        return False
    if max(plain.stage.program.constants, default=0) >> n or plain.names != typed.names:
        return False
    builder = Builder(programs[0].input_widths)
    one, other = (builder.call(program, builder.inputs) for program in programs)
    return one == other


def _could_be_xor(found: list[Assignment]) -> Token | None:
    """The first + or *, if all of them could be a paper's XOR and AND."""
    tokens = [token for each in found for token in each.ordered]
    sums = [token for token in tokens if token.kind in ("+", "*")]
    if not sums or any(each.name for each in found):
        return None
    for token, after in zip(tokens, [*tokens[1:], tokens[0]], strict=True):
        is_amount = after.kind in ("<<", ">>", "rotl", "rotr")
        if token.kind in ("^", "xor", "⊕", "-", "negate", "?"):
            return None
        if token.kind == "number" and token.value > 1 and not is_amount:
            return None
    return sums[0]


def _require_carries(found: list[Assignment]) -> None:
    is_code = re.search(r"\breturn\b", found[0].span.source.plain)
    names = {token.text for each in found for token in each.reads}
    if len(names) == 1 and not is_code and (token := _could_be_xor(found)):
        (name,) = names
        span = next(each.span for each in found if token in each.ordered)
        raise span.error(
            token.at,
            "it is ambiguous whether there is a carry. For the exclusive or write ^, and for AND "
            f"write &. For arithmetic mod 2**n, assign it, as in {name[:20]} = ...",
        )


def _warn_of_other_languages(found: list[Assignment]) -> None:
    """Where the text looks like Python or JavaScript, which would give another result."""
    plain = found[0].span.source.plain
    kinds = {token.kind for each in found for token in each.ordered}
    if re.search(r"\b(?:let|var|const) +\w+ *=|\| *0\b(?!x)", plain) and kinds & {">>", "*"}:
        warnings.warn(
            "this was read on unsigned words. In JavaScript >> copies the sign and * may round; "
            "for that meaning give --lang javascript",
            stacklevel=2,
        )
        return
    has_mask = re.search(r"\b0x(?:ff)+\b|% *\(?(?:2 *\*\*|1 *<<)", plain, re.I)
    if (has_mask or (len(found) > 1 and ";" not in plain)) and _brings_back_high_bits(found):
        warnings.warn(
            "this was read on words that wrap after every operation. In Python the bits above n "
            "would come back in; for that meaning give --lang python",
            stacklevel=2,
        )


def _brings_back_high_bits(found: list[Assignment]) -> bool:
    """Whether a number that may have outgrown its word is shifted right or compared."""
    spilled: dict[str | None, bool] = {}
    for each in found:
        # None stands for a constant.
        stack: list[bool | None] = []
        for token in each.ordered:
            operands = [stack.pop() for _ in range(arity(token))]
            if token.kind in (">>", "/", "==", "!=", "<", ">", "<=", ">=") and any(operands):
                return True
            if token.kind == "name":
                stack.append(spilled.get(token.text, False))
            elif all(operand is None for operand in operands):
                stack.append(None)
            elif token.kind in ("&", "%"):
                stack.append(all(operands))
            else:
                stack.append(token.kind in ("<<", "~", "+", "-", "*", "negate") or any(operands))
        spilled[each.name] = bool(stack.pop())
    return False
