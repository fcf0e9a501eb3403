"""What the walker asks of a language. The defaults are those of the C family."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from revca._code import terms
from revca._code.bounds import Prover
from revca._code.terms import Integer
from revca._code.tree import CodeError, Module
from revca._code.values import BOOL, Cell, Group, Int, Type, Value, Word

if TYPE_CHECKING:
    from revca._code.memory import Memory

Builtin: TypeAlias = Callable[..., Value]
"""It takes the `Memory`, and then the arguments. A method has its object as the first of those."""

SHIFTS = ("<<", ">>", ">>>")
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
INT = Int(32, True, "int")
FLOAT = "floating-point numbers are not understood"

_OPERATIONS = {"+": "add", "-": "subtract", "*": "multiply", "&": "and", "|": "or", "^": "xor"}


class Language:
    """One reading of some code: the language's rules, the width n, and what has been assumed."""

    name: ClassVar[str]
    title: ClassVar[str]
    is_dynamic: ClassVar[bool] = False
    """Whether variables have no types, and objects gain fields as they are assigned."""
    copies: ClassVar[bool] = False
    """Whether assignment copies a struct or an array, rather than a reference to it."""
    declares_self: ClassVar[bool] = False
    """Whether a method's object is its first parameter, rather than `this`."""
    target_first: ClassVar[tuple[str, ...]] = ()
    """The assignments, "plain" or "compound", that work out their left side first."""
    floors: ClassVar[bool] = False
    """Whether division rounds down, rather than towards zero."""
    types: ClassVar[Mapping[str, Type]] = {}
    builtins: ClassVar[Mapping[str, Builtin]] = {}
    """Functions by their dotted names, and methods by a dot and their name."""
    constants: ClassVar[Mapping[str, Word]] = {}
    counter: ClassVar[Int] = INT
    """The type of a length."""
    boolean: ClassVar[Int] = BOOL

    usual_width = 64
    stand_ins: ClassVar[tuple[int, ...]] = (8, 32, 128)
    """Other widths to try while n is not known, if the code is wrong at the usual one."""

    def __init__(self, n: int | None, stand_in: int = 0) -> None:
        self.n, self.stand_in = n, stand_in
        self.notes: dict[str, None] = {}
        self.has_used_n = False
        self.prover = Prover()

    def parse(self, text: str) -> Module:
        raise NotImplementedError

    def assume(self, note: str) -> None:
        """Have the answer say so."""
        self.notes[note] = None

    def builtin(self, name: str) -> Builtin | None:
        return self.builtins.get(name)

    def width(self) -> int:
        """n, for a word whose type gives no width. Until n is known, one stands in for it."""
        self.has_used_n = True
        return self.n or self.stand_in or self.usual_width

    def plain_type(self) -> Int:
        """The type of a word that has not been given one."""
        raise NotImplementedError

    def input(self, kind: Int | None) -> Word:
        """A new word of the state."""
        kind = kind or self.plain_type()
        return Word(terms.word(kind.bits, kind.signed), kind)

    def require_fit(self, word: Word, bits: int, what: str, *, is_kept: bool) -> None:
        """Refuse a result that is too large for its word. A type leaves no such result."""

    def alternative(self, error: CodeError | None) -> "Language | None":
        """The same language with other words as its inputs, if a walk has shown that they suit."""
        return None

    def convert(self, word: Word, kind: Int) -> Word:
        if word.type is kind:
            return word
        return Word(terms.truth(word.term), kind) if kind is BOOL else self.fitted(word.term, kind)

    def fitted(self, term: Integer, kind: Int) -> Word:
        """The result of an operation, in its type."""
        return Word(terms.wrap(term, kind.bits, kind.signed), kind)

    def promoted(self, kind: Int) -> Int:
        return INT if kind.bits < INT.bits else kind

    def common(self, one: Int, other: Int) -> Int:
        """The type in which two operands meet."""
        one, other = self.promoted(one), self.promoted(other)
        return max(one, other, key=lambda kind: (kind.bits, not kind.signed))

    def unary(self, sign: str, word: Word) -> Word:
        if sign == "!":
            return Word(terms.negation(terms.truth(word.term)), self.boolean)
        kind = self.promoted(word.type)
        if sign == "~":
            return self.fitted(terms.complement(word.term), kind)
        return self.fitted(self.arithmetic(sign, 0, word.term), kind)

    def binary(self, sign: str, one: Word, other: Word) -> Word:
        if sign in SHIFTS:
            kind = self.promoted(one.type)
            return self.shift(sign, Word(one.term, kind), self.amount(other.term, kind.bits))
        kind = self.common(one.type, other.type)
        first, second = self.convert(one, kind).term, self.convert(other, kind).term
        if sign in COMPARISONS:
            return Word(terms.compare(sign, first, second), self.boolean)
        return self.fitted(self.arithmetic(sign, first, second), kind)

    def arithmetic(self, sign: str, one: Integer, other: Integer) -> Integer:
        if sign in _OPERATIONS:
            return terms.combine(_OPERATIONS[sign], one, other)
        if sign in ("/", "//", "%"):
            return terms.divide(sign, one, other, floors=self.floors or sign == "//")
        if sign == "**":
            return terms.power(one, other)
        raise CodeError(f"the operator {sign} is not understood")

    def amount(self, amount: Integer, bits: int) -> Integer:
        """How far a shift of a word of this many bits really goes."""
        low, high = terms.bounds(amount)
        confined = self.prover.confined(amount, 0, bits - 1 if bits else max(high, 0))
        if confined is not None:
            return confined
        if not bits:
            return amount
        worst = high if high >= bits else low
        raise CodeError(
            f"{self.title} does not define a shift of {bits} bits by {worst}"
            + ("" if low == high else f", which this amount may reach; mask it with & {bits - 1}")
        )

    def shift(self, sign: str, word: Word, amount: Integer) -> Word:
        term, kind = word
        if sign == "<<":
            return self.fitted(terms.shift_left(term, amount), kind)
        if sign == ">>>":
            term = terms.wrap(term, kind.bits)
        return self.fitted(terms.shift_right(term, amount), kind)


