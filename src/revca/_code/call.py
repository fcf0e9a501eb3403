"""Calls the function with unknown words, and notes the variables that outlast the call."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from revca._code import nodes
from revca._code.c_walker import loader_for
from revca._code.entry import Entry, assigned, entries
from revca._code.languages.base import Language
from revca._code.sites import Origin, Site, freeze, sites
from revca._code.tree import CodeError, Definition, Module, Parameter, Tree, subtrees
from revca._code.values import (
    Array,
    Cell,
    Class,
    Function,
    Group,
    Int,
    Key,
    Opaque,
    PointerTo,
    ReferenceTo,
    Scope,
    Type,
    Unknown,
    Value,
    Word,
    type_key,
)
from revca._notation.lists import natural_order


class Call:
    """One walk through the code, up to the end of a call with unknown arguments."""

    def __init__(
        self, module: Module, entry: Entry, language: Language, state: Sequence[str] | None
    ) -> None:
        self.module, self.entry, self.language, self.state = module, entry, language, state
        self.walker = loader_for(language, entry.definition.name)
        self.roots: list[Site] = []
        self.inner: Definition | None = None
        """The closure that the entry returns, if that is what is called."""
        self.result: Value = None
        others = [each.definition for each in entries(module.statements)]
        setters = [each for each in others if each.role != "constructor"]
        self._settable = {target.name for target in assigned(setters)}

    def run(self, variable: set[tuple[Key, ...]]) -> None:
        walker = self.walker
        walker.set_up(self.module.statements)
        declared = set(walker.globals.cells)
        if self.language.is_dynamic:
            walker.undeclared = self._undeclared
        function, scopes = self._function()

        def is_variable(site: Site) -> bool:
            # Zeros that another function assigns to are waiting for their real values.
            is_blank = self.is_settable(site) and walker.word(site.cell.value).term == 0
            return site.path in variable or is_blank or self._is_asked_for(site)

        self.roots = [root for scope in scopes for root in _variables(*scope)]
        if isinstance(function.receiver, Group):
            self.roots.append(self._receiver_site(function.receiver))
        arguments, named = self._arguments(function)
        freeze(walker, self.roots, is_variable)
        try:
            self.result = walker.call(function, arguments, named, self._generics())
        finally:
            late = sorted(walker.globals.cells.keys() - declared, key=natural_order)
            self.roots[:0] = [
                root_site(name, name, "global", walker.globals.cells[name]) for name in late
            ]

    def _undeclared(self, name: str) -> Value:
        error = CodeError(f"{name} is not defined; add its definition", self.walker.line)
        return Unknown({}, error=None if name == "this" else error)

    def _is_asked_for(self, site: Site) -> bool:
        return any(map(site.answers_to, self.state or ()))

    def is_settable(self, site: Site) -> bool:
        return [key for key in site.path if isinstance(key, str)][-1] in self._settable

    def _function(self) -> tuple[Function, list[tuple[Scope, Origin, str]]]:
        """The function to call, and the scopes whose variables outlast it, each with its prefix."""
        walker, definition = self.walker, self.entry.definition
        scopes: list[tuple[Scope, Origin, str]] = [(walker.globals, "global", "")]
        for scope, _, _ in scopes:
            for key, cell in scope.cells.items():
                kind = cell.value
                if not isinstance(kind, Class) or kind.scope.parent is not scope:
                    continue
                if key == type_key(kind.name):
                    joint = "::" if self.language.copies else "."
                    scopes.append((kind.scope, "global", kind.name + joint))
        scope, receiver = walker.globals, None
        for name in self.entry.owners:
            owner = scope.cells[type_key(name)].value
            if isinstance(owner, Opaque):
                raise owner.error
            assert isinstance(owner, Class)
            scope = owner.scope
        if self.entry.owners and definition.role == "method" and not self._takes_self_by_value():
            assert isinstance(owner, Class)
            receiver = walker.instance(owner)
        elif self.language.name == "java":
            scope.cells["this"] = Cell(Class("", scope))
        if self.entry.around:
            scope = self._surroundings()
            scopes.append((scope, "captured", ""))
        found = scope.cells.get(definition.name)
        if found and isinstance(found.value, Opaque):
            raise found.value.error
        if not found or not isinstance(found.value, Function) or self._is_replaced(found.value):
            raise CodeError(f"{definition.name} is later given another value", definition.line)
        function = Function([definition], found.value.scope, receiver)
        scopes += [(statics, "static", "") for statics in walker.statics.values()]
        if _returns_function(definition):
            function = self._closure(function)
            captured: Scope | None = function.scope
            while captured and captured is not found.value.scope:
                scopes.insert(1, (captured, "captured", ""))
                captured = captured.parent
        return function, scopes

    def _is_replaced(self, function: Function) -> bool:
        """Whether the entry's name has been assigned another function."""
        own = self.entry.definition
        defined = [each.definition for each in entries(self.module.statements)]
        namesakes = [own, *(each for each in defined if each.name == own.name)]
        return self.language.is_dynamic and function.overloads[0] not in namesakes

    def _surroundings(self) -> Scope:
        """The scope of a nested function. The functions around it are not run.

        So their variables have no known values, and can only be part of the state.
        """
        scope = Scope(self.walker.globals)
        changed = {target.name for target in assigned(self.entry.around)}
        for outer in self.entry.around:
            trees = list(subtrees(outer.body, into_functions=False))
            patterns = [each.pattern for each in outer.parameters]
            patterns += [tree.pattern for tree in trees if isinstance(tree, nodes.Each)]
            names = [name for pattern in patterns for name in nodes.bound_names(pattern)]
            single = (tree for tree in trees if not isinstance(tree, nodes.Series))
            names += [name for tree in single for name in nodes.declared_names(tree)]
            inner = [tree.definition for tree in trees if isinstance(tree, nodes.Define)]
            for name in names:
                cause = f"{name} is set in the function around this one; paste it beside this one"
                error = CodeError(cause, outer.line)
                scope.cells[name] = Cell(Unknown({}, error=error))
                scope.cells[type_key(name)] = Cell(Opaque(error))
            for each in inner:
                if each.name not in changed and names.count(each.name) == 1:
                    scope.cells[each.name] = Cell(Function([each], scope))
        own = Scope(scope, dict(scope.cells))
        own.cells[self.entry.definition.name] = Cell(Function([self.entry.definition], scope))
        return own

    def _takes_self_by_value(self) -> bool:
        """Rust's `fn f(self)` has its object as an ordinary argument."""
        kinds = [each.type for each in self.entry.definition.parameters[:1]]
        return self.language.name == "rust" and isinstance(kinds[0], nodes.TypeName)

    def _closure(self, maker: Function) -> Function:
        arguments, named = self._arguments(maker)
        self.roots = []
        closure = self.walker.call(maker, arguments, named)
        if not isinstance(closure, Function):
            raise CodeError("it should return a function", self.entry.definition.line)
        self.inner = closure.overloads[0]
        return closure

    def _receiver_site(self, receiver: Group) -> Site:
        access = "*this" if self.language.name == "c" else "this"
        if self.language.declares_self and self.entry.definition.parameters:
            access = _name_of(self.entry.definition.parameters[0])
        return Site(("this",), "", access, "field", Cell(receiver))

    def _generics(self) -> list[Value]:
        """A template's type is that of n bits."""
        if len(self.entry.definition.generics) > 1:
            raise CodeError("call this template from a function that gives its arguments")
        return [self.language.plain_type() for _ in self.entry.definition.generics]

    def _arguments(self, function: Function) -> tuple[list[Cell], dict[str, Cell]]:
        definition = function.overloads[0]
        scope = Scope(function.scope)
        for name, kind in zip(definition.generics, self._generics(), strict=False):
            scope.cells[type_key(name)] = Cell(kind)
        skipped = self.language.declares_self and function.receiver is not None
        arguments, named = list[Cell](), dict[str, Cell]()
        for parameter in definition.parameters[skipped:]:
            name = _name_of(parameter)
            if name in self.language.values:
                self.language.values_used.add(name)
                named[name] = self._given(name, parameter, scope)
            elif not parameter.default and not named:
                arguments.append(self._argument(parameter, scope))
            elif not parameter.default or name in (self.state or ()):
                named[name] = self._argument(parameter, scope)
            else:
                self.language.assume(f"{name} has its default value.")
        return arguments, named

    def _type_of(self, parameter: Parameter, scope: Scope) -> Type:
        walker = self.walker
        walker.line = parameter.pattern.line
        outer, walker.scope = walker.scope, scope
        kind = walker.parameter_type(parameter.type)
        walker.scope = outer
        return kind

    def _given(self, name: str, parameter: Parameter, scope: Scope) -> Cell:
        """The argument that --set gives."""
        value, kind = self.language.values[name], self._type_of(parameter, scope)
        if isinstance(kind, ReferenceTo):
            kind = kind.of
        if kind is None:
            kind = self.language.untyped_number()
        if not isinstance(kind, Int):
            raise CodeError(f"--set gives an integer, and {name} is none")
        if kind.bits and not -(1 << kind.bits - 1) <= value < 1 << kind.bits:
            raise CodeError(f"--set gives {name} a value that does not fit its {kind.bits} bits")
        return Cell(self.language.fitted(value, kind), kind if kind.bits else None)

    def _argument(self, parameter: Parameter, scope: Scope) -> Cell:
        walker, pattern = self.walker, parameter.pattern
        kind = self._type_of(parameter, scope)
        if self.language.row_length and not any(root.origin == "argument" for root in self.roots):
            kind = _with_length(kind, self.language.row_length)
        cell = Cell(walker.unknown(kind))
        if isinstance(cell.value, Unknown):
            cell.type = cell.value.type
        self._add_arguments(pattern, cell)
        return cell

    def _add_arguments(self, pattern: Tree, cell: Cell) -> None:
        if isinstance(pattern, nodes.Name):
            self.roots.append(root_site(pattern.name, pattern.name, "argument", cell))
        else:
            for item, part in self.walker.unpacked(pattern, cell.value):
                self._add_arguments(item, part)


