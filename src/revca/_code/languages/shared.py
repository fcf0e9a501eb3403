"""The built-in functions that several languages share."""

from collections.abc import Callable
from typing import Any

from revca._code import terms
from revca._code.languages.base import INT, Builtin, Language
from revca._code.memory import Memory
from revca._code.terms import Integer
from revca._code.tree import CodeError
from revca._code.values import Cell, Group, Int, Pointer, Value, Word


def on_cells(builtin: Builtin) -> Builtin:
    """A built-in that is given pointers to its arguments, so that it can change them."""
    vars(builtin)["takes_cells"] = True
    return builtin


def eager(builtin: Builtin) -> Builtin:
    """A built-in with effects, which must run or be refused even if an argument is not known."""

    @on_cells
    def call(memory: Memory, *places: Pointer) -> Value:
        return builtin(memory, *(memory.member(*place).value for place in places))

    return call


def on_words(function: Callable[..., Word], kind: Int | None = None) -> Builtin:
    """A built-in that takes the language and some words. The first is converted to `kind`."""

    def call(memory: Memory, first: Value, *others: Value) -> Word:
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


def from_bytes(memory: Memory, items: Value, kind: Int, order: str) -> Word:
    cells = memory.elements(items)
    total: Integer = 0
    for place, cell in enumerate(cells if order == "little" else reversed(cells)):
        memory.charge()
        byte = memory.language.prover.confined(memory.word(cell.value).term, 0, 255)
        if byte is None:
            raise CodeError("a byte here may be out of range; mask it with & 0xff")
        total = terms.combine("or", total, terms.shift_left(byte, 8 * place))
    return memory.language.fitted(total, kind)


def folded(memory: Memory, items: Value, total: Value, function: Value) -> Value:
    for cell in memory.elements(items):
        total = memory.applied(function, total, cell.value)
    return total


def length(memory: Memory, group: Value) -> Word:
    return Word(len(memory.elements(group)), memory.language.counter)


def copy(memory: Memory, value: Value) -> Group:
    """That of an array of unknown length fetches each element from it when that is first used."""
    group = memory.group(value)
    memory.charge(len(group.cells) // 16)
    cells = {key: Cell(cell.value, cell.type) for key, cell in group.cells.items()}
    if group.is_open:
        return Group(cells, group.type, is_open=True, discovered=set(cells), original=group)
    return Group(cells, group.type)


def append(memory: Memory, group: Any, value: Value) -> None:
    size = len(memory.elements(group))
    memory.require_certain("a list grows")
    group.cells[size] = memory.new_cell(value)


def counting(memory: Memory, numbers: range, kind: Int) -> Group:
    memory.charge(max((numbers.stop - numbers.start) // numbers.step, 0))
    return Group.of([Word(number, kind) for number in numbers])


def backwards(memory: Memory, group: Value) -> Group:
    return Group(dict(enumerate(reversed(memory.elements(group)))))


def zipped(memory: Memory, *groups: Value) -> Group:
    rows = zip(*map(memory.elements, groups), strict=False)
    return Group.of([Group(dict(enumerate(row)), brackets="()") for row in rows])


def enumerated(memory: Memory, group: Value) -> Group:
    indices = counting(memory, range(len(memory.elements(group))), memory.language.counter)
    return zipped(memory, indices, group)
