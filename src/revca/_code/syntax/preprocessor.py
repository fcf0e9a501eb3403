"""C's preprocessor. Each token stays on its line, so that a refusal can name it."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from revca._code.tree import CodeError
from revca._runtime.limits import exceeded, limit

_TOKEN = re.compile(
    r"""(?P<gap>(?:[ \t\f\v]|\\\n|/\*.*?\*/|//(?:\\\n|[^\n])*)*+)
    (?P<token>\n|\Z|"(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])*+'|\.?[0-9](?:[eEpP][+-]|'\w|[\w.])*+|\w+
    |\.\.\.|<<=?|>>=?|->|\+\+|--|&&|\|\||::|\#\#|[-+*/%&|^<>=!]=|/\*|.)""",
    re.S | re.X,
)
_IGNORED = ("include", "pragma", "line", "warning", "import", "")
_DROPPED = ("assert", "__attribute__", "__declspec")
# The attributes that change what a type is.
_RETYPING = ("vector_size", "__vector_size__", "mode", "__mode__")
# What a compiler on a common 64-bit machine defines.
_PREDEFINED = {"__GNUC__": "12", "__SIZEOF_INT128__": "16", "__STDC_VERSION__": "201710L"}


class Token(NamedTuple):
    text: str
    line: int
    is_spaced: bool = True
    hidden: frozenset[str] = frozenset()
    """The macros that it came from, which do not expand again within themselves."""


class _Macro(NamedTuple):
    parameters: list[str] | None
    body: list[Token]


class _Condition(NamedTuple):
    line: int
    is_active: bool
    is_done: bool
    """Whether no later branch can be taken."""


class Preprocessor:
    def __init__(self, holds: Callable[[list[Token]], bool]) -> None:
        """`holds` says whether the expression of an #if is true."""
        self._holds = holds
        self._macros = {name: _Macro(None, [Token(x, 0)]) for name, x in _PREDEFINED.items()}
        self._macros |= dict.fromkeys(_DROPPED, _Macro(["..."], []))
        self._conditions: list[_Condition] = []
        self._budget = limit("max_unrolled")
        self.tested: dict[str, bool] = {}
        """The names that a condition asked for and the code had not defined, and if they were."""

    def run(self, text: str) -> list[Token]:
        output: list[Token] = []
        waiting: list[Token] = []
        for line in _lines(text):
            if line[0].text == "#":
                output += self._expanded(waiting)
                waiting = []
                self._directive(line[1].text if line[1:] else "", line[2:], line[0].line)
            elif self._is_active:
                waiting += line
        if self._conditions:
            raise CodeError("this #if has no #endif", self._conditions[-1].line)
        return output + self._expanded(waiting)

    @property
    def _is_active(self) -> bool:
        return not self._conditions or self._conditions[-1].is_active

    def _directive(self, name: str, rest: list[Token], line: int) -> None:
        if name in ("if", "ifdef", "ifndef"):
            is_done = not self._is_active
            is_taken = not is_done and self._test(name, rest, line)
            self._conditions.append(_Condition(line, is_taken, is_done or is_taken))
        elif name in ("elif", "else", "endif"):
            if not self._conditions:
                raise CodeError(f"this #{name} has no #if", line)
            start, _, is_done = self._conditions.pop()
            if name != "endif":
                is_taken = not is_done and (name == "else" or self._test("if", rest, line))
                self._conditions.append(_Condition(start, is_taken, is_done or is_taken))
        elif not self._is_active or name in _IGNORED:
            return
        elif name == "define" and rest:
            self._macros[rest[0].text] = _macro(rest[1:], line)
        elif name == "undef" and rest:
            self._macros.pop(rest[0].text, None)
        else:
            raise CodeError(f"#{name[:40]} stops the compiler here", line)

    def _test(self, name: str, tokens: list[Token], line: int) -> bool:
        if not tokens:
            raise CodeError(f"#{name} needs a condition", line)
        if name != "if":
            return self._is_defined(tokens[0].text) == (name == "ifdef")
        pending, replaced = tokens[::-1], []
        while pending:
            token = pending.pop()
            if token.text in ("defined", "__has_builtin", "__has_include") and pending:
                is_bracketed = pending[-1].text == "("
                inside = _arguments(pending, line)[0] if is_bracketed else [pending.pop()]
                is_true = token.text != "defined" or self._is_defined(
                    "".join(t.text for t in inside)
                )
                token = token._replace(text=str(int(is_true)))
            replaced.append(token)
        expanded = self._expanded(replaced)
        for at, token in enumerate(expanded):
            if token.text.isidentifier():
                self._is_defined(token.text)
                expanded[at] = token._replace(text=str(int(token.text == "true")))
        return self._holds(expanded)

    def _is_defined(self, name: str) -> bool:
        if name not in self._macros or name in _PREDEFINED:
            self.tested[name] = name in self._macros
        return name in self._macros

    @property
    def undefined(self) -> list[str]:
        """The names that were taken to be undefined, but for guards such as `#ifndef HASH_H`."""
        return [name for name in self.tested if name not in self._macros]

    def _expanded(self, tokens: list[Token]) -> list[Token]:
        pending, output = tokens[::-1], []
        while pending:
            token = pending.pop()
            macro = None if token.text in token.hidden else self._macros.get(token.text)
            if macro and macro.parameters is None:
                pending += reversed(self._replacement(token, macro, []))
            elif macro and pending and pending[-1].text == "(":
                arguments = _arguments(pending, token.line)
                pending += reversed(self._replacement(token, macro, arguments))
            else:
                output.append(token)
        return output

    def _replacement(self, name: Token, macro: _Macro, arguments: list[list[Token]]) -> list[Token]:
        if name.text == "__attribute__" and any(t.text in _RETYPING for t in arguments[0]):
            raise CodeError("this attribute changes a type, which is not understood", name.line)
        given = _by_parameter(name, macro.parameters or [], arguments)
        expanded = {parameter: self._expanded(tokens) for parameter, tokens in given.items()}
        result: list[Token] = []
        texts = ["", *(token.text for token in macro.body), ""]
        for before, token, after in zip(texts, macro.body, texts[2:], strict=False):
            if token.text in ("##", "#"):
                continue
            parts = (given if "##" in (before, after) else expanded).get(token.text, [token])
            if before == "#":
                parts = [token._replace(text='""')]
            if before == "##" and result and parts:
                parts = [result[-1]._replace(text=result.pop().text + parts[0].text), *parts[1:]]
            self._budget -= len(parts) + sum(len(part.text) for part in parts) // 16
            if self._budget < 0:
                problem = f"at line {name.line}, the macros expand to too many tokens"
                raise exceeded("max_unrolled", problem)
            result += parts
        hidden = name.hidden | {name.text}
        # Spaces keep the tokens of a macro from running into their new neighbours.
        return [
            Token(token.text, name.line, True, token.hidden | hidden if token.hidden else hidden)
            for token in result
        ]


def _lines(text: str) -> Iterator[list[Token]]:
    """The tokens of each line that has any, with comments gone and continued lines joined."""
    number, tokens = 1, list[Token]()
    for match in _TOKEN.finditer(text):
        gap, token = match.groups()
        number += gap.count("\n")
        if token == "/*":
            raise CodeError("this comment is not closed", number)
        if token.strip():
            tokens.append(Token(token, number, bool(gap) or not tokens))
        elif tokens:
            yield tokens
            tokens = []
        number += token.count("\n")


def _macro(tokens: list[Token], line: int) -> _Macro:
    if not tokens or tokens[0].text != "(" or tokens[0].is_spaced:
        return _Macro(None, tokens)
    pending = tokens[::-1]
    names = ["".join(token.text for token in each) for each in _arguments(pending, line)]
    return _Macro([name for name in names if name], pending[::-1])


def _arguments(pending: list[Token], line: int) -> list[list[Token]]:
    """Take a bracketed list off the end of `pending`, which is in reverse order."""
    pending.pop()
    arguments, depth = [list[Token]()], 0
    while pending:
        token = pending.pop()
        depth += (token.text == "(") - (token.text == ")")
        if depth < 0:
            return arguments
        if token.text == "," and not depth:
            arguments.append([])
        else:
            arguments[-1].append(token)
    raise CodeError("a bracket is not closed", line)


def _by_parameter(
    name: Token, parameters: list[str], arguments: list[list[Token]]
) -> dict[str, list[Token]]:
    if parameters[-1:] == ["..."]:
        fixed, comma = len(parameters) - 1, Token(",", name.line)
        rest = [token for argument in arguments[fixed:] for token in (comma, *argument)]
        parameters, arguments = [*parameters[:-1], "__VA_ARGS__"], [*arguments[:fixed], rest[1:]]
    if len(parameters) != len(arguments) and (parameters or arguments != [[]]):
        raise CodeError(f"the macro {name.text} takes {len(parameters)} arguments", name.line)
    return dict(zip(parameters, arguments, strict=False))


def joined(tokens: list[Token]) -> str:
    """The tokens as text, each on its line."""
    pieces, line, was_expanded = [], 1, False
    for token in tokens:
        if token.line > line:
            pieces.append("\n" * (token.line - line))
            line = token.line
        elif token.is_spaced or was_expanded:
            pieces.append(" ")
        pieces.append(token.text)
        was_expanded = bool(token.hidden)
    return "".join(pieces)
