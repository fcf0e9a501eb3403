"""A census on disk: a manifest and Parquet shards. docs/census.md describes the format."""

import hashlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from revca._methods.census.job import Job
from revca._methods.census.shard import Row, choose_split, shards
from revca._model.atomic import PARTIAL_ENDING, replacing
from revca._model.digits import format_decimal
from revca._model.errors import InputError, quoted
from revca._model.extras import import_extra

FORMAT = "revca-census"
VERSION = 1
# Readers of Parquet folders skip names that start with an underscore or a dot.
MANIFEST = "_manifest.json"
_DIGEST_KEY = b"revca.sha256"
_COLUMNS = ("sequence", "count", "rule")


class Folder:
    """An open, locked census folder."""

    def __init__(self, path: Path, job: Job) -> None:
        self.path = path
        self._job = _as_stored(job)
        self._arrow = import_extra("pyarrow", extra="parquet", purpose="a census folder")
        self._parquet = import_extra("pyarrow.parquet", extra="parquet", purpose="a census folder")
        self.split = self._stored_split() or choose_split(job)
        self.shards = shards(job, self.split)

    def record(self, counts: dict[str, int] | None) -> None:
        """Write the manifest; `counts` marks the census as complete."""
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "census": self._job,
            "split": self.split,
            "shards": len(self.shards),
            "complete": counts is not None,
            "total": None if counts is None else sum(counts.values()),
            "counts": counts,
        }
        with replacing(self.path / MANIFEST) as file:
            file.write(json.dumps(manifest, indent=1).encode() + b"\n")

    def load(self, index: int) -> list[Row] | None:
        """A shard's rows, or None if it is missing or damaged."""
        try:
            with self._parquet.ParquetFile(self._shard(index)) as file:
                table = file.read(use_threads=False)
            columns = [table[name].to_pylist() for name in _COLUMNS]
            rows = list(map(Row, *columns))
            intact = (table.schema.metadata or {}).get(_DIGEST_KEY) == self._digest(index, rows)
        except (OSError, LookupError, TypeError, ValueError, self._arrow.ArrowException):
            return None
        return rows if intact else None

    def save(self, index: int, rows: list[Row]) -> None:
        arrow = self._arrow
        types = (arrow.string(), arrow.int64(), arrow.string())
        schema = arrow.schema(zip(_COLUMNS, types, strict=True))
        columns = [[row[place] for row in rows] for place in range(len(_COLUMNS))]
        table = arrow.table(
            columns, schema=schema.with_metadata({_DIGEST_KEY: self._digest(index, rows)})
        )
        with replacing(self._shard(index)) as file:
            self._parquet.write_table(table, file)

    def _shard(self, index: int) -> Path:
        return self.path / f"shard-{index:05}.parquet"

    def _digest(self, index: int, rows: list[Row]) -> bytes:
        """Ties the rows to their census and to the part of it that they cover."""
        text = json.dumps([self._job, list(map(hex, self.shards[index])), rows], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest().encode()

    def _stored_split(self) -> int | None:
        name = quoted(self.path, 200)
        try:
            manifest = json.loads((self.path / MANIFEST).read_bytes())
            known = manifest["format"] == FORMAT
            if known and manifest["version"] > VERSION:
                raise InputError(f"{name} was written by a later revca; upgrade to resume it")
            stored, split = dict(manifest["census"]), int(manifest["split"])
        except FileNotFoundError:
            return None
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            known = False
        if not known or split < 1:
            raise InputError(
                f"{MANIFEST} in {name} is damaged, or is not revca's. Delete that file and run the "
                "same command to keep the finished shards, or choose another folder"
            )
        if changed := [key for key, value in self._job.items() if stored.get(key) != value]:
            details = ", ".join(f"{key} {stored.get(key)}, not {self._job[key]}" for key in changed)
            raise InputError(f"{name} holds another census ({details}); choose another folder")
        return split


@contextmanager
def opened(path: Path, job: Job) -> Iterator[Folder]:
    """Lock the folder for this census, or refuse it. The lock dies with the process."""
    import_extra("pyarrow", extra="parquet", purpose="a census folder")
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
        folder = Folder(path, job)
        if not (path / MANIFEST).exists():
            found = [int(item.stem[6:]) for item in path.glob("shard-*.parquet")]
            if found and all(folder.load(index) is None for index in found):
                raise InputError(f"{name} holds shards of another census; choose another folder")
        for leftover in path.glob(f".*{PARTIAL_ENDING}"):
            leftover.unlink()
        yield folder


def _is_foreign(item: Path) -> bool:
    return not (item.name.startswith(".") or re.fullmatch(r"shard-[0-9]+\.parquet", item.name))


def _as_stored(job: Job) -> dict[str, Any]:
    """Numbers that can be longer than JSON readers allow are kept as text."""
    stored = asdict(job)
    stored["reversible_at"] = [format_decimal(n) for n in sorted(set(job.reversible_at))]
    stored["numbers"] = job.numbers and [format_decimal(number) for number in job.numbers]
    return stored
