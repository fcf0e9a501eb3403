"""Splits a formula into tokens. Every character goes into one, or is pointed at."""

import re
from typing import Any, NamedTuple

from revca._core.model.digits import parse_decimal
from revca._notation.cells import (
    LETTERS,
    POSITIONS,
    Cell,
    Index,
    parse_index,
    scan_cell,
    scan_grid_cell,
)
from revca._notation.span import Span
from revca._runtime.errors import InputError
from revca._runtime.limits import exceeded, limit
from revca._runtime.progress import READING, report

# Each operator's other spellings. Those that languages rank differently are kept apart.
_SPELLINGS = {
    "|": "bitor",
    "||": "",
    "or": "∨",
    "^": "bitxor",
    "xor": "⊻",
    "⊕": "⨁",
    "+": "",
    "-": "",
    "&": "bitand",
    "&&": "",
    "and": "∧",
    "*": "· ⋅ ∙ • × ∗",
    "==": "",
    "!=": "≠",
    "<": "",
    ">": "",
    "<=": "≤",
    ">=": "≥",
    "%": "",
    "mod": "",
    "~": "¬ ∼ not",
    "!": "",
    "'": "",
    "<<": "shl leftshift",
    ">>": "shr rightshift",
    "rotl": "rol <<< ⋘ leftrotate rotate_left",
    "rotr": "ror ⋙ rightrotate rotate_right",
    "(": "[ {",
    ")": "] }",
    ",": "",
    **dict.fromkeys(("nand", "nor", "xnor", "implies"), ""),
}
KINDS = {text: kind for kind, others in _SPELLINGS.items() for text in (kind, *others.split())}
MOVES = ("<<", ">>", "rotl", "rotr")
EXAMPLE = "A rule is a number such as 45, or a formula such as x[-1] + x0*x1"
GRID_ADVICE = "For a grid, give its height with --rows (in Python, Rule.parse(..., rows=H))"

REFUSED = {
    ">>>": "'>>>' is ambiguous: it is a shift in Java and a rotation in papers. Write rotr(x,k) "
    "for the rotation, and for the shift give --lang java or --lang javascript",
    "=>": "for an implication write Implies[a, b], and to compare write >=",
    "**": "** takes a whole number, as in x0**2; --set gives a letter one",
    "/": "there is no division. A // comment needs a ; before it, and a vector is 90/150:0101",
    "?": "for c ? a : b on cells write a if c else b, or if c is 0 or 1, (c)*(a) + (1-(c))*(b). "
    "If these are words, name them with --state",
    ":": "a colon follows the name of a notation, as in table:0110, or the ? of a conditional",
    "=": "= cannot stand inside brackets; to compare, write ==",
}
# Only words have these.
_ON_WORDS = ("/", "?", ":")
# Only cells have these.
COUNTERS = ("sum", "min", "max")
KEYWORDS = (*KINDS, *COUNTERS, "if", "else")
TYPE = (
    r"(?:(?:std::)?(?i:u?int(?:_least)?(?:8|16|32|64|128)(?:_t)?|[usi](?:8|16|32|64|128))"
    r"|s?size_t|u?intptr_t|uint|ulong|ushort|uchar|BYTE|D?WORD|UINT|__u?int128_t"
    r"|(?:(?:un)?signed|long|short|int|char|__int128)\b"
    r"(?:\s++(?:(?:un)?signed|long|short|int|char|__int128)\b){0,3}+)"
)
"""C's integer types."""
_CAST = re.compile(rf"(?<!\s)\s*+\(\s*+({TYPE})\s*+\)")
_SYMBOLS = sorted({*(t for t in KINDS if not t[0].isalpha()), *REFUSED}, key=len)
_TOKEN = re.compile(
    r"\s*(?:(?P<number>[0-9]{1,6}'[hH][0-9a-fA-F][0-9a-fA-F_]*|(?:0[xX][0-9a-fA-F][0-9a-fA-F_]*|0[bB][01][01_]*|[0-9]+)(?:[uU][lL]{0,2}\b|[lL]{1,2}[uU]?\b)?)"
    r"|(?:\*\*\s*(?P<power>[0-9]+|\([0-9]+\)|\{[0-9]+\})|\^\{(?P<raised>[2-9]|[1-9][0-9]+)\})"
    r"|\(\s*+(?i:mod)\s*+\{?(?P<modulus>[0-9]+)\}?\s*+\)"
    rf"|(?P<symbol>{'|'.join(map(re.escape, reversed(_SYMBOLS)))})"
    rf"|(?P<name>\\?{LETTERS}+|_\w))"
)
_MOVED = re.compile(r"(?:\^|\*\*)\s*(?:\{\s*([0-9]+)\s*\}|([0-9]+))\s*(?=[({\[])")
_MOVE = re.compile(
    "|".join(
        rf"\b_?{text}(?:8|16|32|64)?\b" if text[0].isalpha() else text
        for text, kind in KINDS.items()
        if kind in MOVES
    ),
    re.I,
)
VARIABLE = re.compile(r"\\?\w+(?:(?:\.|->)\w+|\[[0-9]+\])*")
_NAME_PART = re.compile(rf"(?:[._]|->){LETTERS}+|[0-9]++(?=\[)")
# Letters and logic need no spaces: qr, pandq, notx0, px1.
_RUN_TOGETHER = re.compile(
    r"(?:xor|and|not|or|[pqr])++(?=(?:x[ijk]?|x[ijk]x.*|x_[ijk]x.*)?$)", re.I
)
_PIECE = re.compile(r"xor|and|not|or|[pqr]", re.I)
_NUMBER_AFTER_CELL = re.compile(r"\(\s*[0-9]+\s*\)|\[\s*[0-9]+\s*\]|\^\{(?:[01]|\([0-9]+\))\}")
_SHORT_CELL = re.compile(r"x(?:_(?=.x))?([ijk])(?![a-wyz_0-9\[])", re.I)


