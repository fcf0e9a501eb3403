"""The syntax of Python, which its own `ast` module parses."""

import ast
import re
from collections.abc import Sequence
from itertools import accumulate, pairwise

from revca._code import nodes
from revca._code.languages.base import FLOAT
from revca._code.nodes import bound_names
from revca._code.syntax import python_classes as classes
from revca._code.syntax.python_parsing import Unparsed, parse
from revca._code.syntax.python_survey import (
    Survey,
    bindings,
    in_scope,
    is_generator,
    is_stored,
    names_in,
    replaced_by,
    walk,
)
from revca._code.tree import Definition, Extent, Module, Parameter, Role, Tree, subtrees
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
# The subset: each kind of node, with the fields that are read. Any other field must be empty.
_FIELDS: dict[type, str] = {
    ast.FunctionDef: "name args body decorator_list returns",
    ast.ClassDef: "name bases body decorator_list",
    ast.Lambda: "args body",
    ast.arguments: "posonlyargs args kwonlyargs kw_defaults defaults",
    ast.Import: "names",
    ast.ImportFrom: "module names level",
    ast.Global: "names",
    ast.Nonlocal: "names",
    ast.Assign: "targets value",
    ast.AnnAssign: "target annotation value simple",
    ast.AugAssign: "target op value",
    ast.NamedExpr: "target value",
    ast.Expr: "value",
    ast.Return: "value",
    ast.Assert: "test msg",
    ast.If: "test body orelse",
    ast.IfExp: "test body orelse",
    ast.While: "test body",
    ast.For: "target iter body",
    ast.Pass: "",
    ast.Break: "",
    ast.Continue: "",
    ast.Name: "id ctx",
    ast.Constant: "value kind",
    ast.BinOp: "left op right",
    ast.UnaryOp: "op operand",
    ast.BoolOp: "op values",
    ast.Compare: "left ops comparators",
    ast.Attribute: "value attr ctx",
    ast.Subscript: "value slice ctx",
    ast.List: "elts ctx",
    ast.Tuple: "elts ctx",
    ast.Dict: "keys values",
    ast.ListComp: "elt generators",
    ast.GeneratorExp: "elt generators",
    ast.comprehension: "target iter",
    ast.Call: "func args keywords",
}
_READING = (ast.Compare, ast.FormattedValue, ast.Starred, ast.comprehension, ast.For)
_Function = ast.FunctionDef | ast.Lambda


