"""C's preprocessor. Each token stays on its line, so that a refusal can name it.

What cannot be known, such as a missing header's macro, leaves a doubt on the tokens that it could
change. That is refused only if the function needs them.
"""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from revca._code.syntax.c_macros import FOREIGN, STANDARD, STANDARD_HEADER, UNLISTED
from revca._code.syntax.printing import only_prints
from revca._code.tree import CodeError
from revca._runtime.limits import exceeded, limit
from revca._runtime.textfile import open_text

_TOKEN = re.compile(
    r"""(?P<gap>(?:[ \t\f\v]|\\\n|/\*.*?\*/|//(?:\\\n|[^\n])*)*+)
    (?P<token>\n|\Z|R"(?P<fence>\w{0,16})\(.*?(?:\)(?P=fence)"|\Z)
    |"(?:\\.|[^"\\\n])*+"|'(?:\\.|[^'\\\n])*+'|\.?[0-9](?:[eEpP][+-]|'\w|[\w.])*+|\w+
    |\.\.\.|<<=?|>>=?|->|\+\+|--|&&|\|\||::|\#\#|[-+*/%&|^<>=!]=|/\*|.)""",
    re.S | re.X,
)
_IGNORED = ("line", "warning", "ident", "")
_INCLUDES = ("include", "include_next", "import")
_QUERIES = ("defined", "__has_builtin", "__has_include")
_DROPPED = ("_Static_assert", "alignas", "_Alignas")
_BUILT_IN = ("assert", "__attribute__", "__attribute", "__declspec", "_Pragma", *_DROPPED)
_HARMLESS_ATTRIBUTES = re.compile(
    r"(?:__)?(?:aligned|align|always_inline|artificial|cold|const|deprecated|dll(?:ex|im)port"
    r"|fallthrough|flatten|format|gnu|gnu_inline|hot|leaf|(?:un)?likely|malloc|may_alias"
    r"|maybe_unused|no_sanitize\w*|noclone|nodiscard|noinline|noipa|nonnull|noreturn|nothrow"
    r"|optimize|packed|pure|section|target|unused|used|visibility|warn_unused_result)(?:__)?"
)
_KEYWORD_MACRO = re.compile(r"(?:\w*_|FORCE)?(?:INLINE|RESTRICT)", re.I)
_RENAMING_PRAGMAS = ("pop_macro", "redefine_extname", "weak")
_GCC_BUILTINS = re.compile(r"__builtin_(?:bswap\d+|(?:popcount|parity|clz|ctz)l*|expect|memcpy)")
_CLANG_BUILTINS = re.compile(r"__builtin_(?:rotate(?:left|right)|bitreverse)\d+")
_EFFECT = re.compile(r"\+\+|--|(?<![=!<>])=(?!=)|<<=|>>=|(?<!sizeof)(?<=[\w)\]>]) ?\(")


class Token(NamedTuple):
    text: str
    line: int
    is_spaced: bool = True
    hidden: frozenset[str] = frozenset()
    """The macros that it came from, which do not expand again within themselves."""
    doubt: str = ""
    """Why the compiler may see something else here. An empty token only carries a doubt."""


class _Macro(NamedTuple):
    parameters: list[str] | None
    body: list[Token]


class _Condition(NamedTuple):
    line: int
    is_active: bool
    is_done: bool
    """Whether no later branch can be taken."""
    doubt: str
    """Why another branch may be the right one."""


