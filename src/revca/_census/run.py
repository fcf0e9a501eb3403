"""Runs a census: the shards that are not stored yet, and the sum of them all."""

import heapq
from collections import Counter
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from revca._census import folder as folders, gate
from revca._census.cluster import cluster_pool
from revca._census.result import Census
from revca._census.search import sources
from revca._census.search.job import Job
from revca._census.search.shard import BYTES_PER_ROW, Row, merged, rule_order
from revca._census.search.sources import Plan
from revca._census.workers import local_pool, results
from revca._runtime.limits import limits, require_memory
from revca._runtime.progress import report
from revca._runtime.waiting import interruptible

_ESTIMATING = "Estimating the census"


class _Totals:
    """The sum of shards, which does not depend on the order in which they come."""

    def __init__(self, job: Job, *, keep_rules: bool) -> None:
        self.job = job
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, tuple[tuple[int, str], str]] = {}
        self.held = 0
        self.listed: list[list[Row]] | None = [] if keep_rules else None

    def add(self, index: int, rows: list[Row]) -> None:
        for sequence, count, rule in rows:
            self.counts[sequence] += count
            # The example is the first rule drawn, or else the lowest.
            rank = (index, "") if self.job.sample else rule_order(rule)
            if sequence not in self.examples or rank < self.examples[sequence][0]:
                self.examples[sequence] = (rank, rule)
        if self.listed is not None:
            self.held += len(rows) * 2 * (BYTES_PER_ROW + self.job.entries)
            require_memory(self.held, "the list of rules", "With -o DIR it is stored instead.")
            self.listed.append(sorted(rows, key=_by_rule))

    def result(self) -> Census:
        job, rules = self.job, None
        order = sorted(self.counts, key=lambda name: (-self.counts[name], len(name), name))
        tally = tuple((name, self.counts[name], self.examples[name][1]) for name in order)
        if self.listed is not None:
            # One sort of millions of rows would keep the caller's thread from reporting.
            in_order = heapq.merge(*self.listed, key=_by_rule)
            rows = merged(in_order) if job.listing == "conjugacy" else in_order
            rules = tuple((row.rule, row.sequence, row.rules) for row in rows)
        return Census(job.states, job.size, job.left, job.boundary, job.only, tally, rules)


def run(job: Job, path: Path | None, workers: int | None, client: Any) -> Census:
    """The census of a job. This thread only keeps the books, so it can always report and stop."""
    source = interruptible(_ESTIMATING, lambda: gate.admit(sources.cheapest(job)))
    totals = _Totals(job, keep_rules=bool(job.listing) and path is None)
    with ExitStack() as stack:
        folder = None if path is None else stack.enter_context(folders.opened(path, job))
        stored = interruptible("Opening the folder", folder.stored_plan) if folder else None
        if stored and stored.source.name != source.name:
            source = stored.source
            advice = "The folder was begun with a slower search; choose a new one"
            interruptible(_ESTIMATING, partial(gate.admit, source, advice))
        # Once admitted, a census is not refused for its pace.
        stack.enter_context(limits(force=True))
        plan = stored or interruptible(_ESTIMATING, partial(Plan.of, source))
        pending = set(range(len(plan.shards)))
        if folder:
            folder.record(plan, None)
            for index in sorted(pending):
                report("Checking stored shards", index, len(plan.shards))
                if (rows := folder.load(plan, index)) is not None:
                    totals.add(index, rows)
                    pending.remove(index)
        if pending:
            gate.announce(source, len(pending) / len(plan.shards))
            shares = interruptible(_ESTIMATING, partial(source.shares, plan.shards))
            pool = stack.enter_context(
                local_pool(source, workers) if client is None else cluster_pool(source, client)
            )
            for index, rows in stack.enter_context(
                closing(results(pool, plan.shards, shares, pending))
            ):
                if folder:
                    folder.save(plan, index, rows)
                totals.add(index, rows)
        census = interruptible("Adding up", totals.result)
        if folder:
            folder.record(plan, census.counts)
    return census


def _by_rule(row: Row) -> tuple[int, str]:
    return rule_order(row.rule)
