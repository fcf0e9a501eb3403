"""Java: signed types, and shifts that take their amount mod the width."""

from collections.abc import Callable
from functools import partial

from revca._code import terms
from revca._code.languages import base, shared
from revca._code.languages.base import FLOAT, INT, Builtin, Language
from revca._code.languages.shared import on_words
from revca._code.syntax.base import hoisted
from revca._code.syntax.java import CHAR, LONG, JavaTranslator
from revca._code.terms import Integer
from revca._code.tree import CodeError, Module
from revca._code.values import BOOL, Int, Opaque, Type, Word

_BOXES = {
    "Byte": Int(8, True, "byte"),
    "Short": Int(16, True, "short"),
    "Integer": INT,
    "Long": LONG,
}


def _unsigned(word: Word, kind: Int) -> Integer:
    return terms.wrap(word.term, kind.bits)


def _compare_unsigned(_language: Language, one: Word, other: Word) -> Word:
    first, second = _unsigned(one, one.type), _unsigned(other, one.type)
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

    def amount(self, amount: Integer, bits: int) -> Integer:
        return base.masked_amount(amount, bits)

    def plain_type(self) -> Int:
        kinds = {kind.bits: kind for kind in _BOXES.values()}
        if (bits := self.width()) not in kinds:
            raise CodeError(f"Java has no type of {bits:,} bits; n can be 8, 16, 32 or 64")
        return kinds[bits]


LANGUAGE = Java
