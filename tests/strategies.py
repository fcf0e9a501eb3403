"""Rules worth testing. Random tables are nearly all trivial, so most kinds here are structured."""

from itertools import product

import numpy as np
from hypothesis import strategies as st

from revca import Rule

BOUNDARIES = ["periodic", "null", "fixed:1,0", "reflective", "mirror"]
SEEDS = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def enumerable(states, most=3000):
    """The largest n with at most `most` configurations."""
    return max(n for n in range(1, 30) if states**n <= most)


def random_table(rng, states, size):
    return rng.integers(states, size=states**size)


def balanced_table(rng, states, size):
    return rng.permutation(np.arange(states**size) % states)


def permutive_table(rng, states, size, side=None):
    rows = rng.permuted(np.tile(np.arange(states), (states ** (size - 1), 1)), axis=1)
    leftmost = rng.integers(2) if side is None else side == "left"
    return (rows.T if leftmost else rows).ravel()


def affine_table(rng, states, size):
    cells = np.array(list(product(range(states), repeat=size)))
    return (cells @ rng.integers(states, size=size) + rng.integers(states)) % states


def disguised_table(rng, states, size):
    """An affine rule with its inputs and outputs renamed, which hides that it is one."""
    table = affine_table(rng, states, size).reshape((states,) * size)
    renaming = rng.permutation(states)
    return rng.permutation(states)[table[np.ix_(*[renaming] * size)]].ravel()


def landscape_table(rng, states, size):
    """Rotate one cell's state where the others match a pattern."""
    cells = np.array(list(product(range(states), repeat=size)))
    star, pattern = rng.integers(size), rng.integers(states, size=size)
    cares = (rng.random(size) < 0.8) & (np.arange(size) != star)
    return (cells[:, star] + (cells[:, cares] == pattern[cares]).all(axis=1)) % states


