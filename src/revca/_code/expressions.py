"""The values of types, variables and expressions: the first layer of the walker.

A method `on_<kind>` gives the value of a node, and `at_<kind>` the cell that it stands for.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from revca._code import nodes, terms
from revca._code.languages.base import COMPARISONS, Language
from revca._code.languages.shared import copy
from revca._code.memory import Memory
from revca._code.terms import Integer, Term
from revca._code.tree import CodeError, Tree
from revca._code.values import (
    Array,
    Cell,
    Class,
    Group,
    Int,
    Key,
    Opaque,
    Pointer,
    PointerTo,
    ReferenceTo,
    Scope,
    TupleOf,
    Type,
    Unknown,
    Value,
    Word,
    type_key,
)
from revca._runtime.limits import Trial


class Expressions(Memory):
    def __init__(self, language: Language) -> None:
        super().__init__(language)
        self.globals = self.scope = Scope()
        self.undeclared: Callable[[str], Value] | None = None
        """The value of a variable that is not declared, where there may be such."""
        self._is_guessing = False
        self._values = self._methods("on_")
        self._places = self._methods("at_")

    def _methods(self, prefix: str) -> dict[type, Any]:
        names = [name for name in dir(type(self)) if name.startswith(prefix)]
        kinds = (name.removeprefix(prefix).title().replace("_", "") for name in names)
        return {
            getattr(nodes, kind): getattr(self, name)
            for kind, name in zip(kinds, names, strict=True)
        }

    def evaluate(self, tree: Tree | None) -> Value:
        if tree is None:
            return None
        kind, self.line, parts = type(tree), tree.line, tree.parts
        if kind in self._places:
            cell: Cell = self._places[kind](*parts)
            return cell.value
        value: Value = self._values[kind](*parts)
        return value

    def place(self, tree: Tree) -> Cell:
        """The cell that a tree stands for, or else a new one with its value."""
        if type(tree) not in self._places:
            return Cell(self.evaluate(tree))
        self.line = tree.line
        cell: Cell = self._places[type(tree)](*tree.parts)
        return cell

    def type_of(self, tree: Tree | None) -> Type:
        kind: Any = self.evaluate(tree)
        found: Type = kind
        return found

    def condition(self, tree: Tree) -> Integer:
        return terms.truth(self.word(self.evaluate(tree)).term)

    def within(self, scope: Scope, run: Callable[[], Value]) -> Value:
        outer, self.scope = self.scope, scope
        try:
            return run()
        finally:
            self.scope = outer

    # Types

    def on_type_name(self, name: str) -> Value:
        if cell := self.scope.find(type_key(name)):
            return cell.value
        if name in self.language.types:
            kind = self.language.types[name]
            return self.opaque(str(kind.error)) if isinstance(kind, Opaque) else kind
        return self.opaque(f"the type {name} is not known; add its definition")

    def on_array_of(self, of: Tree | None, length: Tree | None, decays: bool) -> Array:
        return Array(self.type_of(of), self._length(length), decays)

    def on_pointer_to(self, of: Tree | None, length: Tree | None) -> PointerTo:
        return PointerTo(self.type_of(of), self._length(length))

    def on_reference_to(self, of: Tree | None) -> ReferenceTo:
        return ReferenceTo(self.type_of(of))

    def on_tuple_of(self, items: Sequence[Tree]) -> TupleOf:
        return TupleOf(tuple(map(self.type_of, items)))

    def _length(self, tree: Tree | None) -> int | None:
        if tree is None:
            return None
        return max(self.constant(self.evaluate(tree), "the length of this array"), 0)

    def on_alias(self, name: str, kind: Tree | None) -> None:
        self.scope.cells[type_key(name)] = Cell(self.evaluate(kind))

    def on_class(self, name: str, fields: Sequence[Tree], members: Sequence[Tree]) -> Class:
        known = self.scope.cells.get(type_key(name)) if name else None
        kind = known.value if known else None
        if not isinstance(kind, Class):
            kind = Class(name, Scope(self.scope))
            self.scope.cells[type_key(name)] = kind.scope.cells[type_key("Self")] = Cell(kind)
        kind.fields += fields
        self.within(kind.scope, partial(self.set_up, members))
        return kind

    def fields(self, kind: Class) -> dict[Key, Cell]:
        scope = Scope(kind.scope)
        self.charge(len(kind.fields))
        self.within(scope, partial(self.set_up, kind.fields))
        return scope.cells

    def set_up(self, statements: Sequence[Tree]) -> None:
        """Run statements that come before the call, of which some may not be understood."""
        raise NotImplementedError

    # Variables and their parts

    def at_name(self, name: str) -> Cell:
        if cell := self.scope.find(name) or self.scope.find(type_key(name)):
            return cell
        if name in self.language.constants:
            return Cell(self.language.constants[name])
        if not self.undeclared:
            raise CodeError(f"{name} is not declared; add its definition")
        value = self.undeclared(name)
        kind = value.type if isinstance(value, Group) else None
        cell = self.globals.cells[name] = Cell(value, kind, value)
        return cell

    def at_field(self, base: Tree, name: str) -> Cell:
        if (dotted := self._dotted(base)) and f"{dotted}.{name}" in self.language.constants:
            return Cell(self.language.constants[f"{dotted}.{name}"])
        return self._field(self.place(base), name)

    def _dotted(self, tree: Tree) -> str:
        """A name such as Math.imul, if its first part is none of the code's own."""
        names = []
        while isinstance(tree, nodes.Field):
            names.append(tree.name)
            tree = tree.base
        root = tree.name if isinstance(tree, nodes.Name) else None
        if not root or self.scope.find(root) or self.scope.find(type_key(root)):
            return ""
        return ".".join([root, *reversed(names)])

    def _field(self, holder: Cell, name: str) -> Cell:
        value = holder.value
        if isinstance(value, Class):
            return self.member(Group(value.scope.cells), name)
        if name == "0" and (isinstance(value, Word) or isinstance(holder.type, Int)):
            # The inside of Rust's Wrapping.
            return holder
        group = self.group(value)
        if name in group.cells:
            return group.cells[name]
        sees_statics = self.language.name != "javascript"
        if sees_statics and isinstance(group.type, Class) and name in group.type.scope.cells:
            return group.type.scope.cells[name]
        if name == "length" and group.brackets != "{}":
            return Cell(Word(len(self.elements(group)), self.language.counter))
        return self.member(group, int(name) if name.isdigit() else name)

    def at_index(self, base: Tree, index: Tree) -> Cell:
        return self._element(self.evaluate(base), self.evaluate(index))

    def _element(self, array: Value, index: Value) -> Cell:
        if isinstance(index, str):
            return self.member(self.group(array), repr(index))
        if self.language.name == "rust":
            self.language.require_primitive(array)
        key = self.word(index).term
        if isinstance(array, Pointer) and not self.language.declares_self:
            if array.offset:
                key = terms.combine("add", key, array.offset)
            array = array.target
        group = self.group(array)
        if isinstance(key, Term):
            return self._read_only(Cell(self._or_opaque(self.chosen, group, key)))
        if key < 0 and self.language.name == "python" and group.brackets != "{}":
            key += len(self.elements(group))
        is_growing = self.language.name == "javascript" and not (group.type or group.is_open)
        if is_growing and key == len(group.cells):
            group.discovered.add(key)
            return group.cells.setdefault(key, Cell(None))
        return self.member(group, key)

    def _read_only(self, cell: Cell) -> Cell:
        """An element that the state chooses is a copy, so no part of it may be assigned to."""
        cell.is_chosen = True
        if self.language.copies and type(cell.value) is Group:
            for part in cell.value.cells.values():
                self._read_only(part)
        return cell

    def at_dereference(self, tree: Tree) -> Cell:
        cell = self.place(tree)
        if isinstance(cell.value, Pointer):
            return self.member(*cell.value)
        if self.language.declares_self and not isinstance(cell.value, Opaque):
            self.language.require_primitive(cell.value)
            return cell
        return self.member(self.group(cell.value), 0)

    def on_address(self, tree: Tree) -> Value:
        if isinstance(tree, nodes.Index) and not self.language.declares_self:
            return self._moved("+", self.evaluate(tree.base), self.evaluate(tree.index))
        return Pointer.to(self.place(tree))

    def on_slice(self, base: Tree, *bounds: Tree | None) -> Group:
        if self.language.name == "python" and not any(bounds):
            return copy(self, self.evaluate(base))
        array = self.evaluate(base)
        ends = [
            self.constant(self.evaluate(tree), "this slice") if tree else None for tree in bounds
        ]
        if ends[2] == 0:
            raise CodeError("the step of a slice is 0")
        cells = self.elements(array)[slice(*ends)]
        if self.language.is_dynamic:
            return Group.of([cell.value for cell in cells])
        return Group(dict(enumerate(cells)))

    # Expressions

    def on_number(self, value: int, kind: Int) -> Word:
        return Word(value, kind)

    def on_string(self, text: str) -> str:
        return text

    def on_opaque(self, cause: str) -> Opaque:
        return self.opaque(cause)

    def on_refused(self, cause: str, _spoils: Sequence[str]) -> None:
        raise CodeError(cause)

    def on_listing(self, items: Sequence[Tree], brackets: str) -> Group:
        self.charge(len(items) // 4)
        return Group.of([self.convert(self.evaluate(item), None) for item in items], brackets)

    def on_record(self, pairs: Sequence[tuple[Key | Tree, Tree]]) -> Group:
        cells: dict[Key, Cell] = {}
        for key, tree in pairs:
            if isinstance(key, Tree):
                given = self.evaluate(key)
                key = repr(given) if isinstance(given, str) else self.constant(given, "this key")
            cells[key] = self.new_cell(self.evaluate(tree))
        return Group(cells, brackets="{}")

    def on_repeat(self, item: Tree, length: Tree) -> Group:
        value, count = self.evaluate(item), self._length(length) or 0
        self.charge(count)
        return Group.of([self.convert(value, None) for _ in range(count)])

    def on_zeros(self, kind: Tree) -> Value:
        return self.zeroed(self.new_cell(None, self.type_of(kind))).value

    def on_cast(self, kind: Tree | None, tree: Tree) -> Value:
        return self._or_opaque(self.convert, self.evaluate(tree), self.type_of(kind))

    def on_unary(self, sign: str, tree: Tree) -> Value:
        value = self.evaluate(tree)
        self.charge()
        self.language.require_primitive(value)
        return self._or_opaque(lambda: self.language.unary(sign, self.word(value)))

    def on_chain(self, first: Tree, rest: Sequence[tuple[str, Tree]]) -> Value:
        value = self.evaluate(first)
        for sign, tree in rest:
            value = self.operate(sign, value, self.evaluate(tree))
        return value

    def operate(self, sign: str, one: Value, other: Value) -> Value:
        self.charge()
        self.language.require_primitive(one, other)
        try:
            if type(one) is Group or (type(one) is Pointer and not self.language.declares_self):
                return self._on_group(sign, one, other)
            return self.language.binary(sign, self.word(one), self.word(other))
        except CodeError as error:
            return self.opaque(error)

    def _on_group(self, sign: str, one: Value, other: Value) -> Value:
        """Arithmetic on C's pointers and on Python's lists."""
        if self.language.name == "c":
            return self._moved(sign, one, other)
        if self.language.name != "python" or sign not in ("+", "*"):
            raise CodeError("an integer is needed here")
        if any(isinstance(each, Group) and each.brackets == "{}" for each in (one, other)):
            raise CodeError(f"{sign} is not understood on objects; call a method")
        values = [cell.value for cell in self.elements(one)]
        if sign == "+":
            values += [cell.value for cell in self.elements(other)]
        count = self.constant(other, "the length of this list") if sign == "*" else 1
        self.charge(max(len(values), 1) * abs(count))
        return Group.of(values * count, self.group(one).brackets)

    def _moved(self, sign: str, array: Value, other: Value) -> Value:
        target, offset = array if isinstance(array, Pointer) else (self.group(array), 0)
        if isinstance(other, Pointer) and other.target is target and sign in (*COMPARISONS, "-"):
            offsets = [Word(each, self.language.counter) for each in (offset, other.offset)]
            return self.language.binary(sign, *offsets)
        if sign not in ("+", "-"):
            raise CodeError(f"{sign} is not understood on pointers")
        step = self.constant(other, "this address")
        return Pointer(target, offset + step if sign == "+" else offset - step)

    def _or_opaque(self, work: Callable[..., Value], *arguments: Any) -> Value:
        """What cannot be worked out matters only if the next state needs it."""
        try:
            return work(*arguments)
        except CodeError as error:
            return self.opaque(error)

    def on_logic(self, sign: str, one: Tree, other: Tree) -> Value:
        def operand(tree: Tree) -> Value:
            if self.language.is_dynamic:
                return self.evaluate(tree)
            return Word(self.condition(tree), self.language.boolean)

        first = operand(one)
        ways: list[Callable[[], Value]] = [partial(operand, other), lambda: first]
        if sign == "||":
            ways.reverse()
        return self.branch(terms.truth(self.word(first).term), *ways)

    def on_if(self, condition: Tree, then: Tree | None, otherwise: Tree | None) -> Value:
        ways = [partial(self.evaluate, tree) for tree in (then, otherwise)]
        return self.branch(self.condition(condition), *ways)

    def on_conditional(self, condition: Tree, then: Tree, otherwise: Tree) -> Value:
        truth = self.condition(condition)
        ways = [partial(self.evaluate, tree) for tree in (then, otherwise)]
        value = self.branch(truth, *ways)
        rival = value
        if isinstance(truth, int) and not self._is_guessing:
            self._is_guessing = True
            with suppress(CodeError), Trial():
                rival, _ = self.tried(ways[truth])
            self._is_guessing = False
        kinds = [each.type for each in (value, rival) if isinstance(each, Word | Unknown)]
        one, other = (*kinds, None, None)[:2]
        if isinstance(one, Int) and isinstance(other, Int) and one != other:
            return self.convert(value, self.language.common(one, other))
        return value
