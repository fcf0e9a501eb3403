"""The walker's memory: what cells hold, how values are converted, and how branches join."""

from collections.abc import Callable
from functools import reduce

from revca._code import terms
from revca._code.languages.base import Language
from revca._code.terms import Integer, Term
from revca._code.tree import CodeError
from revca._code.values import (
    Array,
    Cell,
    Class,
    Group,
    Int,
    Jump,
    Key,
    Opaque,
    Pointer,
    PointerTo,
    ReferenceTo,
    TupleOf,
    Type,
    Unknown,
    UnknownAlias,
    Value,
    Word,
)
from revca._runtime.limits import exceeded, limit
from revca._runtime.progress import report

_STEPS_PER_REPORT = 4096
# An array of words that an index chooses between, where a table of constants could be any size.
_MOST_CHOICES = 16


class Memory:
    def __init__(self, language: Language) -> None:
        self.language = language
        self.line = 0
        self.jump = Cell(None)
        self._steps, self._next_report = 0, 0
        # For each branch that is under way, what the cells that it has changed held before.
        self._journals: list[dict[Cell, Value]] = []

    def fields(self, kind: Class) -> dict[Key, Cell]:
        """New cells for a class's fields, with their initial values."""
        raise NotImplementedError

    def applied(self, function: Value, *values: Value) -> Value:
        """What a function returns, for a built-in that is given one."""
        raise NotImplementedError

    def charge(self, steps: int = 1) -> None:
        """Count work against the limit, before it is done."""
        self._steps += steps
        if self._steps >= self._next_report:
            if self._steps > limit("max_unrolled"):
                problem = f"at line {self.line}, the code unrolls to too many operations"
                raise exceeded("max_unrolled", problem)
            report("Reading the code")
            self._next_report = min(self._steps + _STEPS_PER_REPORT, limit("max_unrolled") + 1)

    def opaque(self, cause: str | CodeError) -> Opaque:
        error = CodeError(cause) if isinstance(cause, str) else cause.with_traceback(None)
        error.line = error.line or self.line
        return Opaque(error)

    def unknown(self, kind: Type) -> Value:
        """A value of this type that the caller supplies."""
        if isinstance(kind, PointerTo):
            return Pointer(self.group(self.unknown(Array(kind.of, kind.length))))
        if isinstance(kind, ReferenceTo):
            return self.unknown(kind.of)
        if isinstance(kind, Opaque):
            return kind
        if kind is None or isinstance(kind, Int):
            return Unknown({}, kind)
        if isinstance(kind, Array) and kind.length is None:
            return Group({}, kind, is_open=True)
        group = self.blank(kind)
        for cell in group.cells.values():
            cell.value = cell.initial = self.unknown(cell.type)
        return group

    def blank(self, kind: Array | TupleOf | Class) -> Group:
        """A group whose words have no values yet, unless its class gives them."""
        if isinstance(kind, Class):
            return Group(self.fields(kind), kind, "{}")
        self.charge((kind.length or 0) if isinstance(kind, Array) else 0)
        types = kind.items if isinstance(kind, TupleOf) else [kind.of] * (kind.length or 0)
        cells = [self.new_cell(None, each) for each in types]
        return Group(dict(enumerate(cells)), kind, "()" if isinstance(kind, TupleOf) else "[]")

    def zeroed(self, cell: Cell) -> Cell:
        """The cell, with 0 in each of its words that has no value."""
        if isinstance(cell.value, Group):
            for each in cell.value.cells.values():
                self.zeroed(each)
        elif cell.value is None and isinstance(cell.type, Int):
            cell.value = self.convert(Word(0, self.language.counter), cell.type)
        return cell

    def new_cell(self, value: Value, kind: Type = None) -> Cell:
        if value is None and isinstance(kind, Array | TupleOf | Class):
            is_sized = not isinstance(kind, Array) or kind.length is not None
            if is_sized and (self.language.copies or isinstance(kind, Array)):
                return Cell(self.blank(kind), kind)
        return Cell(self.convert(value, kind), kind)

    def word(self, value: Value) -> Word:
        """The value as an integer."""
        if isinstance(value, Word):
            return value
        if isinstance(value, Unknown) and not value.cells:
            if value.word is None:
                value.word = self.language.input(
                    value.type if isinstance(value.type, Int) else None
                )
            return value.word
        if isinstance(value, Opaque):
            raise value.error
        if isinstance(value, Pointer) and self.language.declares_self:
            return self.word(self.member(value.target, value.offset).value)
        if value is None:
            raise CodeError("a value is used here that has not been set")
        raise CodeError("an integer is needed here")

    def constant(self, value: Value, what: str) -> int:
        term = self.word(value).term
        if not isinstance(term, int):
            raise CodeError(f"{what} depends on the state, and must be fixed")
        return term

    def group(self, value: Value) -> Group:
        """The value as an array or an object, through any pointers to it."""
        while isinstance(value, Pointer):
            value = self.member(value.target, value.offset).value
        if isinstance(value, Opaque):
            raise value.error
        is_word = isinstance(value, Unknown) and (value.word or isinstance(value.type, Int))
        if not isinstance(value, Group) or is_word:
            raise CodeError("an array or an object is needed here")
        return value

    def elements(self, value: Value) -> list[Cell]:
        group = self.group(value)
        if group.is_open:
            raise CodeError("the length of this array is not known; index it by numbers")
        if isinstance(group.type, Class) and self.language.name == "javascript":
            raise CodeError("an object's iterator is not run; use an array")
        last = len(group.cells) - 1
        if last in group.discovered and isinstance(group.cells[last].value, Opaque | None):
            raise CodeError("the length of this array is not known; make it at its full length")
        self.charge(len(group.cells) // 16)
        return list(group.cells.values())

    def member(self, group: Group, key: Key) -> Cell:
        """A field or an element."""
        if cell := group.cells.get(key):
            return cell
        if not group.is_open or (isinstance(key, int) and key < 0):
            if isinstance(key, str):
                raise CodeError(f"there is no field {key}")
            raise CodeError(f"the index {key} is out of range")
        kind = group.type.of if isinstance(group.type, Array) else None
        value = self.member(group.original, key).initial if group.original else self.unknown(kind)
        if isinstance(value, Unknown) and isinstance(group, Unknown):
            value.error = group.error
        group.discovered.add(key)
        group.cells[key] = Cell(value, kind, value)
        return group.cells[key]

    def chosen(self, group: Group, index: Term) -> Value:
        """The element at an index that depends on the state."""
        if isinstance(group, Unknown) and group.error:
            raise group.error
        if index.low < 0 or (index.high not in group.cells and not group.is_open):
            last = index.high if group.is_open else min(index.high, len(group.cells) - 1)
            confined = self.language.prover.confined(index, 0, max(last, 0))
            if not isinstance(confined, Term) or confined is index:
                worst = index.low if index.low < 0 else index.high
                raise CodeError(f"the index may be {worst}, which is out of range; mask it")
            index = confined
        count = index.high - index.low + 1
        values = []
        if count <= _MOST_CHOICES or not group.is_open:
            self.charge(count // 16)
            values = [self.member(group, at).value for at in range(index.low, index.high + 1)]
        constants = [v.term for v in values if isinstance(v, Word) and isinstance(v.term, int)]
        if len(constants) == count:
            words = self.language.alike(list(map(self.word, values)))
            constants = [self.constant(word, "this entry") for word in words]
            kind = max((word.type for word in words), key=lambda kind: kind.bits)
            if self.language.name == "python" and any(word.type != kind for word in words):
                raise CodeError("the numbers in this table have several types; give them one")
            if self.language.name == "javascript":
                kind = reduce(self.language.common, (word.type for word in words))
            return Word(terms.lookup([constants[0]] * index.low + constants, index), kind)
        if count > _MOST_CHOICES:
            raise CodeError(
                "an index that depends on the state needs a table of constants, written out or "
                f"worked out where it is declared, or an array of at most {_MOST_CHOICES} words"
            )
        found = values[0]
        for place, value in enumerate(values[1:], index.low + 1):
            found = self.merged(terms.compare("==", index, place), value, found)
        return found

    def convert(self, value: Value, kind: Type) -> Value:
        """The value as a variable of this type would hold it."""
        if value is None or isinstance(value, Opaque):
            return value
        if isinstance(kind, Int):
            if isinstance(value, Group) and value.brackets == "{}" and value.type is None:
                value = value.cells[0].value if 0 in value.cells else Word(0, kind)
            return self.language.convert(self.word(value), kind)
        if kind is None:
            if isinstance(value, Unknown) and value.type:
                return self.word(value)
            return self._copied(value) if self.language.copies else value
        if isinstance(kind, Opaque):
            return kind
        if isinstance(kind, ReferenceTo):
            return self.convert(value, kind.of)
        if isinstance(kind, PointerTo):
            return self._as_pointer(value, kind)
        group = self.group(value)
        is_shared = not self.language.copies and (group.type or group.is_open)
        return group if is_shared else self.filled(kind, group)

    def _copied(self, value: Value) -> Value:
        if not isinstance(value, Group) or isinstance(value, Unknown):
            return value
        if isinstance(value.type, Array) and value.type.decays:
            return Pointer(value)
        return self._duplicate(value)

    def _duplicate(self, group: Group) -> Group:
        self.charge(len(self.elements(group)) // 4)
        cells = {key: Cell(cell.value, cell.type) for key, cell in group.cells.items()}
        for cell in cells.values():
            if isinstance(cell.value, Group) and not isinstance(cell.value, Unknown):
                cell.value = self._duplicate(cell.value)
        return Group(cells, group.type, group.brackets)

    def _as_pointer(self, value: Value, kind: PointerTo) -> Value:
        if self.language.declares_self:
            # Rust has no arithmetic on references, and no casts between them.
            if isinstance(value, Pointer) and kind.of and not isinstance(kind.of, PointerTo):
                # A reference to a reference stands for the inner one.
                inner = self.member(*value).value
                return self._as_pointer(inner, kind) if isinstance(inner, Pointer) else value
            return value
        pointer = value if isinstance(value, Pointer) else Pointer(self.group(value))
        target = pointer.target
        held = target.type.of if isinstance(target.type, Array) else None
        if cell := target.cells.get(pointer.offset):
            held = cell.type
        if Int in (type(held), type(kind.of)) and None not in (held, kind.of) and held != kind.of:
            raise CodeError("a pointer is cast to another type, which is not understood")
        return pointer

    def filled(self, kind: Array | TupleOf | Class, source: Group) -> Group:
        """A new group with the values of a literal or of another group. The rest is zero."""
        if isinstance(kind, Array) and kind.length is None:
            self.elements(source)
            last = max((key for key in source.cells if isinstance(key, int)), default=-1)
            kind = Array(kind.of, last + 1, kind.decays)
        group = self.blank(kind)
        keys = list(group.cells)
        for key, given in source.cells.items():
            if isinstance(key, int) and key not in group.cells and 0 <= key < len(keys):
                key = keys[key]
            cell = self.member(group, key)
            cell.value = self.convert(given.value, cell.type)
        if source.type is None:
            self.zeroed(Cell(group))
        return group

    def store(self, cell: Cell, value: Value) -> Value:
        """Assign to a cell, and return the value of the assignment."""
        if self.jump.value is not None:
            raise CodeError("a return, break or continue inside an expression is not understood")
        if cell.is_chosen:
            raise CodeError("which element is assigned to depends on the state, and must be fixed")
        old, kind = cell.value, cell.type
        if isinstance(cell.initial, Opaque):
            # It would be part of the state.
            raise cell.initial.error
        if (
            kind is None
            and isinstance(old, Word)
            and old.type.bits
            and not self.language.is_dynamic
        ):
            # The type of an `auto` is that of its first value.
            kind = old.type
        if kind is None and isinstance(old, Opaque) and self.language.name == "java":
            # That first value may have been a float.
            kind = old
        given, value = value, self.convert(value, kind)
        is_in_place = self.language.copies and not isinstance(old, Unknown)
        if is_in_place and isinstance(old, Group) and isinstance(value, Group):
            for key, part in value.cells.items():
                self.store(self.member(old, key), part.value)
            return old
        self.put(cell, value)
        return given if self.language.is_dynamic else value

    def put(self, cell: Cell, value: Value) -> None:
        if self._journals:
            self._journals[-1].setdefault(cell, cell.value)
        cell.value = value

    def require_certain(self, what: str) -> None:
        if self._journals:
            raise CodeError(f"{what} under a condition on the state, which is not understood")

    def tried(
        self, run: Callable[[], Value], condition: Integer = 1
    ) -> tuple[Value, dict[Cell, Value]]:
        """What `run` gives and what it changes, where a condition holds. The changes are undone."""
        self.language.prover.conditions.append(condition)
        journal: dict[Cell, Value] = {}
        self._journals.append(journal)
        try:
            return run(), {cell: cell.value for cell in journal}
        finally:
            self._journals.pop()
            self.language.prover.conditions.pop()
            for cell, old in journal.items():
                cell.value = old

    def branch(
        self, condition: Integer, then: Callable[[], Value], otherwise: Callable[[], Value]
    ) -> Value:
        """Take one way if the condition is constant. Else take both, and select between them."""
        if isinstance(condition, int):
            return then() if condition else otherwise()
        one, first = self.tried(then, condition)
        other, second = self.tried(otherwise, terms.negation(condition))
        has_jumped = bool(first.get(self.jump) or second.get(self.jump))
        self.charge(len(first) + len(second))

        def joined(one: Value, other: Value) -> Value:
            # What one way has not set is of no account if that way has left.
            if has_jumped and (one is None or other is None):
                return other if one is None else one
            return self.merged(condition, one, other)

        for cell in first | second:
            values = first.get(cell, cell.value), second.get(cell, cell.value)
            self.put(cell, _either(condition, *values) if cell is self.jump else joined(*values))
        return joined(one, other)

    def merged(self, condition: Integer, one: Value, other: Value) -> Value:
        """`one` where the condition holds, and `other` where not."""
        if one is other or (isinstance(one, Pointer) and one == other):
            return one
        try:
            if type(one) is type(other) is Group:
                return self._merged_groups(condition, self.group(one), self.group(other))
            if (
                isinstance(one, Pointer)
                and isinstance(other, Pointer)
                and self.language.declares_self
            ):
                value = self.merged(condition, self.word(one), self.word(other))
                return Pointer.to(Cell(value, is_chosen=True))
            first, second = self.word(one), self.word(other)
            kind = first.type
            if kind is not second.type and not (kind.bits and kind == second.type):
                kind = self.language.common(kind, second.type)
            first, second = (self.language.convert(each, kind) for each in (first, second))
            return Word(terms.select(condition, first.term, second.term), kind)
        except CodeError as error:
            is_alias = {type(one), type(other)} & {Group, UnknownAlias}
            return UnknownAlias(*self.opaque(error)) if is_alias else self.opaque(error)

    def _merged_groups(self, condition: Integer, one: Group, other: Group) -> Group:
        sources = [] if self.language.copies else [*one.cells.values(), *other.cells.values()]
        if one.cells.keys() != other.cells.keys() or one.is_open or other.is_open:
            raise CodeError("which array this is depends on the state")
        is_mixed = (one.brackets == "{}") != (other.brackets == "{}") or (
            isinstance(one.type, Class) and one.type is not other.type
        )
        if self.language.is_dynamic and (is_mixed or not sources):
            raise CodeError("which array or object this is depends on the state")
        self.charge(len(one.cells))
        cells = {
            key: Cell(self.merged(condition, cell.value, other.cells[key].value), cell.type)
            for key, cell in one.cells.items()
        }
        # The result is a copy, where the language has a reference. That holds until one changes.
        for cell in (*sources, *cells.values()) if sources else ():
            cell.is_chosen = True
        return Group(cells, one.type, one.brackets)


def _either(condition: Integer, one: Value, other: Value) -> Jump | None:
    """The jump that has been taken after a branch, given that of each way."""
    kinds = {jump.kind for jump in (one, other) if isinstance(jump, Jump)}
    if len(kinds) > 1:
        raise CodeError(f"it depends on the state whether to {' or '.join(sorted(kinds))}")
    taken = [jump.condition if isinstance(jump, Jump) else 0 for jump in (one, other)]
    return Jump(kinds.pop(), terms.select(condition, *taken)) if kinds else None
