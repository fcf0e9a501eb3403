"""Random programs on a few words, made of each kind of stage, and their images by brute force."""

from functools import partial

import numpy as np

from revca._core.model.digits import cells_as_words, words_as_cells
from revca._words.model.program import Builder
from revca._words.model.words import Words

BINARY = ("and", "or", "xor", "add", "subtract", "multiply")
BY_A_WORD = ("shift_left_by", "shift_right_by", "shift_signed_by", "rotate_by")
COMPARISONS = ("equal", "less", "less_signed")


class Maker:
    """Updates the words of a state at random. A register's width of 0 stands for n."""

    def __init__(self, rng, widths, n):
        self.rng, self.n = rng, n
        self.builder = Builder(widths)
        self.words, self.add = list(self.builder.inputs), self.builder.add

    def stage(self):
        return Words(self.builder.program(self.words), n=self.n)

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def between(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def width(self, word):
        return self.builder.nodes[word].width

    def bits(self, word):
        return self.width(word) or self.n

    def number(self, like, value=None):
        value = self.between(0, 2 ** min(self.bits(like), 60) - 1) if value is None else value
        return self.builder.number(value, self.width(like))

    def expression(self, words, width, depth):
        """Any operations at all, also by way of wider integers."""
        bits, kind = width or self.n, self.between(0, 11) if depth else -1
        deeper = partial(self.expression, words, width, depth - 1)
        if kind < 0:
            return self.add(self.pick(["resize", "resize_signed"]), self.pick(words), width=width)
        if kind < 3:
            return self.add(self.pick(BINARY), deeper(), deeper())
        if kind < 5:
            word = deeper()
            return self.add(self.pick(BINARY), word, self.number(word))
        if kind < 7:
            move = self.pick(["shift", "shift", "rotate", "shift_signed"])
            amount = self.between(0 if move == "shift_signed" else -bits, bits)
            return self.add(move, deeper(), value=amount)
        if kind == 7:
            return self.add(self.pick(BY_A_WORD), deeper(), deeper())
        if kind == 8:
            flag = self.add(self.pick(COMPARISONS), deeper(), deeper())
            return self.add("select", flag, deeper(), self.add("not", deeper()))
        if kind == 9:
            word = self.add("reverse", deeper(), value=1)
            table = self.rng.integers(2 ** min(bits, 60), size=2).tolist()
            return self.add("lookup", self.add("and", word, self.number(word, 1)), table=table)
        if not width:
            return deeper()
        other = self.pick([2 * width + 1, 32, 70, max(width - 1, 1)])
        inner = self.expression(words, other, depth)
        return self.add(self.pick(["resize", "resize_signed"]), inner, width=width)

    def anything(self, word, others):
        return self.expression([word, word, *others], self.width(word), 2)

    def update(self, word, others):
        change = self.expression(others, self.width(word), 2) if others else self.number(word)
        return self.add(
            self.pick(["xor", "add", "subtract"]), *self.pick([(word, change), (change, word)])
        )

    def xorshift(self, word, others):
        moved = self.add("shift", word, value=self.pick([-3, -2, -1, 1, 2]))
        return self.add("xor", word, self.pick([moved, self.add("and", moved, self.number(word))]))

    def rotation(self, word, others):
        amount = self.between(1, max(self.bits(word) - 1, 1))
        wide = self.builder.resize(word, 4 * self.width(word))
        halves = (self.add("shift", wide, value=k) for k in (amount, amount - self.bits(word)))
        return self.builder.resize(self.add("or", *halves), self.width(word))

    def shift_register(self, word, others):
        low = self.add("and", word, self.number(word, 1))
        taps = self.add("or", self.number(word), self.number(word, 1 << self.bits(word) - 1))
        rest = self.add("shift", word, value=-1)
        return self.add("select", low, self.add("xor", rest, taps), rest)

    def congruence(self, word, others):
        """Affine mod 2**n, with a multiplier that may be even."""
        peers = [word, *(other for other in others if self.width(other) == self.width(word))]
        term = self.add("shift", self.pick(peers), value=self.between(0, 3))
        word = self.pick(
            [word, self.add("not", word), self.add("multiply", word, self.number(word))]
        )
        return self.add(self.pick(["add", "subtract"]), word, self.pick([term, self.number(word)]))

    def odd_multiple(self, word, others):
        return self.add("multiply", word, self.number(word, 2 * self.between(1, 500) + 1))

    def square(self, word, others):
        """Klimov and Shamir's, which is a bijection when the constant is odd."""
        product = self.add("multiply", word, word)
        return self.add(
            "add", word, self.add("or", product, self.number(word, 2 * self.between(0, 9) + 1))
        )

    def triangle(self, word, others):
        way = self.pick([1, -1])
        terms = (self.add("shift", word, value=way * self.between(1, 3)) for _ in range(2))
        return self.add("xor", word, self.add(self.pick(["and", "or"]), *terms))

    def variable_shift(self, word, others):
        top = self.add("shift", word, value=min(2 - self.bits(word), 0))
        amount = self.add("add", top, self.number(word, 2))
        return self.add("xor", word, self.add("shift_right_by", word, amount))

    def branch(self, word, others):
        if not others:
            return word
        arms = (self.pick([Maker.xorshift, Maker.rotation, Maker.odd_multiple]) for _ in range(2))
        flag = self.add("less", others[0], self.number(others[0]))
        return self.add("select", flag, *(arm(self, word, others) for arm in arms))

    def table(self, word, others):
        """A permutation of each pair of bits."""
        table, parts = self.rng.permutation(4).tolist(), []
        if self.bits(word) % 2:
            return word
        for low in range(0, self.bits(word), 2):
            index = self.add("and", self.add("shift", word, value=-low), self.number(word, 3))
            parts.append(self.add("shift", self.add("lookup", index, table=table), value=low))
        return self.builder.join("or", parts)

    def feistel(self, word, others):
        """On the halves of one word, which are held in words as wide as it is."""
        half = self.bits(word) // 2
        if self.bits(word) % 2:
            return word
        mask = self.number(word, 2**half - 1)
        left, right = self.add("shift", word, value=-half), self.add("and", word, mask)
        for _ in range(3):
            change = self.expression([right], self.width(word), 2)
            left, right = (
                right,
                self.add("and", self.add(self.pick(["add", "xor"]), left, change), mask),
            )
        return self.add("or", self.add("shift", left, value=half), right)


BIJECTIONS = (
    Maker.update,
    Maker.xorshift,
    Maker.rotation,
    Maker.shift_register,
    Maker.odd_multiple,
    Maker.square,
    Maker.triangle,
    Maker.branch,
    Maker.table,
    Maker.feistel,
)
KINDS = (*BIJECTIONS, Maker.update, Maker.variable_shift, Maker.congruence, Maker.anything)
SHAPES = [(8,), (6,), (4, 4), (5, 5), (4, 6), (2, 2, 4), (3, 3, 3), (1, 1, 1, 1)]


def random_words(rng, kinds=KINDS, shapes=SHAPES, most=5):
    """A few statements of these kinds. Words of one width leave it to n half of the time."""
    widths = shapes[rng.integers(len(shapes))]
    n = widths[0]
    if len(set(widths)) == 1 and rng.integers(2):
        widths = (0,) * len(widths)
    maker = Maker(rng, widths, n)
    words = maker.words
    for _ in range(maker.between(1, most)):
        lane, other = rng.integers(len(words), size=2)
        words[lane] = maker.pick(kinds)(maker, words[lane], words[:lane] + words[lane + 1 :])
        if widths[lane] == widths[other]:
            words[lane], words[other] = words[other], words[lane]
    return maker.stage()


def every_row(stage):
    return words_as_cells(np.arange(2**stage.cells), 2, stage.cells)


def images_of(stage):
    """Entry x is the image of x."""
    return cells_as_words(stage.step(every_row(stage)), 2)
