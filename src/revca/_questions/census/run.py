"""Runs a census: the shards that are not stored yet, and the sum of them all."""

from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from revca._methods.census.job import Job
from revca._methods.census.shard import BYTES_PER_ROW, Row, choose_split, shards
from revca._model.limits import require_memory
from revca._model.progress import report
from revca._questions.census import folder as folders
from revca._questions.census.result import Census
from revca._questions.census.workers import cluster_pool, local_pool, results


class _Totals:
    """The sum of shards, which does not depend on the order in which they come."""

    def __init__(self, job: Job, *, keep_rules: bool) -> None:
        self.job = job
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, tuple[int, str]] = {}
        self.listed: list[Row] | None = [] if keep_rules else None

    def add(self, index: int, rows: list[Row]) -> None:
        for sequence, count, rule in rows:
            self.counts[sequence] += count
            if sequence not in self.examples or index < self.examples[sequence][0]:
                self.examples[sequence] = (index, rule)
        if self.listed is not None:
            held = (len(self.listed) + len(rows)) * 2 * (BYTES_PER_ROW + self.job.entries)
            require_memory(held, "the list of rules", "With -o DIR it is stored instead.")
            self.listed += rows

    def result(self) -> Census:
        job, rules = self.job, None
        order = sorted(self.counts, key=lambda name: (-self.counts[name], len(name), name))
        tally = tuple((name, self.counts[name], self.examples[name][1]) for name in order)
        if self.listed is not None:
            self.listed.sort(key=lambda row: (len(row.rule), row.rule))
            rules = tuple((row.rule, row.sequence, row.rules) for row in self.listed)
        return Census(job.states, job.size, job.left, job.boundary, job.only, tally, rules)


def run(job: Job, path: Path | None, workers: int | None, client: Any) -> Census:
    totals = _Totals(job, keep_rules=bool(job.listing) and path is None)
    with ExitStack() as stack:
        folder = None if path is None else stack.enter_context(folders.opened(path, job))
        pending = dict(enumerate(folder.shards if folder else shards(job, choose_split(job))))
        total = len(pending)
        if folder:
            folder.record(None)
            for index in range(total):
                report("Checking stored shards", index, total)
                if (rows := folder.load(index)) is not None:
                    totals.add(index, rows)
                    del pending[index]
        pool = local_pool(job, workers) if client is None else cluster_pool(job, client)
        for index, rows in results(stack.enter_context(pool), pending, total):
            if folder:
                folder.save(index, rows)
            totals.add(index, rows)
        census = totals.result()
        if folder:
            folder.record(census.counts)
    return census
