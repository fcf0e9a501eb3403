"""The inverse of a circuit that is a bijection, as a formula, equations or a word formula.

An affine map is inverted as a matrix, in n**3 steps. Any other is read off all s**n images, and
written in its algebraic normal form.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from revca._methods.circuit import matrix
from revca._methods.circuit.circuit import Circuit
from revca._methods.circuit.images import all_images
from revca._methods.circuit.normal_form import (
    Factoring,
    TooLongError,
    coefficients,
    has_polynomials,
)
from revca._model.arrays import Array, cell_type
from revca._model.digits import abbreviate, number_of, words_as_cells
from revca._model.expression import ADD, MULTIPLY, FormulaMap, Instruction
from revca._model.limits import exceeded, limit, power_exceeds
from revca._model.local_maps import AffineMap, LocalMap, TableMap
from revca._model.progress import report
from revca._model.structure import Equations
from revca._model.word import Statement
from revca._notation.spelling import as_formula, program_text, statement_text

# Past this many terms, factoring is slow and will hardly give a formula that fits.
_MOST_FACTORED_TERMS = 1 << 17


def inverse_table(circuit: Circuit) -> Array:
    """For each configuration as a number, the one that steps to it."""
    if power_exceeds(circuit.states, circuit.n, limit("max_inverse")):
        raise exceeded(
            "max_inverse",
            f"a non-linear inverse is read off all {circuit.states}**{abbreviate(circuit.n)} rows",
            "`revca step --steps -1` undoes one row at any n.",
        )
    images = all_images(circuit)
    table = np.empty_like(images)
    table[images] = np.arange(len(images))
    return table


def cell_table(table: Array, states: int, n: int, cell: int) -> Array:
    """One cell of each of the rows in `table`."""
    return np.array(table // states ** (n - 1 - cell) % states, cell_type(states))


def shortest_map(table: Array, states: int, size: int) -> LocalMap:
    """The map with this table, as a formula if there is one that fits the limit on formulas."""
    if has_polynomials(states):
        found = coefficients(table, states)
        programs = _factored(found, size) if states == 2 else _expanded(found, states, size)
        texts = {program_text(program): program for program in programs}
        # An offset may be written longer than a place.
        if texts and len(text := min(texts, key=len)) * 2 <= limit("max_formula"):
            return FormulaMap(states, size, texts[text])
    return TableMap(states, size, table)


def equations(circuit: Circuit) -> tuple[Equations, Array | None]:
    """The inverse, and unless it is affine, its table."""
    states, n = circuit.states, circuit.n
    if circuit.affine:
        undo = matrix.inverse(circuit.affine)
        rows = zip(undo.matrix.tolist(), undo.constant.tolist(), strict=True)
        return Equations(tuple(as_formula(AffineMap.listed(states, *row)) for row in rows)), None
    table, maps = inverse_table(circuit), []
    for cell in range(n):
        report("Writing the inverse", cell, n)
        maps.append(shortest_map(cell_table(table, states, n, cell), states, n))
    return Equations(tuple(maps)), table


def statements(circuit: Circuit) -> list[Statement]:
    """The inverse of a word formula, with shifts alone or rotations alone where those suffice."""
    n = circuit.n
    if circuit.affine:
        undo = matrix.inverse(circuit.affine)
        bits, sources = np.nonzero(undo.matrix[::-1, ::-1])
        terms = list(zip(bits.tolist(), [1 << source for source in sources.tolist()], strict=True))
        found = _shortest_statement(terms, number_of(undo.constant[::-1], 2), n)
    else:
        found = _shortest_statement(*_terms(inverse_table(circuit), n), n) or _by_layers(circuit)
    if not found:
        raise exceeded("max_formula", "the inverse would be a longer formula than can be read back")
    return found


def _terms(table: Array, n: int) -> tuple[list[tuple[int, int]], int]:
    """Each output bit with each of its monomials but 1, and the bits that have that."""
    found = coefficients(table, 2)
    monomials = (np.flatnonzero(found >> bit & 1).tolist() for bit in range(n))
    return [(bit, m) for bit, own in enumerate(monomials) for m in own if m], int(found[0])


def _shortest_statement(terms: list[tuple[int, int]], constant: int, n: int) -> list[Statement]:
    """Empty if none fits the limit on formulas."""
    ranked = []
    for program in _word_programs(terms, constant, n):
        text = statement_text(program)
        if len(text) + n // 2 + 30 <= limit("max_formula"):
            ranked.append(("0x" in text, len(text), not text.startswith("x"), program))
    return [min(ranked)[-1]] if ranked else []


def _by_layers(circuit: Circuit) -> list[Statement]:
    """For x ^ g(x), if the bits can be ordered so that g reads only earlier ones.

    Each statement then restores the bits for which g reads only bits that are already restored.
    """
    n, images = circuit.n, all_images(circuit)
    terms, constant = _terms(images ^ np.arange(len(images), dtype=images.dtype), n)
    found, restored = list[Statement](), 0
    for change in _shortest_statement(terms, constant, n):
        while restored != (1 << n) - 1:
            waiting = {bit for bit, monomial in terms if monomial & ~restored}
            if not (layer := sum(1 << bit for bit in range(n) if bit not in waiting) & ~restored):
                return []
            found.append((("word", 0), *change, ("mask", layer), ("multiply", 0), ("add", 0)))
            restored |= layer
    return found


def _factored(found: Array, size: int) -> Iterator[list[Instruction]]:
    monomials = np.flatnonzero(found)
    for highest_first in (True, False) if len(monomials) <= _MOST_FACTORED_TERMS else ():
        factoring = Factoring(
            lambda bit: [("cell", size - 1 - bit)],
            lambda value: ("number", value),
            1,
            highest_first,
            limit("max_formula") // 4,
        )
        with suppress(TooLongError):
            yield factoring.program(dict.fromkeys(monomials.tolist(), 1))


def _expanded(found: Array, states: int, size: int) -> Iterator[list[Instruction]]:
    words = np.flatnonzero(found)[::-1]
    if len(words) * size > limit("max_formula"):
        return
    program: list[Instruction] = []
    for word, powers in zip(words, words_as_cells(words, states, size).tolist(), strict=True):
        term: list[Instruction] = (
            [("number", int(found[word]))] if found[word] > 1 or not word else []
        )
        for place in np.flatnonzero(powers).tolist():
            joined = bool(term)
            term += [("cell", place), ("power", powers[place])][: min(powers[place], 2)]  # type: ignore[arg-type]
            term += [MULTIPLY] * joined
        program += term + [ADD] * bool(program)
    yield program or [("number", 0)]


def _word_programs(terms: list[tuple[int, int]], constant: int, n: int) -> Iterator[Statement]:
    """`terms` has each output bit with each of its monomials, as the source bits of that.

    Moving a monomial to its output bit lets all the bits that have it share one masked term.
    """
    full, linear = (1 << n) - 1, not any(m & m - 1 for _, m in terms)

    def gathered(keys: Iterator[int]) -> dict[int, int]:
        masks = {0: constant} if constant else {}
        for (bit, _), key in zip(terms, keys, strict=True):
            masks[key] = masks.get(key, 0) | 1 << bit
        return masks

    def moved(operation: str, amount: int) -> list[tuple[str, int]]:
        return [("word", 0), (operation, amount)][: 1 + bool(amount)]

    def shift(bit: int) -> list[tuple[str, int]]:
        return moved("shift", n - 1 - bit)

    shifted = gathered(m << n - 1 - bit for bit, m in terms)
    for key, mask in shifted.items():
        # A term is 0 wherever one of its factors has been shifted out.
        lowest, highest = (key & -key).bit_length() - 1, key.bit_length() - 1
        if key and mask == full << max(n - 1 - lowest, 0) & full >> max(highest - n + 1, 0):
            shifted[key] = full
    attempts = [(shifted, shift, False), (shifted, shift, True)]
    for turn in (0,) if linear else (0, 1):

        def rotate(bit: int, turn: int = turn) -> list[tuple[str, int]]:
            return moved("rotate", (n // 2 - bit - turn) % n - n // 2)

        keys = ((m | m << n) >> bit + turn & full for bit, m in terms)
        attempts.append((gathered(keys), rotate, bool(turn)))
    for masks, variable, highest_first in attempts:
        longest = limit("max_formula") // 2
        with suppress(TooLongError):
            factoring = Factoring(
                variable, lambda mask: ("mask", mask), full, highest_first, longest
            )
            yield tuple(factoring.program(masks))