def composed_table(rng, states, size):
    """Two permutive rules in a row: surjective, and often permutive on neither side."""
    inner_size = int(rng.integers(1, size + 1))
    outer_size = size + 1 - inner_size
    inner = permutive_table(rng, states, inner_size, "left")
    outer = permutive_table(rng, states, outer_size, "right")
    words, middle = np.arange(states**size), 0
    for shift in reversed(range(outer_size)):
        middle = middle * states + inner[words // states**shift % states**inner_size]
    return outer[middle]


TABLES = [
    random_table,
    balanced_table,
    permutive_table,
    affine_table,
    disguised_table,
    landscape_table,
    composed_table,
]


@st.composite
def shapes(draw, most_entries):
    states = draw(st.sampled_from([2, 2, 2, 3, 3, 4, 5]))
    size = draw(st.sampled_from([m for m in range(1, 7) if states**m <= most_entries]))
    return states, size, draw(st.integers(0, size - 1))


@st.composite
def rules(draw, most_entries=1024, kinds=tuple(TABLES)):
    states, size, left = draw(shapes(most_entries))
    table = draw(st.sampled_from(kinds))(draw(SEEDS), states, size)
    return Rule.from_table(table, states, size, left)


@st.composite
def hybrids(draw, most_entries=32):
    states, size, left = draw(shapes(most_entries))
    rng, kind = draw(SEEDS), draw(st.sampled_from(TABLES))
    choices = [Rule.from_table(kind(rng, states, size), states, size, left) for _ in range(3)]
    return Rule.hybrid(draw(st.lists(st.sampled_from(choices), min_size=2, max_size=5)))


@st.composite
def linear_rules(draw, most_size=6):
    states = draw(st.sampled_from([2, 2, 3, 4, 5, 6, 8, 9, 12]))
    size = draw(st.integers(1, most_size))
    rng, left = draw(SEEDS), draw(st.integers(0, size - 1))
    terms = [f"{c}*x[{i - left}]" for i, c in enumerate(rng.integers(states, size=size))]
    return Rule.parse(" + ".join([*terms, str(rng.integers(states))]), states)


@st.composite
def on_a_boundary(draw, some_rules):
    rule = draw(some_rules)
    state = st.integers(0, rule.states - 1)
    fixed = f"fixed:{draw(state)},{draw(state)}"
    return rule, draw(st.sampled_from(["periodic", "periodic", "null", fixed, *BOUNDARIES[3:]]))


def structured_formula(rng, states, size, stride=1):
    """A short linear part and a product or two, as cipher rules have. It may not read them all."""
    left = int(rng.integers(size))
    cells = [f"x[{(place - left) * stride}]" for place in range(size)]
    start = int(rng.integers(size))
    terms = [
        f"{rng.integers(1, states)}*{cell}" for cell in cells[start : start + rng.integers(1, 3)]
    ]
    for _ in range(rng.integers(1, 3)):
        used = [
            cell
            for cell in cells
            if rng.random() < 0.75 and (cell != cells[start] or rng.random() < 0.2)
        ]
        terms.append("*".join([f"({cell}+{rng.integers(states)})" for cell in used] or ["1"]))
    return " + ".join(terms)


@st.composite
def formula_rules(draw, most_entries=1024, strides=(1, 1, 2, 3)):
    states = draw(st.sampled_from([2, 2, 2, 3, 4]))
    size = draw(st.sampled_from([m for m in range(2, 14) if states**m <= most_entries]))
    text = structured_formula(draw(SEEDS), states, size, draw(st.sampled_from(strides)))
    return Rule.parse(text, states)


SIGMA = "rotr(x,7) ^ rotr(x,18) ^ (x >> 3)"


XORSHIFT = "x ^= x << 13; x ^= x >> 17; x ^= x << 5"


TEMPERING = "y ^= y >> 11; y ^= (y << 7) & 0x9d2c5680; y ^= (y << 15) & 0xefc60000; y ^= y >> 18"


ANY_SIZE = st.integers(1, 64)


def chichi(n):
    """By Belkheyar and others, 2025."""
    m = n // 2
    terms = {i: f"x{i} + (x{i + 1}+1)*x{i + 2}" for i in range(n - 2)}
    terms[m - 3] = f"x{m} + (x{m - 2}+1)*x0"
    terms[m - 2] = f"x{m - 1} + (x0+1)*x1"
    terms[m - 1] = f"x{m - 3} + x{m} + (x{m}+1)*x{m + 1}"
    terms[m] = f"x{m - 2} + (x{m + 1}+1)*x{m + 2}"
    terms[n - 2] = f"x{n - 2} + (x{n - 1}+1)*x{m - 1}"
    terms[n - 1] = f"x{n - 1} + (x{m - 1}+1)*x{m}"
    return "; ".join(f"y{i} = {terms[i]}" for i in range(n))


@st.composite
def programs(draw, sizes=ANY_SIZE, joins="^^^&|", masks=True):
    n, rng = draw(sizes), draw(SEEDS)

    def term(depth):
        inner = term(depth - 1) if depth and rng.random() < 0.3 else "x"
        amount = rng.integers(n + 3) if rng.random() < 0.3 else rng.integers(4)
        forms = ["({} << {})", "({} >> {})", "rotl({}, {})", "rotr({}, {})", "~{}", "{}"]
        text = rng.choice(forms).format(inner, amount)
        if masks and rng.random() < 0.15:
            text = f"({text} & {int.from_bytes(rng.bytes(8)) >> 64 - n:#x})"
        while depth and rng.random() < 0.5:
            text = (
                f"({text} {rng.choice(list(joins))} {term(0)} {rng.choice(list(joins))} {term(0)})"
            )
        return text

    count = draw(st.integers(1, 3))
    return "; ".join(f"x {rng.choice(['^=', '^=', '='])} {term(2)}" for _ in range(count)), n


SMALL = on_a_boundary(rules(32) | formula_rules(128))


SPARSE = "x0 + (x19+1)*x28"


# Only the method of differences answers it: it is sparse, and reversible infinitely often.
ONLY_BY_DIFFERENCES = "x0 + (x18+1)*(x[-37]+1)*x[-19]"


def chi(size):
    return f"landscape:*{'0' * (size - 2)}1"


@st.composite
def affine_hybrids(draw):
    states, rng = draw(st.sampled_from([2, 2, 3, 4, 6, 9])), draw(SEEDS)
    texts = [
        " + ".join([*(f"{rng.integers(states)}*x[{k}]" for k in rng.integers(-9, 9, 3)), "x0 + 1"])
        for _ in range(draw(st.integers(2, 4)))
    ]
    return Rule.hybrid(texts, states)