class Preprocessor:
    def __init__(self, holds: Callable[[list[Token]], bool], folder: str | None = None) -> None:
        """`holds` says whether the expression of an #if is true. Headers lie in `folder`."""
        self._holds = holds
        self._folder = folder and os.path.realpath(folder)
        self._macros = dict.fromkeys(_BUILT_IN, _Macro(["..."], []))
        self._conditions: list[_Condition] = []
        self._budget = limit("max_unrolled")
        self._open: list[str] = []
        self._once: set[str] = set()
        self._missing = ""
        self._doubts: dict[str, str] = {}
        self._removed: set[str] = set()
        self._given: set[str] = set()
        self._of_conditions = {
            name: _numeric(word.term, "" if word.type.signed else "u")
            for name, word in STANDARD.items()
            if isinstance(word.term, int)
        }
        for bits in (8, 16, 32, 64):
            self._of_conditions[f"INT{bits}_C"] = _defined("(c) c")
            self._of_conditions[f"UINT{bits}_C"] = _defined("(c) c" + " ## u" * (bits > 16))
        self.tested: dict[str, None] = {}
        """The names that a condition asked for and the code had not defined."""
        self.used: set[str] = set()
        """The macros that were tested or expanded."""
        self.include_lines: set[int] = set()

    def give(self, values: Mapping[str, int], *, in_code: bool) -> None:
        """Define macros that the code cannot redefine, or else ones that only conditions see."""
        macros = self._macros if in_code else self._of_conditions
        macros |= {name: _numeric(value) for name, value in values.items()}
        self._given.update(values if in_code else ())

    def run(self, text: str) -> list[Token]:
        output: list[Token] = []
        waiting: list[Token] = []
        depth, lines = len(self._conditions), list(_lines(text))
        for line, following in zip(lines, [*lines[1:], []], strict=False):
            if line[0].text == "#":
                output += self._expanded(waiting)
                waiting = []
                self._trust_guard(line, following)
                name = line[1].text if line[1:] else ""
                if name in _INCLUDES and self._is_active:
                    output += self._included(line[2:], line[0].line)
                elif name not in _INCLUDES:
                    self._directive(name, line[2:], line[0].line)
            elif not self._doubt or _is_print(_spelled(line), text):
                waiting += line if self._is_active else []
            elif self._is_active:
                waiting += [token._replace(doubt=self._doubt) for token in line]
            else:
                waiting.append(Token("", line[0].line, doubt=self._doubt))
                if line[-1].text not in (";", "}") and following and following[0].text == "#":
                    # It is the start of a declaration, which goes on after the #endif.
                    waiting.append(Token("inline", line[0].line, doubt=self._doubt))
        if len(self._conditions) > depth:
            raise CodeError("this #if has no #endif", self._conditions[-1].line)
        return output + self._expanded(waiting)

    @property
    def _is_active(self) -> bool:
        return not self._conditions or self._conditions[-1].is_active

    @property
    def _doubt(self) -> str:
        return self._conditions[-1].doubt if self._conditions else ""

    def _trust_guard(self, line: list[Token], following: list[Token]) -> None:
        """No other header defines the name that guards this one."""
        pattern = r"# ?if(?:ndef | ! ?defined\W+)(\w+)\W*# ?define \1( 1)?"
        match = re.fullmatch(pattern, _spelled(line + following))
        if match and re.search(r"_H(?:PP|XX)?_*$|INCLUDED|GUARD", match[1], re.I):
            self._removed.add(match[1])

    def _directive(self, name: str, rest: list[Token], line: int) -> None:
        if name in ("if", "ifdef", "ifndef"):
            self._branch(name, rest, _Condition(line, False, not self._is_active, self._doubt))
        elif name in ("elif", "elifdef", "elifndef", "else", "endif"):
            if not self._conditions:
                raise CodeError(f"this #{name} has no #if", line)
            previous = self._conditions.pop()
            if name != "endif":
                self._branch(name, rest, previous)
        elif name in ("define", "undef") and rest:
            self._define(name, rest, line)
        elif not self._is_active or self._doubt or name in _IGNORED:
            return
        elif name == "pragma":
            self._pragma(_spelled(rest))
        else:
            raise CodeError(f"#{name[:40]} stops the compiler here", line)

    def _branch(self, name: str, tokens: list[Token], previous: _Condition) -> None:
        line, _, is_done, doubt = previous
        is_taken = not is_done
        if is_taken and name != "else":
            is_taken, new_doubt = self._test(name.removeprefix("el"), tokens, line)
            doubt = doubt or new_doubt
        self._conditions.append(_Condition(line, is_taken, is_done or is_taken, doubt))

    def _define(self, directive: str, tokens: list[Token], line: int) -> None:
        name = tokens[0].text
        if name in self._given:
            self.used.add(name)
            return
        if self._is_active:
            self._doubts.pop(name, None)
            self._macros.pop(name, None)
            self._of_conditions.pop(name, None)
            if directive == "define":
                self._macros[name] = _macro(tokens[1:], line)
            else:
                self._removed.add(name)
        if self._doubt and not _KEYWORD_MACRO.fullmatch(name):
            self._doubts[name] = self._doubt

    def _pragma(self, text: str) -> None:
        kind, *names = re.findall(r"\w+", text) or [""]
        if kind == "once":
            self._once.update(self._open[-1:])
        elif kind in _RENAMING_PRAGMAS:
            cause = f"#pragma {kind} is not read; paste the definition that it leaves"
            self._doubts |= dict.fromkeys(names, cause)

    def _found(self, header: str) -> str | None:
        """The path of a header in quotes, if it lies within the folder."""
        if not self._folder or not header.startswith('"') or "\0" in header:
            return None
        for start in (*map(os.path.dirname, self._open[-1:]), self._folder):
            path = os.path.realpath(os.path.join(start, header[1:-1]))
            if path.startswith(os.path.join(self._folder, "")) and os.path.isfile(path):
                return path
        return None

    def _included(self, tokens: list[Token], line: int) -> list[Token]:
        """A header's tokens, all on the line of its #include."""
        is_named = bool(tokens) and tokens[0].text == "<"
        header = "".join(token.text for token in (tokens if is_named else self._expanded(tokens)))
        path = self._found(header)
        if not path and not STANDARD_HEADER.fullmatch(header[1:-1]):
            self._missing = header[:80]
        if not path or path in self._once or path in self._open:
            return []
        pieces = []
        with open_text(path, None) as file:
            for piece in file.lines:
                self._spend(1 + len(piece) // 8, line, "the headers are too long")
                pieces.append(piece.rstrip("\r\n"))
        self._open.append(path)
        try:
            found = self.run("\n".join(pieces))
        except CodeError as error:
            raise CodeError(f"in {header}, at line {error.line}, {error}", line) from None
        self._open.pop()
        if not self._open:
            self.include_lines.add(line)
        return [token._replace(line=line) for token in found]

    def _spend(self, amount: int, line: int, problem: str) -> None:
        self._budget -= amount
        if self._budget < 0:
            raise exceeded("max_unrolled", f"at line {line}, {problem}")

    def _test(self, directive: str, tokens: list[Token], line: int) -> tuple[bool, str]:
        """Whether a condition holds; or else a guess, and why it is one."""
        if not tokens:
            raise CodeError(f"#{directive} needs a condition", line)
        if directive != "if":
            asked = [Token("defined", line), tokens[0]]
            tokens = [Token("!", line), *asked] if directive == "ifndef" else asked
        macros, self._macros = self._macros, self._of_conditions | self._macros
        expanded = self._expanded(tokens, in_condition=True)
        self._macros = macros
        doubt = next((token.doubt for token in expanded if token.doubt), "")
        if not doubt:
            return self._holds(expanded), ""
        # A name with no value fails only if it is reached, which it is not in `0 && name`.
        with suppress(CodeError):
            return self._holds([Token("name", line) if t.doubt else t for t in expanded]), ""
        with suppress(CodeError):
            return self._holds(expanded), doubt
        return False, doubt

    def _answer(self, token: Token, pending: list[Token]) -> Token:
        """The number that stands in a condition for a name that is no macro, or for a query."""
        name = token.text
        if name not in _QUERIES or not pending:
            is_true = name == "true"
            doubt = "" if name in ("true", "false") else self._doubt_of(name)
            return Token(str(int(is_true)), token.line, doubt=doubt)
        is_bracketed = pending[-1].text == "("
        inside = _arguments(pending, token.line)[0] if is_bracketed else [pending.pop()]
        asked = "".join(each.text for each in inside)
        doubt = f"what {name}({asked[:80]}) gives is not known; paste only the branch that applies"
        if name == "defined":
            is_true, doubt = asked in (*self._macros, *_QUERIES), self._doubt_of(asked)
        elif name == "__has_include":
            is_true = bool(self._found(asked) or STANDARD_HEADER.fullmatch(asked[1:-1]))
            doubt = "" if is_true and "." in asked else doubt
        else:
            is_true = bool(_GCC_BUILTINS.fullmatch(asked))
            doubt = "" if is_true or _CLANG_BUILTINS.fullmatch(asked) else doubt
        return Token(str(int(is_true)), token.line, doubt=doubt)

    def _doubt_of(self, name: str) -> str:
        """Why it is not known whether a name is a macro, or which."""
        self.used.add(name)
        if name in self._doubts or name in self._macros or name in _QUERIES:
            return self._doubts.get(name, "")
        is_open = self._missing or UNLISTED.fullmatch(name)
        if not is_open or name in self._removed or FOREIGN.fullmatch(name):
            self.tested[name] = None
            return ""
        source = (
            f"the missing header {self._missing}" if self._missing else "GCC or a standard header"
        )
        return (
            f"this depends on {name}, which {source} may define. Give its value with --set "
            f"{name}=VALUE, or write #undef {name} after the #include if it has none"
        )

    @property
    def undefined(self) -> list[str]:
        """The names that were taken to be undefined, but for guards such as `#ifndef HASH_H`."""
        return [name for name in self.tested if name not in self._macros]

    def _expanded(self, tokens: list[Token], *, in_condition: bool = False) -> list[Token]:
        pending, output = tokens[::-1], list[Token]()
        while pending:
            token = pending.pop()
            if token.text in self._doubts:
                token = token._replace(doubt=self._doubts[token.text])
            macro = None if token.text in token.hidden else self._macros.get(token.text)
            if macro and (macro.parameters is None or (pending and pending[-1].text == "(")):
                self.used.add(token.text)
                arguments = [] if macro.parameters is None else _arguments(pending, token.line)
                if token.text in _BUILT_IN and macro.parameters and not macro.body:
                    pending += reversed(self._built_in(token, arguments, output))
                else:
                    pending += reversed(self._replacement(token, macro, arguments))
            elif token.text == "[" and pending and pending[-1].text == "[":
                inside = _arguments(pending, token.line, "[]")
                del pending[-1:]
                output += _attribute(token, [t for each in inside for t in each], output)
            elif in_condition and token.text.isidentifier():
                output.append(self._answer(token, pending))
            else:
                output.append(token)
        return output

    def _built_in(
        self, name: Token, arguments: list[list[Token]], before: list[Token]
    ) -> list[Token]:
        """What is left of an assertion, an attribute or a pragma."""
        tokens = self._expanded(_by_parameter(name, ["..."], arguments)["__VA_ARGS__"])
        if name.text == "_Pragma":
            self._pragma(_spelled(tokens))
        elif name.text == "assert":
            # Its message counts as true.
            tokens = [t._replace(text="1") if t.text.endswith('"') else t for t in tokens]
            if "NDEBUG" in (*self._macros, *self._doubts):
                name = name._replace(doubt="this assert has an effect, which NDEBUG may remove")
            if not _EFFECT.search(_spelled(tokens)):
                name, tokens = name._replace(doubt=""), [Token("0", name.line)]
            return self._replacement(name, _defined("(c) ((void) (c))"), [tokens])
        elif name.text not in _DROPPED:
            return _attribute(name, tokens[1:] if name.text != "__declspec" else tokens, before)
        return []

    def _replacement(self, name: Token, macro: _Macro, arguments: list[list[Token]]) -> list[Token]:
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
            if "##" in (before, after):
                parts = parts or [Token("", name.line)]
            if before == "##" and result and result[-1].text != ",":
                parts = [result[-1]._replace(text=result.pop().text + parts[0].text), *parts[1:]]
            size = len(parts) + sum(len(part.text) for part in parts) // 16
            self._spend(size, name.line, "the macros expand to too many tokens")
            result += parts
        hidden = name.hidden | {name.text}
        if name.doubt and not result:
            return [Token("inline", name.line, doubt=name.doubt)]
        # Spaces keep the tokens of a macro from running into their new neighbours.
        return [
            Token(t.text, name.line, True, t.hidden | hidden if t.hidden else hidden, doubt)
            for t in result
            if (doubt := t.doubt or name.doubt) or t.text
        ]


def _attribute(start: Token, tokens: list[Token], before: list[Token]) -> list[Token]:
    """Nothing, or a doubt if one of these attributes may change what the code does."""
    depth = 0
    for token in tokens:
        depth += (token.text == "(") - (token.text == ")")
        if depth or not token.text.isidentifier():
            continue
        is_narrowing = "packed" in token.text and re.search(r"\benum\b[^;]*$", _spelled(before))
        if is_narrowing or not _HARMLESS_ATTRIBUTES.fullmatch(token.text):
            cause = f"the attribute {token.text[:40]} is not read; write out what it does"
            return [Token("inline", start.line, doubt=cause)]
    return []


def _is_print(line: str, code: str) -> bool:
    return line.endswith(";") and line.count(";") == 1 and only_prints(line, code.encode())


def _spelled(tokens: list[Token]) -> str:
    return "".join(" " * token.is_spaced + token.text for token in tokens).strip()


def _defined(text: str) -> _Macro:
    """The macro that this text defines, after its name."""
    return _macro(next(_lines(f"name{text}"))[1:], 0)


def _numeric(value: int, suffix: str = "") -> _Macro:
    if value < 0:
        return _Macro(None, [Token(text, 0) for text in ("(", "~", str(~value), ")")])
    return _Macro(None, [Token(f"{value}{suffix or 'u' * (value >= 1 << 63)}", 0)])


def _lines(text: str) -> Iterator[list[Token]]:
    """The tokens of each line that has any, with comments gone and continued lines joined."""
    number, tokens = 1, list[Token]()
    # A line may be continued in the middle of a token.
    text = re.sub(r"(?<=\S)(\\\n)([^\s\\]+)", r"\2\1", re.sub(r"\\[ \t]+\n", "\\\\\n", text))
    for match in _TOKEN.finditer(text):
        gap, token = match.group("gap", "token")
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


def _arguments(pending: list[Token], line: int, brackets: str = "()") -> list[list[Token]]:
    """Take a bracketed list off the end of `pending`, which is in reverse order."""
    pending.pop()
    arguments, depth = [list[Token]()], 0
    while pending:
        token = pending.pop()
        depth += (token.text == brackets[0]) - (token.text == brackets[1])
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
    return "".join(_pieces(tokens))


def doubts_in(tokens: list[Token]) -> dict[int, str]:
    """The doubts, each by the last byte of its token in the joined text."""
    doubts, end = {}, 0
    for token, piece in zip(tokens, _pieces(tokens), strict=True):
        end += len(piece.encode(errors="replace"))
        if token.doubt:
            doubts[end - 1] = token.doubt
    return doubts


def _pieces(tokens: list[Token]) -> Iterator[str]:
    line, was_expanded = 1, False
    for token in tokens:
        gap = "\n" * (token.line - line) or " " * (token.is_spaced or was_expanded)
        yield gap + token.text
        line = max(line, token.line) + token.text.count("\n")
        was_expanded = bool(token.hidden)
