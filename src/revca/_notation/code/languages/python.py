"""Python: integers of any size, so only masks keep a word to n bits."""

from dataclasses import replace
from functools import reduce

from revca._notation.code import terms
from revca._notation.code.languages import base
from revca._notation.code.languages.base import FLOAT, Builtin, Language, on_words
from revca._notation.code.memory import Memory
from revca._notation.code.syntax.python import PYTHON_INT, PythonTranslator
from revca._notation.code.terms import Integer
from revca._notation.code.tree import CodeError, Module
from revca._notation.code.values import Group, Int, Value, Word


def _range(memory: Memory, first: Value, *others: Value) -> Group:
    ends = [memory.constant(end, "the number of turns of this loop") for end in (first, *others)]
    if ends[2:] == [0]:
        raise CodeError("the step of a range is 0")
    return base.counting(memory, range(*ends), PYTHON_INT)


def _tuple(memory: Memory, items: Value) -> Group:
    return replace(base.copy(memory, items), brackets="()")


def _sum(memory: Memory, items: Value) -> Word:
    words = [memory.word(cell.value).term for cell in memory.elements(items)]
    memory.charge(len(words))
    zero: Integer = 0
    return Word(
        reduce(lambda one, other: terms.combine("add", one, other), words, zero), PYTHON_INT
    )


def _pow(memory: Memory, number: Value, exponent: Value, modulus: Value = None) -> Word:
    if modulus is None:
        return memory.language.binary("**", memory.word(number), memory.word(exponent))
    given = [memory.constant(each, "this power") for each in (number, exponent, modulus)]
    memory.charge(given[1].bit_length() * given[2].bit_length() // 256)
    try:
        return Word(pow(*given), PYTHON_INT)
    except ValueError as error:
        raise CodeError(str(error)) from None


def _divmod(memory: Memory, number: Value, divisor: Value) -> Group:
    operands = memory.word(number), memory.word(divisor)
    return Group.of([memory.language.binary(sign, *operands) for sign in ("//", "%")], "()")


def _bit_count(_language: Language, word: Word) -> Word:
    low, high = terms.bounds(word.term)
    if low < 0:
        raise CodeError("bit_count is understood only of a number that is not negative")
    return Word(terms.count_ones(word.term, high.bit_length() or 1), PYTHON_INT)


_BUILTINS: dict[str, Builtin] = {
    "range": _range,
    "len": base.length,
    "reversed": base.backwards,
    "enumerate": base.enumerated,
    "zip": base.zipped,
    "list": base.copy,
    "tuple": _tuple,
    "sum": _sum,
    "pow": _pow,
    "divmod": _divmod,
    "int": lambda memory, value: memory.word(value),
    "bool": on_words(lambda _, word: Word(terms.truth(word.term), PYTHON_INT)),
    "min": base.extreme("<"),
    "max": base.extreme(">"),
    ".append": base.append,
    ".copy": base.copy,
    ".bit_count": on_words(_bit_count),
    ".bit_length": lambda memory, value: Word(
        memory.constant(value, "this length").bit_length(), PYTHON_INT
    ),
}


class Python(Language):
    name, title = "python", "Python"
    is_dynamic = declares_self = floors = True
    target_first = ("compound",)
    counter = boolean = PYTHON_INT
    builtins = _BUILTINS
    # The narrowest words stand in for n, since they pass every test of a range.
    usual_width, stand_ins = 1, ()

    def parse(self, text: str) -> Module:
        return PythonTranslator(text).module()

    def plain_type(self) -> Int:
        if self.width() > terms.MOST_BITS:
            raise CodeError(f"a word has at most {terms.MOST_BITS:,} bits; this limit is fixed")
        return Int(self.width(), False, "int")

    def input(self, kind: Int | None) -> Word:
        return Word(super().input(kind).term, PYTHON_INT)

    def require_fit(self, word: Word, bits: int, what: str, *, is_kept: bool) -> None:
        if self.n and not terms.lies_within(word.term, *terms.span(bits, False)):
            mask = hex((1 << bits) - 1) if bits <= 128 else f"(2**{bits} - 1)"
            raise CodeError(
                f"{what} may not fit {bits} bits, as Python's integers do not wrap; "
                f"mask it with & {mask}, or give its width with -n"
            )

    def fitted(self, term: Integer, kind: Int) -> Word:
        return Word(terms.narrowed(term, self.n or 1), PYTHON_INT)

    def promoted(self, kind: Int) -> Int:
        return PYTHON_INT

    def binary(self, sign: str, one: Word, other: Word) -> Word:
        if sign == "/":
            raise CodeError(f"/ gives a float, and {FLOAT}; write // for a whole number")
        return super().binary(sign, one, other)


LANGUAGE = Python
