"""Parts of a formula's text, which know when they need brackets."""

from typing import Any, NamedTuple

OR, SUM, PRODUCT, SHIFT, SIGN, POWER, ATOM = range(7)


class Piece(NamedTuple):
    """Text as nested tuples, which join in linear time, and how tightly it binds."""

    parts: Any
    rank: int

    def within(self, rank: int) -> Any:
        return self.parts if self.rank >= rank else ("(", self.parts, ")")

    def text(self) -> str:
        pending, texts = [self.parts], []
        while pending:
            if isinstance(part := pending.pop(), str):
                texts.append(part)
            else:
                pending += reversed(part)
        return "".join(texts)
