"""Cuts a program on words into stages, and finds those that are automata."""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from revca._lowering.automata import lower_automaton
from revca._model.automaton import Automaton
from revca._model.boundary import NULL, RING, Boundary
from revca._model.node import Node, on_integers
from revca._model.program import Builder, Program, extract, in_turn
from revca._model.stage import Stage
from revca._model.words import ProgramMap, Words

# Automata that read at most this many cells together are left as one.
_LARGEST_JOINED_SIZE = 12
# Each join copies what has been joined so far.
_MOST_JOINED_NODES = 500


def lower_words(words: Words) -> Stage:
    if words.lanes > 1 or not words.program.is_local:
        return words
    program = at_width(words.program, words.n) if words.n else words.program
    pieces: list[Program] = []
    for piece in cut(program):
        if pieces and _are_one_automaton(pieces[-1], piece):
            piece = in_turn([pieces.pop(), piece])
        pieces.append(piece)
    parts = tuple(_stage_of(piece, words.n) for piece in pieces)
    return parts[0] if len(parts) == 1 else replace(words, program=program, parts=parts)


def at_width(program: Program, n: int) -> Program:
    """Without masks of all n bits, and with each two shifts that rotate n bits as a rotation."""
    return program.rewritten(partial(_without_idiom, n))


def cut(program: Program) -> list[Program]:
    """The shortest programs that do the same in turn: it is cut wherever one word holds all."""
    nodes, live, cuts = program.nodes, {0}, [0]
    for register, node in enumerate(nodes):
        # A constant can be worked out again on either side of a cut.
        if live.intersection(node.operands):
            live -= {each for each in node.operands if program.last_uses[each] == register}
            live.add(register)
            if len(live) == 1:
                cuts.append(register)
    return [extract(nodes, [start], [stop]) for start, stop in pairwise(cuts)] or [program]


def as_automaton(program: Program) -> Automaton | None:
    """The automaton that does what the program does at every n, if there is one."""
    boundary = _boundary_of(program)
    return Automaton((ProgramMap(program),), -program.reach[0], boundary) if boundary else None


def on_the_line(program: Program) -> Automaton | None:
    """What the program does on the infinite line, where a shift is a rotation."""
    if not _is_uniform(program):
        return None
    return Automaton((ProgramMap(program),), -program.reach[0])


def _is_uniform(program: Program) -> bool:
    """Whether it does the same to each cell of one word, away from the edges."""
    return len(program.inputs) == 1 and program.is_local and not program.constants


def _stage_of(program: Program, n: int) -> Stage:
    automaton = as_automaton(program)
    return lower_automaton(automaton.at(n)) if automaton else Words(program, n=n)


def _are_one_automaton(first: Program, second: Program) -> bool:
    """Whether they make an automaton that is small, or is no harder than one of them alone."""
    if len(first.nodes) > _MOST_JOINED_NODES:
        return False
    (a, b), (c, d) = first.reach, second.reach
    is_small = (b - a) + (d - c) < _LARGEST_JOINED_SIZE
    if not (is_small or _reads_one_cell(first) or _reads_one_cell(second)):
        return False
    return _boundary_of(in_turn([first, second])) is not None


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


def _boundary_of(program: Program) -> Boundary | None:
    """Rotations alone make a ring. Shifts alone make null edges, unless they lose something."""
    operations = {node.operation for node in program.nodes}
    if not _is_uniform(program) or {"shift", "rotate"} <= operations:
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

    (output,) = program.run([_Beyond(0, 0, 0, True)], apply)
    return NULL if output.agrees else None


def _without_idiom(n: int, builder: Builder, node: Node) -> int:
    if node.operation not in ("and", "or", "xor"):
        return builder.put(node)
    for register, other in (node.operands, node.operands[::-1]):
        one, two = builder.nodes[register], builder.nodes[other]
        if two.operation == "constant" and two.value.bit_count() == n:
            if node.operation == "and":
                return register
            if node.operation == "xor":
                return builder.add("not", register)
        are_shifts = one.operation == two.operation == "shift" and one.operands == two.operands
        if are_shifts and 0 < one.value == two.value + n < n and node.operation != "and":
            return builder.add("rotate", *one.operands, value=min(one.value, two.value, key=abs))
    return builder.put(node)
