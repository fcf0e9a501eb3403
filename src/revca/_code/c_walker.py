"""What C and C++ add to the walker: the order of operands, references, objects and templates."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import TypeVar

from revca._code import nodes, terms
from revca._code.entry import entries
from revca._code.languages.base import COMPARISONS, FLOAT, INT, Language
from revca._code.loader import Loader
from revca._code.syntax.c_types import FILE_SCOPE, UNMADE, EnumType
from revca._code.terms import Integer
from revca._code.tree import CodeError, Definition, Tree
from revca._code.values import (
    Array,
    Cell,
    Class,
    Function,
    Group,
    Int,
    Key,
    Opaque,
    Pointer,
    PointerTo,
    ReferenceTo,
    TupleOf,
    Type,
    Unknown,
    Value,
    Word,
    type_key,
)
from revca._runtime.limits import Trial

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_LONG = Int(64, True, "long")
_TWO_TYPES = "names two types; rename one"
_COPY = (
    "which element or variable this refers to depends on the state, or is not followed; "
    "use the variable itself, with an if"
)


class _Copy(Cell):
    """Stands for one of some other cells. It is right so long as neither it nor they change."""

    def __init__(self, value: Value, kind: Type, sources: Sequence[Cell]) -> None:
        super().__init__(value, kind)
        self._sources = [(cell, cell.value) for cell in sources]

    @property
    def is_stale(self) -> bool:
        return any(
            cell.value is not value or (isinstance(cell, _Copy) and cell.is_stale)
            for cell, value in self._sources
        )


class _VoidPointer(Pointer):
    """It has no arithmetic, since GCC counts that in bytes."""


class CWalker(Loader):
    def __init__(self, language: Language, entry: str | None) -> None:
        super().__init__(language, entry)
        self.globals.cells[type_key(FILE_SCOPE)] = Cell(Class("", self.globals))
        self._uses: list[tuple[Cell, Tree | None]] = []
        """Each cell that has been read, with its tree, or changed, with none."""
        self._changes = 0
        self._operators: set[str] = set()
        """The signs that the code overloads."""
        self._callers: list[Definition] = []
        self._gave_reference = self._is_in_fields = False

    def set_up(self, statements: Sequence[Tree]) -> None:
        names = (each.definition.name for each in entries(statements))
        self._operators |= {x.removeprefix("operator") for x in names if x.startswith("operator")}
        super().set_up(statements)

    # The order of operands

    def evaluate(self, tree: Tree | None) -> Value:
        if not isinstance(tree, nodes.Place):
            return super().evaluate(tree)
        cell = self._read(tree)
        if self._is_guessing and cell.value is None and isinstance(cell.type, Int):
            return Word(0, cell.type)
        return cell.value

    def _read(self, tree: Tree) -> Cell:
        cell = self.place(tree)
        if isinstance(cell, _Copy) and cell.is_stale:
            raise CodeError(_COPY)
        self._uses.append((cell, tree))
        if isinstance(cell.value, Group) and isinstance(cell.value.type, Class):
            self._uses += [(part, tree) for part in _parts(cell.value)]
        return cell

    def store(self, cell: Cell, value: Value) -> Value:
        if isinstance(cell, _Copy):
            raise CodeError(_COPY)
        self._uses.append((cell, None))
        self._changes += 1
        return super().store(cell, value)

    def _unordered(self, work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
        """Work out operands that the compiler may take in any order."""
        line, changes, marks, results = self.line, self._changes, [len(self._uses)], []
        for item in items:
            results.append(work(item))
            marks.append(len(self._uses))
        if self._changes != changes and not self._is_guessing:
            self._require_apart(marks, line)
        return results

    def _require_apart(self, marks: list[int], line: int) -> None:
        """Refuse operands of which one changes what another uses. `marks` has their ends."""
        users: dict[Cell, set[int]] = {}
        for start, stop in pairwise(marks):
            for cell, _ in self._uses[start:stop]:
                users.setdefault(cell, set()).add(start)
        uses = self._uses[marks[0] :]
        for cell in (cell for cell, tree in uses if tree is None and len(users[cell]) > 1):
            names = (t.name for c, t in uses if c is cell and isinstance(t, nodes.Name))
            raise CodeError(
                f"C does not define the order in an expression that both changes "
                f"{next(names, 'a word')} and uses it; split it into statements",
                line,
            )

    def on_chain(self, first: Tree, rest: Sequence[tuple[str, Tree]]) -> Value:
        value, *others = self._unordered(self.evaluate, [first, *(tree for _, tree in rest)])
        for (sign, tree), other in zip(rest, others, strict=True):
            self.line = tree.line
            value = self.operate(sign, value, other)
        return value

    def at_index(self, base: Tree, index: Tree) -> Cell:
        array, key = self._unordered(self.evaluate, [base, index])
        if self._is_guessing:
            key = Word(0, _LONG)
        cell = self._element(array, key)
        if isinstance(self.word(key).term, int):
            return cell
        choices = (array.target if isinstance(array, Pointer) else self.group(array)).cells
        self._uses += [(each, base) for each in choices.values()]
        return _Copy(cell.value, None, list(choices.values()))

    def on_assign(self, target: Tree, sign: str, tree: Tree) -> Value:
        """GCC works out the right side before it reads the left. C++ finds the left later too."""
        if self.language.is_cpp or not isinstance(
            target, nodes.Field | nodes.Index | nodes.Dereference
        ):
            return super().on_assign(target, sign, tree)
        self.charge()
        sides = partial(self._read, tree), partial(self.place, target)
        source, cell = self._unordered(lambda side: side(), sides)
        value = self.operate(sign, cell.value, source.value) if sign else source.value
        return self.store(cell, value)

    def on_record(self, pairs: Sequence[tuple[Key | Tree, Tree]]) -> Group:
        if all(isinstance(key, int) for key, _ in pairs):
            return super().on_record(pairs)
        parts = self._unordered(super().on_record, [[pair] for pair in pairs])
        cells = {key: cell for part in parts for key, cell in part.cells.items()}
        return Group(cells, brackets="{}")

    def arguments(self, trees: Sequence[Tree]) -> list[Cell]:
        return self._unordered(self._read, trees)

    # The types of expressions

    def _type_only(self, tree: Tree) -> Value:
        """A value of the type of an expression that is not worked out."""
        was_guessing, self._is_guessing, count = self._is_guessing, True, len(self._uses)
        value: Value = self.opaque("the type of this expression is not known; write it with an if")
        with suppress(CodeError), Trial():
            value, _ = self.tried(partial(self.evaluate, tree))
        self._is_guessing = was_guessing
        del self._uses[count:]
        return value

    def on_conditional(self, condition: Tree, then: Tree, otherwise: Tree) -> Value:
        truth = 1 if self._is_guessing else self.condition(condition)
        ways = [partial(self.evaluate, tree) for tree in (then, otherwise)]
        value = self.branch(truth, *ways)
        if not isinstance(truth, int) or not isinstance(value, Word | Unknown):
            return value
        rival = self._type_only(otherwise if truth else then)
        if isinstance(rival, Opaque):
            return rival
        one, other = value.type, rival.type if isinstance(rival, Word | Unknown) else None
        if isinstance(one, Int) and isinstance(other, Int) and one != other:
            return self.convert(value, self.language.common(one, other))
        return value

    def on_size(self, tree: Tree, kind: Int) -> Word:
        value = self._type_only(tree)
        if isinstance(value, Opaque):
            raise value.error
        return Word(self._bytes(value), kind)

    def on_limit(self, tree: Tree, name: str) -> Word:
        kind = self.type_of(tree)
        if not isinstance(kind, Int):
            raise CodeError("numeric_limits is understood only of integers")
        if name == "digits":
            return Word(kind.bits - kind.signed, INT)
        return Word(terms.span(kind.bits, kind.signed)[name == "max"], kind)

    def _bytes(self, sized: Value) -> int:
        if isinstance(sized, Word | Group):
            sized = sized.type
        if isinstance(sized, Array) and sized.length is not None:
            return sized.length * self._bytes(sized.of)
        if not isinstance(sized, Int):
            raise CodeError("sizeof is understood only of integers and their arrays")
        return -(-sized.bits // 8)

    def operate(self, sign: str, one: Value, other: Value) -> Value:
        self._require_built_in(sign, one, other)
        if self._is_guessing and isinstance(other, Word | Unknown) and isinstance(other.type, Int):
            other = Word(1, other.type)
        return super().operate(sign, one, other)

    def on_unary(self, sign: str, tree: Tree) -> Value:
        value = self.evaluate(tree)
        self._require_built_in(sign, value)
        self.charge()
        return self._or_opaque(lambda: self.language.unary(sign, self.word(value)))

    def _require_built_in(self, sign: str, *operands: Value) -> None:
        """Refuse an operator that is the code's own."""
        for each in operands:
            kind = each.type if isinstance(each, Word | Group) else None
            is_ours = isinstance(kind, EnumType) and self._operators & {sign, sign * 2, f"{sign}="}
            if is_ours or isinstance(kind, Class):
                raise CodeError(f"this type's own {sign} is not read; call a function with a name")

    def on_cast(self, kind: Tree | None, tree: Tree) -> Value:
        value, wanted = self.evaluate(tree), self.type_of(kind)
        if isinstance(wanted, ReferenceTo):
            raise CodeError("a cast to a reference is not understood; use the variable itself")
        if isinstance(wanted, Class):
            return self.convert(value, wanted)
        return self._or_opaque(self.convert, value, wanted)

    # Pointers and references

    def place(self, tree: Tree) -> Cell:
        if isinstance(tree, nodes.Place):
            return super().place(tree)
        start, self._gave_reference = len(self._uses), False
        value = self.evaluate(tree)
        if not self._may_refer(tree):
            return Cell(value)
        return _Copy(value, None, [cell for cell, _ in self._uses[start:]])

    def _may_refer(self, tree: Tree) -> bool:
        """Whether C++ may have an expression stand for a variable."""
        match nodes.last_statement(tree):
            case nodes.Conditional(_, _, then, otherwise):
                return self._may_refer(then) and self._may_refer(otherwise)
            case nodes.Update(_, _, _, gives_old):
                return not gives_old
            case nodes.Call(_, nodes.Name(_, "min" | "max") | nodes.Field(_, _, "min" | "max")):
                return True
            case nodes.Call():
                return self._gave_reference
            case last:
                return isinstance(last, nodes.Place | nodes.Assign)

    def _merged_groups(self, condition: Integer, one: Group, other: Group) -> Group:
        group = super()._merged_groups(condition, one, other)
        for key, cell in group.cells.items():
            group.cells[key] = _Copy(cell.value, cell.type, [one.cells[key], other.cells[key]])
        return group

    def on_address(self, tree: Tree) -> Value:
        pointer = super().on_address(tree)
        if "&" in self._operators and not isinstance(tree, nodes.Index):
            assert isinstance(pointer, Pointer)
            self._require_built_in("&", self.member(*pointer).value)
        return pointer

    def new_cell(self, value: Value, kind: Type = None) -> Cell:
        cell = super().new_cell(value, kind)
        if kind is None and isinstance(cell.value, Word):
            cell.type = cell.value.type
        return cell

    def bind(self, pattern: Tree, source: Cell, kind: Type) -> Value:
        if source.type is None and isinstance(source.value, Word):
            source.type = source.value.type
        if isinstance(pattern, nodes.Listing) and kind is None:
            source = Cell(self._duplicate(self.group(source.value)))
            kind = ReferenceTo(None)
        if isinstance(kind, ReferenceTo) and isinstance(kind.of, Class):
            kind = kind if self.group(source.value).type is kind.of else kind.of
        may_copy = self.language.binds_copies
        if may_copy and isinstance(kind, ReferenceTo) and _are_twins(kind.of, source.type):
            source = _Copy(source.value, source.type, [source])
        return super().bind(pattern, source, kind)

    def convert(self, value: Value, kind: Type) -> Value:
        if isinstance(value, Group) and _is_braces(value) and isinstance(kind, Int | PointerTo):
            if len(value.cells) > 1:
                raise CodeError("these braces are not understood; write one pair for each array")
            value = value.cells[0].value if 0 in value.cells else value
        if isinstance(kind, ReferenceTo) and type(value) is Group and kind.of in (None, value.type):
            return value
        return super().convert(value, kind)

    def _as_pointer(self, value: Value, kind: PointerTo) -> Value:
        target, offset = value if isinstance(value, Pointer) else (self.group(value), 0)
        if kind.of is None:
            return _VoidPointer(target, offset)
        if target.type == Array(None) and target.is_open and not target.cells and not offset:
            # What a `void *` points to has the type that it is first given.
            target.type = Array(kind.of)
            if isinstance(kind.of, Int | Class):
                target.cast = f"({'struct ' * isinstance(kind.of, Class)}{kind.of.name} *)"
        held = target.type.of if isinstance(target.type, Array) else None
        if cell := target.cells.get(offset):
            held = cell.type
        is_alike = isinstance(held, Opaque) and isinstance(kind.of, Opaque)
        if isinstance(held, Int) and isinstance(kind.of, Int):
            is_alike = (held.bits, held.signed) == (kind.of.bits, kind.of.signed)
        if held != kind.of and not is_alike and (held or target.is_open):
            raise CodeError("a pointer is cast to another type, which is not understood")
        return Pointer(target, offset)

    def member(self, group: Group, key: Key) -> Cell:
        if group.is_open and group.type == Array(None) and not self.language.row_length:
            raise CodeError("this needs a type; assign the void * to a pointer to words first")
        return super().member(group, key)

    def _moved(self, sign: str, array: Value, other: Value) -> Value:
        target, offset = array if isinstance(array, Pointer) else (array, 0)
        if isinstance(other, Pointer) and other.target is target and sign in (*COMPARISONS, "-"):
            return self.language.binary(sign, Word(offset, _LONG), Word(other.offset, _LONG))
        return super()._moved(sign, array, other)

    # Objects

    def on_alias(self, name: str, kind: Tree | None) -> None:
        known = self.scope.cells.get(type_key(name))
        super().on_alias(name, kind)
        cell = self.scope.cells[type_key(name)]
        if known and isinstance(known.value, Class | EnumType) and cell.value is not known.value:
            cell.value = self.opaque(f"{name} {_TWO_TYPES}")

    def on_class(self, name: str, fields: Sequence[Tree], members: Sequence[Tree]) -> Class:
        known = self.scope.cells.get(type_key(name))
        is_free = not known or isinstance(known.value, Opaque)
        if (
            known
            and not is_free
            and not (isinstance(known.value, Class) and known.value.name == name)
        ):
            known.value = self.opaque(f"{name} {_TWO_TYPES}")
            raise known.value.error
        return super().on_class(name, fields, members)

    def fields(self, kind: Class) -> dict[Key, Cell]:
        outer, self._is_in_fields = self._is_in_fields, True
        try:
            return super().fields(kind)
        finally:
            self._is_in_fields = outer

    def on_declare(self, pattern: Tree, kind: Tree | None, tree: Tree | None) -> Value:
        declared = self.type_of(kind)
        is_local = self._depth and not self._is_in_fields
        if isinstance(declared, Opaque) and is_local and str(declared.error) != FLOAT:
            # It may be a reference, or have a constructor.
            raise declared.error
        if isinstance(declared, ReferenceTo) and tree:
            if isinstance(tree, nodes.Record) and len(tree.pairs) == 1:
                tree = tree.pairs[0][1]
            return self.bind(pattern, self.place(tree), declared)
        if tree or not isinstance(declared, Class | Array | TupleOf):
            return self.bind(pattern, Cell(self.evaluate(tree)), declared)
        cell = self.new_cell(None, declared)
        if isinstance(declared, Class) and declared.constructors:
            is_given = self._is_in_fields
            cell.value = self.unknown(declared) if is_given else self.construct(declared, [], {})
        elif not self._is_in_fields:
            _require_plain(cell.value, is_new=True)
        return super().bind(pattern, cell, ReferenceTo(None))

    def construct(self, kind: Class, arguments: list[Cell], named: dict[str, Cell]) -> Group:
        _require_plain(self.blank(kind), is_new=True)
        return super().construct(kind, arguments, named)

    def filled(self, kind: Array | TupleOf | Class, source: Group) -> Group:
        if isinstance(source.type, Class) and source.type is not kind:
            raise CodeError("an object becomes one of another type; copy its fields one by one")
        if isinstance(kind, Class) and kind.constructors and source.type is None:
            return self.construct(kind, list(source.cells.values()), {})
        group = super().filled(kind, source)
        is_whole = len(source.cells) == len(group.cells)
        _require_plain(group, is_new=not is_whole)
        return group

    def _duplicate(self, group: Group) -> Group:
        _require_plain(group, is_new=False)
        return super()._duplicate(group)

    def _each(
        self, pattern: Tree, source: Value, body: Callable[[], Value], kind: Type = None
    ) -> None:
        self._require_built_in("begin", source)
        super()._each(pattern, source, body, kind)

    def _require_one_definition(self, statements: Sequence[Tree]) -> None:
        """A typedef may be repeated, and what several namespaces declare is refused if used."""
        refusals = (tree for tree in statements if isinstance(tree, nodes.Refused))
        unread = {name for tree in refusals for name in tree.spoils}
        variables = [tree for tree in statements if isinstance(tree, nodes.Declare)]
        known = [tree for tree in variables if unread.isdisjoint(nodes.declared_names(tree))]
        super()._require_one_definition(known)

    def _spoil(self, statement: Tree, before: dict[str, Cell | None], opaque: Opaque) -> None:
        super()._spoil(statement, before, opaque)
        for cell in self.scope.cells.values():
            # A variable whose type is not known cannot be the state.
            if cell.value is opaque and (cell.type is None or isinstance(statement, nodes.Refused)):
                cell.type = opaque

    # Calls

    def on_call(
        self,
        callee: Tree,
        trees: Sequence[Tree],
        keywords: Sequence[tuple[str, Tree]],
        generics: Sequence[Tree],
    ) -> Value:
        if generics and (name := self._dotted(callee)) and self.language.builtin(name):
            # The built-in templates convert their first arguments.
            kinds = [generics[0]] * 2 if name.endswith(("min", "max")) else list(generics)
            if not name.endswith("swap"):
                casts = map(partial(nodes.Cast, callee.line), kinds, trees)
                trees = [*casts, *trees[len(kinds) :]]
        return super().on_call(callee, trees, keywords, generics)

    def call(
        self,
        function: Function,
        arguments: list[Cell],
        named: dict[str, Cell] | None = None,
        generics: Sequence[Value] = (),
        run: Callable[[Tree], Value] | None = None,
    ) -> Value:
        definition = self._overload(function, arguments)
        chosen = Function([definition], function.scope, function.receiver)
        if definition.role == "method" and function.receiver is None:
            raise CodeError(f"{definition.name} is called through its class; leave that out")
        if self._is_guessing:
            run = self._give_any_result
        self._callers.append(definition)
        outer, self._is_in_fields = self._is_in_fields, False
        try:
            return super().call(chosen, arguments, named, generics, run)
        finally:
            self._callers.pop()
            self._is_in_fields = outer

    def _give_any_result(self, body: Tree) -> Value:
        """Where only the type of a call is wanted, its body is not needed unless that is auto."""
        if isinstance(self._result.type, Int):
            self._result.value = Word(0, self._result.type)
            return None
        return self.evaluate(body)

    def on_return(self, tree: Tree | None) -> None:
        super().on_return(tree)
        self._gave_reference = isinstance(self._result.type, ReferenceTo)

    def _overload(self, function: Function, arguments: list[Cell]) -> Definition:
        """The one whose types match exactly, where that is sure to be the compiler's choice."""
        chosen, count = super()._overload(function, arguments), len(arguments)
        rivals = [
            each
            for each in function.overloads
            if each is not chosen and count <= len(each.parameters)
            if all(parameter.default for parameter in each.parameters[count:])
        ]
        if not rivals:
            return chosen
        caller = self._callers[-1] if self._callers else chosen
        is_sure = (
            chosen.role != "function" or chosen.extent.whole.start <= caller.extent.whole.start
        )
        has_template = any(each.generics for each in rivals)
        for parameter, argument in zip(chosen.parameters, arguments, strict=False):
            kind, given = self.type_of(parameter.type), _type_of(argument)
            if isinstance(kind, PointerTo) and isinstance(given, PointerTo | Array):
                kind, given = kind.of, given.of
            # long and long long are not told apart.
            is_long = isinstance(kind, Int) and kind.bits == 64
            is_same = isinstance(kind, Int) and kind == given and not isinstance(kind, EnumType)
            is_sure = is_sure and is_same and not (has_template and is_long)
        if not is_sure:
            raise CodeError(
                f"several functions are called {chosen.name}; give each a name of its own"
            )
        return chosen

    def _bind_generics(
        self, definition: Definition, arguments: list[Cell], given: Sequence[Value]
    ) -> None:
        found = dict(zip(definition.generics, given, strict=False))
        for parameter, argument in zip(definition.parameters, arguments, strict=False):
            tree, kind = parameter.type, _type_of(argument)
            while isinstance(tree, nodes.ReferenceTo | nodes.PointerTo | nodes.ArrayOf):
                if not isinstance(tree, nodes.ReferenceTo):
                    kind = kind.of if isinstance(kind, Array | PointerTo) else kind
                tree = tree.of
            if isinstance(tree, nodes.TypeName):
                is_array = isinstance(kind, Array) and kind.decays
                found.setdefault(tree.name, None if is_array else kind)
        for name in definition.generics:
            unknown = self.opaque(f"the template's {name} is not worked out; give it in < >")
            cell = Cell(found.get(name, unknown))
            self.scope.cells[name] = self.scope.cells[type_key(name)] = cell


