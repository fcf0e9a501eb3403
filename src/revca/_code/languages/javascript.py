"""JavaScript: doubles that bitwise operators cut to 32 bits, and BigInt."""

from functools import partial

from revca._code import terms
from revca._code.languages import base, shared
from revca._code.languages.base import COMPARISONS, FLOAT, SHIFTS, Builtin, Language
from revca._code.languages.shared import on_words
from revca._code.memory import Memory
from revca._code.syntax.javascript import JavaScriptTranslator
from revca._code.syntax.javascript_expressions import AS_INDEX, BIGINT, NUMBER, TRUNCATED
from revca._code.terms import Integer
from revca._code.tree import CodeError, Module
from revca._code.values import Array, Class, Group, Int, Type, Unknown, Value, Word

_SAFE = 1 << 53
_MIXED = "a BigInt and a number are mixed, which JavaScript refuses"

_ARRAYS = {
    f"{'Big' if bits == 64 else ''}{'Int' if signed else 'Uint'}{bits}Array": Array(
        Int(bits, signed, "bigint" if bits == 64 else "number")
    )
    for bits in (8, 16, 32, 64)
    for signed in (True, False)
}
_TYPES: dict[str, Type] = {**_ARRAYS, "any": None}
_BOOLEAN = Int(0, True, "boolean")
_EITHER = Int(0, True, "boolean or number")
_CONSTANTS = {"true": Word(1, _BOOLEAN), "false": Word(0, _BOOLEAN)}


def _int32(term: Integer) -> Integer:
    return terms.wrap(term, 32, True)


def _imul(_language: Language, one: Word, other: Word) -> Word:
    return Word(_int32(terms.combine("multiply", _int32(one.term), _int32(other.term))), NUMBER)


def _as_n(signed: bool, _language: Language, bits: Word, word: Word) -> Word:
    if word.type is not BIGINT:
        raise CodeError(_MIXED)
    if not isinstance(bits.term, int) or not 0 < bits.term <= terms.MOST_BITS:
        raise CodeError(f"the number of bits must be a constant from 1 to {terms.MOST_BITS:,}")
    return Word(terms.wrap(word.term, bits.term, signed), BIGINT)


def _as_number(memory: Memory, value: Value) -> Value:
    try:
        return _exact(memory.word(value).term)
    except CodeError as error:
        return memory.opaque(error)


def _exact(term: Integer) -> Word:
    """A number, which is refused if a double would round it."""
    is_round = isinstance(term, int) and term.bit_length() < 1000 and float(term) == term
    if not is_round and not terms.lies_within(term, -_SAFE, _SAFE):
        raise CodeError(
            "this may pass 2**53, where JavaScript rounds. For the low 32 bits of a product, "
            "write Math.imul(a, b)"
        )
    return Word(term, NUMBER)


def _is_sum_of_words(term: Integer) -> bool:
    """A counter such as `a += 0x6d2b79f5` outgrows 32 bits, but stays exact for many calls."""
    pending, seen = [term], set()
    while pending:
        term = pending.pop()
        if term in seen or terms.lies_within(term, -(1 << 32), 1 << 32):
            continue
        seen.add(term)
        if isinstance(term, int) or term.operation not in ("add", "subtract"):
            return False
        pending += term.operands
    return True


def _typed_array(kind: Array, memory: Memory, source: Value) -> Group:
    if isinstance(source, Word):
        length = memory.constant(source, "the length of this array")
        return memory.filled(Array(kind.of, max(length, 0)), Group({}))
    return _converted(kind, memory, source)


def _converted(kind: Array, memory: Memory, source: Value) -> Group:
    if isinstance(source, Unknown):
        return memory.group(memory.unknown(kind))
    if memory.group(source).brackets == "{}":
        raise CodeError("an array is needed here")
    return memory.filled(kind, memory.group(source))


def _frozen(memory: Memory, value: Value) -> Value:
    """An assignment to it is ignored or is an error, by the mode."""
    if type(value) is Group:
        value.type = value.type or Array(None)
        for cell in value.cells.values():
            cell.type = memory.opaque("this is frozen, and is then assigned to")
    return value


