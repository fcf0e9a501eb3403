"""Operations on unsigned words, as each of the five languages writes them."""

import re
from collections.abc import Iterable

from revca._code.terms import machine_width
from revca._code.values import BOOL, Array, Class, Group, Int
from revca._runtime.errors import InputError
from revca._words.model.node import Node
from revca._words.text.dialect import BITWISE, PREFIX, Dialect, Text, digits, infix


def _rotation(node: Node, words: list[Text]) -> tuple[str, str]:
    """Its direction and its amount."""
    if node.operation == "rotate_by":
        return "left", words[1].text
    return "right" if node.value < 0 else "left", str(abs(node.value))


class LanguageDialect(Dialect):
    """A dialect whose words come from, and go back to, the variables of a user's function."""

    def holds(self, kind: Int | None, width: int) -> bool:
        """Whether a variable of the user's type can be worked on as it is."""
        return True

    def incoming(self, word: Text, kind: Int | None, width: int) -> Text:
        """A value of the user's type, as a word."""
        return self.masked(word, width)

    def outgoing(self, word: Text, kind: Int | None, width: int) -> str:
        """A word, as a value of the user's type."""
        return self.clean(word, width).text

    def group(self, group: Group, parts: list[str]) -> str:
        """A literal of the same shape, with these parts."""
        raise NotImplementedError


def too_wide(width: int, title: str) -> InputError:
    return InputError(f"the inverse needs words of {width} bits, and {title} has none")


class C(LanguageDialect):
    def __init__(self, kinds: Iterable[Int | None]) -> None:
        """It names types as the user's words do, and else as needs no header."""
        plain = {8: "char", 16: "short", 32: "int", 64: "long long", 128: "__int128"}
        self._names = {bits: f"unsigned {name}" for bits, name in plain.items()}
        for kind in kinds:
            if kind and kind.name.endswith(f"int{kind.bits}_t"):
                self._names |= {bits: f"uint{bits}_t" for bits in (8, 16, 32, 64)}

    def type_name(self, width: int) -> str:
        if width > 128:
            raise too_wide(width, "C")
        return self._names[machine_width(width)]

    def wraps(self, width: int) -> bool:
        return width in (32, 64, 128)

    def literal(self, value: int, width: int) -> Text:
        if width > 64:
            high, low = (self.literal(half, 64) for half in divmod(value, 1 << 64))
            if value >> 64:
                return infix(infix(self._cast(high, width), "<<", "64"), "|", low)
            return self._cast(low, width)
        return Text(digits(value) + ("ull" if width > 32 else "u"), is_literal=True)

    def _cast(self, word: Text, width: int) -> Text:
        return Text(f"({self.type_name(width)}){word}", PREFIX, width != machine_width(width))

    def masked(self, word: Text, width: int) -> Text:
        return (
            self._cast(word, width)
            if width == machine_width(width)
            else super().masked(word, width)
        )

    def stored(self, word: Text, width: int) -> str:
        return word.text if width == machine_width(width) else super().stored(word, width)

    def updates(self, sign: str, width: int) -> bool:
        return super().updates(sign, width) or (width in (8, 16) and sign != "*")

    def binary(self, sign: str, one: Text, other: Text, width: int) -> Text:
        if sign == "*" and width < 32 and not (one.is_literal or other.is_literal):
            # Narrow words are promoted to int, whose product could overflow.
            one = infix(Text("1u"), "*", one)
        return super().binary(sign, one, other, width)

    def shift(self, word: Text, amount: str, width: int, *, is_left: bool) -> Text:
        return super().shift(self.clean(word, width), amount, width, is_left=is_left)

    def resize(self, word: Text, old: int, new: int) -> Text:
        if machine_width(old) == machine_width(new):
            return super().resize(word, old, new)
        cast = self._cast(word, new)
        return cast._replace(spills=cast.spills and new < old)

    def shifts_signed(self, width: int) -> bool:
        return self.wraps(width)

    def signed_shift(self, word: Text, amount: str, width: int) -> Text:
        signed = re.sub("^unsigned |^u", "", self.type_name(width))
        return self._cast(infix(Text(f"({signed}){word}"), ">>", amount), width)

    def flag(self, test: Text, width: int) -> Text:
        return self._cast(test, width)._replace(spills=False)

    def table(self, name: str, entries: str, length: int, width: int) -> str:
        return f"const {self.type_name(width)} {name}[{length}] = {{{entries}}};"

    def declaration(self, name: str, value: str, width: int, *, is_constant: bool) -> str:
        return f"{self.type_name(width)} {name} = {value};"

    def holds(self, kind: Int | None, width: int) -> bool:
        return kind is not None and not kind.signed and kind is not BOOL

    def incoming(self, word: Text, kind: Int | None, width: int) -> Text:
        return word if self.holds(kind, width) else self._cast(word, width)._replace(spills=False)

    def outgoing(self, word: Text, kind: Int | None, width: int) -> str:
        word = self.clean(word, width)
        return f"({kind.name}){word}" if kind and kind.signed else word.text

    def group(self, group: Group, parts: list[str]) -> str:
        return f"{{{', '.join(parts)}}}"