def loader_for(language: Language, entry: str | None) -> Loader:
    return (CWalker if language.name == "c" else Loader)(language, entry)


def _type_of(cell: Cell) -> Type:
    value = cell.value
    if isinstance(value, Pointer):
        target = value.target
        held = target.type.of if isinstance(target.type, Array) else target.cells[0].type
        return PointerTo(held)
    return value.type if isinstance(value, Word | Group) else cell.type


def _are_twins(one: Type, other: Type) -> bool:
    """long and long long are alike, but a reference to one is bound to a copy of the other."""
    if not isinstance(one, Int) or not isinstance(other, Int) or one != other:
        return False
    return ("long long" in one.name) != ("long long" in other.name)


def _is_braces(group: Group) -> bool:
    return group.brackets == "{}" and group.type is None


def _parts(group: Group) -> Iterator[Cell]:
    for cell in group.cells.values():
        yield cell
        if isinstance(cell.value, Group):
            yield from _parts(cell.value)


def _require_plain(value: Value, *, is_new: bool) -> None:
    """Refuse to make or copy an object where that would run code that is not followed."""
    if not isinstance(value, Group):
        return
    for each in (value, *(cell.value for cell in _parts(value))):
        if isinstance(each, Group) and isinstance(kind := each.type, Class):
            obstacle = kind.scope.cells.get(type_key(UNMADE))
            if obstacle and isinstance(obstacle.value, Opaque):
                raise obstacle.value.error
            if is_new and kind.constructors and each is not value:
                raise CodeError(f"the constructor of {kind.name} is not run within another object")
