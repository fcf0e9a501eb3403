"""Rewrites C's tokens so that a grammar that knows no types reads them as a compiler would."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from revca._code.syntax.preprocessor import Token

KEYWORDS = ("void", "int", "long", "short", "char", "unsigned", "signed", "float", "double")
_SPELLED_OUT = {"and": "&&", "or": "||", "not": "!", "xor": "^", "compl": "~", "not_eq": "!="}
_SPELLED_OUT |= {"bitand": "&", "bitor": "|", "_Thread_local": "thread_local"}
# Libraries define these in headers that are seldom pasted. None changes what the code means.
_DECORATION = re.compile(
    r"[A-Z_]*INLINE[A-Z_]*|__always_inline|__?(?:force)?inline_*|__device__|__host__"
    r"|\w*(?:BEGIN|END)_(?:C_)?DECLS"
)
_CPP = re.compile(
    r"::|\b(?:(?:class|namespace|using) \w|template ?<|constexpr\b|static_cast\b|decltype\b"
    r"|auto\b|operator ?[^\w\s,;)]+ ?\(|(?:public|private) ?:|enum[\w ]*:"
    r"|(?:int|long|short|char|unsigned|bool|\w+_t) ?(?:&|\((?! ?\*)))"
)


def is_cpp(text: str) -> bool:
    """Whether the code has something that C does not."""
    text = " ".join(re.sub(r'"(?:\\.|[^"\\])*"', "", text).split())
    tags = set(re.findall(r"\b(?:enum|struct) (\w+) ?\{", text))
    bare = set(re.findall(r"[;{}(,] ?(?:const )?(\w+)(?= \w| ?[&(])", text))
    return bool(_CPP.search(text) or (tags & bare and "typedef" not in text))


def unambiguous(tokens: Sequence[Token], types: Collection[str]) -> list[Token]:
    """`(a) & b` is a cast or an AND. So a lone name loses its brackets, and a type gains `const`.

    `a && f(b);` could declare f, and `(a = b, c)` is not parsed. They gain a `+` and a `0,`.
    """
    pairs = [(token.text, after.text) for token, after in pairwise(tokens)]
    variables = {name for kind, name in pairs if kind in types or kind in KEYWORDS}
    output: list[Token] = []
    opened: list[int] = []
    for token, after in zip(tokens, [*tokens[1:], Token("", 0)], strict=False):
        before = output[-1].text if output else ";"
        is_qualifier = (
            token.text == "restrict" and before in ("*", "[") and after.text not in "+-*&"
        )
        if is_qualifier or (_DECORATION.fullmatch(token.text) and after.text.isidentifier()):
            continue
        if token.text in _SPELLED_OUT and token.text not in variables:
            token = token._replace(text=_SPELLED_OUT[token.text])
        if before.endswith('"') and re.fullmatch(r"PRI[diouxX]\w+", token.text):
            token = token._replace(text='""')
        if token.text[:1].isdigit():
            # The grammar would take the sign in `x -1` for part of the number.
            token = token._replace(is_spaced=token.is_spaced or before in "+-")
        is_first = before in (";", "{", "}", ")", ":", "else", "do")
        if is_first and token.text in variables and after.text in ("&&", "and"):
            output.append(Token("+", token.line))
        output.append(token)
        if token.text in ("(", "{"):
            opened.append(len(output) - 1)
        elif token.text in (")", "}") and opened:
            _settle_commas(output, opened.pop())
        if token.text == ")" and not any(each.doubt for each in output[-3:]):
            _settle_brackets(output, types)
    return output


def _settle_commas(output: list[Token], start: int) -> None:
    """Look at the brackets that have just closed, if they start with an assignment."""
    before = output[start - 1].text if start else ";"
    is_list = before in (")", ">", "]") or before.isidentifier()
    if output[start].text != "(" or (is_list and before not in ("return", "else", "do")):
        return
    depth, is_assignment = 0, False
    for token in output[start + 1 : -1]:
        depth += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))
        is_assignment = is_assignment or (not depth and token.text.endswith("="))
        if not depth and token.text == ",":
            if is_assignment:
                output.insert(start + 1, Token("0,", output[start].line))
            return


def _settle_brackets(output: list[Token], types: Collection[str]) -> None:
    """Look at the brackets that have just closed."""
    start = len(output) - (5 if len(output) > 4 and output[-3].text == "::" else 3)
    if start < 0 or output[start].text != "(" or not output[-2].text.isidentifier():
        return
    name, before = output[-2].text, output[start - 1].text if start else ""
    is_list = before.isidentifier() and before not in ("return", "else", "case", "sizeof")
    if is_list or name in KEYWORDS:
        return
    earlier = output[start - 2].text if start > 1 else ""
    follows_cast = before == ")" and (earlier in types or earlier in KEYWORDS)
    if name in types:
        output.insert(start + 1, Token("const ", output[start].line, False))
    elif (follows_cast or before not in (")", ">", "]")) and output[-3].text == "(":
        output[start:] = [output[-2]._replace(text=f" {name} ")]


def declared_types(tokens: Sequence[Token]) -> set[str]:
    """The names that typedef, using and templates give to types."""
    types, depth, typedef_depth = set(), 0, None
    for token, after in pairwise(each for each in tokens if each.text != "inline"):
        depth += (token.text == "{") - (token.text == "}")
        if token.text in ("using", "typename", "class"):
            types.add(after.text)
        elif token.text == "typedef":
            typedef_depth = depth
        elif typedef_depth == depth and after.text in (";", ","):
            types.add(token.text)
        if token.text == ";" and typedef_depth == depth:
            typedef_depth = None
    return types