def _push(memory: Memory, array: Value, value: Value) -> None:
    if any(cell.is_chosen for cell in memory.elements(array)):
        raise CodeError("which array grows depends on the state, and must be fixed")
    shared.append(memory, array, value)


def _extreme(sign: str, memory: Memory, one: Value, other: Value) -> Value:
    return shared.extreme(sign)(memory, _numeric(memory.word(one)), _numeric(memory.word(other)))


def _blank(memory: Memory, length: Value) -> Group:
    count = memory.constant(length, "the length of this array")
    if memory.word(length).type is not NUMBER:
        raise CodeError("the length of this array must be a number")
    memory.charge(abs(count))
    return Group.of([None] * count)


def _filled(memory: Memory, array: Value, value: Value) -> Value:
    for cell in memory.elements(array):
        memory.store(cell, value)
    return array


def _listed(kind: Array, memory: Memory, *values: Value) -> Group:
    return memory.filled(kind, Group.of(list(values)))


def _builtins() -> dict[str, Builtin]:
    builtins: dict[str, Builtin] = {
        "Math.imul": on_words(_imul),
        "Math.min": partial(_extreme, "<"),
        "Math.max": partial(_extreme, ">"),
        "Math.floor": _as_number,
        "Math.trunc": _as_number,
        "Math.pow": on_words(lambda language, one, other: language.binary("**", one, other)),
        "Number": _as_number,
        "BigInt": on_words(lambda _, word: Word(word.term, BIGINT)),
        "BigInt.asUintN": on_words(partial(_as_n, False)),
        "BigInt.asIntN": on_words(partial(_as_n, True)),
        "Object.freeze": _frozen,
        "Array": _blank,
        ".fill": shared.eager(_filled),
        ".slice": shared.copy,
        ".push": shared.eager(_push),
    }
    for name, kind in _ARRAYS.items():
        builtins[name] = partial(_typed_array, kind)
        builtins[f"{name}.from"] = partial(_converted, kind)
        builtins[f"{name}.of"] = partial(_listed, kind)
    return builtins


def _numeric(word: Word) -> Word:
    return Word(word.term, NUMBER) if word.type is _BOOLEAN or word.type is _EITHER else word


