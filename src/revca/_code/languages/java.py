"""Java: signed types, and shifts that take their amount mod the width."""

from collections.abc import Callable
from functools import partial

from revca._code import terms
from revca._code.languages import base, shared
from revca._code.languages.base import FLOAT, INT, Builtin, Language
from revca._code.languages.shared import on_words
from revca._code.memory import Memory
from revca._code.syntax.base import hoisted
from revca._code.syntax.java import (
    CHAR,
    CHOICE,
    ELEMENT,
    INFERRED,
    LONG,
    UNCLEAR_CHOICE,
    JavaTranslator,
)
from revca._code.terms import Integer
from revca._code.tree import CodeError, Module
from revca._code.values import BOOL, Array, Group, Int, Opaque, Type, Unknown, Value, Word

_BOXES = {
    "Byte": Int(8, True, "byte"),
    "Short": Int(16, True, "short"),
    "Integer": INT,
    "Long": LONG,
}


class _Unclear(Int):
    """An int, or a narrower type: Java decides by whether the int in a choice is a constant."""


_UNCLEAR = _Unclear(32, True, "int")


def _choice(memory: Memory, value: Value, *samples: Value) -> Value:
    """The value of `? :` or a switch, given one of the type of each of its ways."""
    if type(value) is Group:
        return value
    kinds = set()
    for each in samples:
        if not isinstance(each, Word | Unknown) or not isinstance(each.type, Int):
            return memory.opaque(UNCLEAR_CHOICE)
        kinds.add(each.type)
    if len(kinds) == 1:
        return memory.convert(value, kinds.pop())
    return memory.convert(value, LONG if LONG in kinds else _UNCLEAR)


def _element(memory: Memory, array: Value) -> Value:
    """Something of the type of its elements."""
    kind = memory.group(array).type
    kind = kind.of if isinstance(kind, Array) else None
    return Word(1, kind) if isinstance(kind, Int) else memory.unknown(kind)


def _inferred(memory: Memory, value: Value) -> Value:
    if isinstance(value, Word) and value.type is _UNCLEAR:
        return memory.opaque("the type of this var is not clear; write the type out")
    return value


def _unsigned(word: Word, kind: Int) -> Integer:
    return terms.wrap(word.term, kind.bits)


def _compare_unsigned(_language: Language, one: Word, other: Word) -> Word:
    first, second = _unsigned(one, one.type), _unsigned(other, one.type)
    if one.type.bits < INT.bits:
        return Word(terms.combine("subtract", first, second), INT)
    greater, less = terms.compare(">", first, second), terms.compare("<", first, second)
    return Word(terms.combine("subtract", greater, less), INT)


def _divide_unsigned(sign: str, language: Language, one: Word, other: Word) -> Word:
    operands = _unsigned(one, one.type), _unsigned(other, one.type)
    return language.fitted(terms.divide(sign, *operands, floors=True), one.type)


def _widened(kind: Int, _language: Language, word: Word) -> Word:
    return Word(_unsigned(word, word.type), kind)


def _builtins() -> dict[str, Builtin]:
    methods: dict[str, Callable[..., Word]] = {
        "rotateLeft": shared.rotate_left,
        "rotateRight": shared.rotate_right,
        "reverse": shared.reverse_bits,
        "reverseBytes": shared.swap_bytes,
        "bitCount": shared.count_ones,
        "compareUnsigned": _compare_unsigned,
        "divideUnsigned": partial(_divide_unsigned, "/"),
        "remainderUnsigned": partial(_divide_unsigned, "%"),
        "toUnsignedInt": partial(_widened, INT),
        "toUnsignedLong": partial(_widened, LONG),
    }
    builtins = {
        f"{box}.{name}": on_words(method, kind)
        for box, kind in _BOXES.items()
        for name, method in methods.items()
    }
    return builtins | {
        "Math.min": shared.extreme("<"),
        "Math.max": shared.extreme(">"),
        ".clone": shared.copy,
        CHOICE: _choice,
        ELEMENT: _element,
        INFERRED: _inferred,
    }


def _constants() -> dict[str, Word]:
    constants = {"true": Word(1, BOOL), "false": Word(0, BOOL)}
    for box, kind in _BOXES.items():
        low, high = terms.span(kind.bits, True)
        constants[f"{box}.MIN_VALUE"], constants[f"{box}.MAX_VALUE"] = (
            Word(low, kind),
            Word(high, kind),
        )
        constants[f"{box}.SIZE"], constants[f"{box}.BYTES"] = (
            Word(kind.bits, INT),
            Word(kind.bits // 8, INT),
        )
    return constants


def _types() -> dict[str, Type]:
    types: dict[str, Type] = {kind.name: kind for kind in (*_BOXES.values(), CHAR)}
    types |= {"boolean": BOOL, "void": None, "var": None}
    return types | dict.fromkeys(("float", "double"), Opaque(CodeError(FLOAT)))


class Java(Language):
    name, title = "java", "Java"
    target_first = ("plain", "compound")
    types, builtins, constants = _types(), _builtins(), _constants()

    def parse(self, text: str) -> Module:
        module = JavaTranslator(text).module()
        return module._replace(statements=hoisted(module.statements))

    def promoted(self, kind: Int) -> Int:
        return INT if kind is _UNCLEAR else super().promoted(kind)

    def binary(self, sign: str, one: Word, other: Word) -> Word:
        word = super().binary(sign, one, other)
        return Word(word.term, BOOL) if one.type is BOOL else word

    def amount(self, amount: Integer, bits: int) -> Integer:
        return base.masked_amount(amount, bits)

    def plain_type(self) -> Int:
        kinds = {kind.bits: kind for kind in _BOXES.values()}
        if (bits := self.width()) not in kinds:
            raise CodeError(f"Java has no type of {bits:,} bits; n can be 8, 16, 32 or 64")
        return kinds[bits]


LANGUAGE = Java
