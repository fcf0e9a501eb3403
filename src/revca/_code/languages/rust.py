"""Rust: no promotion, literals that take the type of what they meet, and methods on integers."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from revca._code import terms
from revca._code.languages import base, shared
from revca._code.languages.base import FLOAT, SHIFTS, Builtin, Language
from revca._code.languages.shared import on_words
from revca._code.memory import Memory
from revca._code.syntax.rust import INTEGERS, LITERAL, RustTranslator
from revca._code.terms import Integer
from revca._code.tree import CodeError, Module
from revca._code.values import BOOL, Cell, Group, Int, Opaque, Pointer, Type, Value, Word

# A literal after << or !, of which a narrow type would keep only the low bits.
_OVERFLOWING = Int(0, True, LITERAL.name)
_SUFFIX = "the type of this number matters, and is not plain to see; give it a suffix such as u32"
_WRAPPING = {name: replace(kind, name=f"Wrapping<{name}>") for name, kind in INTEGERS.items()}
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "rem": "%"}


def _wrapping(sign: str, language: Language, one: Word, other: Word) -> Word:
    kind = language.common(one.type, other.type)
    if sign in SHIFTS:
        if not one.type.bits:
            raise CodeError(_SUFFIX)
        return language.shift(sign, one, base.masked_amount(other.term, one.type.bits))
    return language.fitted(language.arithmetic(sign, one.term, other.term), kind)


def _overflowing(sign: str, memory: Memory, one: Value, other: Value) -> Group:
    language, first, second = memory.language, memory.word(one), memory.word(other)
    result = _wrapping(sign, language, first, second)
    has_wrapped = terms.compare(
        "!=", result.term, language.arithmetic(sign, first.term, second.term)
    )
    return Group.of([result, Word(has_wrapped, BOOL)], "()")


def _to_bytes(order: str, memory: Memory, value: Value) -> Group:
    word = memory.word(value)
    return shared.to_bytes(memory.language, word, word.type.bits // 8, INTEGERS["u8"], order)


def _before_cast(memory: Memory, value: Value) -> Value:
    """The operand of `as`. A literal that overflows would do so in a type that is inferred."""
    word = memory.word(value)
    if word.type is _OVERFLOWING and terms.bounds(word.term)[1] >> 31 > 0:
        return memory.opaque(_SUFFIX)
    return word


def _range(memory: Memory, start: Value, stop: Value) -> Group:
    ends = [memory.constant(end, "the number of turns of this loop") for end in (start, stop)]
    kinds = [memory.word(end).type for end in (start, stop)]
    return shared.counting(memory, range(*ends), memory.language.common(*kinds))


def _step_by(memory: Memory, items: Value, step: Value) -> Group:
    stride = max(memory.constant(step, "this step"), 1)
    return Group(dict(enumerate(memory.elements(items)[::stride])))


def _references(memory: Memory, items: Value) -> Group:
    return Group.of([Pointer.to(cell) for cell in memory.elements(items)])


def _exchange(memory: Memory, one: Cell, other: Cell) -> None:
    first, second = (memory.convert(cell.value, cell.type) for cell in (one, other))
    memory.store(one, second)
    memory.store(other, first)


def _swap_places(memory: Memory, one: Value, other: Value) -> None:
    if not isinstance(one, Pointer) or not isinstance(other, Pointer):
        raise CodeError("swap takes two references")
    _exchange(memory, memory.member(*one), memory.member(*other))


def _swap_elements(memory: Memory, items: Value, one: Value, other: Value) -> None:
    places = [memory.constant(index, "this index") for index in (one, other)]
    _exchange(memory, *(memory.member(memory.group(items), place) for place in places))


def _cloned(memory: Memory, value: Value) -> Value:
    return memory.convert(
        memory.member(*value).value if isinstance(value, Pointer) else value, None
    )


def _builtins() -> dict[str, Builtin]:
    methods: dict[str, Callable[..., Word]] = {
        "rotate_left": shared.rotate_left,
        "rotate_right": shared.rotate_right,
        "swap_bytes": shared.swap_bytes,
        "to_be": shared.swap_bytes,
        "from_be": shared.swap_bytes,
        "to_le": lambda _, word: word,
        "from_le": lambda _, word: word,
        "reverse_bits": shared.reverse_bits,
        "count_ones": lambda rust, word: rust.convert(
            shared.count_ones(rust, word), INTEGERS["u32"]
        ),
        "wrapping_neg": lambda rust, word: rust.unary("-", word),
        "pow": lambda rust, word, power: rust.fitted(terms.power(word.term, power.term), word.type),
    }
    for name, sign in (*_SIGNS.items(), ("shl", "<<"), ("shr", ">>")):
        methods[f"wrapping_{name}"] = partial(_wrapping, sign)
    builtins = {f".{name}": on_words(method) for name, method in methods.items()}
    for prefix, kind in INTEGERS.items():
        builtins |= {f"{prefix}.{name}": on_words(method, kind) for name, method in methods.items()}
        builtins[f"{prefix}.from"] = on_words(lambda _, word: word, kind)
        for order in ("little", "big"):
            from_bytes = partial(shared.from_bytes, kind=kind, order=order)
            builtins[f"{prefix}.from_{order[0]}e_bytes"] = from_bytes
    for name in ("add", "sub", "mul"):
        builtins[f".overflowing_{name}"] = partial(_overflowing, _SIGNS[name])
    return builtins | {
        ".to_le_bytes": partial(_to_bytes, "little"),
        ".to_be_bytes": partial(_to_bytes, "big"),
        ".into": lambda memory, value: memory.word(value),
        ".fold": shared.folded,
        "as": _before_cast,
        "..": _range,
        "..=": on_words(lambda _, stop: stop._replace(term=terms.combine("add", stop.term, 1))),
        "Wrapping": lambda memory, value: memory.word(value),
        "Default.default": lambda memory: memory.opaque("a default value is not understood"),
        "Some": lambda _, value: value,
        "swap": _swap_places,
        ".swap": _swap_elements,
        ".iter": _references,
        ".iter_mut": _references,
        ".into_iter": shared.copy,
        ".copied": shared.copy,
        ".rev": shared.backwards,
        ".step_by": _step_by,
        ".enumerate": shared.enumerated,
        ".zip": shared.zipped,
        ".len": shared.length,
        ".clone": _cloned,
        ".min": shared.extreme("<"),
        ".max": shared.extreme(">"),
    }


def _constants() -> dict[str, Word]:
    constants = {"true": Word(1, BOOL), "false": Word(0, BOOL)}
    for name, kind in INTEGERS.items():
        low, high = terms.span(kind.bits, kind.signed)
        constants |= {f"{name}.MIN": Word(low, kind), f"{name}.MAX": Word(high, kind)}
        constants[f"{name}.BITS"] = Word(kind.bits, INTEGERS["u32"])
    return constants


def _types() -> dict[str, Type]:
    types: dict[str, Type] = {kind.name: kind for kind in (*INTEGERS.values(), *_WRAPPING.values())}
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

    def common(self, one: Int, other: Int) -> Int:
        return max(one, other, key=lambda kind: (kind.bits, kind is _OVERFLOWING))

    def unary(self, sign: str, word: Word) -> Word:
        if sign == "!" and word.type is not BOOL:
            return self.fitted(
                terms.complement(word.term), word.type if word.type.bits else _OVERFLOWING
            )
        return super().unary(sign, word)

    def binary(self, sign: str, one: Word, other: Word) -> Word:
        kind = one.type if sign in SHIFTS else self.common(one.type, other.type)
        if sign not in SHIFTS and one.type.bits and other.type.bits and one.type != other.type:
            raise CodeError(f"{one.type.name} and {other.type.name} are mixed, which Rust refuses")
        needs_high_bits = kind is _OVERFLOWING and sign not in ("+", "-", "*", "&", "|", "^", "<<")
        # Every type would hold a number up to 127.
        if needs_high_bits and not all(terms.lies_within(w.term, 0, 127) for w in (one, other)):
            raise CodeError(_SUFFIX)
        if sign == "<<" and not kind.bits:
            return Word(terms.shift_left(one.term, self.amount(other.term, 128)), _OVERFLOWING)
        if sign in SHIFTS and kind.name.startswith("Wrapping"):
            return _wrapping(sign, self, one, other)
        if sign in ("+", "-", "*") and kind.bits and not kind.name.startswith("Wrapping"):
            exact = self.arithmetic(sign, one.term, other.term)
            if not terms.lies_within(exact, *terms.span(kind.bits, kind.signed)):
                self.assume("Overflow wraps, as in a release build.")
        return super().binary(sign, one, other)


LANGUAGE = Rust