class Token(NamedTuple):
    kind: str
    """An operator's usual spelling, or "number", "cell", "name", "power" or "moved"."""
    at: int
    text: str
    value: Any = None


def moves_bits(span: Span) -> bool:
    """Whether the text shifts or rotates, as only a word formula does."""
    return bool(_MOVE.search(span.text))


def declaration(span: Span) -> re.Match[str] | None:
    """The type and the names of a text such as `uint32_t a, b`."""
    if not re.match(r"[\w:]++\s++\w", span.text):
        return None
    qualifiers = r"(?:(?:static|const|register|volatile|constexpr)\s++)*+"
    return re.fullmatch(
        rf"{qualifiers}({TYPE})\s++(?:const\s++)?(\w++(?:\s*+,\s*+\w++)*+)", span.text
    )


def without_word_operators(span: Span) -> Span:
    """With sums for its casts and choices, so that its variables can be told from cells."""
    text = _CAST.sub(lambda cast: "+" * len(cast[0]), span.text)
    return span._replace(text=re.sub(r"[/?:]", "+", text))


def tokenise(span: Span, *, word: bool, grid: bool = False) -> list[Token]:
    """The tokens. In a `word` formula a name is a variable, whatever digits it ends in."""
    report(READING)
    text, at, tokens = span.text, 0, list[Token]()
    if len(text) > limit("max_formula"):
        raise exceeded("max_formula", f"the formula has {len(text):,} characters")
    while at < len(text):
        if cast := _CAST.match(text, at):
            start, at = text.index("(", at), cast.end()
            if not word:
                raise span.error(
                    start, "a cell has no type; drop it, or name the words with --state"
                )
            tokens.append(Token("cast", start, text[start:at], cast[1]))
            continue
        if not (match := _TOKEN.match(text, at)):
            at = len(text) - len(text[at:].lstrip())
            raise span.error(at, f"it is not part of any formula. {EXAMPLE}")
        group = match.lastgroup or ""
        typed, at = match[0].lstrip(), match.end()
        start = at - len(typed)
        if group == "symbol":
            if typed in REFUSED and not (word and typed in _ON_WORDS):
                raise span.error(start, REFUSED[typed])
            tokens.append(Token(KINDS.get(typed, typed), start, typed))
        elif group == "number":
            tokens.append(Token("number", start, typed, _number(typed)))
        elif group == "modulus":
            value = parse_decimal(match[group])
            tokens += [Token("mod", start, typed), Token("number", start, match[group], value)]
        elif group != "name":
            if len(digits := match[group].strip("({})")) > 20:
                raise span.error(start, "the exponent has over 20 digits; reduce it")
            tokens.append(Token("power", start, typed, int(digits)))
        elif word:
            at = _add_word_name(tokens, text, start)
        elif kind := _keyword(text, start, typed):
            tokens.append(Token(kind, start, typed))
        elif grid:
            at = _add_grid_name(tokens, span, start, typed)
        else:
            at = _add_cell_name(tokens, span, start, typed)
    return tokens if word or grid else _with_one_time(span, tokens)


def _with_one_time(span: Span, tokens: list[Token]) -> list[Token]:
    """Of a cell's two indices, one that never changes is the time."""
    paired = [t for t in tokens if t.kind == "cell" and t.value.time_at != "raised"]
    changed = next((t for t in paired if t.value.time != paired[0].value.time), None)
    if changed is None or changed.value.time.letter == "t":
        return tokens
    if any(token.value.place != paired[0].value.place for token in paired):
        raise span.error(changed.at, f"both indices change, as in a grid. {GRID_ADVICE}")
    starts = {token.at for token in paired}
    return [t._replace(value=t.value.swapped()) if t.at in starts else t for t in tokens]


def _keyword(text: str, start: int, name: str) -> str | None:
    """The operator that these letters spell among cells. A row may be called sum or max."""
    end, name = start + len(name), name.lower()
    if name in COUNTERS:
        is_called = re.match(r" ?[(\[](?! ?[ijkn]\b|[-0-9]++\])", text[end : end + 30])
        return name if is_called else None
    return name if name in ("if", "else") else KINDS.get(name)


def no_value(span: Span, at: int, letter: str) -> InputError:
    return span.error(at, f"{letter} has no value; give it one with --set {letter}=VALUE")


