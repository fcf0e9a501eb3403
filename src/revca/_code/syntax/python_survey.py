"""What a whole Python file shows about its names, which no one statement does.

Scopes are not told apart, so each answer errs towards refusing.
"""

import ast
import sys
from collections import Counter
from collections.abc import Iterable, Iterator

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_MODULES = ("numpy", "ctypes", "functools", "dataclasses", "numba", "abc", "typing")
# What a name means in an excerpt that has left out its imports.
_USUAL = {
    "np": "numpy",
    "reduce": "functools.reduce",
    "cache": "functools.cache",
    "lru_cache": "functools.lru_cache",
    "dataclass": "dataclasses.dataclass",
    "ABC": "abc.ABC",
    "NamedTuple": "typing.NamedTuple",
}
_ON_NUMBERS = {"range", "len", "int", "bool", "pow", "divmod", "abs", "hex", "bin", "format"}
_INSPECTORS = _ON_NUMBERS | {"print", "str", "repr", "chr", "type", "isinstance"}
_ITERATORS = {"zip", "enumerate", "reversed"}
_CONSUMERS = _ITERATORS | {"sum", "min", "max", "list", "tuple", "set", "sorted", "all", "any"}
_READING_METHODS = {"format", "zfill", "rjust", "count", "bit_length", "bit_count", "to_bytes"}
_BUILTINS = _INSPECTORS | _CONSUMERS | {*_USUAL, *_MODULES, "functools.reduce"}
# The built-ins that `import *` replaces. The rest of the standard library replaces none.
_REPLACED = {
    "math": {"pow"},
    "operator": {"pow"},
    "threading": {"enumerate"},
    "numpy": {"pow", "sum", "min", "max", "bool", "divmod", "all", "any"},
}
_REFLECTION = {"exec", "eval", "globals", "locals", "setattr", "delattr", "builtins"}
_INNARDS = ("__globals__", "__dict__", "__defaults__", "__kwdefaults__", "__code__", "__closure__")
_CONSTANT = (ast.Constant, ast.BinOp, ast.UnaryOp, ast.Tuple, ast.operator, ast.unaryop, ast.Load)


def walk(roots: Iterable[ast.AST]) -> Iterator[ast.AST]:
    for root in roots:
        yield from ast.walk(root)


