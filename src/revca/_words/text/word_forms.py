"""Short word formulas for a map that is known by its polynomials, or by a formula over cells.

A map's *terms* are pairs of an output bit and one of its monomials, which is a mask of source bits.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from revca._core.model.arrays import Array
from revca._core.model.formula_map import Instruction
from revca._core.model.normal_form import Factoring, TooLongError, coefficients
from revca._runtime.limits import limit
from revca._words.model.node import Opcode
from revca._words.model.program import Builder, Program
from revca._words.text.word_text import expression_text

Terms = list[tuple[int, int]]

_OPCODES: dict[str, Opcode] = {"add": "xor", "multiply": "and", "or": "or"}


def word_formula(formula: Sequence[Instruction], move: Opcode) -> Program:
    """A two-state formula over offsets, with a move of the word for each cell."""
    builder, stack = Builder(), list[int]()
    (word,) = builder.inputs
    for operation, argument in formula:
        if operation == "cell":
            register = builder.add(move, word, value=argument) if argument else word
        elif operation == "number":
            register = builder.add("constant", value=argument)
        elif operation == "not":
            register = builder.add("not", stack.pop())
        else:
            second, first = stack.pop(), stack.pop()
            register = builder.add(_OPCODES[operation], first, second)
        stack.append(register)
    return builder.program(stack)


def of_table(table: Array) -> list[Program]:
    """One statement that takes x to table[x], or none if it would pass the limit on formulas."""
    return _shortest(*_terms(table), len(table).bit_length() - 1)


def undoing_layers(images: Array) -> list[Program]:
    """The inverse of x ^ g(x), if the bits can be ordered so that g reads only earlier ones.

    Each statement then restores the bits for which g reads only bits that are already restored.
    """
    n = len(images).bit_length() - 1
    terms, constant = _terms(images ^ np.arange(len(images), dtype=images.dtype))
    statements, restored = [], 0
    for change in _shortest(terms, constant, n):
        while restored != len(images) - 1:
            waiting = {bit for bit, monomial in terms if monomial & ~restored}
            layer = sum(1 << bit for bit in range(n) if bit not in waiting) & ~restored
            if not layer:
                return []
            builder = Builder()
            (flips,) = builder.call(change, builder.inputs)
            flips = builder.add("and", flips, builder.add("constant", value=layer))
            statements.append(builder.program([builder.add("xor", *builder.inputs, flips)]))
            restored |= layer
    return statements


def _terms(table: Array) -> tuple[Terms, int]:
    """The terms but the constants, and the bits that have one."""
    found, n = coefficients(table, 2), len(table).bit_length() - 1
    monomials = (np.flatnonzero(found >> bit & 1).tolist() for bit in range(n))
    return [(bit, m) for bit, own in enumerate(monomials) for m in own if m], int(found[0])


def _shortest(terms: Terms, constant: int, n: int) -> list[Program]:
    """Of the statements that fit, the shortest; one with no mask is preferred."""
    # Room is left for a mask and an assignment.
    longest = limit("max_formula") - n // 2 - 30
    texts = {expression_text(program): program for program in _candidates(terms, constant, n)}
    fitting = [text for text in texts if len(text) <= longest]
    fitting.sort(key=lambda text: ("0x" in text, len(text), not text.startswith("x")))
    return [texts[text] for text in fitting[:1]]


def _candidates(terms: Terms, constant: int, n: int) -> Iterator[Program]:
    """Moving a monomial to its output bit lets all the bits that have it share one masked term."""
    ones = (1 << n) - 1

    def gathered(moved: Callable[[int, int], int]) -> dict[int, int]:
        masks = {0: constant} if constant else {}
        for bit, monomial in terms:
            key = moved(monomial, bit)
            masks[key] = masks.get(key, 0) | 1 << bit
        return masks

    def rotated_right(word: int, amount: int) -> int:
        return (word >> amount) | ((word << (n - amount)) & ones)

    # Bit k of a shifted monomial stands for the word moved left by n - 1 - k.
    shifted = gathered(lambda monomial, bit: monomial << (n - 1 - bit))
    for key, mask in shifted.items():
        # A term is 0 wherever one of its factors has been shifted out, and needs no mask there.
        lowest, highest = (key & -key).bit_length() - 1, key.bit_length() - 1
        unshifted = (ones << max(n - 1 - lowest, 0)) & (ones >> max(highest - n + 1, 0))
        if key and mask == unshifted:
            shifted[key] = ones
    attempts: list[tuple[dict[int, int], Opcode, Callable[[int], int], bool]] = [
        (shifted, "shift", lambda k: n - 1 - k, False),
        (shifted, "shift", lambda k: n - 1 - k, True),
        (gathered(rotated_right), "rotate", lambda k: (n // 2 - k) % n - n // 2, False),
    ]
    if any(monomial.bit_count() > 1 for _, monomial in terms):
        # With the cell itself as the highest bit, factoring starts there and goes right.
        turned = gathered(lambda monomial, bit: rotated_right(monomial, bit + 1))
        attempts.append((turned, "rotate", lambda k: (n // 2 - k - 1) % n - n // 2, True))
    for masks, move, amount, highest_first in attempts:
        with suppress(TooLongError):
            factoring = Factoring(amount, ones, highest_first, limit("max_formula") // 2)
            yield word_formula(factoring.program(masks), move)