def settled_call(
    module: Module, entry: Entry, language: Language, state: Sequence[str] | None
) -> Call:
    """A call in which every variable that changes is unknown.

    A variable with a known value is a constant, until a call is seen to change it.
    """
    variable: set[tuple[Key, ...]] = set()
    while True:
        call = Call(module, entry, language, state)
        failure = None
        try:
            call.run(variable)
        except CodeError as error:
            error.line = error.line or call.walker.line
            failure = error
        found = sites(call.walker, call.roots)
        changed = {s.path for s in found if isinstance(s.cell.initial, Word) and s.is_changed}
        if changed - variable:
            variable |= changed
        elif failure:
            raise _real_cause(failure, found)
        else:
            return call


def _real_cause(error: CodeError, found: list[Site]) -> CodeError:
    """What seems to depend on the state may depend on a constant that could not be worked out."""
    unread = [site.error for site in found if site.word and not site.is_changed]
    causes = [cause for cause in unread if cause]
    return causes[0] if causes and "the state" in str(error) else error


def root_site(key: str, access: str, origin: Origin, cell: Cell) -> Site:
    is_receiver = key in ("this", "self") and isinstance(cell.value, Group)
    name = "" if is_receiver else key.replace("::", ".")
    return Site((origin, key), name, access, origin, cell)


def _variables(scope: Scope, origin: Origin, prefix: str) -> Iterator[Site]:
    for name, cell in scope.cells.items():
        if not name.startswith(type_key("")):
            site = root_site(name, prefix + name, origin, cell)
            yield site._replace(path=(origin, prefix, name))


def _with_length(kind: Type, length: int) -> Type:
    """The type of an array of this length, unless it has a length of its own."""
    if isinstance(kind, PointerTo | ReferenceTo) and isinstance(kind.of, Array):
        return replace(kind, of=_with_length(kind.of, length))
    if isinstance(kind, Array | PointerTo):
        return replace(kind, length=kind.length or length)
    return kind or Array(None, length)


def _name_of(parameter: Parameter) -> str:
    return parameter.pattern.name if isinstance(parameter.pattern, nodes.Name) else ""


def _returns_function(definition: Definition) -> bool:
    last = nodes.last_statement(definition.body)
    value = last.tree if isinstance(last, nodes.Return) else None
    trees = subtrees(definition.body, into_functions=False)
    inner = {tree.definition.name for tree in trees if isinstance(tree, nodes.Define)}
    return isinstance(value, nodes.Closure) or (
        isinstance(value, nodes.Name) and value.name in inner
    )
