"""Triangular maps: in some order, each bit is flipped by a function of the bits before it.

Such a map is a bijection. It is undone by guessing, and flipping each bit of the guess whose image
is wrong: every pass puts one more layer of bits right.
"""

from collections.abc import Sequence
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from revca._runtime.progress import report
from revca._words.methods.dependence import Dependence, dependences, dependences_by_cases
from revca._words.methods.linear_code import linear_image
from revca._words.model.program import Block, Builder
from revca._words.model.words import Words

_MOST_SCHEDULES = 6


class Order(NamedTuple):
    sources: list[int]
    """For each cell of the image, the cell that is flipped to give it."""
    layers: int
    """A cell's flip reads only those in the layers before its own."""
    reads: list[int]
    """For each cell of the image, the mask of the cells that it depends on."""


def order_of(words: Words) -> Order | None:
    """The proof that it is triangular, if one is found."""
    return _order(dependences(words)) or _order(dependences_by_cases(words))


def _order(bits: list[Dependence]) -> Order | None:
    sources, layers = dict[int, int](), 0
    waiting = [(cell, bit.cells, bit.nonlinear) for cell, bit in enumerate(bits)]
    unknown = (1 << len(bits)) - 1
    while unknown:
        report("Ordering the bits", len(sources), len(bits))
        found = 0
        for cell, cells, nonlinear in waiting:
            if not nonlinear & unknown and (source := cells & unknown).bit_count() == 1:
                sources[cell] = source.bit_length() - 1
                found |= source
        if not found:
            return None
        unknown, layers = unknown ^ found, layers + 1
        waiting = [each for each in waiting if each[0] not in sources]
    return Order([sources[cell] for cell in range(len(bits))], layers, [bit.cells for bit in bits])


def inverse(words: Words, order: Order) -> Block:
    """The loop that undoes it, whose first guess is the image itself."""
    program, lanes = words.sized, words.lanes
    builder = Builder(program.input_widths + program.output_widths)
    guess, wanted = builder.inputs[:lanes], builder.inputs[lanes:]
    back = np.zeros((words.cells, words.cells), np.uint8)
    back[order.sources, range(words.cells)] = 1
    keeps_layout = program.input_widths == program.output_widths
    turns, passes = _schedule(words, order)
    for lane in turns:
        if not keeps_layout or program.outputs[lane] != lane:
            pairs = zip(builder.call(program, guess), wanted, strict=True)
            errors = [builder.add("xor", *pair) for pair in pairs]
            rows, width = back[words.layout.slices[lane]], program.input_widths[lane]
            (flip,) = linear_image(builder, rows, errors, [width])
            guess[lane] = _flipped(builder, guess[lane], flip)
    if keeps_layout:
        return Block(builder.program(guess), max(passes, 2))
    # A loop cannot change the layout of its words, so this one is written out.
    body, builder = builder.program(guess), Builder(program.output_widths)
    guess = [builder.number(0, width) for width in program.input_widths]
    for _ in range(passes):
        guess = builder.call(body, [*guess, *builder.inputs])
    return Block(builder.program(guess))


def _schedule(words: Words, order: Order) -> tuple[list[int], int]:
    """The order in which a pass corrects the words, and how many passes put every bit right."""
    others = {
        source: reads & ~(1 << source)
        for source, reads in zip(order.sources, order.reads, strict=True)
    }
    lanes = [range(lane.start, lane.stop) for lane in words.layout.slices]

    def passes(turns: Sequence[int]) -> int:
        wrong, count = (1 << words.cells) - 1, 0
        while wrong:
            report("Ordering the bits")
            for lane in turns:
                wrong &= ~sum(1 << cell for cell in lanes[lane] if not others[cell] & wrong)
            count += 1
        return count

    best = min(islice(permutations(range(len(lanes))), _MOST_SCHEDULES), key=passes)
    return list(best), passes(best)


def _flipped(builder: Builder, word: int, flip: int) -> int:
    """word ^ flip, with the word cancelled if it is among the terms of the flip."""
    others: dict[int, list[int]] = {flip: []}
    pending = [flip]
    while pending and word not in others:
        node = builder.nodes[register := pending.pop()]
        if node.operation == "xor":
            for term, other in (node.operands, node.operands[::-1]):
                if term not in others:
                    others[term] = [*others[register], other]
                    pending.append(term)
    return builder.join("xor", others.get(word) or [word, flip])
