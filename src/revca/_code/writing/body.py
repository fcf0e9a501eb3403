"""The statements of an inverse, in its original's language and on the same variables."""

import re
from collections.abc import Iterator, Sequence

from revca._code import terms
from revca._code.registers import needed_terms, program_of
from revca._code.routine import Routine, leaves, regrouped
from revca._code.sites import Site
from revca._code.terms import Integer, Term
from revca._code.values import Group, Int, Pointer, Unknown, Value, Word
from revca._code.writing import dialects
from revca._runtime.errors import InputError
from revca._words.model.program import Block
from revca._words.text.dialect import Text
from revca._words.text.printer import Printer

# The most operations that an inverse spends on giving what the call it undoes gave.
_LONGEST_RESULT = 100


class Body:
    """Statements that fetch the words, undo the steps, and give the words back."""

    def __init__(self, routine: Routine, blocks: Sequence[Block], head: str = "") -> None:
        """`head` is the function's signature."""
        self.routine, self.blocks, self.head = routine, blocks, head
        self.lang, self.widths = routine.language.name, routine.program.input_widths
        self.dialect = _dialect(routine, blocks)
        accesses = [site.access for site in (*routine.words, *routine.written, *routine.roots)]
        self.printer = Printer(self.dialect, re.findall(r"\w+", " ".join([head, *accesses])))
        self.changed = {
            lane for body, _ in blocks for lane, output in enumerate(body.outputs) if output != lane
        }
        self._is_generator = bool(routine.inner and routine.inner.name == "yield")
        self.words = [self._fetch(lane, site) for lane, site in enumerate(routine.words)]

    def lines(self) -> list[str]:
        routine, printer = self.routine, self.printer
        printer.run(self.blocks, self.words)
        if routine.keeps_state:
            self._give_back()
            if routine.entry and routine.result is not None:
                self._return_as_before()
        else:
            self._give_result()
        lines = [part for line in printer.lines for part in self.dialect.wrapped(line)]
        return [*self._outer_names(), *printer.tables, *lines]

    def _fetch(self, lane: int, site: Site) -> Text:
        """The variable to work on: the user's own if it suits, and else a copy."""
        dialect, width = self.dialect, self.widths[lane]
        own = dialect.variable(site.access, width)
        is_writable = self._is_writable(site) or lane not in self.changed
        if is_writable and dialect.holds(site.type, width):
            return own
        stem = re.sub(r"\W", "", site.name.rpartition(".")[2])
        stem = stem if stem.isidentifier() else f"word{stem}"
        is_shadowed = self.lang == "rust" and self.routine.entry and self._is_parameter(site)
        name = site.access if is_shadowed else self.printer.fresh(stem)
        value = dialect.incoming(own, site.type, width)
        return self.printer.declare(name, value, width, is_constant=lane not in self.changed)

    def _is_parameter(self, site: Site) -> bool:
        return site.origin == "argument" and site.access == site.path[-1]

    def _is_writable(self, site: Site) -> bool:
        if self.routine.keeps_state:
            return site.is_changed and not site.rebuilt
        if not self._is_parameter(site):
            return False
        if self.lang == "rust":
            return bool(re.search(rf"\bmut {site.access}\b", self.head))
        return not re.search(r"\b(?:const|final)\b|&", self.head.partition("(")[2])

    def _give_back(self) -> None:
        lists: dict[tuple[str, Group], list[str]] = {}
        for lane, (site, word) in enumerate(zip(self.routine.words, self.words, strict=True)):
            value = self.dialect.outgoing(word, site.type, self.widths[lane])
            if site.rebuilt:
                lists.setdefault(site.rebuilt, []).append(value)
            elif site.is_changed and lane in self.changed and value != site.access:
                self._assign(site.access, value)
        for (access, shape), parts in lists.items():
            if len(parts) != len(shape.cells):
                raise InputError(
                    f"revca cannot write an inverse that replaces only part of {access}"
                )
            self._assign(access, self.dialect.group(shape, parts))

    def _assign(self, access: str, value: str) -> None:
        line = f"{access} = {value}{self.dialect.end}"
        # JavaScript's `x = x >>> 0` is `x >>>= 0`.
        self.printer.lines.append(re.sub(r"^(\S+) = \1 (>>>|\|) 0;", r"\1 \2= 0;", line))

    def _return(self, value: str) -> None:
        keyword = "yield" if self._is_generator else "return"
        line = value if self.lang == "rust" else f"{keyword} {value}{self.dialect.end}"
        self.printer.lines.append(line)

    def _inputs(self) -> list[Term]:
        words = [site.word for site in self.routine.words]
        return [word.term for word in words if word and isinstance(word.term, Term)]

    def _texts(self, outputs: Sequence[tuple[Integer, Int | None, int]]) -> list[str]:
        """Each of these terms over the words as they now are, in the user's type."""
        program = program_of(self._inputs(), [(term, bits) for term, _, bits in outputs])
        texts = self.printer.values(program, self.words)
        return [
            self.dialect.outgoing(text, kind, bits)
            for text, (_, kind, bits) in zip(texts, outputs, strict=True)
        ]

    def _give_result(self) -> None:
        """The words, in the shape in which the original gives its own."""
        routine, inputs = self.routine, self._inputs()
        kinds = [site.type for site in routine.written] or list(
            map(_type_of, leaves(routine.result))
        )
        sizes = [kind.bits if kind and self.lang != "python" else self.widths[0] for kind in kinds]
        parts = regrouped([(inputs[at], self.widths[at]) for at in routine.declared_order], sizes)
        texts = self._texts(list(zip(parts, kinds, sizes, strict=True)))
        if routine.written:
            for site, text in zip(routine.written, texts, strict=True):
                self._assign(site.access, text)
            if routine.result is not None:
                self._return_as_before()
        elif self.lang == "c" and isinstance(routine.result, Group):
            name, kind = self.printer.fresh("result"), _result_type(self.head)
            self.printer.lines.append(
                f"{kind} {name} = {self._shaped(routine.result, iter(texts))};"
            )
            self._return(name)
        else:
            self._return(self._shaped(routine.result, iter(texts)))

    def _shaped(self, value: Value, texts: Iterator[str]) -> str:
        if isinstance(value, Group) and value.cells:
            parts = [self._shaped(cell.value, texts) for cell in value.in_order().values()]
            return self.dialect.group(value, parts)
        return next(texts)

    def _return_as_before(self) -> None:
        """A word of the state, if that is what the original returns. Else the value it gave."""
        routine, result = self.routine, self.routine.result
        if isinstance(result, Group | Pointer):
            holders = [root.access for root in routine.roots if root.cell.value == result]
            self._return_or_default(holders[0] if holders else None)
            return
        if not isinstance(result, Word):
            self._return_or_default(None)
            return
        kind, inputs = _type_of(result), self._inputs()
        bits, term = kind.bits if kind else self.widths[0], result.term
        finals = [
            _unwrapped(site.final.term) if isinstance(site.final, Word) else None
            for site in routine.words
        ]
        if isinstance(term, Term) and _unwrapped(term) in finals:
            term = inputs[finals.index(_unwrapped(term))]
        elif not self._can_write(term, bits):
            self._return_or_default(None)
            return
        elif isinstance(term, Term):
            self.printer.lines.append(f"{self.dialect.comment} What the undone call returned.")
        self._return(self._texts([(term, kind, bits)])[0])

    def _can_write(self, term: Integer, bits: int) -> bool:
        needed, inputs = needed_terms([term]), self._inputs()
        if len(needed) > _LONGEST_RESULT or terms.bits_for(*terms.bounds(term)) > bits:
            return False
        if any(each.operation == "input" and each not in inputs for each in needed):
            return False
        widest = max(node.width for node in program_of(inputs, [(term, bits)]).nodes)
        return widest <= {dialects.JavaScript: 32, dialects.Java: 64}.get(type(self.dialect), 128)

    def _return_or_default(self, value: str | None) -> None:
        defaults = {"c": "0", "java": "0", "rust": "Default::default()"}
        if self._is_generator:
            defaults["python"] = "None"
        if isinstance(self.routine.result, Group):
            defaults |= {"c": f"({_result_type(self.head)}){{0}}", "java": "null"}
        elif self.head.endswith((": number", ": number =>")):
            defaults["javascript"] = "0"
        if value := value or defaults.get(self.lang):
            self._return(value)

    def _outer_names(self) -> list[str]:
        """Python's `global` and `nonlocal`."""
        if self.lang != "python" or not self.routine.entry or self._is_generator:
            return []
        lines = []
        for origin, keyword in (("global", "global"), ("captured", "nonlocal")):
            changed = [s for s in (*self.routine.words, *self.routine.written) if s.is_changed]
            targets = [
                s.rebuilt[0] if s.rebuilt else s.access for s in changed if s.origin == origin
            ]
            if names := [name for name in dict.fromkeys(targets) if name.isidentifier()]:
                lines.append(f"{keyword} {', '.join(names)}")
        return lines


