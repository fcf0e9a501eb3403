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