class JavaScript(Language):
    name, title = "javascript", "JavaScript"
    is_dynamic = True
    target_first = ("plain", "compound")
    types, constants = _TYPES, _CONSTANTS
    builtins = _builtins()
    counter, boolean = NUMBER, _BOOLEAN

    usual_width, stand_ins = 32, (1,)

    def __init__(
        self, n: int | None, stand_in: int = 0, kind: Int = NUMBER, *, signed: bool = False
    ) -> None:
        """The words of the state are of this `kind`, and may be signed."""
        super().__init__(n, stand_in)
        self._kind, self._signed = kind, signed
        self._keeps_signed = self._needs_64 = False

    def parse(self, text: str) -> Module:
        return JavaScriptTranslator(text).module()

    def alternative(self, error: CodeError | None) -> Language | None:
        if self._kind is NUMBER and str(error) == _MIXED:
            wide = JavaScript(self.n, self.stand_in, BIGINT)
            wide.usual_width = 64
            return wide
        if self.usual_width == 64 and not (error or self.n or self.stand_in or self._needs_64):
            return JavaScript(32, 0, BIGINT)
        if self._keeps_signed and not self._signed and not error:
            # The next call is given what this one leaves.
            return JavaScript(self.width(), 0, self._kind, signed=True)
        return None

    def plain_type(self) -> Int:
        if self._kind is NUMBER and self.width() > 53:
            raise CodeError(_MIXED)
        return Int(self.width(), self._signed, self._kind.name)

    def untyped_number(self) -> Int:
        return self._kind

    def input(self, kind: Int | None) -> Word:
        word = super().input(kind)
        return Word(word.term, _kind_of(word.type))

    def require_fit(self, word: Word, bits: int, what: str, *, is_kept: bool) -> None:
        low, high = terms.bounds(word.term)
        self._needs_64 |= terms.bits_for(low, high) > 32
        if self.stand_in or (low >= 0 and not high >> bits):
            return
        if terms.lies_within(word.term, *terms.span(bits, True)):
            self._keeps_signed |= is_kept
        elif is_kept and bits == 32 and word.type is NUMBER and _is_sum_of_words(word.term):
            self.assume(f"{what} may outgrow 32 bits, and is taken mod 2**32.")
        elif bits == 32 and terms.lies_within(word.term, -(1 << 31), (1 << 32) - 1):
            return
        elif self.prover.confined(word.term, *terms.span(bits, False)) is None:
            cure = "end it with >>> 0" if bits == 32 else f"mask it with & {(1 << bits) - 1:#x}"
            if word.type is BIGINT:
                cure = f"put it in BigInt.asUintN({bits}, ...)"
            raise CodeError(f"{what} may not fit {bits} bits; {cure}, or give its width with -n")

    def convert(self, word: Word, kind: Int) -> Word:
        if kind is _BOOLEAN or kind is _EITHER:
            return Word(word.term, kind)
        if (word := _numeric(word)).type is not _kind_of(kind):
            raise CodeError(_MIXED)
        return Word(terms.wrap(word.term, kind.bits, kind.signed), word.type) if kind.bits else word

    def common(self, one: Int, other: Int) -> Int:
        if one is other:
            return one
        if one is BIGINT or other is BIGINT:
            raise CodeError(_MIXED)
        return _EITHER

    def fitted(self, term: Integer, kind: Int) -> Word:
        return Word(terms.narrowed(term, self.width()), kind) if kind is BIGINT else _exact(term)

    def promoted(self, kind: Int) -> Int:
        return kind

    def require_primitive(self, *values: Value) -> None:
        if any(type(value) is Group or isinstance(value, Class) for value in values):
            raise CodeError("an integer is needed here, since valueOf and toString are not run")

    def unary(self, sign: str, word: Word) -> Word:
        if sign == AS_INDEX:
            if _numeric(word) is not word:
                raise CodeError("a boolean is no index; put + before it")
            return word
        word = _numeric(word)
        if sign == "~" and word.type is NUMBER:
            word = Word(_int32(word.term), NUMBER)
        return super().unary(sign, word)

    def binary(self, sign: str, one: Word, other: Word) -> Word:
        if sign[:2] in COMPARISONS or sign in COMPARISONS:
            is_unclear = one.type is _EITHER or other.type is _EITHER
            is_unlike = (one.type is _BOOLEAN) != (other.type is _BOOLEAN)
            if len(sign) == 3 and (is_unclear or is_unlike):
                raise CodeError(
                    f"{sign} never finds a boolean equal to a number; write {sign[:2]} to compare "
                    "their values"
                )
            if len(sign) == 3 and one.type is not other.type:
                raise CodeError(_MIXED)
            return Word(terms.compare(sign[:2], one.term, other.term), _BOOLEAN)
        one, other = _numeric(one), _numeric(other)
        if one.type is not other.type:
            raise CodeError(_MIXED)
        is_large = one.type is NUMBER and not terms.lies_within(one.term, -_SAFE, _SAFE)
        if sign in (TRUNCATED, "//") and is_large:
            # The quotient is rounded before its fraction is dropped.
            sign = "/"
        if sign == TRUNCATED:
            return super().binary("/", one, other)
        if one.type is BIGINT:
            if sign == ">>>":
                raise CodeError("a BigInt has no >>>")
            return super().binary(sign, one, other)
        if sign in SHIFTS:
            amount = base.masked_amount(other.term, 32)
            if sign == "<<":
                return Word(_int32(terms.shift_left(_int32(one.term), amount)), NUMBER)
            return Word(terms.shift_right(terms.wrap(one.term, 32, sign == ">>"), amount), NUMBER)
        if sign in ("&", "|", "^"):
            return Word(self.arithmetic(sign, _int32(one.term), _int32(other.term)), NUMBER)
        if sign == "/" and self.arithmetic("%", one.term, other.term) != 0:
            raise CodeError(f"/ may give a fraction, and {FLOAT}; write Math.floor(a / b)")
        return _exact(self.arithmetic(sign, one.term, other.term))


def _kind_of(kind: Int) -> Int:
    return BIGINT if kind.name == "bigint" else NUMBER


LANGUAGE = JavaScript
