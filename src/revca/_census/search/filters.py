"""Keeps the tables that a census asks for, trying the cheap tests first."""

from typing import NamedTuple

import numpy as np

from revca._census.search import symmetry, table_search
from revca._census.search.classify import classify, is_compiled
from revca._census.search.families import OfDegree
from revca._census.search.job import Job
from revca._census.search.sources import Source
from revca._core.model.arrays import Array
from revca._core.model.automaton import Automaton
from revca._core.model.boundary import RING, Boundary
from revca._core.model.local_maps import TableMap
from revca._core.model.sequence import ReversibilitySequence
from revca._core.model.tabulated import Tabulated
from revca._core.pairgraph import proofs as pairgraph
from revca._runtime.progress import report


class Kept(NamedTuple):
    """The rules of a block that pass the filters."""

    tables: Array
    """[rule, entry]"""
    weights: Array
    """[rule]: how many rules each stands for."""
    indices: Array
    """[rule]: its sequence's place in `names`."""
    names: list[str]


def keep(source: Source, tables: Array, weights: Array) -> Kept:
    """Those of a block that pass every filter, with their sequences."""
    job, shrinks = source.job, source.job.family == "landscape"

    def sequences_on(edge: Boundary) -> tuple[list[ReversibilitySequence], Array]:
        shape, surjective = (job.states, job.size, job.left), job.only != "all"
        return classify(tables, *shape, edge, surjective=surjective, shrinks=shrinks)

    if not source.in_family:
        tables, weights = _rows(source.family.contains(tables), tables, weights)
    if job.family == "number-conserving" and job.degree is not None:
        tables, weights = _rows(OfDegree(job, job.degree).contains(tables), tables, weights)
    if job.exact_size:
        tables, weights = _rows(reads_both_ends(tables, job.states), tables, weights)
    # Only a surjective rule is injective or reversible infinitely often. Testing that first saves
    # time, unless the quotient is about to give the sequence on a ring.
    quotient = shrinks and (job.only == "injective" or (job.only, job.edge) == ("infinite", RING))
    if job.only != "all" and not source.skips_diamonds and not quotient:
        tables, weights = _rows(_are_surjective(job, tables), tables, weights)
    if job.only == "injective" and not job.edge.is_ring:
        sequences, indices = sequences_on(RING)
        injective = np.array([_is_injective(found) for found in sequences], np.bool_)
        tables, weights = _rows(injective[indices], tables, weights)
    sequences, indices = sequences_on(job.edge)
    kept = np.array([_passes(job, found) for found in sequences], np.bool_)[indices]
    if job.nonlinear:
        kept[kept] = ~symmetry.are_affine(tables[kept], job.states, job.size)
    tables, weights, indices = _rows(kept, tables, weights, indices)
    return Kept(tables, weights, indices, [str(found) for found in sequences])


def reads_both_ends(tables: Array, states: int) -> Array:
    """Whether each table depends on its first cell and on its last."""
    windows = tables.shape[1] // states
    by_first = tables.reshape(len(tables), states, windows)
    by_last = tables.reshape(len(tables), windows, states).swapaxes(1, 2)
    first, last = ((cell[:, 1:] != cell[:, :1]).any(axis=(1, 2)) for cell in (by_first, by_last))
    return np.asarray(first & last)


def _rows(kept: Array, *arrays: Array) -> tuple[Array, ...]:
    return arrays if kept.all() else tuple(array[kept] for array in arrays)


def _are_surjective(job: Job, tables: Array) -> Array:
    if job.size == 1 or is_compiled(job.states, job.size):
        return table_search.are_surjective(tables, job.states)
    found = np.empty(len(tables), np.bool_)
    for row, table in enumerate(tables):
        report("Classifying rules")
        rule = Automaton((TableMap(job.states, job.size, table.copy()),), 0)
        found[row] = pairgraph.is_surjective(Tabulated.of(rule))
    return found


def _is_injective(on_ring: ReversibilitySequence) -> bool:
    """Whether the rule is injective on the infinite line, which is to say on every ring."""
    return on_ring.kind == "strictly-reversible"


def _passes(job: Job, found: ReversibilitySequence) -> bool:
    return (
        (job.only != "infinite" or found.moduli != (1,))
        and (job.only != "injective" or not job.edge.is_ring or _is_injective(found))
        and (not job.period_above_one or found.period > 1)
        and all(n in found for n in job.reversible_at)
    )