def in_scope(roots: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """These nodes and their parts, but not the parts of a function."""
    pending = list(roots)
    while pending:
        yield (node := pending.pop())
        if not isinstance(node, (*FUNCTIONS, ast.Lambda)):
            pending += ast.iter_child_nodes(node)


def bindings(found: Iterable[ast.AST]) -> Iterator[str]:
    """The name that each of these nodes binds, if any."""
    for node in found:
        match node:
            case ast.Name(name, ast.Store() | ast.Del()) | ast.arg(name):
                yield name
            case ast.alias(name, other):
                yield other or name.partition(".")[0]
            case ast.MatchMapping(rest=str(name)) | ast.AST(name=str(name)):  # type: ignore[misc]
                yield name


def names_in(*roots: ast.AST) -> set[str]:
    return {node.id for node in walk(roots) if isinstance(node, ast.Name)}


def is_stored(node: ast.AST) -> bool:
    return isinstance(getattr(node, "ctx", None), ast.Store | ast.Del)


def is_generator(node: ast.FunctionDef) -> bool:
    return any(isinstance(each, ast.Yield | ast.YieldFrom) for each in in_scope(node.body))


def replaced_by(node: ast.ImportFrom) -> set[str]:
    """The built-ins that `import *` may replace."""
    module = "" if node.level else str(node.module)
    is_standard = module.partition(".")[0] in sys.stdlib_module_names
    return _REPLACED.get(module, set() if is_standard else _BUILTINS)


class Survey:
    def __init__(self, body: list[ast.stmt]) -> None:
        self.nodes = list(walk(body))
        self.bound = Counter(bindings(self.nodes))
        self.origins = self._origins()
        """The dotted name of each name that only an import binds."""
        for node in self.nodes:
            if isinstance(node, ast.ImportFrom) and node.names[0].name == "*":
                self.bound.update(replaced_by(node) - self.origins.keys())
        functions = [node for node in self.nodes if isinstance(node, ast.FunctionDef)]
        self.functions = {node.name for node in functions}
        self.generators = {node.name for node in functions if is_generator(node)}
        self.stored = [each for each in self.nodes if is_stored(each)]
        self.constants: set[str] = set()
        """The globals that are numbers or tuples of them, and never change."""
        for node in body:
            match node:
                case ast.Assign([ast.Name(name)], value) | ast.AnnAssign(ast.Name(name), _, value):
                    if value and self.bound[name] == 1 and self.is_constant(value):
                        self.constants.add(name)
        self.changes_lists = any(map(_changes_list, self.nodes))
        self._keeps_iterators = self._has_kept_iterator()
        self.computed: set[str] = set()
        """The attributes that may run code when they are used, as a property does."""

    def _origins(self) -> dict[str, str]:
        imported: Counter[tuple[str, str]] = Counter()
        for node in self.nodes:
            for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
                (name,) = bindings([alias])
                if isinstance(node, ast.Import):
                    imported[name, alias.name if alias.asname else name] += 1
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    imported[name, f"{node.module}.{alias.name}"] += 1
        return {name: full for (name, full), count in imported.items() if count == self.bound[name]}

    def _has_kept_iterator(self) -> bool:
        """Whether an iterator is made anywhere but where it is used up."""
        made, used = set[ast.AST](), set[ast.AST]()
        for node in self.nodes:
            called = self.origin(node.func) if isinstance(node, ast.Call) else ""
            if called in _ITERATORS or isinstance(node, ast.GeneratorExp):
                made.add(node)
            if called in _CONSUMERS or isinstance(node, ast.For | ast.comprehension):
                used.update(ast.iter_child_nodes(node))
        return bool(made - used)

    def origin(self, node: ast.expr) -> str:
        """The full name of a built-in or of something imported, and else nothing."""
        if isinstance(node, ast.Attribute):
            return (base := self.origin(node.value)) and f"{base}.{node.attr}"
        if not isinstance(node, ast.Name):
            return ""
        if self.bound[node.id]:
            return self.origins.get(node.id, "")
        return _USUAL.get(node.id, node.id)

    def is_known(self, name: str) -> bool:
        """Whether it is imported from a module of which some part is read."""
        return self.origins.get(name, "").partition(".")[0] in _MODULES

    def is_reflection(self, node: ast.expr) -> bool:
        """Whether any name at all may be changed through it."""
        origin = self.origin(node)
        if origin == "vars":
            return not any(
                isinstance(x, ast.Call) and x.func is node and x.args for x in self.nodes
            )
        root, dot, _ = origin.partition(".")
        if root in _REFLECTION or origin in ("__builtins__", "__import__", "sys.modules"):
            return True
        if isinstance(node, ast.Attribute) and node.attr in _INNARDS:
            return not isinstance(node.value, ast.Name) or node.value.id != "self"
        return root in _MODULES and bool(dot) and is_stored(node)

    def every_name(self) -> list[str]:
        return sorted({*self.bound, *_BUILTINS})

    def is_constant(self, root: ast.expr) -> bool:
        parts = (node for node in ast.walk(root) if not isinstance(node, ast.Name))
        return names_in(root) <= self.constants and all(isinstance(x, _CONSTANT) for x in parts)

    def is_timeless(self, root: ast.expr) -> bool:
        """Whether it makes no difference when, or how often, it is worked out."""
        if isinstance(root, ast.List) and not self.changes_lists:
            return all(map(self.is_constant, root.elts))
        return self.is_constant(root)

    def is_quiet(self, root: ast.AST) -> bool:
        """Whether working it out changes nothing."""
        return all(map(self._is_quiet_alone, ast.walk(root)))

    def _is_quiet_alone(self, node: ast.AST) -> bool:
        match node:
            case ast.Call(ast.Attribute(_, name)):
                return name in _READING_METHODS - self.functions
            case ast.Call(callee) if self.origin(callee) in _INSPECTORS:
                return True
            case ast.Call(callee, _, []) if self.origin(callee) in _CONSUMERS:
                return not self._keeps_iterators
            case ast.In() | ast.NotIn() | ast.Starred() | ast.comprehension():
                return not self._keeps_iterators
            case ast.Attribute(_, name) if name in self.computed:
                return False
            case ast.Attribute() | ast.Subscript():
                return not is_stored(node)
        effects = ast.Call, ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Global, ast.Nonlocal
        return not isinstance(node, effects)

    def _is_closed(self, function: ast.FunctionDef, builtins: set[str]) -> bool:
        """Whether it uses only its own variables, constants and these built-ins."""
        own = {*bindings(walk([function.args, *function.body])), *self.constants}
        return names_in(*function.body) <= own | (builtins - self.bound.keys()) | {function.name}

    def may_be_cached(self, function: ast.FunctionDef) -> bool:
        """Whether a second call with equal arguments is sure to give the same."""
        shared = ast.Global, ast.Nonlocal, ast.Attribute, ast.GeneratorExp, ast.Lambda
        inside = list(walk(function.body))
        if any(isinstance(node, (*shared, *FUNCTIONS)) for node in inside):
            return False
        # A NumPy integer equals a plain one, and wraps differently.
        if "numpy" in map(self.origin, (x for x in self.nodes if isinstance(x, ast.Name))):
            return False
        if self.changes_lists and any(isinstance(x, ast.List | ast.ListComp) for x in inside):
            return False
        return self._is_closed(function, _ON_NUMBERS | {"sum", "min", "max"})

    def may_be_compiled(self, function: ast.FunctionDef) -> bool:
        """Whether Numba makes the same of it as Python, so long as its numbers fit 64 bits."""
        inside = list(walk(function.body))
        for node in inside:
            match node:
                case ast.BinOp(_, sign, amount) | ast.AugAssign(_, sign, amount):
                    is_small = isinstance(amount, ast.Constant) and amount.value in range(64)
                    if isinstance(sign, ast.LShift | ast.RShift) and not is_small:
                        return False
                case ast.Invert() if any(isinstance(x, ast.Compare | ast.Not) for x in inside):
                    return False
                case ast.Subscript() | ast.Attribute() | ast.Pow() | ast.Global() | ast.Nonlocal():
                    return False
        return self._is_closed(function, {"range"})


def _changes_list(node: ast.AST) -> bool:
    if isinstance(node, ast.Attribute):
        return node.attr == "append"
    return isinstance(node, ast.Subscript) and is_stored(node)