class PythonTranslator:
    def __init__(self, text: str) -> None:
        self.text, self.source = text, text.encode(errors="replace")
        self._starts = [0, *accumulate(len(line) + 1 for line in self.source.split(b"\n"))]
        self._body = parse(self.source)
        self._survey = survey = Survey(self._body)
        self._methods: set[str] = set()
        for node in survey.nodes:
            if isinstance(node, ast.ClassDef):
                survey.computed |= classes.computed_attributes(node, survey)
                self._methods.update(method.name for method in classes.methods(node))
        self._around: list[_Function | ast.ClassDef] = []
        self._is_compiled = False

    def module(self) -> Module:
        statements = tuple(tree for node in self._body for tree in self._at_top_level(node))
        if any(isinstance(tree, nodes.Define | nodes.Class) for tree in statements):
            statements = (*_declarations(statements, set()), *statements)
        return Module(statements, self.source)

    def _at_top_level(self, node: ast.stmt) -> list[Tree]:
        """`f = lambda x: ...`, or a lambda alone, defines a function."""
        match node:
            case ast.Assign([ast.Name(name) as target], ast.Lambda() as value):
                return [nodes.Define(node.lineno, self._definition(value, name, target, node))]
            case ast.Expr(ast.Lambda() as value):
                return [nodes.Define(node.lineno, self._definition(value, "", node, node))]
        return self._outermost(node)

    def _outermost(self, node: ast.stmt) -> list[Tree]:
        """A statement that stands in no loop and no `if`, and so can declare a name."""
        if isinstance(node, ast.ClassDef):
            return self._class(node)
        if not isinstance(node, ast.FunctionDef):
            return [self.statement(node)]
        defaults = self._saved_defaults(node) if self._around else []
        define = nodes.Define(node.lineno, self._definition(node, node.name, node, node))
        return [*defaults, define, *self._heading(node)]

    def body(self, children: Sequence[ast.stmt]) -> Tree:
        return nodes.Series(children[0].lineno, tuple(map(self.statement, children)))

    def statement(self, node: ast.stmt) -> Tree:
        line, survey = node.lineno, self._survey
        nothing = nodes.Series(line, ())
        match node:
            case Unparsed():
                return self._refused(node, node.cause)
            case _ if not _is_in_subset(node):
                return self._refused(node)
            case ast.Expr(ast.Call(callee)) if survey.origin(callee) == "print":
                return nothing if survey.is_quiet(node) else self.expression(node.value)
            case ast.Expr(value):
                return self.expression(value)
            case ast.Assert(test):
                # The message is worked out only if it fails.
                return nothing if survey.is_quiet(test) else self.expression(test)
            case ast.Assign(targets, value):
                return self._assignment(node, targets, self.expression(value))
            case ast.AnnAssign(target, annotation, value) if not self._runs_code(annotation):
                if value:
                    return self._assignment(node, [target], self.expression(value))
                return nothing if isinstance(target, ast.Name) else self.expression(target)
            case ast.AugAssign(target, sign, value):
                place = self.expression(target)
                tree = nodes.Assign(line, place, _SIGNS[type(sign)], self.expression(value))
                return self._checked(tree)
            case ast.Return(value):
                return self._return(line, value)
            case ast.If(test, then, otherwise):
                other = self.body(otherwise) if otherwise else None
                return nodes.If(line, self.expression(test), self.body(then), other)
            case ast.While(test, body):
                return nodes.Loop(line, self.expression(test), None, self.body(body), True)
            case ast.For(target, source, body):
                # The loop's variable outlasts the loop.
                item = nodes.Name(line, "the item of this loop")
                turn = nodes.Series(line, (self._assignment(node, [target], item), self.body(body)))
                return nodes.Each(line, item, None, self.expression(source), turn)
            case ast.Break() | ast.Continue():
                return nodes.Jump(line, type(node).__name__.lower())
            case ast.FunctionDef(name):
                tree = nodes.Assign(line, nodes.Name(line, name), "", self._closure(node, name))
                return nodes.Series(line, (tree, *self._heading(node)))
            case ast.Import() | ast.ImportFrom():
                return self._import(node)
            case ast.Pass() | ast.Global() | ast.Nonlocal():
                return nothing
        return self._refused(node)

    def _assignment(self, node: ast.stmt, targets: Sequence[ast.expr], value: Tree) -> Tree:
        # The `value` of a ctypes integer keeps only part of what the next target is given.
        if any(isinstance(each, ast.Attribute) and each.attr == "value" for each in targets[:-1]):
            value = self._refused(targets[0], "write this as one assignment for each target")
        match targets:
            case [ast.Subscript(_, ast.Slice())]:
                value = _builtin(node.lineno, "list of items", value)
        for target in targets:
            value = nodes.Assign(node.lineno, self.expression(target), "", value)
        return value

    def _return(self, line: int, value: ast.expr | None) -> Tree:
        """None is a result, rather than the lack of one, if another way returns something."""
        if value and not _is_none(value):
            return nodes.Return(line, self.expression(value))
        inside = in_scope(ast.iter_child_nodes(self._around[-1])) if self._around else ()
        results = (node.value for node in inside if isinstance(node, ast.Return) and node.value)
        return nodes.Return(line, None if all(map(_is_none, results)) else _none(line))

    def _import(self, node: ast.Import | ast.ImportFrom) -> Tree:
        line, trees = node.lineno, list[Tree]()
        if isinstance(node, ast.ImportFrom) and node.names[0].name == "*":
            earlier = bindings(in_scope(each for each in self._body if each.lineno <= line))
            names = replaced_by(node) | (set(earlier) - self._survey.origins.keys())
            cause = "import * may replace a name that is used; import the names one by one"
            return nodes.Refused(line, cause, sorted(names)) if names else nodes.Series(line, ())
        for name in bindings(node.names):
            if not self._survey.is_known(name):
                value = nodes.Opaque(line, f"{name} is imported; paste its definition instead")
                trees.append(nodes.Assign(line, nodes.Name(line, name), "", value))
        return nodes.Series(line, tuple(trees))

    def _refused(self, node: ast.stmt | ast.expr, cause: str = "") -> Tree:
        """A refusal, and after it the node's parts, which show what it may change."""
        shown = " ".join(self.source[self._slice(node)][:200].decode(errors="replace").split())
        cause = cause or (
            f"{quoted(shown, 40)} is not understood; write it with integers, lists, if and for"
        )
        return _refusal(node.lineno, cause, *self._parts(node, node.lineno))

    def _parts(self, node: ast.AST, line: int) -> list[Tree]:
        unknown = nodes.Series(line, ())
        found: list[Tree] = [
            nodes.Assign(line, nodes.Name(line, name), "", unknown) for name in bindings([node])
        ]
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.stmt):
                found.append(self.statement(child))
            elif not isinstance(child, ast.expr):
                found += [] if isinstance(child, ast.arg) else self._parts(child, line)
            elif isinstance(node, _READING) and not is_stored(child):
                # As an operand, a list is known to be left as it is.
                found.append(nodes.Chain(line, self.expression(child), ()))
            elif not is_stored(child):
                found.append(self.expression(child))
            elif not isinstance(node, ast.comprehension):
                sign = "+" if isinstance(node, ast.AugAssign) else ""
                found.append(nodes.Assign(line, self.expression(child), sign, unknown))
        return found

    def expressions(self, children: Sequence[ast.expr]) -> tuple[Tree, ...]:
        return tuple(map(self.expression, children))

    def expression(self, node: ast.expr) -> Tree:
        line = node.lineno
        match node:
            case _ if not _is_in_subset(node):
                return self._refused(node)
            case ast.Name() | ast.Attribute():
                return self._reference(node)
            case ast.Constant(int(value)):
                return self._checked(nodes.Number(line, int(value), PYTHON_INT))
            case ast.Constant(float()):
                return nodes.Opaque(line, FLOAT)
            case ast.Constant(str(text)):
                return nodes.String(line, text)
            case ast.Constant(bytes(data)):
                numbers = tuple(nodes.Number(line, byte, PYTHON_INT) for byte in data)
                return nodes.Listing(line, numbers, "()")
            case ast.Constant(None):
                is_local = self._around and not isinstance(self._around[-1], ast.ClassDef)
                return _none(line) if is_local else nodes.Series(line, ())
            case ast.BinOp():
                return self._chain(node)
            case ast.UnaryOp(sign, operand):
                tree = nodes.Unary(line, _SIGNS[type(sign)], self.expression(operand))
                return self._checked(tree)
            case ast.BoolOp(sign, operands):
                return _joined(node, _SIGNS[type(sign)], self.expressions(operands))
            case ast.Compare(first, signs, others) if all(type(sign) in _SIGNS for sign in signs):
                # What stands between two comparisons is worked out twice.
                if all(map(self._survey.is_quiet, others[:-1])):
                    pairs = zip(signs, pairwise(self.expressions([first, *others])), strict=True)
                    tests = [nodes.Chain(line, a, ((_SIGNS[type(s)], b),)) for s, (a, b) in pairs]
                    return _joined(node, "&&", tests)
            case ast.IfExp(test, then, otherwise):
                return nodes.If(line, *self.expressions([test, then, otherwise]))
            case ast.NamedExpr(target, given):
                return nodes.Assign(line, self.expression(target), "", self.expression(given))
            case ast.Subscript(base, ast.Slice(start, stop, step)):
                ends = [self.expression(each) if each else None for each in (start, stop, step)]
                return nodes.Slice(line, self.expression(base), *ends)
            case ast.Subscript(base, index):
                return nodes.Index(line, self.expression(base), self.expression(index))
            case ast.List(items) | ast.Tuple(items):
                brackets = "[]" if isinstance(node, ast.List) else "()"
                return nodes.Listing(line, self.expressions(items), brackets)
            case ast.Dict(keys, values) if all(keys):
                labels = self.expressions([key for key in keys if key])
                return nodes.Record(line, tuple(zip(labels, self.expressions(values), strict=True)))
            case ast.ListComp(item, [loop]) if _is_in_subset(loop):
                return nodes.Comprehension(line, *self.expressions([item, loop.target, loop.iter]))
            case ast.GeneratorExp(item, [loop]) if _is_in_subset(loop):
                # Each item is worked out in a scope of its own, where Python has one for all.
                scoped = ast.Lambda, ast.NamedExpr, ast.GeneratorExp
                if not any(isinstance(each, scoped) for each in self._lasting(item)):
                    return self._lazy(node, loop)
            case ast.Call(keywords=keywords) if all(each.arg for each in keywords):
                return self._idiom(node) or self._call(node)
            case ast.Lambda():
                return self._closure(node, "")
        return self._refused(node)

    def _reference(self, node: ast.Name | ast.Attribute, *, is_called: bool = False) -> Tree:
        line, survey = node.lineno, self._survey
        name = node.id if isinstance(node, ast.Name) else node.attr
        if survey.is_reflection(node):
            cause = f"{name} may change any name; assign to the names themselves"
            return nodes.Refused(line, cause, survey.every_name())
        tree: Tree
        if isinstance(node, ast.Attribute):
            tree = nodes.Field(line, self.expression(node.value), name)
            cause = self._unread_attribute(node, is_called)
        else:
            tree = nodes.Name(line, survey.origins[name] if survey.is_known(name) else name)
            cause = self._unread_name(name)
        if name in survey.generators and not is_stored(node):
            cause = f"the generator {name} is read only as the rule itself; return a list"
        if cause:
            # Its object may be changed in any way.
            parts = [tree.base] if isinstance(tree, nodes.Field) else [nodes.Name(line, "self")]
            return _refusal(line, cause, nodes.Call(line, tree, ()), *parts)
        return tree if is_called or is_stored(node) else self._checked(tree)

    def _unread_name(self, name: str) -> str:
        if name == "super":
            return "super() is not understood; paste what it calls in its place"
        if self._owner() and re.fullmatch(r"__\w*[^_]", name):
            return f"a class changes the name {name}; drop its underscores"
        return ""

    def _unread_attribute(self, node: ast.Attribute, is_called: bool) -> str:
        name, owner = node.attr, self._owner()
        base = node.value.id if isinstance(node.value, ast.Name) else ""
        methods, computed = self._methods, self._survey.computed
        if owner and base == "self" and not owner.bases:
            methods = {method.name for method in classes.methods(owner)}
            computed = computed.intersection(bindings(in_scope(owner.body)))
        if name in computed and not (is_called and name in methods):
            return f"{name} may be a property, which is not understood; use a plain attribute"
        if name in methods and not is_called:
            return f"the method {name} is understood only where it is called"
        is_own = owner and base in ("self", "cls", owner.name)
        is_private = name.startswith("__") and (name.endswith("__") or not is_own)
        if (is_private and name not in methods) or re.match(r"_[^_]\w*__", name):
            return f"the attribute {name} is not understood; use a plain one"
        return ""

    def _owner(self) -> ast.ClassDef | None:
        return next((x for x in reversed(self._around) if isinstance(x, ast.ClassDef)), None)

    def _checked(self, tree: Tree) -> Tree:
        """In a function that Numba compiles, a number must fit 64 bits."""
        return _builtin(tree.line, "compiled number", tree) if self._is_compiled else tree

    def _chain(self, node: ast.BinOp) -> Tree:
        first, rest = node.left, [(_SIGNS[type(node.op)], self.expression(node.right))]
        while isinstance(first, ast.BinOp) and not self._is_compiled:
            rest.append((_SIGNS[type(first.op)], self.expression(first.right)))
            first = first.left
        chain = nodes.Chain(node.lineno, self.expression(first), tuple(reversed(rest)))
        return self._checked(chain)

    def _lasting(self, item: ast.expr) -> set[ast.AST]:
        """The parts of an expression, but for generators that are summed at once."""
        calls = (each for each in ast.walk(item) if isinstance(each, ast.Call))
        summed = (call.args for call in calls if self._survey.origin(call.func) == "sum")
        return set(ast.walk(item)).difference(*summed)

    def _lazy(self, node: ast.GeneratorExp, loop: ast.comprehension) -> Tree:
        """A generator expression, as a function that is applied to each item when it is needed."""
        line, place = node.lineno, self._slice(node)
        parameters = (Parameter(self.expression(loop.target)),)
        body = nodes.Return(line, self.expression(node.elt))
        function = Definition("", line, parameters, None, body, Extent(place, place, place))
        source = self.expression(loop.iter)
        return _builtin(line, "mapped items", nodes.Closure(line, function), source)

    def _call(self, node: ast.Call) -> Tree:
        if isinstance(node.func, ast.Name | ast.Attribute):
            callee = self._reference(node.func, is_called=True)
        else:
            callee = self.expression(node.func)
        named = tuple((str(each.arg), self.expression(each.value)) for each in node.keywords)
        return nodes.Call(node.lineno, callee, self.expressions(node.args), named)

    def _idiom(self, node: ast.Call) -> Tree | None:
        """A use of built-ins that is read as a whole."""
        line, origin = node.lineno, self._survey.origin
        match node:
            case ast.Call(
                ast.Attribute(ast.Call(digits, [number], []), "count"), [ast.Constant("1")], []
            ) if origin(digits) == "bin":
                return _builtin(line, ".bit_count", self.expression(number))
            case ast.Call(callee, [ast.Subscript(digits, order), ast.Constant(2)], []):
                is_plain = not any(map(self._survey.bound.get, ("bin", "format")))
                is_reversal = origin(callee) == "int" and ast.unparse(order) == "::-1"
                if is_plain and is_reversal and (given := _binary(digits)):
                    return _builtin(line, "reversed binary", *self.expressions(given))
            case ast.Call(ast.Attribute(_, name) as callee, [one], [ast.keyword("byteorder", way)]):
                if name not in self._survey.functions:
                    return nodes.Call(line, self.expression(callee), self.expressions([one, way]))
            case ast.Call(callee, [ast.GeneratorExp(item, [loop])], []) if _is_in_subset(loop):
                if origin(callee) in ("list", "tuple"):
                    parts = self.expressions([item, loop.target, loop.iter])
                    items = nodes.Comprehension(line, *parts)
                    return nodes.Call(line, self.expression(callee), (items,))
        return None

    def _class(self, node: ast.ClassDef) -> list[Tree]:
        """The class, and then its refusal if it has one, so that its methods can be named."""
        line = node.lineno
        obstacle = classes.obstacle(node, self._survey) if _is_in_subset(node) else "such a heading"
        if self._around and any(map(self._saved_defaults, classes.methods(node))):
            obstacle = "a default that is no constant"
        self._around.append(node)
        members = [tree for member in node.body for tree in self._member(member)]
        fields = self._object_fields(node)
        self._around.pop()
        trees: list[Tree] = [nodes.Class(line, node.name, tuple(fields), tuple(members))]
        if obstacle:
            cause = (
                f"class {node.name} has {obstacle}, which is not understood; paste a plain class"
            )
            heading = [*node.decorator_list, *node.bases, *(each.value for each in node.keywords)]
            refusal = nodes.Refused(line, cause, (node.name, *_outer_names(node.body, ast.Global)))
            trees.append(nodes.Series(line, (refusal, *self.expressions(heading))))
        return trees

    def _member(self, node: ast.stmt) -> list[Tree]:
        line = node.lineno
        match node:
            case ast.FunctionDef(name):
                role: Role = "constructor" if name == "__init__" else "method"
                if self._decorators(node) & {"staticmethod", "classmethod"}:
                    role = "function"
                definition = self._definition(node, name, node, node, role)
                return [nodes.Define(line, definition), *self._heading(node)]
            case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                if not value:
                    return []
                return [nodes.Declare(line, nodes.Name(line, name), None, self.expression(value))]
        return [self.statement(node)]

    def _object_fields(self, node: ast.ClassDef) -> list[Tree]:
        """An object has its class's variables until it assigns its own."""
        arguments, others = list[Tree](), list[Tree]()
        for name, value, member in classes.variables(node):
            target = nodes.Name(member.lineno, name)
            assigners = classes.assigned_through(node, name, self._survey)
            first: Tree | None = target if value else None
            is_fixed = isinstance(value, ast.List) and not self._survey.changes_lists
            if is_fixed or isinstance(value, ast.Tuple):
                # It never changes, so a copy serves, which the state can replace on its own.
                first = _builtin(target.line, ".copy", target)
            annotation = ast.unparse(member.annotation) if isinstance(member, ast.AnnAssign) else ""
            fields = arguments if annotation and "ClassVar" not in annotation else others
            if "class" not in assigners:
                fields.append(nodes.Declare(target.line, target, None, first))
            elif fields is arguments and node.decorator_list:
                # A dataclass keeps the default that it had at first.
                fields.append(nodes.Declare(target.line, target, None, None))
        return arguments + others

    def _closure(self, node: _Function, name: str) -> Tree:
        closure = nodes.Closure(
            node.lineno, self._definition(node, name, node, node, is_value=True)
        )
        defaults = self._saved_defaults(node)
        return nodes.Block(node.lineno, (*defaults, closure)) if defaults else closure

    def _saved_defaults(self, node: _Function) -> list[Tree]:
        """A default is worked out once, where its function is defined."""
        given = [each for each in (*node.args.defaults, *node.args.kw_defaults) if each]
        return [
            nodes.Declare(each.lineno, _saved(each), None, self.expression(each))
            for each in given
            if not self._survey.is_timeless(each)
        ]

    def _default(self, node: ast.expr | None) -> Tree | None:
        if node is None:
            return None
        if _is_none(node):
            return nodes.Series(node.lineno, ())
        return self.expression(node) if self._survey.is_timeless(node) else _saved(node)

    def _definition(
        self,
        node: _Function,
        name: str,
        title: ast.stmt | ast.expr,
        whole: ast.stmt | ast.expr,
        role: Role = "function",
        *,
        is_value: bool = False,
    ) -> Definition:
        given, line = node.args, node.lineno
        names = [*given.posonlyargs, *given.args, *given.kwonlyargs]
        defaults = [*given.defaults, *given.kw_defaults]
        defaults = [None] * (len(names) - len(defaults)) + defaults
        parameters = [
            Parameter(nodes.Name(each.lineno, each.arg), None, self._default(default))
            for each, default in zip(names, defaults, strict=True)
        ]
        is_global = all(isinstance(each, ast.ClassDef) for each in self._around)
        statics = self._saved_defaults(node) if is_global and not is_value else []
        owner, cause = self._owner(), self._obstacle(node)
        was_compiled = self._is_compiled
        self._is_compiled |= any(each.startswith("numba.") for each in self._decorators(node))
        self._around.append(node)
        body = self._function_body(node, {each.arg for each in names})
        self._around.pop()
        self._is_compiled = was_compiled
        if owner and parameters and "classmethod" in self._decorators(node):
            first = parameters.pop(0).pattern
            body.insert(0, nodes.Declare(line, first, None, nodes.Name(line, owner.name)))
        place, at = self._slice(whole), self._slice(title).start
        if isinstance(node, ast.Lambda):
            inside = self._slice(node.body)
        else:
            inside = slice(self._slice(node.body[0]).start, place.stop)
            at = self.source.find(name.encode(), at + len("def"))
        where = Extent(place, slice(at, at + len(name.encode())), inside)
        tree = _refusal(line, cause, *body) if cause else nodes.Series(line, tuple(body))
        return Definition(name, line, tuple(parameters), None, tree, where, role, (), (*statics,))

    def _decorators(self, node: _Function) -> set[str]:
        given = node.decorator_list if isinstance(node, ast.FunctionDef) else []
        return {self._survey.origin(getattr(each, "func", each)) for each in given}

    def _obstacle(self, node: _Function) -> str:
        """Why a function cannot be called, if it cannot."""
        if not _is_in_subset(node) or not _is_in_subset(node.args):
            return "*args, **kwargs and type parameters are not understood; name each parameter"
        if isinstance(node, ast.Lambda):
            return ""
        for each in node.decorator_list:
            if not self._changes_nothing(each, node):
                return f"the decorator {quoted(ast.unparse(each), 40)} is not understood; remove it"
        outer = [x for x in self._around if not isinstance(x, ast.ClassDef)]
        hidden = {name for each in outer for name in _locals(each)}
        for name in sorted(hidden & _outer_names(node.body, ast.Global)):
            return f"{name} is both a global and a variable around this function; rename one"
        yields = [x for x in in_scope(node.body) if isinstance(x, ast.Yield | ast.YieldFrom)]
        if is_generator(node) and yields != [_only_yield(node.body[-1])]:
            return "a generator is understood only if it ends in while True, with one yield"
        return ""

    def _changes_nothing(self, decorator: ast.expr, node: ast.FunctionDef) -> bool:
        call = decorator if isinstance(decorator, ast.Call) else ast.Call(decorator, [], [])
        match self._survey.origin(call.func):
            case "staticmethod" | "classmethod" | "abc.abstractmethod":
                return True
            case "functools.cache" | "functools.lru_cache":
                return self._survey.may_be_cached(node)
            case "numba.njit" | "numba.jit":
                # A signature, or `locals`, gives types.
                options = {each.arg for each in call.keywords}
                is_plain = not call.args and options <= {"cache", "nogil", "nopython", "inline"}
                return is_plain and self._survey.may_be_compiled(node)
        return False

    def _heading(self, node: ast.FunctionDef) -> list[Tree]:
        """The refusal of decorators and annotations that run some of the code's own functions."""
        annotations = [each.annotation for each in walk([node.args]) if isinstance(each, ast.arg)]
        found = [each for each in (*annotations, node.returns) if each and self._runs_code(each)]
        # The name in `@size.setter` is that of a property.
        own = self._survey.functions - self._survey.computed
        found += [each for each in node.decorator_list if names_in(each) & own]
        cause = "a decorator or an annotation that runs code is not understood; remove it"
        parts = [nodes.Name(node.lineno, node.name), *self.expressions(found)]
        return [_refusal(node.lineno, cause, *parts)] if found else []

    def _runs_code(self, annotation: ast.expr) -> bool:
        return not self._survey.is_quiet(annotation) and any(
            isinstance(each, ast.NamedExpr) or not self._survey.origin(each.func)
            for each in ast.walk(annotation)
            if isinstance(each, ast.Call | ast.NamedExpr)
        )

    def _function_body(self, node: _Function, parameters: set[str]) -> list[Tree]:
        """A name that is assigned anywhere in a function is local to all of it."""
        if isinstance(node, ast.Lambda):
            result = nodes.Return(node.lineno, self.expression(node.body))
            return [*_declarations(result, parameters), result]
        outer = _outer_names(node.body, ast.Global) | _outer_names(node.body, ast.Nonlocal)
        statements: list[Tree] = []
        turn: Tree | None = None
        for each in node.body:
            if each is node.body[-1] and isinstance(each, ast.While) and _only_yield(each):
                closure = self._generator(each)
                statements.append(nodes.Return(each.lineno, nodes.Closure(each.lineno, closure)))
                turn = closure.body
            elif outer.intersection(bindings([each])):
                statements.append(self.statement(each))
            else:
                statements += self._outermost(each)
        return [*_declarations([statements, turn], parameters | outer), *statements]

    def _generator(self, loop: ast.While) -> Definition:
        """`while True:` with one yield in it, as a function that takes one turn."""
        item, turn = nodes.Name(loop.lineno, "the yielded value"), list[Tree]()
        for node in loop.body:
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Yield):
                value = self.expression(node.value.value) if node.value.value else None
                turn.append(nodes.Declare(node.lineno, item, None, value))
            else:
                turn.append(self.statement(node))
        whole = self._slice(loop)
        place = Extent(whole, whole, slice(self._slice(loop.body[0]).start, whole.stop))
        body = nodes.Series(loop.lineno, (*turn, nodes.Return(loop.lineno, item)))
        return Definition("yield", loop.lineno, (), None, body, place)

    def _slice(self, node: ast.stmt | ast.expr) -> slice:
        start = self._starts[node.lineno - 1] + node.col_offset
        return slice(start, self._starts[(node.end_lineno or 1) - 1] + (node.end_col_offset or 0))


