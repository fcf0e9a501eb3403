"""Works out which words are a function's state, and the program that steps them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from revca._model.errors import InputError, quoted
from revca._model.program import Program
from revca._notation.code import terms
from revca._notation.code.entry import Entry, assigned, entries
from revca._notation.code.languages.base import Language
from revca._notation.code.loader import Loader
from revca._notation.code.registers import needed_terms, program_of
from revca._notation.code.sites import Origin, Site, freeze, sites
from revca._notation.code.terms import Integer, Term
from revca._notation.code.tree import CodeError, Definition, Module, Parameter, Tree, mentioned
from revca._notation.code.values import (
    Cell,
    Class,
    Function,
    Group,
    Key,
    Pointer,
    Scope,
    Unknown,
    Value,
    Word,
    type_key,
)
from revca._notation.lists import natural_order


class Routine(NamedTuple):
    """A function as a map of words. For bare statements there is no `entry`."""

    language: Language
    program: Program
    words: list[Site]
    entry: Entry | None = None
    inner: Definition | None = None
    """The closure that the entry returns, if that is the rule."""
    keeps_state: bool = True
    """Whether it changes its words, rather than giving the next ones as its result."""
    result: Value = None
    roots: Sequence[Site] = ()
    """The variables that the words lie in."""
    written: Sequence[Site] = ()
    """Where it leaves its result, if it does not return it."""
    declared_order: Sequence[int] = ()
    """The words in the order of the result, which --state may have changed."""


def read_function(
    module: Module, entry: Entry, language: Language, state: Sequence[str] | None
) -> Routine:
    """A variable with a known value is a constant, until a call is seen to change it."""
    variable: set[tuple[Key, ...]] = set()
    while True:
        call = _Call(module, entry, language, state)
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
            break
    try:
        return call.routine()
    except CodeError as error:
        error.line = error.line or call.walker.line
        raise


def _real_cause(error: CodeError, found: list[Site]) -> CodeError:
    """What seems to depend on the state may depend on a constant that could not be worked out."""
    unread = [_error_of(site) for site in found if site.word and not site.is_changed]
    causes = [cause for cause in unread if cause]
    return causes[0] if causes and "the state" in str(error) else error


def _error_of(site: Site) -> CodeError | None:
    return site.cell.initial.error if isinstance(site.cell.initial, Unknown) else None


class _Call:
    """One walk through the code, up to the end of a call with unknown arguments."""

    def __init__(
        self, module: Module, entry: Entry, language: Language, state: Sequence[str] | None
    ) -> None:
        self.module, self.entry, self.language, self.state = module, entry, language, state
        self.walker = Loader(language, module.statements, entry.definition.name)
        self.roots: list[Site] = []
        self._inner: Definition | None = None
        self._result: Value = None
        others = [each.definition for each in entries(module.statements)]
        setters = [each for each in others if each.role != "constructor"]
        self._settable = {target.parts[-1] for target in assigned(setters)}

    def run(self, variable: set[tuple[Key, ...]]) -> None:
        walker = self.walker
        walker.set_up(self.module.statements)
        declared = set(walker.globals.cells)
        if self.language.is_dynamic:
            walker.undeclared = self._undeclared
        function, scopes = self._function()

        def is_variable(site: Site) -> bool:
            # Zeros that another function assigns to are waiting for their real values.
            is_blank = self._is_settable(site) and walker.word(site.cell.value).term == 0
            return site.path in variable or is_blank or self._is_asked_for(site)

        self.roots = [root for scope in scopes for root in _variables(*scope)]
        if isinstance(function.receiver, Group):
            self.roots.append(self._receiver_site(function.receiver))
        arguments, named = self._arguments(function)
        freeze(walker, self.roots, is_variable)
        try:
            self._result = walker.call(function, arguments, named, self._generics())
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

    def _is_settable(self, site: Site) -> bool:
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
            assert isinstance(owner, Class)
            scope = owner.scope
        if self.entry.owners and definition.role == "method" and not self._takes_self_by_value():
            assert isinstance(owner, Class)
            receiver = walker.instance(owner)
        elif self.language.name == "java":
            scope.cells["this"] = Cell(Class("", scope))
        found = scope.cells.get(definition.name)
        if not found or not isinstance(found.value, Function):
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

    def _takes_self_by_value(self) -> bool:
        """Rust's `fn f(self)` has its object as an ordinary argument."""
        kinds = [each.type for each in self.entry.definition.parameters[:1]]
        return self.language.name == "rust" and kinds[0] is not None and kinds[0].kind == "type"

    def _closure(self, maker: Function) -> Function:
        arguments, named = self._arguments(maker)
        self.roots = []
        closure = self.walker.call(maker, arguments, named)
        if not isinstance(closure, Function):
            raise CodeError("it should return a function", self.entry.definition.line)
        self._inner = closure.overloads[0]
        return closure

    def _receiver_site(self, receiver: Group) -> Site:
        access = "*this" if self.language.name == "c" else "this"
        if self.language.declares_self and self.entry.definition.parameters:
            access = self.entry.definition.parameters[0].pattern.parts[0]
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
            name = parameter.pattern.parts[0]
            if not parameter.default:
                arguments.append(self._argument(parameter, scope))
            elif name in (self.state or ()) or not (arguments or named or self.roots):
                named[name] = self._argument(parameter, scope)
            else:
                self.language.assume(f"{name} has its default value.")
        return arguments, named

    def _argument(self, parameter: Parameter, scope: Scope) -> Cell:
        walker, pattern = self.walker, parameter.pattern
        walker.line = pattern.line
        outer, walker.scope = walker.scope, scope
        kind = walker.parameter_type(parameter.type)
        walker.scope = outer
        cell = Cell(walker.unknown(kind))
        if isinstance(cell.value, Unknown):
            cell.type = cell.value.type
        self._add_arguments(pattern, cell)
        return cell

    def _add_arguments(self, pattern: Tree, cell: Cell) -> None:
        if pattern.kind == "name":
            self.roots.append(root_site(pattern.parts[0], pattern.parts[0], "argument", cell))
        else:
            for item, part in self.walker.unpacked(pattern, cell.value):
                self._add_arguments(item, part)

    def routine(self) -> Routine:
        walker = self.walker
        walker.line = walker.return_line or self.entry.definition.line
        # A word that was only moved has been read too.
        for site in sites(walker, self.roots):
            if site.is_changed and _is_leaf(site.final):
                walker.word(site.final)
        returned = list(leaves(self._result))
        found = sites(walker, self.roots)
        self._note_constants(found)
        found = [site for site in found if isinstance(site.cell.initial, Unknown)]
        asked = select(found, self.state) if self.state else None
        kept = [site for site in (asked or found) if site.is_changed and (site.word or asked)]
        is_pure = not kept or (bool(asked) and not any(site.word for site in kept))
        routine = (
            self._mapping(found, asked, returned) if is_pure else self._update(found, asked, kept)
        )
        return routine._replace(
            entry=self.entry, inner=self._inner, result=self._result, roots=self.roots
        )

    def _note_constants(self, found: list[Site]) -> None:
        read = mentioned(self.entry.definition)
        names = [
            site.name.partition("[")[0]
            for site in found
            if isinstance(site.cell.initial, Word)
            and (site.origin == "field" or self._is_settable(site))
            and read.intersection(site.path[-2:])
            and not site.name.rpartition(".")[2].isupper()
        ]
        if names:
            listed = ", ".join(list(dict.fromkeys(names))[:8])
            self.language.assume(f"Taken as constant, as first set: {listed}.")

    def _update(self, found: list[Site], asked: list[Site] | None, kept: list[Site]) -> Routine:
        """The map of a function that leaves its words changed."""
        outputs = [self.walker.word(site.final) for site in kept]
        needed = inputs_of(outputs, found)
        chosen = {site.cell for site in (*kept, *needed)}
        words = asked or [site for site in found if site.cell in chosen]
        require_among(needed, words)
        if carried := [site.name for site in words if not site.is_changed]:
            listed = ", ".join(carried[:8]) + ", ..." * (len(carried) > 8)
            self.language.assume(f"Only read, and so carried along unchanged: {listed}.")
        return Routine(self.language, step_program(self.walker, words), words)

    def _mapping(
        self, found: list[Site], asked: list[Site] | None, returned: list[Value]
    ) -> Routine:
        """The map of a function that gives its result, and changes nothing that it reads."""
        walker, name = self.walker, self.entry.definition.name or "the function"
        written = [site for site in found if site.is_changed and site.origin == "argument"]
        # What it returns beside writing its result is a status, or a pointer to that result.
        if written and not any(map(_depends_on_state, returned)):
            returned = [site.final for site in written]
        else:
            written = []
        if not returned:
            raise CodeError(f"{name} changes nothing and returns nothing", walker.line)
        outputs = [walker.word(value) for value in returned]
        needed = inputs_of(outputs, found)
        chosen = {site.cell for site in needed}
        chosen |= {s.cell for s in found if s.origin == "argument" and not s.is_changed}
        words = asked or [site for site in found if site.cell in chosen]
        require_among(needed, words)
        if not words:
            raise CodeError(f"{name} reads no word, and so has no state", walker.line)
        inputs = [input_of(walker, site) for site in words]
        rank = {site.cell: place for place, site in enumerate(found)}
        order = sorted(range(len(words)), key=lambda place: rank[words[place].cell])
        sizes = [site.type.bits if site.type else 0 for site in written] or [0] * len(outputs)
        pieces = []
        for word, size in zip(outputs, sizes, strict=True):
            bits = size or word.type.bits or self._untyped_width(inputs)
            self.language.require_fit(word, bits, f"the result of {name}", is_kept=False)
            pieces.append((word.term, bits))
        given, taken = sum(bits for _, bits in pieces), sum(term.width for term in inputs)
        if given != taken:
            names = ", ".join(site.name for site in words[:8])
            counts = f"{taken} bits ({names}) to {given}"
            if not all(word.type.bits for word in outputs):
                counts = f"{len(words)} words ({names}) to {len(outputs)}"
            raise CodeError(
                f"{name} maps {counts}, and a rule maps its state to itself. Make a key or a seed "
                "a constant, or return the whole state",
                walker.line,
            )
        parts = dict(zip(order, regrouped(pieces, [inputs[at].width for at in order]), strict=True))
        program = program_of(inputs, [(parts[at], term.width) for at, term in enumerate(inputs)])
        return Routine(
            self.language, program, words, keeps_state=False, written=written, declared_order=order
        )

    def _untyped_width(self, inputs: list[Term]) -> int:
        widths = {term.width for term in inputs}
        return widths.pop() if len(widths) == 1 else self.language.width()


