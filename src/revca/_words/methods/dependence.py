"""Which bits of its input each bit of a program's output depends on, and on which linearly."""

from collections.abc import Sequence
from typing import NamedTuple

from revca._runtime.limits import require_memory
from revca._runtime.progress import report
from revca._words.model.bit_blasting import BitBlaster
from revca._words.model.node import Node
from revca._words.model.words import Words

# All the cases together have at most this many gates.
_MOST_GATES_IN_CASES = 1 << 19
_MOST_CONTROLS = 8


class Dependence(NamedTuple):
    """A bit that is the XOR of some cells, a constant and an unknown function of other cells.

    The sets of cells are masks, with cell i at bit i.
    """

    linear: int
    nonlinear: int = 0
    constant: int = 0

    @property
    def cells(self) -> int:
        return self.linear | self.nonlinear


_CONSTANTS = _ZERO, _ONE = Dependence(0), Dependence(0, 0, 1)


class _Dependences:
    """The algebra in which a program is run. It may overstate `nonlinear`, and never the rest."""

    def constant(self, state: int) -> Dependence:
        return _CONSTANTS[state]

    def add(self, first: Dependence, second: Dependence) -> Dependence:
        if first is _ZERO or second is _ZERO:
            return second if first is _ZERO else first
        linear, nonlinear = first.linear ^ second.linear, first.nonlinear | second.nonlinear
        constant = first.constant ^ second.constant
        return (
            Dependence(linear, nonlinear, constant) if linear or nonlinear else _CONSTANTS[constant]
        )

    def multiply(self, first: Dependence, second: Dependence) -> Dependence:
        if first is _ZERO or second is _ONE:
            return first
        if second is _ZERO or first is _ONE:
            return second
        if first.linear == second.linear and not (first.nonlinear or second.nonlinear):
            return first if first == second else _ZERO
        return Dependence(0, first.cells | second.cells)

    def choose(self, index: Dependence, options: Sequence[Dependence]) -> Dependence:
        return self.add(options[0], self.multiply(index, self.add(*options)))


def dependences(words: Words) -> list[Dependence]:
    """For each cell of the image."""
    return _run(words, {}, [])


def dependences_by_cases(words: Words) -> list[Dependence]:
    """As `dependences`, but sharper, from each setting of the few cells that steer the rest.

    They give the amount of a shift, a condition or the parity of a factor. Once the lowest bit of
    x is fixed, bit i of x * x is seen not to depend on bit i of x (Klimov and Shamir 2002).
    """
    steering: list[int] = []
    plain, chosen = _run(words, {}, steering), 0
    most = min(_MOST_CONTROLS, (_MOST_GATES_IN_CASES // words.gate_count).bit_length())
    for cells in sorted(steering, key=int.bit_count):
        if (chosen | cells).bit_count() <= most:
            chosen |= cells

    def by_cases(fixed: dict[int, int], free: int) -> list[Dependence]:
        if not free:
            report("Following each bit, case by case")
            return _run(words, fixed, [])
        cell = free.bit_length() - 1
        cases = (by_cases(fixed | {cell: state}, free ^ 1 << cell) for state in (0, 1))
        return [_merged(1 << cell, *pair) for pair in zip(*cases, strict=True)]

    if not chosen:
        return plain
    pairs = zip(by_cases({}, chosen), plain, strict=True)
    return [min(pair, key=lambda bit: bit.nonlinear.bit_count()) for pair in pairs]


def _merged(cell: int, clear: Dependence, is_set: Dependence) -> Dependence:
    """A bit, from what it is when `cell` is 0 and when it is 1."""
    differing = clear.linear ^ is_set.linear | clear.nonlinear | is_set.nonlinear
    if differing:
        return Dependence(clear.linear & is_set.linear, differing | cell)
    return clear if clear == is_set else clear._replace(linear=clear.linear | cell)


def _run(words: Words, fixed: dict[int, int], steering: list[int]) -> list[Dependence]:
    """With some cells `fixed`. The cells that steer each operation are added to `steering`."""
    require_memory(2 * words.cells**2, "following each bit")
    blaster = BitBlaster(_Dependences(), words.n)

    def apply(node: Node, operands: list[list[Dependence]]) -> list[Dependence]:
        report("Following each bit")
        cells = 0
        for bit in _steering_bits(node, operands):
            cells |= bit.cells
        steering.append(cells)
        return blaster(node, operands)

    cells = [_CONSTANTS[fixed[i]] if i in fixed else Dependence(1 << i) for i in range(words.cells)]
    outputs = words.program.run([cells[lane][::-1] for lane in words.layout.slices], apply)
    return [bit for word in outputs for bit in reversed(word)]


def _steering_bits(node: Node, operands: list[list[Dependence]]) -> list[Dependence]:
    if node.operation.endswith("_by"):
        return operands[1]
    if node.operation == "multiply":
        return [word[0] for word in operands]
    return operands[0] if node.operation == "select" else []
