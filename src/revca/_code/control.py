"""Assignments, loops and jumps: the second layer of the walker. Loops are unrolled."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

from revca._code import nodes
from revca._code.expressions import Expressions
from revca._code.languages.base import Language
from revca._code.terms import Term
from revca._code.tree import CodeError, Tree
from revca._code.values import (
    Cell,
    Group,
    Int,
    Jump,
    Pointer,
    ReferenceTo,
    Scope,
    Type,
    Unknown,
    UnknownAlias,
    Value,
    Word,
)

_VARIABLE_LOOP = "the number of turns of this loop depends on the state, and must be fixed"


class Statements(Expressions):
    def __init__(self, language: Language) -> None:
        super().__init__(language)
        self.return_line = 0
        """That of the last `return` in the outermost call."""
        self._result = Cell(None)
        self._depth = 0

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
        if isinstance(pattern, nodes.Name):
            self.scope.cells[pattern.name] = cell
        elif isinstance(pattern, nodes.Dereference):
            held = self.member(*cell.value) if isinstance(cell.value, Pointer) else cell
            self.bind(pattern.tree, held, None)
        else:
            for target, part in self.unpacked(pattern, cell.value):
                if isinstance(cell.value, Pointer) and self.language.name == "rust":
                    # The parts of what is borrowed are borrowed too.
                    part = Cell(Pointer.to(part))
                self.bind(target, part, ReferenceTo(None) if is_alias else None)
        return cell.value

    def unpacked(self, pattern: Tree, value: Value) -> list[tuple[Tree, Cell]]:
        if isinstance(pattern, nodes.Record):
            keys = [key for key, _ in pattern.pairs if not isinstance(key, Tree)]
            if len(keys) == len(pattern.pairs):
                cells = [self.member(self.group(value), key) for key in keys]
                return [(item, cell) for (_, item), cell in zip(pattern.pairs, cells, strict=True)]
        if not isinstance(pattern, nodes.Listing):
            raise CodeError("this pattern is not understood")
        if self.language.iterate and not (isinstance(value, Group) and value.is_open):
            # One more than is needed, since asking for it may have an effect.
            value = Group.of(
                list(islice(self.language.iterate(self, value), len(pattern.items) + 1))
            )
        group, items = self.group(value), pattern.items
        if group.is_open:
            for place in range(len(items)):
                self.member(group, place)
            group.is_open = self.language.name != "python"
            return [(item, group.cells[place]) for place, item in enumerate(items)]
        if len(group.cells) < len(items):
            raise CodeError(f"{len(group.cells)} values are unpacked into {len(items)}")
        return list(zip(items, group.cells.values(), strict=False))

    def on_assign(self, target: Tree, sign: str, tree: Tree) -> Value:
        self.charge()
        is_first = ("compound" if sign else "plain") in self.language.target_first
        if not is_first or type(target) not in self._places:
            value = self.evaluate(tree)
            if not sign:
                return self.assign(target, value)
            cell = self._writable(target)
            return self.store(cell, self.operate(sign, cell.value, value))
        cell = self._writable(target)
        old, value = cell.value, self.evaluate(tree)
        if sign and type(old) in (Group, UnknownAlias):
            raise CodeError(f"{sign}= on a list is not understood")
        return self.store(cell, self.operate(sign, old, value) if sign else value)

    def assign(self, target: Tree, value: Value) -> Value:
        if isinstance(target, nodes.Slice):
            cells = self.elements(self.evaluate(target.base))
            values = [cell.value for cell in self.elements(value)]
            if any(target.parts[1:]) or len(cells) != len(values):
                raise CodeError("of slices, only [:] can be assigned to, and as many values")
            for cell, part in zip(cells, values, strict=True):
                self.store(cell, part)
        elif isinstance(target, nodes.Listing | nodes.Record):
            parts = [(item, cell.value) for item, cell in self.unpacked(target, value)]
            for item, part in parts:
                self.assign(item, part)
        else:
            return self.store(self._writable(target), value)
        return value

    def _writable(self, target: Tree) -> Cell:
        if type(target) not in self._places:
            self.evaluate(target)
            raise CodeError("this cannot be assigned to")
        return self.place(target)

    def on_update(self, target: Tree, sign: str, gives_old: bool) -> Value:
        cell = self._writable(target)
        old = cell.value
        kind = self.word(old).type if isinstance(old, Word | Unknown) else self.language.counter
        new = self.store(cell, self.operate(sign, old, Word(1, kind)))
        return old if gives_old else new

    # Statements

    def on_block(self, statements: Sequence[Tree]) -> Value:
        return self.within(Scope(self.scope), partial(self.on_series, statements))

    def on_series(self, statements: Sequence[Tree]) -> Value:
        value = None
        for done, statement in enumerate(statements, 1):
            if isinstance(statement, nodes.If) and _is_early_exit(statement):
                # What follows is its `else`, so that no value of the other way is mixed into it.
                condition, then = statement.condition, statement.then
                if isinstance(truth := self.condition(condition), Term):
                    rest = partial(self.on_series, statements[done:])
                    return self.branch(truth, partial(self.evaluate, then), rest)
                value = self.evaluate(then if truth else None)
            else:
                value = self.evaluate(statement)
            if self.jump.value is not None:
                if done == len(statements):
                    return value
                return self._unless_jumped(partial(self.on_series, statements[done:]))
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

    def on_comprehension(self, item: Tree, pattern: Tree, source: Tree) -> Group:
        values: list[Value] = []
        self._each(pattern, self.evaluate(source), lambda: values.append(self.evaluate(item)))
        return Group.of(values)

    def _each(
        self, pattern: Tree, source: Value, body: Callable[[], Value], kind: Type = None
    ) -> None:
        line = self.line
        # Rust's `for x in &mut s` gives references.
        refers = isinstance(source, Pointer)

        def turn(cell: Cell) -> Value:
            self.bind(pattern, Cell(Pointer.to(cell)) if refers else cell, kind)
            return body()

        # Python's turns share one variable, which shows in a lambda that outlasts its turn.
        shared = Scope(self.scope) if self.language.name == "python" else None
        iterate = self.language.iterate
        cells = [] if iterate else self.elements(source)
        for cell in map(Cell, iterate(self, source)) if iterate else cells:
            self.charge()
            self.within(shared or Scope(self.scope), partial(turn, cell))
            if self._leaves_loop(line):
                return
        if not iterate and len(self.elements(source)) != len(cells):
            raise CodeError("this loop changes the length of what it goes through", line)

    def _leaves_loop(self, line: int) -> bool:
        jump = self.jump.value
        if not isinstance(jump, Jump):
            return False
        if jump.kind != "continue" and not isinstance(jump.condition, int):
            raise CodeError(_VARIABLE_LOOP, line)
        if jump.kind != "return":
            self.put(self.jump, None)
        return jump.kind != "continue"


def _is_early_exit(statement: nodes.If) -> bool:
    """Whether it has no `else`, and ends in return, break or continue."""
    if statement.otherwise or not statement.then:
        return False
    return isinstance(nodes.last_statement(statement.then), nodes.Return | nodes.Jump)