def _require_one_letter(span: Span, at: int) -> None:
    """Refuse an index at text[at], such as {i+k}, that has a letter beside its own."""
    index = re.match(r"_[{(][^{}()]*+|\[[^][]*+", span.text[at : at + 200])
    letters = (
        set(re.findall(rf"(?<![\w\\]){LETTERS}(?!\w)|(?<=[0-9]){LETTERS}\b", index[0][1:]))
        if index
        else set()
    )
    if index and "%" not in index[0] and (others := sorted(letters - {*"ijt", *POSITIONS})):
        raise no_value(span, at, others[0])


def _add_grid_name(tokens: list[Token], span: Span, start: int, name: str) -> int:
    end = _name_end(span.text, start, start + len(name))
    if not (found := scan_grid_cell(span.text, span.text[start:end], end)):
        _require_one_letter(span, end)
        if end == start + 1 and not re.match(r"[\w\[]", span.text[end : end + 1]):
            raise no_value(span, start, name)
        raise span.error(
            start,
            "with --rows, each cell has a row and then a column, as in x[-1,0], x[i][j+1] or "
            "x_{i-1,j}",
        )
    tokens.append(Token("cell", start, span.text[start : found[1]], found[0]))
    return found[1]


def _number(typed: str) -> int:
    digits = re.sub(r"^[0-9]+'h", "0x", typed.lower()).rstrip("ul").replace("_", "")
    return parse_decimal(digits) if digits.isdigit() else int(digits, 0)


def _add_word_name(tokens: list[Token], text: str, start: int) -> int:
    match = VARIABLE.match(text, start)
    assert match
    kind = KINDS.get(match[0].lower(), "name")
    # As in _rotl or rotr32.
    if (bare := KINDS.get(re.sub(r"^_|(?:8|16|32|64)$", "", match[0].lower()))) in MOVES:
        kind = bare
    if kind in MOVES and (moved := _MOVED.match(text, match.end())):
        amount = parse_decimal(moved[1] or moved[2])
        tokens.append(Token("moved", start, match[0], (kind, amount)))
        return moved.end()
    tokens.append(Token(kind, start, match[0]))
    return match.end()


def _add_cell_name(tokens: list[Token], span: Span, start: int, name: str) -> int:
    """Add the tokens that the letters at `start` open, and return where they end."""
    text, end = span.text, start + len(name)
    if short := _SHORT_CELL.match(text, start):
        if sign := re.match(r"[+-][0-9]+", text[short.end() : short.end() + 20]):
            raise span.error(
                start,
                f"it is ambiguous: for a neighbour write x_{{{short[1]}{sign[0]}}}, "
                "and for a sum put spaces around the sign",
            )
        tokens.append(Token("cell", start, short[0], Cell("x", Index(0, short[1].lower()))))
        return short.end()
    end = _name_end(text, start, end)
    name = text[start:end]
    together = _RUN_TOGETHER.match(name)
    positional = name.lower() in POSITIONS or together
    found = scan_cell(text, "q" if positional else name, end)
    # q_i is a cell, and an array may be called rx.
    could_name_array = name.strip("pqr") in ("", "x")
    is_array = could_name_array and found and found[0].square and found[0].place.letter
    if together and not (is_array or (found and len(name) == 1)):
        for piece in _PIECE.finditer(text, start, start + together.end()):
            tokens.append(_positional(piece[0], piece.start()))
        return start + together.end()
    if not found:
        _require_one_letter(span, end)
        tokens.append(_positional(name, start) if positional else Token("name", start, name))
        return end
    cell, end = found
    if _NUMBER_AFTER_CELL.match(text, end):
        raise span.error(
            end,
            "it is ambiguous: drop it if it marks a time, or write * or + before a number. "
            + GRID_ADVICE,
        )
    tokens.append(Token("cell", start, text[start:end], cell._replace(name=name)))
    return end


def _name_end(text: str, start: int, end: int) -> int:
    """Past the rest of a name such as old_row or s1, but not of x_i or the x_i of x_ix_j."""
    stem = text[start:end]
    while part := _NAME_PART.match(text, end):
        rest = part[0][2:]
        indexed = re.match(r"[\w\[{(]", text[part.end() : part.end() + 1])
        if part[0][0] == "_" and (
            (not rest and not _opens_index(text, part.end()))
            or (rest and (not indexed or (rest == stem and text[part.end()] != "[")))
        ):
            break
        if part[0].isdigit() and not _opens_index(text, part.end()):
            break
        end = part.end()
    return end


def _opens_index(text: str, at: int) -> bool:
    """Whether text[at:] opens like [i+1], and not like [t] or a factor."""
    inner = re.match(r"\[([^][]+)\]", text[at : at + 200])
    index = parse_index(inner[1]) if inner else None
    return bool(index and index.letter and index.letter not in ("t", *POSITIONS))


def _positional(name: str, at: int) -> Token:
    if (offset := POSITIONS.get(name.lower())) is None:
        return Token(KINDS[name.lower()], at, name)
    return Token("cell", at, name, Cell("", Index(offset)))
