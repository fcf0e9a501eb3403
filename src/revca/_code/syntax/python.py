"""The syntax of Python, which its own `ast` module parses."""

import ast
import re
import warnings
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from revca._code import nodes
from revca._code.languages.base import FLOAT
from revca._code.nodes import bound_names
from revca._code.syntax.printing import only_prints
from revca._code.tree import CodeError, Definition, Extent, Module, Parameter, Role, Tree, subtrees
from revca._code.values import Int
from revca._runtime.errors import quoted

PYTHON_INT = Int(0, True, "int")
_SIGNS: dict[type, str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Pow: "**",
    ast.LShift: "<<",
    ast.RShift: ">>",
    ast.MatMult: "@",
    ast.BitOr: "|",
    ast.BitXor: "^",
    ast.BitAnd: "&",
    ast.And: "&&",
    ast.Or: "||",
    ast.Invert: "~",
    ast.Not: "!",
    ast.UAdd: "+",
    ast.USub: "-",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_IGNORED = (ast.Pass, ast.Import, ast.ImportFrom, ast.Global, ast.Nonlocal, ast.Assert)
_HARMLESS_DECORATORS = ("staticmethod", "classmethod", "cache", "lru_cache", "dataclass")


class PythonTranslator:
    def __init__(self, text: str) -> None:
        self.text, self.source = text, text.encode(errors="replace")
        self._starts = [0, *accumulate(len(line) + 1 for line in self.source.split(b"\n"))]

    def module(self) -> Module:
        try:
            with warnings.catch_warnings(action="ignore"):
                root = ast.parse(self.source)
        except SyntaxError as error:
            raise CodeError(f"the syntax is wrong: {error.msg}", error.lineno or 1) from None
        except ValueError as error:
            raise CodeError(f"the syntax is wrong: {error}", 1) from None
        except MemoryError:
            # That is how the parser says that its stack is full.
            raise RecursionError from None
        statements = tuple(map(self._at_top_level, root.body))
        if any(isinstance(tree, nodes.Define | nodes.Class) for tree in statements):
            statements = (*_declarations(statements, set()), *statements)
        return Module(statements, self.source)

    def _at_top_level(self, node: ast.stmt) -> Tree:
        """`f = lambda x: ...`, or a lambda alone, defines a function."""
        match node:
            case ast.Assign([ast.Name(name) as target], ast.Lambda() as value):
                return nodes.Define(node.lineno, self._definition(value, name, target, node))
            case ast.Expr(ast.Lambda() as value):
                return nodes.Define(node.lineno, self._definition(value, "", node, node))
        return self.statement(node)

    def body(self, children: Sequence[ast.stmt]) -> Tree | None:
        return (
            nodes.Series(children[0].lineno, tuple(map(self.statement, children)))
            if children
            else None
        )

    def statement(self, node: ast.stmt) -> Tree:
        match node:
            case ast.Expr(ast.Call()) if only_prints(self._text(node), self.source):
                return nodes.Series(node.lineno, ())
            case ast.Expr(value):
                return self.expression(value)
            case ast.Assign(targets, value):
                return self._assignment(node, targets, self.expression(value))
            case ast.AnnAssign(target, _, value) if value:
                return self._assignment(node, [target], self.expression(value))
            case ast.AugAssign(target, sign, value):
                parts = self.expression(target), _SIGNS[type(sign)], self.expression(value)
                return nodes.Assign(node.lineno, *parts)
            case ast.Return(value):
                return nodes.Return(node.lineno, value and self.expression(value))
            case ast.If(test, then, otherwise):
                return nodes.If(
                    node.lineno, self.expression(test), self.body(then), self.body(otherwise)
                )
            case ast.While(test, body, []):
                return nodes.Loop(node.lineno, self.expression(test), None, self.body(body), True)
            case ast.For(target, source, body, []):
                # The loop's variable outlasts the loop.
                item = nodes.Name(node.lineno, "the item of this loop")
                turn = self._assignment(node, [target], item), self.body(body)
                return nodes.Each(
                    node.lineno,
                    item,
                    None,
                    self.expression(source),
                    nodes.Series(node.lineno, turn),
                )
            case ast.Break() | ast.Continue():
                return nodes.Jump(node.lineno, type(node).__name__.lower())
            case ast.FunctionDef(name):
                return nodes.Define(node.lineno, self._definition(node, name, node, node))
            case ast.ClassDef():
                return self._class(node)
        if isinstance(node, (*_IGNORED, ast.AnnAssign)):
            return nodes.Series(node.lineno, ())
        return self._refused(node)

    def _assignment(self, node: ast.stmt, targets: Sequence[ast.expr], value: Tree) -> Tree:
        for target in targets:
            value = nodes.Assign(node.lineno, self.expression(target), "", value)
        return value

    def _refused(self, node: ast.stmt | ast.expr) -> Tree:
        shown = self.source[self._slice(node)][:200].decode(errors="replace")
        return nodes.Refused(
            node.lineno, f"{quoted(' '.join(shown.split()), 40)} is not understood"
        )

    def expressions(self, children: Sequence[ast.expr | None]) -> tuple[Any, ...]:
        return tuple(node and self.expression(node) for node in children)

    def expression(self, node: ast.expr) -> Tree:
        match node:
            case ast.Name(name):
                return nodes.Name(node.lineno, name)
            case ast.Constant(int(value)):
                return nodes.Number(node.lineno, int(value), PYTHON_INT)
            case ast.Constant(float()):
                return nodes.Opaque(node.lineno, FLOAT)
            case ast.Constant(str(text)):
                return nodes.String(node.lineno, text)
            case ast.Constant(bytes(data)):
                numbers = tuple(nodes.Number(node.lineno, byte, PYTHON_INT) for byte in data)
                return nodes.Listing(node.lineno, numbers, "()")
            case ast.Constant(None):
                return nodes.Series(node.lineno, ())
            case ast.BinOp():
                return self._chain(node)
            case ast.UnaryOp(sign, operand):
                return nodes.Unary(node.lineno, _SIGNS[type(sign)], self.expression(operand))
            case ast.BoolOp(sign, operands):
                return _joined(node, _SIGNS[type(sign)], self.expressions(operands))
            case ast.Compare(first, signs, others) if all(type(sign) in _SIGNS for sign in signs):
                pairs = zip(signs, pairwise(self.expressions([first, *others])), strict=True)
                tests = [
                    nodes.Chain(node.lineno, a, ((_SIGNS[type(sign)], b),))
                    for sign, (a, b) in pairs
                ]
                # What stands between two comparisons is worked out twice, so it must call nothing.
                if not any(isinstance(x, ast.Call) for each in others[:-1] for x in ast.walk(each)):
                    return _joined(node, "&&", tests)
            case ast.IfExp(test, then, otherwise):
                return nodes.If(node.lineno, *self.expressions([test, then, otherwise]))
            case ast.NamedExpr(target, value):
                return nodes.Assign(
                    node.lineno, self.expression(target), "", self.expression(value)
                )
            case ast.Attribute(base, name):
                return nodes.Field(node.lineno, self.expression(base), name)
            case ast.Subscript(base, ast.Slice(start, stop, step)):
                return nodes.Slice(node.lineno, *self.expressions([base, start, stop, step]))
            case ast.Subscript(base, index):
                return nodes.Index(node.lineno, *self.expressions([base, index]))
            case ast.List(items) | ast.Tuple(items):
                brackets = "[]" if isinstance(node, ast.List) else "()"
                return nodes.Listing(node.lineno, self.expressions(items), brackets)
            case ast.Dict(keys, values) if all(keys):
                pairs_given = zip(self.expressions(keys), self.expressions(values), strict=True)
                return nodes.Record(node.lineno, tuple(pairs_given))
            case ast.ListComp(item, [loop]) | ast.GeneratorExp(item, [loop]) if not loop.ifs:
                return nodes.Comprehension(
                    node.lineno, *self.expressions([item, loop.target, loop.iter])
                )
            case ast.Call(
                ast.Attribute(ast.Call(ast.Name("bin"), [number]), "count"), [ast.Constant("1")]
            ):
                return nodes.Call(
                    node.lineno, nodes.Field(node.lineno, self.expression(number), "bit_count"), ()
                )
            case ast.Call(ast.Name("int"), [ast.Subscript(digits), ast.Constant(2)], []) if (
                re.search(r"\[::-1\]$", ast.unparse(node.args[0])) and (given := _binary(digits))
            ):
                reverse = nodes.Name(node.lineno, "reversed binary")
                return nodes.Call(node.lineno, reverse, self.expressions(given))
            case ast.Call(ast.Attribute() as callee, given, [ast.keyword("byteorder", order)]):
                return nodes.Call(
                    node.lineno, self.expression(callee), self.expressions([*given, order])
                )
            case ast.Call(callee, arguments, keywords):
                named = tuple((each.arg, self.expression(each.value)) for each in keywords)
                return nodes.Call(
                    node.lineno, self.expression(callee), self.expressions(arguments), named
                )
            case ast.Lambda():
                return nodes.Closure(node.lineno, self._definition(node, "", node, node))
        return self._refused(node)

    def _chain(self, node: ast.expr) -> Tree:
        first, rest = node, []
        while isinstance(first, ast.BinOp):
            rest.append((_SIGNS[type(first.op)], self.expression(first.right)))
            first = first.left
        return nodes.Chain(node.lineno, self.expression(first), tuple(reversed(rest)))

    def _class(self, node: ast.ClassDef) -> Tree:
        fields, members = [], []
        for member in node.body:
            match member:
                case ast.FunctionDef(name):
                    role: Role = "constructor" if name == "__init__" else "method"
                    if "staticmethod" in map(ast.unparse, member.decorator_list):
                        role = "function"
                    members.append(
                        nodes.Define(
                            member.lineno, self._definition(member, name, member, member, role)
                        )
                    )
                case ast.Assign([ast.Name() as target], value) | ast.AnnAssign(
                    ast.Name() as target, _, value
                ):
                    tree = nodes.Declare(
                        member.lineno,
                        self.expression(target),
                        None,
                        value and self.expression(value),
                    )
                    # An object reads its class's variable until it assigns its own.
                    if not _is_assigned(node, f"{node.name}.{target.id}"):
                        fields.append(tree)
                    members += [tree] if value else []
        return nodes.Class(node.lineno, node.name, tuple(fields), tuple(members))

    def _definition(
        self,
        node: ast.FunctionDef | ast.Lambda,
        name: str,
        title: ast.stmt | ast.expr,
        whole: ast.stmt | ast.expr,
        role: Role = "function",
    ) -> Definition:
        given = node.args
        names = [*given.posonlyargs, *given.args]
        defaults = [None] * (len(names) - len(given.defaults)) + self._defaults(given)
        statics = []
        for at, default in enumerate(defaults):
            # A default is worked out once, where its function is defined.
            if default and not isinstance(default, nodes.Number) and not node.col_offset:
                defaults[at] = nodes.Name(node.lineno, f"the default of argument {at + 1}")
                statics.append(nodes.Declare(node.lineno, defaults[at], None, default))
        parameters = tuple(
            Parameter(nodes.Name(each.lineno, each.arg), None, default)
            for each, default in zip([*names, *given.kwonlyargs], defaults, strict=True)
        )
        place, at = self._slice(whole), self._slice(title).start
        if isinstance(node, ast.Lambda):
            body, inside = (
                nodes.Return(node.lineno, self.expression(node.body)),
                self._slice(node.body),
            )
        else:
            body = self._function_body(node, {each.arg for each in (*names, *given.kwonlyargs)})
            inside = slice(self._slice(node.body[0]).start, place.stop)
            at = self.source.find(name.encode(), at + len("def"))
        if given.vararg or given.kwarg:
            body = nodes.Refused(node.lineno, "*args and **kwargs are not understood")
        where = Extent(place, slice(at, at + len(name.encode())), inside)
        return Definition(name, node.lineno, parameters, None, body, where, role, (), (*statics,))

    def _defaults(self, given: ast.arguments) -> list[Any]:
        return list(self.expressions([*given.defaults, *given.kw_defaults]))

    def _function_body(self, node: ast.FunctionDef, parameters: set[str]) -> Tree:
        """A name that is assigned anywhere in a function is local to all of it."""
        for decorator in node.decorator_list:
            if not ast.unparse(decorator).partition("(")[0].endswith(_HARMLESS_DECORATORS):
                return self._refused(decorator)
        *opening, last = node.body
        statements = [*map(self.statement, opening), self._generator(last) or self.statement(last)]
        body = nodes.Series(node.lineno, tuple(statements))
        turn = [
            tree.definition.body
            for tree in subtrees(statements[-1])
            if isinstance(tree, nodes.Closure) and tree.definition.name == "yield"
        ]
        declared = _declarations([body, turn], parameters.union(*_outer_names(node.body)))
        return nodes.Series(node.lineno, (*declared, body))

    def _generator(self, loop: ast.stmt) -> Tree | None:
        """`while True:` with one yield in it, as a closure that takes one turn."""
        if not isinstance(loop, ast.While) or ast.unparse(loop.test) not in ("True", "1"):
            return None
        item, turn = nodes.Name(loop.lineno, "the yielded value"), []
        for node in loop.body:
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Yield):
                turn.append(
                    nodes.Declare(node.lineno, item, None, *self.expressions([node.value.value]))
                )
            else:
                turn.append(self.statement(node))
        if sum(isinstance(tree, nodes.Declare) for tree in turn) != 1:
            return None
        if any(isinstance(node, ast.Return) for node in ast.walk(loop)):
            return None
        whole = self._slice(loop)
        place = Extent(whole, whole, slice(self._slice(loop.body[0]).start, whole.stop))
        body = nodes.Series(loop.lineno, (*turn, nodes.Return(loop.lineno, item)))
        closure = Definition("yield", loop.lineno, (), None, body, place)
        return nodes.Return(loop.lineno, nodes.Closure(loop.lineno, closure))

    def _text(self, node: ast.stmt | ast.expr) -> str:
        return self.source[self._slice(node)].decode(errors="replace")

    def _slice(self, node: ast.stmt | ast.expr) -> slice:
        start = self._starts[node.lineno - 1] + node.col_offset
        return slice(start, self._starts[(node.end_lineno or 1) - 1] + (node.end_col_offset or 0))