class _Strict(LanguageDialect):
    """What Java and Rust share: methods on whole words, and no integer as a condition."""

    def has(self, node: Node) -> bool:
        reverses = node.operation == "reverse" and node.value in (1, 8)
        is_method = reverses or node.operation in ("rotate", "rotate_by")
        return super().has(node) or (is_method and self.wraps(node.width))

    def shifts_signed(self, width: int) -> bool:
        return self.wraps(width)

    def truth(self, word: Text) -> Text:
        return infix(word, "!=", "0")


class Java(_Strict):
    right_shift = ">>>"

    def type_name(self, width: int) -> str:
        if width > 64:
            raise too_wide(width, "Java")
        return "long" if width > 32 else "int"

    def _box(self, width: int) -> str:
        return "Long" if width > 32 else "Integer"

    def wraps(self, width: int) -> bool:
        return width in (32, 64)

    def literal(self, value: int, width: int) -> Text:
        return Text(digits(value) + "L" * (self.type_name(width) == "long"), is_literal=True)

    def rare(self, node: Node, words: list[Text]) -> Text:
        box, word = self._box(node.width), words[0].text
        if node.operation == "reverse":
            return Text(f"{box}.reverse{'Bytes' * (node.value == 8)}({word})")
        direction, amount = _rotation(node, words)
        amount = amount if node.operation == "rotate" else f"(int) {words[1]}"
        return Text(f"{box}.rotate{direction.title()}({word}, {amount})")

    def resize(self, word: Text, old: int, new: int) -> Text:
        if self.type_name(old) != self.type_name(new):
            is_wider = new > old
            word = (
                Text(f"Integer.toUnsignedLong({word.text})")
                if is_wider
                else Text(f"(int) {word}", PREFIX)
            )
        return word._replace(spills=new < old and not self.wraps(new))

    def comparison(self, operation: str, one: Text, other: Text, width: int) -> Text:
        if operation == "less":
            one, other = (
                Text(f"{self._box(width)}.compareUnsigned({one.text}, {other.text})"),
                Text("0"),
            )
        return super().comparison(operation, one, other, width)

    def lookup(self, table: str, index: Text) -> Text:
        return Text(f"{table}[(int) {index}]")

    def table(self, name: str, entries: str, length: int, width: int) -> str:
        return f"final {self.type_name(width)}[] {name} = {{{entries}}};"

    def declaration(self, name: str, value: str, width: int, *, is_constant: bool) -> str:
        return f"{self.type_name(width)} {name} = {value};"

    def holds(self, kind: Int | None, width: int) -> bool:
        return self.wraps(width)

    def incoming(self, word: Text, kind: Int | None, width: int) -> Text:
        if kind is BOOL:
            return self.flag(word, width)
        return word if self.wraps(width) else self.masked(word, width)

    def outgoing(self, word: Text, kind: Int | None, width: int) -> str:
        if kind is BOOL:
            return f"{self.clean(word, width)} != 0"
        return f"({kind.name}) {word}" if kind and kind.bits < 32 else word.text

    def group(self, group: Group, parts: list[str]) -> str:
        if isinstance(group.type, Array) and isinstance(group.type.of, Int):
            return f"new {group.type.of.name}[] {{{', '.join(parts)}}}"
        raise _unwritable(group)