def _type_of(value: Value) -> Int | None:
    kind = value.type if isinstance(value, Word | Unknown) else None
    return kind if isinstance(kind, Int) and kind.bits else None


def _unwrapped(term: Integer) -> Integer:
    while isinstance(term, Term) and term.operation == "wrap":
        term = term.operands[0]
    return term


def _result_type(head: str) -> str:
    before = re.sub(r"[\w:]+\s*$", "", head.partition("(")[0])
    return " ".join(re.sub(r"\b(?:static|inline|extern|constexpr|const)\b", "", before).split())


def _dialect(routine: Routine, blocks: Sequence[Block]) -> dialects.LanguageDialect:
    name = routine.language.name
    if name == "c":
        return dialects.C(site.type for site in routine.words)
    if name != "javascript":
        return {"java": dialects.Java, "rust": dialects.Rust, "python": dialects.Python}[name]()
    is_bigint = any(site.word and site.word.type.name == "bigint" for site in routine.words)
    is_wide = any(node.width > 32 for block in blocks for node in block.body.nodes)
    outputs = (
        [site.final for site in routine.words] if routine.keeps_state else leaves(routine.result)
    )
    is_signed = any(isinstance(each, Word) and terms.bounds(each.term)[0] < 0 for each in outputs)
    if not routine.keeps_state and not is_bigint and max(routine.program.input_widths) == 32:
        # Its arguments were taken to be unsigned, so that is how they come back.
        is_signed = False
    dialect = dialects.BigInt if is_bigint or is_wide else dialects.JavaScript
    return dialect(is_bigint=is_bigint, is_signed=is_signed)