def _binary(digits: ast.expr) -> list[ast.expr] | None:
    """The number and the count of its digits, if this writes it in binary with leading zeros."""
    match digits:
        case ast.Call(ast.Attribute(ast.Subscript(ast.Call(_, [number])), "zfill"), [count]):
            is_binary = ast.unparse(digits).startswith(f"bin({ast.unparse(number)})[2:].")
            return [number, count] if is_binary else None
        case ast.Call(ast.Name("format"), [number, ast.Constant(str(form))]):
            form = f"{{:{form}}}"
        case ast.Call(ast.Attribute(ast.Constant(str(form)), "format"), [number]):
            pass
        case ast.JoinedStr(
            [ast.FormattedValue(number, -1, ast.JoinedStr([ast.Constant(str(form))]))]
        ):
            form = f"{{:{form}}}"
        case _:
            return None
    padded = re.fullmatch(r"\{0?:0([0-9]{1,4})b\}", form)
    return padded and [number, ast.copy_location(ast.Constant(int(padded[1])), digits)]


def _is_assigned(root: ast.AST, dotted: str) -> bool:
    targets = (node for node in ast.walk(root) if isinstance(node, ast.Attribute))
    return any(isinstance(each.ctx, ast.Store) and ast.unparse(each) == dotted for each in targets)


def _declarations(body: object, known: set[str]) -> list[Tree]:
    """One for each variable that is assigned to, but for those that are `known`."""
    trees = subtrees(body, into_functions=False)
    targets = [tree.target for tree in trees if isinstance(tree, nodes.Assign)]
    lines = {name: target.line for target in targets for name in bound_names(target)}
    names = [nodes.Name(line, name) for name, line in lines.items() if name not in known]
    return [nodes.Declare(name.line, name, None, None) for name in names]


def _outer_names(body: Sequence[ast.stmt]) -> list[list[str]]:
    """What `global` and `nonlocal` name in a function, but not in the functions within it."""
    found, pending = [], list[ast.AST](body)
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Global | ast.Nonlocal):
            found.append(node.names)
        elif not isinstance(node, ast.FunctionDef | ast.expr):
            pending += ast.iter_child_nodes(node)
    return found


def _joined(node: ast.expr, sign: str, operands: Sequence[Tree]) -> Tree:
    tree = operands[0]
    for operand in operands[1:]:
        tree = nodes.Logic(node.lineno, sign, tree, operand)
    return tree