class Rust(_Strict):
    def type_name(self, width: int) -> str:
        if width > 128:
            raise too_wide(width, "Rust")
        return f"u{machine_width(width)}"

    def wraps(self, width: int) -> bool:
        return width == machine_width(width)

    def updates(self, sign: str, width: int) -> bool:
        return sign in BITWISE

    def typed(self, word: Text, width: int) -> Text:
        return Text(f"{word}_{self.type_name(width)}") if word.is_literal else word

    def binary(self, sign: str, one: Text, other: Text, width: int) -> Text:
        if sign in BITWISE:
            return super().binary(sign, one, other, width)
        if one.is_literal and sign != "-":
            one, other = other, one
        method = {"+": "add", "-": "sub", "*": "mul"}[sign]
        call = f"{self.typed(one, width).closed}.wrapping_{method}({other.text})"
        return Text(call, spills=not self.wraps(width))

    def complement(self, word: Text, width: int) -> Text:
        return Text(f"!{word}", PREFIX, not self.wraps(width))

    def rare(self, node: Node, words: list[Text]) -> Text:
        word = self.typed(words[0], node.width).closed
        if node.operation == "reverse":
            return Text(f"{word}.{'swap_bytes' if node.value == 8 else 'reverse_bits'}()")
        direction, amount = _rotation(node, words)
        amount = amount if node.operation == "rotate" else f"{words[1]} as u32"
        return Text(f"{word}.rotate_{direction}({amount})")

    def resize(self, word: Text, old: int, new: int) -> Text:
        if machine_width(old) == machine_width(new):
            return super().resize(word, old, new)
        return self._cast(word, new)._replace(spills=new < old and not self.wraps(new))

    def signed_shift(self, word: Text, amount: str, width: int) -> Text:
        return self._cast(infix(Text(f"{word} as i{width}", "as"), ">>", amount), width)

    def _cast(self, word: Text, width: int) -> Text:
        return Text(f"{word} as {self.type_name(width)}", "as")

    def flag(self, test: Text, width: int) -> Text:
        return self._cast(test, width)

    def choice(self, condition: Text, then: Text, otherwise: Text, width: int) -> Text:
        first, second = self.typed(then, width).text, otherwise.text
        return Text(f"if {condition.text} {{ {first} }} else {{ {second} }}", "if")

    def lookup(self, table: str, index: Text) -> Text:
        return Text(f"{table}[{index} as usize]")

    def table(self, name: str, entries: str, length: int, width: int) -> str:
        return f"let {name}: [{self.type_name(width)}; {length}] = [{entries}];"

    def declaration(self, name: str, value: str, width: int, *, is_constant: bool) -> str:
        return f"let {'' if is_constant else 'mut '}{name}: {self.type_name(width)} = {value};"

    def loop(self, counter: str, times: int) -> str:
        return f"for _ in 0..{times} {{"

    def holds(self, kind: Int | None, width: int) -> bool:
        return kind is not None and kind.name == self.type_name(width)

    def incoming(self, word: Text, kind: Int | None, width: int) -> Text:
        assert kind
        if kind.name.startswith("Wrapping"):
            word = Text(f"{word.closed}.0")
        return word if self.type_name(width) in kind.name else self._cast(word, width)

    def outgoing(self, word: Text, kind: Int | None, width: int) -> str:
        assert kind
        word, name = self.clean(word, width), kind.name.removeprefix("Wrapping<").rstrip(">")
        if kind is BOOL:
            return f"{word} != 0"
        text = (
            word.text if name == self.type_name(width) else f"{self.typed(word, width)} as {name}"
        )
        return text if name == kind.name else f"std::num::Wrapping({text})"

    def group(self, group: Group, parts: list[str]) -> str:
        if not isinstance(group.type, Class):
            return _bracketed("[]" if isinstance(group.type, Array) else "()", parts)
        if 0 in group.cells:
            return f"{group.type.name}({', '.join(parts)})"
        return f"{group.type.name} {{ {_named_parts(group, parts)} }}"


class Python(LanguageDialect):
    end, comment, block_end = "", "#", ()

    def wrapped(self, line: str) -> list[str]:
        target, sign, value = line.partition("= ")
        lines = super().wrapped(line)
        return super().wrapped(f"{target}{sign}({value})") if lines[1:] and sign else [line]

    def flag(self, test: Text, width: int) -> Text:
        return Text(f"int({test.text})")

    def choice(self, condition: Text, then: Text, otherwise: Text, width: int) -> Text:
        return Text(f"{then} if {condition} else {otherwise}", "if")

    def table(self, name: str, entries: str, length: int, width: int) -> str:
        return f"{name} = [{entries}]"

    def loop(self, counter: str, times: int) -> str:
        return f"for _ in range({times}):"

    def incoming(self, word: Text, kind: Int | None, width: int) -> Text:
        return word

    def group(self, group: Group, parts: list[str]) -> str:
        if group.type:
            raise _unwritable(group)
        if group.brackets == "{}":
            return f"{{{_named_parts(group, parts)}}}"
        return _bracketed(group.brackets, parts)


