"""C and C++, as GCC compiles them for a 64-bit machine."""

import re
from functools import partial

from revca._code import terms
from revca._code.languages import shared
from revca._code.languages.base import FLOAT, INT, Builtin, Language
from revca._code.languages.shared import on_words
from revca._code.memory import Memory
from revca._code.syntax.c_types import SIZE
from revca._code.syntax.preprocessor import Preprocessor, Token, joined
from revca._code.tree import CodeError, Module
from revca._code.values import BOOL, Group, Int, Opaque, Pointer, Type, Value, Word

_WIDTHS = (8, 16, 32, 64, 128)
_ROTATION = re.compile(
    r"(?:__builtin|_)?_?(?:l?rot|ro|rotate_?)(l|r|left|right)_?(8|16|32|64)?", re.I
)
_WIDTHS_OF_BUILTINS = {"_rotl": 32, "_rotr": 32, "_lrotl": 64, "_lrotr": 64}


def _types() -> dict[str, Type]:
    names = {
        (8, True): "char|signed char",
        (8, False): "unsigned char|uchar|u_char|BYTE",
        (16, True): "short",
        (16, False): "unsigned short|ushort|WORD",
        (32, True): "int",
        (32, False): "unsigned int|uint|UINT|DWORD",
        (64, True): "long|ssize_t|intptr_t|ptrdiff_t|intmax_t",
        (64, False): "unsigned long|ulong|size_t|uintptr_t|uintmax_t",
        (128, True): "__int128|__int128_t",
        (128, False): "unsigned __int128|__uint128_t",
    }
    types: dict[str, Type] = {"void": None, "auto": None, "bool": BOOL, "_Bool": BOOL}
    for (bits, signed), listed in names.items():
        u = "" if signed else "u"
        sized = [
            f"{u}int{bits}_t",
            f"{u}int{bits}",
            f"{u}int{bits}".upper(),
            f"{u}int_least{bits}_t",
        ]
        short = [f"{letter}{bits}" for letter in (("s", "i") if signed else ("u", "__u"))]
        types |= {name: Int(bits, signed, name) for name in (*listed.split("|"), *sized, *short)}
    return types | dict.fromkeys(("float", "double", "double long"), Opaque(CodeError(FLOAT)))


def _unsigned(bits: int) -> Int:
    return Int(bits, False, f"uint{bits}_t")


def _constants() -> dict[str, Word]:
    constants = {"true": Word(1, BOOL), "false": Word(0, BOOL), "CHAR_BIT": Word(8, INT)}
    limits = {f"INT{bits}": bits for bits in _WIDTHS} | {"INT": 32, "LONG": 64, "LLONG": 64}
    for name, bits in limits.items():
        signed = Int(max(bits, 32), True, "int")
        low, high = terms.span(bits, True)
        constants |= {f"{name}_MIN": Word(low, signed), f"{name}_MAX": Word(high, signed)}
        constants[f"U{name}_MAX"] = Word(high - low, INT if bits < 32 else _unsigned(bits))
    return constants


def _parity(language: Language, word: Word) -> Word:
    folded, bits = word.term, word.type.bits
    while bits := bits // 2:
        folded = terms.combine("xor", folded, terms.shift_right(folded, bits))
    return language.fitted(terms.combine("and", folded, 1), INT)


