"""Bare statements with a language's own types: the state is what they read before assigning."""

from collections.abc import Sequence

from revca._code import nodes
from revca._code.c_walker import loader_for
from revca._code.call import root_site
from revca._code.languages.base import Language
from revca._code.loader import Loader
from revca._code.nodes import bound_names, mentioned
from revca._code.routine import Routine, inputs_of, require_among, select, step_program
from revca._code.sites import Site, sites
from revca._code.tree import CodeError, Tree, subtrees
from revca._code.values import Cell, Int, Type, Unknown, Value, Word, type_key
from revca._notation.lists import natural_order

WORD_TYPE = "the type of the word"
_COMPOUND = (nodes.If, nodes.Loop, nodes.Each, nodes.Block)


def read_fragment(
    statements: Sequence[Tree], language: Language, state: Sequence[str] | None
) -> Routine:
    walker = loader_for(language, None)
    try:
        return _Fragment(walker, statements).routine(state)
    except CodeError as error:
        error.line = error.line or walker.line
        raise


class _Fragment:
    def __init__(self, walker: Loader, statements: Sequence[Tree]) -> None:
        self.walker, self.statements = walker, statements
        self._declared: dict[str, Cell] = {}
        self._undeclared: dict[str, Cell] = {}
        self._types = self._declared_types()
        walker.undeclared = self._new_word
        if any(tree.parts == (WORD_TYPE,) for tree in subtrees(statements)):
            walker.globals.cells[type_key(WORD_TYPE)] = Cell(self._word_type("the word"))

    def _declared_types(self) -> list[Int]:
        """Those of the variables, the last one's first. A constant's type says nothing."""
        kinds = []
        for tree in self.statements:
            if isinstance(tree, nodes.Alias):
                self.walker.evaluate(tree)
            elif isinstance(tree, nodes.Declare) and (not tree.tree or mentioned(tree.tree)):
                kinds.append(self.walker.type_of(tree.kind))
        return [kind for kind in dict.fromkeys(reversed(kinds)) if isinstance(kind, Int)]

    def _word_type(self, name: str) -> Type:
        language = self.walker.language
        if len(self._types) > 1 and not isinstance(self.statements[-1], nodes.Declare):
            one, other = (kind.name for kind in self._types[:2])
            raise CodeError(f"{name} could be {one} or {other}; declare it, as in {one} {name};")
        if self._types:
            language.assume(f"A word that is not declared is {self._types[0].name}.")
            return self._types[0]
        if language.is_dynamic:
            return None
        kind = language.plain_type()
        language.assume(f"A word that is not declared is {'' if kind.signed else 'un'}signed.")
        return kind

    def _new_word(self, name: str) -> Value:
        kind = self._word_type(name)
        value = Unknown({}, kind)
        self._undeclared[name] = Cell(value, kind, value)
        return value

    def _run(self) -> Value:
        """The value of the last statement, unless that is a loop or a condition."""
        walker, value = self.walker, None
        for tree in self.statements:
            is_last = tree is self.statements[-1]
            value = walker.evaluate(
                tree.tree if is_last and isinstance(tree, nodes.Return) else tree
            )
            if walker.jump.value is not None:
                raise CodeError("outside a function, only the last statement can return")
            if isinstance(tree, nodes.Declare) and not tree.tree:
                for name in bound_names(tree.pattern):
                    cell = walker.scope.cells[name]
                    cell.value = walker.unknown(cell.type)
                    self._declared[name] = Cell(cell.value, cell.type, cell.value)
        return None if isinstance(self.statements[-1], _COMPOUND) else value

    def routine(self, state: Sequence[str] | None) -> Routine:
        walker, last = self.walker, self._run()
        names = [*self._declared, *sorted(self._undeclared, key=natural_order)]
        cells = self._undeclared | self._declared
        for name, cell in cells.items():
            cell.value = walker.globals.cells[name].value
        roots = [root_site(name, name, "global", cells[name]) for name in names]
        for value in (last, *(site.final for site in sites(walker, roots) if site.is_changed)):
            if isinstance(value, Unknown) and not value.cells:
                walker.word(value)
        found = sites(walker, roots)
        words = select(found, state) if state else [site for site in found if site.word]
        if not words:
            raise CodeError("the statements read no word before they assign to it")
        if (
            len(words) == 1
            and isinstance(last, Word | Unknown)
            and not (state and words[0].is_changed)
        ):
            words = [self._with_result(words[0], last)]
        elif not any(site.is_changed for site in words):
            listed = ", ".join(site.name for site in words)
            raise CodeError(f"the statements assign to none of their words, which are {listed}")
        require_among(inputs_of([walker.word(site.final) for site in words], found), words)
        return Routine(walker.language, step_program(walker, words), words)

    def _with_result(self, site: Site, value: Value) -> Site:
        last, word = self.statements[-1], self.walker.word(value)
        if (
            isinstance(last, nodes.Declare)
            and site.type
            and word.type.bits not in (0, site.type.bits)
        ):
            raise CodeError(
                f"{site.name} has {site.type.bits} bits, and its result {word.type.bits}"
            )
        return site._replace(final=self.walker.convert(word, site.type))
