"""Finds one polynomial of each symmetry class, among those of one degree mod a prime.

An affine change of the outputs clears the constant, and makes the leading coefficient 1. An affine
change of the inputs, or a reflection, acts on the other coefficients as a matrix. The search counts
through those coefficients, highest degree first, and keeps a polynomial if no symmetry gives an
earlier one. If one does, the first few coefficients show it, and all that share them are skipped.
So the time is about in proportion to the classes.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from flint import nmod_mat

from revca._census.search.families import BLOCK_ENTRIES, OfDegree
from revca._census.search.job import Job, Shard
from revca._core.model.arrays import Array
from revca._runtime.kernel import STEPS_PER_CALL, helper, kernel
from revca._runtime.limits import require_memory
from revca._runtime.progress import report


class Terms(NamedTuple):
    """The monomials other than 1, highest degree first, and how the symmetries act on them."""

    multiples: Array
    """[term, coefficient, entry]: the table of that multiple of the monomial."""
    actions: Array
    """[symmetry, new term, old term]"""
    bands: Array
    """[symmetry, new term, 2]: the first and the last old term that it depends on."""
    inverses: Array
    """[coefficient]: its reciprocal, or 0 for 0."""


def prefixes(prime: int, depth: int) -> list[Shard]:
    """The first `depth` coefficients that a polynomial can have, if its leading one is 1."""
    found: list[Shard] = [(0,) * depth]
    for free in range(depth):
        lead = (0,) * (depth - 1 - free) + (1,)
        found += [lead + rest for rest in product(range(prime), repeat=free)]
    return found


def needs_zero_sum(job: Job) -> bool:
    """Whether the filters pass only rules whose coefficients of the highest degree sum to 0.

    That sum leads the rule's polynomial on the ring of one cell. By Hermite's criterion, no
    polynomial permutes the states if its degree is above 1 and divides p - 1.
    """
    assert job.degree
    return _must_permute_one_cell(job) and job.degree > 1 and (job.states - 1) % job.degree == 0


def tables_below(family: OfDegree, prefix: Shard) -> Iterator[Array]:
    """Blocks of the tables whose coefficients start with `prefix`: one of each symmetry class."""
    job, terms = family.job, _terms(family)
    coefficients = np.zeros(family.terms - 1, np.int64)
    coefficients[: len(prefix)] = prefix
    bounds = len(prefix), family.top_terms, needs_zero_sum(job)
    most = job.states ** min(len(coefficients) - len(prefix), 40)
    search = _search.sized(min(most * (terms.bands.size + job.entries), STEPS_PER_CALL))
    tries, finished = STEPS_PER_CALL // terms.bands.size + 1, False
    while not finished:
        report("Searching polynomials")
        found = np.empty((min(BLOCK_ENTRIES // job.entries + 1, most), job.entries), np.uint8)
        count, finished = search(*terms, *bounds, tries, coefficients, found)
        found = found[:count]
        if _must_permute_one_cell(job):
            on_one_cell = found[:, :: (job.entries - 1) // (job.states - 1)]
            found = found[(np.sort(on_one_cell) == np.arange(job.states)).all(axis=1)]
        if len(found):
            yield found


def _must_permute_one_cell(job: Job) -> bool:
    """Whether the filters ask for some ring to be permuted, which implies the ring of one cell."""
    on_some_ring = job.only == "infinite" or bool(job.reversible_at)
    return job.only == "injective" or (job.edge.is_ring and on_some_ring)


@lru_cache(maxsize=2)
def _terms(family: OfDegree) -> Terms:
    prime, count, moves = family.job.states, family.terms, family.symmetries().moves
    require_memory(
        count * (16 * prime * family.job.entries + 40 * count * len(moves)),
        "the polynomials' symmetries",
    )
    monomials = family.tables_of(np.eye(count, dtype=np.uint8)[::-1]).astype(np.int64)
    # The values at the entries that number the monomials determine a polynomial.
    points = family.monomials
    inverse = nmod_mat(monomials[:, points].T.tolist(), prime).inv()
    interpolation = np.array(inverse.tolist(), object).astype(np.int64)
    moved = monomials.T[moves[:, points]]
    actions = (interpolation @ moved % prime)[:, :-1, :-1].copy()
    first = (actions > 0).argmax(axis=2)
    last = count - 2 - (actions[:, :, ::-1] > 0).argmax(axis=2)
    multiples = monomials[:-1, None] * np.arange(prime)[:, None] % prime
    return Terms(
        multiples.astype(np.uint8),
        actions,
        np.stack([first, last], axis=2),
        np.array([0, *(pow(value, -1, prime) for value in range(1, prime))]),
    )


@helper
def _ruled_out_at(coefficients: Array, actions: Array, bands: Array, inverses: Array) -> int:
    """A term up to which the coefficients show that a symmetry gives earlier ones; else -1."""
    prime = len(inverses)
    for move in range(len(actions)):
        scale = latest = 0
        for term in range(len(coefficients)):
            value = 0
            for old in range(bands[move, term, 0], bands[move, term, 1] + 1):
                value += int(actions[move, term, old] * coefficients[old])
            if not scale:
                scale = int(inverses[value % prime])
            latest = max(latest, term, int(bands[move, term, 1]))
            value = value * scale % prime
            if value < coefficients[term]:
                return latest
            if value > coefficients[term]:
                break
    return -1


@kernel
def _search(
    multiples: Array,
    actions: Array,
    bands: Array,
    inverses: Array,
    given: int,
    top_terms: int,
    zero_sum: bool,
    tries: int,
    coefficients: Array,
    found: Array,
) -> tuple[int, bool]:
    """Count on from coefficients[term], of which the first `given` stay, into found[rule, entry].

    `Terms` gives multiples[term, coefficient, entry], actions[symmetry, term, term],
    bands[symmetry, term, 2] and inverses[coefficient]. After at most `tries` polynomials it
    returns how many tables it found, and whether the count has ended.
    """
    prime, terms, count = len(inverses), len(coefficients), 0
    # The table of the last polynomial that was kept differs from the next in few terms.
    table, kept = np.zeros(found.shape[1], np.uint16), np.zeros(terms, np.int64)
    for _ in range(tries):
        total = 0
        for term in range(top_terms):
            total += int(coefficients[term])
        if total == 0 or (zero_sum and total % prime):
            place = top_terms - 1
        else:
            place = _ruled_out_at(coefficients, actions, bands, inverses)
        if place < 0:
            for term in range(terms):
                if coefficients[term] != kept[term]:
                    change = multiples[term, (coefficients[term] - kept[term]) % prime]
                    for entry in range(len(table)):
                        value = int(table[entry]) + int(change[entry])
                        table[entry] = value - prime if value >= prime else value
                    kept[term] = coefficients[term]
            for entry in range(len(table)):
                found[count, entry] = table[entry]
            count += 1
            place = terms - 1
        while place >= given and coefficients[place] == prime - 1:
            place -= 1
        if place < given:
            return count, True
        coefficients[place] += 1
        for term in range(place + 1, terms):
            coefficients[term] = 0
        if count == len(found):
            break
    return count, False