def _memcpy(memory: Memory, target: Value, source: Value, size: Value) -> None:
    """Between words of one width."""
    ends = [
        each if isinstance(each, Pointer) else Pointer(memory.group(each))
        for each in (target, source)
    ]
    left, done = memory.constant(size, "this size"), 0
    while left > 0:
        memory.charge()
        to, given = (memory.member(group, offset + done) for group, offset in ends)
        word = memory.word(given.value)
        if not isinstance(to.type, Int) or not to.type.bits == word.type.bits <= 8 * left:
            raise CodeError("memcpy is understood only of whole words of one width")
        memory.store(to, word)
        left, done = left - max(word.type.bits // 8, 1), done + 1


class _Swap:
    takes_cells = True

    def __call__(self, memory: Memory, *pointers: Pointer) -> None:
        cells = [memory.member(*pointer) for pointer in pointers]
        values = [memory.convert(cell.value, cell.type) for cell in cells]
        for cell, value in zip(cells, reversed(values), strict=True):
            memory.store(cell, value)


def _pair(_memory: Memory, *values: Value) -> Group:
    return Group.of(list(values), "()")


def _builtins() -> dict[str, Builtin]:
    builtins: dict[str, Builtin] = {
        "swap": _Swap(),
        "memcpy": _memcpy,
        "min": shared.extreme("<"),
        "max": shared.extreme(">"),
        "byteswap": on_words(shared.swap_bytes),
        "popcount": on_words(shared.count_ones),
        "make_pair": _pair,
        "make_tuple": _pair,
        ".size": shared.length,
        **dict.fromkeys(("htons", "ntohs"), on_words(shared.swap_bytes, _unsigned(16))),
        **dict.fromkeys(("htonl", "ntohl"), on_words(shared.swap_bytes, _unsigned(32))),
    }
    for bits, suffix in ((32, ""), (64, "l"), (64, "ll")):
        builtins[f"__builtin_popcount{suffix}"] = on_words(shared.count_ones, _unsigned(bits))
        builtins[f"__builtin_parity{suffix}"] = on_words(_parity, _unsigned(bits))
    for bits, windows in ((8, "uchar"), (16, "ushort"), (32, "ulong"), (64, "uint64")):
        kind = _unsigned(bits)
        swaps = (f"__builtin_bswap{bits}", f"bswap_{bits}", f"bswap{bits}", f"_byteswap_{windows}")
        builtins |= dict.fromkeys(swaps, on_words(shared.swap_bytes, kind))
        builtins[f"__builtin_bitreverse{bits}"] = on_words(shared.reverse_bits, kind)
        for name, signed in ((f"INT{bits}_C", True), (f"UINT{bits}_C", False)):
            literal = INT if bits < 32 else Int(bits, signed, name[:-2].lower() + "_t")
            builtins[name] = partial(_converted, literal)
    return builtins


def _converted(kind: Type, memory: Memory, value: Value) -> Value:
    return memory.convert(value, kind)


class C(Language):
    name, title = "c", "C"
    copies = True
    types, builtins, constants = _types(), _builtins(), _constants()
    counter, boolean = SIZE, INT

    def parse(self, text: str) -> Module:
        from revca._code.syntax.c import CTranslator, declared_types, unambiguous

        tokens = self.preprocessed(text)
        types = {*self.types, *declared_types(tokens)}
        tokens = unambiguous(tokens, types)
        self.assume("Signed overflow wraps, and long has 64 bits.")
        if re.search(r"(?<!signed )\bchar\b", parsed := joined(tokens)):
            self.assume("A plain char is signed.")
        return CTranslator(parsed, types).module()

    def preprocessed(self, text: str) -> list[Token]:
        preprocessor = Preprocessor(self._holds)
        tokens = preprocessor.run(text)
        if names := preprocessor.undefined:
            self.assume(f"Taken as not defined: {', '.join(names[:8])}.")
        return tokens

    def _holds(self, condition: list[Token]) -> bool:
        from revca._code.syntax.c import CTranslator
        from revca._code.walker import Walker

        expression = " ".join(token.text for token in condition)
        try:
            module = CTranslator(
                f"int condition = !!({expression});", narrowest_literal=64
            ).module()
            walker = Walker(self)
            return bool(walker.word(walker.on_series(module.statements)).term)
        except CodeError as error:
            line = condition[0].line if condition else 1
            raise CodeError(f"in this condition, {error}", line) from None

    def builtin(self, name: str) -> Builtin | None:
        if name in self.types:
            return partial(_converted, self.types[name])
        if not (match := _ROTATION.fullmatch(name)):
            return super().builtin(name)
        if not name.startswith("_") and name not in ("rotl", "rotr"):
            self.assume(f"{name} is not defined, and is taken to be a rotation.")
        bits = int(match[2] or _WIDTHS_OF_BUILTINS.get(name, 0))
        rotate = shared.rotate_left if match[1][0] in "lL" else shared.rotate_right
        return on_words(rotate, _unsigned(bits) if bits else None)

    def plain_type(self) -> Int:
        if (bits := self.width()) not in _WIDTHS:
            raise CodeError(
                f"C has no type of {bits:,} bits; n can be 8, 16, 32, 64 or 128. Plain statements, "
                "with c ? a : b in place of an if, take any n"
            )
        return _unsigned(bits)


LANGUAGE = C
