"""A stretch of what the user typed, in plain characters, that can point back at the original."""

import re
import unicodedata
from bisect import bisect_right
from typing import NamedTuple

from revca._runtime.errors import InputError, quoted

_LATEX = {
    name: symbol
    for names, symbol in {
        "oplus": "⊕",
        "cdot times": "·",
        "land wedge": "∧",
        "lor vee": "∨",
        "veebar": "⊻",
        "neg lnot overline bar sim": "¬",
        "ne neq": "≠",
        "le leq": "≤",
        "ge geq": "≥",
        "lt": "<",
        "gt": ">",
        "min": " min",
        "max": " max",
        "langle": "⟨",
        "rangle": "⟩",
        "star bigstar ast": "*",
        "limits nolimits": "",
        "ll": "<<",
        "gg": ">>",
        "lll": "⋘",
        "ggg": "⋙",
        "mod bmod pmod": " mod ",
        "gets leftarrow coloneqq equiv": "←",
        "left right big bigl bigr quad qquad displaystyle , ; : ! ( ) [ ]": " ",
        "\\": "\n",
        "{": "{",
        "}": "}",
        "&": "&",
        "%": "%",
    }.items()
    for name in names.split()
}
_SYMBOLS = dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("≔≡", "←") | {"≪": "<<", "≫": ">>"}
_SYMBOLS |= dict.fromkeys("′’", "'") | dict.fromkeys("\u200b\ufeff", " ")
_SYMBOLS |= dict.fromkeys("★☆⋆", "*")
_SUBSCRIPTS, _SUPERSCRIPTS = "₀-₉₊₋₍₎ᵢⱼₖₙₜ", "⁰¹²³⁴-⁹⁺⁻⁽⁾ⁿᵗ"
_SPECIAL = re.compile(
    rf"""(?P<comment>/\*.*?(?:\*/|\Z)|(?:^|(?<=;))[ \t]*+//[^\n\r]*)
    |\\(?:bar|overline)\{{(?P<barred>[a-z])\}}(?=[_^])|(?P<marked>[^\W\d_])[\u0304\u0305]
    |\\(?:mathrm|mathit|mathsf|mathtt|text|texttt|operatorname)\{{(?P<upright>[a-z ]+)\}}
    |\\(?P<command>[a-z]++|\r\n|.)|(?P<sub>[{_SUBSCRIPTS}]+)|(?P<super>[{_SUPERSCRIPTS}]+)
    |[$]|\r(?!\n)|[^\x00-\x7f]""",
    re.I | re.M | re.S | re.X,
)
_SHOWN = 60


class SourceText(NamedTuple):
    typed: str
    plain: str
    cuts: list[int]
    origins: list[int]
    """From plain[cuts[k]] on, the text came from typed[origins[k]] on."""

    def origin(self, place: int) -> int:
        piece = bisect_right(self.cuts, place) - 1
        end = self.origins[piece + 1] if piece + 1 < len(self.cuts) else len(self.typed)
        return min(self.origins[piece] + place - self.cuts[piece], end)


class Span(NamedTuple):
    source: SourceText
    start: int
    text: str

    @staticmethod
    def of(typed: str) -> "Span":
        """LaTeX, subscripts and look-alike characters get one spelling; C comments are blank.

        >>> Span.of(r"$x₋₁ \\oplus \\bar{x}_0$").text
        'x_{-1} ⊕ ¬x_0'
        """
        pieces, cuts, origins, done, length = [], [0], [0], 0, 0
        ordinary = typed.isascii() and not any(mark in typed for mark in "\\/$\r")
        for match in () if ordinary else _SPECIAL.finditer(typed):
            if (plain := _plain(match)) != match[0]:
                pieces += [typed[done : match.start()], plain]
                length += match.start() - done + len(plain)
                cuts += [length - len(plain), length]
                origins += match.span()
                done = match.end()
        plain = "".join(pieces) + typed[done:]
        return Span(SourceText(typed, plain, cuts, origins), 0, plain).cut(0)

    def cut(self, start: int, stop: int | None = None) -> "Span":
        """A part of it, without the space around it."""
        part = self.text[start:stop]
        kept = part.lstrip()
        return Span(self.source, self.start + start + len(part) - len(kept), kept.rstrip())

    @property
    def typed(self) -> str:
        """As it was typed, if that is a whole of its own; else in plain characters."""
        source = self.source
        typed = source.typed[source.origin(self.start) : source.origin(self.start + len(self.text))]
        return typed if len(source.cuts) == 1 or Span.of(typed).text == self.text else self.text

    def error(self, at: int, problem: str) -> InputError:
        """The refusal of the character text[at]. Its note draws a caret under that character."""
        typed, place = self.source.typed, self.source.origin(self.start + at)
        rest = typed[place : place + 12].rstrip()
        where = f"at position {place + 1}, {quoted(rest)}" if rest else "at its end"
        error = InputError(f"cannot read {quoted(typed)} {where}: {problem}")
        first = max(typed.rfind("\n", 0, place) + 1, place - _SHOWN)
        line = typed[first : place + _SHOWN].partition("\n")[0]
        line = "".join(char if char.isprintable() else " " for char in line)
        error.add_note(f"  {line}\n  {' ' * sum(map(_columns, line[: place - first]))}^")
        return error


def _plain(match: re.Match[str]) -> str:
    text = match[0]
    if match["comment"]:
        return text if text.startswith("/*") and not text[2:].endswith("*/") else " "
    if letter := match["barred"] or match["marked"]:
        return "¬" + unicodedata.normalize("NFKC", letter)
    if match["upright"]:
        return match["upright"]
    if command := match["command"]:
        return " " if command.isspace() else _LATEX.get(command.lower(), text)
    folded = unicodedata.normalize("NFKC", text)
    if match["sub"] or match["super"]:
        folded = folded.replace("−", "-")
        if match["sub"]:
            return f"_{{{folded}}}"
        return f"**{folded} " if folded.isdigit() else f"^{{{folded}}}"
    if (parts := unicodedata.normalize("NFD", text))[1:] == "\u0304":
        return "¬" + parts[0]
    # Any other raised, lowered or circled digit would join the number before it.
    if folded[:1].isdigit() and not text.isdecimal():
        return text
    return {"$": " ", "\r": "\n"}.get(text) or _SYMBOLS.get(text) or folded


def _columns(char: str) -> int:
    return 0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
