"""Rust: no promotion, literals that take the type of what they meet, and methods on integers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce

from revca._code import terms
from revca._code.languages import base, shared
from revca._code.languages.base import COMPARISONS, FLOAT, SHIFTS, Builtin, Language
from revca._code.languages.shared import on_words
from revca._code.memory import Memory
from revca._code.syntax.rust import RustTranslator
from revca._code.syntax.rust_numbers import INTEGERS, UNKNOWN, Inferred, too_narrow
from revca._code.terms import Integer
from revca._code.tree import CodeError, Module
from revca._code.values import BOOL, Cell, Class, Group, Int, Opaque, Pointer, Type, Value, Word

_SUFFIX = "the type of this number matters, and is not plain to see; give it a suffix such as u32"
_WRAPPING = {name: replace(kind, name=f"Wrapping<{name}>") for name, kind in INTEGERS.items()}
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "rem": "%"}
# An iterator is a group with these for its brackets.
_ITERATOR = "iterator"


def _certain(word: Word, bits: int = 129) -> Word:
    """A number whose type is lost from here on, so its low bits must be the same in every type."""
    if isinstance(kind := word.type, Inferred):
        narrow = {each for each in too_narrow(word.term) if each.bits < bits}
        if kind.possible & (kind.wrong | narrow):
            raise CodeError(_SUFFIX)
    return word


def _referent(value: Value) -> Value:
    while isinstance(value, Pointer):
        value = value.target.cells[value.offset].value if value.target.cells else None
    return value


def _wrapping(sign: str, language: Language, one: Word, other: Word) -> Word:
    if sign in SHIFTS:
        if not one.type.bits:
            raise CodeError(_SUFFIX)
        amount = _certain(other, 8).term
        return language.shift(sign, one, base.masked_amount(amount, one.type.bits))
    if sign in ("/", "%"):
        return language.binary(sign, one, other)
    one, other = language.alike([one, other])
    return language.fitted(language.arithmetic(sign, one.term, other.term), one.type)


def _overflowing(sign: str, memory: Memory, one: Value, other: Value) -> Group:
    language = memory.language
    first, second = language.alike([memory.word(one), memory.word(other)])
    if not first.type.bits:
        raise CodeError(_SUFFIX)
    result = _wrapping(sign, language, first, second)
    has_wrapped = terms.compare(
        "!=", result.term, language.arithmetic(sign, first.term, second.term)
    )
    return Group.of([result, Word(has_wrapped, BOOL)], "()")


def _to_bytes(order: str, memory: Memory, value: Value) -> Group:
    word = memory.word(value)
    if not word.type.bits:
        raise CodeError(_SUFFIX)
    return shared.to_bytes(memory.language, word, word.type.bits // 8, INTEGERS["u8"], order)


def _from_bytes(kind: Int, order: str, memory: Memory, items: Value) -> Word:
    parts = [memory.convert(cell.value, INTEGERS["u8"]) for cell in memory.elements(items)]
    return shared.from_bytes(memory, Group.of(parts), kind, order)


def _counted(method: Callable[[Language, Word, Word], Word]) -> Callable[..., Word]:
    """A method whose argument is a u32."""
    return lambda rust, word, count: method(rust, word, rust.convert(count, INTEGERS["u32"]))


def _power(rust: Language, word: Word, power: Word) -> Word:
    return rust.fitted(terms.power(word.term, power.term), word.type)


def _extreme(sign: str, rust: Language, one: Word, other: Word) -> Word:
    one, other = rust.alike([one, other])
    is_first = rust.binary(sign, one, other).term
    return Word(terms.select(is_first, one.term, other.term), one.type)


def _cast(memory: Memory, value: Value, kind: Value) -> Value:
    """`as`. With `_` for its type, the result is inferred like a literal."""
    if isinstance(value, Pointer) or not isinstance(kind, Int | None):
        raise CodeError("`as` is understood only between integers")
    try:
        word = _certain(memory.word(value), kind.bits if kind else 129)
    except CodeError as error:
        return memory.opaque(error)
    return memory.language.fitted(word.term, kind or UNKNOWN)


def _from(kind: Int, memory: Memory, value: Value) -> Value:
    return _cast(memory, memory.word(value), kind)


def _into(memory: Memory, value: Value) -> Word:
    """The same number, in a type that is inferred and that can hold it."""
    if isinstance(value, Pointer):
        raise CodeError("into is not understood on a reference; put * before it")
    word = memory.word(value)
    span = terms.span(word.type.bits, word.type.signed) if word.type.bits else (word.term,)
    kind = replace(UNKNOWN, possible=UNKNOWN.possible - too_narrow(*span))
    return Word(_certain(word).term, kind)


def _wrapping_type(memory: Memory, kind: Value) -> Value:
    known = _WRAPPING.get(kind.name) if isinstance(kind, Int) else None
    return known or memory.opaque("Wrapping is understood only of integers")


def _receiver(memory: Memory, value: Value) -> Value:
    """An integer is read before the arguments of its method, which may change it."""
    target = _referent(value)
    is_word = isinstance(getattr(target, "type", None), Int)
    return memory.word(target) if is_word else value


def _sequence(memory: Memory, value: Value) -> Value:
    memory.language.require_primitive(value)
    memory.group(value)
    return value


def _iterator(values: Sequence[Value]) -> Group:
    return Group.of(list(values), _ITERATOR)


def _references(memory: Memory, items: Value) -> Group:
    cells = memory.elements(_sequence(memory, items))
    if memory.group(items).brackets == _ITERATOR:
        raise CodeError("an iterator that is borrowed is not understood; loop over it once")
    return _iterator([Pointer.to(cell) for cell in cells])


def _items(memory: Memory, items: Value) -> list[Value]:
    """What a loop is given: references to what is borrowed, and else copies."""
    items = _references(memory, items) if isinstance(items, Pointer) else _sequence(memory, items)
    return [memory.convert(cell.value, None) for cell in memory.elements(items)]


def _range(extra: int, memory: Memory, start: Value, stop: Value) -> Group:
    ends = memory.language.alike([memory.word(start), memory.word(stop)])
    what = "the number of turns of this loop"
    first, last = (memory.constant(_certain(end), what) for end in ends)
    memory.charge(max(last - first, 0))
    return _iterator([Word(number, ends[0].type) for number in range(first, last + extra)])


def _size(memory: Memory, value: Value, what: str) -> int:
    return memory.constant(memory.convert(value, INTEGERS["usize"]), what)


def _step_by(memory: Memory, items: Value, step: Value) -> Group:
    return _iterator(_items(memory, items)[:: max(_size(memory, step, "this step"), 1)])


def _zipped(memory: Memory, one: Value, other: Value) -> Group:
    pairs = zip(_items(memory, one), _items(memory, other), strict=False)
    return _iterator([Group.of(list(pair), "()") for pair in pairs])


def _enumerated(memory: Memory, items: Value) -> Group:
    places = range(len(memory.elements(items)))
    return _zipped(memory, _iterator([Word(at, INTEGERS["usize"]) for at in places]), items)


def _folded(memory: Memory, items: Value, total: Value, function: Value) -> Value:
    return shared.folded(memory, _iterator(_items(memory, items)), total, function)


def _exchange(memory: Memory, one: Cell, other: Cell) -> None:
    first, second = (memory.convert(cell.value, cell.type) for cell in (one, other))
    memory.store(one, second)
    memory.store(other, first)


def _swap_places(memory: Memory, one: Value, other: Value) -> None:
    if not isinstance(one, Pointer) or not isinstance(other, Pointer):
        raise CodeError("swap takes two references")
    _exchange(memory, memory.member(*one), memory.member(*other))


def _swap_elements(memory: Memory, items: Value, one: Value, other: Value) -> None:
    places = [_size(memory, index, "this index") for index in (one, other)]
    _sequence(memory, items)
    _exchange(memory, *(memory.member(memory.group(items), place) for place in places))


def _copied(memory: Memory, value: Value) -> Value:
    return memory.convert(
        memory.member(*value).value if isinstance(value, Pointer) else value, None
    )


def _cloned(memory: Memory, value: Value) -> Value:
    parts = [_referent(value)]
    for part in parts:
        if isinstance(part, Group):
            parts += [cell.value for cell in part.cells.values()]
            if isinstance(part.type, Class) and "clone" in part.type.scope.cells:
                raise CodeError(f"a clone of what holds a {part.type.name} is not understood")
    return _copied(memory, value)


def _builtins() -> dict[str, Builtin]:
    methods: dict[str, Callable[..., Word]] = {
        "rotate_left": _counted(shared.rotate_left),
        "rotate_right": _counted(shared.rotate_right),
        "swap_bytes": shared.swap_bytes,
        "to_be": shared.swap_bytes,
        "from_be": shared.swap_bytes,
        "to_le": lambda _, word: word,
        "from_le": lambda _, word: word,
        "reverse_bits": shared.reverse_bits,
        "count_ones": lambda rust, word: rust.convert(
            shared.count_ones(rust, word), INTEGERS["u32"]
        ),
        "wrapping_neg": lambda rust, word: rust.fitted(
            rust.arithmetic("-", 0, word.term), word.type
        ),
        "pow": _counted(_power),
    }
    for name, sign in (*_SIGNS.items(), ("shl", "<<"), ("shr", ">>")):
        methods[f"wrapping_{name}"] = partial(_wrapping, sign)
    builtins = {f".{name}": on_words(method) for name, method in methods.items()}
    for prefix, kind in INTEGERS.items():
        builtins |= {f"{prefix}.{name}": on_words(method, kind) for name, method in methods.items()}
        builtins[f"{prefix}.from"] = partial(_from, kind)
        for order in ("little", "big"):
            builtins[f"{prefix}.from_{order[0]}e_bytes"] = partial(_from_bytes, kind, order)
    for name in ("add", "sub", "mul"):
        builtins[f".overflowing_{name}"] = partial(_overflowing, _SIGNS[name])
    return builtins | {
        ".to_le_bytes": partial(_to_bytes, "little"),
        ".to_be_bytes": partial(_to_bytes, "big"),
        ".into": _into,
        ".min": on_words(partial(_extreme, "<")),
        ".max": on_words(partial(_extreme, ">")),
        ".clone": _cloned,
        ".len": lambda memory, items: shared.length(memory, _sequence(memory, items)),
        ".swap": shared.eager(_swap_elements),
        ".fold": shared.eager(_folded),
        ".iter": _references,
        ".iter_mut": _references,
        ".into_iter": lambda memory, items: _iterator(_items(memory, items)),
        ".copied": lambda memory, items: _iterator(
            [_copied(memory, each) for each in _items(memory, items)]
        ),
        ".rev": lambda memory, items: _iterator(_items(memory, items)[::-1]),
        ".step_by": _step_by,
        ".enumerate": _enumerated,
        ".zip": _zipped,
        "Wrapping": lambda memory, value: memory.word(value),
        "Default.default": lambda memory: memory.opaque("a default value is not understood"),
        "Some": lambda memory, _: memory.opaque("an Option is not understood"),
        "Ok": lambda memory, _: memory.opaque("a Result is not understood"),
        "std::mem::swap": shared.eager(_swap_places),
        "<as>": _cast,
        "<..>": partial(_range, 0),
        "<..=>": partial(_range, 1),
        "<for>": lambda memory, items: _iterator(_items(memory, items)),
        "<slice>": _sequence,
        "<receiver>": _receiver,
        "<Wrapping>": _wrapping_type,
    }


def _constants() -> dict[str, Word]:
    constants = {"true": Word(1, BOOL), "false": Word(0, BOOL)}
    for name, kind in INTEGERS.items():
        low, high = terms.span(kind.bits, kind.signed)
        constants |= {f"{name}.MIN": Word(low, kind), f"{name}.MAX": Word(high, kind)}
        constants[f"{name}.BITS"] = Word(kind.bits, INTEGERS["u32"])
    return constants


def _types() -> dict[str, Type]:
    types: dict[str, Type] = dict(INTEGERS)
    types |= {"bool": BOOL, "()": None, "_": None}
    return types | dict.fromkeys(("f32", "f64"), Opaque(CodeError(FLOAT)))


class Rust(Language):
    name, title = "rust", "Rust"
    copies = declares_self = True
    types, builtins, constants = _types(), _builtins(), _constants()
    counter = INTEGERS["usize"]

    def parse(self, text: str) -> Module:
        return RustTranslator(text).module()

    def plain_type(self) -> Int:
        if (name := f"u{self.width()}") not in INTEGERS:
            raise CodeError(f"Rust has no type {name}; n can be 8, 16, 32, 64 or 128")
        return INTEGERS[name]

    def fitted(self, term: Integer, kind: Int) -> Word:
        return super().fitted(term, kind) if kind.bits else Word(term, kind)

    def promoted(self, kind: Int) -> Int:
        return kind

    def require_primitive(self, *values: Value) -> None:
        for value in map(_referent, values):
            kind = value.type if isinstance(value, Group) else value
            if isinstance(kind, Class):
                raise CodeError(f"the traits of {kind.name} are not read; use its fields")

    def convert(self, word: Word, kind: Int) -> Word:
        if isinstance(kind, Inferred):
            return word if word.type.bits else Word(word.term, self.common(word.type, kind))
        if isinstance(word.type, Inferred) and kind in word.type.wrong:
            raise CodeError(_SUFFIX)
        return super().convert(word, kind)

    def common(self, one: Int, other: Int) -> Int:
        if isinstance(one, Inferred) and isinstance(other, Inferred) and one is not other:
            possible, wrong = one.possible & other.possible, one.wrong | other.wrong
            return replace(one, possible=possible or one.possible | other.possible, wrong=wrong)
        return max(one, other, key=lambda kind: kind.bits)

    def alike(self, words: Sequence[Word]) -> Sequence[Word]:
        kind = reduce(self.common, (word.type for word in words))
        return [self.convert(word, kind) for word in words]

    def unary(self, sign: str, word: Word) -> Word:
        if sign == "!" and word.type is not BOOL:
            return self.fitted(terms.complement(word.term), word.type)
        if isinstance(kind := word.type, Inferred):
            signed = frozenset(each for each in kind.possible if each.signed)
            word = Word(word.term, replace(kind, possible=signed or kind.possible))
        return super().unary(sign, word)

    def _inferred(self, sign: str, one: Word, other: Word, kind: Inferred) -> Word:
        """An operation whose type is not known. It notes those in which it would differ."""
        if sign in COMPARISONS:
            first, second = (_certain(Word(each.term, kind)).term for each in (one, other))
            return Word(terms.compare(sign, first, second), BOOL)
        if sign not in SHIFTS:
            wrong = too_narrow(one.term, other.term) if sign in ("/", "%") else frozenset()
            term = self.arithmetic(sign, one.term, other.term)
            return Word(term, replace(kind, wrong=kind.wrong | wrong))
        amount = self.amount(other.term, 128)
        wrong = too_narrow(one.term) if sign == ">>" else frozenset()
        for bits in (8, 16, 32, 64):
            if (confined := self.prover.confined(amount, 0, bits - 1)) is not None:
                amount = confined
                break
            wrong |= {each for each in UNKNOWN.possible if each.bits == bits}
        return self.shift(sign, Word(one.term, replace(kind, wrong=kind.wrong | wrong)), amount)

    def binary(self, sign: str, one: Word, other: Word) -> Word:
        kind = one.type if sign in SHIFTS else self.common(one.type, other.type)
        if sign not in SHIFTS and one.type.bits and other.type.bits and one.type != other.type:
            raise CodeError(f"{one.type.name} and {other.type.name} are mixed, which Rust refuses")
        if sign in SHIFTS:
            _certain(other, 8)
        if isinstance(kind, Inferred):
            return self._inferred(sign, one, other, kind)
        if sign in SHIFTS and kind.name.startswith("Wrapping"):
            return _wrapping(sign, self, one, other)
        if sign in ("+", "-", "*") and kind.bits and not kind.name.startswith("Wrapping"):
            exact = self.arithmetic(sign, one.term, other.term)
            if not terms.lies_within(exact, *terms.span(kind.bits, kind.signed)):
                self.assume("Overflow wraps, as in a release build.")
        return super().binary(sign, one, other)


LANGUAGE = Rust
