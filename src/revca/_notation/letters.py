"""Letters that stand for numbers, and the sums and products of papers that run over a letter.

Both are written out in the text, before any notation reads it.
"""

import ast
import re
from collections import Counter
from collections.abc import Mapping
from typing import TypeAlias

from revca._core.model.digits import format_decimal
from revca._notation.cells import LETTERS
from revca._notation.span import Span
from revca._notation.tokens import KEYWORDS
from revca._runtime.errors import InputError, quoted
from revca._runtime.limits import exceeded, limit
from revca._runtime.progress import report

# A coefficient for each letter, and under "" a constant.
_Linear: TypeAlias = Counter[str]

_BRACES = r"\{(?:[^{}]|\{[^{}]{0,200}+\}){1,200}+\}"
_INDEX = rf"(?:_|\^|\*\*)(?:{_BRACES}|\([^()]{{1,200}}+\))|(?<=[\w\]])\[[^][]{{1,200}}+\]"
_BIG_OPERATORS = {
    **dict.fromkeys(("\\sum", "∑", "Σ"), "+"),
    **dict.fromkeys(("\\prod", "∏", "Π"), "*"),
    **dict.fromkeys(("\\bigoplus", "⨁"), "⊕"),
    **dict.fromkeys(("\\bigwedge", "⋀"), "∧"),
    **dict.fromkeys(("\\bigvee", "⋁"), "∨"),
}
_BIG = rf"({'|'.join(map(re.escape, _BIG_OPERATORS))})((?:\s*+[_^](?:{_BRACES}|\w))++)"
_TERM_ENDS = r"[][(){}]|[-+⊕∨|,;=<>≤≥≠\n]|!=|\s\^\s|\b(?:mod|or|xor|if|else)\b"
_MOST_EXPONENT = 64


