"""Puts the inverses of stages together as one list of blocks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from revca._runtime.progress import report
from revca._words.model.program import Block, Builder, Program, in_turn, unrolled
from revca._words.model.words import Words

# A round's first block is looked for this many times further on.
_MOST_TRIES = 64
_FEWEST_PASSES = 3


def embedded(block: Block, touched: Sequence[int], widths: Sequence[int]) -> Block:
    """The block on some of the words of a larger state."""
    builder = Builder([*widths, *widths] if block.remembers else widths)
    words = builder.inputs[: len(widths)]
    inputs = [*touched, *(len(widths) + lane for lane in touched if block.remembers)]
    for lane, word in zip(touched, builder.call(block.body, inputs), strict=True):
        words[lane] = word
    return Block(builder.program(words), block.times)


def in_one_layout(blocks: Sequence[Block]) -> list[Block]:
    """With each run that takes the words apart and puts them back together as one block."""
    joined: list[Block] = []
    run: list[Block] = []
    for done, block in enumerate(blocks, 1):
        run.append(block)
        if block.body.output_widths == blocks[0].widths or done == len(blocks):
            joined.append(run[0] if len(run) == 1 else Block(_simplest(unrolled(run))))
            run = []
    return joined


def _simplest(program: Program) -> Program:
    """With no operations at all, if it only packs words and unpacks them again."""
    words, builder = Words(program, n=program.input_widths[0]), Builder(program.input_widths)
    if program.input_widths != program.output_widths or not words.is_affine:
        return program
    _, matrix, constant = words.affine
    is_identity = np.array_equal(matrix, np.eye(words.cells, dtype=np.uint8)) and not constant.any()
    return builder.program(builder.inputs) if is_identity else program


def with_loops(blocks: Sequence[Block]) -> list[Block]:
    """With repeated rounds as loops."""
    numbers: dict[Block, int] = {}
    # Loops do not nest, so each counts as unlike all other blocks.
    kinds = [
        numbers.setdefault(block, place) if block.times == 1 else place
        for place, block in enumerate(blocks)
    ]
    places = defaultdict[int, list[int]](list)
    for place in reversed(range(len(kinds))):
        places[kinds[place]].append(place)
    rolled, start = [], 0
    while start < len(blocks):
        report("Looking for rounds", start, len(blocks))
        later = places[kinds[start]]
        while later and later[-1] <= start:
            later.pop()
        period, times = 1, 1
        for place in reversed(later[-_MOST_TRIES:]):
            repeats = _repeats(kinds, start, place - start)
            if repeats >= _FEWEST_PASSES and (place - start) * repeats > period * times:
                period, times = place - start, repeats
        body = tuple(block.body for block in blocks[start : start + period])
        loop = Block(replace(in_turn(body), statements=body), times)
        rolled.append(loop if times > 1 else blocks[start])
        start += period * times
    return rolled


def _repeats(kinds: list[int], start: int, period: int) -> int:
    """How many times over the `period` entries from `start` come."""
    stop = start + period
    while stop < len(kinds) and kinds[stop] == kinds[stop - period]:
        stop += 1
    return (stop - start) // period
