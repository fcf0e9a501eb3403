"""Programs that are affine mod 2**n, such as `~x + (x << 11)` or a congruential generator."""

from typing import TypeAlias

import numpy as np

from revca._core.model.arrays import cell_type
from revca._core.model.stage import Affine
from revca._runtime.limits import require_memory
from revca._words.model.node import LITERALS, Node
from revca._words.model.program import Builder, Program

# The coefficient of each word that is read, and under _ONE the constant.
_Sum: TypeAlias = dict[int, int]
_ONE = -1


class _NotAffineError(Exception):
    """An operation is none of the ring's."""


def affine_map(program: Program, bits: int) -> Affine | None:
    """What it does to the low `bits` of its words, if it does only a ring's operations to them."""
    if len({node.width for node in program.nodes}) > 1:
        return None
    require_memory(
        bits * len(program.nodes) * (len(program.inputs) + 1) // 8, "the map on whole words"
    )
    modulus, lanes = 1 << bits, range(len(program.inputs))

    def apply(node: Node, operands: list[_Sum]) -> _Sum:
        return {word: value % modulus for word, value in _applied(node, operands, modulus).items()}

    try:
        sums = program.run([{lane: 1} for lane in lanes], apply)
    except _NotAffineError:
        return None
    rows = [[each.get(word, 0) for word in (*lanes, _ONE)] for each in sums]
    whole = np.array(rows, cell_type(modulus))
    return Affine(modulus, whole[:, :-1], whole[:, -1])


def kept_bits(program: Program) -> int | None:
    """The m of a program whose results are all taken mod 2**m, as Java's generator's are."""
    masks = set[int]()
    for node in (program.nodes[register] for register in program.outputs):
        operands = [program.nodes[each] for each in node.operands if node.operation == "and"]
        masks.add(next((each.value for each in operands if each.operation == "constant"), 0))
    mask, *others = masks
    return mask.bit_length() if mask and not others and (mask + 1).bit_count() == 1 else None


def _applied(node: Node, operands: list[_Sum], modulus: int) -> _Sum:
    if node.operation in LITERALS:
        return {_ONE: node.value}
    match node.operation, operands:
        case "add", [one, other]:
            return _combined(one, other, 1)
        case "subtract", [one, other]:
            return _combined(one, other, -1)
        case "not", [word]:
            return _combined({_ONE: -1}, word, -1)
        case "shift", [word] if node.value >= 0:
            return _combined({}, word, pow(2, node.value, modulus))
        case "multiply", _:
            for word, factor in (operands, operands[::-1]):
                if factor.keys() == {_ONE}:
                    return _combined({}, word, factor[_ONE])
        case "and", _:
            for word, mask in (operands, operands[::-1]):
                if mask == {_ONE: modulus - 1}:
                    return word
    raise _NotAffineError


def _combined(one: _Sum, other: _Sum, factor: int) -> _Sum:
    """A coefficient stays listed when it is 0, since it may not be 0 for more bits."""
    return one | {word: one.get(word, 0) + factor * value for word, value in other.items()}


def inverse_program(affine: Affine, inverse: Affine) -> Program:
    """The constants taken off, and then the inverse multipliers."""
    bits = affine.states.bit_length() - 1
    builder = Builder([bits] * len(affine.matrix))

    def plus(total: int, factor: int, word: int) -> int:
        if -factor % affine.states == 1:
            return builder.add("subtract", total, word)
        return builder.add(
            "add", total, builder.add("multiply", word, builder.number(factor, bits))
        )

    words = []
    for word, constant in zip(builder.inputs, affine.constant.tolist(), strict=True):
        is_negative = 2 * (affine.states - constant).bit_length() < bits
        number = builder.number(-constant if is_negative else constant, bits)
        words.append(builder.add("add" if is_negative else "subtract", word, number))
    outputs = []
    for row in inverse.matrix.tolist():
        total = builder.number(0, bits)
        for factor, word in sorted(zip(row, words, strict=True)):
            total = plus(total, factor, word)
        outputs.append(total)
    return builder.program(outputs)