class Letters:
    """Writes a text out, and keeps track of the letters that it has used."""

    def __init__(self) -> None:
        self.used: set[str] = set()

    def expanded(self, text: str, values: Mapping[str, str]) -> str:
        """The text with each sum written out, and each of these letters replaced."""
        pieces = []
        while match := re.search(_BIG, text):
            letter, turns = self._range(match, values)
            sign = _BIG_OPERATORS[match[1]]
            stop = _operand_end(text, match.end(), letter if sign in "*∧" else None)
            operand, terms = text[match.end() : stop].strip(), []
            if not operand:
                raise InputError(f"{quoted(match[0])} has nothing after it")
            for value in turns:
                report("Writing out a sum")
                terms.append(self.expanded(operand, {**values, letter: value}))
                _require_short(len(turns) * len(terms[-1]) // 2)
            whole = f" {sign} ".join(terms) or ("1" if sign in "*∧" else "0")
            pieces += [self.substituted(text[: match.start()], values), f" ({whole})"]
            _require_short(sum(map(len, pieces)))
            text = text[stop:]
        return "".join([*pieces, self.substituted(text, values)])

    def _range(self, match: re.Match[str], values: Mapping[str, str]) -> tuple[str, list[str]]:
        """The letter that a sum runs over, and each of its values."""
        marks = dict(re.findall(rf"([_^])({_BRACES}|\w)", match[2]))
        lower, upper = marks.get("_", "")[1:-1], marks.get("^")
        if upper and (bounds := re.fullmatch(rf"\s*({LETTERS})\s*=(.+)", lower)):
            letter, ends = bounds[1], [bounds[2], upper]
        elif not upper and (
            bounds := re.fullmatch(rf"(.+)([<≤])\s*({LETTERS})\s*([<≤])(.+)", lower)
        ):
            letter = bounds[3]
            ends = [bounds[1] + "+1" * (bounds[2] == "<"), bounds[5] + "-1" * (bounds[4] == "<")]
        else:
            raise InputError(f"{quoted(match[0])} needs its range, as in \\sum_{{j=1}}^{{3}}")
        first, last = (_linear(self.substituted(end, values)) for end in ends)
        if first is None or last is None:
            letters = set(re.findall(LETTERS, self.substituted(" ".join(ends), values)))
        else:
            last.subtract(first)
            letters = {name for name, coefficient in last.items() if name and coefficient}
        if letters or first is None or last is None:
            name = min(letters, default="NAME")
            raise InputError(
                f"the range of {quoted(match[0])} is not known: {name} has no value; give it one "
                f"with --set {name}=VALUE"
            )
        _require_short(last[""])
        return letter, [_written(first, more) for more in range(last[""] + 1)]

    def substituted(self, text: str, values: Mapping[str, str]) -> str:
        """The text with these letters replaced, and the indices that they stand in worked out."""
        if not values:
            return text
        if "_" in text:
            # Among subscripts, a letter that is raised is a power and no exclusive or.
            text = re.sub(
                rf"(?<=[\w)}}])\^({LETTERS})(?![\w\[])",
                lambda raised: f"^{{{raised[1]}}}" if _is_number(values, raised[1]) else raised[0],
                text,
            )
        # A name such as a_1 is more than a run of letters.
        names = sorted((name for name in values if not name.isalpha()), key=len, reverse=True)
        marked = "|".join(re.sub(r"_(\w+)$", r"_(?:\1|\\{\1\\})", name) for name in names)
        pattern = (
            rf"0[xX][0-9a-fA-F]++(?!{LETTERS})|(?P<index>{_INDEX})"
            rf"|(?P<name>(?<!{LETTERS})(?:{marked or '(?!)'})(?![0-9]))|\\?(?P<run>{LETTERS}++)"
        )
        return re.sub(pattern, lambda match: self._replaced(match, values), text)

    def _replaced(self, match: re.Match[str], values: Mapping[str, str]) -> str:
        text, start, end = match.string, match.start(), match.end()
        if match["index"]:
            return self._index(match[0], values)
        run = re.sub("[{}]", "", match["name"] or match["run"] or "")
        before, after = text[max(start - 200, 0) : start], text[end : end + 1]
        is_indexed = bool(re.match(r"[_\[0-9]", after))
        if before.endswith("_"):
            # The k of x_k, or of x_kx_j.
            is_subscript = len(run) == 1 or (len(run) == 2 and is_indexed)
            name = run if run in values else run[:1] if is_subscript else ""
            return (
                f"{{{self._value(name, values)}}}{run[len(name) :]}" if name in values else match[0]
            )
        if run in values and not is_indexed:
            return _set_in(before, self._value(run, values), after)
        # A product of letters, as in abx_0.
        letters = run[:-1] if is_indexed else run
        count = next((k for k, letter in enumerate(letters) if letter not in values), len(letters))
        if not count or run.lower() in KEYWORDS or not re.fullmatch(r".?|x[ijk]", run[count:]):
            return match[0]
        return "".join(f" ({self._value(name, values)})" for name in run[:count]) + run[count:]

    def _value(self, name: str, values: Mapping[str, str]) -> str:
        self.used.add(name)
        return values[name]

    def _index(self, index: str, values: Mapping[str, str]) -> str:
        """An index or an exponent with its brackets, worked out if it had a letter with a value."""
        start = len(index) - len(index.lstrip("_^*")) + 1
        inside = self.substituted(index[start:-1], values)
        if inside == index[start:-1]:
            return index
        parts = [_written(form) if (form := _linear(part)) else part for part in inside.split(",")]
        inside = ",".join(parts)
        if index[:2] in ("^{", "**") and inside.isdigit():
            return f"**{inside} "
        return index[:start] + inside + index[-1]


def written_out(text: str, values: Mapping[str, int]) -> str:
    """A rule's text with its sums and its letters written out. Every value must be used."""
    if not values and not any(sign in text for sign in _BIG_OPERATORS):
        return text
    _require_short(len(text))
    letters, plain = Letters(), Span.of(text).text
    numbers = {name: format_decimal(value) for name, value in values.items()}
    # The second pass is for a_j, which a sum has turned into a_1.
    expanded = letters.substituted(letters.expanded(plain, numbers), numbers)
    for name in values.keys() - letters.used:
        # It may stand only in a sum with no terms.
        if not re.search(rf"{_BIG}.*(?<!{LETTERS}){re.escape(name)}", plain, re.S):
            raise InputError(f"--set gives {name} a value, but the rule has no such letter")
    return text if expanded == plain else expanded


def unused_letter(error: Exception) -> str:
    """The name of --set that a formula or code was refused for lacking, if that was the error."""
    found = re.search(r"--set gives (\w+) a value, but the \w+ has no such", str(error))
    return found[1] if found else ""


def _is_number(values: Mapping[str, str], letter: str) -> bool:
    return values.get(letter, "").isdigit()


def _require_short(length: int) -> None:
    if length > limit("max_formula"):
        raise exceeded("max_formula", "written out, the formula has too many characters")


def _set_in(before: str, value: str, after: str) -> str:
    """A value as it can stand between these characters."""
    last = before.rstrip()[-1:]
    follows_a_value = bool(re.match(r"[\w)\]}']", last)) and not re.search(
        r"(?:mod|rule)\s*$", before
    )
    is_plain = re.fullmatch(r"\w+", value) or (last in ",:[" and re.fullmatch(r"-[0-9]+", value))
    if is_plain and not follows_a_value and not re.match(r"[\w(\\]", after):
        return value
    return f" ({value})"


def _operand_end(text: str, start: int, letter: str | None) -> int:
    """Where the term from `start` ends; or given a letter, its last factor with that letter."""
    depth, stop = 0, len(text)
    for mark in re.compile(_TERM_ENDS).finditer(text, start):
        depth += (mark[0] in "([{") - (mark[0] in ")]}")
        is_sign = text[mark.start() - 1] == "_" or not text[start : mark.start()].strip()
        if depth < 0 or (not depth and mark[0] not in "()[]{}" and not is_sign):
            stop = mark.start()
            break
    term = text[start:stop]
    places = [found.end() for found in re.finditer(rf"(?<!\\){letter}", term)] if letter else []
    if not places or re.search(_BIG, term):
        return stop
    end = places[-1]
    depth = sum((char in "([{") - (char in ")]}") for char in term[:end])
    while depth:
        depth += (term[end] in "([{") - (term[end] in ")]}")
        end += 1
    marks = re.match(rf"(?:'|\(t\)|(?:\^|\s*\*\*\s*)(?:{_BRACES}|\([^()]*\)|\w+))*", term[end:])
    return start + end + (marks.end() if marks else 0)


def _linear(text: str) -> _Linear | None:
    """An expression such as i + 2(3 - 1), as a sum of letters. None if it is no such sum."""
    text = text.translate(str.maketrans("{}·", "()*")).replace("^", "**")
    text = re.sub(
        rf"(?<=[\w)])\s*(?=\()|(?<=[0-9)])\s*(?={LETTERS})|(?<=\))\s*(?=[0-9])", "*", text
    )
    try:
        return _form(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, ValueError):
        return None


def _form(node: ast.expr) -> _Linear:
    match node:
        case ast.Constant(int(number)):
            return Counter({"": number})
        case ast.Name(letter):
            return Counter({letter: 1})
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _times(-1 if isinstance(sign, ast.USub) else 1, _form(operand))
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
            total = _form(left)
            total.update(_times(-1 if isinstance(sign, ast.Sub) else 1, _form(right)))
            return total
        case ast.BinOp(left, ast.Mult(), right):
            constant, other = sorted(map(_form, (left, right)), key=lambda form: set(form) != {""})
            return _times(_constant(constant), other)
        case ast.BinOp(left, sign, right):
            a, b = _constant(_form(left)), _constant(_form(right))
            if isinstance(sign, ast.Pow) and 0 <= b <= _MOST_EXPONENT >= a.bit_length():
                return Counter({"": a**b})
            if b and (isinstance(sign, ast.FloorDiv) or (isinstance(sign, ast.Div) and not a % b)):
                return Counter({"": a // b})
    raise ValueError


def _constant(form: _Linear) -> int:
    if set(form) != {""}:
        raise ValueError
    return form[""]


def _times(factor: int, form: _Linear) -> _Linear:
    return Counter({letter: factor * coefficient for letter, coefficient in form.items()})


def _written(form: _Linear, more: int = 0) -> str:
    """The sum plus `more`, as an index is written."""
    letters = [name if k == 1 else f"{k}*{name}" for name, k in form.items() if name and k]
    constant = form[""] + more
    terms = [*letters, format_decimal(constant)] if constant or not letters else letters
    return "+".join(terms).replace("+-", "-")
