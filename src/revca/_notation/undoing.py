"""Writes an inverse in the notation of its original."""

from collections.abc import Sequence

from revca._model.program import Block
from revca._notation.reading import Reading
from revca._notation.word_text import confined, portable_code
from revca._notation.words import word_reading


def inverse_reading(original: Reading, blocks: Sequence[Block], n: int) -> tuple[Reading, str]:
    """The inverse as a rule, and its code."""
    statements = [block.body for block in blocks]
    # Python's integers grow, and a later statement would shift the excess back in.
    written = [confined(each, n) for each in statements] if len(statements) > 1 else statements
    return word_reading(written), portable_code(statements, n)
