"""Kernels on sets of pairs held as bit matrices: bit b of row a is the pair of windows (a, b).

A bit matrix is [window, word] in uint64, with bit b at place b % 64 of word b // 64. A row is
padded to whole words with zeros, which every kernel keeps so.

A step moves 64 pairs at a time. Row a is *stretched* so that bit b becomes the `states` bits of the
neighbourhoods that extend b; these are masked to those whose output equals that of the
neighbourhood extending a; and dropping their first cell folds them into a row again. A step back
does the same in reverse. masks[output, first cell] holds the windows that give that output after
that first cell, padded as a row is.

Work goes by *stem*: the width - 1 cells that a window shares with the next one.
"""

import numpy as np

from revca._core.model.arrays import Array
from revca._runtime.kernel import helper, kernel

# An *origin* says where walks split off the diagonal: never, anywhere, or (>= 0) after that window.
NO_SPLITS, ALL_SPLITS = -1, -2

_ONE, _ZERO = np.uint64(1), np.uint64(0)
_HALF = np.uint64(32)
_LOW_32 = np.uint64(0x00000000FFFFFFFF)
_LOW_16 = np.uint64(0x0000FFFF0000FFFF)
_LOW_8 = np.uint64(0x00FF00FF00FF00FF)
_LOW_4 = np.uint64(0x0F0F0F0F0F0F0F0F)
_LOW_2 = np.uint64(0x3333333333333333)
_LOW_1 = np.uint64(0x5555555555555555)


@helper
def _has(matrix: Array, row: int, bit: int) -> bool:
    return bool((matrix[row, bit >> 6] >> np.uint64(bit & 63)) & _ONE)


@helper
def _put(matrix: Array, row: int, bit: int) -> None:
    matrix[row, bit >> 6] |= _ONE << np.uint64(bit & 63)


@helper
def _doubled(half: np.uint64) -> np.uint64:
    """The low 32 bits, each written twice: spread apart as in a Morton code, and then copied."""
    half = (half | (half << np.uint64(16))) & _LOW_16
    half = (half | (half << np.uint64(8))) & _LOW_8
    half = (half | (half << np.uint64(4))) & _LOW_4
    half = (half | (half << np.uint64(2))) & _LOW_2
    half = (half | (half << _ONE)) & _LOW_1
    return half | (half << _ONE)


@helper
def _halved(word: np.uint64) -> np.uint64:
    """The OR of bits 2i and 2i + 1, gathered at bit i: the reverse of `_doubled`."""
    word = (word | (word >> _ONE)) & _LOW_1
    word = (word | (word >> _ONE)) & _LOW_2
    word = (word | (word >> np.uint64(2))) & _LOW_4
    word = (word | (word >> np.uint64(4))) & _LOW_8
    word = (word | (word >> np.uint64(8))) & _LOW_16
    return (word | (word >> np.uint64(16))) & _LOW_32


@helper
def _stretch(matrix: Array, row: int, wide: Array) -> None:
    """Set wide[first cell, word] to the neighbourhoods that begin with a window of this row."""
    states, words = wide.shape
    stems = len(matrix) // states
    if states == 2 and words > 1:
        half = words // 2
        for first in range(2):
            source, target = matrix[row, first * half :], wide[first]
            for index in range(half):
                target[2 * index] = _doubled(source[index] & _LOW_32)
                target[2 * index + 1] = _doubled(source[index] >> _HALF)
        return
    for first in range(states):
        for index in range(words):
            wide[first, index] = _ZERO
        stem = 0
        while stem < stems:
            bit = first * stems + stem
            if not matrix[row, bit >> 6] >> np.uint64(bit & 63):
                stem += 64 - (bit & 63)  # The rest of this word is empty.
                continue
            if _has(matrix, row, bit):
                for cell in range(states):
                    _put(wide, first, stem * states + cell)
            stem += 1


