"""A state that is given word by word: 0x1f,0x2e or a=31,b=46, or a tuple or a dict."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from revca._core.model.algebra import Value
from revca._core.model.arrays import Array, as_states
from revca._core.model.digits import abbreviate, digits_of, parse_decimal, whole_number
from revca._notation.configuration import ConfigurationLike, Form, parse_row
from revca._notation.lists import BRACKETS
from revca._notation.reading import Reading
from revca._runtime.errors import InputError, quoted
from revca._runtime.limits import require_memory

_NUMBER = re.compile(r"(-?)(?:0x([0-9a-f]+)|0b([01]+)|([0-9]+))(?:u?l{0,2}|n)")


def parse_words(
    given: ConfigurationLike, reading: Reading, widths: tuple[int, ...] | None
) -> tuple[Array, Form] | None:
    """Its cells and its form, or None if it is given as any other rule's configuration is."""
    names = reading.names or ("x",)
    if isinstance(given, Mapping):
        numbers = [whole_number(each, "a word") for each in _by_name(list(given.items()), names)]
        return _from_numbers(numbers, names, widths, Form(2, "dict", names=names))
    if isinstance(given, str):
        return _parse_text(given.strip(), reading, names, widths)
    if isinstance(given, int | np.integer):
        kind = Form(2, "int")
        return _from_numbers([int(given)], names, widths, kind) if widths or names[1:] else None
    if len(names) == 1:
        return None
    items = given if isinstance(given, tuple | list | np.ndarray) else ()
    if len(items) == len(names) and all(isinstance(each, int | np.integer) for each in items):
        return _from_numbers(list(map(int, items)), names, widths, Form(2, "tuple"))
    cells = as_states(given, 2, "the state")
    if cells.ndim > 1 and cells.shape[-2] == len(names) and len(set(widths or [0])) == 1:
        widths = widths or (cells.shape[-1],) * len(names)
        cells = cells.reshape(*cells.shape[:-2], -1)
    if not widths or cells.ndim > 2 or cells.shape[-1] != sum(widths):
        raise _miscounted(names)
    return cells, Form(2, "array", rows=len(names), widths=widths)


def _parse_text(
    text: str, reading: Reading, names: tuple[str, ...], widths: tuple[int, ...] | None
) -> tuple[Array, Form] | None:
    if len(names) == 1 and "=" not in text:
        # For a function's argument, 10 is ten. A whole row of binary digits is still a row.
        is_row = widths and len(text) == widths[0] and not text.strip("01")
        is_number = re.fullmatch(r"-[0-9]\w*" + r"|[0-9]\w*" * bool(reading.code), text)
        if not widths or is_row or not is_number or not _NUMBER.fullmatch(_plain(text)):
            return None
    if "/" in text:
        return _parse_rows(text.split("/"), names, widths)
    if text[:1] + text[-1:] in BRACKETS:
        text = text[1:-1]
    items = re.sub(r"\s*[=:]\s*", "=", text).replace(",", " ").replace(";", " ").split()
    is_named = any("=" in item for item in items)
    if is_named:
        items = _by_name(
            [(name, x) for name, _, x in (item.partition("=") for item in items)], names
        )
    matches = [_NUMBER.fullmatch(_plain(item)) for item in items]
    numbers, lengths = [], set()
    for item, match in zip(items, matches, strict=True):
        if not match:
            raise InputError(f"{quoted(item)} is not a word; write one like 0x1f or 31")
        sign, in_hex, in_binary, in_decimal = match.groups()
        if in_decimal and len(in_decimal) > 1 and in_decimal[0] == "0":
            raise InputError(f"{quoted(item)} could be binary, octal or decimal; write 0b or no 0")
        size = (
            parse_decimal(in_decimal)
            if in_decimal
            else int(in_hex or in_binary, 16 if in_hex else 2)
        )
        numbers.append(-size if sign else size)
        lengths.add(4 * len(in_hex) if in_hex else len(in_binary or ""))
    if not widths and len(lengths) == 1 and 0 not in lengths:
        widths = (lengths.pop(),) * len(names)
    prefix, base = ("0x", 16) if "0x" in text.lower() else ("", 10)
    form = Form(2, "number", prefix, base, names=names if is_named else ())
    return _from_numbers(numbers, names, widths, form)


def _plain(number: str) -> str:
    return number.lower().replace("_", "")


def _parse_rows(
    texts: list[str], names: tuple[str, ...], widths: tuple[int, ...] | None
) -> tuple[Array, Form]:
    if len(texts) != len(names):
        raise _miscounted(names)
    widths = widths or (len(parse_row(texts[0], 2)[0]),) * len(names)
    rows = [parse_row(text, 2, width) for text, width in zip(texts, widths, strict=True)]
    form = rows[-1][1]._replace(rows=len(names), widths=widths)
    return np.concatenate([cells for cells, _ in rows]), form


def _by_name(pairs: Sequence[tuple[str, Value]], names: tuple[str, ...]) -> list[Value]:
    """The values in the order of the words. A field may be named without its object."""
    values = {}
    for given, value in pairs:
        wanted = str(given).strip("'\"").replace("->", ".")
        matches = [name for name in names if name.replace("->", ".") == wanted]
        matches = matches or [name for name in names if name.endswith((f".{wanted}", f">{wanted}"))]
        if len(matches) != 1 or matches[0] in values:
            raise _miscounted(names)
        values[matches[0]] = value
    if len(values) != len(names):
        raise _miscounted(names)
    return [values[name] for name in names]


def _miscounted(names: tuple[str, ...]) -> InputError:
    listed = ", ".join(names if len(names) <= 16 else (*names[:2], "...", names[-1]))
    if len(names) == 1:
        return InputError(f"the state is the one word {listed}")
    return InputError(
        f"the state has {len(names)} words, {listed}; give each once, between commas, as in "
        f"0x1f,0x2e or {names[0]}=31,{names[1]}=46"
    )


def _from_numbers(
    numbers: list[int], names: tuple[str, ...], widths: tuple[int, ...] | None, form: Form
) -> tuple[Array, Form]:
    """A negative number stands for its two's complement."""
    if len(numbers) != len(names):
        raise _miscounted(names)
    if not widths:
        raise InputError("give the number of bits in a word with -n (in Python, n=)")
    require_memory(8 * sum(widths), "the state")
    words = []
    for name, number, width in zip(names, numbers, widths, strict=True):
        if not -(1 << width - 1) <= number < 1 << width:
            raise InputError(f"{name} is {abbreviate(number)}, which does not fit {width:,} bits")
        words.append(digits_of(number % (1 << width), 2, width)[::-1])
    return np.concatenate(words), form._replace(rows=len(names), widths=widths)
