"""Follows a function's tree with unknown words as its state. One walker serves all languages.

Loops are unrolled and calls are followed, so only what depends on the state is left, as terms.
This layer has the calls; those below it have statements, expressions and memory.
"""

from collections.abc import Callable, Sequence
from functools import partial

from revca._code import nodes
from revca._code.control import Statements
from revca._code.languages.base import Builtin, Language
from revca._code.tree import CodeError, Definition, Tree, subtrees
from revca._code.values import (
    Array,
    Cell,
    Class,
    Function,
    Group,
    Int,
    Jump,
    Opaque,
    Pointer,
    PointerTo,
    Scope,
    Type,
    Value,
    Word,
    type_key,
)
from revca._runtime.errors import LimitError

DEEPEST_CALL = 32


class Walker(Statements):
    def __init__(self, language: Language) -> None:
        super().__init__(language)
        self.statics: dict[Definition, Scope] = {}
        """The static variables of each function that has any."""

    def on_closure(self, definition: Definition) -> Function:
        if definition.statics:
            scope = self.statics[definition] = Scope(self.scope)
            self.within(scope, partial(self.set_up, definition.statics))
        if self.language.copies and not definition.name:
            # A closure does not see a variable that is declared later with the same name.
            return Function([definition], Scope(self.scope.parent, dict(self.scope.cells)))
        # Where there are no types, a method does not see the members of its class by name.
        is_hidden = self.language.is_dynamic and type_key("Self") in self.scope.cells
        if is_hidden and definition.statics:
            self.statics[definition].parent = self.scope.parent
        return Function([definition], (is_hidden and self.scope.parent) or self.scope)

    def on_define(self, definition: Definition) -> None:
        """Declare a function. With types, several may share a name."""
        function = self.on_closure(definition)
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
        keywords: Sequence[tuple[str, Tree]],
        generics: Sequence[Tree],
    ) -> Value:
        line = self.line
        self.charge()
        function, arguments = self._callee(callee)
        arguments += self.arguments(trees)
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

    def arguments(self, trees: Sequence[Tree]) -> list[Cell]:
        """The cells that a call is given."""
        return [Cell(self.place(tree).value) for tree in trees]

    def _callee(self, callee: Tree) -> tuple[Function | Class | Builtin, list[Cell]]:
        """What is called, and the object that it takes before its other arguments."""
        dotted = self._dotted(callee)
        if dotted and (builtin := self.language.builtin(dotted)):
            return builtin, []
        receiver: Value = None
        value: Value = None
        if isinstance(callee, nodes.Field):
            base, name = callee.base, callee.name
            holder = Cell(None)
            try:
                holder = self.place(base)
            except CodeError:
                if not dotted:
                    raise
            receiver, value = holder.value, self._method(holder.value, name)
            builtin = self.language.builtin(f".{name}")
            if builtin and value is None and receiver is not None:
                return builtin, [Cell(receiver) if self.language.is_dynamic else holder]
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
        name = dotted or (
            callee.name if isinstance(callee, nodes.Name | nodes.Field) else "called here"
        )
        raise CodeError(f"the function {name} is not known; add its definition")

    def _method(self, receiver: Value, name: str) -> Value:
        if isinstance(receiver, Pointer):
            return self._method(self.member(*receiver).value, name)
        if isinstance(receiver, Group):
            own = receiver.cells.get(name)
            if own and (isinstance(own.value, Function) or self.language.is_dynamic):
                return own.value
            receiver = receiver.type
        cell = receiver.scope.cells.get(name) if isinstance(receiver, Class) else None
        return cell.value if cell else None

    def _call_builtin(self, builtin: Builtin, arguments: list[Cell]) -> Value:
        values = [cell.value for cell in arguments]
        if getattr(builtin, "takes_cells", False):
            values = [Pointer.to(cell) for cell in arguments]
        spoiled = [value for value in values if type(value) is Opaque]
        is_idle = not getattr(builtin, "has_effects", False)
        if spoiled and is_idle and not any(type(value) in (Group, Pointer) for value in values):
            return spoiled[0]
        try:
            return builtin(self, *values)
        except TypeError as error:
            if "argument" not in str(error):
                raise
            raise CodeError(
                f"this function is not understood with {len(values)} arguments"
            ) from None

    def applied(self, function: Value, *values: Value) -> Value:
        if not isinstance(function, Function):
            raise CodeError("a function is needed here; write it out")
        self.charge()
        return self.call(function, list(map(Cell, values)))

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

    def parameter_type(self, tree: Tree | None) -> Type:
        """In C, a parameter that is declared as an array is a pointer."""
        kind = self.type_of(tree)
        return PointerTo(kind.of, kind.length) if isinstance(kind, Array) and kind.decays else kind

    def _bind_parameters(
        self, definition: Definition, arguments: list[Cell], named: dict[str, Cell]
    ) -> None:
        if len(arguments) > len(definition.parameters):
            raise CodeError(f"{definition.name} is given too many arguments")
        line, unused = self.line, dict(named)
        for place, (pattern, kind, default) in enumerate(definition.parameters):
            if place < len(arguments):
                source = arguments[place]
            elif isinstance(pattern, nodes.Name) and pattern.name in unused:
                source = unused.pop(pattern.name)
            elif default:
                source = Cell(self.evaluate(default))
            else:
                raise CodeError(f"{definition.name} is given too few arguments", line)
            self.bind(pattern, source, self.parameter_type(kind))
        if unused:
            raise CodeError(f"{definition.name} has no parameter {min(unused)}", line)
