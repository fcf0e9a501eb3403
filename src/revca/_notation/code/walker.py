"""Follows a function's tree with unknown words as its state. One walker serves all languages.

Loops are unrolled and calls are followed, so only what depends on the state is left, as terms.
A method `on_<kind>` gives the value of a tree, and `at_<kind>` the cell that it stands for.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from revca._model.errors import LimitError
from revca._model.limits import Trial
from revca._notation.code import terms
from revca._notation.code.languages.base import COMPARISONS, Builtin, Language, copy
from revca._notation.code.memory import Memory
from revca._notation.code.terms import Integer, Term
from revca._notation.code.tree import CodeError, Definition, Tree, subtrees
from revca._notation.code.values import (
    Array,
    Cell,
    Class,
    Function,
    Group,
    Int,
    Jump,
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

DEEPEST_CALL = 32
# Marks the cell that stands for an element which the state chooses.
_READ_ONLY = "read only"
_VARIABLE_LOOP = "the number of turns of this loop depends on the state, and must be fixed"


class Walker(Memory):
    def __init__(self, language: Language) -> None:
        super().__init__(language)
        self.globals = self.scope = Scope()
        self.undeclared: Callable[[str], Value] | None = None
        """The value of a variable that is not declared, where there may be such."""
        self.statics: dict[Definition, Scope] = {}
        self.return_line = 0
        """That of the last `return` in the outermost call."""
        self._result = Cell(None)
        self._depth = 0
        self._is_guessing = False
        self._values = self._methods("on_")
        self._places = self._methods("at_")

    def _methods(self, prefix: str) -> dict[str, Any]:
        names = [name for name in vars(Walker) if name.startswith(prefix)]
        return {name.removeprefix(prefix): getattr(self, name) for name in names}

    def evaluate(self, tree: Tree | None) -> Value:
        if tree is None:
            return None
        kind, self.line, parts = tree
        if kind in self._places:
            cell: Cell = self._places[kind](*parts)
            return cell.value
        value: Value = self._values[kind](*parts)
        return value

    def place(self, tree: Tree) -> Cell:
        """The cell that a tree stands for, or else a new one with its value."""
        if tree.kind not in self._places:
            return Cell(self.evaluate(tree))
        self.line = tree.line
        cell: Cell = self._places[tree.kind](*tree.parts)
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

    def on_type(self, name: str) -> Value:
        if cell := self.scope.find(type_key(name)):
            return cell.value
        if name in self.language.types:
            kind = self.language.types[name]
            return self.opaque(str(kind.error)) if isinstance(kind, Opaque) else kind
        return self.opaque(f"the type {name} is not known; add its definition")

    def on_array_of(self, of: Tree | None, length: Tree | None, decays: bool = False) -> Array:
        return Array(self.type_of(of), self._length(length), decays)

    def on_pointer_to(self, of: Tree | None, length: Tree | None = None) -> PointerTo:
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
        """Declare a class, or add to it. Its `members` are methods and static variables."""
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
        if isinstance(group.type, Class) and name in group.type.scope.cells:
            return group.type.scope.cells[name]
        if name == "length" and not isinstance(group.type, Class):
            return Cell(Word(len(self.elements(group)), self.language.counter))
        return self.member(group, int(name) if name.isdigit() else name)

    def at_index(self, base: Tree, index: Tree) -> Cell:
        return self._element(self.evaluate(base), self.evaluate(index))

    def _element(self, array: Value, index: Value) -> Cell:
        if isinstance(index, str):
            return self.member(self.group(array), repr(index))
        key = self.word(index).term
        if isinstance(array, Pointer) and not self.language.declares_self:
            if array.offset:
                key = terms.combine("add", key, array.offset)
            array = array.target
        group = self.group(array)
        if isinstance(key, Term):
            return Cell(self._or_opaque(self.chosen, group, key), initial=_READ_ONLY)
        if key < 0 and self.language.name == "python":
            key += len(self.elements(group))
        is_growing = self.language.name == "javascript" and not (group.type or group.is_open)
        if is_growing and key == len(group.cells):
            return group.cells.setdefault(key, Cell(None))
        return self.member(group, key)

    def at_dereference(self, tree: Tree) -> Cell:
        cell = self.place(tree)
        if isinstance(cell.value, Pointer):
            return self.member(*cell.value)
        if self.language.declares_self:
            return cell
        return self.member(self.group(cell.value), 0)

    def on_address(self, tree: Tree) -> Value:
        if tree.kind == "index" and not self.language.declares_self:
            array, index = map(self.evaluate, tree.parts)
            return self._moved("+", array, index)
        return Pointer.to(self.place(tree))

    def on_slice(self, base: Tree, *bounds: Tree | None) -> Group:
        if self.language.name == "python" and not any(bounds):
            return copy(self, self.evaluate(base))
        cells = self.elements(self.evaluate(base))
        ends = [tree and self.constant(self.evaluate(tree), "this slice") for tree in bounds]
        if ends[2:] == [0]:
            raise CodeError("the step of a slice is 0")
        cells = cells[slice(*ends)]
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

    def on_refused(self, cause: str) -> None:
        raise CodeError(cause)

    def on_list(self, items: Sequence[Tree], brackets: str) -> Group:
        self.charge(len(items) // 4)
        return Group.of([self.convert(self.evaluate(item), None) for item in items], brackets)

    def on_record(self, pairs: Sequence[tuple[Key | Tree, Tree]]) -> Group:
        """A literal whose parts have names, or indices."""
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

    def on_comprehension(self, item: Tree, pattern: Tree, source: Tree) -> Group:
        values: list[Value] = []
        self._each(pattern, self.evaluate(source), lambda: values.append(self.evaluate(item)))
        return Group.of(values)

    def on_cast(self, kind: Tree | None, tree: Tree) -> Value:
        return self._or_opaque(self.convert, self.evaluate(tree), self.type_of(kind))

    def on_size(self, tree: Tree, kind: Int) -> Word:
        """C's sizeof."""
        value, _ = self.tried(partial(self.evaluate, tree))
        cell = self.place(tree) if tree.kind == "name" else None
        return Word(self._bytes(cell.type if cell and isinstance(cell.type, Int) else value), kind)

    def _bytes(self, sized: Value) -> int:
        if isinstance(sized, Word | Group):
            sized = sized.type
        if isinstance(sized, Array) and sized.length is not None:
            return sized.length * self._bytes(sized.of)
        if not isinstance(sized, Int):
            raise CodeError("sizeof is understood only of integers and their arrays")
        return -(-sized.bits // 8)

    def on_unary(self, sign: str, tree: Tree) -> Value:
        value = self.evaluate(tree)
        self.charge()
        return self._or_opaque(lambda: self.language.unary(sign, self.word(value)))

    def on_chain(self, first: Tree, rest: Sequence[tuple[str, Tree]]) -> Value:
        """Binary operators from left to right. They are one tree, so that nothing recurses."""
        value = self.evaluate(first)
        for sign, tree in rest:
            value = self.operate(sign, value, self.evaluate(tree))
        return value

    def operate(self, sign: str, one: Value, other: Value) -> Value:
        self.charge()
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
        """&& or ||."""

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
        """`? :` in a language with types, where even the way not taken affects the type."""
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

    # Assignment

    def on_declare(self, pattern: Tree, kind: Tree | None, tree: Tree | None) -> Value:
        declared = self.type_of(kind)
        if isinstance(declared, ReferenceTo) and tree:
            return self.bind(pattern, self.place(tree), declared)
        return self.bind(pattern, Cell(self.evaluate(tree)), declared)

    def bind(self, pattern: Tree, source: Cell, kind: Type) -> Value:
        """Declare the variables of a pattern."""
        is_alias = isinstance(kind, ReferenceTo) and kind.of in (None, source.type)
        if isinstance(kind, ReferenceTo):
            kind = kind.of
            is_alias = is_alias or not isinstance(kind, Int)
        cell = source if is_alias else self.new_cell(source.value, kind)
        if pattern.kind == "name":
            self.scope.cells[pattern.parts[0]] = cell
        else:
            for target, part in self.unpacked(pattern, cell.value):
                self.bind(target, part, ReferenceTo(None) if is_alias else None)
        return cell.value

    def unpacked(self, pattern: Tree, value: Value) -> list[tuple[Tree, Cell]]:
        if pattern.kind not in ("list", "record"):
            raise CodeError("this pattern is not understood")
        group, items = self.group(value), pattern.parts[0]
        if pattern.kind == "record":
            return [(item, self.member(group, key)) for key, item in items]
        if group.is_open:
            for place in range(len(items)):
                self.member(group, place)
            group.is_open = self.language.name != "python"
            return [(item, group.cells[place]) for place, item in enumerate(items)]
        if len(group.cells) < len(items):
            raise CodeError(f"{len(group.cells)} values are unpacked into {len(items)}")
        return list(zip(items, group.cells.values(), strict=False))

    def on_assign(self, target: Tree, sign: str, tree: Tree) -> Value:
        """`sign` is the ^ of ^=, or empty."""
        self.charge()
        is_first = ("compound" if sign else "plain") in self.language.target_first
        if not is_first or target.kind not in self._places:
            value = self.evaluate(tree)
            if not sign:
                return self.assign(target, value)
            cell = self._writable(target)
            return self.store(cell, self.operate(sign, cell.value, value))
        cell = self._writable(target)
        old, value = cell.value, self.evaluate(tree)
        if sign and type(old) is Group:
            raise CodeError(f"{sign}= on a list is not understood")
        return self.store(cell, self.operate(sign, old, value) if sign else value)

    def assign(self, target: Tree, value: Value) -> Value:
        if target.kind == "slice":
            cells = self.elements(self.evaluate(target.parts[0]))
            values = [cell.value for cell in self.elements(value)]
            if any(target.parts[1:]) or len(cells) != len(values):
                raise CodeError("of slices, only [:] can be assigned to, and as many values")
            for cell, part in zip(cells, values, strict=True):
                self.store(cell, part)
        elif target.kind in ("list", "record"):
            parts = [(item, cell.value) for item, cell in self.unpacked(target, value)]
            for item, part in parts:
                self.assign(item, part)
        else:
            return self.store(self._writable(target), value)
        return value

    def _writable(self, target: Tree) -> Cell:
        if target.kind not in self._places:
            self.evaluate(target)
            raise CodeError("this cannot be assigned to")
        cell = self.place(target)
        if cell.initial is _READ_ONLY:
            raise CodeError("which element is assigned to depends on the state, and must be fixed")
        return cell

    def on_update(self, target: Tree, sign: str, gives_old: bool) -> Value:
        """++ or --."""
        cell = self._writable(target)
        old = cell.value
        kind = self.word(old).type if isinstance(old, Word | Unknown) else self.language.counter
        new = self.store(cell, self.operate(sign, old, Word(1, kind)))
        return old if gives_old else new

    # Statements

    def on_block(self, statements: Sequence[Tree]) -> Value:
        """Statements with a scope of their own."""
        return self.within(Scope(self.scope), partial(self.on_sequence, statements))

    def on_sequence(self, statements: Sequence[Tree]) -> Value:
        """Its value is that of the last statement."""
        value = None
        for done, statement in enumerate(statements, 1):
            if _is_early_exit(statement):
                # What follows is its `else`, so that no value of the other way is mixed into it.
                condition, then, _ = statement.parts
                if isinstance(truth := self.condition(condition), Term):
                    rest = partial(self.on_sequence, statements[done:])
                    return self.branch(truth, partial(self.evaluate, then), rest)
                value = self.evaluate(then if truth else None)
            else:
                value = self.evaluate(statement)
            if self.jump.value is not None:
                if done == len(statements):
                    return value
                return self._unless_jumped(partial(self.on_sequence, statements[done:]))
        return value

    def _unless_jumped(self, run: Callable[[], Value]) -> Value:
        jump = self.jump.value
        if not isinstance(jump, Jump):
            return run()

        def go_on() -> Value:
            self.put(self.jump, None)
            return run()

        return self.branch(jump.condition, partial(self.on_jump, jump.kind), go_on)

    def on_jump(self, kind: str) -> None:
        self.put(self.jump, Jump(kind, 1))

    def on_return(self, tree: Tree | None) -> None:
        if self._depth == 1:
            self.return_line = self.line
        value = self.evaluate(tree)

        def leave() -> None:
            self.put(self._result, self._or_opaque(self.convert, value, self._result.type))
            self.on_jump("return")

        self._unless_jumped(leave)

    def on_case(self, body: Tree) -> Value:
        """One way through a switch, which a break ends."""
        value = self.evaluate(body)
        if isinstance(self.jump.value, Jump) and self.jump.value.kind == "break":
            self.put(self.jump, None)
        return value

    def on_loop(
        self, condition: Tree | None, step: Tree | None, body: Tree, tests_first: bool
    ) -> None:
        line = self.line
        while True:
            if tests_first and condition:
                truth = self.condition(condition)
                if not isinstance(truth, int):
                    raise CodeError(_VARIABLE_LOOP, condition.line)
                if not truth:
                    return
            self.line, tests_first = line, True
            self.charge(2)
            self.evaluate(body)
            if self._leaves_loop(line):
                return
            self.evaluate(step)

    def on_each(self, pattern: Tree, kind: Tree | None, source: Tree, body: Tree) -> None:
        self._each(pattern, self.evaluate(source), partial(self.evaluate, body), self.type_of(kind))

    def _each(
        self, pattern: Tree, source: Value, body: Callable[[], Value], kind: Type = None
    ) -> None:
        line = self.line
        # Rust's `for x in &mut s` gives references.
        refers = isinstance(source, Pointer)

        def turn(cell: Cell) -> Value:
            self.bind(pattern, Cell(Pointer.to(cell)) if refers else cell, kind)
            return body()

        for cell in self.elements(source):
            self.charge()
            self.within(Scope(self.scope), partial(turn, cell))
            if self._leaves_loop(line):
                return

    def _leaves_loop(self, line: int) -> bool:
        jump = self.jump.value
        if not isinstance(jump, Jump):
            return False
        if jump.kind != "continue" and not isinstance(jump.condition, int):
            raise CodeError(_VARIABLE_LOOP, line)
        if jump.kind != "return":
            self.put(self.jump, None)
        return jump.kind != "continue"

    # Functions

    def on_function(self, definition: Definition) -> Function:
        if definition.statics:
            scope = self.statics[definition] = Scope(self.scope)
            self.within(scope, partial(self.set_up, definition.statics))
        # Where there are no types, a method does not see the members of its class by name.
        is_hidden = self.language.is_dynamic and type_key("Self") in self.scope.cells
        return Function([definition], (is_hidden and self.scope.parent) or self.scope)

    def on_define(self, definition: Definition) -> None:
        """Declare a function. With types, several may share a name."""
        function = self.on_function(definition)
        owner = self.scope.cells.get(type_key("Self"))
        known = self.scope.cells.get(definition.name)
        if definition.role == "constructor" and owner and isinstance(owner.value, Class):
            owner.value.constructors.append(definition)
        elif known and isinstance(known.value, Function) and not self.language.is_dynamic:
            known.value.overloads.append(definition)
        else:
            self.scope.cells[definition.name] = Cell(function)

    def on_call(
        self,
        callee: Tree,
        trees: Sequence[Tree],
        keywords: Sequence[tuple[str, Tree]] = (),
        generics: Sequence[Tree] = (),
    ) -> Value:
        line = self.line
        self.charge()
        function, arguments = self._callee(callee)
        for tree in trees:
            cell = self.place(tree)
            # Only C++ passes the variable itself, to a parameter that is a reference.
            arguments.append(cell if self.language.name == "c" else Cell(cell.value))
        named = {name: Cell(self.evaluate(tree)) for name, tree in keywords}
        given = list(map(self.evaluate, generics))
        self.line = line
        if isinstance(function, Function):
            return self.call(function, arguments, named, given)
        if isinstance(function, Class):
            return self.construct(function, arguments, named)
        if named:
            raise CodeError("a built-in's arguments are understood only in order, with no names")
        return self._call_builtin(function, arguments)

    def _callee(self, callee: Tree) -> tuple[Function | Class | Builtin, list[Cell]]:
        """What is called, and the object that it takes before its other arguments."""
        dotted = self._dotted(callee)
        if dotted and (builtin := self.language.builtin(dotted)):
            return builtin, []
        receiver: Value = None
        value: Value = None
        if callee.kind == "field":
            base, name = callee.parts
            holder = Cell(None)
            try:
                holder = self.place(base)
            except CodeError:
                if not dotted:
                    raise
            receiver, value = holder.value, self._method(holder.value, name)
            builtin = self.language.builtin(f".{name}")
            if builtin and value is None and receiver is not None:
                return builtin, [holder]
        elif not dotted:
            value = self.evaluate(callee)
            this = self.scope.find("this")
            receiver = this.value if this else None
        if isinstance(value, Function):
            is_bound = receiver is None or isinstance(receiver, Class)
            return value if is_bound else Function(value.overloads, value.scope, receiver), []
        if isinstance(value, Class):
            return value, []
        if isinstance(value, Int):
            return lambda memory, argument: memory.convert(argument, value), []
        if isinstance(value, Opaque):
            raise value.error
        name = dotted or (callee.parts[-1] if callee.kind in ("name", "field") else "called here")
        raise CodeError(f"the function {name} is not known; add its definition")

    def _method(self, receiver: Value, name: str) -> Value:
        if isinstance(receiver, Pointer):
            return self._method(self.member(*receiver).value, name)
        if isinstance(receiver, Group):
            own = receiver.cells.get(name)
            if own and isinstance(own.value, Function):
                return own.value
            receiver = receiver.type
        cell = receiver.scope.cells.get(name) if isinstance(receiver, Class) else None
        return cell.value if cell else None

    def _dotted(self, tree: Tree) -> str:
        """A name such as Math.imul, if its first part is none of the code's own."""
        names = []
        while tree.kind == "field":
            tree, name = tree.parts
            names.append(name)
        root = tree.parts[0] if tree.kind == "name" else None
        if not root or self.scope.find(root) or self.scope.find(type_key(root)):
            return ""
        return ".".join([root, *reversed(names)])

    def _call_builtin(self, builtin: Builtin, arguments: list[Cell]) -> Value:
        values = [cell.value for cell in arguments]
        if getattr(builtin, "takes_cells", False):
            values = [Pointer.to(cell) for cell in arguments]
        spoiled = [value for value in values if isinstance(value, Opaque)]
        if spoiled and not any(type(value) in (Group, Pointer) for value in values):
            return spoiled[0]
        try:
            return builtin(self, *values)
        except TypeError as error:
            if "argument" not in str(error):
                raise
            raise CodeError(
                f"this function is not understood with {len(values)} arguments"
            ) from None

    def construct(self, kind: Class, arguments: list[Cell], named: dict[str, Cell]) -> Group:
        if not kind.constructors:
            given = Group(dict(enumerate(arguments)))
            given.cells.update(named.items())
            return self.filled(kind, given)
        instance = self.blank(kind)
        instance.is_open = self.language.is_dynamic
        if self.language.name == "java":
            self.zeroed(Cell(instance))
        self.call(self.constructor(kind, instance), arguments, named)
        instance.is_open = False
        instance.discovered.clear()
        return instance

    def constructor(self, kind: Class, instance: Group) -> Function:
        scope = (self.language.is_dynamic and kind.scope.parent) or kind.scope
        return Function(kind.constructors, scope, instance)

    def call(
        self,
        function: Function,
        arguments: list[Cell],
        named: dict[str, Cell] | None = None,
        generics: Sequence[Value] = (),
        run: Callable[[Tree], Value] | None = None,
    ) -> Value:
        """What a function returns. `run` follows its body, if not in the usual way."""
        if self._depth >= DEEPEST_CALL:
            raise LimitError(
                f"at line {self.line}, calls nest over {DEEPEST_CALL} deep; this limit is fixed. "
                "Write a recursion as a loop with a fixed count"
            )
        if self.jump.value is not None:
            raise CodeError("a return, break or continue inside an expression is not understood")
        definition = self._overload(function, arguments)
        scope = Scope(self.statics.get(definition, function.scope))
        if definition.role != "function" and function.receiver is not None:
            arguments = self._with_receiver(scope, self.group(function.receiver), arguments)
        outer = self.scope, self.jump, self._result, self.line
        self.scope, self.jump = scope, Cell(None)
        self._depth += 1
        try:
            if self._depth == 1:
                self.return_line = 0
            self._bind_generics(definition, arguments, generics)
            self._bind_parameters(definition, arguments, named or {})
            self._result = Cell(None, self.type_of(definition.result))
            (run or self.evaluate)(definition.body)
            jump, result = self.jump.value, self._result.value
            if isinstance(jump, Jump) and jump.kind != "return":
                raise CodeError(f"this {jump.kind} is in no loop that is understood")
            if isinstance(jump, Jump) and jump.condition != 1 and result is not None:
                result = self.opaque(f"{definition.name} does not always return a value")
        finally:
            self._depth -= 1
            self.scope, self.jump, self._result = outer[:3]
        self.line = outer[3]
        return result

    def _with_receiver(self, scope: Scope, receiver: Group, arguments: list[Cell]) -> list[Cell]:
        this = Cell(Pointer.to(Cell(receiver)) if self.language.copies else receiver)
        if self.language.declares_self:
            return [this, *arguments]
        scope.cells["this"] = this
        if not self.language.is_dynamic:
            scope.parent = Scope(scope.parent, receiver.cells)
        return arguments

    def _overload(self, function: Function, arguments: list[Cell]) -> Definition:
        fitting = function.overloads
        if len(fitting) > 1:
            fitting = [each for each in fitting if len(each.parameters) == len(arguments)]
        if len(fitting) > 1:
            given = [getattr(cell.value, "type", None) for cell in arguments]
            fitting = [
                definition
                for definition in fitting
                if all(
                    not isinstance(kind, Int) or kind == self.type_of(parameter.type)
                    for kind, parameter in zip(given, definition.parameters, strict=True)
                )
            ]
        if len(fitting) != 1:
            name = function.overloads[0].name
            raise CodeError(f"several functions are called {name}; give each a name of its own")
        return fitting[0]

    def _bind_generics(
        self, definition: Definition, arguments: list[Cell], given: Sequence[Value]
    ) -> None:
        """A type that is not given is that of the first argument that is declared with it."""
        for name, value in zip(definition.generics, given, strict=False):
            key = name if isinstance(value, Word) else type_key(name)
            self.scope.cells[key] = Cell(value)
        for name in definition.generics[len(given) :]:
            kinds = [
                getattr(argument.value, "type", None)
                for parameter, argument in zip(definition.parameters, arguments, strict=False)
                if any(tree.parts == (name,) for tree in subtrees(parameter.type))
            ]
            found = next((kind for kind in kinds if isinstance(kind, Int)), None)
            self.scope.cells[type_key(name)] = Cell(found)

    def _bind_parameters(
        self, definition: Definition, arguments: list[Cell], named: dict[str, Cell]
    ) -> None:
        if len(arguments) > len(definition.parameters):
            raise CodeError(f"{definition.name} is given too many arguments")
        line, unused = self.line, dict(named)
        for place, (pattern, kind, default) in enumerate(definition.parameters):
            if place < len(arguments):
                source = arguments[place]
            elif pattern.kind == "name" and pattern.parts[0] in unused:
                source = unused.pop(pattern.parts[0])
            elif default:
                source = Cell(self.evaluate(default))
            else:
                raise CodeError(f"{definition.name} is given too few arguments", line)
            self.bind(pattern, source, self.type_of(kind))
        if unused:
            raise CodeError(f"{definition.name} has no parameter {min(unused)}", line)


def _is_early_exit(statement: Tree) -> bool:
    """Whether it is an `if` with no `else`, which ends in return, break or continue."""
    if statement.kind != "if" or statement.parts[2]:
        return False
    last: Tree = statement.parts[1]
    while last.kind in ("block", "sequence") and last.parts[0]:
        last = last.parts[0][-1]
    return last.kind in ("return", "jump")
