"""Puts the inverses of stages together as one list of blocks."""

from collections import defaultdict
from collections.abc import Sequence

from revca._model.program import Block, Builder, in_turn, unrolled
from revca._model.progress import report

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
            joined.append(run[0] if len(run) == 1 else Block(unrolled(run)))
            run = []
    return joined


def with_loops(blocks: Sequence[Block]) -> list[Block]:
    """With repeated rounds as loops."""
    numbers: dict[Block, int] = {}
    kinds = [numbers.setdefault(block, len(numbers)) for block in blocks]
    places = defaultdict[int, list[int]](list)
    for place in reversed(range(len(kinds))):
        places[kinds[place]].append(place)
    rolled, start = [], 0
    while start < len(blocks):
        report("Looking for rounds", start, len(blocks))
        later = places[kinds[start]]
        while later and later[-1] <= start:
            later.pop()
        best = 1, 1
        for period in (place - start for place in reversed(later[-_MOST_TRIES:])):
            if period * _FEWEST_PASSES > best[0] * best[1] or best[1] == 1:
                times = _repeats(kinds, start, period)
                is_plain = times >= _FEWEST_PASSES and all(
                    each.times == 1 for each in blocks[start : start + period]
                )
                if is_plain and period * times > best[0] * best[1]:
                    best = period, times
        period, times = best
        body = [block.body for block in blocks[start : start + period]]
        rolled.append(Block(in_turn(body), times) if times > 1 else blocks[start])
        start += period * times
    return rolled


def _repeats(kinds: list[int], start: int, period: int) -> int:
    """How many times over the `period` entries from `start` come."""
    stop = start + period
    while stop < len(kinds) and kinds[stop] == kinds[stop - period]:
        stop += 1
    return (stop - start) // period