def masked_amount(amount: Integer, bits: int) -> Integer:
    """The amount of a shift, in a language that takes it mod the width."""
    if terms.lies_within(amount, 0, bits - 1):
        return amount
    return terms.combine("and", amount, bits - 1)


def on_words(function: Callable[..., Word], kind: Int | None = None) -> Builtin:
    """A built-in that takes the language and some words. The first is converted to `kind`."""

    def call(memory: "Memory", first: Value, *others: Value) -> Word:
        word = memory.word(first)
        if kind:
            word = memory.language.convert(word, kind)
        return function(memory.language, word, *map(memory.word, others))

    return call


def rotate_left(language: Language, word: Word, amount: Word) -> Word:
    return language.fitted(terms.rotate(word.term, amount.term, _bits(word)), word.type)


def rotate_right(language: Language, word: Word, amount: Word) -> Word:
    leftwards = terms.combine("subtract", 0, amount.term)
    return rotate_left(language, word, amount._replace(term=leftwards))


def swap_bytes(language: Language, word: Word) -> Word:
    return language.fitted(terms.reverse(word.term, 8, max(_bits(word), 8)), word.type)


def reverse_bits(language: Language, word: Word) -> Word:
    return language.fitted(terms.reverse(word.term, 1, _bits(word)), word.type)


def count_ones(_language: Language, word: Word) -> Word:
    return Word(terms.count_ones(word.term, _bits(word)), INT)


def _bits(word: Word) -> int:
    if not word.type.bits:
        raise CodeError("this number needs a type, which gives its width")
    return word.type.bits


def extreme(sign: str) -> Builtin:
    """min, for "<", or max."""

    def choose(language: Language, one: Word, other: Word) -> Word:
        kind = language.common(one.type, other.type)
        first, second = (language.convert(each, kind).term for each in (one, other))
        return Word(terms.select(terms.compare(sign, first, second), first, second), kind)

    return on_words(choose)


def to_bytes(language: Language, word: Word, count: int, kind: Int, order: str) -> Group:
    """Its low bytes, in the order "little" or "big"."""
    places = range(count) if order == "little" else reversed(range(count))
    parts = (terms.wrap(terms.shift_right(word.term, 8 * place), 8) for place in places)
    return Group.of([language.fitted(part, kind) for part in parts])


def from_bytes(memory: "Memory", items: Value, kind: Int, order: str) -> Word:
    cells = memory.elements(items)
    total: Integer = 0
    for place, cell in enumerate(cells if order == "little" else reversed(cells)):
        memory.charge()
        byte = memory.language.prover.confined(memory.word(cell.value).term, 0, 255)
        if byte is None:
            raise CodeError("a byte here may be out of range; mask it with & 0xff")
        total = terms.combine("or", total, terms.shift_left(byte, 8 * place))
    return memory.language.fitted(total, kind)


def folded(memory: "Memory", items: Value, total: Value, function: Value) -> Value:
    for cell in memory.elements(items):
        total = memory.applied(function, total, cell.value)
    return total


def length(memory: "Memory", group: Value) -> Word:
    return Word(len(memory.elements(group)), memory.language.counter)


def copy(memory: "Memory", value: Value) -> Group:
    """That of an array of unknown length fetches each element from it when that is first used."""
    group = memory.group(value)
    memory.charge(len(group.cells) // 16)
    cells = {key: Cell(cell.value, cell.type) for key, cell in group.cells.items()}
    if group.is_open:
        return Group(cells, group.type, is_open=True, discovered=set(cells), original=group)
    return Group(cells, group.type)


def append(memory: "Memory", group: Any, value: Value) -> None:
    size = len(memory.elements(group))
    memory.require_certain("a list grows")
    group.cells[size] = memory.new_cell(value)


def counting(memory: "Memory", numbers: range, kind: Int) -> Group:
    memory.charge(max((numbers.stop - numbers.start) // numbers.step, 0))
    return Group.of([Word(number, kind) for number in numbers])


def backwards(memory: "Memory", group: Value) -> Group:
    return Group(dict(enumerate(reversed(memory.elements(group)))))


def zipped(memory: "Memory", *groups: Value) -> Group:
    rows = zip(*map(memory.elements, groups), strict=False)
    return Group.of([Group(dict(enumerate(row)), brackets="()") for row in rows])


def enumerated(memory: "Memory", group: Value) -> Group:
    indices = counting(memory, range(len(memory.elements(group))), memory.language.counter)
    return zipped(memory, indices, group)
