"""What a statement that is not followed may change, through its calls and through any alias."""

from collections.abc import Iterator, Sequence

from revca._code import nodes
from revca._code.tree import Definition, Tree, subtrees
from revca._code.values import (
    Cell,
    Class,
    Function,
    Group,
    Opaque,
    Pointer,
    Scope,
    Stream,
    Value,
    type_key,
)
from revca._code.walker import Walker

# Built-ins and methods that leave an array as it is, though they may hand on its elements.
_READERS = {
    "python": {
        *("print", "len", "list", "tuple", "set", "sorted", "sum", "min", "max", "bytes", "str"),
        *("enumerate", "zip", "reversed", "index", "count", "copy", "items", "values", "keys"),
        *("join", "mapped items"),
    },
    "javascript": {
        *("log", "stringify", "join", "slice", "indexOf", "includes", "toString"),
        *("min", "max", "values", "keys"),
    },
    "java": {"toString"},
}


class Reach:
    """It goes through the code without running it, and looks names up in the walker's scopes.

    An array that is passed, stored or returned is lost from sight, and so may be changed.
    """

    def __init__(self, walker: Walker, entry: str | None) -> None:
        self._walker, self._entry = walker, entry
        self._changed: list[Cell] = []
        self._lost: set[Group] = set()
        self._made: set[Class] = set()
        self._seen: set[tuple[object, ...]] = set()
        self._calls: list[tuple[Tree, Scope]] = []
        self._cells = list(_cells_within(walker))
        self._classes = {cell.value for cell in self._cells if isinstance(cell.value, Class)}

    def spoil(self, statement: Tree, opaque: Opaque) -> None:
        self._walker.charge(len(self._cells) // 64)
        self._calls.append((statement, Scope(self._walker.scope)))
        for tree, scope in self._calls:
            self._visit(tree, scope)
        # Even the length of an array may have changed. An object keeps its fields.
        arrays = {group for group in self._lost if not isinstance(group.type, Class)}
        holders = [c for c in self._cells if isinstance(c.value, Group) and c.value in arrays]
        parts = [cell for group in self._lost for cell in group.cells.values()]
        for cell in (*self._changed, *holders, *parts):
            cell.value = opaque

    def _visit(self, part: object, scope: Scope) -> None:
        self._walker.charge()
        match part:
            case nodes.Assign(_, target) | nodes.Update(_, target):
                self._visit(part.parts[1:], scope)
                self._assign(target, scope)
                if isinstance(part, nodes.Assign) and part.sign:
                    # Python's += changes a list in place.
                    self._visit(target, scope)
            case nodes.Refused(_, _, spoils):
                for name in spoils:
                    self._lose(self._values(nodes.Name(0, name), scope))
                    self._assign(nodes.Name(0, name), scope)
                    self._changed.append(self._cell(type_key(name), scope))
            case nodes.Declare(_, pattern, kind, value):
                # A declaration calls the constructor of its type.
                for tree in subtrees(kind):
                    if isinstance(tree, nodes.TypeName):
                        self._lose(self._values(nodes.Name(0, tree.name), scope))
                self._visit(value, scope)
                _declare(pattern, scope)
            case nodes.Each(_, pattern, _, source, body) | nodes.Comprehension(
                _, body, pattern, source
            ):
                self._read(source, scope)
                self._visit(body, _declare(pattern, Scope(scope)))
            case nodes.Block(_, statements):
                self._visit(statements, Scope(scope))
            case nodes.Address(_, target):
                self._assign(target, scope)
                self._visit(target, scope)
            case nodes.Call():
                self._call(part, scope)
            case nodes.Chain(_, first, rest) if (
                self._walker.language.is_dynamic and "??" not in dict(rest)
            ):
                for operand in (first, *(tree for _, tree in rest)):
                    self._read(operand, scope)
            case Tree() if isinstance(part, nodes.Place | nodes.Slice):
                self._lose(self._values(part, scope))
            case Tree():
                self._visit(part.parts, scope)
            case Definition():
                self._enter(part, scope, None)
            case tuple() | list():
                for each in part:
                    self._visit(each, scope)

    def _call(self, call: nodes.Call, scope: Scope) -> None:
        callee = call.callee
        if isinstance(callee, nodes.Field):
            receivers = self._values(callee.base, scope)
            found = [cell.value for cell in self._members(receivers, callee.name)]
        else:
            found = self._values(callee, scope)
            this = scope.find("this")
            receivers = [this.value if this else None]
        name = callee.name if isinstance(callee, nodes.Name | nodes.Field) else ""
        functions = [each for each in found if isinstance(each, Function)]
        only_reads = not found and self._only_reads(name, call)
        for function in functions:
            for receiver in receivers or [None]:
                self._follow(function, receiver)
        self._use([each for each in found if not isinstance(each, Function)])
        if isinstance(callee, nodes.Field):
            others = [x for x in receivers if not functions or not _is_object(x)]
            self._use(_contents(others) if only_reads else others)
        for tree in (*call.trees, *(tree for _, tree in call.keywords)):
            if only_reads:
                self._read(tree, scope)
                continue
            self._visit(tree, scope)
            if any(map(_takes_reference, functions)) or name == "swap":
                self._assign(tree, scope)

    def _only_reads(self, name: str, call: nodes.Call) -> bool:
        is_reader = name in _READERS.get(self._walker.language.name, ())
        return (is_reader and "out" not in dict(call.keywords)) or _is_plain_mapping(name, call)

    def _use(self, values: Sequence[Value]) -> None:
        """What is called, or has its method called. A class is not handed to anything by that."""
        for value in values:
            if isinstance(value, Class):
                self._make(value)
            else:
                self._lose([value])

    def _make(self, kind: Class) -> None:
        """An object that is not kept track of, so that any of its methods may be called."""
        if kind in self._made:
            return
        self._made.add(kind)
        self._calls.append((nodes.Series(0, kind.fields), Scope(kind.scope)))
        for definition in kind.constructors:
            self._enter(definition, self._walker.constructor(kind, Group({})).scope, None)
        # A class of Python's that runs code unasked is refused where it is defined.
        if self._walker.language.name != "python":
            self._lose([each for each in _functions(kind) if each.overloads[0].role == "method"])

    def _follow(self, function: Function, receiver: Value) -> None:
        for definition in function.overloads:
            # What the entry changes is its state, unless other arguments make it change more.
            has_options = any(each.default for each in definition.parameters)
            if definition.name != self._entry or has_options:
                scope = self._walker.statics.get(definition, function.scope)
                self._enter(definition, scope, receiver)

    def _enter(self, definition: Definition, outer: Scope, receiver: Value) -> None:
        key = definition, outer, id(receiver)
        if key in self._seen or sum(each[0] is definition for each in self._seen) > 64:
            return
        self._seen.add(key)
        if isinstance(receiver, Group) and not self._walker.language.is_dynamic:
            outer = Scope(outer, receiver.cells)
        scope = Scope(outer)
        for parameter in definition.parameters:
            self._visit(parameter.default, scope)
            _declare(parameter.pattern, scope)
        if receiver is not None or definition.role != "function":
            # Where the object is not known, it is at least no class.
            own = Cell(Group({}) if receiver is None else receiver)
            first = definition.parameters[0].pattern if definition.parameters else None
            if not self._walker.language.declares_self:
                scope.cells["this"] = own
            elif isinstance(first, nodes.Name) and definition.role != "function":
                scope.cells[first.name] = own
        self._calls.append((definition.body, scope))

    def _assign(self, target: Tree, scope: Scope) -> None:
        match target:
            case nodes.Name(_, name):
                self._changed.append(self._cell(name, scope))
            case nodes.Field(_, base, name):
                holders = self._values(base, scope)
                groups = [each for each in holders if isinstance(each, Group)]
                if groups and len(groups) == len(holders):
                    self._changed += [each.cells[name] for each in groups if name in each.cells]
                    self._lose([x for x in groups if name not in x.cells and not _is_object(x)])
                else:
                    self._changed += self._members(holders, name)
                    self._lose([each for each in holders if isinstance(each, Function)])
                if isinstance(base, nodes.Name) and not holders:
                    # It may be a part of a built-in, such as Math.imul.
                    self._assign(base, scope)
            case nodes.Index(_, base, index):
                self._visit(index, scope)
                for array in self._values(base, scope):
                    self._assign_element(array, index)
            case nodes.Slice(_, base) | nodes.Dereference(_, base):
                self._visit(target.parts[1:], scope)
                self._lose(self._values(base, scope))
            case nodes.Listing(_, items):
                for item in items:
                    self._assign(item, scope)
            case nodes.Record(_, pairs):
                for _, item in pairs:
                    self._assign(item, scope)
            case _:
                self._visit(target, scope)

    def _assign_element(self, array: Value, index: Tree) -> None:
        """An array keeps its shape, unless this may add to it."""
        if not isinstance(array, Group) or isinstance(array.type, Class) or array.is_open:
            self._lose([array])
        elif isinstance(index, nodes.Number) and index.value in array.cells:
            self._changed.append(array.cells[index.value])
        elif array.type or (array.brackets == "[]" and self._walker.language.name == "python"):
            self._changed += array.cells.values()
        else:
            self._lose([array])

    def _cell(self, name: str, scope: Scope) -> Cell:
        return scope.find(name) or self._walker.scope.cells.setdefault(name, Cell(None))

    def _values(self, tree: Tree, scope: Scope) -> list[Value]:
        """What an expression may be, of all that is known."""
        match tree:
            case nodes.Name(_, name):
                cell = scope.find(name) or scope.find(type_key(name))
                return [cell.value] if cell else []
            case nodes.Field(_, base, name):
                holders = self._values(base, scope)
                if name != "length":
                    # It may be a built-in method, which is bound to the array.
                    groups = [x for x in holders if isinstance(x, Group) and not _is_object(x)]
                    self._lose([each for each in groups if name not in each.cells])
                return [cell.value for cell in self._members(holders, name)]
            case nodes.Slice(_, base) if not self._walker.language.is_dynamic:
                return self._values(base, scope)
            case nodes.Index(_, base) | nodes.Slice(_, base) | nodes.Dereference(_, base):
                self._visit(tree.parts[1:], scope)
                return _contents(self._values(base, scope))
        self._visit(tree, scope)
        return [None]

    def _members(self, holders: Sequence[Value], name: str) -> list[Cell]:
        """The members of this name that they have, and that any class has."""
        tables = [each.cells for each in holders if isinstance(each, Group)]
        tables += [kind.scope.cells for kind in self._classes]
        return [cells[name] for cells in tables if name in cells]

    def _read(self, tree: Tree, scope: Scope) -> None:
        self._lose(_contents(self._values(tree, scope)))

    def _lose(self, values: Sequence[Value]) -> None:
        pending = list(values)
        while pending:
            value = pending.pop()
            if isinstance(value, Group) and value not in self._lost:
                self._lost.add(value)
                pending += [cell.value for cell in value.cells.values()]
                if isinstance(value.type, Class):
                    pending += _functions(value.type)
            elif isinstance(value, Pointer):
                pending.append(value.target)
            elif isinstance(value, Stream):
                value.is_used = True
                pending += value.sources
            elif isinstance(value, Function):
                self._follow(value, value.receiver)
            elif isinstance(value, Class):
                self._make(value)
                if self._walker.language.name == "javascript":
                    # Whatever is handed a class can call its static methods and set its fields.
                    pending += _functions(value)
                    self._changed += value.scope.cells.values()


def _functions(kind: Class) -> list[Function]:
    return [cell.value for cell in kind.scope.cells.values() if isinstance(cell.value, Function)]


def _is_object(value: Value) -> bool:
    return isinstance(value, Group) and (isinstance(value.type, Class) or not value.cells)


def _contents(values: Sequence[Value]) -> list[Value]:
    """The elements of each array. Anything else stands for itself."""
    found: list[Value] = []
    for value in values:
        if isinstance(value, Group) and not isinstance(value.type, Class):
            found += [cell.value for cell in value.cells.values()]
        else:
            found.append(value)
    return found


def _declare(pattern: Tree, scope: Scope) -> Scope:
    scope.cells.update({name: Cell(None) for name in nodes.bound_names(pattern)})
    return scope


def _takes_reference(function: Function) -> bool:
    kinds = [each.type for definition in function.overloads for each in definition.parameters]
    return nodes.holds(kinds, nodes.ReferenceTo)


def _is_plain_mapping(name: str, call: nodes.Call) -> bool:
    """JavaScript's map and forEach hand the array itself only to a third parameter."""
    function = call.trees[0] if call.trees else None
    if name not in ("map", "forEach") or not isinstance(function, nodes.Closure):
        return False
    parameters = function.definition.parameters
    # What is not read may be `arguments`, or a parameter that takes the rest.
    return len(parameters) < 3 and not nodes.holds((parameters, function), nodes.Refused)


def _cells_within(walker: Walker) -> Iterator[Cell]:
    """Every cell that the code can still get at."""
    pending: list[object] = [walker.scope, *walker.statics.values()]
    seen: set[Scope | Group] = set()
    while pending:
        holder = pending.pop()
        if isinstance(holder, Scope | Group) and holder not in seen:
            seen.add(holder)
            yield from holder.cells.values()
            pending += [cell.value for cell in holder.cells.values()]
            pending.append(holder.parent if isinstance(holder, Scope) else None)
        elif isinstance(holder, Class | Function):
            pending.append(holder.scope)
        elif isinstance(holder, Pointer):
            pending.append(holder.target)