def root_site(key: str, access: str, origin: Origin, cell: Cell) -> Site:
    name = (
        "" if key in ("this", "self") and isinstance(cell.value, Group) else key.replace("::", ".")
    )
    return Site((origin, key), name, access, origin, cell)


def _variables(scope: Scope, origin: Origin, prefix: str) -> Iterator[Site]:
    for name, cell in scope.cells.items():
        if not name.startswith(type_key("")):
            site = root_site(name, prefix + name, origin, cell)
            yield site._replace(path=(origin, prefix, name))


def _returns_function(definition: Definition) -> bool:
    last, inner = definition.body, set()
    while last.kind in ("block", "sequence") and last.parts[0]:
        inner |= {tree.parts[0].name for tree in last.parts[0] if tree.kind == "define"}
        last = last.parts[0][-1]
    value = last.parts[0] if last.kind == "return" else None
    return value is not None and (
        value.kind == "function" or (value.kind == "name" and value.parts[0] in inner)
    )


def _depends_on_state(value: Value) -> bool:
    is_constant = isinstance(value, Word) and isinstance(value.term, int)
    return not is_constant and not isinstance(value, Pointer)


def _is_leaf(value: Value) -> bool:
    return isinstance(value, Unknown) and not value.cells


def leaves(value: Value) -> Iterator[Value]:
    """The words of a result, in order."""
    if isinstance(value, Group) and not _is_leaf(value):
        for cell in value.in_order().values():
            yield from leaves(cell.value)
    elif value is not None:
        yield value


