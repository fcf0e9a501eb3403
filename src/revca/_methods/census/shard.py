"""Cuts a census into shards, and runs one."""

import hashlib
import threading
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from revca._methods.automaton import Automaton
from revca._methods.census import search, symmetry
from revca._methods.census.classify import classify
from revca._methods.census.job import LARGEST_COMPILED_TABLE, Job, Shard
from revca._methods.pairgraph import proofs as pairgraph
from revca._model.arrays import Array
from revca._model.boundary import RING
from revca._model.digits import digits_of, words_as_cells
from revca._model.limits import limits, require_memory
from revca._model.sequence import ReversibilitySequence
from revca._notation.rule import Rule
from revca._notation.spelling import table_text

# A sample's draws come in blocks of this many table entries. Changing it changes every sample.
_SAMPLE_ENTRIES = 1 << 16
BYTES_PER_ROW = 300


class Row(NamedTuple):
    """This many `rules` have the sequence, and `rule` is the first of them."""

    sequence: str
    rules: int
    rule: str


def choose_split(job: Job) -> int:
    """The digits in a shard's prefix, or the rules in a shard of a range or sample."""
    if span := job.span:
        return -(-(span[1] - span[0]) // job.wanted_shards)
    depths = range(1, job.entries)
    return next(
        (d for d in depths if len(search.prefixes(job, d)) >= job.wanted_shards), depths[-1]
    )


def shards(job: Job, split: int) -> list[Shard]:
    if span := job.span:
        return [(start, min(start + split, span[1])) for start in range(*span, split)]
    return search.prefixes(job, split)


def run_shard(
    job: Job, shard: Shard, in_force: dict[str, int], stop: threading.Event | None = None
) -> list[Row]:
    """A row for each sequence, or with a listing for each rule or class."""
    counts: Counter[str] = Counter()
    examples: dict[str, str] = {}
    listed: list[Row] = []
    with limits(**in_force):
        for tables, weights in _candidates(job, shard):
            if stop and stop.is_set():
                raise InterruptedError
            tables, weights, names, indices = _chosen(job, tables, weights)
            if job.listing:
                listed += _listing(job, tables, weights, names, indices, len(listed))
                continue
            totals = np.bincount(indices, weights, len(names))
            for index in np.flatnonzero(totals):
                counts[names[index]] += int(totals[index])
            for name in counts.keys() - examples.keys():
                first = np.isin(
                    indices, [i for i, other in enumerate(names) if other == name]
                ).argmax()
                examples[name] = table_text(tables[first], job.states)
    return listed or [Row(name, count, examples[name]) for name, count in sorted(counts.items())]


def _candidates(job: Job, shard: Shard) -> Iterator[tuple[Array, Array]]:
    if not job.span:
        yield from search.representatives(job, shard, _group(job))
        return
    start, stop = shard
    while start < stop:
        tables = (_numbered if job.numbers else _drawn)(job, start, stop)
        start += len(tables)
        if job.only != "all":
            tables = tables[_are_surjective(job, tables)]
        yield tables, np.ones(len(tables), np.int64)


def _group(job: Job) -> Array:
    return symmetry.moves(job.states, job.size, job.left, job.edge)


def _numbered(job: Job, start: int, stop: int) -> Array:
    """The next tables by Wolfram number, as far as they share their high digits."""
    budget = 1 << (21 if job.entries <= LARGEST_COMPILED_TABLE else 16)
    low = min(max(int(np.log(max(budget // job.entries, 1)) / np.log(job.states)), 1), job.entries)
    first = start % job.states**low
    numbers = np.arange(first, min(first + stop - start, job.states**low))
    tables = np.tile(digits_of(start, job.states, job.entries), (len(numbers), 1))
    tables[:, :low] = words_as_cells(numbers, job.states, low)[:, ::-1]
    return tables


def _drawn(job: Job, start: int, stop: int) -> Array:
    """The next draws. A hash, unlike NumPy's generators, gives the same ones in every version."""
    each = max(_SAMPLE_ENTRIES // job.entries, 1)
    block, first = divmod(start, each)
    raw = hashlib.shake_128(f"{job.seed}:{block}".encode()).digest(8 * each * job.entries)
    tables: Array = (np.frombuffer(raw, "<u8") % job.states).astype(np.uint8).reshape(each, -1)
    return tables[first : first + min(stop - start, each)]


def _are_surjective(job: Job, tables: Array) -> Array:
    if job.entries <= LARGEST_COMPILED_TABLE:
        return search.are_surjective(tables, job.states)
    rules = (Rule.from_table(table, job.states) for table in tables)
    return np.array([pairgraph.is_surjective(Automaton.of(rule, RING)) for rule in rules], np.bool_)


def _chosen(job: Job, tables: Array, weights: Array) -> tuple[Array, Array, list[str], Array]:
    """The tables that pass the filters, their weights, and their sequences as names[indices]."""
    shape, surjective = (job.states, job.size, job.left), job.only != "all"
    if job.only == "injective":
        on_ring, indices = classify(tables, *shape, RING, surjective=True)
        kept = np.array([item.kind == "strictly-reversible" for item in on_ring], np.bool_)[indices]
        tables, weights = tables[kept], weights[kept]
    sequences, indices = classify(tables, *shape, job.edge, surjective=surjective)
    kept = np.array([_passes(job, item) for item in sequences], np.bool_)[indices]
    if job.nonlinear:
        kept[kept] = ~symmetry.are_affine(tables[kept], job.states, job.size)
    if not kept.all():
        tables, weights, indices = tables[kept], weights[kept], indices[kept]
    return tables, weights, [str(item) for item in sequences], indices


def _passes(job: Job, found: ReversibilitySequence) -> bool:
    return (
        (job.only != "infinite" or found.moduli != (1,))
        and (not job.period_above_one or found.period > 1)
        and all(n in found for n in job.reversible_at)
    )


def _listing(
    job: Job, tables: Array, weights: Array, names: list[str], indices: Array, held: int
) -> list[Row]:
    whole = job.listing == "rules" and not job.span
    rows = held + (int(weights.sum()) if whole else len(tables))
    require_memory(rows * (BYTES_PER_ROW + job.entries), "listing a shard's rules", "Add a filter.")
    if whole:
        tables, origins = symmetry.whole_classes(tables, _group(job), job.states)
        indices, weights = indices[origins], np.ones(len(tables), np.int64)
    return [
        Row(names[index], weight, table_text(table, job.states))
        for index, weight, table in zip(indices.tolist(), weights.tolist(), tables, strict=True)
    ]
