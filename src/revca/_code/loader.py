"""Runs what comes before the call: constants, tables, classes and constructors."""

from collections.abc import Sequence
from contextlib import suppress

from revca._code import nodes
from revca._code.entry import assigned, called
from revca._code.languages.base import Language
from revca._code.nodes import bound_names, mentioned
from revca._code.reach import Reach
from revca._code.tree import CodeError, Tree
from revca._code.values import Cell, Class, Group, Opaque, Value, type_key
from revca._code.walker import Walker

_SIGNS_OF_A_DEMONSTRATION = {"print", "console", "__name__"}


class Loader(Walker):
    """A walker that passes over what it cannot follow, and spoils whatever that might have set.

    People paste whole files. A seed from the clock or a test at the end is no reason to refuse one.
    """

    def __init__(self, language: Language, entry: str | None) -> None:
        super().__init__(language)
        self._entry = entry

    def set_up(self, statements: Sequence[Tree]) -> None:
        failed = [tree for tree in statements if not self._attempt(tree)]
        if self.language.name == "rust":
            # A constant may use one that comes later.
            for tree in failed:
                self._attempt(tree)
        if not self.language.is_dynamic:
            self._require_one_definition(statements)

    def _require_one_definition(self, statements: Sequence[Tree]) -> None:
        """Namespaces and modules are not told apart, so a name must have only one definition."""
        first: dict[str, Tree] = {}
        for tree in statements:
            keys = [type_key(tree.name)] if isinstance(tree, nodes.Alias) else []
            if isinstance(tree, nodes.Declare) and tree.tree:
                keys = bound_names(tree.pattern)
            for key in keys:
                if first.setdefault(key, tree) is not tree:
                    cause = f"{key} is defined twice, also at line {first[key].line}; keep one"
                    raise CodeError(cause, tree.line)

    def _attempt(self, statement: Tree) -> bool:
        before = {name: self.scope.cells.get(name) for name in nodes.declared_names(statement)}
        if self._is_demonstration(statement):
            error = CodeError("this is set by code that revca does not follow", statement.line)
            self._spoil(statement, before, Opaque(error))
            return True
        try:
            self.evaluate(statement)
        except CodeError as error:
            self.jump.value = None
            self._spoil(statement, before, self.opaque(error))
            return False
        return True

    def _is_demonstration(self, statement: Tree) -> bool:
        if self.scope is not self.globals or isinstance(statement, nodes.Define | nodes.Class):
            return False
        return self._entry in called(statement) or bool(
            mentioned(statement) & _SIGNS_OF_A_DEMONSTRATION
        )

    def _spoil(self, statement: Tree, before: dict[str, Cell | None], opaque: Opaque) -> None:
        """Mark as unknown what it may change, and each name in `before` that it did not reach."""
        Reach(self, self._entry).spoil(statement, opaque)
        for name, cell in before.items():
            if self.scope.cells.get(name) is cell:
                self.scope.cells[name] = Cell(opaque)
        if isinstance(statement, nodes.Declare):
            for name in bound_names(statement.pattern):
                self.scope.cells[name] = Cell(opaque)
                with suppress(CodeError):
                    self.scope.cells[name].type = self.type_of(statement.kind)

    def instance(self, kind: Class) -> Group:
        """An object as its constructor leaves it, given unknown arguments."""
        instance = self.blank(kind)
        instance.is_open = self.language.is_dynamic
        if len(kind.constructors) == 1:
            parameters = kind.constructors[0].parameters[self.language.declares_self :]
            required = [each for each in parameters if not each.default or _is_none(each.default)]
            arguments = [Cell(self.unknown(self.type_of(each.type))) for each in required]
            with suppress(CodeError):
                self.call(self.constructor(kind, instance), arguments, run=self._run_tolerantly)
                instance.discovered.clear()
                return instance
        for target in assigned(kind.constructors):
            if cell := instance.cells.get(target.name):
                cell.value = self.unknown(cell.type)
        return instance

    def _run_tolerantly(self, body: Tree) -> Value:
        if not isinstance(body, nodes.Block | nodes.Series):
            self.set_up([body])
        else:
            for statement in body.statements:
                self._run_tolerantly(statement)
        if self.jump.value is not None:
            raise CodeError("the constructor returns early")
        return None


def _is_none(tree: Tree) -> bool:
    return isinstance(tree, nodes.Series) and not tree.statements
