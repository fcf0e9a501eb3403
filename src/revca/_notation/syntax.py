"""Puts tokens in postfix order (Dijkstra's shunting yard), under any ranking of the operators."""

from collections.abc import Mapping
from dataclasses import dataclass

from revca._notation.span import Span
from revca._notation.tokens import COUNTERS, EXAMPLE, MOVES, Token
from revca._runtime.limits import exceeded, limit

_CLOSERS = {"(": ")", "[": "]", "{": "}", "?": ":", "if": "else"}
_PREFIXES = {"~": "~", "!": "!", "-": "negate", "+": "keep", "⊕": "keep", "moved": "moved"}
_PREFIXES["cast"] = "cast"
# The fewest and the most arguments of each operator that can be called, as in Xor[p, q, r].
_ARGUMENTS = {
    **dict.fromkeys(("or", "xor", "and", "|", "^", "&", "nand", "nor", "xnor"), (2, None)),
    **dict.fromkeys(("mod", "implies", *MOVES), (2, 2)),
    **dict.fromkeys(COUNTERS, (1, None)),
}
_COMPARISONS = {"==", "!=", "<", ">", "<=", ">="}
_TIGHTEST = 100


def ranking(*levels: str) -> dict[str, int]:
    """The rank of each operator, from levels given loosest first."""
    return {kind: rank for rank, level in enumerate(levels, 1) for kind in level.split()}


@dataclass
class _Group:
    """An open bracket, and the operators inside it that wait for their right operands."""

    opener: Token | None
    function: Token | None
    waiting: list[tuple[int, Token]]
    arguments: int = 1


def postfix(span: Span, tokens: list[Token], ranks: Mapping[str, int]) -> list[Token]:
    """An infix or called operator comes out with its number of operands as its value.

    It takes time linear in the tokens, and nothing recurses.
    """
    output: list[Token] = []
    groups, function, previous = [_Group(None, None, [])], None, None
    expecting = True
    for token in tokens:
        kind, group = token.kind, groups[-1]
        if not expecting and kind in ("cell", "name", "(", "~", "!", "moved", *COUNTERS):
            assert previous
            if len(groups) == 1 and "\n" in span.text[previous.at : token.at]:
                raise span.error(
                    token.at, "a new line could be a product or another rule; join the two with *"
                )
            _push(group, Token("*", token.at, "", 2), ranks["*"], output)
            expecting = True
        if function and kind != "(":
            raise span.error(function.at, "it needs a value on each side, or arguments in brackets")
        if kind == "(":
            if token.text != "(" and previous is group.opener and group.function:
                # sum([a, b]) is read as sum(sum(a, b)).
                function = group.function if group.function.kind in COUNTERS else None
            groups.append(_Group(token, function, []))
            function = None
            if len(groups) - 1 > limit("max_nesting"):
                raise exceeded("max_nesting", f"the formula nests brackets {_depth(tokens):,} deep")
        elif expecting:
            if kind in ("number", "cell", "name"):
                output.append(token)
                expecting = False
            elif kind in _PREFIXES:
                rank = ranks.get("not", _TIGHTEST) if token.text == "not" else _TIGHTEST
                group.waiting.append((rank, token._replace(kind=_PREFIXES[kind])))
            elif kind in _ARGUMENTS and token.text[-1].isalnum():
                function = token
            else:
                raise span.error(token.at, f"a cell or a number should come first. {EXAMPLE}")
        elif kind in ("power", "'"):
            if previous and kind == previous.kind == "power":
                raise span.error(token.at, "a power of a power needs brackets")
            output.append(token)
        elif kind == ",":
            if not group.function:
                raise span.error(
                    token.at,
                    "a comma inside brackets needs a function that revca knows, as in Xor[p, q] "
                    "or rotl(x,3). For a hybrid write hybrid:A,B",
                )
            _push(group, None, 0, output)
            group.arguments, expecting = group.arguments + 1, True
        elif kind == ")":
            _close(span, groups.pop(), token, output)
        elif kind in ("?", "if"):
            # The middle operand is as good as bracketed, and the last binds rightwards.
            _push(group, None, ranks["?"] + 1, output)
            groups.append(_Group(token, None, []))
            expecting = True
        elif kind in (":", "else"):
            if not group.opener or group.opener.kind not in ("?", "if"):
                raise span.error(token.at, f"it has no {'?' if kind == ':' else 'if'} before it")
            _close(span, groups.pop(), token, output)
            groups[-1].waiting.append((ranks["?"], group.opener._replace(value=3)))
            expecting = True
        elif kind in ranks:
            _push(group, token._replace(value=2), ranks[kind], output)
            expecting = True
        elif kind == "number":
            raise span.error(token.at, "an operator is missing before the number; write * or +")
        else:
            raise span.error(token.at, f"it is a function here; write {token.text}(a, b)")
        previous = token
    if opener := groups[-1].opener:
        raise span.error(
            opener.at, f"the text ends too soon; close this with {_CLOSERS[opener.text.lower()]}"
        )
    if expecting:
        raise span.error(len(span.text), "the text ends too soon; a cell or a number should follow")
    _push(groups[0], None, 0, output)
    return output


def _push(group: _Group, operator: Token | None, rank: int, output: list[Token]) -> None:
    """Output the operators that bind at least as tightly, and let this one wait."""
    while group.waiting and group.waiting[-1][0] >= rank:
        earlier = group.waiting.pop()[1]
        if operator and {earlier.kind, operator.kind} <= _COMPARISONS:
            operator = operator._replace(value="chained")
        output.append(earlier)
    if operator:
        group.waiting.append((rank, operator))


def _close(span: Span, group: _Group, closer: Token, output: list[Token]) -> None:
    if not group.opener:
        raise span.error(closer.at, "no bracket is open; remove it, or add its partner")
    if closer.text.lower() != (wanted := _CLOSERS[group.opener.text.lower()]):
        raise span.error(closer.at, f"the open bracket needs {wanted}")
    _push(group, None, 0, output)
    if function := group.function:
        fewest, most = _ARGUMENTS[function.kind]
        if not fewest <= group.arguments <= (most or group.arguments):
            count = f"{fewest}" if most else f"{fewest} or more"
            raise span.error(function.at, f"it takes {count} arguments, not {group.arguments}")
        output.append(function._replace(value=group.arguments))


def _depth(tokens: list[Token]) -> int:
    depth = deepest = 0
    for token in tokens:
        depth += (token.kind == "(") - (token.kind == ")")
        deepest = max(deepest, depth)
    return deepest