@helper
def _squeeze(wide: Array, narrow: Array, stems: int) -> None:
    """The reverse of `_stretch`, into narrow[0]: a window is kept if any extension is."""
    states, words = wide.shape
    if states == 2 and words > 1:
        half = words // 2
        for first in range(2):
            source, target = wide[first], narrow[0, first * half :]
            for index in range(half):
                low, high = _halved(source[2 * index]), _halved(source[2 * index + 1])
                target[index] = low | (high << _HALF)
        return
    narrow[0] = _ZERO
    for first in range(states):
        for index in range(words):
            word, bit = wide[first, index], 64 * index
            while word:
                if word & _ONE:
                    _put(narrow, 0, first * stems + bit // states)
                word, bit = word >> _ONE, bit + 1


@helper
def _successors(
    matrix: Array, stem: int, table: Array, masks: Array, wide: Array, rows: Array
) -> None:
    """Fill `rows` with the rows stem * states + cell of the set one step on from `matrix`."""
    states, words = wide.shape
    for cell in range(states):
        for index in range(words):
            rows[cell, index] = _ZERO
    for before in range(stem, len(matrix), len(matrix) // states):
        _stretch(matrix, before, wide)
        for cell in range(states):
            output = table[before * states + cell]
            for first in range(states):
                for index in range(words):
                    rows[cell, index] |= wide[first, index] & masks[output, first, index]


@helper
def split_range(origin: int, step: int, states: int, windows: int) -> tuple[int, int]:
    """The range of windows that two rows from `origin`, still equal, can be in after `step`."""
    if origin < 0:
        return 0, windows if origin == ALL_SPLITS else 0
    count = 1
    while step > 0 and count < windows:
        origin, count, step = origin * states % windows, count * states, step - 1
    return origin, origin + count


@kernel
def advance(
    even: Array,
    odd: Array,
    tables: Array,
    masks: Array,
    pattern: Array,
    origin: int,
    steps: tuple[int, int],
    start: int,
    stop: int,
) -> None:
    """Move the set in `even` through the steps range(*steps), writing to `odd` and `even` in turn.

    Both are bit matrices, [window, word]. Step t follows entry pattern[t % len(pattern)] of
    `tables`, [table, neighbourhood], and of `masks`, [table, output, first cell, word]. Only the
    rows of the stems start .. stop - 1 are written, so several steps need all the stems.
    """
    states, words = masks.shape[2], masks.shape[3]
    wide, rows = np.empty((states, words), np.uint64), np.empty((states, words), np.uint64)
    for step in range(steps[0], steps[1]):
        which = pattern[step % len(pattern)]
        table, mask = tables[which], masks[which]
        low, high = split_range(origin, step, states, len(even))
        for stem in range(start, stop):
            _successors(even, stem, table, mask, wide, rows)
            for before in range(stem, len(even), len(even) // states):
                if low <= before < high:
                    for x in range(states):
                        for y in range(states):
                            if x != y and table[before * states + x] == table[before * states + y]:
                                _put(rows, x, stem * states + y)
            for cell in range(states):
                for index in range(words):
                    odd[stem * states + cell, index] = rows[cell, index]
        even, odd = odd, even


@kernel
def drop_unreached(matrix: Array, table: Array, masks: Array, start: int, stop: int) -> None:
    """Remove pairs with no predecessor in the set, from the rows of the stems start .. stop - 1.

    `matrix` is [window, word], `table` [neighbourhood] and `masks` [output, first cell, word].
    """
    states, words = masks.shape[1], masks.shape[2]
    wide, rows = np.empty((states, words), np.uint64), np.empty((states, words), np.uint64)
    for stem in range(start, stop):
        _successors(matrix, stem, table, masks, wide, rows)
        for cell in range(states):
            for index in range(words):
                matrix[stem * states + cell, index] &= rows[cell, index]


@kernel
def drop_stuck(matrix: Array, table: Array, masks: Array, start: int, stop: int) -> None:
    """Remove pairs with no successor in the set, from the rows that end in these stems.

    `matrix` is [window, word], `table` [neighbourhood] and `masks` [output, first cell, word].
    """
    states, words = masks.shape[1], masks.shape[2]
    stems = len(matrix) // states
    wide, narrow = np.empty((states, words), np.uint64), np.empty((1, words), np.uint64)
    for stem in range(start, stop):
        for row in range(stem, len(matrix), stems):
            for first in range(states):
                for index in range(words):
                    wide[first, index] = _ZERO
                for cell in range(states):
                    output, after = table[row * states + cell], stem * states + cell
                    for index in range(words):
                        wide[first, index] |= matrix[after, index] & masks[output, first, index]
            _squeeze(wide, narrow, stems)
            for index in range(words):
                matrix[row, index] &= narrow[0, index]


@kernel
def first_common(one: Array, other: Array) -> tuple[int, int]:
    """The first pair in both `one` and `other`, which are [window, word]; or (-1, -1)."""
    for row in range(len(one)):
        common = _ZERO
        for index in range(one.shape[1]):
            common |= one[row, index] & other[row, index]
        if common:
            for bit in range(len(one)):
                if _has(one, row, bit) and _has(other, row, bit):
                    return row, bit
    return -1, -1


@kernel
def equal_codes(codes: Array, words: int) -> Array:
    """The bit matrix of the pairs (a, b) with codes[a] == codes[b]. Codes are below len(codes)."""
    matrix = np.zeros((len(codes), words), np.uint64)
    # The first window with each code collects the row that the others then copy.
    leaders = np.full(len(codes), -1, np.int64)
    for window in range(len(codes)):
        if leaders[codes[window]] < 0:
            leaders[codes[window]] = window
        _put(matrix, int(leaders[codes[window]]), window)
    for window in range(len(codes)):
        for index in range(words):
            matrix[window, index] = matrix[leaders[codes[window]], index]
    return matrix


@kernel
def list_pairs(matrix: Array, count: int) -> Array:
    """The `count` pairs of `matrix`, which is [window, word], as a * windows + b, in order."""
    pairs = np.empty(count, np.int64)
    count = 0
    for row in range(len(matrix)):
        for index in range(matrix.shape[1]):
            word, bit = matrix[row, index], 64 * index
            while word:
                if word & _ONE:
                    pairs[count] = row * len(matrix) + bit
                    count += 1
                word, bit = word >> _ONE, bit + 1
    return pairs


@kernel
def link_pairs(
    matrix: Array, pairs: Array, table: Array, states: int, offsets: Array, targets: Array
) -> None:
    """Count the edges among `pairs` into `offsets`, and list them unless `targets` is empty.

    `matrix` is [window, word], pairs[vertex] is from `list_pairs`, and `table` is [neighbourhood].
    The results are a `Graph`'s two arrays; offsets[0] must be 0 already.
    """
    windows = len(matrix)
    starts = np.zeros(windows + 1, np.int64)
    for pair in pairs:
        starts[pair // windows + 1] += 1
    for window in range(windows):
        starts[window + 1] += starts[window]
    count = 0
    for vertex in range(len(pairs)):
        one, other = int(pairs[vertex]) // windows * states, int(pairs[vertex]) % windows * states
        rows, bits = one % windows, other % windows
        for x in range(states):
            for y in range(states):
                if table[one + x] == table[other + y] and _has(matrix, rows + x, bits + y):
                    if len(targets):
                        wanted = (rows + x) * windows + bits + y
                        low, high = starts[rows + x], starts[rows + x + 1]
                        targets[count] = low + np.searchsorted(pairs[low:high], wanted)
                    count += 1
        offsets[vertex + 1] = count
