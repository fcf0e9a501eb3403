"""Rewrites of a program on words that bring out what its author meant."""

from collections import Counter
from functools import partial

from revca._words.model.node import Node, Opcode
from revca._words.model.program import Builder, Program

_OPPOSITES: dict[Opcode, Opcode] = {"add": "subtract", "subtract": "add", "xor": "xor"}


def without_idioms(program: Program, n: int) -> Program:
    """Without masks of a whole word, and with each two shifts that rotate it as a rotation."""
    return program.rewritten(partial(_without_idiom, n))


def _without_idiom(n: int, builder: Builder, node: Node) -> int:
    width = node.width or n
    if node.operation not in ("and", "or", "xor", "add"):
        return builder.put(node)
    for register, other in (node.operands, node.operands[::-1]):
        one, two = builder.nodes[register], builder.nodes[other]
        if two.operation == "constant" and two.value.bit_count() == width:
            if node.operation == "and":
                return register
            if node.operation == "xor":
                return builder.add("not", register)
        if node.operation == "and" or one.operands[:1] != two.operands[:1]:
            continue
        if one.operation == two.operation == "shift" and 0 < one.value == two.value + width < width:
            return builder.add("rotate", *one.operands, value=min(one.value, two.value, key=abs))
        are_shifts = (one.operation, two.operation) == ("shift_left_by", "shift_right_by")
        if are_shifts and node.operation == "or":
            word, left, right = *one.operands, two.operands[1]
            if _completes(builder, left, right, width) or _completes(builder, right, left, width):
                return builder.add("rotate_by", word, left)
    return builder.put(node)


def _completes(builder: Builder, amount: int, rest: int, width: int) -> bool:
    """Whether `amount` is some k mod the width, and `rest` is width - k, or that mod the width."""
    if (base := _reduced(builder, amount, width)) is None:
        return False
    reduced = _reduced(builder, rest, width)
    difference = builder.nodes[_resized(builder, rest, width) if reduced is None else reduced]
    if difference.operation != "subtract":
        return False
    whole, part = difference.operands
    if _reduced(builder, part, width) == base:
        return builder.known(whole) == width or (reduced is not None and builder.known(whole) == 0)
    is_same = _resized(builder, part, width) == base
    return is_same and reduced is not None and builder.known(whole) in (0, width)


def _reduced(builder: Builder, register: int, width: int) -> int | None:
    """The register that this one is the remainder of, mod a width that is a power of two."""
    node = builder.nodes[_resized(builder, register, width)]
    if node.operation == "and" and width.bit_count() == 1:
        for word, mask in (node.operands, node.operands[::-1]):
            if builder.known(mask) == width - 1:
                inner = _reduced(builder, word, width)
                return _resized(builder, word, width) if inner is None else inner
    return None


def _resized(builder: Builder, register: int, width: int) -> int:
    """The register behind any changes of width that keep numbers up to `width` as they are."""
    node = builder.nodes[register]
    if node.operation not in ("resize", "resize_signed"):
        return register
    if min(node.width, builder.nodes[node.operands[0]].width) <= width.bit_length():
        return register
    return _resized(builder, node.operands[0], width)


def with_high_parts(program: Program) -> Program:
    """With a mask that keeps the high bits as two shifts, which make a register of just those."""
    return program.rewritten(_with_high_part)


def _with_high_part(builder: Builder, node: Node) -> int:
    for word, other in (node.operands, node.operands[::-1]) if node.operation == "and" else ():
        mask = builder.known(other) or 0
        lowest = mask & -mask
        if mask + lowest == 1 << node.width:
            amount = lowest.bit_length() - 1
            return builder.add("shift", builder.add("shift", word, value=-amount), value=amount)
    return builder.put(node)


def with_invariants(program: Program) -> Program:
    """Where a + t and b + t are both worked out, with the second as (a + t) - (a - b).

    That shows how a Lai-Massey round keeps the difference which t is made from. So it is
    with XOR, and with the sum of a + t and b - t.
    """
    return program.rewritten(_with_invariant)


def _with_invariant(builder: Builder, node: Node) -> int:
    def find(operation: Opcode, *operands: int) -> int | None:
        found = builder.find(Node(operation, operands, 0, node.width))
        if found or operation == "subtract":
            return found
        return builder.find(Node(operation, operands[::-1], 0, node.width))

    if node.operation not in _OPPOSITES:
        return builder.put(node)
    word, term = node.operands if node.operation == "subtract" else sorted(node.operands)
    plus: Opcode = "xor" if node.operation == "xor" else "add"
    minus = _OPPOSITES[plus]
    for other in builder.inputs if word in builder.inputs else ():
        alike = find(node.operation, other, term)
        unlike = find(_OPPOSITES[node.operation], other, term)
        for moved, kept, operation, is_first in (
            (alike, find(minus, other, word), minus, True),
            (alike, find(minus, word, other), plus, True),
            (unlike, find(plus, word, other), minus, False),
        ):
            if moved and kept and kept <= term:
                return builder.add(operation, *((moved, kept) if is_first else (kept, moved)))
    return builder.put(node)


def regrouped(program: Program) -> Program:
    """With the terms of each long sum or XOR gathered by the words that they read.

    In `w ^ (w >> 19) ^ t ^ (t >> 8)` that makes a register of `t ^ (t >> 8)`, where it can be cut.
    """
    uses = Counter(program.outputs)
    uses.update(operand for node in program.nodes for operand in node.operands)
    # The sums that only a longer sum reads.
    inner = {
        operand
        for node in program.nodes
        for operand in node.operands
        if node.operation in ("xor", "add")
        and program.nodes[operand].operation == node.operation
        and uses[operand] == 1
    }
    builder = Builder(program.input_widths)
    registers, reads = dict(enumerate(builder.inputs)), [1 << lane for lane in builder.inputs]
    # The terms of each inner sum, by the words that they read.
    sums: dict[int, dict[int, int]] = {}
    for register, node in enumerate(program.nodes[len(reads) :], len(reads)):
        reads.append(0)
        for operand in node.operands:
            reads[register] |= reads[operand]
        if node.operation not in ("xor", "add"):
            registers[register] = builder.put(node.on(registers[each] for each in node.operands))
            continue
        terms, more = (
            sums.pop(each) if each in inner else {reads[each]: registers[each]}
            for each in node.operands
        )
        for words, term in more.items():
            terms[words] = (
                builder.add(node.operation, terms[words], term) if words in terms else term
            )
        if register in inner:
            sums[register] = terms
        else:
            registers[register] = builder.join(node.operation, terms.values())
    return builder.program([registers[register] for register in program.outputs])