class _Script(LanguageDialect):
    """What JavaScript's two kinds of number share."""

    equals = "==="

    def __init__(self, *, is_bigint: bool, is_signed: bool) -> None:
        """The user's words may be BigInts, and may be signed."""
        self._is_bigint, self._is_signed = is_bigint, is_signed

    def table(self, name: str, entries: str, length: int, width: int) -> str:
        return f"const {name} = [{entries}];"

    def declaration(self, name: str, value: str, width: int, *, is_constant: bool) -> str:
        return f"{'const' if is_constant else 'let'} {name} = {value};"

    def loop(self, counter: str, times: int) -> str:
        return super().loop(counter, times).replace("int", "let", 1)

    def group(self, group: Group, parts: list[str]) -> str:
        if isinstance(group.type, Class):
            raise _unwritable(group)
        if group.brackets == "{}":
            return f"{{ {_named_parts(group, parts)} }}"
        listed = _bracketed("[]", parts)
        if isinstance(group.type, Array) and isinstance(kind := group.type.of, Int):
            name = f"{'Big' * (kind.bits == 64)}{'Int' if kind.signed else 'Uint'}{kind.bits}Array"
            return f"new {name}({listed})"
        return listed


class JavaScript(_Script):
    """Numbers, for words of up to 32 bits. One of 32 bits may be signed until it is given out."""

    right_shift = ">>>"

    def masked(self, word: Text, width: int) -> Text:
        return infix(word, ">>>", "0") if width == 32 else super().masked(word, width)

    def variable(self, name: str, width: int) -> Text:
        return Text(name, spills=width == 32)

    def stored(self, word: Text, width: int) -> str:
        is_bounded = width == 32 and word.sign in (*BITWISE, "<<", "")
        return word.text if is_bounded else super().stored(word, width)

    def binary(self, sign: str, one: Text, other: Text, width: int) -> Text:
        if sign == "*":
            return Text(f"Math.imul({one.text}, {other.text})", spills=True)
        result = super().binary(sign, one, other, width)
        return result._replace(spills=result.spills or width == 32)

    def shift(self, word: Text, amount: str, width: int, *, is_left: bool) -> Text:
        word = word._replace(spills=word.spills and width < 32)
        return super().shift(word, amount, width, is_left=is_left)

    def shifts_signed(self, width: int) -> bool:
        return width == 32

    def holds(self, kind: Int | None, width: int) -> bool:
        return width == 32 or not (kind.signed if kind else self._is_signed)

    def incoming(self, word: Text, kind: Int | None, width: int) -> Text:
        return word._replace(spills=True) if not self.holds(kind, width) else word

    def outgoing(self, word: Text, kind: Int | None, width: int) -> str:
        if kind and kind.bits:
            return word.text
        if not self._is_signed:
            return self.clean(word, width).text
        spare = str(32 - width)
        return (
            infix(word, "|", "0") if width == 32 else infix(infix(word, "<<", spare), ">>", spare)
        ).text


class BigInt(_Script):
    def literal(self, value: int, width: int) -> Text:
        return Text(f"{digits(value)}n", is_literal=True)

    def amount(self, bits: int) -> str:
        return f"{bits}n"

    def masked(self, word: Text, width: int) -> Text:
        return Text(f"BigInt.asUintN({width}, {word.text})")

    def lookup(self, table: str, index: Text) -> Text:
        return Text(f"{table}[Number({index.text})]")

    def holds(self, kind: Int | None, width: int) -> bool:
        return self._is_bigint and not (kind.signed if kind else self._is_signed)

    def incoming(self, word: Text, kind: Int | None, width: int) -> Text:
        if self.holds(kind, width):
            return word
        return self.masked(word if self._is_bigint else Text(f"BigInt({word.text})"), width)

    def outgoing(self, word: Text, kind: Int | None, width: int) -> str:
        text = (
            f"BigInt.asIntN({width}, {word.text})"
            if self._is_signed
            else self.clean(word, width).text
        )
        return text if self._is_bigint else f"Number({text})"


def _bracketed(brackets: str, parts: list[str]) -> str:
    lone = "," if brackets == "()" and len(parts) == 1 else ""
    return f"{brackets[0]}{', '.join(parts)}{lone}{brackets[1]}"


def _named_parts(group: Group, parts: list[str]) -> str:
    return ", ".join(f"{key}: {part}" for key, part in zip(group.in_order(), parts, strict=True))


def _unwritable(group: Group) -> InputError:
    return InputError(
        f"revca cannot write an inverse that makes {getattr(group.type, 'name', 'an object')}; "
        "return the words as an array, or change them in place"
    )
