"""Straight-line programs on machine words: what every formula on words is read into.

Each node sets one register, which has the node's number, from registers before it. The first
nodes are the words of the state, and the outputs are the registers that replace them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from revca._model.algebra import Value
from revca._model.progress import report

Opcode = Literal["input", "constant", "not", "and", "or", "xor", "shift", "rotate"]
MOVES = ("shift", "rotate")

_NODES_PER_REPORT = 256


class Node(NamedTuple):
    operation: Opcode
    operands: tuple[int, ...] = ()
    value: int = 0
    """An input's lane, a constant, or how far a move goes left. Below 0 it goes right."""
    width: int = 0
    """The bits in its register. 0 stands for n."""


@dataclass(frozen=True)
class Program:
    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]

    @cached_property
    def inputs(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.operation == "input")

    @cached_property
    def constants(self) -> tuple[int, ...]:
        return tuple(node.value for node in self.nodes if node.operation == "constant")

    @cached_property
    def last_uses(self) -> dict[int, int]:
        """For each register, the last node that reads it. An output is read after them all."""
        uses = {operand: at for at, node in enumerate(self.nodes) for operand in node.operands}
        return uses | dict.fromkeys(self.outputs, len(self.nodes))

    def run(
        self, inputs: Sequence[Value], apply: Callable[[Node, list[Value]], Value]
    ) -> list[Value]:
        """The outputs, where apply(node, operands) gives the value of each node but the inputs."""
        values = dict(enumerate(inputs))
        for register, node in enumerate(self.nodes[len(inputs) :], len(inputs)):
            values[register] = apply(node, [values[operand] for operand in node.operands])
            for operand in node.operands:
                if self.last_uses[operand] == register:
                    values.pop(operand, None)
            if register % _NODES_PER_REPORT == 0:
                report("Running the program")
        return [values[register] for register in self.outputs]

    def rewritten(self, rewrite: Callable[["Builder", Node], int]) -> "Program":
        """With each node replaced by what `rewrite` adds to the builder in its place."""
        builder = Builder([node.width for node in self.inputs])
        outputs = self.run(
            builder.inputs, lambda node, new: rewrite(builder, node._replace(operands=tuple(new)))
        )
        return builder.program(outputs)

    @cached_property
    def reach(self) -> tuple[int, int]:
        """Bounds on the offsets of the cells that a cell depends on, with its own included."""

        def apply(node: Node, operands: list[tuple[int, ...]]) -> tuple[int, ...]:
            moved = node.value if node.operation in MOVES else 0
            offsets = [offset + moved for operand in operands for offset in operand]
            return (min(offsets), max(offsets)) if offsets else ()

        own: tuple[int, ...] = (0,)
        ends = self.run([own] * len(self.inputs), apply)
        offsets = [0, *(offset for output in ends for offset in output)]
        return min(offsets), max(offsets)


class Builder:
    """Builds a program on words of these widths. Equal nodes share a register.

    >>> builder = Builder()
    >>> (x,) = builder.inputs
    >>> builder.program([builder.add("xor", x, builder.add("shift", x, value=-3))]).reach
    (-3, 0)
    """

    def __init__(self, widths: Sequence[int] = (0,)) -> None:
        self.nodes: list[Node] = []
        self._registers: dict[Node, int] = {}
        self.inputs = [self.put(Node("input", (), *lane)) for lane in enumerate(widths)]

    def add(self, operation: Opcode, *operands: int, value: int = 0) -> int:
        """The register of an operation that is as wide as its first operand."""
        width = self.nodes[operands[0]].width if operands else 0
        return self.put(Node(operation, operands, value, width))

    def put(self, node: Node) -> int:
        register = self._registers.setdefault(node, len(self.nodes))
        if register == len(self.nodes):
            self.nodes.append(node)
        return register

    def call(self, program: Program, inputs: Sequence[int]) -> list[int]:
        """Add a copy of another program that reads these registers."""
        return program.run(inputs, lambda node, new: self.put(node._replace(operands=tuple(new))))

    def program(self, outputs: Sequence[int]) -> Program:
        return extract(self.nodes, self.inputs, outputs)


def extract(nodes: Sequence[Node], inputs: Sequence[int], outputs: Sequence[int]) -> Program:
    """The program that leads from some registers to others, with only the nodes that it needs."""
    needed, pending = set(inputs), list(outputs)
    while pending:
        if (register := pending.pop()) not in needed:
            needed.add(register)
            pending += nodes[register].operands
    kept = [Node("input", (), lane, nodes[register].width) for lane, register in enumerate(inputs)]
    numbers = {register: lane for lane, register in enumerate(inputs)}
    for register in sorted(needed.difference(inputs)):
        operation, operands, value, width = nodes[register]
        numbers[register] = len(kept)
        kept.append(Node(operation, tuple([numbers[each] for each in operands]), value, width))
    return Program(tuple(kept), tuple(numbers[register] for register in outputs))


def in_turn(programs: Sequence[Program]) -> Program:
    """The program that runs each on the outputs of the one before."""
    if len(programs) == 1:
        return programs[0]
    builder = Builder([node.width for node in programs[0].inputs])
    words = builder.inputs
    for program in programs:
        words = builder.call(program, words)
    return builder.program(words)
