"""Straight-line programs on machine words: what every formula on words is read into.

Each node sets one register, which has the node's number, from registers before it. The first
nodes are the words of the state, and the outputs are the registers that replace them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import NamedTuple

from revca._core.model.algebra import Value
from revca._runtime.progress import report
from revca._words.model.node import BITWISE, LITERALS, MOVES, READ_A_SIGN, Node, Opcode, on_integers

_NODES_PER_REPORT = 256
_BY_A_CONSTANT: dict[str, tuple[Opcode, int]] = {
    "shift_left_by": ("shift", 1),
    "shift_right_by": ("shift", -1),
    "shift_signed_by": ("shift_signed", 1),
    "rotate_by": ("rotate", 1),
}


@dataclass(frozen=True)
class Program:
    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    statements: "tuple[Program, ...]" = field(default=(), compare=False, repr=False)
    """Programs that do the same in turn, if it reads better as those."""

    @cached_property
    def inputs(self) -> tuple[Node, ...]:
        return tuple(node for node in self.nodes if node.operation == "input")

    @cached_property
    def input_widths(self) -> tuple[int, ...]:
        return tuple(node.width for node in self.inputs)

    @cached_property
    def output_widths(self) -> tuple[int, ...]:
        return tuple(self.nodes[register].width for register in self.outputs)

    @cached_property
    def constants(self) -> tuple[int, ...]:
        """The masks that are n bits wide."""
        masks = (node for node in self.nodes if node.operation == "constant")
        return tuple(node.value for node in masks if not node.width)

    @cached_property
    def is_local(self) -> bool:
        """Whether it has only moves, masks and bitwise operations, all on n bits."""
        local = ("input", "constant", *MOVES, *BITWISE)
        return all(node.operation in local and not node.width for node in self.nodes)

    @cached_property
    def is_sum_of_moves(self) -> bool:
        """Whether it `is_local` with no AND or OR, and so is affine at every n."""
        return self.is_local and not any(node.operation in ("and", "or") for node in self.nodes)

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
        builder = Builder(self.input_widths)
        outputs = self.run(builder.inputs, lambda node, new: rewrite(builder, node.on(new)))
        return builder.program(outputs)

    def with_width(self, old: int, new: int) -> "Program":
        """With the registers of one width given another, such as n for 0."""
        if all(node.width != old for node in self.nodes):
            return self
        builder = Builder([new if width == old else width for width in self.input_widths])

        def copy(node: Node, operands: list[int]) -> int:
            return builder.put(
                node.on(operands)._replace(width=new if node.width == old else node.width)
            )

        return builder.program(self.run(builder.inputs, copy))

    def resized(self, inputs: Sequence[int], outputs: Sequence[int]) -> "Program":
        """With words of other widths, which are cut down or filled with zeros to suit."""
        if (tuple(inputs), tuple(outputs)) == (self.input_widths, self.output_widths):
            return self
        builder = Builder(inputs)
        words = builder.call(self, list(map(builder.resize, builder.inputs, self.input_widths)))
        return builder.program(list(map(builder.resize, words, outputs)))

    @cached_property
    def reach(self) -> tuple[int, int]:
        """If it `is_local`, bounds on the offsets that a cell depends on, with its own included."""

        def apply(node: Node, operands: list[tuple[int, ...]]) -> tuple[int, ...]:
            moved = node.value if node.operation in MOVES else 0
            offsets = [offset + moved for operand in operands for offset in operand]
            return (min(offsets), max(offsets)) if offsets else ()

        own: tuple[int, ...] = (0,)
        ends = self.run([own] * len(self.inputs), apply)
        offsets = [0, *(offset for output in ends for offset in output)]
        return min(offsets), max(offsets)


class Block(NamedTuple):
    """A program that replaces the words of the state, some number of times over.

    The body of a loop may have twice as many inputs as outputs. The second half are then the words
    as they were before the first pass, which stay the same while the first half run on.
    """

    body: Program
    times: int = 1

    @property
    def remembers(self) -> bool:
        """Whether the body also takes the words as they were before the first pass."""
        return self.times > 1 and len(self.body.inputs) > len(self.body.outputs)

    @property
    def widths(self) -> tuple[int, ...]:
        """Those of the words that it replaces."""
        return self.body.output_widths if self.remembers else self.body.input_widths


class Builder:
    """Builds a program on words of these widths. Equal nodes share a register.

    Constants are folded, except for masks of n bits, which a formula prints back as typed.

    >>> builder = Builder()
    >>> (x,) = builder.inputs
    >>> builder.program([builder.add("xor", x, builder.add("shift", x, value=-3))]).reach
    (-3, 0)
    """

    def __init__(self, widths: Sequence[int] = (0,)) -> None:
        self.nodes: list[Node] = []
        self._registers: dict[Node, int] = {}
        self.inputs = [self.put(Node("input", (), *lane)) for lane in enumerate(widths)]

    def add(
        self,
        operation: Opcode,
        *operands: int,
        value: int = 0,
        width: int | None = None,
        table: Sequence[int] = (),
    ) -> int:
        """The register of an operation, by default as wide as the word that it works on."""
        if width is None:
            words = operands[1:] if operation == "select" else operands
            width = self.nodes[words[0]].width if words else 0
        return self.put(Node(operation, operands, value, width, tuple(table)))

    def number(self, value: int, width: int = 0) -> int:
        """The register of an integer mod 2**width."""
        return self.put(Node("number", (), value, width))

    def resize(self, register: int, width: int) -> int:
        return self.add("resize", register, width=width)

    def join(self, operation: Opcode, registers: Iterable[int]) -> int:
        """The register of one operation on all of these, from left to right."""
        return reduce(partial(self.add, operation), registers)

    def known(self, register: int) -> int | None:
        """Its value, if it is a literal."""
        node = self.nodes[register]
        return node.value if node.operation in LITERALS else None

    def find(self, node: Node) -> int | None:
        """Its register, if it has one already."""
        return self._registers.get(node)

    def put(self, node: Node) -> int:
        if node.operation in READ_A_SIGN:
            node = node._replace(value=self.nodes[node.operands[0]].width)
        elif node.operation in LITERALS and node.width:
            node = Node("constant", (), node.value % (1 << node.width), node.width)
        if node.operands and (folded := self._folded(node)) is not None:
            return folded
        register = self._registers.setdefault(node, len(self.nodes))
        if register == len(self.nodes):
            self.nodes.append(node)
            if len(self.nodes) % _NODES_PER_REPORT == 0:
                report("Building the program")
        return register

    def _folded(self, node: Node) -> int | None:
        """A register that has the node's value with less work, if there is one."""
        operation, first = node.operation, node.operands[0]
        if operation in ("resize", "resize_signed") and node.width == self.nodes[first].width:
            return first
        if not node.width:
            return None
        inner = self.nodes[first]
        if operation == inner.operation == "resize" and node.width <= inner.width:
            return self.resize(inner.operands[0], node.width)
        values = list(map(self.known, node.operands))
        if None not in values and all(self.nodes[each].width for each in node.operands):
            return self.number(on_integers(0, node, values), node.width)
        if operation in (*MOVES, "shift_signed") and not node.value:
            return first
        if operation == "select" and values[0] is not None and self.nodes[first].width:
            return node.operands[1 if values[0] else 2]
        if operation == "select" and node.operands[1] == node.operands[2]:
            return node.operands[1]
        if operation in _BY_A_CONSTANT and values[1] is not None and values[1] >= 0:
            move, sign = _BY_A_CONSTANT[operation]
            amount = values[1] % node.width if move == "rotate" else min(values[1], node.width)
            return self.add(move, first, value=sign * amount)
        return self._without_identity(node, values) if len(values) == 2 else None

    def _without_identity(self, node: Node, values: list[int | None]) -> int | None:
        ones = (1 << node.width) - 1
        neutral = {"and": ones, "or": 0, "xor": 0, "add": 0, "multiply": 1}.get(node.operation)
        absorbing = {"and": 0, "or": ones, "multiply": 0}.get(node.operation)
        if neutral is not None and neutral in values:
            return node.operands[1 - values.index(neutral)]
        if absorbing is not None and absorbing in values:
            return node.operands[values.index(absorbing)]
        return node.operands[0] if node.operation == "subtract" and values[1] == 0 else None

    def call(self, program: Program, inputs: Sequence[int]) -> list[int]:
        """Add a copy of another program that reads these registers."""
        return program.run(inputs, lambda node, new: self.put(node.on(new)))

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
        numbers[register] = len(kept)
        kept.append(nodes[register].on([numbers[each] for each in nodes[register].operands]))
    return Program(tuple(kept), tuple(numbers[register] for register in outputs))


def in_turn(programs: Sequence[Program]) -> Program:
    """The program that runs each on the outputs of the one before."""
    if len(programs) == 1:
        return programs[0]
    builder = Builder(programs[0].input_widths)
    words = builder.inputs
    for program in programs:
        words = builder.call(program, words)
    return builder.program(words)


def unrolled(blocks: Sequence[Block]) -> Program:
    """The program that runs the blocks in turn, with each loop written out."""
    builder = Builder(blocks[0].widths)
    words = builder.inputs
    for block in blocks:
        before = words if block.remembers else []
        for _ in range(block.times):
            words = builder.call(block.body, [*words, *before])
    return builder.program(words)
