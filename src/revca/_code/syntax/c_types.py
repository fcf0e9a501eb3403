"""The types that C gives to literals, and its names of several words for types."""

from collections.abc import Sequence

from revca._code.values import Int

SIZE = Int(64, False, "size_t")

# Names that the translator uses, and that no code can have.
FILE_SCOPE = "::"
ENUM = "the type of an enum"
LABEL = "the label of a case"
UNMADE = "why no object can be made"


class EnumType(Int):
    """It is no other type, though it has the width of one."""


class _PlainChar(Int):
    """It is signed, but is not signed char."""


CHAR = _PlainChar(8, True, "char")


def literal_type(value: int, suffix: str, *, is_decimal: bool, least: int = 32) -> Int | None:
    """The first type that holds the number, of those that C allows for its spelling."""
    for bits in (32, 64):
        for signed in (True, False):
            is_allowed = (
                "u" not in suffix if signed else "u" in suffix or not is_decimal or bits > 32
            )
            if (
                is_allowed
                and bits >= (64 if "l" in suffix else least)
                and not value >> bits - signed
            ):
                name = "int" if bits == 32 else "long long" if "ll" in suffix else "long"
                return Int(bits, signed, name if signed else f"unsigned {name}")
    return None


def sized_name(words: Sequence[str]) -> str:
    """One spelling for each type that C names by several words.

    >>> sized_name(["long", "unsigned", "long", "int"]), sized_name(["signed"])
    ('unsigned long long', 'int')
    """
    rest = [word for word in words if word not in ("signed", "unsigned", "int")]
    name = " ".join(sorted(rest)) or "int"
    if "unsigned" in words:
        return f"unsigned {name}"
    return "signed char" if name == "char" and "signed" in words else name