def _is_in_subset(node: ast.AST) -> bool:
    given = {name for name, value in ast.iter_fields(node) if value}
    return type(node) in _FIELDS and given <= set(_FIELDS[type(node)].split())


def _refusal(line: int, cause: str, *parts: Tree) -> Tree:
    """The walker stops at the refusal. Only the loader looks past it."""
    return nodes.Series(line, (nodes.Refused(line, cause), *parts))


def _builtin(line: int, name: str, *arguments: Tree) -> Tree:
    """The call of a built-in with a name that no code can hide."""
    return nodes.Call(line, nodes.Name(line, name), arguments)


def _saved(default: ast.expr) -> Tree:
    return nodes.Name(default.lineno, f"the default at {default.lineno}:{default.col_offset + 1}")


def _none(line: int) -> Tree:
    return nodes.Opaque(line, "None is used here, where an integer is needed")


def _is_none(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and node.value is None


def _only_yield(loop: ast.stmt) -> ast.expr | None:
    """The yield of an endless loop that has one in each turn."""
    if not isinstance(loop, ast.While) or ast.unparse(loop.test) not in ("True", "1"):
        return None
    if any(isinstance(node, ast.Return) for node in in_scope(loop.body)):
        return None
    values = (node.value for node in loop.body if isinstance(node, ast.Expr))
    return next((value for value in values if isinstance(value, ast.Yield)), None)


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
    return [number, ast.copy_location(ast.Constant(int(padded[1])), digits)] if padded else None


def _declarations(body: object, known: set[str]) -> list[Tree]:
    """One for each variable that is assigned to, but for those that are `known`."""
    trees = subtrees(body, into_functions=False)
    targets = [tree.target for tree in trees if isinstance(tree, nodes.Assign)]
    lines = {name: target.line for target in targets for name in bound_names(target)}
    names = [nodes.Name(line, name) for name, line in lines.items() if name not in known]
    return [nodes.Declare(name.line, name, None, None) for name in names]


def _outer_names(body: Sequence[ast.AST], kind: type[ast.Global | ast.Nonlocal]) -> set[str]:
    """What `global` or `nonlocal` names in a function, but not in the functions within it."""
    return {name for node in in_scope(body) if isinstance(node, kind) for name in node.names}


def _locals(node: _Function) -> set[str]:
    parts = list(ast.iter_child_nodes(node))
    return set(bindings(in_scope(parts))) - _outer_names(parts, ast.Global)


def _joined(node: ast.expr, sign: str, operands: Sequence[Tree]) -> Tree:
    tree = operands[0]
    for operand in operands[1:]:
        tree = nodes.Logic(node.lineno, sign, tree, operand)
    return tree
