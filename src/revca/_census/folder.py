"""A census on disk: a manifest and Parquet shards. docs/census.md describes the format."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from revca._census.build import this_build
from revca._census.search.job import Job
from revca._census.search.shard import Row
from revca._census.search.sources import Plan, possible
from revca._core.model.digits import format_decimal
from revca._runtime.atomic import PARTIAL_ENDING, replacing
from revca._runtime.errors import InputError, quoted
from revca._runtime.extras import import_extra
from revca._runtime.waiting import interruptible

FORMAT = "revca-census"
VERSION = 4
# Readers of Parquet folders skip names that start with an underscore or a dot.
MANIFEST = "_manifest.json"
_DIGEST_KEY, _BUILD_KEY = b"revca.sha256", b"revca.build"
_COLUMNS = ("sequence", "count", "rule")
# Version 1 did not have these, so they are stored only when they are in use.
_LATER_FIELDS = ("degree", "family", "exact_size")


class Folder:
    """A census folder. Only Python opens its files, since PyArrow takes some paths for URIs."""

    def __init__(self, path: Path, job: Job) -> None:
        self.path, self._name = path, quoted(path, 200)
        self._job, self._stored_job = job, _as_stored(job)
        self._arrow = import_extra("pyarrow", extra="parquet", purpose="a census folder")
        self._parquet = import_extra("pyarrow.parquet", extra="parquet", purpose="a census folder")
        # Which revca computed each shard that has been loaded or saved.
        self._builds: dict[int, str] = {}

    def stored_plan(self) -> Plan | None:
        """How the census in the folder was cut; None if there is none. Refuses another census."""
        try:
            return self._plan_in((self.path / MANIFEST).read_bytes())
        except FileNotFoundError:
            pass
        found = [int(item.stem[6:]) for item in self.path.glob("shard-*.parquet")]
        for plan in map(Plan.of, possible(self._job) if found else []):
            if any(self.load(plan, index) is not None for index in found):
                return plan
        if found:
            raise InputError(f"{self._name} holds shards of another census; choose another folder")
        return None

    def record(self, plan: Plan, counts: dict[str, int] | None) -> None:
        """Write the manifest; `counts` marks the census as complete."""
        manifest = {
            "format": FORMAT,
            "version": self._version(plan),
            "census": self._stored_job,
            "source": plan.source.name,
            "split": plan.split,
            "shards": len(plan.shards),
            "complete": counts is not None,
            "total": None if counts is None else sum(counts.values()),
            "counts": counts,
            "builds": None if counts is None else Counter(sorted(self._builds.values())),
        }
        with replacing(self.path / MANIFEST) as file:
            file.write(json.dumps(manifest, indent=1).encode() + b"\n")

    def load(self, plan: Plan, index: int) -> list[Row] | None:
        """A shard's rows, or None if it is missing or damaged. An unreadable file is an error."""
        try:
            content = self._arrow.BufferReader(self._shard(index).read_bytes())
        except FileNotFoundError:
            return None
        except OSError as error:
            shard = quoted(self._shard(index), 200)
            raise InputError(f"cannot read {shard}: {error.strerror}") from None
        try:
            table = self._parquet.ParquetFile(content).read(use_threads=False)
            rows = list(map(Row, *(table[name].to_pylist() for name in _COLUMNS)))
            notes = table.schema.metadata or {}
            if notes.get(_DIGEST_KEY) != self._digest(plan, index, rows):
                return None
            self._builds[index] = notes.get(_BUILD_KEY, b"unknown").decode()
        except (OSError, LookupError, TypeError, ValueError, self._arrow.ArrowException):
            return None
        return rows

    def save(self, plan: Plan, index: int, rows: list[Row]) -> None:
        """Store a shard that this revca has computed."""
        arrow, self._builds[index] = self._arrow, this_build()
        types = (arrow.string(), arrow.int64(), arrow.string())
        notes = {_DIGEST_KEY: self._digest(plan, index, rows), _BUILD_KEY: this_build().encode()}
        schema = arrow.schema(zip(_COLUMNS, types, strict=True), notes)
        columns = [[row[place] for row in rows] for place in range(len(_COLUMNS))]
        with replacing(self._shard(index)) as file:
            self._parquet.write_table(arrow.table(columns, schema=schema), file)

    def _version(self, plan: Plan) -> int:
        """The lowest that describes the census, so that an older revca resumes all that it can."""
        job = self._job
        if job.family == "number-conserving":
            return 4
        if job.degree is not None and job.states > 2:
            return 3
        later = self._stored_job.keys() & _LATER_FIELDS or job.listing == "conjugacy"
        return 2 if later or plan.source.meaning else 1

    def _shard(self, index: int) -> Path:
        return self.path / f"shard-{index:05}.parquet"

    def _digest(self, plan: Plan, index: int, rows: list[Row]) -> bytes:
        """Ties the rows to their census and to the part of it that they cover."""
        part = list(map(hex, plan.shards[index]))
        text = json.dumps([self._stored_job, part, rows, *plan.source.meaning], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest().encode()

    def _plan_in(self, text: bytes) -> Plan:
        name, ours = self._name, self._stored_job
        damaged = InputError(
            f"{MANIFEST} in {name} is damaged, or is not revca's. Delete that file and run the "
            "same command to keep the finished shards, or choose another folder"
        )
        try:
            manifest = json.loads(text)
            if manifest["format"] != FORMAT:
                raise damaged
            if manifest["version"] > VERSION:
                raise InputError(f"{name} was written by a later revca; upgrade to resume it")
            theirs, split, count = (
                dict(manifest["census"]),
                int(manifest["split"]),
                manifest["shards"],
            )
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise damaged from None
        if changed := [key for key in ours | theirs if theirs.get(key) != ours.get(key)]:
            details = ", ".join(f"{key} {theirs.get(key)}, not {ours.get(key)}" for key in changed)
            raise InputError(f"{name} holds another census ({details}); choose another folder")
        for source in possible(self._job):
            # The first is the one that there was before manifests named it.
            if manifest.get("source", source.name) == source.name and split >= 1:
                plan = Plan.of(source, split)
                if len(plan.shards) == count:
                    return plan
        raise damaged


@contextmanager
def opened(path: Path, job: Job) -> Iterator[Folder]:
    """Lock the folder for this census, or refuse it. The lock dies with the process."""
    folder = interruptible("Opening the folder", partial(Folder, path, job))
    name = quoted(path, 200)
    if path.exists() and not path.is_dir():
        raise InputError(f"{name} is a file; a census needs a folder")
    if not (path / MANIFEST).exists() and any(_is_foreign(item) for item in path.glob("*")):
        raise InputError(f"{name} holds other files; give a new or empty folder")
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock = FileLock(path / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(
            f"{name} is in use by another census; wait for it to end, or choose another folder"
        ) from None
    except OSError as error:
        raise InputError(f"cannot write to {name}: {error.strerror}") from None
    with lock:
        for leftover in path.glob(f".*{PARTIAL_ENDING}"):
            leftover.unlink()
        yield folder


def _is_foreign(item: Path) -> bool:
    return not (item.name.startswith(".") or re.fullmatch(r"shard-[0-9]+\.parquet", item.name))


def _as_stored(job: Job) -> dict[str, Any]:
    """Numbers that can be longer than JSON readers allow are kept as text."""
    stored = asdict(job)
    for key in _LATER_FIELDS:
        if stored[key] is None or stored[key] is False:
            del stored[key]
    stored["reversible_at"] = [format_decimal(n) for n in sorted(set(job.reversible_at))]
    stored["numbers"] = job.numbers and [format_decimal(number) for number in job.numbers]
    return stored
