"""Finds the programs on words that are automata."""

from typing import NamedTuple

from revca._core.model.automaton import Automaton, Lanes
from revca._core.model.boundary import NULL, RING, Boundary
from revca._core.model.stage import Stage
from revca._words.model.node import Node, on_integers
from revca._words.model.program import Builder, Program, extract, in_turn
from revca._words.model.words import ProgramMap, Words

# Automata that read at most this many cells together are left as one.
_LARGEST_JOINED_SIZE = 12
# Each join copies what has been joined so far.
_MOST_JOINED_NODES = 500


def as_automaton(program: Program) -> Automaton | None:
    """The automaton that does what the program does at every n, if there is one."""
    boundary = boundary_of(program) if _is_uniform(program) else None
    return Automaton((ProgramMap(program),), -program.reach[0], boundary) if boundary else None


def as_lanes(program: Program) -> Lanes | None:
    """As `as_automaton`, for any number of words."""
    if not program.is_local or not (boundary := boundary_of(program)):
        return None
    inputs = range(len(program.inputs))
    each = (extract(program.nodes, inputs, [output]) for output in program.outputs)
    return Lanes(tuple(ProgramMap(own, program.reach) for own in each), -program.reach[0], boundary)


def with_shifted_lanes(program: Program) -> Program:
    """An affine program as one that shifts only its own words, and is as much a bijection.

    Each value that is shifted becomes a word t, which is read in its place and has it added.
    """
    if not program.is_sum_of_moves:
        return program
    words = len(program.inputs)
    shifts = sum(node.operation == "shift" and node.operands[0] >= words for node in program.nodes)
    builder = Builder([0] * (words + shifts))
    unused, sums = iter(builder.inputs[words:]), []

    def apply(node: Node, operands: list[int]) -> int:
        if node.operation == "shift" and node.operands[0] >= words:
            word = next(unused)
            sums.append(builder.add("xor", word, *operands))
            operands = [word]
        return builder.put(node._replace(operands=tuple(operands)))

    outputs = program.run(builder.inputs[:words], apply)
    return builder.program(outputs + sums)


def without_edges(stage: Stage) -> Automaton | None:
    """What a program does on the infinite line, where a shift is a rotation."""
    if not isinstance(stage, Words) or stage.needs_n or not _is_uniform(stage.program):
        return None
    return Automaton((ProgramMap(stage.program),), -stage.program.reach[0])


def _is_uniform(program: Program) -> bool:
    """Whether it does the same to each cell of one word, away from the edges."""
    return len(program.inputs) == 1 and program.is_local and not program.constants


def are_one_automaton(first: Program, second: Program) -> bool:
    """Whether they make an automaton that is small, or is no harder than one of them alone."""
    if len(first.nodes) > _MOST_JOINED_NODES or not (_is_uniform(first) and _is_uniform(second)):
        return False
    (a, b), (c, d) = first.reach, second.reach
    is_small = (b - a) + (d - c) < _LARGEST_JOINED_SIZE
    if not (is_small or _reads_one_cell(first) or _reads_one_cell(second)):
        return False
    return boundary_of(in_turn([first, second])) is not None


def _reads_one_cell(program: Program) -> bool:
    return all(len(node.operands) < 2 for node in program.nodes)


class _Beyond(NamedTuple):
    """What a register would hold beyond the edges, if its word went on with zeros."""

    lowest: int
    highest: int
    """The offsets that it reads lie between these."""
    far_off: int
    """Its bit where all of those are 0."""
    agrees: bool
    """Whether each shift so far has brought in just what lay beyond its operand."""


def boundary_of(program: Program) -> Boundary | None:
    """Rotations alone make a ring. Shifts alone make null edges, unless they lose something."""
    operations = {node.operation for node in program.nodes}
    if program.constants or {"shift", "rotate"} <= operations:
        return None
    if "shift" not in operations:
        return RING

    def apply(node: Node, operands: list[_Beyond]) -> _Beyond:
        if node.operation == "shift":
            ((lowest, highest, far_off, agrees),) = operands
            looks_back = lowest < 0 < node.value or node.value < 0 < highest
            agrees = agrees and not looks_back and not far_off
            return _Beyond(lowest + node.value, highest + node.value, 0, agrees)
        lows, highs, bits, agreements = zip(*operands, strict=True)
        far_off = on_integers(1, node._replace(width=1), list(bits))
        return _Beyond(min(lows), max(highs), far_off, all(agreements))

    outputs = program.run([_Beyond(0, 0, 0, True)] * len(program.inputs), apply)
    return NULL if all(output.agrees for output in outputs) else None
