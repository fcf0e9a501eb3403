"""Runs one shard of a census, and sums up its rules in rows."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from revca._census.search import filters, symmetry
from revca._census.search.job import Shard
from revca._census.search.sources import Source
from revca._core.model.arrays import Array
from revca._runtime.limits import require_memory
from revca._runtime.progress import report, spans

BYTES_PER_ROW = 300


class Row(NamedTuple):
    """This many `rules` have the sequence, and `rule` is the first of them."""

    sequence: str
    rules: int
    rule: str


def run_shard(source: Source, shard: Shard) -> list[Row]:
    """A row for each sequence, or with a listing for each rule or class.

    It reports progress several times a second, so a listener that raises can stop it.
    """
    counts: Counter[str] = Counter()
    examples: dict[str, str] = {}
    listed: list[Row] = []
    for block in source.blocks(shard):
        report("Census")
        kept = filters.keep(source, *block)
        if source.job.listing:
            listed += _listing(source, kept, len(listed))
            continue
        totals = np.bincount(kept.indices, kept.weights, len(kept.names))
        for index in np.flatnonzero(totals).tolist():
            name = kept.names[index]
            counts[name] += int(totals[index])
            if name not in examples or not source.in_order:
                first = source.family.text(kept.tables[(kept.indices == index).argmax()])
                examples[name] = min(examples.get(name, first), first, key=rule_order)
    if source.job.listing == "conjugacy":
        return merged(listed)
    return listed or [Row(name, count, examples[name]) for name, count in sorted(counts.items())]


def rule_order(text: str) -> tuple[int, str]:
    """Sorts the rules of one census: tables by Wolfram number, and landscapes by pattern."""
    text = text.removeprefix("code:")
    return len(text), text


def merged(rows: Iterable[Row]) -> list[Row]:
    """One row for each rule that is listed. A range or a sample can meet a class many times."""
    counts: Counter[tuple[str, str]] = Counter()
    for sequence, rules, rule in rows:
        counts[sequence, rule] += rules
    return [Row(sequence, rules, rule) for (sequence, rule), rules in counts.items()]


def _listing(source: Source, kept: filters.Kept, held: int) -> list[Row]:
    job, family = source.job, source.family
    tables, weights, indices, names = kept
    most = int(weights.sum()) if job.listing == "rules" else len(tables)
    require_memory(
        (held + most) * (BYTES_PER_ROW + job.entries), "listing a shard's rules", "Add a filter."
    )
    if job.is_whole and job.listing == "rules":
        tables, origins = symmetry.members(tables, family.symmetries())
        indices, weights = indices[origins], np.ones(len(tables), np.int64)
    elif job.is_whole and job.listing == "conjugacy":
        tables, weights, origins = _conjugacy_classes(source, tables)
        indices = indices[origins]
    elif job.listing == "conjugacy":
        tables = symmetry.lowest(tables, family.conjugations())[0]
    rows = []
    for start, stop in spans("Listing rules", len(tables), 1 << 12):
        piece = (indices[start:stop].tolist(), weights[start:stop].tolist(), tables[start:stop])
        rows += [
            Row(names[index], weight, family.text(table))
            for index, weight, table in zip(*piece, strict=True)
        ]
    return rows


def _conjugacy_classes(source: Source, tables: Array) -> tuple[Array, Array, Array]:
    """The conjugacy classes in the tables' classes: each one's lowest, size, and table's row.

    A symmetry is a conjugation and a renaming of outputs, so renaming outputs meets them all.
    """
    moves, names, affine = source.family.symmetries()
    renamed, origins = symmetry.members(
        tables, symmetry.SymmetryGroup(moves[:1], names[:1], affine)
    )
    lowest, sizes = symmetry.lowest(renamed, source.family.conjugations())
    rows = symmetry.distinct(lowest)
    return lowest[rows], sizes[rows], origins[rows]
