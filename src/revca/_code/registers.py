"""Turns terms into a program on machine words, working out only the bits that are needed.

The low bits of a sum or a product follow from those of its operands. So a masked formula in Python
and a byte that C has promoted both come out as plain operations on words of the state's own width.
"""

from collections.abc import Iterable, Sequence
from typing import cast

from revca._code.terms import Integer, Term, bounds
from revca._words.model.node import Opcode
from revca._words.model.program import Builder, Program

# These need the whole value of their operands, and not just its low bits.
_EXACT = ("shift_right", "rotate", "reverse", "equal", "less")
# For these, that is true of one operand.
_EXACT_OPERAND = {"shift_left_by": 1, "shift_right": 1, "rotate": 1, "select": 0, "lookup": 0}


def needed_terms(outputs: Iterable[Integer]) -> list[Term]:
    """The terms that the outputs depend on, each after its operands."""
    found: set[Term] = set()
    pending = list(outputs)
    while pending:
        term = pending.pop()
        if isinstance(term, Term) and term not in found:
            found.add(term)
            pending += term.operands
    return sorted(found, key=lambda term: term.serial)


def program_of(inputs: Sequence[Term], outputs: Sequence[tuple[Integer, int]]) -> Program:
    """The program for the low bits of each output. They depend on no other inputs than these."""
    terms = needed_terms(term for term, _ in outputs)
    widths = _widths(terms, outputs)
    allocation = _Allocation(inputs)
    for term in terms:
        if term.operation != "input":
            allocation.registers[term] = allocation.emit(term, widths[term])
    return allocation.builder.program([allocation.at(term, bits) for term, bits in outputs])


def _widths(terms: list[Term], outputs: Sequence[tuple[Integer, int]]) -> dict[Term, int]:
    """How many low bits of each term to work out."""
    widths = dict.fromkeys(terms, 0)

    def demand(term: Integer, bits: int) -> None:
        if isinstance(term, Term):
            widths[term] = max(widths[term], min(bits, term.width))

    for output, bits in outputs:
        demand(output, bits)
    for term in reversed(terms):
        if term.operation in _EXACT:
            widths[term] = term.width
        for place, operand in enumerate(term.operands):
            if isinstance(operand, Term):
                is_exact = _EXACT_OPERAND.get(term.operation) == place
                demand(operand, operand.width if is_exact else widths[term])
    return widths


class _Allocation:
    """A program in the making, and the register that holds each term."""

    def __init__(self, inputs: Sequence[Term]) -> None:
        self.builder = Builder([term.width for term in inputs])
        self.registers = dict(zip(inputs, self.builder.inputs, strict=True))

    def at(self, term: Integer, width: int) -> int:
        """The register with this many low bits of the term."""
        if isinstance(term, int):
            return self.builder.number(term, width)
        register = self.registers[term]
        held = self.builder.nodes[register].width
        if held == width:
            return register
        extends_sign = term.low < 0 and width > held
        return self.builder.add(
            "resize_signed" if extends_sign else "resize", register, width=width
        )

    def whole(self, term: Integer) -> int:
        assert isinstance(term, Term)
        return self.at(term, term.width)

    def emit(self, term: Term, width: int) -> int:
        add, operation = self.builder.add, term.operation
        first, last = term.operands[0], term.operands[-1]
        if operation == "lookup":
            table = [entry % (1 << width) for entry in term.table]
            return add("lookup", self.whole(first), width=width, table=table)
        if operation == "select":
            choices = [self.at(each, width) for each in term.operands[1:]]
            return add("select", self.whole(first), *choices)
        word = self.at(first, width)
        is_signed = bounds(first)[0] < 0
        match operation, last:
            case "wrap", _:
                return word
            case "not", _:
                return add("not", word)
            case "reverse", _:
                return add("reverse", word, value=term.value)
            case "shift_left", _:
                return add("shift", word, value=min(term.value, width))
            case "shift_left_by", _:
                return add("shift_left_by", word, self.whole(last))
            case "shift_right", int(amount) if is_signed:
                return add("shift_signed", word, value=min(amount, width - 1))
            case "shift_right", int(amount):
                return add("shift", word, value=-amount)
            case "shift_right", _:
                move: Opcode = "shift_signed_by" if is_signed else "shift_right_by"
                return add(move, word, self.whole(last))
            case "rotate", int(amount):
                return add("rotate", word, value=min(amount, amount - width, key=abs))
            case "rotate", _:
                return add("rotate_by", word, self.whole(last))
            case "less", _ if is_signed or bounds(last)[0] < 0:
                return add("less_signed", word, self.at(last, width))
        return add(cast(Opcode, operation), word, self.at(last, width))