def select(found: list[Site], names: Sequence[str]) -> list[Site]:
    """The words that --state names."""
    chosen: dict[Cell, Site] = {}
    for name in names:
        matches = [s for s in found if s.name == name] or [s for s in found if s.answers_to(name)]
        if len(matches) > len({site.name for site in matches}):
            # A variable may hide another of the same name.
            matches = [site for site in matches if site.word or site.is_changed]
        if not matches:
            known = ", ".join(site.name for site in found[:20])
            raise InputError(f"--state names {quoted(name)}, but the words here are {known}")
        if any(site.cell in chosen for site in matches):
            raise InputError(f"--state names {quoted(name)} twice")
        chosen |= {site.cell: site for site in matches}
    return list(chosen.values())


def inputs_of(outputs: Sequence[Word], found: list[Site]) -> list[Site]:
    """The words that the outputs depend on."""
    inputs = {term for term in needed_terms(w.term for w in outputs) if term.operation == "input"}
    needed = [site for site in found if site.word and site.word.term in inputs]
    if len(needed) < len(inputs):
        raise CodeError("a value is used here that is no word of the state, and is not set")
    return needed


def require_among(needed: list[Site], words: list[Site]) -> None:
    cells = {site.cell for site in words}
    for site in needed:
        if site.cell not in cells:
            raise InputError(f"the next state depends on {site.name}; add it to --state")
        if not site.is_changed and (error := _error_of(site)):
            raise error


def input_of(walker: Loader, site: Site) -> Term:
    term = walker.word(site.cell.initial).term
    assert isinstance(term, Term)
    return term


def step_program(walker: Loader, words: list[Site]) -> Program:
    """The program that takes each word to its final value."""
    inputs, outputs = [input_of(walker, site) for site in words], []
    for site, term in zip(words, inputs, strict=True):
        word = walker.word(site.final)
        walker.language.require_fit(word, term.width, site.name, is_kept=True)
        outputs.append((word.term, term.width))
    return program_of(inputs, outputs)


def regrouped(pieces: Sequence[tuple[Integer, int]], widths: Sequence[int]) -> list[Integer]:
    """The same bits in words of other widths, with the first word highest."""
    if [bits for _, bits in pieces] == list(widths):
        return [term for term, _ in pieces]
    whole: Integer = 0
    for term, bits in pieces:
        whole = terms.combine("or", terms.shift_left(whole, bits), terms.wrap(term, bits))
    starts = [sum(widths[place + 1 :]) for place in range(len(widths))]
    return [terms.shift_right(whole, start) for start in starts]
